from office.models import Notice
from office.services import mail


def publish(audience: str, title: str, text: str = "") -> Notice:
    return Notice.objects.create(audience=audience, title=title[:300], text=text)


def send(audience: str, title: str, text: str = "") -> Notice:
    """A notice that also goes out by email."""
    mail.queue(audience, title, text)
    return publish(audience, title, text)

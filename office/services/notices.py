from office.models import Notice


def publish(audience: str, title: str, text: str = "") -> Notice:
    return Notice.objects.create(audience=audience, title=title[:300], text=text)

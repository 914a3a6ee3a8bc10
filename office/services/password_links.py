from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core.mail import EmailMessage
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext as _

from office import rules
from office.models import User


def send(user: User, *, site: str, is_invitation: bool) -> None:
    """Not through the outbox, where staff could read the link."""
    parts = [urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
    text = _(
        "Your user name is %(user)s. Choose your password here:\n\n%(link)s\n\n"
        "The link works once, for %(hours)d hours. If you did not expect it, ignore it."
    ) % {
        "user": user,
        "link": site.rstrip("/") + reverse("password-set", args=parts),
        "hours": settings.PASSWORD_RESET_TIMEOUT // 3600,
    }
    title = _("Your invitation") if is_invitation else _("A new password")
    subject = " ".join(f"{rules.in_force().name}: {title}".split())
    EmailMessage(subject, text, to=[user.email]).send()

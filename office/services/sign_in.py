"""Getting a person in, or back in: links by email, lock-outs, and a lost second factor."""

from allauth.mfa.models import Authenticator
from axes.utils import reset as forget_failures
from django.core.cache import cache
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.http import HttpRequest
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from office import jobs, tasks
from office.models import User
from office.services import audit, users

SECONDS_BETWEEN_LINKS = 300


@transaction.atomic
def invite(user: User, *, site: str, actor: User | None) -> None:
    """`site` is the address at which the link starts."""
    if not (user.email and user.is_active):
        raise ValidationError(_("An invitation needs an active login with an email address."))
    audit.record("user.invited", user, actor=actor, email=user.email)
    jobs.start_after_commit(tasks.send_password_link, user.pk, site, True)


@transaction.atomic
def request_password_link(name_or_email: str, *, site: str) -> None:
    """Says nothing of whether there is such a user."""
    named = Q(username=name_or_email) | Q(email__iexact=name_or_email)
    for user in User.objects.filter(named, is_active=True).exclude(email=""):
        if cache.add(f"password-link:{user.pk}", True, SECONDS_BETWEEN_LINKS):
            audit.record("user.password_link_requested", user, actor=None)
            jobs.start_after_commit(tasks.send_password_link, user.pk, site, False)


@transaction.atomic
def unlock(user: User, *, actor: User | None) -> None:
    if forget_failures(username=_disguised(user.username)):
        audit.record("user.unlocked", user, actor=actor)


@transaction.atomic
def start_afresh(user: User, *, actor: User | None) -> str:
    """Removes the second factor. Returns a new password, which also ends the user's sessions."""
    if Authenticator.objects.filter(user=user).delete()[0]:
        audit.record("user.second_factor_removed", user, actor=actor)
    unlock(user, actor=actor)
    return users.reset_password(user, actor=actor)


def tried_name(request: HttpRequest, credentials: dict[str, str] | None = None) -> str:
    """What failed attempts are counted under."""
    return _disguised((credentials or {}).get("username") or request.POST.get("username", ""))


def _disguised(name: str) -> str:
    """An unknown name may be a password typed in the wrong box, so it is not kept."""
    return salted_hmac("sign-in", name.strip(), algorithm="sha256").hexdigest()

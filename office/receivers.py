from typing import Any

from axes.signals import user_locked_out
from django.contrib.auth.signals import user_logged_in, user_login_failed
from django.dispatch import receiver
from django.utils.translation import gettext as _

from office.models import Decision, Sanction, User
from office.services import audit, sanctions
from office.signals import decision_overturned


@receiver(user_logged_in)
def record_sign_in(user: User, **_details: Any) -> None:
    audit.record("user.signed_in", user, actor=user)


@receiver(user_login_failed)
def record_failed_sign_in(credentials: dict[str, Any], **_details: Any) -> None:
    # An unknown name may be a password typed in the wrong box, so it is not kept.
    if user := User.objects.filter(username=credentials.get("username")).first():
        audit.record("user.sign_in_failed", user, actor=None)


@receiver(user_locked_out)
def record_lock_out(request: Any, **_details: Any) -> None:
    credentials = getattr(request, "axes_credentials", None) or {}
    if user := User.objects.filter(username=credentials.get("username")).first():
        audit.record("user.locked_out", user, actor=None)


@receiver(decision_overturned)
def end_overturned_sanction(decision: Decision, actor: User, **_details: Any) -> None:
    for sanction in Sanction.objects.filter(decision=decision, ended_at=None):
        sanctions.end(sanction, reason=_("The decision was overturned on appeal."), actor=actor)

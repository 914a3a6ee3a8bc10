"""What analysts do with an alert."""

from django.db import transaction
from django.utils.translation import gettext as _

from office import clock
from office.models import User
from office.services import audit
from rulebook.refusal import Refusal
from surveillance.models import Alert


@transaction.atomic
def dismiss(alert: Alert, *, reason: str, actor: User) -> None:
    alert = Alert.objects.select_for_update().get(pk=alert.pk)
    if alert.status != Alert.Status.OPEN:
        raise Refusal("not_open", "", _("Only an open alert can be dismissed."))
    if not reason.strip():
        raise Refusal("no_reason", "", _("Say why the alert is dismissed."))
    alert.status, alert.dismissal_reason = Alert.Status.DISMISSED, reason
    alert.dismissed_by, alert.dismissed_at = actor, clock.now()
    alert.save()
    audit.record("alert.dismissed", alert, actor=actor, reason=reason)

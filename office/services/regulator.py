"""Getting a notice to the regulator when its email has not gone out. `notices.send` logs each."""

from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from office import audiences, clock
from office.models import RegulatorNotice, User
from office.services import audit, mail
from rulebook.refusal import Refusal, setting

_ADDRESS = setting("EXCHANGE_REGULATOR_EMAIL")


@transaction.atomic
def send_by_email(notice: RegulatorNotice, *, actor: User) -> None:
    """For one that arose while no address was set, or a wrong one."""
    notice = _owed(notice)
    addresses = audiences.addresses(audiences.REGULATOR)
    if not addresses:
        raise Refusal("incomplete", _ADDRESS, _("No address is set for the regulator."))
    if notice.email and notice.email.to in addresses:
        message = _("Its email is in the outbox, and is tried until it goes out.")
        raise Refusal("duplicate_request", notice.rule or _ADDRESS, message)
    notice.email = mail.queue_to(
        addresses, notice.title, notice.text, is_confidential=notice.is_confidential
    )[0]
    notice.save()
    audit.record("regulator.emailed", notice, actor=actor)


@transaction.atomic
def record_handover(notice: RegulatorNotice, *, how: str, at: datetime, actor: User) -> None:
    notice = _owed(notice)
    # The form gives whole minutes.
    if not notice.owed_at.replace(second=0, microsecond=0) <= at <= clock.now():
        message = _("Give a time between the notice's cause and now.")
        raise Refusal("invalid_time", notice.rule or _ADDRESS, message)
    notice.handed_over_at, notice.handed_over_how = max(at, notice.owed_at), how
    notice.handed_over_by = actor
    notice.save()
    audit.record("regulator.told", notice, actor=actor, reason=how, told_at=at)


def _owed(notice: RegulatorNotice) -> RegulatorNotice:
    locked: RegulatorNotice = RegulatorNotice.objects.select_for_update().get(pk=notice.pk)
    if locked.sent_at:
        raise Refusal("not_allowed", locked.rule or _ADDRESS, _("It has been sent already."))
    return locked

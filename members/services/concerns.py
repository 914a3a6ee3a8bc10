"""Raising for staff what members have let pass: renewals, statements and fees."""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from members.models import Concern, Member
from members.services import standing
from office import clock, rules
from office.models import Deadline, Sanction, User
from office.services import audit, notices
from rulebook.refusal import Refusal


def update() -> None:
    present = Member.objects.exclude(status=Member.Status.ENDED)
    settled = Concern.objects.filter(closed_at=None).exclude(
        deadline__in=Deadline.objects.open(), member__in=present
    )
    for concern in settled:
        with transaction.atomic():
            _close(concern, _("The cause is removed."), None)
    fees = rules.in_force().membership.overdue_fees
    grace_ends = rules.end_of(rules.today() - timedelta(days=fees.days + 1))
    missed = Deadline.objects.late().filter(
        Q(matter_type__in=["members.member", "members.broker", "members.statement"])
        | Q(matter_type="office.invoice", due_at__lte=grace_ends),
        audience__in=[member.party.audience for member in present],
        owed_by=Deadline.OwedBy.PARTY,
    )
    for deadline in missed.exclude(pk__in=Concern.objects.values("deadline")):
        _raise(
            deadline, fees.article if deadline.matter_type == "office.invoice" else deadline.rule
        )


@transaction.atomic
def dismiss(concern: Concern, *, reason: str, actor: User) -> None:
    if not _close(concern, reason, actor):
        raise Refusal("not_allowed", concern.rule, _("This is closed already."))


@transaction.atomic
def suspend_for(
    concern: Concern, *, reasons: str, actor: User, ends_on: date | None = None
) -> Sanction:
    dismiss(concern, reason=_("The member was suspended."), actor=actor)
    return standing.suspend(
        concern.member, reasons=reasons, actor=actor, ends_on=ends_on, matter=concern
    )


@transaction.atomic
def _raise(deadline: Deadline, rule: str) -> None:
    due_on = rules.local(deadline.due_at).date()
    title = _("Not done by %(day)s: %(duty)s") % {"day": due_on, "duty": deadline.title}
    member = Member.objects.get(code=deadline.audience.partition(":")[2])
    concern, is_new = Concern.objects.get_or_create(
        deadline=deadline, defaults={"member": member, "title": title, "rule": rule}
    )
    if is_new:
        audit.record("concern.raised", concern, actor=None)
        notices.send(deadline.audience, title, _("This may lead to suspension (%s).") % rule)


def _close(concern: Concern, outcome: str, actor: User | None) -> bool:
    still_open = Concern.objects.filter(pk=concern.pk, closed_at=None)
    if closed := bool(still_open.update(closed_at=clock.now(), outcome=outcome)):
        audit.record("concern.closed", concern, actor=actor, reason=outcome)
    return closed

"""Changes in the number of a listed security."""

from datetime import date, timedelta

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from listings.models import Security, ShareChange
from listings.services import procedure, registers, stages
from office import rules
from office.models import User
from office.services import audit, deadlines, decisions, uploads
from rulebook.refusal import Refusal

Status = ShareChange.Status


@transaction.atomic
def submit(
    security: Security,
    *,
    cause: str,
    new_quantity: int,
    registered_on: date,
    file: File,
    actor: User | None,
) -> ShareChange:
    """A late one is taken, and marked."""
    security = registers.locked(security)
    rule = rules.in_force().listing.share_changes
    today = rules.today()
    assert security.issuer is not None
    if registered_on > today:
        raise ValidationError({"registered_on": _("The change must have been registered.")})
    if new_quantity == security.quantity_issued:
        raise ValidationError({"new_quantity": _("That is the present quantity.")})
    if ShareChange.objects.filter(security=security, status=Status.SUBMITTED).exists():
        raise Refusal(
            "duplicate_request", rule.article, _("An earlier change waits for its decision.")
        )
    change = ShareChange(
        security=security,
        cause=cause,
        old_quantity=security.quantity_issued,
        new_quantity=new_quantity,
        registered_on=registered_on,
        evidence=uploads.store(file, field="file", actor=actor),
        is_late=rule.days is not None and today > registered_on + timedelta(days=rule.days),
    )
    audit.save(change, actor=actor)
    procedure.await_decision(change, security.issuer)
    return change


@transaction.atomic
def decide(change: ShareChange, *, approves: bool, reasons: str, actor: User | None) -> None:
    rule = rules.in_force().listing.share_changes
    change = stages.locked_at(change, Status.SUBMITTED, article=rule.article)
    security = registers.locked(change.security)
    assert security.issuer is not None
    if approves and security.quantity_issued != change.old_quantity:
        message = _(
            "The quantity has changed since this was sent. Reject it, and ask for a new one."
        )
        raise Refusal("not_allowed", rule.article, message)
    title = (
        _("%(symbol)s now has %(quantity)s securities")
        if approves
        else _("Change in %(symbol)s refused")
    )
    change.status = Status.APPROVED if approves else Status.REJECTED
    change.decision = decisions.make(
        security.issuer.party,
        change,
        kind="share_change",
        title=title % {"symbol": security, "quantity": f"{change.new_quantity:,}"},
        reasons=reasons,
        rule=rule.article,
        remedy=procedure.remedy(),
        actor=actor,
        is_public=approves,
        tell_regulator=approves,
    )
    change.save()
    deadlines.meet(change, "decision")
    if approves:
        security.quantity_issued = change.new_quantity
        registers.save_security(security, actor=actor, reason=reasons)


def follow_overturning(change: ShareChange, *, actor: User | None) -> None:
    security = registers.locked(change.security)
    assert security.issuer is not None
    if change.status == Status.APPROVED and security.quantity_issued == change.new_quantity:
        security.quantity_issued = change.old_quantity
        registers.save_security(security, actor=actor, reason=_("Overturned on appeal."))
    change.status = Status.SUBMITTED
    change.save()
    procedure.await_decision(change, security.issuer)

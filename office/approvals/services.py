"""A grave act from its request to its end. Only the doors call these."""

import hashlib
import json
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import IntegrityError, models, transaction
from django.utils.translation import gettext as _

from office import clock, confidential
from office.approvals import rehearsal
from office.approvals import values as stored
from office.approvals.acts import GraveAct
from office.approvals.models import ApprovalRequest
from office.models import User
from office.services import audit, mail
from rulebook.refusal import Refusal, setting

Status = ApprovalRequest.Status

RULE = setting("EXCHANGE_SECOND_PERSON")


def ask(act: GraveAct, subject: Any, values: Mapping[str, Any], *, actor: User) -> ApprovalRequest:
    """Nothing is done yet. The same request sent twice is one; a rival to it is refused."""
    request = _draft(act, subject, values, actor)
    if not request.reason.strip():
        raise ValidationError({"reason": _("Give the approver a reason.")})
    expire_due()
    with rehearsal.undone():
        act.run(subject, values, actor)  # so that whoever can mend a mistake hears of it
    try:
        with transaction.atomic():
            request.save()
            _record("approval.requested", request, actor, request.reason)
            _tell(request, approvers(request), _("Request %d waits for your approval"))
    except IntegrityError:
        earlier = ApprovalRequest.objects.filter(digest=request.digest).first()
        if earlier is None:
            raise
        if (earlier.requested_by, earlier.reason, earlier.particulars) == (
            (actor, request.reason, request.particulars)
        ):
            return earlier
        message = _("Request %d asks for this already. Decide or withdraw it first.") % earlier.pk
        raise Refusal("duplicate_request", RULE, message) from None
    return request


def ask_or_do(
    act: GraveAct, subject: Any, values: Mapping[str, Any], *, actor: User
) -> ApprovalRequest:
    """For the API, whose answer is a request also where no second person is needed."""
    if act.needs_approval(subject, values):
        return ask(act, subject, values, actor=actor)
    with transaction.atomic():
        request = _draft(act, subject, values, actor)
        made = _carry_out(request, subject, values)
        _end(request, Status.UNNEEDED, actor, "")
    act.finish(made)
    return request


def approve(request: ApprovalRequest, *, actor: User, comment: str = "") -> ApprovalRequest:
    """The act is done in the requester's name, with all its checks. Call it outside a transaction.

    If a check fails nothing changes, and the request still waits.
    """
    with transaction.atomic():
        request = _to_decide(request, actor)
        act, subject = request.act, request.subject
        values = {name: stored.unpack(each) for name, each in request.packed_values.items()}
        if not _holds_right(request.requested_by, act.permission):
            message = _("%s, who asked for this, no longer has the right to.")
            raise Refusal("not_allowed", RULE, message % request.requested_by)
        if not act.when(subject) or stored.particulars(act, subject, values) != request.particulars:
            message = _("The record has changed since the request. Reject it, and ask again.")
            raise Refusal("not_allowed", RULE, message)
        made = _carry_out(request, subject, values)
        _end(request, Status.APPROVED, actor, comment)
    act.finish(made)
    return request


@transaction.atomic
def reject(request: ApprovalRequest, *, reason: str, actor: User) -> None:
    _end(_to_decide(request, actor), Status.REJECTED, actor, reason)


@transaction.atomic
def withdraw(request: ApprovalRequest, *, actor: User) -> None:
    request = _still_waiting(request)
    if actor != request.requested_by:
        raise Refusal("not_authorised", RULE, _("Only the person who asked can withdraw it."))
    _end(request, Status.WITHDRAWN, actor, "")


def expire_due() -> None:
    due = ApprovalRequest.objects.filter(status=Status.WAITING, expires_at__lte=clock.now())
    for key in due.values_list("pk", flat=True):
        with transaction.atomic():
            for request in due.select_for_update().filter(pk=key):
                _end(request, Status.EXPIRED, None, "")


def approvers(request: ApprovalRequest) -> list[User]:
    backend = "django.contrib.auth.backends.ModelBackend"
    holders = User.objects.with_perm(request.permission, backend=backend).filter(is_staff=True)
    return list(holders.exclude(pk=request.requested_by_id).order_by("username"))


def _draft(act: GraveAct, subject: Any, values: Mapping[str, Any], actor: User) -> ApprovalRequest:
    if not _holds_right(actor, act.permission):
        raise Refusal("not_authorised", RULE, _("You have no right to this act."))
    if not act.when(subject):
        raise Refusal("not_allowed", RULE, _("That cannot be done now."))
    particulars = stored.particulars(act, subject, values)
    records = (each for each in values.values() if isinstance(each, models.Model))
    about = subject or next(records, None)
    if act.is_inside_information:
        about = f"{subject._meta.verbose_name} {subject.pk}"
    same = json.dumps([act.name, stored.pack(subject) or particulars])
    return ApprovalRequest(
        act_name=act.name,
        title=(f"{act.title}: {about}" if about else str(act.title))[:300],
        permission=act.permission,
        packed_subject=stored.pack(subject),
        packed_values={name: stored.pack(each) for name, each in values.items()},
        particulars=particulars,
        digest=hashlib.sha256(same.encode()).hexdigest(),
        reason=next((values[name] for name in stored.REASON_FIELDS if name in values), ""),
        requested_by=actor,
        expires_at=clock.now() + timedelta(hours=settings.APPROVAL_HOURS),
        is_confidential=confidential.covers(subject),
    )


def _carry_out(request: ApprovalRequest, subject: Any, values: Mapping[str, Any]) -> Any:
    act = request.act
    if act.dated and not values[act.dated]:
        values = {**values, act.dated: request.requested_at}
    made = act.run(subject, values, request.requested_by)
    request.packed_result = stored.pack(made) if isinstance(made, models.Model) else None
    return made


def _holds_right(user: User, permission: str) -> bool:
    return user.is_staff and user.has_perm(permission)


def _still_waiting(request: ApprovalRequest) -> ApprovalRequest:
    locked: ApprovalRequest = ApprovalRequest.objects.select_for_update().get(pk=request.pk)
    if not locked.is_waiting:
        status = Status.EXPIRED if locked.status == Status.WAITING else Status(locked.status)
        raise Refusal("not_allowed", RULE, _("It no longer waits. Its status: %s.") % status.label)
    return locked


def _to_decide(request: ApprovalRequest, actor: User) -> ApprovalRequest:
    """An administrator holds every right, and is still only one person."""
    request = _still_waiting(request)
    if not _holds_right(actor, request.permission):
        raise Refusal("not_authorised", RULE, _("You have no right to this act."))
    if actor == request.requested_by:
        message = _("You asked for this, so someone else must decide. You can withdraw it.")
        raise Refusal("needs_second_person", RULE, message)
    return request


def _end(request: ApprovalRequest, status: str, actor: User | None, comment: str) -> None:
    request.status, request.comment = status, comment
    request.decided_by, request.decided_at = actor, clock.now()
    request.save()
    _record(f"approval.{status}", request, actor, comment)
    if actor != request.requested_by:
        _tell(request, [request.requested_by], f"{_('Request %d')}: {Status(status).label}")


def _record(action: str, request: ApprovalRequest, actor: User | None, reason: str) -> None:
    told: dict[str, Any] = {"act": request.act_name, "requested_by": str(request.requested_by)}
    if not request.act.is_inside_information:
        told |= {"reason": reason, "particulars": request.particulars}
    audit.record(action, request, actor=actor, **told)


def _tell(request: ApprovalRequest, people: list[User], subject: str) -> None:
    """By its number alone: the news of a coming sanction or delisting can move a price."""
    addresses = [each.email for each in people if each.email]
    text = _("It is under Approvals in the admin.")
    mail.queue_to(addresses, subject % request.pk, text, is_confidential=request.is_confidential)

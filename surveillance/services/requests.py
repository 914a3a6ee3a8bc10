"""Requests for information, and members' answers."""

from datetime import date, timedelta

from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from members.models import Member
from office import clock, rules
from office.models import User
from office.services import audit, deadlines
from rulebook.refusal import Refusal
from surveillance.models import Case, InformationRequest
from surveillance.services import filings

REMINDER_DAYS = 2
Status = InformationRequest.Status


def usual_due_day() -> date:
    return rules.today() + timedelta(days=rules.in_force().discipline.requests.answer_days)


@transaction.atomic
def ask(
    case: Case, *, member: Member, question: str, actor: User, due_on: date | None = None
) -> InformationRequest:
    """Any member may be asked, as a witness too."""
    rule, due_on = rules.in_force().discipline.requests.article, due_on or usual_due_day()
    if not Case.objects.select_for_update().get(pk=case.pk).is_open:
        raise Refusal("not_allowed", rule, _("%s is closed.") % case.number)
    filings.require_text(question, rule)
    if due_on < rules.today():
        raise Refusal("invalid_time", rule, _("The answer cannot be due in the past."))
    request = InformationRequest.objects.create(
        case=case, member=member, question=question, rule=rule, due_on=due_on
    )
    audit.record("request.sent", request, actor=actor, reason=question, case=case.number)
    title = _("Answer request for information %s") % request.number
    deadlines.start(
        request,
        "answer",
        party=member.party,
        owed_by=deadlines.PARTY,
        title=title,
        rule=rule,
        due_at=rules.end_of(due_on),
        remind_days=REMINDER_DAYS if (due_on - rules.today()).days > REMINDER_DAYS else None,
    )
    filings.point_to_portal(member.party.audience, f"{title} ({rule})", request)
    return request


@transaction.atomic
def answer(
    request: InformationRequest, *, text: str, actor: User, file: File | None = None
) -> None:
    """A late answer is taken, and shows as late. More may follow until staff accept it."""
    request = _locked(request, Status.OPEN, Status.ANSWERED)
    filings.require_text(text, request.rule)
    filings.add(request, filings.Kind.ANSWER, text, file=file, member=request.member, actor=actor)
    request.status, request.answered_at = Status.ANSWERED, request.answered_at or clock.now()
    request.save()
    deadlines.meet(request, "answer")


@transaction.atomic
def accept(request: InformationRequest, *, actor: User) -> None:
    request = _locked(request, Status.ANSWERED)
    request.status = Status.ACCEPTED
    request.save()
    audit.record("request.accepted", request, actor=actor)


@transaction.atomic
def withdraw(request: InformationRequest, *, reason: str, actor: User) -> None:
    request = _locked(request, Status.OPEN)
    request.status = Status.WITHDRAWN
    request.save()
    deadlines.drop_all(request)
    filings.add(request, filings.Kind.ORDER, reason, actor=actor)
    title = _("Request for information %s is withdrawn") % request.number
    filings.point_to_portal(request.member.party.audience, title, request)


def _locked(request: InformationRequest, *statuses: str) -> InformationRequest:
    locked = InformationRequest.objects.select_for_update().get(pk=request.pk)
    if locked.status not in statuses:
        message = _("That cannot be done now. The request's status is: %s.")
        raise Refusal("not_allowed", locked.rule, message % locked.get_status_display())
    return locked

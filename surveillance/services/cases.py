"""Opening, working and closing a case."""

from collections.abc import Iterable
from datetime import date

from django.core.files import File
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from members.models import Member
from office import clock, rules
from office.models import User
from office.services import audit, mail, notices
from rulebook.refusal import Refusal, setting
from surveillance.models import Alert, Case, InformationRequest, Proceeding
from surveillance.services import filings, requests
from trading.models import Trade


def investigators() -> QuerySet[User]:
    return User.objects.filter(
        is_active=True, groups__permissions__codename="change_case"
    ).distinct()


def unassigned() -> QuerySet[Case]:
    """With those whose analyst has left, or works on cases no longer."""
    at_work = User.objects.filter(
        Q(pk__in=investigators().values("pk")) | Q(is_active=True, is_superuser=True)
    )
    return Case.objects.filter(status=Case.Status.OPEN).exclude(assignee__in=at_work)


@transaction.atomic
def open_case(
    *,
    title: str,
    summary: str,
    violation_on: date,
    members: Iterable[Member],
    actor: User | None,
    origin: Case.Origin = Case.Origin.STAFF,
    complainant: Member | None = None,
) -> Case:
    """One that staff open is theirs. Any other waits in the queue."""
    filings.require_text(summary, _article())
    _require_past(violation_on)
    case = Case.objects.create(
        title=title[:200],
        summary=summary,
        violation_on=violation_on,
        origin=origin,
        complainant=complainant,
        assignee=actor if origin in (Case.Origin.STAFF, Case.Origin.ALERT) else None,
    )
    case.members.set(members)
    audit.record("case.opened", case, actor=actor, reason=summary, origin=origin)
    filings.tell_regulator("case", case, _("Case %s is opened") % case, summary)
    return case


@transaction.atomic
def take_up_alert(
    alert: Alert, *, actor: User, title: str = "", summary: str = "", case: Case | None = None
) -> Case:
    """In a new case, or in one that is open."""
    case = case and locked_open(case)
    alert = Alert.objects.select_for_update().get(pk=alert.pk)
    if alert.status == Alert.Status.IN_CASE:
        raise Refusal("not_allowed", _article(), _("%s is in a case already.") % alert.number)
    case = case or open_case(
        title=title or f"{alert.get_kind_display()}, {alert.security_id}",
        summary=summary or alert.sentence,
        violation_on=alert.day,
        members=(),
        origin=Case.Origin.ALERT,
        actor=actor,
    )
    case.alerts.add(alert)
    case.members.add(*alert.members.all())
    reach_back(case, alert.day)
    alert.status = Alert.Status.IN_CASE
    alert.save(update_fields=["status"])
    audit.record("alert.taken_up", alert, actor=actor, case=case.number)
    audit.record("case.alert_added", case, actor=actor, alert=alert.number)
    return case


@transaction.atomic
def detach_alert(alert: Alert, *, reason: str, actor: User) -> None:
    """It is open again. The case keeps its members and its day, which staff can edit."""
    filings.require_text(reason, _article())
    holder = Case.objects.filter(alerts=alert).order_by("-status").first()  # an open one first
    case = holder and locked_open(holder)
    alert = Alert.objects.select_for_update().get(pk=alert.pk)
    if case is None or not case.alerts.contains(alert):
        raise Refusal("not_allowed", _article(), _("%s is in no case.") % alert.number)
    case.alerts.remove(alert)
    alert.status = Alert.Status.OPEN
    alert.save(update_fields=["status"])
    audit.record("alert.detached", alert, actor=actor, reason=reason, case=case.number)
    text = _("%(alert)s is taken out of the case. %(reason)s")
    text %= {"alert": alert.number, "reason": reason}
    filings.add(case, filings.Kind.ORDER, text, actor=actor)


@transaction.atomic
def complain(
    complainant: Member,
    *,
    against: Member,
    violation_on: date,
    text: str,
    actor: User,
    file: File | None = None,
) -> None:
    """A member proposes proceedings against another."""
    rule = rules.in_force().discipline.complaints
    if rule is None:
        message = _("The rulebook takes no complaints from members.")
        raise Refusal("not_allowed", setting("discipline.complaints"), message)
    case = open_case(
        title=_("Complaint against %s") % against.name,
        summary=text,
        violation_on=violation_on,
        members=[against],
        origin=Case.Origin.COMPLAINT,
        complainant=complainant,
        actor=actor,
    )
    filings.add(case, filings.Kind.COMPLAINT, text, file=file, member=complainant, actor=actor)
    told = _("You will be told of any hearing (%s).") % rule.article
    notices.send(complainant.party.audience, _("Your complaint is received"), told, matter=case)


@transaction.atomic
def assign(case: Case, *, assignee: User | None, actor: User) -> None:
    case = locked_open(case)
    if assignee and not (assignee.is_active and assignee.has_perm("surveillance.change_case")):
        raise Refusal("not_allowed", _article(), _("%s does not work on cases.") % assignee)
    case.assignee = assignee
    case.save()
    audit.record("case.assigned", case, actor=actor, assignee=str(assignee or ""))
    if assignee and assignee != actor and assignee.email:
        title = _("Case %s is assigned to you") % case.number
        mail.queue_to([assignee.email], title, "", is_confidential=True)


@transaction.atomic
def add_note(case: Case, *, text: str, actor: User, file: File | None = None) -> None:
    filings.require_text(text, _article())
    filings.add(locked_open(case), filings.Kind.NOTE, text, file=file, actor=actor)


@transaction.atomic
def amend(
    case: Case,
    *,
    title: str,
    summary: str,
    violation_on: date,
    members: Iterable[Member],
    actor: User,
) -> None:
    case, members = locked_open(case), list(members)
    filings.require_text(summary, _article())
    _require_past(violation_on)
    if left_out := case.proceedings.exclude(member__in=members).first():
        message = _("%s is in a proceeding of this case, and must stay in it.") % left_out.member
        raise Refusal("not_allowed", _article(), message)
    before = _particulars(case)
    case.title, case.summary, case.violation_on = title, summary, violation_on
    case.save()
    case.members.set(members)
    audit.record("case.amended", case, actor=actor, before=before, after=_particulars(case))


@transaction.atomic
def add_trades(case: Case, *, numbers: Iterable[int], actor: User) -> None:
    case, wanted = locked_open(case), set(numbers)
    found = set(Trade.objects.filter(pk__in=wanted).values_list("pk", flat=True))
    if missing := sorted(wanted - found):
        message = _("There is no trade %s.") % ", ".join(map(str, missing))
        raise Refusal("invalid_request", _article(), message)
    case.trades.add(*found)
    audit.record("case.trades_added", case, actor=actor, trades=sorted(found))


@transaction.atomic
def close(case: Case, *, closing: str, findings: str, actor: User) -> None:
    case = locked_open(case)
    filings.require_text(findings, _article())
    if obstacle := _obstacle_to_closing(case, closing):
        raise Refusal("not_allowed", _article(), obstacle)
    for request in case.requests.filter(status=InformationRequest.Status.OPEN):
        requests.withdraw(request, reason=_("The answer is no longer needed."), actor=actor)
    for request in case.requests.filter(status=InformationRequest.Status.ANSWERED):
        requests.accept(request, actor=actor)
    case.status, case.closed_at = Case.Status.CLOSED, clock.now()
    case.closing, case.findings = Case.Closing(closing), findings
    case.save()
    audit.record("case.closed", case, actor=actor, reason=findings, closing=closing)
    text = f"{case.get_closing_display()}. {findings}"
    filings.tell_regulator("case", case, _("Case %s is closed") % case, text)


@transaction.atomic
def reopen(case: Case, *, reason: str, actor: User) -> None:
    case = Case.objects.select_for_update().get(pk=case.pk)
    if case.is_open:
        raise Refusal("not_allowed", _article(), _("The case is open."))
    text = _("Opened again: %(reason)s\nIt had been closed. %(closing)s. %(findings)s")
    text %= {"reason": reason, "closing": case.get_closing_display(), "findings": case.findings}
    case.status, case.closed_at, case.closing, case.findings = Case.Status.OPEN, None, "", ""
    case.save()
    filings.add(case, filings.Kind.ORDER, text, actor=actor)
    filings.tell_regulator("case", case, _("Case %s is opened again") % case, reason)


def locked_open(case: Case) -> Case:
    locked = Case.objects.select_for_update().get(pk=case.pk)
    if not locked.is_open:
        raise Refusal("not_allowed", _article(), _("%s is closed.") % locked.number)
    return locked


def has_sanction(case: Case) -> bool:
    guilty = case.proceedings.filter(status=Proceeding.Status.SANCTIONED)
    return guilty.filter(decision__is_overturned=False).exists()


def _obstacle_to_closing(case: Case, closing: str) -> str:
    for each in case.proceedings.all():
        if each.is_running or each.awaits_board:
            return _("Proceeding %s has not ended.") % each.number
    stands = has_sanction(case)
    if closing == Case.Closing.SANCTIONED and not stands:
        return _("No sanction stands in this case.")
    if stands and closing not in (Case.Closing.SANCTIONED, Case.Closing.HANDED_OVER):
        return _("A sanction stands in this case, so that reason does not fit.")
    if closing == Case.Closing.HANDED_OVER and not case.reports.exists():
        return _("Report the case to the regulator first.")
    last_day = case.last_day_for_proceedings
    if closing == Case.Closing.TIME_BARRED and (last_day is None or rules.today() <= last_day):
        return _("It is not too late for proceedings.")
    return ""


def reach_back(case: Case, day: date) -> None:
    if day < case.violation_on:
        case.violation_on = day
        case.save(update_fields=["violation_on"])


def _require_past(day: date) -> None:
    if day > rules.today():
        raise Refusal("invalid_time", _article(), _("The events cannot lie in the future."))


def _particulars(case: Case) -> list[object]:
    return [case.title, case.summary, case.violation_on, [each.code for each in case.members.all()]]


def _article() -> str:
    return rules.in_force().discipline.cases.article

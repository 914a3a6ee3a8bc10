"""A proceeding from its proposal to the end of its hearing, and its limitation."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta

from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from members.models import Broker, Member
from office import audiences, clock, rules
from office.models import User
from office.services import audit, deadlines, mail, notices
from rulebook.discipline_schema import Discipline
from rulebook.refusal import Refusal, setting
from surveillance.models import Case, Proceeding
from surveillance.services import cases, filings

Status = Proceeding.Status


def terms() -> Discipline:
    return rules.in_force().discipline


@transaction.atomic
def propose(
    case: Case,
    *,
    member: Member,
    charge: str,
    rule_broken: str,
    violation_on: date,
    actor: User,
    broker: Broker | None = None,
    is_minor: bool = False,
) -> Proceeding:
    case, article = cases.locked_open(case), terms().committee.article
    filings.require_text(charge, article)
    if broker and broker.member_id != member.code:
        message = _("%(person)s does not act for %(member)s.")
        raise Refusal("invalid_request", article, message % {"person": broker, "member": member})
    if violation_on > rules.today():
        raise Refusal("invalid_time", article, _("The violation cannot lie in the future."))
    minor = terms().minor_violations
    if is_minor and minor is None:
        raise Refusal("not_allowed", article, _("Every violation goes to the committee."))
    earlier = case.proceedings.filter(member=member, broker=broker)
    if running := earlier.filter(status__in=Proceeding.RUNNING).first():
        message = _("%s is running against the same party.") % running.number
        raise Refusal("duplicate_request", article, message)
    proceeding = Proceeding(
        case=case,
        member=member,
        broker=broker,
        charge=charge,
        rule_broken=rule_broken,
        violation_on=violation_on,
        last_day=terms().last_day(violation_on),
        is_minor=is_minor,
        body=minor.decided_by if is_minor and minor else terms().committee.name,
        proposed_by=actor,
    )
    _require_in_time(proceeding)
    proceeding.save()
    case.members.add(member)
    audit.record("proceeding.proposed", proceeding, actor=actor, reason=charge, case=case.number)
    if proceeding.last_day:
        title = _("Decide %s before it is time-barred") % proceeding.number
        _owe(proceeding, "limitation", title, _limitation_article(), proceeding.last_day)
    return proceeding


@transaction.atomic
def appoint_committee(proceeding: Proceeding, *, names: Sequence[str], actor: User) -> None:
    """The first is its chair. It can be changed until it has heard the case."""
    rule = terms().committee
    proceeding = at_step(proceeding, rule.article, Status.PROPOSED, Status.OPENED)
    if proceeding.is_minor:
        raise Refusal("not_allowed", rule.article, _("A minor violation has no committee."))
    if len({name.casefold() for name in names}) < max(len(names), rule.least_members):
        message = _("Name at least %d people, each once.") % rule.least_members
        raise Refusal("incomplete", rule.article, message)
    proceeding.committee = list(names)
    proceeding.save()
    text = _("The committee is appointed: %s.") % ", ".join(names)
    filings.add(proceeding, filings.Kind.ORDER, text, actor=actor)
    if proceeding.opened_at:
        tell(proceeding, _("The committee in proceeding %s has changed") % proceeding.number)


@transaction.atomic
def open_proceeding(proceeding: Proceeding, *, reasons: str, actor: User) -> None:
    article = terms().committee.article
    proceeding = at_step(proceeding, article, Status.PROPOSED)
    if not proceeding.committee:
        raise Refusal("incomplete", article, _("The committee must be appointed first."))
    filings.require_text(reasons, article)
    proceeding.status, proceeding.opened_at = Status.OPENED, clock.now()
    proceeding.save()
    text = _("The committee opens the proceeding. %s") % reasons
    filings.add(proceeding, filings.Kind.ORDER, text, actor=actor)
    tell(proceeding, _("Proceeding %s is opened") % proceeding.number)
    title = _("Proceeding %s is opened") % proceeding
    charge = f"{proceeding.charge} ({proceeding.rule_broken})"
    filings.tell_regulator("proceeding", proceeding, title, charge)


@transaction.atomic
def decline(proceeding: Proceeding, *, reason: str, actor: User) -> None:
    """The accused never hears of it."""
    proceeding = at_step(proceeding, terms().committee.article, Status.PROPOSED)
    filings.add(proceeding, filings.Kind.ORDER, _("Not opened. %s") % reason, actor=actor)
    end(proceeding, Status.DECLINED, actor)


def earliest_hearing(proceeding: Proceeding) -> datetime:
    """Putting a hearing off takes nothing from the defence, and so needs no new term of notice."""
    now = clock.now().astimezone(UTC)  # whole days of 24 hours, whatever the clocks do
    after_notice = now + timedelta(days=terms().hearing.notice_days)
    return min(after_notice, max(proceeding.hearing_at or after_notice, now))


@transaction.atomic
def call_hearing(proceeding: Proceeding, *, at: datetime, place: str, actor: User) -> None:
    rule = terms().hearing
    proceeding = at_step(proceeding, rule.article, Status.OPENED)
    if at < (earliest := earliest_hearing(proceeding)):
        message = _("The defence has %(days)d days to prepare. Choose a time after %(time)s.")
        message %= {"days": rule.notice_days, "time": _spell(earliest)}
        raise Refusal("too_early", rule.article, message)
    if proceeding.last_day and rules.local(at).date() > proceeding.last_day:
        message = _("The proceeding is time-barred after %s.") % proceeding.last_day
        raise Refusal("too_late", _limitation_article(), message)
    proceeding.hearing_at, proceeding.hearing_place = at, place
    proceeding.save()
    title = _("Hearing in proceeding %(number)s: %(time)s, %(place)s")
    title %= {"number": proceeding.number, "time": _spell(at), "place": place}
    text = _("%(title)s. A written defence may be sent until it begins (%(rule)s).")
    text %= {"title": title, "rule": rule.article}
    filings.add(proceeding, filings.Kind.ORDER, text, actor=actor)
    tell(proceeding, title)
    if complainant := proceeding.case.complainant:
        text = _("It follows from your complaint (%s).") % rule.article
        notices.send(complainant.party.audience, title, text, matter=proceeding)
    if (proposer := proceeding.proposed_by) and proposer.email:
        mail.queue_to([proposer.email], title, "", is_confidential=True)


@transaction.atomic
def add_evidence(
    proceeding: Proceeding, *, text: str, actor: User, file: File | None = None
) -> None:
    """Of the case's papers the accused sees only what is put before the committee here."""
    article = terms().hearing.article
    proceeding = at_step(proceeding, article, Status.PROPOSED, Status.OPENED)
    filings.require_text(text, article)
    filings.add(proceeding, filings.Kind.EVIDENCE, text, file=file, actor=actor)
    if proceeding.opened_at:
        tell(proceeding, _("New evidence in proceeding %s") % proceeding.number)


@transaction.atomic
def defend(
    proceeding: Proceeding,
    *,
    text: str,
    actor: User,
    file: File | None = None,
    received_at: datetime | None = None,
) -> None:
    """`received_at` is for one that came on paper, and is entered later."""
    article, now = terms().hearing.article, clock.now()
    proceeding = at_step(proceeding, article, Status.OPENED)
    filings.require_text(text, article)
    if received_at and received_at > now:
        raise Refusal("invalid_time", article, _("It cannot have been received in the future."))
    opened_on = rules.local(proceeding.opened_at or now).date()
    if received_at and rules.local(received_at).date() < opened_on:
        raise Refusal("invalid_time", article, _("The proceeding was opened on %s.") % opened_on)
    if proceeding.hearing_at and (received_at or now) > proceeding.hearing_at:
        message = _("A written defence was due by the start of the hearing, %s.")
        raise Refusal("too_late", article, message % _spell(proceeding.hearing_at))
    if received_at:
        text += "\n" + _("Received on paper, %s.") % _spell(received_at)
    member = proceeding.member
    filings.add(proceeding, filings.Kind.DEFENCE, text, file=file, member=member, actor=actor)


@transaction.atomic
def record_hearing(
    proceeding: Proceeding, *, ended_on: date, text: str, actor: User, file: File | None = None
) -> None:
    article, verdict = terms().hearing.article, terms().verdict
    proceeding = at_step(proceeding, article, Status.OPENED)
    if proceeding.hearing_at is None or clock.now() < proceeding.hearing_at:
        raise Refusal("too_early", article, _("The hearing has not begun."))
    if not rules.local(proceeding.hearing_at).date() <= ended_on <= rules.today():
        message = _("Give a day between the start of the hearing and today.")
        raise Refusal("invalid_time", article, message)
    filings.require_text(text, article)
    filings.add(proceeding, filings.Kind.MINUTES, text, file=file, actor=actor)
    proceeding.status, proceeding.heard_on = Status.HEARD, ended_on
    proceeding.save()
    title = _("Deliver the decision in %s") % proceeding.number
    last_day = ended_on + timedelta(days=verdict.delivery_days)
    _owe(proceeding, "decision", title, verdict.article, last_day)


def lapse_due() -> None:
    """Ends the proceedings that their limitation has overtaken."""
    due = Proceeding.objects.filter(status__in=Proceeding.RUNNING, last_day__lt=rules.today())
    for key in due.values_list("pk", flat=True):
        with transaction.atomic():
            for proceeding in due.select_for_update().filter(pk=key):
                text = _("It was not decided by %(day)s, and is time-barred (%(rule)s).")
                text %= {"day": proceeding.last_day, "rule": _limitation_article()}
                filings.add(proceeding, filings.Kind.ORDER, text, actor=None)
                end(proceeding, Status.LAPSED, None)
                if proceeding.opened_at:
                    title = _("Proceeding %s is time-barred")
                    tell(proceeding, title % proceeding.number)
                    filings.tell_regulator("proceeding", proceeding, title % proceeding, text)


def at_step(proceeding: Proceeding, article: str, *statuses: str) -> Proceeding:
    """Locked, and neither at another step nor time-barred."""
    locked = Proceeding.objects.select_for_update().get(pk=proceeding.pk)
    if locked.is_running or locked.status == Status.LAPSED:
        _require_in_time(locked)
    if locked.status not in statuses:
        message = _("That cannot be done now. The proceeding's status is: %s.") % locked.state
        raise Refusal("not_allowed", article, message)
    return locked


def end(proceeding: Proceeding, status: Status, actor: User | None) -> None:
    proceeding.status, proceeding.ended_at = status, clock.now()
    proceeding.save()
    if proceeding.decision:
        deadlines.meet(proceeding, "decision")
        deadlines.meet(proceeding, "limitation")
    deadlines.drop_all(proceeding)
    audit.record(f"proceeding.{status}", proceeding, actor=actor)


def tell(proceeding: Proceeding, title: str) -> None:
    """The accused, and the firm of one who is a person."""
    for audience in sorted({proceeding.party.audience, proceeding.member.party.audience}):
        filings.point_to_portal(audience, title, proceeding)


def _require_in_time(proceeding: Proceeding) -> None:
    if proceeding.is_time_barred:
        message = _("Proceedings were time-barred after %s.") % proceeding.last_day
        raise Refusal("too_late", _limitation_article(), message)


def _owe(proceeding: Proceeding, step: str, title: str, rule: str, last_day: date) -> None:
    deadlines.start(
        proceeding,
        step,
        party=audiences.Party(audiences.STAFF, proceeding.party.name),
        owed_by=deadlines.EXCHANGE,
        title=title,
        rule=rule,
        due_at=rules.end_of(last_day),
    )


def _limitation_article() -> str:
    limitation = terms().limitation
    return limitation.article if limitation else setting("discipline.limitation")


def _spell(moment: datetime) -> str:
    return f"{rules.local(moment):%Y-%m-%d %H:%M}"

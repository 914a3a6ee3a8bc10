"""The demo's cases: one ended in a public reprimand, one is under way. And a dispute."""

from datetime import date, time, timedelta
from decimal import Decimal

from exchange_site.demo import papers
from members.models import Member
from office import clock, rules
from office.models import RegulatorNotice, User
from office.services import regulator, sanctions
from surveillance.models import Alert, Case, Proceeding
from surveillance.services import cases, court, disputes, proceedings, requests, verdicts
from trading.models import Trade

COMMITTEE = ("Clara Conjured", "Felix Figment", "Pia Phantasm")
COURT = ("Judith Justso", "Arno Apparition", "Bea Bogus", "Cyril Chimera", "Dora Dreamt")
PLACE = "The board room"


def after_close(number: int, day: date) -> None:
    if number == 0:
        _open_the_first(day)
    elif due := Proceeding.objects.filter(status="opened", hearing_at__lte=clock.now()).first():
        minutes = "The member's director attended, and admitted the facts."
        proceedings.record_hearing(due, ended_on=day, text=minutes, actor=_analyst())
        reasons = "The member did not keep accurate records of its clients' orders."
        verdicts.find_guilty(due, sanction="public_reprimand", reasons=reasons, actor=_analyst())
        cases.close(due.case, closing=Case.Closing.SANCTIONED, findings=reasons, actor=_analyst())


def waiting_today() -> None:
    sanctions.follow_the_calendar()
    _open_the_second()
    if rules.in_force().discipline.court:
        _file_a_claim()
    # The demo has no address for the regulator, so only today's notices stay owed.
    last_night = rules.end_of(rules.today() - timedelta(days=1))
    for notice in RegulatorNotice.objects.owed().filter(owed_at__lte=last_night):
        regulator.record_handover(notice, how="Courier", at=notice.owed_at, actor=_analyst())


def _open_the_first(day: date) -> None:
    member = Member.objects.get(code="M04")
    case = cases.open_case(
        title="Gaps in the order records",
        summary="An inspection found no record of eleven client orders.",
        violation_on=day,
        members=[member],
        actor=_analyst(),
    )
    proceeding = _bring(case, member, case.summary, "The duty to keep records")
    hearing_at = proceedings.earliest_hearing(proceeding)
    proceedings.call_hearing(proceeding, at=hearing_at, place=PLACE, actor=_analyst())


def _open_the_second() -> None:
    """Against the visitor's member if an alert names it, so that its portal has work."""
    analyst, visitor = _analyst(), Member.objects.get(code="M01")
    waiting = Alert.objects.filter(status=Alert.Status.OPEN).order_by("id")
    alert = waiting.filter(members=visitor).first() or waiting[0]
    case = cases.take_up_alert(alert, actor=analyst)
    accused = case.members.filter(code=visitor.code).first() or case.members.all()[0]
    cases.add_note(case, text="No news explains it. Asking for the records.", actor=analyst)
    question = f"Who gave you the orders in {alert.security_id} on {alert.day}, and when?"
    asked = requests.ask(case, member=accused, question=question, actor=analyst)
    answer = "They came by telephone. Our order records are attached."
    requests.answer(asked, text=answer, file=papers.document("order-records"), actor=analyst)
    question = f"Send the recordings of that day's calls about {alert.security_id}."
    requests.ask(case, member=visitor, question=question, actor=analyst)
    charge = f"{alert.get_kind_display()} in {alert.security_id} on {alert.day}."
    proceeding = _bring(case, accused, charge, alert.rule or "The ban on market abuse")
    earliest = rules.local(proceedings.earliest_hearing(proceeding)).date()
    hearing_at = rules.end_of(earliest + timedelta(days=1), time(10))
    proceedings.call_hearing(proceeding, at=hearing_at, place=PLACE, actor=analyst)


def _bring(case: Case, member: Member, charge: str, rule: str) -> Proceeding:
    analyst = _analyst()
    proceeding = proceedings.propose(
        case,
        member=member,
        charge=charge,
        rule_broken=rule,
        violation_on=case.violation_on,
        actor=analyst,
    )
    proceedings.appoint_committee(proceeding, names=COMMITTEE, actor=analyst)
    proceedings.open_proceeding(proceeding, reasons="The violation is serious.", actor=analyst)
    return proceeding


def _file_a_claim() -> None:
    analyst, since = _analyst(), rules.today() - timedelta(days=200)
    bench = [
        court.appoint(
            name=name, appointed_on=since, is_chair=name == COURT[0], is_eligible=True, actor=None
        )
        for name in COURT
    ]
    visitor = Member.objects.get(code="M01")
    trade = Trade.objects.filter(seller=visitor).exclude(buyer=visitor)[0]
    dispute = disputes.file_claim(
        claimant=trade.buyer,
        respondent=trade.seller,
        subject=f"Costs of correcting trade {trade.pk}",
        text="The seller gave wrong settlement details, and we bore the cost of correcting them.",
        trade=trade.pk,
        amount=Decimal(450),
        actor=analyst,
    )
    court.choose(
        dispute, member=trade.buyer, arbitrator=bench[1], president=bench[2], actor=analyst
    )


def _analyst() -> User:
    return User.objects.get(username="surveillance")

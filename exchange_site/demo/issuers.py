"""The demo's listing office: three weeks of issuers' affairs, with work left in every queue."""

from datetime import time, timedelta
from decimal import Decimal
from typing import Any

from exchange_site import office_work
from exchange_site.demo import applicants, departures, papers
from exchange_site.demo.desk import days_ahead, deliver_decisions, officer
from listings.models import (
    CorporateAction,
    Disclosure,
    DisclosureVersion,
    Issuer,
    Security,
)
from listings.services import (
    corporate_actions,
    disclosures,
    duties,
    moves,
    sanctions,
    share_changes,
)
from office import audiences, clock, rules
from office.models import Decision
from office.services import decisions
from rulebook import bonds
from trading.services import market_facts

NEWS = {
    1: ("BLUE", "A new mast on the Glass Mountain", "Нови предајник на Стакленој планини"),
    4: ("ACME", "The board proposes a dividend", "Управа предлаже дивиденду"),
    8: ("CLOUD", "A branch opens in Atlantis", "Отворена филијала у Атлантиди"),
    12: ("DREAM", "The second kiln is back at work", "Друга пећ поново ради"),
}


@rules.read_once()
def on_founding() -> None:
    """Every report that fell due before the history begins is in, but for two issuers'."""
    departures.on_founding()
    duties.update_calendars()
    applicants.record_figures("ACME", holders=400)
    applicants.record_figures("BLUE", holders=120)  # too few, as the review will find
    applicants.record_figures("CLOUD", holders=280)
    _send_reports()
    applicants.on_founding()


def after_close(day: int) -> None:
    """`day` counts the trading days of the history."""
    if day in NEWS:
        code, english, local = NEWS[day]
        _publish(_disclose(code, english, local, kind="other"))
    applicants.after_close(day)
    if day == 4:
        _announce(
            "ACME",
            kind="dividend",
            record_date=days_ahead(5),
            payment_date=days_ahead(9),
            amount=_tick("ACME") * 40,
        )
    elif day == 6:
        sanctions.impose(
            Issuer.objects.get(code="DREAM"),
            kind="public_reprimand",
            reasons="News reached the press before the exchange.",
            actor=officer(),
        )
        deliver_decisions()
    elif day == 7:
        decisions.appeal(
            Decision.objects.get(kind="sanction", audience=audiences.issuer("DREAM")),
            grounds="The paper had it from a rumour.",
            actor=None,
        )
    elif day == 9:
        disclosure = Disclosure.objects.filter(issuer__code="CLOUD").latest("id")
        content = _content("A branch opens in Lemuria", "Отворена филијала у Лемурији")
        _publish(
            disclosures.correct(disclosure, correction="The town was wrong.", actor=None, **content)
        )
    if day in (0, 6, 13):
        office_work.run()
    departures.after_close(day)


def waiting_today() -> None:
    _send_reports()
    office_work.run()
    applicants.waiting_today()
    _disclose("BLUE", "Talks on a merger with Pegasus Cable", "Преговори о спајању", kind="other")
    _return_one_and_schedule_one()
    _announce("CLOUD", kind="split", record_date=days_ahead(12), new_shares=2, old_shares=1)
    _announce_coupon("MILL-B1")
    dividend = {
        "kind": "dividend",
        "record_date": days_ahead(15),
        "payment_date": days_ahead(20),
        "amount": _tick("BLUE") * 25,
    }
    corporate_actions.propose(
        CorporateAction(security=Security.objects.get(symbol="BLUE"), **dividend), actor=None
    )
    acme = Security.objects.get(symbol="ACME")
    share_changes.submit(
        acme,
        cause="new_issue",
        new_quantity=5_250_000,
        registered_on=rules.today(),
        file=papers.document("registry"),
        actor=None,
    )
    if not any("move" in entry for entry in office_work.hold_review(actor=officer()).findings):
        findings = "Its general meeting has voted to leave."
        moves.propose(
            Security.objects.get(symbol="BLUE"),
            ground="issuer_request",
            findings=findings,
            actor=officer(),
        )


def _return_one_and_schedule_one() -> None:
    vague = _disclose(
        "ACME", "A large order from abroad", "Велика наруџба из иностранства", kind="other"
    )
    disclosures.send_back(vague, reason="Please state the order's value.", actor=officer())
    early = _disclose("ACME", "A new finance director", "Нови финансијски директор", kind="other")
    at = rules.end_of(days_ahead(1), time(8))
    disclosures.release(early, is_trading_hours=True, at=at, actor=officer())


def _send_reports() -> None:
    """Dream Cedar's latest is left out, so it is late. The late filer sends none."""
    for issuer in Issuer.objects.exclude(code=departures.LATE_FILER):
        due = list(
            disclosures.open_duties(issuer).filter(
                deadline__due_at__lt=clock.now() + timedelta(days=1)
            )
        )
        for duty in due[:-1] if issuer.code == "DREAM" else due:
            with clock.fixed_at(min(duty.deadline.due_at - timedelta(hours=6), clock.now())):
                title = str(duty)
                _publish(
                    _disclose(
                        issuer.code, title, title, duty=duty, file_local=papers.document("report")
                    )
                )


def _content(english: str, local: str) -> dict[str, Any]:
    text = "This announcement is invented, like the company that makes it."
    local = local if rules.in_force().listing.language == "sr" else english
    return {
        "title_english": english,
        "text_english": text,
        "title_local": local,
        "text_local": text,
    }


def _disclose(code: str, english: str, local: str, **values: Any) -> DisclosureVersion:
    return disclosures.submit(
        Issuer.objects.get(code=code), actor=None, **_content(english, local), **values
    )


def _publish(version: DisclosureVersion) -> None:
    disclosures.release(version, is_trading_hours=market_facts.is_trading_hours(), actor=officer())


def _announce(symbol: str, **terms: Any) -> None:
    action = corporate_actions.propose(
        CorporateAction(security=Security.objects.get(symbol=symbol), **terms), actor=None
    )
    corporate_actions.announce(action, actor=officer())


def _announce_coupon(symbol: str) -> None:
    bond = Security.objects.get(symbol=symbol).bond_terms
    assert bond is not None
    paid_on = bonds.payment_dates(bond, rules.today())[0]
    record_date = rules.calendar().before(paid_on, 3)
    _announce(symbol, kind="coupon", record_date=record_date, payment_date=paid_on)


def _tick(symbol: str) -> Decimal:
    return Security.objects.get(symbol=symbol).tick or rules.in_force().tick.size

"""Keeping a report, and turning an agreed one into a trade or a commitment in force."""

from msgspec.structs import replace

from rulebook.negotiated_schema import ReportRule
from rulebook.refusal import Refusal
from rulebook.terms import Side
from trading.engine import funds, moments, off_book
from trading.engine.reports import checks, deposits
from trading.engine.reports.records import LIVE, Report, ReportChanged
from trading.engine.venue import Venue

_SOON_OVER = ("security_halted", "technical_break")


def keep(venue: Venue, report: Report, *, is_commanded: bool = False) -> Report:
    """Store it with the holds that its status calls for. The caller has checked the funds."""
    for side, amount in report.held.items():
        funds.release(venue, checks.funding_key(report, side), amount)
    held: dict[Side, int] = {}
    if report.status in LIVE and not report.deal.option:
        needed = checks.needs(venue.listings[report.deal.symbol], report)
        held = {side: funds.hold(venue, *need) for side, need in needed.items()}
    report = replace(report, held={side: amount for side, amount in held.items() if amount})
    return store(venue, report, is_commanded=is_commanded)


def store(venue: Venue, report: Report, *, is_commanded: bool = False) -> Report:
    """Its holds stay as they are, so this cannot be refused."""
    live = venue.state.reports.live
    before = live[report.id].status if report.id in live else None
    if report.status in LIVE:
        live[report.id] = report
    else:
        del live[report.id]
    venue.events.append(ReportChanged(venue.state.now, report, before, is_commanded))
    return report


def period_today(venue: Venue, rule: ReportRule) -> tuple[int, int]:
    if rule.period is None:
        return 0, moments.NEVER
    today, zone = venue.state.today, venue.zone
    starts, ends = rule.period.starts, rule.period.ends
    return moments.local(today, starts, zone), moments.local(today, ends, zone)


def register_if_due(venue: Venue, report: Report) -> None:
    starts, ends = period_today(venue, checks.rule_for(venue, report.deal.kind))
    if venue.open_day is None or not starts <= venue.state.now < ends:
        return
    if not passes(venue, report, waits_on=_SOON_OVER):
        return
    report = replace(report, registered_on=venue.state.today)
    if report.deal.option:
        keep(venue, replace(report, status="in_force"))
    else:
        make_trade(venue, report)


def passes(venue: Venue, report: Report, *, waits_on: tuple[str, ...]) -> bool:
    """One that does not is refused for good, unless the reason is one to wait on."""
    try:
        checks.check_standing(venue, report)
    except Refusal as refusal:
        if refusal.reason not in waits_on:
            keep(venue, replace(report, status="refused", reason=refusal.reason, rule=refusal.rule))
        return False
    return True


def make_trade(venue: Venue, report: Report) -> None:
    assert report.buy
    assert report.sell
    assert report.price
    for side, amount in report.held.items():
        funds.release(venue, checks.funding_key(report, side), amount)
    listing = venue.listings[report.deal.symbol]
    for key, amount in checks.needs(listing, report).values() if report.deal.secured else ():
        deposits.use(venue, report.deal.kind, key, amount)
    made = off_book.trade(
        venue,
        listing,
        report.deal.kind,
        buy=report.buy.party,
        sell=report.sell.party,
        quantity=report.quantity,
        price=report.price,
        deal=report.id,
        settles=report.settles,
    )
    keep(venue, replace(report, status="registered", trade_id=made.id, value=made.value, held={}))

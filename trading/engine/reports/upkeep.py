"""What the clock, a close, a suspension and a corporate action do to reports."""

from collections.abc import Iterator

from msgspec.structs import replace

from trading.engine import moments
from trading.engine.listing import Listing
from trading.engine.mechanism import Mechanism
from trading.engine.records import CorporateAction
from trading.engine.reports import checks, commitments, declaring, deposits, records, register
from trading.engine.reports.records import PENDING, Report
from trading.engine.venue import Venue


def _live(venue: Venue) -> list[Report]:
    return list(venue.state.reports.live.values())


def _deadlines(venue: Venue) -> Iterator[int]:
    for report in venue.state.reports.live.values():
        if report.status == "declared":
            yield report.lapses_at
        elif report.status == "agreed":
            starts, _ends = register.period_today(venue, checks.rule_for(venue, report.deal.kind))
            if starts > venue.state.now:
                yield starts


def _run_due(venue: Venue) -> None:
    for each in _live(venue):
        if each.deal.kind not in venue.rules.reports.offered:
            register.keep(venue, replace(each, status="removed"))
            continue
        report = _following_the_calendar(venue, each)
        if _has_lapsed(venue, report):
            register.keep(venue, replace(report, status="lapsed"))
        elif report.status == "agreed":
            register.register_if_due(venue, report)


def _following_the_calendar(venue: Venue, report: Report) -> Report:
    """A holiday that is added or dropped moves the session before which to confirm."""
    if report.status != "declared":
        return report
    declared_on = moments.to_datetime(report.declared_at, venue.zone).date()
    lapses_at = checks.lapses_at(venue, report.deal, declared_on)
    if lapses_at == report.lapses_at:
        return report
    return register.store(venue, replace(report, lapses_at=lapses_at))


def _has_lapsed(venue: Venue, report: Report) -> bool:
    if report.status == "declared" and report.lapses_at <= venue.state.now:
        return True
    option = report.deal.option
    return bool(option and report.status != "exercised" and option.last_day < venue.state.today)


def _close_day(venue: Venue) -> None:
    commitments.note_prices(venue)
    deposits.forget(venue)
    if any(rule.standstill for rule in venue.rules.reports.offered.values()):
        special = (each.symbol for each in venue.listings.values() if each.state.special_today)
        venue.state.reports.special_days.update(dict.fromkeys(special, venue.state.today))
    for report in _live(venue):
        if report.status == "exercised":
            commitments.execute(venue, report)


def _withdraw_all(venue: Venue, member: str, broker: str | None) -> None:
    """What the other side has agreed to stays, and is checked again when it is registered."""
    for report in _live(venue):
        first = report.buy or report.sell
        assert first is not None
        is_theirs = first.party.member == member and broker in (None, first.party.broker)
        if report.status == "declared" and is_theirs:
            register.keep(venue, replace(report, status="removed"))


def _before_corporate_action(venue: Venue, listing: Listing, action: CorporateAction) -> None:
    """A quantity and a price agreed before a split would mean another deal after it."""
    if action.kind not in ("split", "redemption"):
        return
    for report in _live(venue):
        is_void = report.status in PENDING or action.kind == "redemption"
        if report.deal.symbol == listing.symbol and is_void:
            register.keep(venue, replace(report, status="removed"))
    if action.kind == "split":
        commitments.split(venue, listing, action)


REPORTS = Mechanism(
    handlers={
        records.DeclareDeal: declaring.declare,
        records.ConfirmReport: declaring.confirm,
        records.DeclineReport: declaring.decline,
        records.WithdrawReport: declaring.withdraw,
        records.ExerciseCommitment: declaring.exercise,
        records.EnterReport: declaring.enter,
        records.RejectReport: declaring.reject,
        records.SetReportLimits: declaring.set_limits,
    },
    deadlines=_deadlines,
    run_due=_run_due,
    after_transfer=deposits.note,
    close_day=_close_day,
    withdraw=_withdraw_all,
    before_corporate_action=_before_corporate_action,
)

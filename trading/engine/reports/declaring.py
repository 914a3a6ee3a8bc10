"""What members and staff do with a report. `upkeep` registers it once it is agreed."""

from collections.abc import Callable

from msgspec.structs import replace

from rulebook.money import LARGEST_VALUE, SCALE
from rulebook.refusal import Refusal, setting
from rulebook.terms import Side
from rulebook.text import gettext as _
from trading.engine import moments, off_book
from trading.engine.reports import checks, records
from trading.engine.reports.records import PENDING, SIDES, Declaration, Report
from trading.engine.reports.register import keep
from trading.engine.venue import Venue


def declare(venue: Venue, command: records.DeclareDeal) -> None:
    state = venue.state
    made_on = command.deal.made_on or state.today
    deal = replace(command.deal, made_on=made_on)
    rule, listing = checks.rule_for(venue, deal.kind), venue.listing(deal.symbol)
    given = {side: each for side in SIDES if (each := getattr(command, side))}
    if not given or any(each.party.member != deal.member(side) for side, each in given.items()):
        raise Refusal("not_allowed", rule.article, _("Declare your own side of the deal."))
    checks.check_wording(venue, rule, listing, deal)
    for each in given.values():
        checks.check_declaration(rule, each)
    if len(given) == 1:
        ((side, declared),) = given.items()
        for waiting in state.reports.live.values():
            if (waiting.deal, waiting.missing_side) == (deal, side):
                _advance(venue, _completed(waiting, side, declared), declared.party.member)
                return
        if rule.seller_first and side == "buy":
            message = _("The seller's member reports the trade, and you then confirm it.")
            raise Refusal("not_allowed", rule.seller_first.article, message)
    report = Report(
        id=state.reports.last_id + 1,
        deal=deal,
        settles=checks.settles(rule, deal),
        currency=listing.currency,
        declared_at=state.now,
        lapses_at=checks.lapses_at(venue, deal, state.today),
        quantity=deal.quantity,
        price=deal.price,
        value=None if deal.price is None else listing.value(deal.price, deal.quantity),
        buy=command.buy,
        sell=command.sell,
    )
    declarer = next(iter(given.values())).party.member
    _advance(venue, report, None if command.by_exchange else declarer)
    state.reports.last_id = report.id


def confirm(venue: Venue, command: records.ConfirmReport) -> None:
    declared = command.declaration
    report = _find(venue, command.report_id, lambda each: _awaits(each, declared.party.member))
    checks.check_declaration(checks.rule_for(venue, report.deal.kind), declared)
    assert report.missing_side is not None
    _advance(venue, _completed(report, report.missing_side, declared), declared.party.member)


def decline(venue: Venue, command: records.DeclineReport) -> None:
    report = _find(venue, command.report_id, lambda each: _awaits(each, command.member))
    keep(venue, replace(report, status="declined"), is_commanded=True)


def withdraw(venue: Venue, command: records.WithdrawReport) -> None:
    """Only while no other firm has agreed to it, or as a waiver by a commitment's holder."""

    def is_theirs(report: Report) -> bool:
        declarers = {each.party.member for each in (report.buy, report.sell) if each}
        is_alone = report.status in PENDING and declarers == {command.member}
        return is_alone or _holds_option(report, command.member)

    report = _find(venue, command.report_id, is_theirs)
    keep(venue, replace(report, status="withdrawn"), is_commanded=True)


def exercise(venue: Venue, command: records.ExerciseCommitment) -> None:
    report = _find(venue, command.report_id, lambda each: _holds_option(each, command.member))
    off_book.require_open_day(venue, checks.rule_for(venue, report.deal.kind).article)
    checks.check_standing(venue, report, command.member)
    exercised = replace(report, status="exercised", exercised_on=venue.state.today)
    keep(venue, exercised, is_commanded=True)


def enter(venue: Venue, command: records.EnterReport) -> None:
    report = _find(venue, command.report_id, lambda each: each.status == "submitted")
    checks.check_standing(venue, report)
    keep(venue, replace(report, status="agreed"), is_commanded=True)


def reject(venue: Venue, command: records.RejectReport) -> None:
    report = _find(venue, command.report_id, lambda each: each.status in PENDING)
    keep(venue, replace(report, status="rejected"), is_commanded=True)


def set_limits(venue: Venue, command: records.SetReportLimits) -> None:
    limits, book = command.limits, venue.state.reports
    rule = checks.rule_for(venue, limits.kind)
    if rule.by_security is None:
        raise Refusal("not_allowed", rule.article, _("These limits are the same for all."))
    venue.listing(limits.symbol)
    is_sound = 0 <= (limits.least_value or 0) <= LARGEST_VALUE
    if not (is_sound and 0 <= (limits.variance or 0) <= 100 * SCALE):
        message = _("Give a value from 0 to 10¹², and a variance from 0 to 100.")
        raise Refusal("invalid_request", rule.by_security.article, message)
    book.limits.setdefault(limits.kind, {})[limits.symbol] = limits
    book.last_limits_id += 1
    venue.events.append(records.ReportLimitsSet(venue.state.now, book.last_limits_id, limits))


def _completed(report: Report, side: Side, declared: Declaration) -> Report:
    return replace(report, buy=declared) if side == "buy" else replace(report, sell=declared)


def _advance(venue: Venue, report: Report, member: str | None) -> None:
    """Without a member, it is the exchange that enters the report."""
    checks.check_standing(venue, report, member)
    deal, now = report.deal, venue.state.now
    rule = checks.rule_for(venue, deal.kind)
    assert deal.made_on is not None
    due = checks.due_at(venue, rule, venue.listings[deal.symbol], deal.made_on)
    report = replace(report, is_late=now >= due)
    if report.missing_side is None:
        report = replace(report, status="agreed")
        # A trade secured within the system needs nobody to enter it.
        if rule.exchange_entry and member is not None and not deal.secured:
            minutes = rule.exchange_entry.within_minutes
            enter_by = now + minutes * moments.MINUTE if minutes else None
            report = replace(report, status="submitted", enter_by=enter_by)
    keep(venue, report, is_commanded=True)


def _awaits(report: Report, member: str) -> bool:
    return report.missing_side is not None and report.deal.member(report.missing_side) == member


def _holds_option(report: Report, member: str) -> bool:
    option = report.deal.option
    return bool(
        option and report.status == "in_force" and report.deal.member(option.holder) == member
    )


def _find(venue: Venue, report_id: int, fits: Callable[[Report], bool]) -> Report:
    """A stranger gets the same answer as for a report that never was."""
    report = venue.state.reports.live.get(report_id)
    if report is None or not fits(report):
        rule = next(iter(venue.rules.reports.offered.values()), None)
        message = _("Report %d is not open to that.") % report_id
        raise Refusal("unknown_report", rule.article if rule else setting("reports"), message)
    return report

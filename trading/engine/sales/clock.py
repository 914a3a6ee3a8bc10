"""Taking each sale through its phases, and through the market's days."""

from collections.abc import Iterator

from rulebook import sales
from rulebook.refusal import Refusal
from trading.engine import moments
from trading.engine.listing import Listing
from trading.engine.records import CorporateAction
from trading.engine.sales import checks, execution, holds, times
from trading.engine.sales.events import report
from trading.engine.sales.records import Sale
from trading.engine.venue import Venue


def deadlines(venue: Venue) -> Iterator[int]:
    live = venue.state.sales.live
    yield from (sale.phase_ends_at for sale in live.values() if sale.status != "concluding")
    if live and (hours := times.today(venue)) and hours.opening > venue.state.now:
        yield hours.opening


def run_due(venue: Venue) -> None:
    for sale in list(venue.state.sales.live.values()):
        _advance(venue, sale)


def begin_day(venue: Venue) -> None:
    """Interest has accrued, and the rulebook may now block funds, or no longer."""
    for sale in list(venue.state.sales.live.values()):
        if not checks.is_valid(venue, sale):
            continue
        try:
            holds.fund_offer(venue, sale)
        except Refusal:
            execution.end(venue, sale, "called_off", "insufficient_funds")
            continue
        for bid in execution.bids_of(venue, sale):
            try:
                holds.fund_bid(venue, sale, bid, bid.price, bid.quantity)
            except Refusal:
                execution.cancel_bid(venue, sale, bid)


def close_day(venue: Venue) -> None:
    for sale in list(venue.state.sales.live.values()):
        if sale.rule.is_one_day and sale.starts_at < venue.next_midnight:
            execution.end(venue, sale, "called_off", "market_closed")


def withdraw(venue: Venue, member: str, broker: str | None) -> None:
    """An announced offer binds its initiator, so only bids go."""
    for sale in venue.state.sales.live.values():
        for bid in execution.bids_of(venue, sale):
            if bid.party.member == member and broker in (None, bid.party.broker):
                execution.cancel_bid(venue, sale, bid)


def before_corporate_action(venue: Venue, listing: Listing, action: CorporateAction) -> None:
    for sale in list(venue.state.sales.live.values()):
        if sale.symbol == listing.symbol and action.kind in ("split", "redemption"):
            execution.end(venue, sale, "called_off", "corporate_action")


def _advance(venue: Venue, sale: Sale) -> None:
    if not checks.is_valid(venue, sale):
        execution.end(venue, sale, "called_off", "no_longer_valid")
    _work_in_phase(venue, sale)
    while sale.status in ("announced", "running") and sale.phase_ends_at <= venue.state.now:
        _leave_phase(venue, sale)
        _work_in_phase(venue, sale)
    if sale.status == "concluding":
        _conclude(venue, sale)


def _work_in_phase(venue: Venue, sale: Sale) -> None:
    state, phase = venue.state, sale.phase
    if phase and phase.is_open_ended and sale.counted_on != state.today:
        hours = times.today(venue)
        if hours and sale.phase_began_at <= hours.opening <= state.now:
            sale.sessions, sale.counted_on = sale.sessions + 1, state.today
    if sale.is_in("matching") and state.sales.bids[sale.id] and checks.can_trade(venue, sale):
        execution.fill(venue, sale)
        if sale.left:
            report(venue, sale, "traded")
        else:
            execution.end(venue, sale, "concluded")


def _leave_phase(venue: Venue, sale: Sale) -> None:
    rule, phase = sale.rule, sale.phase
    if rule.is_one_day and venue.open_day is None:
        execution.end(venue, sale, "called_off", "market_closed")
        return
    if phase and phase.is_open_ended:
        until = max(_end_of_bidding(venue, each) for each in (sale, *_counter_offers(venue, sale)))
        if until > venue.state.now:
            sale.phase_ends_at = sale.last_bids_at = until
            report(venue, sale, "moved")
            return
    if sale.is_in("offer") and not sale.offered_by:
        if rule.supervisor is None:
            execution.end(venue, sale, "lapsed", "no_offer")
            return
        sale.offered_by = "supervisor"
        report(venue, sale, "offered")
    if sale.index + 1 < len(rule.phases):
        _enter_next_phase(venue, sale)
    else:
        sale.status = "concluding"
    report(venue, sale, "phase")


def _counter_offers(venue: Venue, sale: Sale) -> Iterator[Sale]:
    """They may have been prolonged since they were announced."""
    for other in venue.state.sales.live.values():
        is_rival = other.rule.counter_offers and other.kind == sale.kind
        is_better = sales.advantage(sale.rule.bidders_side, other.price, sale.price) > 0
        if is_rival and other.symbol == sale.symbol and is_better:
            yield other


def _end_of_bidding(venue: Venue, sale: Sale) -> int:
    """A holiday that was declared meanwhile may have taken a session away."""
    ends, missing = sale.last_bids_at or 0, sale.rule.timing.least_sessions - sale.sessions
    if ends <= venue.state.now and missing > 0:
        return times.hours(venue, times.days_later(venue, missing)).close
    return ends


def _enter_next_phase(venue: Venue, sale: Sale) -> None:
    sale.status, sale.index, sale.phase_began_at = "running", sale.index + 1, venue.state.now
    phase = sale.rule.phases[sale.index]
    if phase.minutes:
        sale.phase_ends_at = venue.state.now + phase.minutes * moments.MINUTE
    elif phase.business_days:
        sale.phase_ends_at = times.hours(venue, times.days_later(venue, phase.business_days)).close
    else:
        assert sale.last_bids_at is not None
        sale.phase_ends_at = sale.last_bids_at


def _conclude(venue: Venue, sale: Sale) -> None:
    """Waits for as long as nothing can trade."""
    asked = sum(bid.quantity for bid in execution.bids_of(venue, sale))
    if sale.is_maintained is False:
        execution.end(venue, sale, "returned", "not_maintained")
    elif sale.rule.phase_of("matching") and sale.traded:
        execution.end(venue, sale, "concluded")
    elif not asked or sale.rule.phase_of("matching"):
        execution.end(venue, sale, "lapsed", "no_bids")
    elif asked < sale.least_quantity and not sale.is_maintained:
        execution.end(venue, sale, "returned", "below_minimum")
    elif checks.can_trade(venue, sale):
        execution.fill(venue, sale)
        execution.end(venue, sale, "concluded")

"""Moving one security from phase to phase."""

from rulebook.terms import COLLECTING_PHASES, ScheduledPhase
from trading.engine import auctions, execution, matching, order_checks
from trading.engine.events import AuctionKind
from trading.engine.listing import Listing
from trading.engine.venue import Venue


def take_next_step(venue: Venue, listing: Listing) -> None:
    state = listing.state
    before = listing.step
    state.step += 1
    step = listing.method.timetable[state.step]
    if listing.terms.kind in step.except_kinds:
        enter_phase(venue, listing, "closed")
    elif before and before.phase == step.phase == "continuous":
        _end_period(venue, listing)
    else:
        enter_phase(venue, listing, step.phase)


def enter_phase(
    venue: Venue, listing: Listing, phase: ScheduledPhase, *, cut_short: bool = False
) -> None:
    """`cut_short` ends the day by decision: an auction whose time has not come is not held."""
    state = listing.state
    was, is_trading = state.phase, venue.status_of(listing) == "trading"
    if phase == "continuous":
        if is_trading:
            auctions.open_market(venue, listing, "opening")
        else:
            venue.set_phase(listing, phase)
        return

    price = None
    if was in COLLECTING_PHASES and is_trading and not (cut_short and was == "pre_open"):
        price = auctions.hold(venue, listing, running_auction(listing))
    state.fixed_price = None
    venue.set_phase(listing, phase)
    if was == "closed":
        return
    if phase == "imbalance":
        state.fixed_price = price
    elif phase == "post_trading":
        # The session's stop orders must not wake and trade after it.
        for order in [each for each in listing.orders.values() if each.status == "stopped"]:
            execution.end(venue, listing, order, "expired", "time_ran_out")
    matching.wake_stops(venue, listing)
    if phase == "imbalance":
        return
    if was != "post_trading":
        state.session_ended_at = venue.state.now
        state.closing_bid = listing.book.bids.best_price()
        state.closing_offer = listing.book.offers.best_price()
    # Post-trading starts from an empty book, and leaves one.
    everything = listing.method.expire_all_orders or "post_trading" in (was, phase)
    if everything or cut_short or state.step == len(listing.method.timetable) - 1:
        expire_orders(venue, listing, everything=everything)
    if phase == "post_trading":
        state.fixed_price = listing.tally.average(listing.tick, venue.rules.average_price.rounding)


def running_auction(listing: Listing) -> AuctionKind:
    phase = listing.state.phase
    return phase if phase in ("prolonged_opening", "interruption") else "fixing"


def expire_orders(venue: Venue, listing: Listing, *, everything: bool = False) -> None:
    today = venue.state.today
    for order in list(listing.orders.values()):
        if everything or (order.last_day is not None and order.last_day <= today):
            execution.end(venue, listing, order, "expired", "time_ran_out")


def follow_status(venue: Venue, listing: Listing, *, was_trading: bool) -> None:
    """React to a halt, a suspension or a resumption."""
    phase, is_trading = listing.state.phase, venue.status_of(listing) == "trading"
    if not is_trading and phase in ("prolonged_opening", "interruption"):
        venue.set_phase(listing, "continuous")  # the reopening takes that auction's place
    elif is_trading and not was_trading and phase == "continuous":
        auctions.open_market(venue, listing, "reopening")


def _end_period(venue: Venue, listing: Listing) -> None:
    """Orders whose condition was offered only in the period that has ended expire with it."""
    assert listing.method.orders is not None
    offered = order_checks.offered_conditions(listing, listing.method.orders)
    for order in list(listing.orders.values()):
        if not set(order_checks.conditions_of(order)) <= set(offered):
            execution.end(venue, listing, order, "expired", "time_ran_out")

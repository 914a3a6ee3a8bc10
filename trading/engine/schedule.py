"""Doing whatever has fallen due, each thing at its own time."""

from collections.abc import Iterator

from rulebook.business_days import ONE_DAY
from trading.engine import auctions, days, moments, phases, standings
from trading.engine.listing import Listing
from trading.engine.mechanisms import MECHANISMS
from trading.engine.venue import Venue


def advance(venue: Venue, to: int) -> None:
    state = venue.state
    while venue.next_due <= to:
        state.now = max(state.now, venue.next_due)
        run_due(venue)
    if to > state.now:
        state.now = to


def run_due(venue: Venue) -> None:
    state = venue.state
    if state.now >= venue.next_midnight:
        if venue.open_day:
            days.close_day(venue)
        state.today += ONE_DAY
        days.begin_date(venue)
    standings.end_standing_if_due(venue, None)
    for listing in venue.listings.values():
        standings.end_standing_if_due(venue, listing)
        standings.end_sanction_if_due(venue, listing)
        if listing.state.limit_periods:
            standings.follow_price_limit(venue, listing)
        while _next_step_at(venue, listing) <= state.now:
            phases.take_next_step(venue, listing)
        if (listing.state.auction_ends_at or moments.NEVER) <= state.now:
            auctions.open_market(venue, listing, phases.running_auction(listing))
    for mechanism in MECHANISMS:
        mechanism.run_due(venue)
    if venue.closes_at <= state.now:
        days.close_day(venue)
    find_next_due(venue)


def find_next_due(venue: Venue) -> None:
    """Also renews what orders may take for granted until then, or until another kind of command."""
    venue.next_due = min(at for at in _deadlines(venue) if at is not None)
    venue.after_order = [
        each.after_order for each in MECHANISMS if each.after_order and each.follows_orders(venue)
    ]
    for listing in venue.listings.values():
        listing.known_offer = None


def _deadlines(venue: Venue) -> Iterator[int | None]:
    yield from (venue.next_midnight, venue.closes_at, venue.state.standing.until)
    for mechanism in MECHANISMS:
        yield from mechanism.deadlines(venue)
    for listing in venue.listings.values():
        state = listing.state
        yield from (_next_step_at(venue, listing), state.auction_ends_at, state.standing.until)
        yield state.sanction.until if state.sanction else None
        for period in state.limit_periods:
            yield from [at for at in (period.starts, period.ends) if at and at > venue.state.now]


def _next_step_at(venue: Venue, listing: Listing) -> int:
    times = venue.timetable.get(listing.method_name, ())
    following = listing.state.step + 1
    if not listing.state.trades_today or following >= len(times):
        return moments.NEVER
    return times[following]

"""Putting a halt, a suspension, a resumption or a new price limit into effect."""

from trading.engine import phases, review
from trading.engine.commands import SetSanction
from trading.engine.events import SecurityChanged, StatusChanged
from trading.engine.listing import Listing
from trading.engine.state import Standing
from trading.engine.venue import Venue


def set_standing(
    venue: Venue, listing: Listing | None, standing: Standing, *, by_schedule: bool = False
) -> None:
    """Of one security, or without one of the whole market."""
    affected = [listing] if listing else list(venue.listings.values())
    were_trading = [venue.status_of(each) == "trading" for each in affected]
    holder = listing.state if listing else venue.state
    holder.standing = standing
    symbol = listing.symbol if listing else None
    venue.events.append(
        StatusChanged(venue.state.now, symbol, standing.status, standing.until, by_schedule)
    )
    for each, was_trading in zip(affected, were_trading, strict=True):
        phases.follow_status(venue, each, was_trading=was_trading)


def set_sanction(venue: Venue, command: SetSanction) -> None:
    listing, now = venue.listing(command.symbol), venue.state.now
    if command.is_suspended:
        _change_sanction(venue, listing, Standing("suspended", now, command.until))
    elif listing.state.sanction:
        _change_sanction(venue, listing, None)


def end_sanction_if_due(venue: Venue, listing: Listing) -> None:
    sanction = listing.state.sanction
    if sanction and sanction.until is not None and sanction.until <= venue.state.now:
        _change_sanction(venue, listing, None)


def _change_sanction(venue: Venue, listing: Listing, sanction: Standing | None) -> None:
    state, was_trading = listing.state, venue.status_of(listing) == "trading"
    if sanction is None and venue.rules.control.special_pricing and not state.special_today:
        state.standing = Standing("suspended", venue.state.now)  # it returns by special pricing
    state.sanction = sanction
    venue.events.append(SecurityChanged(venue.state.now, listing.symbol))
    phases.follow_status(venue, listing, was_trading=was_trading)


def needs_special_pricing(venue: Venue, listing: Listing) -> bool:
    """Whether the security can come back only through special pricing."""
    is_suspended = listing.state.standing.status == "suspended"
    is_needed = venue.rules.control.special_pricing is not None
    return is_suspended and is_needed and not listing.state.special_today


def end_standing_if_due(venue: Venue, listing: Listing | None) -> None:
    standing = (listing.state if listing else venue.state).standing
    if standing.until is None or standing.until > venue.state.now:
        return
    after = Standing()
    if listing and needs_special_pricing(venue, listing):
        after = Standing("suspended", standing.since)
    set_standing(venue, listing, after, by_schedule=True)


def follow_price_limit(venue: Venue, listing: Listing) -> None:
    before = listing.price_limit_choice
    listing.set_limits(venue.state.now)
    if listing.price_limit_choice == before:
        return
    venue.events.append(SecurityChanged(venue.state.now, listing.symbol))
    # After its close the reference price is stale, so the orders wait for the morning's review.
    if venue.open_day and listing.state.step < len(listing.method.timetable) - 1:
        review.review_orders(venue, listing)

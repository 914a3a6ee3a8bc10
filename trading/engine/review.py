"""Bringing standing orders into line after a new day, new terms or a new price limit."""

from trading.engine import execution, funds, matching, order_checks
from trading.engine.listing import Listing
from trading.engine.records import Order
from trading.engine.venue import Venue


def review_orders(venue: Venue, listing: Listing) -> None:
    """Orders that the limit now excludes leave first; then those it admits wake, oldest first."""
    centre, bounds = listing.state.centre, listing.static_limit
    if centre is not None and bounds and not bounds[0] <= centre <= bounds[1]:
        listing.move_centre(listing.reference)  # market orders trade at the centre
    for order in sorted(listing.orders.values(), key=lambda order: order.stamp):
        _review(venue, listing, order)
    if venue.rules.self_trade_ban:
        _cancel_self_trades(venue, listing)
    for order in sorted(listing.orders.values(), key=lambda order: order.stamp):
        if order.status == "inactive" and _is_within_limit(listing, order):
            matching.place(venue, listing, order, "price_limit")
            matching.wake_stops(venue, listing)
    matching.wake_stops(venue, listing)


def _review(venue: Venue, listing: Listing, order: Order) -> None:
    rule = venue.rules.price_limit
    if order.last_day is not None and order.last_day < venue.state.today:
        execution.end(venue, listing, order, "expired", "time_ran_out")
    elif listing.has_matured or listing.is_delisted or (order.price or 0) % listing.tick:
        execution.end(venue, listing, order, "cancelled", "no_longer_valid")
    elif not _fund(venue, listing, order):
        execution.end(venue, listing, order, "cancelled", "insufficient_funds")
    elif _is_within_limit(listing, order):
        return
    elif rule is None or rule.breach == "refuse":
        execution.end(venue, listing, order, "cancelled", "price_limit")
    elif order.status == "active":
        execution.lift(listing, order)
        order.status = "inactive"
        venue.report(order, "price_limit")


def _cancel_self_trades(venue: Venue, listing: Listing) -> None:
    """Orders can be older than the ban. Of two that would meet, the later one leaves."""
    for order in sorted(listing.orders.values(), key=lambda order: -order.stamp):
        if order.status == "active" and matching.meets_itself_in_auction(venue, listing, order):
            execution.end(venue, listing, order, "cancelled", "self_trade")


def _is_within_limit(listing: Listing, order: Order) -> bool:
    return order.price is None or listing.within_static_limit(order.side, order.price)


def _fund(venue: Venue, listing: Listing, order: Order) -> bool:
    """Interest accrues and limits move, so what a purchase must block changes too."""
    order.funded_price = 0
    if venue.blocks_funds and order.side == "buy":
        price = order_checks.funded_price(listing, order)
        if price is None:
            return False
        order.funded_price = price
    return funds.block(venue, listing, order)

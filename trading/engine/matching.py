"""An incoming order against the book."""

from collections import deque
from itertools import chain
from typing import NamedTuple

from rulebook.terms import FIXED_PRICE_PHASES, IMMEDIATE_VALIDITIES
from trading.engine import execution
from trading.engine.events import Cause
from trading.engine.listing import Listing
from trading.engine.records import Order
from trading.engine.venue import Venue


class Fill(NamedTuple):
    resting: Order
    quantity: int
    price: int


class Plan(NamedTuple):
    """The trades that an order would make now."""

    fills: list[Fill]
    meets_dynamic_limit: bool = False


def trades_on_entry(venue: Venue, listing: Listing) -> bool:
    phase = listing.state.phase
    is_open = phase == "continuous" or phase in FIXED_PRICE_PHASES
    return is_open and venue.status_of(listing) == "trading"


def plan(listing: Listing, order: Order) -> Plan:
    """Work out an order's trades without changing anything."""
    found = _walk(listing, order)
    must_fill = order.all_or_none or order.validity == "fok"
    if must_fill and sum(fill.quantity for fill in found.fills) < order.open:
        return Plan([])
    return found


def is_self_trade(order: Order, other: Order) -> bool:
    return order.member == other.member and order.account == other.account


def meets_itself_in_auction(venue: Venue, listing: Listing, order: Order) -> bool:
    """While orders are collected, any crossing order of the same account could be its pair."""
    if trades_on_entry(venue, listing):
        return False
    crossing = listing.opposite_side(order).orders(order.price)
    return any(is_self_trade(order, other) for other in crossing)


def place(venue: Venue, listing: Listing, order: Order, cause: Cause) -> None:
    """Put an order that is in no book wherever it belongs, trading on the way if it can."""
    if order.stop_price is not None and not order.triggered:
        order.status = "stopped"
        listing.stops[order.id] = order
        venue.report(order, cause)
        return
    if order.price is not None and not listing.within_static_limit(order.side, order.price):
        order.status = "inactive"
        venue.report(order, cause)
        rule = venue.rules.price_limit
        if order.validity in IMMEDIATE_VALIDITIES or (rule and rule.breach == "refuse"):
            execution.end(venue, listing, order, "cancelled", "price_limit")
        return
    order.status = "active"
    venue.report(order, cause)
    may_rest = _may_rest(venue, listing, order)  # asked first: matching can interrupt the market
    if listing.opposite_side(order).reaches(order.price):
        if trades_on_entry(venue, listing):
            _match(venue, listing, order)
        if order.status != "active":
            return
        if venue.rules.self_trade_ban and meets_itself_in_auction(venue, listing, order):
            execution.end(venue, listing, order, "cancelled", "self_trade")
            return
    if may_rest:
        execution.rest(listing, order)
    else:
        execution.end(venue, listing, order, "cancelled", "not_filled")


def wake_stops(venue: Venue, listing: Listing) -> None:
    """Place the stop orders that the latest trades have reached, and those that these reach."""
    woken: deque[Order] = deque()
    while True:
        if listing.book.bids.market or listing.book.offers.market:
            _match_market_orders(venue, listing)
        if listing.stops and listing.trades_seen < len(listing.trades):
            prices = [trade.price for trade in listing.trades[listing.trades_seen :]]
            woken += _reached_stops(listing, min(prices), max(prices))
        listing.trades_seen = len(listing.trades)
        if not woken:
            return
        order = woken.popleft()
        order.triggered = True
        order.stamp = venue.next_stamp()
        place(venue, listing, order, "triggered")


def _match_market_orders(venue: Venue, listing: Listing) -> None:
    """A market order can rest against the other side for want of a price: on a first day, or
    beyond a one-sided limit. It trades as soon as there is one."""
    for side in (listing.book.bids, listing.book.offers):
        while trades_on_entry(venue, listing):
            order = next((each for each in side.market if not each.is_restricted), None)
            if order is None or not _is_crossed(listing, order):
                break
            execution.lift(listing, order)
            _match(venue, listing, order)
            if order.status == "active":
                execution.rest(listing, order)


def _is_crossed(listing: Listing, order: Order) -> bool:
    """Whether a resting order would now trade with an unrestricted one, or interrupt trading."""
    fills, meets_dynamic_limit = plan(listing, order)
    if any(not fill.resting.is_restricted for fill in fills):
        return True
    opposite = listing.opposite_side(order).orders() if meets_dynamic_limit else ()
    return any(
        not other.is_restricted and _affordable(listing, order, other.price)
        for other in opposite
        if other.price is not None
    )


def _reached_stops(listing: Listing, low: int, high: int) -> list[Order]:
    reached = [
        order
        for order in listing.stops.values()
        if order.stop_price is not None
        and (high >= order.stop_price if order.side == "buy" else low <= order.stop_price)
    ]
    for order in reached:
        del listing.stops[order.id]
    return sorted(reached, key=lambda order: order.stamp)


def _may_rest(venue: Venue, listing: Listing, order: Order) -> bool:
    if order.validity in IMMEDIATE_VALIDITIES or listing.state.phase == "imbalance":
        return False
    if order.price is not None or not trades_on_entry(venue, listing):
        return True
    rule = venue.rules.market_orders
    return rule is not None and rule.execution == "rest"


def _match(venue: Venue, listing: Listing, order: Order) -> None:
    while True:
        fills, meets_dynamic_limit = plan(listing, order)
        if venue.rules.self_trade_ban and any(is_self_trade(order, fill.resting) for fill in fills):
            execution.end(venue, listing, order, "cancelled", "self_trade")
            return
        if not listing.has_room_for((fill.price, fill.quantity) for fill in fills):
            execution.end(venue, listing, order, "cancelled", "too_large")
            return
        was_cut_short = False
        for resting, quantity, price in fills:
            if order.status != "active" or resting.status != "active":
                was_cut_short = True  # an order ran out of funds by a rounded coin
                break
            buy, sell = (order, resting) if order.side == "buy" else (resting, order)
            execution.trade(venue, listing, buy, sell, quantity, price)
        if order.status != "active":
            return
        if meets_dynamic_limit and not was_cut_short and venue.rules.dynamic_limit:
            minutes = venue.rules.dynamic_limit.auction_minutes
            venue.set_phase(listing, "interruption", minutes=minutes)
            return
        minimum_fell = order.min_quantity is not None and order.open < order.min_quantity
        if not (was_cut_short or (fills and minimum_fell)):
            return


def _walk(listing: Listing, order: Order) -> Plan:
    opposite, limit, left = listing.opposite_side(order), order.price, order.open
    rule = listing.rules.market_orders
    if limit is None and rule and rule.execution == "best_price":
        limit = opposite.best_price()
    fixed_price = listing.state.fixed_price
    if fixed_price is not None:
        # An order that wakes in a fixed-price phase has not been checked against that price.
        own = order.price or fixed_price
        if own < fixed_price if order.side == "buy" else own > fixed_price:
            return Plan([])
        limit = fixed_price
    minimum = order.min_quantity or 1
    fills: list[Fill] = []
    for level_price, queue in opposite.levels(limit):
        price = fixed_price or level_price or _market_order_price(listing, order)
        if price is None:
            continue
        if not _affordable(listing, order, price):
            break
        next_parts: list[tuple[Order, int, int]] = []
        parts = ((resting, resting.shown, resting.open) for resting in queue)
        for resting, shown, still_open in chain(parts, next_parts):
            quantity = min(left, shown)
            if quantity < resting.least_trade(still_open) or quantity < min(minimum, left):
                continue
            if level_price is None and not _affordable(listing, resting, price):
                continue
            if fixed_price is None and not listing.within_dynamic_limit(price):
                return Plan(fills, meets_dynamic_limit=True)
            fills.append(Fill(resting, quantity, price))
            left -= quantity
            # Once its minimum has fallen, the order looks again at those it passed over.
            if not left or (left < minimum <= left + quantity and not order.all_or_none):
                return Plan(fills)
            if still_open := still_open - quantity:
                next_parts.append(
                    (resting, execution.part_after(resting, 0, still_open)[0], still_open)
                )
    return Plan(fills)


def _affordable(listing: Listing, order: Order, price: int) -> bool:
    """A market order must not pass the price that it is funded for, nor a one-sided limit."""
    if order.price is not None:
        return True
    if order.funded_price and price > order.funded_price:
        return False
    return listing.within_static_limit(order.side, price)


def _market_order_price(listing: Listing, incoming: Order) -> int | None:
    """The price at which a resting market order trades."""
    best_limit = listing.opposite_side(incoming).best_price()
    known = [price for price in (listing.state.centre, best_limit, incoming.price) if price]
    if not known:
        return listing.tally.last
    return max(known) if incoming.side == "sell" else min(known)

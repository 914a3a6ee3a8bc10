"""An incoming order against the book."""

from collections import deque
from collections.abc import Iterator
from itertools import chain

from msgspec.structs import replace

from rulebook.terms import FIXED_PRICE_PHASES, IMMEDIATE_VALIDITIES
from trading.engine import execution
from trading.engine.events import Cause
from trading.engine.listing import Listing
from trading.engine.records import Order
from trading.engine.venue import Venue


class Fill:
    __slots__ = ("price", "quantity", "resting")

    def __init__(self, resting: Order, quantity: int, price: int) -> None:
        self.resting = resting
        self.quantity = quantity
        self.price = price

    def __iter__(self) -> Iterator[object]:
        return iter((self.resting, self.quantity, self.price))


class Plan:
    """The trades that an order would make now."""

    __slots__ = ("fills", "meets_dynamic_limit")

    def __init__(self, fills: list[Fill], meets_dynamic_limit: bool = False) -> None:
        self.fills = fills
        self.meets_dynamic_limit = meets_dynamic_limit

    def __iter__(self) -> Iterator[object]:
        return iter((self.fills, self.meets_dynamic_limit))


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


def meets_itself(order: Order, fills: list[Fill]) -> bool:
    return bool(fills) and any(is_self_trade(order, fill.resting) for fill in fills)


def meets_itself_in_auction(venue: Venue, listing: Listing, order: Order) -> bool:
    """While orders are collected, any crossing order of the same account could be its pair."""
    return not trades_on_entry(venue, listing) and listing.opposite_side(order).reaches_own(order)


def place(venue: Venue, listing: Listing, order: Order, cause: Cause) -> None:
    """Put an order that is in no book wherever it belongs, trading on the way if it can."""
    if order.stop_price is not None and not order.triggered:
        order.status = "stopped"
        listing.add_stop(order)
        venue.report(order, cause)
        return
    price = order.price
    if price is not None and not listing.within_static_limit(order.side, price):
        order.status = "inactive"
        venue.report(order, cause)
        rule = venue.rules.price_limit
        if order.validity in IMMEDIATE_VALIDITIES or (rule and rule.breach == "refuse"):
            execution.end(venue, listing, order, "cancelled", "price_limit")
        return
    order.status = "active"
    venue.report(order, cause)
    may_rest = _may_rest(venue, listing, order)  # asked first: matching can interrupt the market
    if listing.opposite_side(order).reaches(price):
        if trades_on_entry(venue, listing):
            _match(venue, listing, order)
        if order.status != "active":
            return
        if venue.bans_self_trades and meets_itself_in_auction(venue, listing, order):
            execution.end(venue, listing, order, "cancelled", "self_trade")
            return
    if may_rest:
        execution.rest(listing, order)
    else:
        execution.end(venue, listing, order, "cancelled", "not_filled")


def wake_stops(venue: Venue, listing: Listing) -> None:
    """Place the stop orders that the latest trades have reached, and those that these reach."""
    bids, offers = listing.book.bids, listing.book.offers
    if not (listing.stops or bids.market.size or offers.market.size):
        listing.trades_seen = len(listing.trades)
        return
    woken: deque[Order] = deque()
    while True:
        if bids.market.size or offers.market.size:
            _match_market_orders(venue, listing)
        if listing.stops and listing.trades_seen < len(listing.trades):
            prices = [trade.price for trade in listing.trades[listing.trades_seen :]]
            for order in listing.triggers.reached(min(prices), max(prices)):
                listing.remove_stop(order)
                woken.append(order)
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
            order = next(side.market.unrestricted(), None)
            if order is None or not _is_crossed(listing, order):
                break
            execution.lift(listing, order)
            _match(venue, listing, order)
            if order.status == "active":
                execution.rest(listing, order)


def _is_crossed(listing: Listing, order: Order) -> bool:
    """Whether a resting order would now trade with an unrestricted one, or interrupt trading."""
    found = plan(listing, order)
    if any(not fill.resting.is_restricted for fill in found.fills):
        return True
    return found.meets_dynamic_limit and any(
        price is not None and queue.count > 0 and _affordable(listing, order, price)
        for price, queue in listing.opposite_side(order).levels()
    )


def _may_rest(venue: Venue, listing: Listing, order: Order) -> bool:
    if order.validity != "day" and order.validity in IMMEDIATE_VALIDITIES:
        return False
    if listing.state.phase == "imbalance":
        return False
    if order.price is not None or not trades_on_entry(venue, listing):
        return True
    rule = venue.rules.market_orders
    return rule is not None and rule.execution == "rest"


def _match(venue: Venue, listing: Listing, order: Order) -> None:
    while True:
        found = plan(listing, order)
        fills = found.fills
        if venue.bans_self_trades and meets_itself(order, fills):
            execution.end(venue, listing, order, "cancelled", "self_trade")
            return
        if not listing.has_room_for([(fill.price, fill.quantity) for fill in fills]):
            execution.end(venue, listing, order, "cancelled", "too_large")
            return
        was_cut_short = False
        for fill in fills:
            resting = fill.resting
            if order.status != "active" or resting.status != "active":
                was_cut_short = True  # an order ran out of funds by a rounded coin
                break
            buy, sell = (order, resting) if order.side == "buy" else (resting, order)
            execution.trade(venue, listing, buy, sell, fill.quantity, fill.price)
        if order.status != "active":
            return
        if found.meets_dynamic_limit and not was_cut_short and venue.rules.dynamic_limit:
            minutes = venue.rules.dynamic_limit.auction_minutes
            venue.set_phase(listing, "interruption", minutes=minutes)
            return
        minimum_fell = order.min_quantity is not None and order.open < order.min_quantity
        if not (was_cut_short or (fills and minimum_fell)):
            return


def _walk(listing: Listing, order: Order) -> Plan:
    opposite, limit, left = listing.opposite_side(order), order.price, order.open
    if limit is None and (rule := listing.rules.market_orders) and rule.execution == "best_price":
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
    queue = opposite.first_queue(limit)
    while queue is not None:
        price = fixed_price or queue.price or _market_order_price(listing, order)
        if price is not None:
            if not _affordable(listing, order, price):
                break
            next_parts: list[Order] = []  # hidden orders as they would stand, behind the rest
            for part in chain(queue, next_parts):
                quantity = left if left < part.shown else part.shown
                if quantity < minimum and quantity < left:
                    continue
                if queue.count < queue.size and quantity < part.least_trade(part.open):
                    continue
                if queue.price is None and not _affordable(listing, part, price):
                    continue
                if fixed_price is None and not listing.within_dynamic_limit(price):
                    return Plan(fills, meets_dynamic_limit=True)
                resting = listing.all_orders[part.id] if next_parts else part
                fills.append(Fill(resting, quantity, price))
                left -= quantity
                # Once its minimum has fallen, the order looks again at those it passed over.
                if not left or (left < minimum <= left + quantity and not order.all_or_none):
                    return Plan(fills)
                if still_open := part.open - quantity:
                    shown = execution.part_after(part, 0, still_open)[0]
                    next_parts.append(replace(part, open=still_open, shown=shown))
        queue = opposite.queue_after(queue, limit)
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

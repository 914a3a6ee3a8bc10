"""Finding an auction's price and pairing its orders. Nothing here changes anything."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from itertools import accumulate
from typing import NamedTuple

from msgspec.structs import replace

from rulebook.money import round_to_step
from trading.engine.book import Book, BookSide
from trading.engine.events import Criterion
from trading.engine.listing import Listing
from trading.engine.records import CurvePoint, Order


class Pair(NamedTuple):
    buy: Order
    sell: Order
    quantity: int
    price: int


class Outcome(NamedTuple):
    criterion: Criterion
    price: int | None  # of a pairwise auction, its last
    pairs: list[Pair]
    curve: list[CurvePoint]
    second_pass: bool = False

    @property
    def volume(self) -> int:
        return sum(pair.quantity for pair in self.pairs)


def solve(listing: Listing, book: Book) -> Outcome:
    return _solve_in_passes(listing, book.bids.orders(), book.offers.orders())


def indicate(listing: Listing, book: Book) -> tuple[int | None, int | None]:
    """The price and the volume that `solve` would find, from the prices that cross alone."""
    bids, offers = book.bids, book.offers
    if not (bids.reaches(None) and offers.reaches(None)):
        return None, None
    highest = None if bids.market.size else bids.best_price()
    lowest = None if offers.market.size else offers.best_price()
    is_pairwise = _pricing(listing) == "pairwise"  # its prices depend on which order came first
    outcome = Outcome("no_price", None, [], [])
    if not is_pairwise:
        outcome = _solve(listing, _merged(bids, lowest), _merged(offers, highest))
    if is_pairwise or (listing.method.second_pass and not outcome.pairs):
        outcome = _solve_in_passes(listing, bids.orders(lowest), offers.orders(highest))
    return outcome.price, outcome.volume if outcome.price else None


def _merged(side: BookSide, limit: int | None) -> list[Order]:
    """At each price, one order that stands for all the unrestricted ones."""
    return [
        replace(next(queue.unrestricted()), open=queue.shown + queue.hidden)
        for _price, queue in side.levels(limit)
        if queue.count
    ]


def _pricing(listing: Listing) -> str:
    return listing.rules.auction.pricing if listing.rules.auction else "pairwise"


def _solve_in_passes(listing: Listing, buys: list[Order], sells: list[Order]) -> Outcome:
    free_buys = [order for order in buys if not order.is_restricted]
    free_sells = [order for order in sells if not order.is_restricted]
    outcome = _solve(listing, free_buys, free_sells)
    if outcome.pairs or not listing.method.second_pass:
        return outcome
    while len(buys) + len(sells) > len(free_buys) + len(free_sells):
        attempt = _solve(listing, buys, sells)
        if not attempt.pairs:
            break
        dropped = _last_unsatisfied(attempt.pairs)
        if dropped is None:
            return attempt._replace(second_pass=True)
        side = buys if dropped.side == "buy" else sells
        side[:] = [order for order in side if order is not dropped]
    return outcome


def among_limit_prices(curve: list[CurvePoint], tick: int) -> int | None:
    """The price that the method `limit_prices` finds on a curve of rising prices."""
    _criterion, tied = _narrow(curve)
    if len(tied) > 1:
        return _by_surplus_side(tied, tick)[1]
    return tied[0].price if tied else None


def _last_unsatisfied(pairs: list[Pair]) -> Order | None:
    """The restricted order, last in priority, whose condition these trades would break."""
    still_open: dict[int, int] = {}
    orders: dict[int, Order] = {}
    short: set[int] = set()
    for buy, sell, quantity, _price in pairs:
        for order in sorted((buy, sell), key=lambda order: order.stamp):
            before = still_open.get(order.id, order.open)
            orders.setdefault(order.id, order)
            if quantity < min(order.min_quantity or 1, before):
                short.add(order.id)
            still_open[order.id] = before - quantity
    for order in reversed(orders.values()):
        if order.id in short or (order.all_or_none and still_open[order.id]):
            return order
    return None


def _solve(listing: Listing, buys: list[Order], sells: list[Order]) -> Outcome:
    pricing, close, tick = _pricing(listing), listing.previous_close, listing.tick
    limits = {order.price for order in (*buys, *sells) if order.price is not None}
    if pricing == "pairwise":
        pairs = _pair_off(buys, sells, lambda buy, sell: _earlier_price(listing, buy, sell))
        curve = _curve(buys, sells, limits)
        if not pairs:
            return Outcome("no_price", None, [], curve)
        return Outcome("pairwise", pairs[-1].price, pairs, curve)

    if pricing == "all_ticks":
        curve = _curve(buys, sells, _telling_ticks(limits, close, tick))
    else:
        curve = _curve(buys, sells, limits or ([close] if close else []))
    criterion, tied = _narrow([point for point in curve if _is_allowed(listing, point.price)])
    if criterion == "no_price":
        return Outcome(criterion, None, [], curve)
    price = tied[0].price
    if not limits:
        criterion = "market_orders_only"
    if len(tied) > 1 and pricing == "all_ticks":
        criterion, price = _nearest(tied, close)
    elif len(tied) > 1:
        criterion, price = _by_surplus_side(tied, tick)
    pairs = _pair_off(buys, sells, lambda buy, sell: _if_both_accept(buy, sell, price))
    return Outcome(criterion, price, pairs, curve)


def _curve(buys: list[Order], sells: list[Order], prices: Iterable[int]) -> list[CurvePoint]:
    """Both lists are in priority order, so their running totals are the two curves."""
    bid_keys = [-order.price for order in buys if order.price is not None]
    offer_keys = [order.price for order in sells if order.price is not None]
    demand = [0, *accumulate(order.open for order in buys)][len(buys) - len(bid_keys) :]
    supply = [0, *accumulate(order.open for order in sells)][len(sells) - len(offer_keys) :]
    return [
        CurvePoint(
            price,
            demand[bisect_left(bid_keys, -price + 1)],
            supply[bisect_right(offer_keys, price)],
        )
        for price in sorted(prices)
    ]


def _telling_ticks(limits: set[int], close: int | None, tick: int) -> set[int]:
    """The ticks that can win. Between two limit prices nothing changes but the distance to the
    close, so a gap's ends and the ticks around the close stand for all of it."""
    anchors = limits | ({close} if close else set())
    if not anchors:
        return set()
    ticks = {price + step for price in limits for step in (-tick, 0, tick)}
    around_close = (
        {round_to_step(close, 1, tick, way) for way in ("down", "up")} if close else set()
    )
    if not limits:
        return around_close - {0}
    low, high = min(anchors), max(anchors)
    return {price for price in ticks | around_close if low <= price <= high}


def _narrow(curve: list[CurvePoint]) -> tuple[Criterion, list[CurvePoint]]:
    """The prices with the most volume and, of those, the least surplus."""
    most = max((point.volume for point in curve), default=0)
    if not most:
        return "no_price", []
    tied = [point for point in curve if point.volume == most]
    if len(tied) == 1:
        return "most_volume", tied
    least = min(abs(point.surplus) for point in tied)
    return "least_surplus", [point for point in tied if abs(point.surplus) == least]


def _nearest(tied: list[CurvePoint], close: int | None) -> tuple[Criterion, int]:
    if close is None:
        return "highest", tied[-1].price
    nearest = min(tied, key=lambda point: (abs(point.price - close), -point.price))
    return "nearest_previous_close", nearest.price


def _by_surplus_side(tied: list[CurvePoint], tick: int) -> tuple[Criterion, int]:
    low, high = tied[0].price, tied[-1].price
    if all(point.surplus > 0 for point in tied):
        return "buy_surplus", high
    if all(point.surplus < 0 for point in tied):
        return "sell_surplus", low
    return "mean", round_to_step(low + high, 2, tick, "half_up")


def _if_both_accept(buy: Order, sell: Order, price: int) -> int | None:
    return price if (sell.price or price) <= price <= (buy.price or price) else None


def _is_allowed(listing: Listing, price: int) -> bool:
    """Under a one-sided limit, a market order could otherwise meet an order far outside it."""
    return (
        listing.static_limit is None or listing.static_limit[0] <= price <= listing.static_limit[1]
    )


def _earlier_price(listing: Listing, buy: Order, sell: Order) -> int | None:
    earlier, later = (buy, sell) if buy.stamp < sell.stamp else (sell, buy)
    price = earlier.price or later.price or listing.previous_close
    return _if_both_accept(buy, sell, price) if price and _is_allowed(listing, price) else None


def _pair_off(
    buys: list[Order], sells: list[Order], price_of: Callable[[Order, Order], int | None]
) -> list[Pair]:
    pairs = []
    next_buy = next_sell = bought = sold = 0
    while next_buy < len(buys) and next_sell < len(sells):
        buy, sell = buys[next_buy], sells[next_sell]
        price = price_of(buy, sell)
        if price is None:
            break
        quantity = min(buy.open - bought, sell.open - sold)
        pairs.append(Pair(buy, sell, quantity, price))
        bought, sold = bought + quantity, sold + quantity
        if bought == buy.open:
            next_buy, bought = next_buy + 1, 0
        if sold == sell.open:
            next_sell, sold = next_sell + 1, 0
    return pairs

"""What every member may see of a security: no owners, times or hidden quantities."""

from itertools import islice

from msgspec import Struct

from rulebook.terms import COLLECTING_PHASES, Phase, ScheduledPhase, TradingStatus
from trading.engine import auction_price, moments, timetable
from trading.engine.book import BookSide
from trading.engine.listing import Bounds, Listing
from trading.engine.records import Order
from trading.engine.venue import Venue

DEPTH_LEVELS = 10
MOST_ORDERS_A_LEVEL = 50


class Level(Struct, frozen=True):
    price: int | None  # none for market orders
    quantity: int
    count: int
    orders: tuple[int, ...] | None  # single quantities, where the rulebook shows them
    all_or_none: bool = False
    min_quantity: int | None = None


class Depth(Struct, frozen=True):
    bids: tuple[Level, ...] = ()
    offers: tuple[Level, ...] = ()
    restricted_bids: tuple[Level, ...] = ()
    restricted_offers: tuple[Level, ...] = ()
    odd_lot_bids: tuple[Level, ...] = ()
    odd_lot_offers: tuple[Level, ...] = ()


class Quote(Struct, frozen=True, kw_only=True):
    symbol: str
    phase: Phase
    status: TradingStatus
    status_until: int | None
    method: str
    auction_ends_at: int | None
    tick: int
    lot: int
    reference_price: int | None
    static_limit: Bounds | None
    dynamic_limit: Bounds | None
    fixed_price: int | None
    indicative_price: int | None
    indicative_quantity: int | None
    open: int | None
    high: int | None
    low: int | None
    last: int | None
    average: int | None
    volume: int
    turnover: int
    trades: int
    depth: Depth
    timetable: tuple[tuple[ScheduledPhase, int], ...] = ()  # as announced, without random delays


def quote(venue: Venue, listing: Listing) -> Quote:
    state, tally, status = listing.state, listing.tally, venue.status_of(listing)
    is_collecting = state.phase in COLLECTING_PHASES or (
        status == "halted" and state.phase == "continuous"
    )
    indicative = None
    if is_collecting and venue.rules.visibility.indicative_price:
        indicative = auction_price.solve(listing, listing.book)
    standing = state.standing if state.standing.status == status else venue.state.standing
    if state.sanction:
        others = [each for each in (state.standing, venue.state.standing) if each.status == status]
        standing = max([state.sanction, *others], key=lambda each: each.until or moments.NEVER)
    return Quote(
        symbol=listing.symbol,
        phase=state.phase,
        status=status,
        status_until=standing.until,
        method=listing.method_name,
        auction_ends_at=state.auction_ends_at,
        tick=listing.tick,
        lot=listing.lot_at(listing.reference),
        reference_price=listing.reference,
        static_limit=listing.static_limit,
        dynamic_limit=listing.dynamic_limit,
        fixed_price=state.fixed_price,
        indicative_price=indicative.price if indicative else None,
        indicative_quantity=indicative.volume if indicative and indicative.price else None,
        open=tally.open,
        high=tally.high,
        low=tally.low,
        last=tally.last,
        average=tally.average(listing.tick, venue.rules.average_price.rounding),
        volume=tally.volume,
        turnover=tally.turnover,
        trades=tally.trades,
        timetable=_timetable(venue, listing),
        depth=_depth(listing, single_orders=venue.rules.visibility.depth == "orders"),
    )


def _timetable(venue: Venue, listing: Listing) -> tuple[tuple[ScheduledPhase, int], ...]:
    if venue.open_day is None or not listing.state.trades_today:
        return ()
    times = timetable.announced(venue.rules, venue.open_day, venue.zone)[listing.method_name]
    steps = zip(listing.method.timetable, times, strict=True)
    return tuple(
        (step.phase, at) for step, at in steps if listing.terms.kind not in step.except_kinds
    )


def _depth(listing: Listing, *, single_orders: bool) -> Depth:
    def levels(side: BookSide) -> tuple[Level, ...]:
        queues = (
            (price, [order.shown for order in queue if not order.is_restricted])
            for price, queue in side.levels()
        )
        return tuple(
            Level(
                price,
                sum(shown),
                len(shown),
                tuple(shown[:MOST_ORDERS_A_LEVEL]) if single_orders else None,
            )
            for price, shown in islice((each for each in queues if each[1]), DEPTH_LEVELS)
        )

    def restricted(side: BookSide) -> tuple[Level, ...]:
        orders = (order for _price, queue in side.levels() for order in queue)
        marked = islice((order for order in orders if order.is_restricted), DEPTH_LEVELS)
        return tuple(_restricted_level(order) for order in marked)

    book, odd_lots = listing.book, listing.odd_lot_book
    return Depth(
        levels(book.bids),
        levels(book.offers),
        restricted(book.bids),
        restricted(book.offers),
        levels(odd_lots.bids),
        levels(odd_lots.offers),
    )


def _restricted_level(order: Order) -> Level:
    return Level(order.price, order.shown, 1, None, order.all_or_none, order.min_quantity)

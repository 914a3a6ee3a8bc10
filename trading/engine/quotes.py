"""What every member may see of a security: no owners, times or hidden quantities."""

from itertools import islice

from msgspec import Struct

from rulebook.terms import COLLECTING_PHASES, Phase, ScheduledPhase, TradingStatus
from trading.engine import auction_price, moments
from trading.engine.book import BookSide, Queue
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
    indicative_price = indicative_quantity = None
    if is_collecting and venue.rules.visibility.indicative_price:
        indicative_price, indicative_quantity = auction_price.indicate(listing, listing.book)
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
        indicative_price=indicative_price,
        indicative_quantity=indicative_quantity,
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
    times = venue.announced[listing.method_name]
    steps = zip(listing.method.timetable, times, strict=True)
    return tuple(
        (step.phase, at) for step, at in steps if listing.terms.kind not in step.except_kinds
    )


def _depth(listing: Listing, *, single_orders: bool) -> Depth:
    def level(queue: Queue) -> Level:
        if not single_orders:
            return Level(queue.price, queue.shown, queue.count, None)
        first = islice(queue.unrestricted(), MOST_ORDERS_A_LEVEL)
        return Level(queue.price, queue.shown, queue.count, tuple([each.shown for each in first]))

    def levels(side: BookSide) -> tuple[Level, ...]:
        queues = (queue for _price, queue in side.levels() if queue.count)
        return tuple(map(level, islice(queues, DEPTH_LEVELS)))

    def restricted(side: BookSide) -> tuple[Level, ...]:
        return tuple(map(_restricted_level, islice(side.restricted.values(), DEPTH_LEVELS)))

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

"""One security's market data for one request: its snapshots, and the changes between them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from trading.engine import moments
from trading.engine.quotes import Quote
from trading.engine.records import Trade
from trading.fix import wire
from trading.fix.business.order_fields import spell
from trading.fix.tags import Kind, Tag
from trading.fix.wire import Field, Reply

BID, OFFER, TRADE, OPEN, HIGH, LOW, AVERAGE, VOLUME = "0124789B"
ENTRY_TYPES = frozenset((BID, OFFER, TRADE, OPEN, HIGH, LOW, AVERAGE, VOLUME))

_NEW, _CHANGE, _DELETE = 0, 1, 2
_THEORETICAL = 5


class Entry(NamedTuple):
    type: str
    price: int | None = None
    size: int | None = None
    orders: int | None = None
    is_indicative: bool = False

    @property
    def identity(self) -> tuple[object, ...]:
        return self.type, self.is_indicative, self.price if self.type in (BID, OFFER) else None

    @property
    def fields(self) -> list[Field]:
        return [
            *((Tag.MDEntryPx, spell(self.price)), (Tag.MDEntrySize, self.size)),
            (Tag.OpenCloseSettlFlag, _THEORETICAL if self.is_indicative else None),
            (Tag.NumberOfOrders, self.orders),
        ]


class Wishes(NamedTuple):
    request_id: str
    types: frozenset[str]
    levels: int | None
    is_incremental: bool
    of_odd_lots: bool


@dataclass
class Book:
    wishes: Wishes
    symbol: str
    since: int  # the item of the public stream that the first snapshot includes
    last_size: int | None
    _shown: list[Entry] = field(default_factory=list)

    def snapshot(self, quote: Quote) -> Reply:
        self._shown = self._entries(quote)
        head = [
            *((Tag.MDReqID, self.wishes.request_id), (Tag.Symbol, self.symbol)),
            (Tag.NoMDEntries, len(self._shown)),
        ]
        entries = (each for entry in self._shown for each in _typed(entry))
        return Reply(Kind.MarketDataSnapshotFullRefresh, [*head, *entries])

    def on_quote(self, quote: Quote) -> list[Reply]:
        entries = self._entries(quote)
        if entries == self._shown:
            return []
        if not self.wishes.is_incremental:
            return [self.snapshot(quote)]
        old, new = _by_identity(self._shown), _by_identity(entries)
        self._shown = entries
        changes = [
            self._update(_DELETE, entry._replace(size=None, orders=None))
            for identity, entry in old.items()
            if identity not in new
        ]
        changes += (
            self._update(_CHANGE if identity in old else _NEW, entry)
            for identity, entry in new.items()
            if old.get(identity) != entry
        )
        return self._increment(changes)

    def on_trade(self, trade: Trade) -> list[Reply]:
        self.last_size = None if trade.cancelled else trade.quantity
        if not (self.wishes.is_incremental and TRADE in self.wishes.types):
            return []
        day, time = wire.timestamp(moments.to_datetime(trade.at)).split("-")
        entry, action = (
            Entry(TRADE, trade.price, trade.quantity),
            _DELETE if trade.cancelled else _NEW,
        )
        update = self._update(action, entry, trade.id)
        return self._increment([[*update, (Tag.MDEntryDate, day), (Tag.MDEntryTime, time)]])

    def _update(self, action: int, entry: Entry, entry_id: int | None = None) -> list[Field]:
        return [
            *((Tag.MDUpdateAction, action), (Tag.MDEntryType, entry.type)),
            *((Tag.MDEntryID, entry_id), (Tag.Symbol, self.symbol), *entry.fields),
        ]

    def _increment(self, updates: Sequence[list[Field]]) -> list[Reply]:
        head = [(Tag.MDReqID, self.wishes.request_id), (Tag.NoMDEntries, len(updates))]
        fields = [*head, *(each for update in updates for each in update)]
        return [Reply(Kind.MarketDataIncrementalRefresh, fields)] if updates else []

    def _entries(self, quote: Quote) -> list[Entry]:
        depth, wishes = quote.depth, self.wishes
        sides = {BID: depth.bids, OFFER: depth.offers}
        if wishes.of_odd_lots:
            sides = {BID: depth.odd_lot_bids, OFFER: depth.odd_lot_offers}
        levels = [
            Entry(side, level.price, level.quantity, level.count)
            for side, shown in sides.items()
            for level in shown[: wishes.levels]
        ]
        prices = [
            *(Entry(TRADE, quote.last, self.last_size), Entry(OPEN, quote.open)),
            Entry(OPEN, quote.indicative_price, quote.indicative_quantity, is_indicative=True),
            *(Entry(HIGH, quote.high), Entry(LOW, quote.low), Entry(AVERAGE, quote.average)),
        ]
        known = [*levels, *(each for each in prices if each.price is not None)]
        known += [Entry(VOLUME, size=quote.volume)] if quote.volume else []
        return [each for each in known if each.type in wishes.types]


def _typed(entry: Entry) -> list[Field]:
    return [(Tag.MDEntryType, entry.type), *entry.fields]


def _by_identity(entries: Sequence[Entry]) -> dict[tuple[object, ...], Entry]:
    """Without the last trade: each trade has an update of its own."""
    return {entry.identity: entry for entry in entries if entry.type != TRADE}

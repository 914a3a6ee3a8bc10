"""Every visible price level, kept up from the orders that a batch touched."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from msgspec import Struct

from trading.engine.records import Order
from trading.feed.news import PriceLevel

Key = tuple[str, str, int | None, bool, int | None]  # symbol, book, price and the two conditions
Sizes = dict[Key, tuple[int, int]]  # quantity and count

_BOOKS = {"buy": "bids", "sell": "offers"}
_RESTRICTED = {side: f"restricted_{name}" for side, name in _BOOKS.items()}
_ODD_LOTS = {side: f"odd_lot_{name}" for side, name in _BOOKS.items()}
_NOTHING = (0, 0)


class _Level(Struct, gc=False):
    key: Key
    quantity: int = 0
    count: int = 0


class _Share(Struct, gc=False):
    """What one order adds to its level."""

    level: _Level
    quantity: int


class Depth:
    def __init__(self, orders: Mapping[int, Order], told: Sizes) -> None:
        """`told` is what readers know. Where the orders differ from it, that is a change."""
        self.told = told
        self._levels: dict[Key, _Level] = {}
        self._shares: dict[int, _Share] = {}
        # An auction fills up a partly traded visible part again, without an event.
        self._worn: defaultdict[str, set[int]] = defaultdict(set)
        for order in orders.values():
            self._add(order)
        self._touched = {*told, *self._levels}

    def changes(
        self, orders: Mapping[int, Order], numbers: Iterable[int], symbols: Iterable[str]
    ) -> Sizes:
        """Of the levels, once the orders with these numbers and these securities have changed."""
        worn = [number for symbol in symbols for number in self._worn.pop(symbol, ())]
        touched, self._touched = self._touched, set()
        for number in {*numbers, *worn}:
            if share := self._shares.pop(number, None):
                share.level.quantity -= share.quantity
                share.level.count -= 1
                touched.add(share.level.key)
            if (order := orders.get(number)) and (key := self._add(order)):
                touched.add(key)
        changed: Sizes = {}
        for key in touched:
            level = self._levels.get(key)
            size = (level.quantity, level.count) if level else _NOTHING
            if size != self.told.get(key, _NOTHING):
                changed[key] = self.told[key] = size
            if size == _NOTHING:
                self._levels.pop(key, None)
                self.told.pop(key, None)
        return changed

    def _add(self, order: Order) -> Key | None:
        shown = order.shown
        if not shown:
            return None
        is_restricted = order.all_or_none or order.min_quantity is not None
        if order.type != "odd_lot":
            book = (_RESTRICTED if is_restricted else _BOOKS)[order.side]
        elif is_restricted:
            return None  # a quote does not show it either
        else:
            book = _ODD_LOTS[order.side]
        key = (order.symbol, book, order.price, order.all_or_none, order.min_quantity)
        level = self._levels.get(key)
        if level is None:
            level = self._levels[key] = _Level(key)
        level.quantity += shown
        level.count += 1
        self._shares[order.id] = _Share(level, shown)
        if order.visible and shown < min(order.visible, order.open):
            self._worn[order.symbol].add(order.id)
        return key


def by_symbol(sizes: Sizes) -> Iterator[tuple[str, list[PriceLevel]]]:
    found: defaultdict[str, list[PriceLevel]] = defaultdict(list)
    for (symbol, book, price, all_or_none, min_quantity), (quantity, count) in sizes.items():
        found[symbol].append(PriceLevel(book, price, all_or_none, min_quantity, quantity, count))
    for symbol in sorted(found):
        yield symbol, sorted(found[symbol], key=_place)


def _place(level: PriceLevel) -> tuple[str, bool, int, bool, int]:
    """Each book from its best price. Nothing tells which of two orders came first."""
    sign = -1 if level.book.endswith("bids") else 1
    price = level.price
    conditions = level.all_or_none, level.min_quantity or 0
    return level.book, price is not None, sign * (price or 0), *conditions

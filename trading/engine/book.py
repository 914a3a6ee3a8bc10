"""Resting orders in priority order."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from operator import attrgetter

from rulebook.terms import Side
from trading.engine.records import Order

_RANK = attrgetter("rank")
_STAMP_BITS = 63


class BookSide:
    """Market orders first, then a queue per price from the best price outwards."""

    __slots__ = ("by_size", "keys", "market", "queues", "sign")

    def __init__(self, side: Side, *, by_size: bool) -> None:
        # A key is the price, negated for bids, so that the best price sorts first on both sides.
        self.sign = -1 if side == "buy" else 1
        self.by_size = by_size
        self.market: list[Order] = []
        self.keys: list[int] = []
        self.queues: dict[int, list[Order]] = {}

    def add(self, order: Order) -> None:
        order.rank = order.stamp - (order.open << _STAMP_BITS) if self.by_size else order.stamp
        if order.price is None:
            insort(self.market, order, key=_RANK)
            return
        key = order.price * self.sign
        queue = self.queues.get(key)
        if queue is None:
            self.queues[key] = [order]
            insort(self.keys, key)
        else:
            insort(queue, order, key=_RANK)

    def remove(self, order: Order) -> None:
        if order.price is None:
            del self.market[bisect_left(self.market, order.rank, key=_RANK)]
            return
        key = order.price * self.sign
        queue = self.queues[key]
        if len(queue) == 1:
            del self.queues[key]
            del self.keys[bisect_left(self.keys, key)]
        else:
            del queue[bisect_left(queue, order.rank, key=_RANK)]

    def best_price(self, *, without: int = 0) -> int | None:
        """The best limit price, leaving out the order with the id `without`."""
        for key in self.keys:
            queue = self.queues[key]
            if len(queue) > 1 or queue[0].id != without:
                return key * self.sign
        return None

    def reaches(self, limit: int | None) -> bool:
        """Whether an opposite order with this limit meets anything here."""
        if self.market:
            return True
        return bool(self.keys) and (limit is None or self.keys[0] <= limit * self.sign)

    def levels(self, limit: int | None = None) -> Iterator[tuple[int | None, list[Order]]]:
        """Each price with its queue, as far as an opposite order's limit reaches."""
        if self.market:
            yield None, self.market
        for key in self.keys:
            if limit is not None and key > limit * self.sign:
                return
            yield key * self.sign, self.queues[key]

    def orders(self, limit: int | None = None) -> list[Order]:
        return [order for _price, queue in self.levels(limit) for order in queue]


class Book:
    __slots__ = ("bids", "offers")

    def __init__(self, *, by_size: bool) -> None:
        self.bids = BookSide("buy", by_size=by_size)
        self.offers = BookSide("sell", by_size=by_size)

"""Resting orders in priority order. No change to a book costs more because the book is large."""

from collections import OrderedDict
from collections.abc import Iterator
from itertools import filterfalse, islice
from operator import attrgetter
from typing import Final

from rulebook.terms import Side
from trading.engine.ordering import SortedKeys, SortedOrders
from trading.engine.records import Order

# Two numbers sort as one when the first is shifted past the second.
SERIAL_BITS: Final = 63  # of a stamp or an id
MOST_QUEUES_KEPT: Final = 2000  # on a side with more, one that has emptied is dropped
_RANK_BITS: Final = 128
_LONG_QUEUE: Final = 200
_MARKET_KEY: Final = -(2**61)  # before every price


class Queue:
    """The orders at one price, by rank, and the totals of those that are not restricted."""

    __slots__ = (
        "_last_rank", "_orders", "_restricted", "count", "hidden", "key", "price", "shown", "size",
    )  # fmt: skip

    def __init__(self, restricted: SortedOrders) -> None:
        self.price: int | None = None
        self.key = _MARKET_KEY
        self.size = 0  # restricted orders too
        self.count = self.shown = self.hidden = 0
        # Nothing needs sorting as long as each order ranks behind those that came before it.
        self._orders: dict[int, Order] | SortedOrders = {}
        self._last_rank = 0
        self._restricted = restricted

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[Order]:
        return iter(self._orders.values())

    def __getitem__(self, index: int) -> Order:
        return list(islice(self._orders.values(), index + 1))[index]

    def unrestricted(self) -> Iterator[Order]:
        if self.count == self.size:
            return iter(self._orders.values())
        return islice(filterfalse(attrgetter("is_restricted"), self), self.count)

    def add(self, order: Order) -> None:
        rank = order.rank
        if self.size and rank < self._last_rank and not isinstance(self._orders, SortedOrders):
            self._keep_sorted()
        elif self.size == _LONG_QUEUE and type(self._orders) is dict:
            # To find its first item, a plain dict passes over all that have left before it.
            self._orders = OrderedDict(self._orders)
        self._orders[rank] = order
        self._last_rank = rank
        self.size += 1
        self._count_in(order)

    def remove(self, order: Order) -> None:
        del self._orders[order.rank]
        self.size -= 1
        self._count_out(order)

    def swap(self, old: Order, new: Order) -> None:
        """Of two orders of one rank."""
        self._orders[old.rank] = new
        self._count_out(old)
        self._count_in(new)

    def _count_in(self, order: Order) -> None:
        if order.all_or_none or order.min_quantity is not None:
            self._restricted[(self.key << _RANK_BITS) + order.rank] = order
            return
        self.count += 1
        self.shown += order.shown
        if order.visible is not None:
            self.hidden += order.open - order.shown

    def _count_out(self, order: Order) -> None:
        if order.all_or_none or order.min_quantity is not None:
            del self._restricted[(self.key << _RANK_BITS) + order.rank]
            return
        self.count -= 1
        self.shown -= order.shown
        if order.visible is not None:
            self.hidden -= order.open - order.shown

    def _keep_sorted(self) -> None:
        ranked = SortedOrders()
        for order in self._orders.values():
            ranked[order.rank] = order
        self._orders = ranked


class BookSide:
    """Market orders first, then a queue per price from the best price outwards.

    Whoever changes a resting order's quantities or stamp must call `update`.
    """

    __slots__ = ("_by_account", "best", "by_size", "keys", "market", "queues", "restricted", "sign")

    def __init__(self, side: Side, *, by_size: bool) -> None:
        self.sign = -1 if side == "buy" else 1
        self.by_size = by_size
        self.restricted = SortedOrders()
        self.market = Queue(self.restricted)
        self.keys = SortedKeys()  # of the prices that have orders
        self.queues: dict[int, Queue] = {}  # prices come and go all day, so some are empty
        self.best: Queue | None = None  # of the limit orders
        self._by_account: dict[tuple[str, str], SortedKeys] | None = None  # made when first asked

    def add(self, order: Order) -> None:
        order.rank = _rank_by_size(order) if self.by_size else order.stamp
        price = order.price
        queue = self.market if price is None else self.queues.get(self._key(price))
        if queue is None:
            assert price is not None
            queue = self._new_queue(price)
        if not queue.size and price is not None:
            self._open(queue)
        queue.add(order)
        if self._by_account is not None:
            self._of_account(order).add(_place_of(order, queue))

    def remove(self, order: Order) -> None:
        price = order.price
        queue = self.market if price is None else self.queues[self._key(price)]
        queue.remove(order)
        if self._by_account is not None:
            self._of_account(order).remove(_place_of(order, queue))
        if not queue.size and price is not None:
            self._close(queue)

    def update(self, old: Order, new: Order) -> None:
        """`old` is a resting order as it stood, and `new` what it has become at the same price."""
        queue = self.market if new.price is None else self.queues[self._key(new.price)]
        rank = _rank_by_size(new) if self.by_size else new.stamp
        if rank == old.rank:
            queue.swap(old, new)
        else:
            queue.remove(old)
            new.rank = rank
            queue.add(new)

    def best_price(self, *, without: int = 0) -> int | None:
        """The best limit price, leaving out the order with the id `without`."""
        queue = self.best
        if without and queue is not None and queue.size == 1 and next(iter(queue)).id == without:
            queue = self.queue_after(queue, None)
        return None if queue is None else queue.price

    def reaches(self, limit: int | None) -> bool:
        """Whether an opposite order with this limit meets anything here."""
        if self.market.size:
            return True
        best = self.best
        return best is not None and (limit is None or best.key <= self._key(limit))

    def reaches_own(self, order: Order) -> bool:
        """Whether an opposite order meets one of its own account here."""
        if not self.reaches(order.price):
            return False
        if self._by_account is None:
            self._by_account = {}
            for _price, queue in self.levels():
                for resting in queue:
                    self._of_account(resting).add(_place_of(resting, queue))
        first = self._of_account(order).first()
        if first is None:
            return False
        return order.price is None or first >> SERIAL_BITS <= self._key(order.price)

    def first_queue(self, limit: int | None) -> Queue | None:
        """The first that an opposite order with this limit meets."""
        if self.market.size:
            return self.market
        return self.best if self.reaches(limit) else None

    def queue_after(self, queue: Queue, limit: int | None) -> Queue | None:
        key = self.keys.after(queue.key)
        if key is None or (limit is not None and key > self._key(limit)):
            return None
        return self.queues[key]

    def levels(self, limit: int | None = None) -> Iterator[tuple[int | None, Queue]]:
        """Each price with its queue, as far as an opposite order's limit reaches."""
        if self.market.size:
            yield None, self.market
        for key in self.keys:
            if limit is not None and key > self._key(limit):
                return
            queue = self.queues[key]
            yield queue.price, queue

    def orders(self, limit: int | None = None) -> list[Order]:
        return [order for _price, queue in self.levels(limit) for order in queue]

    def _key(self, price: int) -> int:
        """Rises with the price, and for bids falls, so that the best sorts first on both sides."""
        key = price + (price >> 8)  # multiples of a tick share their low bits, and would collide
        return key if self.sign > 0 else -key

    def _new_queue(self, price: int) -> Queue:
        queue = Queue(self.restricted)
        queue.price, queue.key = price, self._key(price)
        self.queues[queue.key] = queue
        return queue

    def _open(self, queue: Queue) -> None:
        self.keys.add(queue.key)
        if self.best is None or queue.key < self.best.key:
            self.best = queue

    def _close(self, queue: Queue) -> None:
        self.keys.remove(queue.key)
        if len(self.queues) > MOST_QUEUES_KEPT:
            del self.queues[queue.key]
        if queue is self.best:
            key = self.keys.first()
            self.best = None if key is None else self.queues[key]

    def _of_account(self, order: Order) -> SortedKeys:
        assert self._by_account is not None
        account = (order.member, order.account)
        if account not in self._by_account:
            self._by_account[account] = SortedKeys()
        return self._by_account[account]


class Book:
    __slots__ = ("bids", "offers")

    def __init__(self, *, by_size: bool) -> None:
        self.bids = BookSide("buy", by_size=by_size)
        self.offers = BookSide("sell", by_size=by_size)


def _rank_by_size(order: Order) -> int:
    return order.stamp - (order.open << SERIAL_BITS)


def _place_of(order: Order, queue: Queue) -> int:
    return (queue.key << SERIAL_BITS) + order.id

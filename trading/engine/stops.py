"""Stop orders that wait for a trade to reach their stop price."""

from itertools import takewhile

from trading.engine.book import SERIAL_BITS
from trading.engine.ordering import SortedOrders
from trading.engine.records import Order


class Triggers:
    """Each side's waiting stops, the first to be reached first."""

    __slots__ = ("_buys", "_sells")

    def __init__(self) -> None:
        self._buys = SortedOrders()
        self._sells = SortedOrders()

    def add(self, order: Order) -> None:
        (self._buys if order.side == "buy" else self._sells)[_key(order)] = order

    def remove(self, order: Order) -> None:
        del (self._buys if order.side == "buy" else self._sells)[_key(order)]

    def reached(self, low: int, high: int) -> list[Order]:
        """By trades between these prices, oldest first."""
        buys = takewhile(lambda order: _threshold(order) <= high, self._buys.values())
        sells = takewhile(lambda order: _threshold(order) <= -low, self._sells.values())
        return sorted([*buys, *sells], key=lambda order: order.stamp)


def _threshold(order: Order) -> int:
    assert order.stop_price is not None
    return order.stop_price if order.side == "buy" else -order.stop_price


def _key(order: Order) -> int:
    return (_threshold(order) << SERIAL_BITS) + order.id

"""Sorted containers in which a change costs about the same at any size."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Final

from trading.engine.records import Order

if TYPE_CHECKING:
    from mypy_extensions import i64  # once compiled, a machine word

LONGEST_BLOCK: Final = 256
MOST_ORDERS_A_BLOCK: Final = 128


class SortedKeys:
    """Distinct integers, rising. They lie in short blocks, so a change moves only a few."""

    __slots__ = ("_blocks", "_bounds")

    def __init__(self) -> None:
        self._blocks: list[list[int]] = [[]]  # only a lone block can be empty
        self._bounds: list[int] = []  # the highest key that each block but the last may take

    def __bool__(self) -> bool:
        return bool(self._blocks[0])

    def __iter__(self) -> Iterator[int]:
        return chain.from_iterable(self._blocks)

    def __getitem__(self, index: int) -> int:
        return list(islice(self, index + 1))[index]

    def first(self) -> int | None:
        block = self._blocks[0]
        return block[0] if block else None

    def after(self, key: int) -> int | None:
        number: int = bisect_right(self._bounds, key)
        for block in self._blocks[number : number + 2]:
            index: int = bisect_right(block, key)
            if index < len(block):
                return block[index]
        return None

    def add(self, key: int) -> None:
        number = bisect_left(self._bounds, key) if self._bounds else 0
        block = self._blocks[number]
        block.insert(_position(block, key), key)
        if len(block) > LONGEST_BLOCK:
            half = len(block) // 2
            self._blocks[number : number + 1] = [block[:half], block[half:]]
            self._bounds.insert(number, block[half - 1])

    def remove(self, key: int) -> None:
        number = bisect_left(self._bounds, key) if self._bounds else 0
        block = self._blocks[number]
        block.pop(_position(block, key))
        if not block and self._bounds:
            del self._blocks[number], self._bounds[max(number - 1, 0)]


def _position(block: list[int], key: int) -> int:
    """As `bisect_left`, which is the slower of the two once this module is compiled."""
    if _IS_INTERPRETED:
        return bisect_left(block, key)
    low: i64 = 0
    high: i64 = len(block)
    while low < high:
        middle = (low + high) >> 1
        if block[middle] < key:
            low = middle + 1
        else:
            high = middle
    return int(low)


_IS_INTERPRETED: Final = hasattr(_position, "__code__")


class SortedOrders:
    """Orders under integer keys, read in the order of those keys.

    Each range of keys has a short dict, which is put in order only when it is read. A search
    among its keys would fetch each one from memory, and that is most of the cost in a large book.
    """

    __slots__ = ("_blocks", "_bounds")

    def __init__(self) -> None:
        self._blocks: list[dict[int, Order]] = [{}]  # only a lone block can be empty
        self._bounds: list[int] = []  # the highest key that each block but the last may take

    def __setitem__(self, key: int, order: Order) -> None:
        number = bisect_left(self._bounds, key) if self._bounds else 0
        block = self._blocks[number]
        block[key] = order
        if len(block) > MOST_ORDERS_A_BLOCK:
            items, half = sorted(block.items()), len(block) // 2
            self._blocks[number : number + 1] = [dict(items[:half]), dict(items[half:])]
            self._bounds.insert(number, items[half - 1][0])

    def __delitem__(self, key: int) -> None:
        number = bisect_left(self._bounds, key) if self._bounds else 0
        block = self._blocks[number]
        del block[key]
        if not block and self._bounds:
            del self._blocks[number], self._bounds[max(number - 1, 0)]

    def values(self) -> Iterator[Order]:
        for number, block in enumerate(self._blocks):
            keys = sorted(block)
            if keys != list(block):
                self._blocks[number] = {key: block[key] for key in keys}
            yield from self._blocks[number].values()

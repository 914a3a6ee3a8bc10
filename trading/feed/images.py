"""The whole depth at the public stream's end: its latest image, and the changes since then."""

from collections.abc import Iterable
from typing import NamedTuple

from trading.feed import news, reading
from trading.feed.depth import Sizes
from trading.models import FeedBlock

IMAGES = "depth"  # stored like a stream; a block's `last` is the public number that it shows


class Image(NamedTuple):
    sizes: Sizes
    age: int  # the items and level changes that had to be read besides


def latest() -> Image:
    """Call it under `consistent_read`, or as the runner."""
    stored = FeedBlock.objects.filter(stream=IMAGES).order_by("-last").first()
    sizes: Sizes = {}
    number, age = stored.last if stored else 0, 0
    if stored:
        _apply(sizes, reading.items_of(stored.format, stored.content))
    while found := reading.after(news.PUBLIC, number):
        age += len(found) + _apply(sizes, (item for _number, item in found))
        number = found[-1][0]
    return Image(sizes, age)


def _apply(sizes: Sizes, items: Iterable[news.Item]) -> int:
    count = 0
    for item in items:
        if isinstance(item, news.DepthNews):
            count += len(item.levels)
            for level in item.levels:
                key = (item.symbol, level.book, level.price, level.all_or_none, level.min_quantity)
                if level.quantity:
                    sizes[key] = level.quantity, level.count
                else:
                    sizes.pop(key, None)
    return count

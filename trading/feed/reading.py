"""Reading a stream. Its items are numbered from 1, without gaps."""

from trading.feed import news
from trading.models import FeedBlock

BLOCKS_AT_ONCE = 100


def last_number(stream: str) -> int:
    """With `consistent_read`, the tables are exactly as this item left them."""
    blocks = FeedBlock.objects.filter(stream=stream).order_by("-last")
    return blocks.values_list("last", flat=True).first() or 0


def after(stream: str, number: int) -> list[tuple[int, news.Item]]:
    """The next items with their numbers, up to the end of a block. Empty when there are none."""
    blocks = FeedBlock.objects.filter(stream=stream, last__gt=number).order_by("last")
    found: list[tuple[int, news.Item]] = []
    for last, content in blocks.values_list("last", "content")[:BLOCKS_AT_ONCE]:
        items = news.decode(content)
        found += (each for each in enumerate(items, last - len(items) + 1) if each[0] > number)
    return found

"""Reading a stream. Its items are numbered from 1, without gaps."""

from collections.abc import Mapping, Sized

from django.db.models import Q

from office.prepared import planned_cursor
from trading.feed import news
from trading.models import FeedBlock

BLOCKS_AT_ONCE = 100
ITEMS_AT_ONCE = 1000  # and the rest of the block that reaches so many

# Every reader asks this after every commit. The ORM would take longer than the database.
_NEXT_BLOCKS = """
    SELECT "last", format, content FROM trading_feedblock
    WHERE stream = %(stream)s AND "last" > %(number)s AND "last" <= COALESCE(
        (
            SELECT "last" FROM trading_feedblock WHERE stream = %(stream)s AND "last" >= %(full)s
            ORDER BY "last" LIMIT 1
        ),
        %(full)s
    )
    ORDER BY "last" LIMIT %(blocks)s
"""


class FeedError(Exception):
    """The items that were asked for cannot be had."""


class PrunedError(FeedError):
    """They are older than the oldest that is kept."""


class NewerFormatError(FeedError):
    """A newer release wrote them."""


def last_number(stream: str) -> int:
    """With `consistent_read`, the tables are exactly as this item left them."""
    blocks = FeedBlock.objects.filter(stream=stream).order_by("-last")
    return blocks.values_list("last", flat=True).first() or 0


def after(stream: str, number: int) -> list[tuple[int, news.Item]]:
    """The next items with their numbers, up to the end of a block. Empty when there are none."""
    limits = {"full": number + ITEMS_AT_ONCE, "blocks": BLOCKS_AT_ONCE}
    with planned_cursor() as cursor:
        cursor.execute(_NEXT_BLOCKS, {"stream": stream, "number": number, **limits})
        blocks = cursor.fetchall()
    found: list[tuple[int, news.Item]] = []
    for last, version, content in blocks:
        items = items_of(version, content)
        found += (each for each in enumerate(items, last - len(items) + 1) if each[0] > number)
    if found and found[0][0] != number + 1:
        raise PrunedError(f"The stream {stream} now begins at {found[0][0]}.")
    return found


def may_have_more(found: Sized) -> bool:
    """Whether `after` may have stopped short of the stream's end."""
    return len(found) >= min(BLOCKS_AT_ONCE, ITEMS_AT_ONCE)


def items_of(version: int, content: str) -> list[news.Item]:
    if version > news.FEED_FORMAT:
        raise NewerFormatError(f"A block of the feed has format {version}.")
    return news.decode(content)


def grown(numbers: Mapping[str, int]) -> set[str]:
    """Those of these streams that have an item after the given number."""
    later = [Q(stream=stream, last__gt=number) for stream, number in numbers.items()]
    blocks = FeedBlock.objects.filter(Q(*later, _connector=Q.OR))
    return set(blocks.values_list("stream", flat=True).distinct()) if later else set()

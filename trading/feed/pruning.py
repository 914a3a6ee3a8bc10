"""Forgetting old blocks, from the start of each stream."""

from datetime import timedelta

from django.conf import settings

from members.models import Member
from office import audiences, clock
from trading.feed import images, news, reading
from trading.models import FeedBlock

_BLOCKS_AT_ONCE = 500  # a short transaction, since SQLite has one writer


def prune() -> None:
    """Each stream keeps its last block, which holds its number."""
    image = reading.last_number(images.IMAGES)
    _delete(images.IMAGES, before=image)
    _delete(news.PUBLIC, before=min(_oldest_kept(news.PUBLIC), image + 1))
    codes = Member.objects.values_list("code", flat=True)
    for stream in (news.ALL_MEMBERS, *map(audiences.member, codes)):
        _delete(stream, before=_oldest_kept(stream))


def _oldest_kept(stream: str) -> int:
    since = clock.now() - timedelta(days=settings.FEED_KEEP_DAYS)
    recent = FeedBlock.objects.filter(stream=stream, at__gte=since).order_by("last")
    return recent.values_list("last", flat=True).first() or reading.last_number(stream)


def _delete(stream: str, *, before: int) -> None:
    old = FeedBlock.objects.filter(stream=stream, last__lt=before).order_by("last")
    while numbers := list(old.values_list("pk", flat=True)[:_BLOCKS_AT_ONCE]):
        FeedBlock.objects.filter(pk__in=numbers).delete()

"""What one open stream sends, from its snapshot until its end."""

import asyncio
import logging
from collections.abc import AsyncGenerator

from django.db import Error as DatabaseError
from django.utils.translation import gettext as _

from exchange_site.feeds import database
from exchange_site.feeds.events import Chunk, spelt
from exchange_site.feeds.hub import Channel, Hub
from exchange_site.feeds.reader import Reader
from trading.feed.reading import FeedError

logger = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 10.0
CHECK_SECONDS = 5.0
LONGEST_BEHIND_SECONDS = 60.0


class _EndError(Exception):
    """Its argument is the reason."""


async def follow(hub: Hub, reader: Reader) -> AsyncGenerator[bytes]:
    """The last event says why it ends."""
    loop = asyncio.get_running_loop()
    sent_at = checked_at = abreast_at = loop.time()
    with hub.following(reader.sight.stream, reader.head) as channel:
        try:
            while not hub.is_closing:
                due = min(sent_at + HEARTBEAT_SECONDS, checked_at + CHECK_SECONDS)
                await channel.wait(reader.position, due - loop.time())
                if loop.time() >= checked_at + CHECK_SECONDS:
                    await _check_right(reader)
                    checked_at = loop.time()
                if channel.is_broken:
                    raise _EndError("unavailable")
                chunk = channel.recent(reader.position)
                if chunk or reader.position >= channel.last:
                    abreast_at = loop.time()
                elif loop.time() >= abreast_at + LONGEST_BEHIND_SECONDS:
                    raise _EndError("too_slow")
                else:
                    chunk = await _backlog(channel, reader.position)
                text = reader.take(chunk) if chunk else b""
                if text or loop.time() >= sent_at + HEARTBEAT_SECONDS:
                    yield text or reader.heartbeat()
                    sent_at = loop.time()
                await asyncio.sleep(0)  # the others' turn, however much is waiting
            raise _EndError("shutdown")
        except _EndError as error:
            reason = str(error)
        except DatabaseError:
            logger.exception("A stream cannot go on.")
            reason = "unavailable"
    # An empty id makes a client forget its place, and so start from a snapshot.
    yield spelt("end", _ending(reason), "" if reason == "desk_changed" else None)


async def _check_right(reader: Reader) -> None:
    if reader.credential:
        sight = await database.run(database.RIGHTS, reader.credential.sight_now, reader.sight)
        if sight != reader.sight:
            raise _EndError("desk_changed" if sight else "not_authorised")


async def _backlog(channel: Channel, position: int) -> Chunk:
    try:
        return await database.run(database.BACKLOG, Chunk, channel.stream, position)
    except FeedError as error:
        raise _EndError("too_slow") from error


def _ending(reason: str) -> dict[str, str]:
    messages = {
        "not_authorised": _("Your token, login or right to this feed has ended."),
        "desk_changed": _("What you may see has changed. Connect again without Last-Event-ID."),
        "too_slow": _("You have fallen too far behind. Connect again."),
        "shutdown": _("This server is stopping. Connect again."),
        "unavailable": _("The feed cannot be read now. Connect again."),
    }
    return {"reason": reason, "message": messages[reason]}

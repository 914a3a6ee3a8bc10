"""The one reader of a web process. It keeps the latest news of the streams that are followed."""

import asyncio
import logging
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import redis.asyncio
from django.conf import settings

from exchange_site.feeds import database
from exchange_site.feeds.events import Chunk
from trading.feed import reading
from trading.journal import bell

logger = logging.getLogger(__name__)

RECENT_ITEMS = 2000
LOOK_SECONDS = 1.0  # in case a wake-up was lost
LOOK_SECONDS_WITHOUT_REDIS = 0.2

_REDIS_RETRY_SECONDS = 2


class Channel:
    """It knows nothing of its readers, so none of them can hold it up or make it grow."""

    def __init__(self, stream: str, last: int) -> None:
        self.stream, self.last = stream, last
        self.readers = 0
        self.is_broken = False
        self._recent: deque[Chunk] = deque()
        self._changed = asyncio.Event()

    async def wait(self, position: int, seconds: float) -> None:
        if position >= self.last:
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._changed.wait()

    def recent(self, position: int) -> Chunk | None:
        """The one with the item after `position`, if it is still kept."""
        chunks = reversed(self._recent)
        return next((each for each in chunks if each.after <= position < each.last), None)

    def add(self, chunk: Chunk) -> None:
        self._recent.append(chunk)
        self.last = chunk.last
        while chunk.after - self._recent[0].after > RECENT_ITEMS:
            self._recent.popleft()
        self.wake()

    def wake(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()


class Hub:
    def __init__(self) -> None:
        self.is_closing = False
        self._channels: dict[str, Channel] = {}
        self._tasks: list[asyncio.Task[None]] = []
        self._rung: set[str] = set()
        self._bell = asyncio.Event()
        self._has_redis = False

    @contextmanager
    def following(self, stream: str, head: int) -> Iterator[Channel]:
        if not self._channels:
            self._bell = asyncio.Event()
            self._tasks = [asyncio.create_task(self._read()), asyncio.create_task(self._listen())]
        if stream not in self._channels:
            self._channels[stream] = Channel(stream, head)
            self._ring([stream])
        channel = self._channels[stream]
        channel.readers += 1
        try:
            yield channel
        finally:
            channel.readers -= 1
            if not channel.readers:
                del self._channels[stream]
            if not self._channels:
                for task in self._tasks:
                    task.cancel()

    def close(self) -> None:
        self.is_closing = True
        for channel in self._channels.values():
            channel.wake()

    def _ring(self, streams: list[str]) -> None:
        if followed := self._channels.keys() & streams:
            self._rung |= followed
            self._bell.set()

    async def _read(self) -> None:
        loop, look_at = asyncio.get_running_loop(), 0.0
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout_at(look_at):
                    await self._bell.wait()
            self._bell.clear()
            streams, self._rung = self._rung, set()
            channels = dict(self._channels)
            try:
                if loop.time() >= look_at:
                    pause = LOOK_SECONDS if self._has_redis else LOOK_SECONDS_WITHOUT_REDIS
                    look_at = loop.time() + pause
                    numbers = {stream: each.last for stream, each in channels.items()}
                    streams |= await database.run(database.NEWS, reading.grown, numbers)
                for stream in streams & channels.keys():
                    await self._fetch(channels[stream])
            except Exception:
                logger.exception("The feeds cannot be read.")
                for channel in channels.values():  # heartbeats must not pass for a quiet market
                    channel.is_broken = True
                    channel.wake()
            else:
                for channel in channels.values():
                    channel.is_broken = False

    async def _fetch(self, channel: Channel) -> None:
        chunk = await database.run(database.NEWS, Chunk, channel.stream, channel.last)
        if chunk.last > channel.last:
            channel.add(chunk)
        if chunk.last - chunk.after >= reading.BLOCKS_AT_ONCE:  # there may be more
            self._ring([channel.stream])

    async def _listen(self) -> None:
        while True:
            client = redis.asyncio.Redis.from_url(
                settings.REDIS_URL, socket_connect_timeout=1, retry=None
            )
            try:
                async with client, client.pubsub() as subscription:
                    await subscription.subscribe(bell.feed_channel())
                    while True:
                        message = await subscription.get_message(timeout=LOOK_SECONDS)
                        if message and message["type"] == "message":
                            self._ring(message["data"].decode().split())
                        elif message:  # subscribed: what was rung before is lost
                            self._has_redis = True
                            self._ring(list(self._channels))
            except (redis.RedisError, OSError):
                pass
            finally:
                self._has_redis = False
            await asyncio.sleep(_REDIS_RETRY_SECONDS)

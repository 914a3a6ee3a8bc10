"""Wake-up calls through Redis. They carry no data: whoever waits also looks in the database."""

import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import redis
from django.conf import settings

ENGINE = "engine"

_KEEP_SECONDS = 60


def answer_to(entry_id: int) -> str:
    return f"answer:{entry_id}"


def feed_channel() -> str:
    """Its messages name the streams that have grown, with spaces between."""
    return _key("feed")


def ring(*names: str, streams: Sequence[str] = ()) -> None:
    with suppress(redis.RedisError):
        pipeline = _client(settings.REDIS_URL).pipeline(transaction=False)
        if streams:
            pipeline.publish(feed_channel(), " ".join(streams))
        for name in names:
            key = _key(name)
            pipeline.lpush(key, 1)
            pipeline.ltrim(key, 0, 0)
            pipeline.expire(key, _KEEP_SECONDS)
        pipeline.execute()


def wait(name: str, seconds: float) -> None:
    try:
        _client(settings.REDIS_URL).blpop([_key(name)], timeout=max(seconds, 0.01))
    except redis.RedisError:
        time.sleep(min(seconds, 0.05))


def client() -> redis.Redis:
    return _client(settings.REDIS_URL)


def _key(name: str) -> str:
    return f"{settings.REDIS_PREFIX}bell:{name}"


@cache
def _client(url: str) -> redis.Redis:
    return redis.Redis.from_url(url, socket_connect_timeout=1, socket_timeout=2, retry=None)

"""Wake-up calls through Redis. They carry no data: whoever waits also looks in the database."""

import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import redis
from django.conf import settings

from office.redis_calls import Caller

ENGINE = "engine"

_CONNECT_SECONDS, _ANSWER_SECONDS = 1, 2

# A script, because sending commands for each of a batch's answers costs more than storing it.
_RING = """
if ARGV[4] ~= '' then redis.call('PUBLISH', ARGV[3], ARGV[4]) end
for name in string.gmatch(ARGV[2], '%S+') do
  local key = ARGV[1] .. name
  if redis.call('LPUSH', key, 1) > 1 then redis.call('LTRIM', key, 0, 0) end
  redis.call('EXPIRE', key, 60)
end
"""


def answer_to(entry_id: int) -> str:
    return f"answer:{entry_id}"


def feed_channel() -> str:
    """Its messages name the streams that have grown, with spaces between."""
    return _key("feed")


def ring(*names: str, streams: Sequence[str] = ()) -> None:
    arguments = [_key(""), " ".join(names), feed_channel(), " ".join(streams)]
    with suppress(redis.RedisError):
        _caller(settings.REDIS_URL).call("EVAL", _RING, 0, *arguments)


def wait(name: str, seconds: float) -> None:
    try:
        _caller(settings.REDIS_URL).call("BLPOP", _key(name), max(seconds, 0.01))
    except redis.RedisError:
        time.sleep(min(seconds, 0.05))


def client() -> redis.Redis:
    return _client(settings.REDIS_URL)


def _key(name: str) -> str:
    return f"{settings.REDIS_PREFIX}bell:{name}"


@cache
def _client(url: str) -> redis.Redis:
    return redis.Redis.from_url(
        url, socket_connect_timeout=_CONNECT_SECONDS, socket_timeout=_ANSWER_SECONDS, retry=None
    )


@cache
def _caller(url: str) -> Caller:
    return Caller(url, connect_seconds=_CONNECT_SECONDS, answer_seconds=_ANSWER_SECONDS)

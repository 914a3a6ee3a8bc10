"""How far a running import is. Its own transaction would hide that, so it goes through Redis."""

import time
from contextlib import suppress

import redis
from django.conf import settings

from office.progress import Progress
from trading.journal import bell

REPORT_SECONDS = 0.5
KEEP_SECONDS = 600


def of(key: int) -> Progress:
    due = time.monotonic() + REPORT_SECONDS

    def report(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = float("inf")  # with Redis down, one wait is enough
            with suppress(redis.RedisError):
                bell.client().set(_name(key), f"{done} {total}", ex=KEEP_SECONDS)
                due = time.monotonic() + REPORT_SECONDS

    return report


def read(key: int) -> list[int]:
    """The rows done and all rows, or nothing if that is not known."""
    with suppress(redis.RedisError):
        if isinstance(stored := bell.client().get(_name(key)), bytes):
            return [int(each) for each in stored.split()]
    return []


def reset(key: int) -> None:
    with suppress(redis.RedisError):
        bell.client().delete(_name(key))


def _name(key: int) -> str:
    return f"{settings.REDIS_PREFIX}import:{key}"

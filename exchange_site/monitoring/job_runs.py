"""When each scheduled job last ended well, kept in Redis for whichever process is asked."""

import time
from contextlib import suppress

import redis
from django.conf import settings

from trading.journal import bell

GRACE_SECONDS = 120  # a day's close or an import may keep the only worker that long

_SINCE = "since"


def note_success(name: str) -> None:
    if name in _intervals():
        with suppress(redis.RedisError):
            now, pipeline = str(time.time()), bell.client().pipeline()
            pipeline.hset(_key(), name, now)
            pipeline.hsetnx(_key(), _SINCE, now)
            pipeline.execute()


def seconds_overdue() -> dict[str, float]:
    """A job that has not run since Redis was last emptied counts from the first that has."""
    stored: dict[bytes, bytes] = bell.client().hgetall(_key())  # type: ignore[assignment]
    since, deadline = stored.get(_SINCE.encode(), 0), time.time() - GRACE_SECONDS
    return {
        name: max(deadline - interval - float(stored.get(name.encode(), since)), 0)
        for name, interval in _intervals().items()
    }


def _intervals() -> dict[str, float]:
    schedule: dict[str, dict] = settings.CELERY_BEAT_SCHEDULE
    return {each["task"]: each["schedule"] for each in schedule.values()}


def _key() -> str:
    return f"{settings.REDIS_PREFIX}metrics:jobs"

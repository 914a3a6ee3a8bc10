"""How long the runner's commits take. It counts in memory; another thread adds that up in Redis,
where every web process finds it."""

import threading
import time
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import redis
from django.conf import settings

from office.threads import RepeatingThread
from trading.journal import bell

BOUNDS_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, float("inf"))
REPORT_EVERY_SECONDS = 1

_TOTAL = "microseconds"

_unreported: Counter[str] = Counter()
_lock = threading.Lock()


@contextmanager
def timed() -> Iterator[None]:
    began = time.perf_counter()
    yield
    seconds = time.perf_counter() - began
    with _lock:
        _unreported[str(BOUNDS_SECONDS[bisect_left(BOUNDS_SECONDS, seconds)])] += 1
        _unreported[_TOTAL] += round(seconds * 1e6)


def report() -> None:
    """What Redis does not take is dropped: sent again, it might count twice."""
    with _lock:
        counts = dict(_unreported)
        _unreported.clear()
    with suppress(redis.RedisError):
        pipeline = bell.client().pipeline()
        for name, count in counts.items():
            pipeline.hincrby(_key(), name, count)
        pipeline.execute()


def reported() -> tuple[dict[float, int], float]:
    """How many commits took at most each bound, and the seconds of them all."""
    stored: dict[bytes, bytes] = bell.client().hgetall(_key())  # type: ignore[assignment]
    within, count = {}, 0
    for bound in BOUNDS_SECONDS:
        count += int(stored.get(str(bound).encode(), 0))
        within[bound] = count
    return within, int(stored.get(_TOTAL.encode(), 0)) / 1e6


class ReportThread(RepeatingThread):
    def __init__(self) -> None:
        super().__init__("commit-times", REPORT_EVERY_SECONDS)

    def take_turn(self) -> bool:
        report()
        return False


def _key() -> str:
    return f"{settings.REDIS_PREFIX}metrics:commits"

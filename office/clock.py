"""The exchange's time. It is the machine's, except in the demo, which can skip ahead."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

_NO_LEAD = timedelta(0)
_fixed: ContextVar[datetime | None] = ContextVar("fixed_time", default=None)


def now() -> datetime:
    return _fixed.get() or timezone.now() + lead()


def lead() -> timedelta:
    """How far the demo has skipped ahead."""
    path = f"{settings.DATA_DIR}/demo-clock"  # without pathlib: every order asks several times
    if not os.access(path, os.F_OK):
        return _NO_LEAD
    file = os.open(path, os.O_RDONLY)
    try:
        return timedelta(seconds=int(os.read(file, 64)))
    finally:
        os.close(file)


def skip_ahead(step: timedelta) -> None:
    draft = settings.DATA_DIR / "demo-clock.new"
    draft.write_text(str(int((lead() + step).total_seconds())))
    draft.replace(settings.DATA_DIR / "demo-clock")


@contextmanager
def fixed_at(moment: datetime) -> Iterator[None]:
    """For making the demo's history."""
    token = _fixed.set(moment)
    try:
        yield
    finally:
        _fixed.reset(token)

"""The right to write the journal, which one runner holds at a time."""

import time
from datetime import datetime, timedelta

from django.conf import settings
from django.db import connection
from django.utils import timezone

from office import gathering
from trading.models import EngineStatus

_TABLE = EngineStatus._meta.db_table
_FENCE = (
    f"UPDATE {_TABLE} SET lease_ends_at = %s, head_sequence = %s, head_hash = %s"
    " WHERE holder = %s AND head_sequence = %s RETURNING 1"
)
_LIMIT_PAUSES = ", set_config('idle_in_transaction_session_timeout', %s, true)"
_PAUSE_TOO_LONG = "25P03"


class LeaseLostError(Exception):
    """Another runner has taken over."""


class Lease:
    """Clocks only decide when to try. What keeps two writers apart is `fence`."""

    def __init__(self) -> None:
        self._renewed_at: datetime | None = None
        self._seen: tuple[datetime | None, float] = (None, 0)

    @property
    def is_fresh(self) -> bool:
        if self._renewed_at is None:
            return False
        return timedelta(0) <= timezone.now() - self._renewed_at < _length() / 4

    def open_to(self, holder: str, head_sequence: int) -> EngineStatus | None:
        """As it stands, if this runner has the whole journal and may take it or renew it."""
        status = EngineStatus.objects.first()
        if status is None:  # the exchange is not founded yet
            return None
        is_free = status.holder in ("", holder) or self._has_lapsed(status.lease_ends_at)
        return status if is_free and status.head_sequence == head_sequence else None

    def take(self, holder: str, seen: EngineStatus) -> bool:
        """It fails if any runner has written or renewed since `open_to`."""
        unchanged = EngineStatus.objects.filter(
            holder=seen.holder, lease_ends_at=seen.lease_ends_at, head_sequence=seen.head_sequence
        )
        return bool(unchanged.update(holder=holder, lease_ends_at=self._renew()))

    def fence(
        self, holder: str, head_sequence: int, new_head: tuple[int, str], *, pause_seconds: int = 0
    ) -> None:
        """The first write of every transaction: it fails unless this runner is still the one.

        The row stays locked until the commit. PostgreSQL ends a transaction that then pauses for
        `pause_seconds`, so that a frozen runner cannot keep its successor out.
        """
        ends_at = connection.ops.adapt_datetimefield_value(self._renew())
        statement, values = _FENCE, [ends_at, *new_head, holder, head_sequence]
        if pause_seconds and connection.vendor == "postgresql":
            statement += _LIMIT_PAUSES
            values.append(f"{pause_seconds}s")
        gathering.write(gathering.Write(_TABLE, statement, values, or_else=LeaseLostError))

    def give_up(self, holder: str) -> None:
        EngineStatus.objects.filter(holder=holder).update(holder="")

    def _renew(self) -> datetime:
        self._renewed_at = timezone.now()
        return self._renewed_at + _length()

    def _has_lapsed(self, ends_at: datetime) -> bool:
        """Also when nobody renews it and its end seems far off, as after a clock was set back."""
        if ends_at != self._seen[0]:
            self._seen = ends_at, time.monotonic()
        unrenewed_seconds = time.monotonic() - self._seen[1]
        return ends_at < timezone.now() or unrenewed_seconds > settings.ENGINE_LEASE_SECONDS


def paused_too_long(error: BaseException) -> bool:
    return getattr(error.__cause__, "sqlstate", None) == _PAUSE_TOO_LONG


def _length() -> timedelta:
    return timedelta(seconds=settings.ENGINE_LEASE_SECONDS)

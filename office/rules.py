"""The rulebook in force, and the dates that follow from it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

from django.db import connection
from django.db.models.signals import post_save
from django.dispatch import receiver

from office import clock
from office.models import CalendarDay, RulebookVersion
from office.prepared import planned_cursor
from rulebook.business_days import BusinessCalendar
from rulebook.loading import parse
from rulebook.schema import Rulebook

_APPROVED = "FROM office_rulebookversion WHERE status = %(status)s ORDER BY effective_on DESC"
_ALL_TEXTS = f"SELECT effective_on, text {_APPROVED}"
# With the transaction that wrote the row and its place, which PostgreSQL changes at any update.
_STAMP = "id || ':' || xmin::text || ctid::text"
_NEW_TEXTS = (
    f"SELECT effective_on, {_STAMP},"
    f" CASE WHEN {_STAMP} <> ALL(string_to_array(%(known)s, ' ')) THEN text END {_APPROVED}"
)

_last_read: dict[str, str] = {}  # texts, by their rows' stamps


class NoExchangeError(Exception):
    """The database holds no exchange yet."""


@dataclass
class Memory:
    texts: list[tuple[date, str]] | None = None
    is_spoilt: bool = False


_memories: ContextVar[tuple[Memory, ...]] = ContextVar("rulebook_memories", default=())


@contextmanager
def read_once(memory: Memory | None = None) -> Iterator[None]:
    """Around one request or job. The next asks again, so no process needs telling of a change.

    Blocks that are given the same memory count as one.
    """
    token = _memories.set((*_memories.get(), memory or Memory()))
    try:
        yield
    finally:
        _memories.reset(token)


@receiver(post_save, sender=RulebookVersion)
def _stop_remembering(**_details: object) -> None:
    """For the rest of the block, since the change may yet be rolled back."""
    for memory in _memories.get():
        memory.is_spoilt = True


def approved_versions() -> list[RulebookVersion]:
    """Latest first. Always from the database, so that it can be trusted under a lock."""
    approved = RulebookVersion.objects.filter(status=RulebookVersion.Status.APPROVED)
    return list(approved.order_by("-effective_on"))


def _approved_texts() -> list[tuple[date, str]]:
    """Latest first. Every request asks this, so long texts are fetched only if they changed."""
    texts = _last_read.copy()  # which other threads change
    values = {"status": RulebookVersion.Status.APPROVED.value, "known": " ".join(texts)}
    has_stamps = connection.vendor == "postgresql"
    with planned_cursor() as cursor:
        cursor.execute(_NEW_TEXTS if has_stamps else _ALL_TEXTS, values)
        rows: list[Any] = cursor.fetchall()
    if not has_stamps:
        return rows
    found = [(starts, texts[stamp] if text is None else text) for starts, stamp, text in rows]
    _last_read.clear()
    _last_read.update({row[1]: text for row, (_day, text) in zip(rows, found, strict=True)})
    return found


def _remembered_texts() -> list[tuple[date, str]]:
    memories = _memories.get()
    if not memories or (memory := memories[-1]).is_spoilt:
        return _approved_texts()
    memory.texts = memory.texts or _approved_texts()
    return memory.texts


def _place_on(day: date | None, texts: list[tuple[date, str]]) -> int:
    """Before the first version, the first applies."""
    if not texts:
        raise NoExchangeError
    if len(texts) == 1:
        return 0
    day = day or clock.now().astimezone(parse(texts[0][1]).zone).date()
    return next((place for place, (starts, _text) in enumerate(texts) if starts <= day), -1)


def version_on(day: date | None = None) -> RulebookVersion:
    versions = approved_versions()
    return versions[_place_on(day, [(each.effective_on, each.text) for each in versions])]


def in_force(day: date | None = None) -> Rulebook:
    texts = _remembered_texts()
    return parse(texts[_place_on(day, texts)][1])


def today() -> date:
    return local(clock.now()).date()


def local(moment: datetime) -> datetime:
    return moment.astimezone(in_force().zone)


def end_of(day: date, by: time | None = None) -> datetime:
    """The last moment of a day, or that time on it."""
    return datetime.combine(day, by or time.max, in_force().zone)


def calendar() -> BusinessCalendar:
    days = list(CalendarDay.objects.values_list("day", "is_trading_day"))
    return BusinessCalendar(
        in_force().calendar.weekend,
        frozenset(day for day, is_trading_day in days if not is_trading_day),
        frozenset(day for day, is_trading_day in days if is_trading_day),
    )

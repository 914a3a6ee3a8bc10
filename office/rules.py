"""The rulebook in force, and the dates that follow from it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date, datetime, time

from django.db.models.signals import post_save
from django.dispatch import receiver

from office import clock
from office.models import CalendarDay, RulebookVersion
from rulebook.business_days import BusinessCalendar
from rulebook.loading import parse
from rulebook.schema import Rulebook


class NoExchangeError(Exception):
    """The database holds no exchange yet."""


@dataclass
class _Memory:
    versions: list[RulebookVersion] | None = None
    is_spoilt: bool = False


_memories: ContextVar[tuple[_Memory, ...]] = ContextVar("rulebook_memories", default=())


@contextmanager
def read_once() -> Iterator[None]:
    """Around one request or job. Nothing outlives it, so no process needs telling of a change."""
    token = _memories.set((*_memories.get(), _Memory()))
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


def _remembered_versions() -> list[RulebookVersion]:
    memories = _memories.get()
    if not memories or (memory := memories[-1]).is_spoilt:
        return approved_versions()
    memory.versions = memory.versions or approved_versions()
    return memory.versions


def version_on(day: date | None = None) -> RulebookVersion:
    versions = _remembered_versions()
    if not versions:
        raise NoExchangeError
    day = day or clock.now().astimezone(versions[0].rules.zone).date()
    return next((each for each in versions if each.effective_on <= day), versions[-1])


def in_force(day: date | None = None) -> Rulebook:
    return parse(version_on(day).text)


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

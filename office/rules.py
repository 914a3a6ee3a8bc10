"""The rulebook in force, and the dates that follow from it."""

from datetime import date, datetime, time

from office import clock
from office.models import CalendarDay, RulebookVersion
from rulebook.business_days import BusinessCalendar
from rulebook.loading import parse
from rulebook.schema import Rulebook


class NoExchangeError(Exception):
    """The database holds no exchange yet."""


def approved_versions() -> "list[RulebookVersion]":
    """Latest first."""
    approved = RulebookVersion.objects.filter(status=RulebookVersion.Status.APPROVED)
    return list(approved.order_by("-effective_on"))


def version_on(day: date | None = None) -> RulebookVersion:
    versions = approved_versions()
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

"""The weeks, months and years that statistics cover."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from rulebook.bonds import add_months
from rulebook.business_days import ONE_DAY

KINDS = ("week", "month", "year")


class Period(NamedTuple):
    kind: str
    name: str  # as ISO 8601 has it: 2026-W24, 2026-06 or 2026
    first: date
    last: date


def around(day: date, kind: str) -> Period:
    if kind == "week":
        year, week, weekday = day.isocalendar()
        monday = day - timedelta(days=weekday - 1)
        return Period(kind, f"{year}-W{week:02}", monday, monday + timedelta(days=6))
    if kind == "month":
        first = day.replace(day=1)
        return Period(kind, f"{day:%Y-%m}", first, add_months(first, 1) - ONE_DAY)
    return Period(kind, str(day.year), date(day.year, 1, 1), date(day.year, 12, 31))


def named(name: str) -> Period:
    """Raises ValueError for a name of no period."""
    found = re.fullmatch(r"([12][0-9]{3})(?:-(W?)([0-9]{2}))?", name)
    if found is None:
        raise ValueError(name)
    year, is_week, number = int(found[1]), found[2], found[3]
    if is_week:
        return around(date.fromisocalendar(year, int(number), 1), "week")
    return around(date(year, int(number or 1), 1), "month" if number else "year")

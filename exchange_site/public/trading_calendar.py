"""Trading hours, holidays and ex-dates."""

from calendar import Calendar
from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from django.http import HttpResponse
from django.utils.dates import WEEKDAYS, WEEKDAYS_ABBR

from exchange_site.public import records, rows
from exchange_site.public.pages import Visit, public_page
from listings.models import CorporateAction, Security
from office import rules
from office.models import CalendarDay
from rulebook.bonds import add_months
from rulebook.schema import Method, Step

SHOWN_MONTHS = 3
YEARS_BACK = 5
# An ex-date lies up to a settlement cycle before its record date, or just after it.
EX_DATE_REACH = timedelta(days=90)


class Day(NamedTuple):
    date: date
    is_open: bool
    exception: CalendarDay | None
    actions: list[CorporateAction]


class Month(NamedTuple):
    first: date
    weeks: list[list[Day | None]]
    events: list[Day]
    has_holidays_entered: bool


@public_page
def trading_calendar(visit: Visit) -> HttpResponse:
    exceptions = {each.day: each for each in CalendarDay.objects.all()}
    entered_years = {day.year for day in exceptions}
    earliest = date(visit.today.year - YEARS_BACK, 1, 1)
    latest = date(visit.today.year + 1, 12, 1)
    first = min(max(_asked_month(visit), earliest), latest)
    starts = [add_months(first, step) for step in range(SHOWN_MONTHS)]
    end = add_months(first, SHOWN_MONTHS)
    near = records.standing_actions().filter(
        record_date__range=(first - EX_DATE_REACH, end + EX_DATE_REACH)
    )
    actions = defaultdict(list)
    for row in rows.actions(visit, near):
        actions[row.ex_date].append(row.action)

    def describe(day: date) -> Day:
        weekend = rules.in_force(day).calendar.weekend
        is_open = replace(visit.calendar, weekend=weekend).is_business_day(day)
        return Day(day, is_open, exceptions.get(day), actions.get(day, []))

    def month(start: date) -> Month:
        weeks = [
            [describe(day) if day.month == start.month else None for day in week]
            for week in Calendar().monthdatescalendar(start.year, start.month)
        ]
        events = [day for week in weeks for day in week if day and (day.exception or day.actions)]
        return Month(start, weeks, events, start.year in entered_years)

    return visit.render(
        "calendar",
        timetables=[
            (name.replace("_", " "), method, _steps(method))
            for name, method in visit.rulebook.methods.items()
        ],
        weekdays=[(WEEKDAYS[number], WEEKDAYS_ABBR[number]) for number in range(7)],
        months=[month(start) for start in starts if start <= latest],
        earlier=max(add_months(first, -SHOWN_MONTHS), earliest) if first > earliest else None,
        later=end if end <= latest else None,
    )


def _asked_month(visit: Visit) -> date:
    try:
        return date.fromisoformat(visit.request.GET.get("month", "") + "-01").replace(day=1)
    except ValueError:
        return visit.today.replace(day=1)


def _steps(method: Method) -> list[tuple[Step, list[str]]]:
    """Each with the kinds of security that skip it."""
    return [
        (step, [str(Security.Kind(kind).label) for kind in step.except_kinds])
        for step in method.timetable
    ]

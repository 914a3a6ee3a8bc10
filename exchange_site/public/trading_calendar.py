"""Trading hours, holidays and ex-dates."""

from calendar import Calendar
from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

from django.http import HttpResponse
from django.utils.dates import WEEKDAYS, WEEKDAYS_ABBR

from exchange_site.public import records, rows
from exchange_site.public.pages import Visit, public_page
from listings.models import CorporateAction, Security
from office.models import CalendarDay
from rulebook.bonds import add_months
from rulebook.schema import Method, Step
from trading.models import TradingDay

SHOWN_MONTHS = 3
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


@public_page
def trading_calendar(visit: Visit) -> HttpResponse:
    exceptions = {each.day: each for each in CalendarDay.objects.all()}
    # Outside the years that staff have filled in, a grid would pass holidays off as trading days.
    years = [visit.today.year, *(day.year for day in exceptions)]
    earliest, latest = date(max(min(years), 1900), 1, 1), date(min(max(years), 2200), 12, 1)
    first = min(max(_asked_month(visit), earliest), latest)
    starts = [add_months(first, step) for step in range(SHOWN_MONTHS)]
    end = add_months(first, SHOWN_MONTHS)
    near = records.standing_actions().filter(
        record_date__range=(first - EX_DATE_REACH, end + EX_DATE_REACH)
    )
    actions = defaultdict(list)
    for row in rows.actions(visit, near):
        actions[row.ex_date].append(row.action)
    # The weekend may have changed since, so a day that was held counts whatever the rules say now.
    held = set(TradingDay.objects.filter(date__range=(first, end)).values_list("date", flat=True))

    def describe(day: date) -> Day:
        is_open = day in held or visit.calendar.is_business_day(day)
        return Day(day, is_open, exceptions.get(day), actions.get(day, []))

    def month(start: date) -> Month:
        weeks = [
            [describe(day) if day.month == start.month else None for day in week]
            for week in Calendar().monthdatescalendar(start.year, start.month)
        ]
        events = [day for week in weeks for day in week if day and (day.exception or day.actions)]
        return Month(start, weeks, events)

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

"""Which days an exchange works on."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from rulebook.schema import Calendar
from rulebook.terms import WEEKDAYS, Weekday

ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class BusinessCalendar:
    weekend: tuple[Weekday, ...]
    holidays: frozenset[date] = frozenset()
    working_days: frozenset[date] = frozenset()

    def is_business_day(self, day: date) -> bool:
        if day in self.working_days:
            return True
        return WEEKDAYS[day.weekday()] not in self.weekend and day not in self.holidays

    def add(self, day: date, business_days: int) -> date:
        """The day that lies so many business days later."""
        while business_days > 0:
            day += ONE_DAY
            business_days -= self.is_business_day(day)
        return day

    def before(self, day: date, business_days: int) -> date:
        """The day that lies so many business days earlier."""
        while business_days > 0:
            day -= ONE_DAY
            business_days -= self.is_business_day(day)
        return day

    def ex_date(self, record_date: date, settlement_days: int) -> date:
        """The first business day whose trades settle after the record date."""
        return self.before(self.add(record_date, 1), settlement_days)


def public_holidays(calendar: Calendar, years: Iterable[int]) -> dict[date, str]:
    """The country's holidays by date. Those that follow the moon are estimates."""
    if not calendar.country:
        return {}
    import holidays  # slow to import, and the engine never needs it

    found = holidays.country_holidays(
        calendar.country, subdiv=calendar.subdivision or None, years=years, language="en_US"
    )
    return dict(sorted(found.items()))

"""The trading calendar as a table file."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from office import rules
from office.imports.columns import Column, of_field
from office.imports.records import RecordResource
from office.imports.resource import Values
from office.models import CalendarDay
from office.services import calendar
from office.tables.reading import Row


class Holidays(RecordResource):
    name = "holidays"
    advice = _("Days without trading, and weekend days with it. Past days are skipped.")
    model = CalendarDay
    key = required = ("day",)
    to_read = ("office.view_calendarday",)
    to_write = ("office.add_calendarday", "office.change_calendarday")
    listed_at = ("office.calendarday",)
    rehearses = True
    most_rows = 2000

    def columns(self) -> list[Column]:
        return [
            of_field(CalendarDay, "day", aliases=["date"]),
            of_field(CalendarDay, "name", aliases=["holiday"]),
            of_field(CalendarDay, "is_trading_day"),
        ]

    def reason_to_skip(self, row: Row, values: Values) -> str:
        day = values.get("day") or date.max
        if day > rules.today():
            return ""
        stored = self.find((day,))
        if stored and all(new in (None, getattr(stored, name)) for name, new in values.items()):
            return ""
        return _("%s is not in the future, and only future days can change.") % day

    def save(self, record: CalendarDay) -> None:
        self.rehearse(calendar.save_day, record)

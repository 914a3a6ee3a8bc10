"""Ruritania's holidays for a year ahead."""

from datetime import timedelta

from office import rules
from office.models import CalendarDay, User
from office.services import calendar
from rulebook.bonds import add_months

HOLIDAYS = (  # one a month, from January
    (12, "Day of the Long Nap"),
    (17, "Pancake Truce"),
    (9, "Coronation Day"),
    (21, "Umbrella Day"),
    (18, "Unicorn Day"),
    (24, "Midsummer Fair"),
    (6, "Regatta Day"),
    (11, "Feast of the Golden Goose"),
    (14, "Plum Harvest"),
    (20, "Day of the Lost Keys"),
    (23, "Lantern Day"),
    (15, "First Snow"),
)
KEPT_OPEN = timedelta(days=28)  # the three weeks of history, and the visitor's first


def add() -> None:
    after, operator = rules.today() + KEPT_OPEN, User.objects.get(username="operator")
    for months in range(len(HOLIDAYS)):
        month = add_months(after, months)
        number, name = HOLIDAYS[month.month - 1]
        if (day := month.replace(day=number)) > after:
            calendar.save_day(CalendarDay(day=day, name=name), actor=operator)

"""The trading calendar."""

from collections.abc import Iterable
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from office import audiences, rules, signals
from office.models import CalendarDay, User
from office.services import audit, notices
from rulebook.business_days import public_holidays
from rulebook.refusal import Refusal


def require_future(day: date) -> None:
    if day <= rules.today():
        message = _("Only future days can be changed. To stop trading today, end the day.")
        raise Refusal("not_allowed", rules.in_force().calendar.article, message)


@transaction.atomic
def save_day(day: CalendarDay, *, actor: User | None) -> None:
    require_future(day.day)
    if audit.save(day, actor=actor):
        _announce(day.day, day.name, actor)


@transaction.atomic
def remove_day(day: CalendarDay, *, actor: User | None) -> None:
    require_future(day.day)
    audit.record("calendarday.removed", day, actor=actor)
    day.delete()
    _announce(day.day, "", actor)


@transaction.atomic
def add_public_holidays(years: Iterable[int], *, after: date, actor: User | None) -> int:
    """Seed the calendar from the country's holidays, leaving days that staff have entered."""
    known = set(CalendarDay.objects.values_list("day", flat=True))
    holidays = public_holidays(rules.in_force().calendar, years)
    added = CalendarDay.objects.bulk_create(
        CalendarDay(day=day, name=name[:200])
        for day, name in holidays.items()
        if day > after and day not in known
    )
    if added:
        audit.record("calendar.seeded", None, actor=actor, days=[each.day for each in added])
        signals.calendar_changed.send(CalendarDay, actor=actor)
    return len(added)


def _announce(day: date, name: str, actor: User | None) -> None:
    trades = rules.calendar().is_business_day(day)
    title = _("%s is a trading day") if trades else _("There is no trading on %s")
    notices.publish(audiences.EVERYONE, title % day, name)
    signals.calendar_changed.send(CalendarDay, actor=actor)

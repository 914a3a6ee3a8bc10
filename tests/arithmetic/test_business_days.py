from datetime import date

import pytest

from rulebook.business_days import BusinessCalendar, public_holidays
from rulebook.loading import load
from rulebook.schema import Calendar

WEEKEND = ("saturday", "sunday")
THURSDAY = date(2026, 12, 31)


@pytest.mark.parametrize(
    ("calendar", "days"),
    [
        (BusinessCalendar(WEEKEND), [31, 1, 4, 5]),
        (BusinessCalendar(("friday", "saturday")), [31, 3, 4, 5]),
        (BusinessCalendar(WEEKEND, frozenset([date(2027, 1, 1)])), [31, 4, 5, 6]),
        (BusinessCalendar(WEEKEND, working_days=frozenset([date(2027, 1, 2)])), [31, 1, 2, 4]),
    ],
)
def test_adding_business_days(calendar, days):
    assert [calendar.add(THURSDAY, count).day for count in range(4)] == days


def test_a_working_day_outranks_a_holiday():
    both = frozenset([THURSDAY])
    assert not BusinessCalendar(WEEKEND, both).is_business_day(THURSDAY)
    assert BusinessCalendar(WEEKEND, both, both).is_business_day(THURSDAY)


@pytest.mark.parametrize(
    ("preset", "holiday"),
    [
        ("armenia", date(2026, 9, 21)),
        ("banja-luka", date(2026, 5, 1)),
        ("beirut", date(2026, 2, 9)),
        ("georgia", date(2026, 5, 26)),
    ],
)
def test_each_preset_knows_its_countrys_holidays(preset, holiday):
    assert holiday in public_holidays(load(preset).calendar, [2026])


def test_a_calendar_without_a_country_has_no_holidays():
    assert public_holidays(Calendar(article="1"), [2026]) == {}

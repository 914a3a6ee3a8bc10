from datetime import date, timedelta

import pytest

from exchange_site.demo import time_travel
from office import rules
from office.models import CalendarDay
from office.services import calendar


@pytest.fixture(autouse=True)
def own_demo_clock(settings, tmp_path):
    settings.DATA_DIR = tmp_path


@pytest.mark.parametrize(("starts", "opens"), [(15, 15), (16, 18), (17, 18), (18, 18)])
def test_a_demo_that_is_restarted_on_a_holiday_skips_it(world, time_machine, starts, opens):
    for number in (16, 17):
        calendar.save_day(CalendarDay(day=date(2026, 6, number), name="Fair"), actor=None)
    time_machine.shift(timedelta(days=starts - rules.today().day))
    time_travel.reach_trading_hours()
    assert rules.today() == date(2026, 6, opens)

"""Keeping the demo's market open, whenever it is started."""

from datetime import time, timedelta, tzinfo

from office import clock, rules
from trading.journal import bell
from trading.models import TradingDay


def skip_a_day() -> None:
    clock.skip_ahead(timedelta(days=1))
    bell.ring(bell.ENGINE)


def skip_midnight(zone: tzinfo) -> None:
    """The round-the-clock day ends there; a demo should not close just after it starts."""
    if not time(0, 0, 2) < clock.now().astimezone(zone).time() < time(23, 50):
        clock.skip_ahead(timedelta(minutes=20))


def reach_trading_hours() -> None:
    """Also skips a day that staff have closed."""
    skip_midnight(rules.in_force().zone)
    if TradingDay.objects.filter(date=rules.today()).exclude(closed_at=None).exists():
        skip_a_day()

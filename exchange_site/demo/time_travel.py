"""Keeping the demo's market open, whenever it is started."""

from datetime import date, time, timedelta, tzinfo

from office import clock, rules
from trading.journal import bell
from trading.models import TradingDay


def skip_a_day() -> None:
    """To the next trading day, past any holiday."""
    today = rules.today()
    clock.skip_ahead(rules.calendar().add(today, 1) - today)
    bell.ring(bell.ENGINE)


def skip_midnight(zone: tzinfo) -> None:
    """The round-the-clock day ends there; a demo should not close just after it starts."""
    if not time(0, 0, 2) < clock.now().astimezone(zone).time() < time(23, 50):
        clock.skip_ahead(timedelta(minutes=20))


def reach_trading_hours() -> None:
    """Also skips a day that staff have closed, and a holiday."""
    skip_midnight(rules.in_force().zone)
    while not _can_trade_on(rules.today()):
        skip_a_day()
        skip_midnight(rules.in_force().zone)  # the clocks may have changed meanwhile


def _can_trade_on(day: date) -> bool:
    has_closed = TradingDay.objects.filter(date=day).exclude(closed_at=None).exists()
    return rules.calendar().is_business_day(day) and not has_closed

"""When a trading day becomes official."""

from datetime import datetime, timedelta

from office import clock, rules
from trading.models import TradingDay


def official_at(day: TradingDay) -> datetime | None:
    """When members' time to ask for corrections is over. None while the day is open."""
    if day.closed_at is None:
        return None
    offered = rules.in_force(day.date).corrections
    windows = (offered.cancel_by_agreement, offered.move_to_account)
    minutes = max((each.minutes_after_close for each in windows if each), default=0)
    return day.closed_at + timedelta(minutes=minutes)


def is_official(day: TradingDay) -> bool:
    moment = official_at(day)
    return moment is not None and clock.now() >= moment

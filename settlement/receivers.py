from typing import Any

from django.dispatch import receiver

from office import jobs
from settlement import tasks
from trading.models import TradingDay
from trading.signals import day_closed


@receiver(day_closed)
def start_close(day: TradingDay, **_rest: Any) -> None:
    jobs.start_after_commit(tasks.close_day, day.date.isoformat())

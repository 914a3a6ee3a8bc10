from typing import Any

from django.dispatch import receiver

from office import jobs
from office.signals import documents_issued
from settlement import tasks
from settlement.services import price_lists
from trading.models import TradingDay
from trading.signals import day_closed


@receiver(day_closed)
def start_close(day: TradingDay, **_rest: Any) -> None:
    jobs.start_after_commit(tasks.close_day, day.date.isoformat())


day_closed.connect(price_lists.keep_closing_terms)
documents_issued.connect(price_lists.record_version)

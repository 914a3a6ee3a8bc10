from typing import Any

from django.dispatch import receiver

from office import jobs
from office.models import Decision, Document, User
from office.signals import decision_overturned, documents_issued
from settlement import tasks
from settlement.services import certificate_delivery, liquidity_duties, price_lists
from trading.models import TradingDay
from trading.signals import day_closed


@receiver(day_closed)
def start_close(day: TradingDay, **_rest: Any) -> None:
    jobs.start_after_commit(tasks.close_day, day.date.isoformat())


@receiver(day_closed)
def await_certificates(day: TradingDay, **_rest: Any) -> None:
    certificate_delivery.start_deadline(day)


@receiver(documents_issued)
def send_certificates(documents: list[Document], **_rest: Any) -> None:
    certificate_delivery.send_new(documents)


@receiver(decision_overturned)
def restore_liquidity_provider(decision: Decision, actor: User, **_rest: Any) -> None:
    liquidity_duties.follow_overturning(decision, actor=actor)


day_closed.connect(price_lists.keep_closing_terms)
documents_issued.connect(price_lists.record_version)

from datetime import date

from celery import shared_task

from settlement.services import close, settling


@shared_task
def close_day(day: str) -> None:
    close.close_day(date.fromisoformat(day))


@shared_task
def close_due_days() -> None:
    """Finds every close that a lost message or a dead worker left undone."""
    for day in close.due_days():
        close_day.delay(day.isoformat())


@shared_task
def settle() -> None:
    settling.run()

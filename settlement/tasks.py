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
        close_if_due.delay(day.isoformat())


@shared_task
def close_if_due(day: str) -> None:
    """A slow queue holds the same day many times, and only staff may ask for a done one again."""
    if date.fromisoformat(day) in close.due_days():
        close_day(day)


@shared_task
def settle() -> None:
    settling.run()

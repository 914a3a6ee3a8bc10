from celery import shared_task

from surveillance.models import Trial
from surveillance.services import trials
from surveillance.services.watching import Watcher

_watcher = Watcher()


@shared_task
def watch_market() -> bool:
    """`WatchThread` runs it, and no queue. Returns whether more is waiting."""
    return _watcher.step()


@shared_task
def run_trials() -> None:
    for trial in Trial.objects.filter(result__isnull=True).order_by("id"):
        trials.run(trial)

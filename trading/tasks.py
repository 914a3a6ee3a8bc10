from celery import shared_task

from trading.feed import pruning
from trading.journal import bell
from trading.models import Rehearsal
from trading.services import rehearsals


@shared_task
def nudge_engine() -> None:
    """The runner works out what is due by itself, so a late or doubled nudge does no harm."""
    bell.ring(bell.ENGINE)


@shared_task
def run_rehearsals() -> None:
    for rehearsal in Rehearsal.objects.filter(result__isnull=True).order_by("id"):
        rehearsals.run(rehearsal)


@shared_task
def prune_feeds() -> None:
    pruning.prune()

import logging

from celery import Task
from django.db import transaction
from kombu.exceptions import OperationalError

logger = logging.getLogger(__name__)


def start_after_commit(task: Task, *arguments: object) -> None:
    """Queue a job. With the broker down it starts late: beat finds whatever is still due."""

    def start() -> None:
        try:
            task.apply_async(arguments, retry=False)
        except OperationalError:
            logger.warning("The broker is unreachable; %s will start late.", task.name)

    transaction.on_commit(start)

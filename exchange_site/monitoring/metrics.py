"""Prometheus metrics. All are read from the database and Redis, so any web process has them all."""

import logging
from collections.abc import Callable, Iterator
from datetime import datetime

import redis
from django.conf import settings
from django.db import Error as DatabaseError
from django.db.models import Count, Min
from prometheus_client import generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from exchange_site.monitoring import job_runs
from office import clock, rules
from office.models import Email
from office.services import audit_seals
from settlement.services import close
from trading import commit_times
from trading.journal import bell, worker
from trading.models import EngineStatus, InboxEntry

logger = logging.getLogger(__name__)


def as_text() -> bytes:
    return generate_latest(_Exchange())


class _Exchange(Collector):
    def collect(self) -> Iterator[Metric]:
        yield from _if_up("database", _from_database)
        yield from _if_up("redis", _from_redis)


def _if_up(source: str, read: Callable[[], Iterator[Metric]]) -> Iterator[Metric]:
    """What cannot be read is left out, so that it is not taken for a zero."""
    try:
        found = list(read())
    except (DatabaseError, redis.RedisError) as error:
        logger.warning("The metrics lack those of the %s: %s", source, error)
        found = []
    yield _gauge(f"{source}_up", "1 if its figures could be read.", bool(found))
    yield from found


def _from_database() -> Iterator[Metric]:
    engine = EngineStatus.objects.first() or EngineStatus()
    yield _gauge("engine_up", "1 while a runner holds the lease.", engine.is_running)
    yield CounterMetricFamily("exchange_journal_records", "Commands taken.", engine.head_sequence)
    fault_at = engine.fault_at.timestamp() if engine.fault_at else 0
    yield _gauge("engine_last_fault_timestamp_seconds", "When it last raised, or 0.", fault_at)

    waiting = InboxEntry.objects.filter(sequence=None)
    inbox = waiting.aggregate(depth=Count("id"), oldest=Min("received_at"))
    yield _gauge("inbox_depth", "Commands that wait for the engine.", inbox["depth"])
    yield _gauge("engine_lag_seconds", "Age of the oldest of them.", _age(inbox["oldest"]))

    unsealed = audit_seals.unsealed().values_list("at", flat=True).first()
    yield _gauge("audit_unsealed_seconds", "Age of the oldest unsealed entry.", _age(unsealed))
    unsent = Email.objects.filter(sent_at=None).count()
    yield _gauge("emails_unsent", "Emails in the outbox.", unsent)
    days = len(close.due_days()) if rules.approved_versions() else 0
    yield _gauge("day_closes_due", "Closed days whose documents are missing or outdated.", days)


def _from_redis() -> Iterator[Metric]:
    within, seconds = commit_times.reported()
    yield HistogramMetricFamily(
        "exchange_commit_seconds",
        "The transaction that stores one batch of commands.",
        buckets=[(floatToGoString(bound), count) for bound, count in within.items()],
        sum_value=seconds,
    )
    queues = (worker.QUEUE, settings.CELERY_TASK_DEFAULT_QUEUE)
    depths = {name: bell.client().llen(f"{settings.REDIS_PREFIX}{name}") for name in queues}
    yield _gauges("queue_depth", "Jobs that wait for a worker.", "queue", depths)

    late = job_runs.seconds_overdue()
    yield _gauges("job_overdue_seconds", "How long ago it should have ended well.", "task", late)
    yield _gauge("jobs_overdue", "Scheduled jobs that are late.", sum(map(bool, late.values())))


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"exchange_{name}", meaning, value)


def _gauges(name: str, meaning: str, label: str, values: dict) -> Metric:
    family = GaugeMetricFamily(f"exchange_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


def _age(moment: datetime | None) -> float:
    return max((clock.now() - moment).total_seconds(), 0) if moment else 0

"""The Celery app. An `engine` worker also runs the engine, and a `jobs` worker the detectors."""

import gc
import logging
import os
from typing import Any

from celery import Celery, Task, bootsteps, signals

from exchange_site.monitoring import logs

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "exchange_site.settings")

logger = logging.getLogger("exchange.jobs")


class Job(Task):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        from office import rules

        request_id = getattr(self.request, "request_id", None)
        with rules.read_once(), logs.labelled(job=self.name, request_id=request_id):
            if request_id:
                logger.info("The job starts.")
            return super().__call__(*args, **kwargs)

    def on_success(self, *_outcome: Any, **_named: Any) -> None:
        from exchange_site.monitoring import job_runs

        job_runs.note_success(self.name)


@signals.setup_logging.connect
def _keep_djangos_logging(**_details: Any) -> None:
    """With a receiver here, Celery sets up no log handlers or levels of its own."""


@signals.worker_ready.connect
def _pass_over_loaded_code(**_details: Any) -> None:
    gc.freeze()  # a close collects garbage, and would go through every class each time


@signals.before_task_publish.connect
def _pass_on_request_id(headers: dict[str, Any], **_details: Any) -> None:
    headers["request_id"] = logs.context().get("request_id")


app = Celery("exchange", task_cls=Job)
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()  # web threads have no current app of their own
app.autodiscover_tasks()


class ThreadStep(bootsteps.StartStopStep):
    """Starts with the worker, before it reaches the broker: the market does not wait for Redis."""

    queue = "jobs"  # only its workers run the thread
    thread: Any = None

    def new_thread(self) -> Any:
        raise NotImplementedError

    def start(self, parent: Any) -> None:
        if self.queue in parent.app.amqp.queues.consume_from:
            self.thread = self.new_thread()
            self.thread.start()

    def stop(self, parent: Any) -> None:
        if self.thread:
            self.thread.stop()
            self.thread = None

    def terminate(self, parent: Any) -> None:
        self.stop(parent)


class EngineStep(ThreadStep):
    queue = "engine"

    def new_thread(self) -> Any:
        from trading.journal.worker import RunnerThread

        return RunnerThread()


class CommitTimesStep(ThreadStep):
    queue = "engine"

    def new_thread(self) -> Any:
        from trading.commit_times import ReportThread

        return ReportThread()


class WatchStep(ThreadStep):
    def new_thread(self) -> Any:
        from surveillance.worker import WatchThread

        return WatchThread()


class WebhookStep(ThreadStep):
    def new_thread(self) -> Any:
        from django.conf import settings

        from exchange_site.demo import webhooks as pretended
        from office.webhooks.worker import Courier

        return Courier(pretended.post) if settings.IS_DEMO else Courier()


app.steps["worker"].update([EngineStep, WatchStep, WebhookStep, CommitTimesStep])

"""The Celery app. An `engine` worker also runs the engine, and a `jobs` worker the detectors."""

import os
from typing import Any

from celery import Celery, Task, bootsteps

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "exchange_site.settings")


class Job(Task):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        from office import rules

        with rules.read_once():
            return super().__call__(*args, **kwargs)


app = Celery("exchange", task_cls=Job)
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()  # web threads have no current app of their own
app.autodiscover_tasks()


class EngineStep(bootsteps.StartStopStep):
    """Starts with the worker, before it reaches the broker: the market does not wait for Redis."""

    thread: Any = None

    def start(self, parent: Any) -> None:
        from trading.journal import worker

        if worker.QUEUE in parent.app.amqp.queues.consume_from:
            self.thread = worker.RunnerThread()
            self.thread.start()

    def stop(self, parent: Any) -> None:
        if self.thread:
            self.thread.stop()
            self.thread = None

    def terminate(self, parent: Any) -> None:
        self.stop(parent)


class WatchStep(EngineStep):
    def start(self, parent: Any) -> None:
        from surveillance.worker import WatchThread

        if parent.app.conf.task_default_queue in parent.app.amqp.queues.consume_from:
            self.thread = WatchThread()
            self.thread.start()


class WebhookStep(EngineStep):
    def start(self, parent: Any) -> None:
        from django.conf import settings

        from exchange_site.demo import webhooks as pretended
        from office.webhooks.worker import Courier

        if parent.app.conf.task_default_queue in parent.app.amqp.queues.consume_from:
            self.thread = Courier(pretended.post) if settings.IS_DEMO else Courier()
            self.thread.start()


app.steps["worker"].update([EngineStep, WatchStep, WebhookStep])

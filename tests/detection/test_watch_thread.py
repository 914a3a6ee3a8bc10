import threading
from types import SimpleNamespace
from unittest.mock import Mock

from exchange_site.celery import WatchStep, app
from surveillance import tasks, worker


def started(queue):
    amqp = SimpleNamespace(queues=SimpleNamespace(consume_from={queue}))
    parent = SimpleNamespace(app=SimpleNamespace(conf=app.conf, amqp=amqp))
    step = WatchStep(parent)
    step.start(parent)
    return step


def test_a_jobs_worker_watches_without_its_queue_and_outlives_an_error(monkeypatch, caplog):
    answers, has_recovered = [True, False], threading.Event()

    def step():
        if not answers:
            has_recovered.set()
            return False
        return answers.pop() or 1 / 0

    monkeypatch.setattr(worker, "PAUSE_SECONDS", 0.001)
    monkeypatch.setattr(worker, "JournalRecord", Mock())
    monkeypatch.setattr(tasks._watcher, "step", step)
    assert WatchStep in app.steps["worker"]
    assert tasks.watch_market.name not in app.conf.beat_schedule  # or two would share one watcher
    assert started("engine").thread is None
    watching = started("jobs")
    thread = watching.thread
    assert has_recovered.wait(60)
    watching.stop(None)
    assert not thread.is_alive()
    assert "ZeroDivisionError" in caplog.text

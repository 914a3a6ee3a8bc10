"""The runner as a thread of the Celery worker that serves the `engine` queue."""

import logging
import threading

from django.db import connection

from office import memory
from trading.journal import bell
from trading.journal.runner import BATCH_SIZE, SNAPSHOT_EVERY, Runner

logger = logging.getLogger(__name__)

QUEUE = "engine"

_LOOK_EVERY_SECONDS = 0.5
_PAUSE_AFTER_ERROR_SECONDS = 1


class RunnerThread(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="engine-runner", daemon=True)
        self._stopping = threading.Event()

    def run(self) -> None:
        memory.keep_pauses_short()
        runner, tidied_at = Runner(), 0
        while not self._stopping.is_set():
            try:
                # After a short batch the inbox is empty, or else the bell has been rung.
                if runner.step() < BATCH_SIZE and not runner.is_searching:
                    self._rest(runner)
                if runner.head[0] >= tidied_at + SNAPSHOT_EVERY:  # the book may have grown
                    memory.use_huge_pages()
                    tidied_at = runner.head[0]
            except Exception:
                logger.exception("The engine runner will try again.")
                connection.close()
                self._stopping.wait(_PAUSE_AFTER_ERROR_SECONDS)
        runner.stop()
        connection.close()

    def _rest(self, runner: Runner) -> None:
        if runner.is_leader:
            bell.wait(bell.ENGINE, min(runner.seconds_to_next_due(), _LOOK_EVERY_SECONDS))
        else:
            self._stopping.wait(_LOOK_EVERY_SECONDS)  # a standby leaves the bell to the leader

    def stop(self) -> None:
        self._stopping.set()
        self.join(timeout=10)

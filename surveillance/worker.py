"""Watching as a thread of each jobs worker, so that it never queues behind a close's PDFs."""

import logging
import threading

from django.db import connection

from surveillance import tasks
from trading.models import JournalRecord

logger = logging.getLogger(__name__)

PAUSE_SECONDS = 2.0


class WatchThread(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="market-watch", daemon=True)
        self._stopping = threading.Event()

    def run(self) -> None:
        is_behind = False
        while not self._stopping.wait(0 if is_behind else PAUSE_SECONDS):
            try:
                # A worker can start before the exchange is founded.
                is_behind = JournalRecord.objects.exists() and tasks.watch_market()
            except Exception:
                logger.exception("The detectors will try again.")
                is_behind = False
                connection.close()
        connection.close()

    def stop(self) -> None:
        self._stopping.set()
        self.join(timeout=5)  # what it leaves half read, its successor reads again

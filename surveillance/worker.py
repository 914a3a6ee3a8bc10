"""Watching as a thread of each jobs worker, so that it never queues behind a close's PDFs."""

from office.threads import RepeatingThread
from surveillance import tasks
from trading.models import JournalRecord

PAUSE_SECONDS = 2.0


class WatchThread(RepeatingThread):
    def __init__(self) -> None:
        super().__init__("market-watch", PAUSE_SECONDS)

    def take_turn(self) -> bool:
        # A worker can start before the exchange is founded.
        return JournalRecord.objects.exists() and tasks.watch_market()

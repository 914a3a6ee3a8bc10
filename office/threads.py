"""Work that runs beside a worker's jobs, so that neither waits for the other."""

import logging
import threading
from abc import ABC, abstractmethod

from django.db import connection

logger = logging.getLogger(__name__)

STOP_SECONDS = 5


class RepeatingThread(threading.Thread, ABC):
    """Takes turns until it is stopped, and outlives their errors."""

    def __init__(self, name: str, pause_seconds: float) -> None:
        super().__init__(name=name, daemon=True)
        self._pause_seconds = pause_seconds
        self._stopping = threading.Event()

    @abstractmethod
    def take_turn(self) -> bool:
        """True if the next turn should follow without a pause."""

    def run(self) -> None:
        goes_on = False
        while not self._stopping.wait(0 if goes_on else self._pause_seconds):
            try:
                goes_on = self.take_turn()
            except Exception:
                logger.exception("The thread %s will try again.", self.name)
                goes_on = False
                connection.close()
        connection.close()

    def stop(self) -> None:
        """A turn that takes longer is abandoned, so it must be safe to take again."""
        self._stopping.set()
        self.join(timeout=STOP_SECONDS)

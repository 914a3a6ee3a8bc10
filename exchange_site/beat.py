import time
from typing import Any

from celery import beat


class Scheduler(beat.Scheduler):
    """Keeps no file, since every job finds what is due. Unlike Celery's own, it does not wait for
    a clock that was set back to reach its last run again."""

    _ticked_at = 0.0

    def tick(self, *args: Any, **kwargs: Any) -> Any:
        before, self._ticked_at = self._ticked_at, time.time()
        if self._ticked_at < before:
            for entry in self.schedule.values():
                entry.last_run_at = self.app.now()
            self._heap = None
        return super().tick(*args, **kwargs)

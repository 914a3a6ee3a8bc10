"""Delivery as a thread of each jobs worker, so that it and the day's close never wait for another.

This thread does all that needs the database. Each round is sent by a thread of its own, so a slow
endpoint delays only itself.
"""

import logging
import queue
import threading
import time
from contextlib import suppress

from office import rules
from office.threads import RepeatingThread
from office.webhooks import outbox, rounds, transport

logger = logging.getLogger(__name__)

PAUSE_SECONDS = 1.0
PRUNE_EVERY_SECONDS = 600.0
MOST_AT_ONCE = 200


class Courier(RepeatingThread):
    def __init__(self, post: transport.Post = transport.post) -> None:
        super().__init__("webhooks", PAUSE_SECONDS)
        self.sending: set[int] = set()
        self._post = post
        self._sent: queue.SimpleQueue[rounds.Round] = queue.SimpleQueue()
        self._prune_at = 0.0

    def take_turn(self) -> bool:
        self.step(PAUSE_SECONDS)
        return True

    def step(self, wait_seconds: float) -> None:
        """Start what is due, wait for a round to end, and record those that have."""
        with rules.read_once():
            is_behind = outbox.address_waiting()
            for endpoint_id in rounds.due_endpoints():
                if endpoint_id not in self.sending and len(self.sending) < MOST_AT_ONCE:
                    self._begin(endpoint_id)
            if time.monotonic() >= self._prune_at and not rounds.prune():
                self._prune_at = time.monotonic() + PRUNE_EVERY_SECONDS
        with suppress(queue.Empty), rules.read_once():
            done = self._sent.get(timeout=0 if is_behind else wait_seconds)
            while True:
                self.sending.discard(done.endpoint.pk)
                rounds.record(done)
                done = self._sent.get_nowait()

    def _begin(self, endpoint_id: int) -> None:
        try:
            claimed = rounds.claim(endpoint_id)
        except Exception:  # its claim keeps it aside for a while, and the others go on
            logger.exception("The messages of webhook %d could not be made.", endpoint_id)
            return
        if claimed:
            threading.Thread(target=self._send, args=[claimed], daemon=True).start()
            self.sending.add(endpoint_id)

    def _send(self, claimed: rounds.Round) -> None:
        try:
            claimed.send(self._post)
        except Exception:
            logger.exception("Sending to webhook %d failed.", claimed.endpoint.pk)
            self._stopping.wait(rounds.CLAIM_LASTS.total_seconds())
        self._sent.put(claimed)

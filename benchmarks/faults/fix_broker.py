"""A member's system on FIX. It sends each order once, and leaves the rest to the session layer."""

import random
import threading
import time
from collections import Counter
from collections.abc import Iterator

from benchmarks.faults import FIX_PORT
from benchmarks.faults.orders import PAUSE_SECONDS, Sent, draw
from benchmarks.live.processes import wait_for
from tests.fix_client import FixClient, Received
from trading.models import Order


class FixBroker(threading.Thread):
    def __init__(self, firm: str, token: str, seed: int) -> None:
        super().__init__(daemon=True)
        self.firm, self._chance = firm, random.Random(f"{seed}{firm}")
        self._client = FixClient(("127.0.0.1", FIX_PORT), f"{firm}B", firm.lower(), token)
        self.sent, self.reports = Sent(), list[Received]()
        self._refs: list[str] = []
        self._stopping = threading.Event()

    def run(self) -> None:
        while True:
            try:
                answer = self._client.connect().log_on()
                if answer and answer[35] == "A":
                    self._converse()
            except OSError:
                pass
            self.sent.repeats += 1
            time.sleep(0.2)

    def finish(self) -> None:
        """It goes on listening."""
        self._stopping.set()
        wait_for(lambda: not self._is_waiting(), "the last answer by FIX")

    def missed_reports(self) -> Iterator[str]:
        """After the close, when each order must have had its fills and its end."""
        reports, told = list(self.reports), Counter[str]()
        for each in reports:
            told[each[11]] += int(each[32]) if each[150] == "F" else 0
        ended = {each[11] for each in reports if each[39] in "24C"}
        for order in Order.objects.filter(member=self.firm):
            if told[order.ref] != order.filled or order.ref not in ended:
                yield f"{order} filled {order.filled}; FIX reported {told[order.ref]}, or no end"

    def doubled_reports(self) -> Iterator[str]:
        names = Counter(each[17] for each in self.reports)
        names += Counter(f"answer to {each[11]}" for each in self.reports if each[150] in "08")
        return (
            f"{self.firm} got {name} {times} times" for name, times in names.items() if times > 1
        )

    def _converse(self) -> None:
        while True:
            if not self._is_waiting() and not self._stopping.wait(PAUSE_SECONDS):
                self._refs.append(f"r{len(self._refs)}")
                self._client.order(self._refs[-1], *draw(self._chance))
            message = self._client.receive()
            if message[35] == "5":
                return
            assert message[35] == "8", message.raw
            self.reports.append(message)
            if message[150] == "0":
                self.sent.acknowledged[message[11]] = int(message[37])
            elif message[150] == "8":
                self.sent.refused[message[11]] = message[58].partition(":")[0]

    def _is_waiting(self) -> bool:
        return len(self.sent.acknowledged) + len(self.sent.refused) < len(self._refs)

"""A member's system on the REST API. It repeats each request until the answer is final."""

import http.client
import json
import random
import threading
import time
from itertools import count
from typing import Any

from benchmarks.faults import WEB_PORTS
from benchmarks.faults.orders import PAUSE_SECONDS, Sent, draw


class RestBroker(threading.Thread):
    def __init__(self, firm: str, token: str, seed: int, busy_ports: dict[str, int]) -> None:
        super().__init__(daemon=True)
        self.firm, self._token, self._chance = firm, token, random.Random(f"{seed}{firm}")
        self.sent, self._busy_ports = Sent(), busy_ports
        self._stopping = threading.Event()

    def run(self) -> None:
        for number in count():
            if self._stopping.wait(PAUSE_SECONDS):
                return
            ref, order = f"r{number}", draw(self._chance)
            body = {"ref": ref, **order._asdict()}
            status, answer = self._ask("POST", "orders/", body)
            if status not in (200, 201):
                self.sent.refused[ref] = answer["reason"]
                continue
            self.sent.acknowledged[ref] = answer["id"]
            if answer["status"] == "active" and self._chance.random() < 0.3:
                self._cancel(ref, answer["id"])

    def finish(self) -> None:
        self._stopping.set()
        self.join()

    def _cancel(self, ref: str, order_id: int) -> None:
        status, _answer = self._ask("DELETE", f"orders/{order_id}/", None, key=f"cancel-{ref}")
        if status == 200:
            self.sent.cancelled.add(ref)

    def _ask(self, method: str, path: str, body: Any, key: str = "") -> tuple[int, Any]:
        headers = {"Authorization": f"Token {self._token}", "Content-Type": "application/json"}
        headers |= {"Idempotency-Key": key} if key else {}
        while True:
            port = self._busy_ports[self.firm] = random.choice(WEB_PORTS)
            web = http.client.HTTPConnection("127.0.0.1", port, timeout=40)
            try:
                web.request(method, f"/api/v1/{path}", body and json.dumps(body), headers)
                response = web.getresponse()
                content = response.read()
                if response.status < 500 and response.status != 429:
                    return response.status, json.loads(content)
            except (OSError, http.client.HTTPException):
                pass
            finally:
                web.close()
                del self._busy_ports[self.firm]
            self.sent.repeats += 1
            time.sleep(0.1)

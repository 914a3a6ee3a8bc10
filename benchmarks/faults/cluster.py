"""The exchange as it is deployed, and each way in which the run breaks it."""

import os
import random
import signal
import time
from collections.abc import Callable, Collection
from datetime import datetime, timedelta
from datetime import time as time_of_day
from pathlib import Path

from django.db import connection

from benchmarks.faults import FIX_PORT, WEB_PORTS, servers
from benchmarks.live import FOLDER, exchange, processes
from benchmarks.live.processes import Processes, wait_for
from office import clock, rules
from trading.models import EngineStatus, InboxEntry

MORNING = time_of_day(10)
STEP_BACK_SECONDS = 60  # within what FIX engines tolerate between two clocks
DOWNTIME_DAYS = 5

_CLOCK_FILE = FOLDER / "machine-clock"
_WEBS = {f"web{number}": port for number, port in enumerate(WEB_PORTS)}


def with_own_clock() -> Processes:
    """The run cannot set the machine's clock, so it sets the one that its processes read."""
    _set_machine_clock(0)
    path = [str(Path(__file__).with_name("machine_clock")), os.environ.get("PYTHONPATH")]
    return Processes(PYTHONPATH=os.pathsep.join(filter(None, path)), MACHINE_CLOCK=str(_CLOCK_FILE))


class Cluster:
    def __init__(self, running: Processes, database: servers.PostgreSQL, seed: int) -> None:
        self._processes, self._database = running, database
        self._chance = random.Random(seed)
        self.frozen_in_transaction = 0
        self.busy_ports: dict[str, int] = {}  # where each firm awaits an answer by REST
        self.faults: dict[str, Callable[[], None]] = {
            "kill the runner": lambda: self._restart(self._leader()),
            "freeze the runner": self._freeze_runner,
            "kill a web process": self._kill_web,
            "kill the FIX gateway": lambda: self._restart("fix"),
            "kill beat": lambda: self._restart("beat"),
            "kill the jobs worker": lambda: self._restart("jobs"),
            "crash PostgreSQL": self._crash_database,
            "wipe Redis": lambda: self._restart("redis"),
            "step the clock back": self._step_clock_back,
        }

    def start(self) -> None:
        start = self._processes.start
        start("redis", servers.redis())
        for name, port in _WEBS.items():
            start(name, processes.web(port))
        start("engine0", processes.worker("engine"))
        # As behind a pooler. Its batches take several statements, so it can freeze between them.
        start("engine1", ["env", "EXCHANGE_DATABASE_PREPARE=false", *processes.worker("engine")])
        start("jobs", processes.worker("jobs"))
        start("beat", processes.beat())
        start("fix", processes.command("fix", "--port", FIX_PORT))

    def next_day(self, days_later: int = 1) -> None:
        day = rules.calendar().add(rules.today() + timedelta(days=days_later - 1), 1)
        exchange.move_to(datetime.combine(day, MORNING, exchange.ZONE))

    def go_down_for_days(self) -> None:
        for name in list(self._processes.running):
            self._processes.kill(name)
        self.next_day(DOWNTIME_DAYS)
        self.start()

    def end_day(self) -> None:
        _set_machine_clock(0)
        exchange.move_to(clock.now().astimezone(exchange.ZONE).replace(hour=18))

    def await_order(self, firms: Collection[str]) -> None:
        """Until one's order is in the inbox. A fault then meets it before its answer has left."""
        keys = InboxEntry.objects.order_by("-id").values_list("key", flat=True)
        before, deadline = keys.first(), time.monotonic() + 1
        starts = tuple(f"order:{firm}:" for firm in firms)
        while time.monotonic() < deadline:
            if (key := keys.first() or "") != before and key.startswith(starts):
                return

    def _kill_web(self) -> None:
        any_web, busy = self._chance.choice(list(_WEBS)), list(self.busy_ports.values())
        self._restart(next((name for name, port in _WEBS.items() if port in busy), any_web))

    def _leader(self) -> str:
        return wait_for(self._processes.leader, "a runner")

    def _restart(self, name: str) -> None:
        self._processes.kill(name)
        self._processes.start(name)

    def _freeze_runner(self) -> None:
        """Until the other has taken over and written. If it can, inside a transaction."""
        process = self._processes.running[self._leader()]
        for _attempt in range(self._chance.choice((0, 200, 200))):
            process.send_signal(signal.SIGSTOP)
            if _is_in_transaction(process.pid):
                self.frozen_in_transaction += 1
                break
            process.send_signal(signal.SIGCONT)
            time.sleep(0.003)
        process.send_signal(signal.SIGSTOP)
        wait_for(lambda: f":{process.pid}:" not in EngineStatus.objects.get().holder, "a standby")
        head = EngineStatus.objects.get().head_sequence
        wait_for(lambda: EngineStatus.objects.get().head_sequence > head, "the standby's commit")
        process.send_signal(signal.SIGCONT)

    def _crash_database(self) -> None:
        self._database.crash()
        exchange.disconnect()
        self._database.start()

    def _step_clock_back(self) -> None:
        if _CLOCK_FILE.read_text() != "+0":
            _set_machine_clock(0)
            time.sleep(0.5)  # until each process has seen it
        _set_machine_clock(-STEP_BACK_SECONDS)


def _set_machine_clock(seconds: int) -> None:
    draft = _CLOCK_FILE.with_suffix(".new")
    draft.write_text(f"{seconds:+}")
    draft.replace(_CLOCK_FILE)


def _is_in_transaction(pid: int) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT 1 FROM pg_stat_activity"
            " WHERE application_name = %s AND backend_xid IS NOT NULL"
            " AND state = 'idle in transaction'",
            [str(pid)],
        )
        return cursor.fetchone() is not None

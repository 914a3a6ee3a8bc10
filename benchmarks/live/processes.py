"""The exchange's processes, each started by the command that a deployment uses."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

from django.db import DatabaseError, connection

from benchmarks.live import FOLDER
from exchange_site.supervisor import end_with_parent
from trading.models import EngineStatus

PATIENCE_SECONDS = 90

T = TypeVar("T")

_IDLE_SHARE = 0.1  # of a core
TICKS_A_SECOND = os.sysconf("SC_CLK_TCK")
_PYTHON = [sys.executable, "-m"]
_CELERY = [*_PYTHON, "celery", "--quiet", "--app", "exchange_site.celery"]
_NICE = ["nice", "-n", "10"]  # as in deploy/systemd
_ALONE = ["--pool", "solo", "--without-gossip", "--without-mingle", "--without-heartbeat"]
# PostgreSQL then knows each connection's process.
_NAMED = ["sh", "-c", 'PGAPPNAME=$$ exec "$@"', "sh"]


def web(port: int) -> list[str]:
    options = ["--port", str(port), "--log-level", "warning", "--lifespan", "off"]
    return [*_PYTHON, "uvicorn", "exchange_site.asgi:application", *options]


def worker(queue: str) -> list[str]:
    return [*(_NICE if queue == "jobs" else []), *_CELERY, "worker", *_ALONE, "--queues", queue]


def beat() -> list[str]:
    return [*_NICE, *_CELERY, "beat"]


def command(*arguments: object) -> list[str]:
    return [*_PYTHON, "exchange_site", *map(str, arguments)]


class Processes:
    def __init__(self, **environment: str) -> None:
        self.log = FOLDER / "processes.log"
        self._environment = {
            **os.environ,
            "C_FORCE_ROOT": "true",
            "CELERY_SKIP_CHECKS": "true",
            **environment,
        }
        self._commands: dict[str, list[str]] = {}
        self.running: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_details: object) -> None:
        for name in list(self.running):
            self.kill(name)
        if kind and self.log.exists():
            print(self.log.read_text()[-6000:], file=sys.stderr)

    def start(self, name: str, arguments: list[str] | None = None) -> None:
        """Without arguments, as it was started before."""
        self._commands[name] = arguments or self._commands[name]
        with self.log.open("a") as log:
            self.running[name] = subprocess.Popen(
                [*_NAMED, *self._commands[name]],
                env=self._environment,
                stdout=subprocess.DEVNULL,
                stderr=log,
                preexec_fn=end_with_parent,
            )

    def kill(self, name: str) -> None:
        process = self.running.pop(name)
        process.send_signal(signal.SIGKILL)
        process.wait()

    def wait_until_started(self) -> None:
        """Jobs and beat give no sign of it, so until all are nearly idle for a second."""

        def is_quiet() -> bool:
            before = self.cpu_seconds()
            time.sleep(1)
            return self.cpu_seconds() - before < _IDLE_SHARE

        wait_for(is_quiet, "the processes to start")

    def cpu_seconds(self) -> float:
        stats = (Path(f"/proc/{each.pid}/stat").read_text() for each in self.running.values())
        user_and_system = (stat.rpartition(")")[2].split()[11:13] for stat in stats)
        return sum(int(ticks) for pair in user_and_system for ticks in pair) / TICKS_A_SECOND

    def leader(self) -> str | None:
        """The running process that holds the lease."""
        holder = EngineStatus.objects.get().holder
        named = (name for name, each in self.running.items() if f":{each.pid}:" in holder)
        return next(named, None)


def wait_for(look: Callable[[], T | None], what: str, seconds: float = PATIENCE_SECONDS) -> T:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if found := look():
                return found
        except DatabaseError:
            with suppress(DatabaseError):
                connection.close()
        time.sleep(0.02)
    raise SystemExit(f"FAILED: gave up waiting for {what}")

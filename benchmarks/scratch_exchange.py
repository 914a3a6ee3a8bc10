"""An exchange that lasts for one benchmark, driven through the `exchange` command."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from stdnum import isin

from benchmarks import databases

MAKE_TABLES = "from exchange_site.demo import database; database.prepare()"  # without migrating


class Run(NamedTuple):
    output: str
    seconds: float
    cpu_seconds: float
    megabytes: float


class Exchange:
    def __init__(self, folder: Path, database_url: str) -> None:
        self.folder = folder
        self.environment = {
            **{name: value for name, value in os.environ.items() if name != "REDIS_URL"},
            "EXCHANGE_DATA_DIR": str(folder / "data"),
            "DATABASE_URL": database_url,
        }

    def run(self, *arguments: object, module: str = "exchange_site") -> Run:
        command = [sys.executable, "-m", module, *map(str, arguments)]
        with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
            started = time.perf_counter()
            child = subprocess.Popen(command, env=self.environment, stdout=output, stderr=output)
            _pid, status, usage = os.wait4(child.pid, 0)
            seconds, child.returncode = time.perf_counter() - started, status
            output.seek(0)
            text = output.read()
        if status:
            sys.exit(f"FAILED: exchange {' '.join(command[3:])}\n{text[-2000:]}")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(text, seconds, usage.ru_utime + usage.ru_stime, megabytes)

    def load(self, kind: str, header: str, rows: Iterable[Sequence[object]]) -> Run:
        path = self.folder / f"{kind}.csv"
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(header.split())
            writer.writerows(rows)
        return self.run("import", kind, path)

    def list_shares(self, symbols: Iterable[str], issued: int = 1_000_000) -> None:
        self.load("issuers", "code name", [("ISSUER", "Invented Issuer")])
        stems = ((symbol, f"XSBENCH{number:04}") for number, symbol in enumerate(symbols))
        rows = [
            (symbol, symbol, "ISSUER", stem + isin.calc_check_digit(stem), issued)
            for symbol, stem in stems
        ]
        self.load("securities", "symbol name issuer isin quantity_issued", rows)


@contextmanager
def scratch_exchange(rulebook: str, server_url: str = "") -> Iterator[Exchange]:
    """On SQLite, or in a database of its own on that PostgreSQL server."""
    with tempfile.TemporaryDirectory() as folder, databases.scratch(server_url) as url:
        exchange = Exchange(Path(folder), url)
        exchange.run("shell", "--no-imports", "--command", MAKE_TABLES)
        exchange.run("init", "--rulebook", rulebook)
        yield exchange

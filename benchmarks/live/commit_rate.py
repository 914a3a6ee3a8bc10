"""From the inbox to committed rows, against a bare COPY and UPDATE of the same rows.

The two take turns, batch by batch, in two copies of one database. The bare side is handed the
journal, order, trade and inbox rows ready-made, and writes no quotes or feed.
"""

import argparse
import time
from collections.abc import Callable, Sequence
from functools import partial
from unittest import mock

import psycopg
from django.conf import settings
from django.db import connection

from benchmarks.live import DATABASE, exchange, flow, url_of
from benchmarks.targets import verdict
from office.raw_table import RawTable, Row
from trading.journal.runner import Runner
from trading.journal.verification import verify
from trading.models import InboxEntry, JournalRecord, Order, Trade

TARGET = 0.4

Written = dict[type, Sequence[Row]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commands", type=int, default=100_000)
    size = parser.parse_args().commands
    settings.ORDER_EXPIRY_SECONDS = 3600  # they all arrive at once
    with exchange.scratch_database():
        exchange.found(flow.FIRMS, flow.SYMBOLS)
        flow.send(flow.commands(seed=1), size)
        connection.cursor().execute("ANALYZE trading_inboxentry")
        with (
            exchange.scratch_database(f"{DATABASE}_bare", like=DATABASE),
            psycopg.connect(url_of(f"{DATABASE}_bare")) as copy,
        ):
            ours, bare = _take_turns(Bare(copy))
        proof = verify()
        if proof.problems:
            raise SystemExit(f"MISMATCH: {proof.problems}")
    print(f"Inbox to commit: {size:,} commands, {proof.orders:,} orders, {proof.trades:,} trades")
    print(f"  runner {size / ours:,.0f} a second, bare COPY and UPDATE {size / bare:,.0f}")
    share = bare / ours
    print(f"  {share:.0%} of bare; target {TARGET:.0%}: {verdict(share >= TARGET)}")


class Bare:
    def __init__(self, database: psycopg.Connection) -> None:
        self._database, self._last_order = database, 0
        for model in (Order, InboxEntry):
            table = model._meta.db_table
            database.execute(
                f"CREATE TEMPORARY TABLE changed_{table} ON COMMIT DELETE ROWS"
                f" AS SELECT * FROM {table} LIMIT 0"
            )
        database.commit()

    def prepare(self, written: Written) -> list[Callable[[], object]]:
        orders = written[Order]
        new = [row for row in orders if row["id"] > self._last_order]
        changed = [row for row in orders if row["id"] <= self._last_order]
        self._last_order = max((row["id"] for row in new), default=self._last_order)
        return [
            *self._copy(JournalRecord._meta.db_table, written[JournalRecord]),
            *self._update(InboxEntry._meta.db_table, written[InboxEntry]),
            *self._copy(Order._meta.db_table, new),
            *self._update(Order._meta.db_table, changed),
            *self._copy(Trade._meta.db_table, written[Trade]),
            self._database.commit,
        ]

    def _copy(self, table: str, rows: Sequence[Row]) -> list[Callable[[], object]]:
        values = [tuple(row.values()) for row in rows]

        def run() -> None:
            statement = f"COPY {table} ({', '.join(rows[0])}) FROM STDIN"
            with self._database.cursor().copy(statement) as copy:
                for each in values:
                    copy.write_row(each)

        return [run] if rows else []

    def _update(self, table: str, rows: Sequence[Row]) -> list[Callable[[], object]]:
        if not rows:
            return []
        changes = ", ".join(f"{name} = given.{name}" for name in rows[0] if name != "id")
        statement = (
            f"UPDATE {table} SET {changes} FROM changed_{table} given"
            f" WHERE {table}.id = given.id AND {table}.id = ANY(%s)"
        )
        keys = [[row["id"] for row in rows]]
        update = partial(self._database.execute, statement, keys, prepare=False)
        return [*self._copy(f"changed_{table}", rows), update]


def _take_turns(bare: Bare) -> tuple[float, float]:
    """The seconds of the runner, and of the bare writes."""
    runner, written, ours, theirs = Runner(), Written(), 0.0, 0.0

    def noting(method: Callable[..., None]) -> Callable[..., None]:
        def noted(table: RawTable, rows: Sequence[Row]) -> None:
            written[table.model] = rows
            method(table, rows)

        return noted

    methods = {name: noting(getattr(RawTable, name)) for name in ("insert", "upsert", "update")}
    with mock.patch.multiple(RawTable, **methods):
        while True:
            started = time.perf_counter()
            if not runner.step():
                return ours, theirs
            ours += time.perf_counter() - started
            steps = bare.prepare(written)
            started = time.perf_counter()
            for step in steps:
                step()
            theirs += time.perf_counter() - started


if __name__ == "__main__":
    main()

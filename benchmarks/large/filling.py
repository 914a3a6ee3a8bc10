"""Fifty trading days of records, written by SQL. Only today's books come from the engine.

Every five orders make one trade. Members and securities are drawn from a hash of the row's
number, so that the tables agree without joins: the first is the busiest, and the last is rare.
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

from django.db import connection

from benchmarks.large import market
from office import rules
from office.services import documents
from settlement.documents import price_list
from settlement.services import dates
from trading.engine.commands import NewOrder
from trading.journal.runner import Runner
from trading.models import TradingDay

DAYS = 50
LARGE_TABLES = [
    *(f"trading_{name}" for name in ("order", "trade", "journalrecord", "inboxentry")),
    *(f"settlement_{name}" for name in ("commission", "instruction", "accountobligation")),
    *(f"settlement_{name}" for name in ("obligation", "ledgerentry", "posting")),
]
# A scan that joined another midway would number the rows out of their order in time.
_SETTINGS = "SET maintenance_work_mem = '512MB'; SET work_mem = '128MB';"
_SETTINGS += " SET synchronize_seqscans = off"
_CONSTRAINTS = """
    SELECT conrelid::regclass::text, conname, contype, pg_get_constraintdef(oid) FROM pg_constraint
    WHERE conrelid = ANY(%(tables)s::regclass[]) AND contype IN ('f', 'p', 'u')
       OR confrelid = ANY(%(tables)s::regclass[])
    ORDER BY contype"""
_INDEXES = "SELECT indexname, indexdef FROM pg_indexes WHERE tablename = ANY(%(tables)s)"


def fill(orders: int) -> None:
    days = _run_the_days()
    rebuilding = _strip_tables()
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE days (number int PRIMARY KEY, day date, settles date)")
        rows = [(number, day, dates.settlement_date(day)) for number, day in enumerate(days)]
        cursor.executemany("INSERT INTO days VALUES (%s, %s, %s)", rows)
    script = Path(__file__).with_suffix(".sql").read_text()
    script = script.format(a_day=orders // DAYS, today=DAYS - 1, zone=rules.in_force().time_zone)
    for stage in script.split("-- Then:"):
        _side_by_side(stage.split("\n\n"))
    _side_by_side(rebuilding)
    _side_by_side([f"VACUUM (ANALYZE) {table}" for table in connection.introspection.table_names()])
    with market.at(days[-1], 12):
        yesterday = TradingDay.objects.get(date=days[-2])
        documents.issue(documents.prepare(price_list.next_version(yesterday, rules.in_force())))


def _run_the_days() -> list[date]:
    first, runner = market.populate(), Runner()
    runner.drain()
    days = [rules.calendar().add(first, number) if number else first for number in range(DAYS)]
    with market.at(days[-1], 12):
        runner.drain()
        market.enter(runner, _books())
    runner.stop()
    return days


def _books() -> Iterator[NewOrder]:
    for symbol in market.SYMBOLS:
        for step in (*range(-10, 0), *range(1, 11)):
            side, price = "buy" if step < 0 else "sell", market.PRICE + step * market.CENT
            ref = f"{symbol}{step}"
            yield NewOrder(
                member="M02", ref=ref, symbol=symbol, side=side, quantity=100, price=price
            )


def _strip_tables() -> list[str]:
    """For a fast fill. Returns what rebuilds their indexes; foreign keys stay away."""
    rebuilding: dict[str, list[str]] = {table: [] for table in LARGE_TABLES}
    with connection.cursor() as cursor:
        cursor.execute(_CONSTRAINTS, {"tables": LARGE_TABLES})
        for table, name, kind, terms in cursor.fetchall():
            cursor.execute(f"ALTER TABLE {table} DROP CONSTRAINT {name}")
            if kind != "f":
                rebuilding[table].append(f"ALTER TABLE {table} ADD CONSTRAINT {name} {terms}")
        for table in LARGE_TABLES:
            cursor.execute(_INDEXES, {"tables": [table]})
            for name, definition in cursor.fetchall():
                cursor.execute(f"DROP INDEX {name}")
                rebuilding[table].append(definition)
            cursor.execute(f"ALTER TABLE {table} SET UNLOGGED")
    return ["; ".join(statements) for statements in rebuilding.values()]


def _side_by_side(statements: list[str]) -> None:
    def run(statement: str) -> None:
        with connection.cursor() as cursor:
            cursor.execute(_SETTINGS)
            cursor.execute(statement)
            cursor.execute("RESET ALL")
        connection.close()

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(run, filter(str.strip, statements)))


if __name__ == "__main__":
    fill(int(sys.argv[1]))

"""Time every list and dashboard page of a large exchange, on the PostgreSQL of DATABASE_URL.

Only a page that does not answer fails the run; timing never does.
"""

import argparse
import json
import os
import statistics
import tempfile
from pathlib import Path

import psycopg

from benchmarks.scratch_exchange import Exchange, scratch_exchange

MOST_MILLISECONDS = 300
LEAST_SHOWN = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=5_000_000, help="a multiple of 250")
    parser.add_argument(
        "--keep", metavar="URL", help="an empty database to fill and keep, or one filled before"
    )
    parser.add_argument("words", nargs="*", help="only the addresses with one of these")
    options = parser.parse_args()
    if options.keep:
        with tempfile.TemporaryDirectory() as folder:
            exchange = Exchange(Path(folder), options.keep)
            if not _has_tables(options.keep):
                exchange.run("init", "--rulebook", "banja-luka")
                exchange.run(options.orders, module="benchmarks.large.filling")
            report(exchange, options.words)
    elif os.environ.get("DATABASE_URL", "").startswith("postgres"):
        with scratch_exchange("banja-luka", os.environ["DATABASE_URL"]) as exchange:
            exchange.run(options.orders, module="benchmarks.large.filling")
            report(exchange, options.words)
    else:
        parser.error("set DATABASE_URL to a PostgreSQL server")


def report(exchange: Exchange, words: list[str]) -> None:
    run = exchange.run(*words, module="benchmarks.large.visiting")
    orders, pages = json.loads(run.output.splitlines()[-1])
    pages.sort(reverse=True)
    slow = sum(page[0] >= MOST_MILLISECONDS for page in pages)
    print(f"{len(pages)} list and dashboard pages with {orders:,} orders stored")
    for milliseconds, queries, name in pages[: max(slow, LEAST_SHOWN)]:
        print(f"  {milliseconds:5.0f} ms, {queries:2} queries: {name[:70]}")
    median, most = statistics.median(page[0] for page in pages), max(page[1] for page in pages)
    print(f"  median: {median:.0f} ms; most queries: {most}")
    verdict = f"SHORT on {slow}" if slow else "met"
    print(f"  slowest: {pages[0][0]:.0f} ms; target {MOST_MILLISECONDS} ms: {verdict}")


def _has_tables(url: str) -> bool:
    with psycopg.connect(url) as database:
        return database.execute("SELECT to_regclass('trading_order')").fetchone() != (None,)


if __name__ == "__main__":
    main()

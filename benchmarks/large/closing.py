"""A day that the engine really trades, and its close. The last line printed is JSON."""

import json
import random
import sys
import time
from collections.abc import Callable, Iterator
from itertools import count

from django.db import connection
from django.db.models import Sum

from benchmarks.large import market
from office import rules
from office.models import Document
from settlement.models import Commission, Instruction, RecordBook
from settlement.services import close, record_books, settling
from trading.engine.commands import NewOrder
from trading.journal.runner import Runner
from trading.models import Trade, TradingDay

Timings = dict[str, float]


def trade(trades: str) -> Timings:
    day, runner = market.populate(), Runner()
    runner.drain()
    with market.at(day, 10):
        runner.drain()
        _jobs()  # of the day before
        market.enter(runner, _orders(int(trades)))
        runner.stop()
    connection.cursor().execute("ANALYZE")
    _expect("trades", Trade.objects.count(), int(trades))
    return {}


def close_market() -> Timings:
    day, runner = TradingDay.objects.first().date, Runner()
    with market.at(day, 12):
        runner.drain()  # a running engine has its state already
    with market.at(day, 13):
        return _timed({"engine": runner.drain})


def close_books() -> Timings:
    day = TradingDay.objects.first()
    with market.at(day.date, 14):
        timings = _jobs()
    trades = day.trades.count()
    _expect("instructions", Instruction.objects.count(), trades)
    _expect("commissions", Commission.objects.count(), 2 * trades)
    books = RecordBook.objects.filter(archive__day=day, kind="trades")
    _expect("trades in the book", books.aggregate(rows=Sum("row_count"))["rows"], trades)
    files = Document.objects.filter(day=day.date, kind="certificate")
    _expect("certificate files", files.count(), 2 * len(market.MEMBERS))
    tables = files.filter(format="csv").values_list("content", flat=True).iterator(chunk_size=1)
    _expect("certified sides", sum(bytes(each).count(b"\n") - 1 for each in tables), 2 * trades)
    return timings


def _jobs() -> Timings:
    return _timed(
        {
            "the close's job": lambda: [close.close_day(day) for day in close.due_days()],
            "what it left to other jobs": lambda: (settling.run(), record_books.archive_due()),
        }
    )


def _timed(steps: dict[str, Callable[[], object]]) -> Timings:
    timings = {}
    for name, step in steps.items():
        started = time.perf_counter()
        with rules.read_once():
            step()
        timings[name] = time.perf_counter() - started
    return timings


def _orders(trades: int) -> Iterator[NewOrder]:
    """In fours: two rest, a third takes both, and a fourth waits until the close ends it."""
    chance, refs = random.Random(1), count(1)

    def order(symbol: str, side: str, quantity: int, price: int) -> NewOrder:
        member = market.MEMBERS[int(chance.random() ** 2 * len(market.MEMBERS))]
        return NewOrder(
            member=member,
            broker=f"{member}B",
            account=chance.choice(market.ACCOUNTS),
            ref=f"order-{next(refs)}",
            symbol=symbol,
            side=side,
            quantity=quantity,
            price=price,
        )

    for _four in range(trades // 2):
        symbol = market.SYMBOLS[int(chance.random() ** 2 * len(market.SYMBOLS))]
        resting, taking = chance.sample(["buy", "sell"], 2)
        price = market.PRICE + chance.randint(-20, 20) * market.CENT
        sizes = chance.randint(1, 2000), chance.randint(1, 2000)
        yield from (order(symbol, resting, size, price) for size in sizes)
        yield order(symbol, taking, sum(sizes), price)
        away = chance.randint(30, 60) * market.CENT
        yield order(symbol, taking, 100, market.PRICE + (away if taking == "sell" else -away))


def _expect(what: str, found: int, wanted: int) -> None:
    if found != wanted:
        sys.exit(f"MISMATCH: {found} {what}, not {wanted}")


if __name__ == "__main__":
    stages = {each.__name__: each for each in (trade, close_market, close_books)}
    print(json.dumps(stages[sys.argv[1]](*sys.argv[2:])))

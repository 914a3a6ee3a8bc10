"""Each member's turnover on the order book, by day. The close stores it for the statistics."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import Count, F, Sum

from office import bulk
from office.fields import CASH_PLACES, Stored
from rulebook.money import to_units
from settlement.day_trades import DayTrade
from settlement.models import MemberTurnover
from trading.engine.records import BOOK_SESSIONS
from trading.models import Trade, TradingDay

_LARGEST_STORED = 2**63 - 1


class Turnover(NamedTuple):
    currency: str
    member: str
    side: str
    trades: int
    value: int  # with `CASH_PLACES`


def add_up(trades: Iterable[DayTrade]) -> list[Turnover]:
    sums: dict[tuple[str, str, str], list[int]] = {}
    for trade in trades:
        if not trade.cancelled and trade.session in BOOK_SESSIONS:
            value = to_units(trade.value, CASH_PLACES)
            for side, member in (("buy", trade.buyer_id), ("sell", trade.seller_id)):
                totals = sums.setdefault((trade.currency, member, side), [0, 0])
                totals[0] += 1
                totals[1] += value
    return [Turnover(*key, count, value) for key, (count, value) in sums.items()]


def record(day: TradingDay, trades: Iterable[DayTrade]) -> None:
    store(day, add_up(trades))


def store(day: TradingDay, rows: Sequence[Turnover]) -> None:
    MemberTurnover.objects.filter(day=day).delete()
    if all(row.value <= _LARGEST_STORED for row in rows):
        bulk.insert_values(MemberTurnover, Turnover._fields, rows, day=day)


def of_days(days: Sequence[date]) -> Iterator[Turnover]:
    """From the trades themselves for a day that has none stored, or was corrected since."""
    stored = MemberTurnover.objects.filter(day__in=days, day__close__revision=F("day__revision"))
    missing = set(days)
    for day, *row in stored.values_list("day", *Turnover._fields):
        missing.discard(day)
        yield Turnover(*row)
    trades = Trade.objects.on_book().filter(day__in=missing, cancelled=False).order_by()
    for side, party in (("buy", "buyer"), ("sell", "seller")):
        # By day too, which keeps the database's sums inside its integers.
        daily = trades.values_list("day", "currency", party)
        total = Sum(Stored("value"))
        for _day, currency, member, count, value in daily.annotate(size=Count("id"), total=total):
            yield Turnover(currency, member, side, count, value)

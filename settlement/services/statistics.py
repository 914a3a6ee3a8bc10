"""A week's, month's or year's trading, from its closed days. No sum spans two currencies."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import compress, groupby
from math import prod
from typing import Any, NamedTuple

from django.db.models import F, QuerySet
from django.utils.translation import gettext as _

from listings.models import Security
from members.models import Member
from office.fields import CASH_PLACES, Stored
from office.transactions import consistent_read
from rulebook.indices import half_up
from rulebook.money import currency_places
from rulebook.schema import Rulebook
from settlement.documents.layout import Row
from settlement.documents.price_list_tables import headings
from settlement.documents.tables import Table
from settlement.models import ClosingTerms, IndexLevel
from settlement.periods import Period
from settlement.services import turnover
from settlement.services.bulletins import money, off_book, segment_name
from trading.journal.rows import optional
from trading.models import DayPrice, Trade, TradingDay


class Statistics(NamedTuple):
    days: list[date]
    shares_until: date | None  # the last day in the members' shares
    tables: list[Table]


class _Traded(NamedTuple):
    """A security's days in one segment. Prices and turnover are the stored integers."""

    security: Any  # its symbol, name, currency, market and segment
    segment: str
    trades: Sequence[int]
    volume: Sequence[int]
    turnover: Sequence[int]
    previous_close: Sequence[int | None]
    open: Sequence[int | None]
    high: Sequence[int]
    low: Sequence[int]
    close: Sequence[int]


def work_out(period: Period, rulebook: Rulebook, today: date) -> Statistics:
    """A running period counts members by whole weeks, or each day would give their trades away."""
    with consistent_read():
        closed = TradingDay.objects.exclude(closed_at=None)
        days = list(
            closed.filter(date__range=(period.first, period.last))
            .order_by("date")
            .values_list("date", flat=True)
        )
        last_sunday = today - timedelta(days=today.isoweekday())
        shared = [day for day in days if period.last < today or day <= last_sunday]
        prices = _traded(days)
        trades = Trade.objects.filter(day__in=days, cancelled=False)
        tables = [
            _totals(prices, trades, rulebook.currency),
            _indices(days),
            _segments(prices, rulebook),
            _members(shared),
            _securities(prices),
        ]
    return Statistics(days, max(shared, default=None), tables)


def _traded(days: Sequence[date]) -> list[_Traded]:
    """Each security's stretches, oldest first. A year has too many days to make models of."""
    prices = DayPrice.objects.filter(day__in=days, trades__gt=0).order_by("day_id")
    by_symbol = defaultdict(list)
    stored = map(Stored, _Traded._fields[4:])
    rows: Iterable[Any] = prices.values_list("security", "day", "trades", "volume", *stored)
    for row in rows:
        by_symbol[row[0]].append(row)
    moved = ClosingTerms.objects.filter(day__in=days).exclude(segment=F("security__segment"))
    former: defaultdict[str, dict[date, str]] = defaultdict(dict)
    for symbol, day, segment in moved.values_list("security__symbol", "day__date", "segment"):
        former[symbol][day] = segment
    fields = ("symbol", "name", "currency", "market", "segment")
    securities = Security.objects.values_list(*fields, named=True)
    return [
        _Traded(security, segment, *list(zip(*stretch, strict=True))[2:])
        for security in securities.order_by("symbol")
        if security.symbol in by_symbol
        for segment, stretch in _stretches(
            by_symbol[security.symbol], former[security.symbol], security.segment
        )
    ]


def _stretches(
    rows: list[Any], former: dict[date, str], present: str
) -> Iterable[tuple[str, Iterable[Any]]]:
    return groupby(rows, lambda row: former.get(row[1], present)) if former else [(present, rows)]


def _grouped(entries: Iterable[Any], key: Callable[[Any], Any]) -> list[tuple[Any, list[Any]]]:
    return [(name, list(group)) for name, group in groupby(sorted(entries, key=key), key)]


def _sums(prices: Sequence[_Traded], currency: str) -> dict[str, Any]:
    return {
        "currency": currency,
        "trades": sum(sum(each.trades) for each in prices),
        "turnover": _money(sum(sum(each.turnover) for each in prices), currency),
    }


def _money(stored: int, currency: str) -> Decimal:
    return half_up(Fraction(stored, 10**CASH_PLACES), currency_places(currency))


def _percent(part: int | Decimal, whole: int | Decimal) -> Decimal | None:
    (size, scale), (total, total_scale) = part.as_integer_ratio(), whole.as_integer_ratio()
    return half_up(Fraction(100 * size * total_scale, total * scale), 2) if whole else None


def _totals(prices: Sequence[_Traded], trades: QuerySet[Trade], home: str) -> Table:
    on_book = dict(_grouped(prices, lambda each: each.security.currency))
    apart = dict(_grouped(off_book(trades), lambda each: each.currency))
    rows = [
        {
            **_sums(on_book.get(currency, []), currency),
            "off_book_trades": len(apart.get(currency, [])),
            "off_book_turnover": money((each.value for each in apart.get(currency, [])), currency),
        }
        for currency in dict.fromkeys([home, *sorted(on_book | apart)])
    ]
    columns = headings("currency trades turnover off_book_trades off_book_turnover")
    return Table("totals", _("Totals"), columns, rows)


def _segments(prices: Sequence[_Traded], rulebook: Rulebook) -> Table:
    def place(price: _Traded) -> tuple[str, str]:
        security = price.security
        return security.currency, segment_name(rulebook, price.segment, security.market)

    rows = [
        {"segment": name, **_sums(own, currency)}
        for (currency, name), own in _grouped(prices, place)
    ]
    columns = {"segment": _("Segment"), **headings("trades turnover currency"), **_share_column()}
    return Table("segments", _("Segments"), columns, _ranked(rows), _("No trades."))


def _members(days: Sequence[date]) -> Table:
    """Each trade counts for its buyer and for its seller."""
    amounts: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    sides: Counter[tuple[str, str]] = Counter()
    for currency, member, side, trades, value in turnover.of_days(days):
        amounts[currency, member][side] += value
        sides[currency, member] += trades
    names = dict(Member.objects.values_list("code", "name"))
    rows = [
        {
            "member": code,
            "name": names[code],
            "sides": sides[currency, code],
            "bought": _money(own["buy"], currency),
            "sold": _money(own["sell"], currency),
            "turnover": _money(own.total(), currency),
            "currency": currency,
        }
        for (currency, code), own in sorted(amounts.items())
    ]
    columns = {
        "member": _("Member"),
        "name": _("Name"),
        "sides": _("Buys and sales"),
        "bought": _("Bought"),
        "sold": _("Sold"),
        **headings("turnover currency"),
        **_share_column(),
    }
    return Table(
        "members", _("Members' shares of turnover"), columns, _ranked(rows), _("None yet.")
    )


def _securities(prices: Sequence[_Traded]) -> Table:
    rows = []
    for symbol, own in _grouped(prices, lambda each: each.security.symbol):
        before, opens, highs, lows, closes = (
            _on_priced_days(own, name)
            for name in ("previous_close", "open", "high", "low", "close")
        )
        # Day by day, because a previous close allows for a split and the period's first would not.
        start, end = prod(filter(None, before)), prod(compress(closes, before))
        rows.append(
            {
                "symbol": symbol,
                "name": own[0].security.name,
                "open": optional(next(iter(opens), None)),
                "high": optional(max(highs, default=None)),
                "low": optional(min(lows, default=None)),
                "close": optional(own[-1].close[-1]),
                "change_percent": _percent(end - start, start) if any(before) else None,
                "volume": sum(sum(each.volume) for each in own),
                **_sums(own, own[0].security.currency),
            }
        )
    names = "symbol name open high low close change_percent volume trades turnover currency"
    columns = headings(names) | _share_column()
    return Table("securities", _("Securities"), columns, _ranked(rows), _("No trades."))


def _on_priced_days(stretches: Iterable[_Traded], column: str) -> list[int]:
    """A day with only post-trading has no opening price."""
    found: list[int] = []
    for each in stretches:
        found += compress(getattr(each, column), each.open)
    return found


def _indices(days: Sequence[date]) -> Table:
    levels = IndexLevel.objects.filter(day__in=days).select_related("index").order_by("day_id")
    rows = []
    for code, own in _grouped(levels, lambda each: each.index.code):
        before, closes = own[0].basket.previous_level, [each.basket.level for each in own]
        rows.append(
            {
                "code": code,
                "name": own[0].index.name,
                "previous_level": before,
                "high": max(closes),
                "low": min(closes),
                "level": closes[-1],
                "change_percent": _percent(closes[-1] - before, before),
            }
        )
    columns = headings("code name previous_level high low level change_percent")
    return Table("indices", _("Indices"), columns, rows, _("None."))


def _share_column() -> dict[str, str]:
    return {"share_percent": _("Share %")}


def _ranked(rows: Iterable[dict[str, Any]]) -> list[Row]:
    """Within each currency: largest turnover first, with its share of that currency's."""
    ranked: list[Row] = []
    for _currency, own in _grouped(rows, lambda row: row["currency"]):
        total = sum(row["turnover"] for row in own)
        own.sort(key=lambda row: -row["turnover"])
        ranked += (row | {"share_percent": _percent(row["turnover"], total)} for row in own)
    return ranked

"""A week's, month's or year's trading, from its closed days. No sum spans two currencies."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from math import prod
from typing import Any, NamedTuple

from django.db.models import Count, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from members.models import Member
from office.transactions import consistent_read
from rulebook.indices import half_up
from rulebook.schema import Rulebook
from settlement.documents.layout import Row
from settlement.documents.price_list_tables import headings
from settlement.documents.tables import Table
from settlement.models import ClosingTerms, IndexLevel
from settlement.periods import Period
from settlement.services.bulletins import money, off_book, segment_name
from trading.engine.records import BOOK_SESSIONS
from trading.models import DayPrice, Trade, TradingDay


class Statistics(NamedTuple):
    days: list[date]
    shares_until: date | None  # the last day in the members' shares
    tables: list[Table]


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
            _members(trades.filter(day__in=shared, session__in=BOOK_SESSIONS)),
            _securities(prices),
        ]
    return Statistics(days, max(shared, default=None), tables)


def _traded(days: Sequence[date]) -> list[Any]:
    terms = ClosingTerms.objects.filter(day=OuterRef("day"), security=OuterRef("security"))
    return list(
        DayPrice.objects.filter(day__in=days, trades__gt=0)
        .annotate(segment=Coalesce(Subquery(terms.values("segment")), "security__segment"))
        .prefetch_related("security")
        .order_by("day_id")
    )


def _grouped(entries: Iterable[Any], key: Callable[[Any], Any]) -> list[tuple[Any, list[Any]]]:
    return [(name, list(group)) for name, group in groupby(sorted(entries, key=key), key)]


def _sums(prices: Sequence[DayPrice], currency: str) -> dict[str, Any]:
    return {
        "currency": currency,
        "trades": sum(each.trades for each in prices),
        "turnover": money((each.turnover for each in prices), currency),
    }


def _percent(part: Fraction | Decimal, whole: Fraction | Decimal) -> Decimal | None:
    return half_up(Fraction(part) * 100 / Fraction(whole), 2) if whole else None


def _totals(prices: Sequence[DayPrice], trades: QuerySet[Trade], home: str) -> Table:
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


def _segments(prices: Sequence[DayPrice], rulebook: Rulebook) -> Table:
    def place(price: Any) -> tuple[str, str]:
        security = price.security
        return security.currency, segment_name(rulebook, price.segment, security.market)

    rows = [
        {"segment": name, **_sums(own, currency)}
        for (currency, name), own in _grouped(prices, place)
    ]
    columns = {"segment": _("Segment"), **headings("trades turnover currency"), **_share_column()}
    return Table("segments", _("Segments"), columns, _ranked(rows), _("No trades."))


def _members(trades: QuerySet[Trade]) -> Table:
    """Each trade counts for its buyer and for its seller."""
    amounts: defaultdict[tuple[str, str], dict[str, list[Decimal]]]
    amounts = defaultdict(lambda: {"buyer": [], "seller": []})
    sides: defaultdict[tuple[str, str], int] = defaultdict(int)
    for side in ("buyer", "seller"):
        # By day too, which keeps the database's sums inside its integers.
        daily = trades.order_by().values("day", "currency", side)
        for each in daily.annotate(total=Sum("value"), count=Count("id")):
            amounts[each["currency"], each[side]][side].append(each["total"])
            sides[each["currency"], each[side]] += each["count"]
    names = dict(Member.objects.values_list("code", "name"))
    rows = [
        {
            "member": code,
            "name": names[code],
            "sides": sides[currency, code],
            "bought": money(own["buyer"], currency),
            "sold": money(own["seller"], currency),
            "turnover": money(own["buyer"] + own["seller"], currency),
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


def _securities(prices: Sequence[DayPrice]) -> Table:
    rows = []
    for symbol, own in _grouped(prices, lambda each: each.security_id):
        priced = [each for each in own if each.open is not None]
        # Day by day, because a previous close allows for a split and the period's first would not.
        moves = [
            Fraction(each.close) / Fraction(each.previous_close)
            for each in priced
            if each.previous_close
        ]
        rows.append(
            {
                "symbol": symbol,
                "name": own[0].security.name,
                "open": priced[0].open if priced else None,
                "high": max((each.high for each in priced), default=None),
                "low": min((each.low for each in priced), default=None),
                "close": own[-1].close,
                "change_percent": half_up((Fraction(prod(moves)) - 1) * 100, 2) if moves else None,
                "volume": sum(each.volume for each in own),
                **_sums(own, own[0].security.currency),
            }
        )
    names = "symbol name open high low close change_percent volume trades turnover currency"
    columns = headings(names) | _share_column()
    return Table("securities", _("Securities"), columns, _ranked(rows), _("No trades."))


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

"""Working out what a day's price list says."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db.models import QuerySet
from msgspec.structs import asdict

from listings.models import Security
from office.fields import exact
from rulebook import bonds
from rulebook.indices import half_up
from rulebook.money import PLACES, SCALE, currency_places, to_units
from rulebook.schema import Rulebook
from rulebook.terms import BOND_KINDS
from settlement.bulletin import Bulletin, CommitmentLine, IndexLine, KindLine, Line, Total
from settlement.documents import loan_rows
from settlement.models import ClosingTerms, IndexLevel
from trading.engine.records import BOOK_SESSIONS, LOAN_SESSIONS
from trading.models import DayPrice, Trade, TradeReport, TradingDay

_FROM_PRICES = (
    *("previous_close", "open", "high", "low", "close", "average", "change_percent"),
    *("volume", "trades", "next_reference"),
)


def off_book(trades: QuerySet[Trade]) -> QuerySet[Trade]:
    """Outright trades that stand: a loan is no turnover."""
    failed = TradeReport.objects.filter(filings__cancels_trade=True).values("trade")
    standing = trades.filter(cancelled=False).exclude(pk__in=failed)
    return standing.exclude(session__in=(*BOOK_SESSIONS, *LOAN_SESSIONS))


def money(amounts: Iterable[Decimal | Fraction], currency: str) -> Decimal:
    """Their sum, with the currency's decimals."""
    return half_up(
        sum((Fraction(each) for each in amounts), Fraction(0)), currency_places(currency)
    )


def segment_name(rulebook: Rulebook, segment: str, market: str) -> str:
    return rulebook.listing.segment_name(segment) or str(Security.Market(market).label)


def work_out(day: TradingDay, rulebook: Rulebook) -> Bulletin:
    """A day that closed before closing terms were kept lacks the figures that need them."""
    terms = {each.security_id: each for each in day.closing_terms.all()}
    apart = defaultdict(list)
    for trade in off_book(day.trades.all()):
        apart[trade.security_id].append(trade)
    prices = sorted(
        day.prices.select_related("security__issuer"), key=lambda price: price.security_id
    )
    lines = [
        _line(rulebook, price, terms.get(price.security_id), apart[price.security_id])
        for price in prices
    ]
    levels = sorted(day.index_levels.select_related("index"), key=lambda each: each.index.code)
    currencies = dict.fromkeys([rulebook.currency, *sorted(line.currency for line in lines)])
    return Bulletin(
        exchange=rulebook.name,
        day=day.date,
        totals=tuple(_total(currency, lines) for currency in currencies),
        indices=tuple(map(_index_line, levels)),
        securities=tuple(lines),
        off_book=tuple(each for line in lines for each in _by_kind(line, apart[line.symbol])),
        commitments=tuple(_commitments(day)),
        loans=tuple(loan_rows.price_list_lines(day)),
    )


def differences(old: Bulletin, new: Bulletin) -> dict[str, list[str]]:
    """The fields that differ, by symbol or index code."""

    def entries(bulletin: Bulletin) -> dict[tuple[str, bool], dict[str, Any]]:
        return {(each.symbol, False): asdict(each) for each in bulletin.securities} | {
            (each.code, True): asdict(each) for each in bulletin.indices
        }

    before, after = entries(old), entries(new)
    found: dict[str, list[str]] = {}
    for key in before | after:
        one, other = before.get(key, {}), after.get(key, {})
        if names := [name for name in one | other if one.get(name) != other.get(name)]:
            found.setdefault(key[0], []).extend(names)
    return found


def _line(
    rulebook: Rulebook, price: DayPrice, terms: ClosingTerms | None, apart: Sequence[Trade]
) -> Line:
    security = price.security
    segment = terms.segment if terms else security.segment
    in_percent = security.kind in BOND_KINDS and rulebook.bonds.quoted_in == "percent"
    return Line(
        symbol=security.symbol,
        isin=security.isin,
        name=security.name,
        issuer=security.issuer.name if security.issuer else "",
        kind=security.kind,
        currency=security.currency,
        turnover=money([price.turnover], security.currency),
        segment=segment,
        segment_name=segment_name(rulebook, segment, security.market),
        price_unit="%" if in_percent else security.currency,
        **{name: getattr(price, name) for name in _FROM_PRICES},
        **(_at_the_close(rulebook, price, terms) if terms else {}),
        **(_off_book_figures(apart) if apart else {}),
    )


def _at_the_close(rulebook: Rulebook, price: DayPrice, terms: ClosingTerms) -> dict[str, Any]:
    figures: dict[str, Any] = {
        name: getattr(terms, name) for name in ("best_bid", "best_offer", "quantity_issued")
    }
    worth = Fraction(to_units(price.close)) if price.close else None  # of one security, in units
    if bond := terms.bond_terms:
        rule = rulebook.bonds
        day = price.day_id if rule.accrue_to == "trade_date" else terms.settlement_date
        paid_on = terms.ex_coupon_until
        if paid_on and day < paid_on < bond.maturity:
            interest = bonds.ex_coupon_interest(bond, day, paid_on, rule.day_count)
        else:
            paid_on, interest = None, bonds.accrued_interest(bond, day, rule.day_count)
        figures |= {"interest_to": day, "accrued_interest": _as_price(interest / SCALE)}
        if worth is not None:
            if rule.quoted_in == "percent":
                worth *= bonds.outstanding(bond, paid_on or day) / (100 * SCALE)
            figures["yield_percent"] = bonds.yield_to_maturity(
                bond, day, worth + interest, rule.day_count, without_payment_on=paid_on
            )
    if worth is not None and terms.quantity_issued:
        value = worth * terms.quantity_issued / SCALE
        figures["market_value"] = money([value], price.security.currency)
    return figures


def _off_book_figures(trades: Sequence[Trade]) -> dict[str, Any]:
    volume = sum(trade.quantity for trade in trades)
    weighted = sum((Fraction(trade.price) * trade.quantity for trade in trades), Fraction(0))
    return {
        "off_book_trades": len(trades),
        "off_book_volume": volume,
        "off_book_turnover": money((trade.value for trade in trades), trades[0].currency),
        "off_book_average": _as_price(weighted / volume),
    }


def _by_kind(line: Line, trades: Sequence[Trade]) -> Iterable[KindLine]:
    security: dict[str, Any] = {"symbol": line.symbol, "name": line.name, "currency": line.currency}
    for session in sorted({trade.session for trade in trades}):
        figures = _off_book_figures([trade for trade in trades if trade.session == session])
        yield KindLine(session=session, **security, **figures)


def _commitments(day: TradingDay) -> Iterable[CommitmentLine]:
    registered = TradeReport.objects.filter(kind="commitment", registered_on=day.date)
    for each in registered.order_by("id"):
        assert each.last_day is not None
        yield CommitmentLine(
            number=each.pk,
            symbol=each.security_id,
            commitment=each.commitment,
            quantity=each.declared_quantity,
            pricing=each.pricing,
            last_day=each.last_day,
        )


def _as_price(amount: Fraction) -> Decimal:
    return exact(int(Fraction(half_up(amount, PLACES)) * SCALE))


def _total(currency: str, lines: Iterable[Line]) -> Total:
    own = [line for line in lines if line.currency == currency]
    values = [line.market_value for line in own if line.market_value is not None]
    return Total(
        currency=currency,
        trades=sum(line.trades for line in own),
        turnover=money((line.turnover for line in own), currency),
        market_value=money(values, currency) if values else None,
        off_book_trades=sum(line.off_book_trades for line in own),
        off_book_turnover=money((line.off_book_turnover or Decimal(0) for line in own), currency),
    )


def _index_line(level: IndexLevel) -> IndexLine:
    index, basket = level.index, level.basket
    return IndexLine(
        code=index.code,
        name=index.name,
        currency=index.currency,
        previous_level=basket.previous_level,
        level=basket.level,
        change_percent=basket.change_percent,
        divisor=basket.divisor,
    )

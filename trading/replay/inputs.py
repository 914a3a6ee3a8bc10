"""The securities, deposits and orders files, read into engine commands."""

import re
from collections.abc import Collection
from datetime import date, datetime
from decimal import Decimal
from typing import Any, get_args
from zoneinfo import ZoneInfo

from office.tables.reading import ColumnKind, Row, Table
from rulebook import bonds, terms
from rulebook.money import LARGEST_VALUE, PLACES, SCALE, to_units
from rulebook.schema import Rulebook
from rulebook.text import gettext as _
from trading.engine import commands, moments
from trading.engine.records import LimitChoice, SecurityTerms

SECURITY_COLUMNS: dict[str, ColumnKind] = {
    **dict.fromkeys(["symbol", "method", "market", "kind", "currency", "weekdays"], "text"),
    **dict.fromkeys(["day_count", "repayment", "end_of_month"], "text"),
    **dict.fromkeys(["previous_close", "tick", "lot", "price_limit", "dynamic_limit"], "number"),
    **dict.fromkeys(["nominal", "coupon_rate", "coupons_per_year", "instalments"], "number"),
    **dict.fromkeys(["maturity", "issue_date", "first_coupon"], "date"),
}
DEPOSIT_COLUMNS: dict[str, ColumnKind] = {
    **dict.fromkeys(["member", "account", "asset"], "text"),
    "amount": "number",
}
ORDER_COLUMNS: dict[str, ColumnKind] = {
    **dict.fromkeys(["time", "validity"], "date"),
    **dict.fromkeys(["action", "ref", "member", "account", "symbol", "side", "type"], "text"),
    **dict.fromkeys(["quantity", "price", "stop_price", "visible", "min_quantity"], "number"),
    "all_or_none": "text",
}

_SIDES = get_args(terms.Side)
_TYPES = get_args(terms.OrderType)
_VALIDITIES: dict[str, terms.Validity] = {"day": "day", "gtc": "gtc", "ioc": "ioc", "fok": "fok"}
_BY_REF: dict[str, type[commands.OrderCommand]] = {
    "cancel": commands.CancelOrder,
    "halt": commands.HaltOrder,
    "release": commands.ReleaseOrder,
}
_ACTIONS = ("new", "amend", *_BY_REF)


class Codes:
    """Symbols and member codes match in any letter case, and keep their first spelling."""

    def __init__(self, known: Collection[str] = ()) -> None:
        self._spellings = {code.casefold(): code for code in known}

    def __call__(self, code: str) -> str:
        return self._spellings.setdefault(code.casefold(), str(code))


def read_securities(table: Table, rules: Rulebook) -> list[SecurityTerms]:
    securities: dict[str, SecurityTerms] = {}
    for row in table:
        symbol = str(row.required("symbol", row.text("symbol")))
        if symbol.casefold() in securities:
            raise row.error("symbol", _("“%s” is listed twice.") % symbol)
        kind = row.word("kind", rules.securities.kinds) or rules.securities.kinds[0]
        currency = row.text("currency").upper()
        if currency and not re.fullmatch("[A-Z]{3}", currency):
            raise row.error("currency", _("Expected a code of three letters, such as EUR."))
        if symbol == (currency or rules.currency):
            raise row.error("symbol", _("A security cannot be named like its own currency."))
        groups = rules.price_limit.groups if rules.price_limit else {}
        securities[symbol.casefold()] = SecurityTerms(
            symbol=symbol,
            kind=kind,
            market=row.word("market", get_args(terms.Segment)) or "listed",
            currency=currency,
            method=row.word("method", rules.methods) or "",
            tick=_positive(row, "tick"),
            lot=_positive(row, "lot", places=0),
            previous_close=_positive(row, "previous_close"),
            price_limit=_limit(row, "price_limit", groups),
            dynamic_limit=_limit(row, "dynamic_limit", ()),
            weekdays=row.read("weekdays", _weekdays) or (),
            bond=_bond(row) if kind in terms.BOND_KINDS else None,
        )
    return list(securities.values())


def read_deposits(
    table: Table, rules: Rulebook, securities: list[SecurityTerms], members: Codes
) -> list[tuple[Row, commands.MoveFunds]]:
    assets = {rules.currency, *(each.symbol for each in securities)}
    assets |= {each.currency for each in securities if each.currency}
    deposits = []
    for row in table:
        amount = row.required("amount", row.decimal("amount"))
        deposit = commands.MoveFunds(
            member=members(row.required("member", row.text("member"))),
            account=str(row.text("account")),
            asset=row.required("asset", row.word("asset", sorted(assets))),
            amount=(_positive(row, "amount") or 0) if amount else 0,
        )
        deposits.append((row, deposit))
    return deposits


def read_orders(
    table: Table, zone: ZoneInfo, day: date | None, symbols: Codes, members: Codes
) -> list[commands.OrderCommand]:
    """In time order; rows with equal times keep the file's."""
    orders: list[commands.OrderCommand] = []
    for row in table:
        action = row.word("action", _ACTIONS) or "new"
        at = _time(row, zone, day)
        member = members(row.required("member", row.text("member")))
        ref = str(row.required("ref", row.text("ref")))
        if action in _BY_REF:
            orders.append(_BY_REF[action](at=at, member=member, ref=ref))
            continue
        given = _order_fields(row, symbols)
        if action == "amend":
            orders.append(commands.AmendOrder(at=at, member=member, ref=ref, **given))
        else:
            row.required("side", given.get("side"))
            given = {"symbol": "", "quantity": 0, **given}
            orders.append(commands.NewOrder(at=at, member=member, ref=ref, **given))
    return sorted(orders, key=lambda order: order.at)


def _time(row: Row, zone: ZoneInfo, day: date | None) -> int:
    moment = row.required("time", row.read("time", row.table.moment))
    if isinstance(moment, datetime):
        return moments.local(moment.date(), moment.time(), zone)
    if day is None:
        raise row.error("time", _("The time has no date. Add one, or give --date."))
    return moments.local(day, moment, zone)


def _order_fields(row: Row, symbols: Codes) -> dict[str, Any]:
    given: dict[str, Any] = {
        "symbol": symbols(row.text("symbol")) or None,
        "account": str(row.text("account")) or None,
        "side": row.word("side", _SIDES),
        "type": row.word("type", _TYPES),
        "all_or_none": row.flag("all_or_none"),
    }
    for column in ("quantity", "visible", "min_quantity"):
        given[column] = _exact_or_invalid(row.decimal(column), places=0)
    for column in ("price", "stop_price"):
        given[column] = _exact_or_invalid(row.decimal(column), places=PLACES)
    if validity := row.text("validity"):
        given["validity"] = _VALIDITIES.get(validity.casefold(), "date")
        if validity.isalpha():
            row.word("validity", _VALIDITIES)
        else:
            given["valid_until"] = row.day("validity")
    return {name: value for name, value in given.items() if value is not None}


def _exact_or_invalid(number: Decimal | None, *, places: int) -> int | None:
    """A number too fine to hold becomes 0, which the engine refuses with its article."""
    try:
        return None if number is None else to_units(number, places)
    except ValueError:
        return 0


def _positive(row: Row, column: str, *, places: int = PLACES) -> int | None:
    units = _exact_or_invalid(row.decimal(column), places=places)
    if units is not None and not 0 < units <= LARGEST_VALUE * 100 // SCALE * 10**places:
        cause = _("Expected a positive number with at most %d decimals.") % places
        raise row.error(column, cause if places else _("Expected a positive whole number."))
    return units


def _percent(row: Row, column: str) -> Decimal | None:
    percent = row.read(
        column, lambda text: row.table.number(text.rstrip("% ") if "%" in text else text)
    )
    if percent is not None and not 0 <= percent <= 1000:
        raise row.error(column, _("Expected a percentage from 0 to 1000."))
    return percent


def _limit(row: Row, column: str, groups: Collection[str]) -> LimitChoice:
    word = row.text(column).casefold()
    if word == "none":
        return LimitChoice(unlimited=True)
    if word in groups:
        return LimitChoice(group=word)
    return LimitChoice(percent=_percent(row, column))


def _weekdays(text: str) -> tuple[terms.Weekday, ...]:
    names = {name[:length]: name for name in terms.WEEKDAYS for length in (3, len(name))}
    try:
        return tuple(names[word] for word in re.split(r"[\s,;]+", text.casefold()))
    except KeyError as error:
        raise ValueError(_("“%s” is not a weekday.") % error.args[0]) from error


def _bond(row: Row) -> bonds.BondTerms:
    rate = _percent(row, "coupon_rate") or Decimal(0)
    frequency = _positive(row, "coupons_per_year", places=0) if rate else 1
    bond = bonds.BondTerms(
        nominal=row.required("nominal", _positive(row, "nominal")),
        coupon_rate=rate,
        coupons_per_year=row.required("coupons_per_year", frequency),
        maturity=row.required("maturity", row.day("maturity")),
        day_count=row.word("day_count", get_args(terms.DayCount)),
        issue_date=row.day("issue_date"),
        first_coupon=row.day("first_coupon"),
        end_of_month=row.flag("end_of_month") or False,
        repayment=row.word("repayment", get_args(terms.Repayment)) or "bullet",
        instalments=_positive(row, "instalments", places=0) or 1,
    )
    for column, cause in bonds.problems(bond).items():
        raise row.error(column, cause)
    return bond

"""The securities and deposits files, read into engine commands."""

import re
from collections.abc import Collection
from decimal import Decimal
from typing import get_args

from office.tables.errors import TableError
from office.tables.reading import ColumnKind, Row, Table
from rulebook import bonds, terms
from rulebook.money import PLACES, to_units
from rulebook.schema import Rulebook
from rulebook.text import gettext as _
from trading.engine import commands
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


class Codes:
    """Symbols, members and accounts match in any letter case, and keep their first spelling."""

    def __init__(self, known: Collection[str] = ()) -> None:
        self._spellings = {code.casefold(): code for code in known}

    def __call__(self, code: str) -> str:
        return self._spellings.setdefault(code.casefold(), str(code))


def read_securities(table: Table, rules: Rulebook) -> list[SecurityTerms]:
    securities: dict[str, SecurityTerms] = {}
    for row in table:
        symbol = row.required("symbol", row.text("symbol"))
        row.require_record("symbol")
        if symbol.casefold() in securities:
            raise row.error("symbol", _("“%s” is listed twice.") % symbol)
        kind = _kind(row, rules.securities.kinds)
        currency = row.text("currency").upper()
        if currency and not re.fullmatch("[A-Z]{3}", currency):
            raise row.error("currency", _("Expected a code of three letters, such as EUR."))
        if symbol.upper() == (currency or rules.currency):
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
    if not securities:
        raise TableError(table.name, _("The file lists no securities."))
    return list(securities.values())


def read_deposits(
    table: Table, rules: Rulebook, securities: list[SecurityTerms], members: Codes, accounts: Codes
) -> list[tuple[Row, commands.MoveFunds]]:
    assets = {rules.currency, *(each.symbol for each in securities)}
    assets |= {each.currency for each in securities if each.currency}
    choices = sorted(assets)
    deposits = []
    for row in table:
        amount = row.required("amount", row.decimal("amount"))
        deposit = commands.MoveFunds(
            member=members(row.required("member", row.text("member"))),
            account=accounts(row.text("account")),
            asset=row.required("asset", row.word("asset", choices)),
            amount=(_positive(row, "amount") or 0) if amount else 0,
        )
        deposits.append((row, deposit))
    return deposits


def exact_or_invalid(number: Decimal | None, *, places: int) -> int | None:
    """A number too fine to hold becomes 0, which the engine refuses with its article."""
    try:
        return None if number is None else to_units(number, places)
    except ValueError:
        return 0


def _kind(row: Row, kinds: tuple[terms.Kind, ...]) -> terms.Kind:
    kind = row.word("kind", kinds)
    if kind is None and (row.text("maturity") or row.text("coupon_rate")):
        raise row.error("kind", _("The row has a maturity or a coupon. Say if it is a bond."))
    return kind or ("share" if "share" in kinds else kinds[0])


def _positive(row: Row, column: str, *, places: int = PLACES) -> int | None:
    units = exact_or_invalid(row.decimal(column), places=places)
    if units is not None and not 0 < units < 10 ** (14 + places):
        if places:
            cause = _("“%s” is not a positive number of at most 14 digits and 6 decimals.")
        else:
            cause = _("“%s” is not a positive whole number of at most 14 digits.")
        raise row.error(column, cause % row.text(column))
    return units


def _percent(row: Row, column: str) -> Decimal | None:
    percent = row.read(column, row.table.percent)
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

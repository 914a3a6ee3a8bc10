"""The orders file, read into engine commands. It can be large, so it is read a column at a time."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from operator import attrgetter
from typing import Any, get_args
from zoneinfo import ZoneInfo

from office.tables.reading import ColumnKind, Row, Table
from office.tables.values import one_of, yes_or_no
from rulebook import terms
from rulebook.money import PLACES
from rulebook.text import gettext as _
from trading.engine import commands, moments
from trading.replay.inputs import Codes, exact_or_invalid

COLUMNS: dict[str, ColumnKind] = {
    **dict.fromkeys(["time", "validity"], "date"),
    **dict.fromkeys(["action", "ref", "member", "account", "symbol", "side", "type"], "text"),
    **dict.fromkeys(["quantity", "price", "stop_price", "visible", "min_quantity"], "number"),
    "all_or_none": "text",
}

_VALIDITIES = ("day", "gtc", "ioc", "fok")
_BY_REF: dict[str, type[commands.OrderCommand]] = {
    "cancel": commands.CancelOrder,
    "halt": commands.HaltOrder,
    "release": commands.ReleaseOrder,
}
_ACTIONS = ("new", "amend", *_BY_REF)
# A new order without these is the engine's to refuse.
_UNSTATED: dict[str, Any] = {"symbol": "", "quantity": 0}


def read_orders(
    table: Table, zone: ZoneInfo, day: date | None, symbols: Codes, members: Codes, accounts: Codes
) -> list[commands.OrderCommand]:
    """In time order; rows with equal times keep the file's."""
    times = table.required_column("time", partial(_time, table, zone, day))
    actions = table.column("action", partial(one_of, _ACTIONS))
    codes, refs = table.required_column("member", members), table.required_column("ref", str)
    with_terms = [row for row, action in zip(table, actions, strict=True) if action not in _BY_REF]
    order_terms = read_order_terms(table, with_terms, symbols, accounts)

    orders: list[commands.OrderCommand] = []
    for row, action, at, member, ref in zip(table, actions, times, codes, refs, strict=True):
        if action in _BY_REF:
            orders.append(_BY_REF[action](at=at, member=member, ref=ref))
        elif action == "amend":
            orders.append(commands.AmendOrder(at=at, member=member, ref=ref, **next(order_terms)))
        else:
            given = _UNSTATED | next(order_terms)
            row.required("side", given.get("side"))
            orders.append(commands.NewOrder(at=at, member=member, ref=ref, **given))
    return sorted(orders, key=attrgetter("at"))


def read_order_terms(
    table: Table, rows: Sequence[Row], symbols: Codes, accounts: Codes
) -> Iterator[dict[str, Any]]:
    """For each row, the command's fields that it fills in."""

    def count(text: str) -> int | None:
        return exact_or_invalid(table.number(text), places=0)

    def price(text: str) -> int | None:
        return exact_or_invalid(table.number(text), places=PLACES)

    readers: dict[str, Callable[[str], object]] = {
        "symbol": symbols,
        "account": accounts,
        "side": partial(one_of, get_args(terms.Side)),
        "type": partial(one_of, get_args(terms.OrderType)),
        "validity": partial(_validity, table),
        "all_or_none": yes_or_no,
        **dict.fromkeys(["quantity", "visible", "min_quantity"], count),
        **dict.fromkeys(["price", "stop_price"], price),
    }
    names = [name for name in readers if name in table.positions]
    columns = [table.column(name, readers[name], rows) for name in names]
    for _row, *cells in zip(rows, *columns, strict=True):
        given = {name: cell for name, cell in zip(names, cells, strict=True) if cell is not None}
        if isinstance(last_day := given.get("validity"), date):
            given.update(validity="date", valid_until=last_day)
        yield given


def _time(table: Table, zone: ZoneInfo, default_day: date | None, text: str) -> int:
    day, time_of_day = table.moment(text)
    day = day or default_day
    if day is None:
        raise ValueError(_("The time has no date. Add one, or give --date."))
    return moments.local(day, time_of_day, zone)


def _validity(table: Table, text: str) -> str | date:
    if any(map(str.isdigit, text)):
        return table.day(text)
    try:
        return one_of(_VALIDITIES, text)
    except ValueError as error:
        raise ValueError(_("“%s” is not day, gtc, ioc, fok or a date.") % text) from error

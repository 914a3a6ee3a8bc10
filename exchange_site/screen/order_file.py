"""A file of new orders, in the columns of a replay file."""

from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from office.fields import LONGEST_REF
from office.tables.errors import TableError
from office.tables.reading import Hints, Row, Table
from rulebook.money import LARGEST_QUANTITY, LARGEST_VALUE
from trading.replay import orders as replay
from trading.replay.inputs import Codes

COLUMNS = {name: kind for name, kind in replay.COLUMNS.items() if name != "time"}
# With `price`: under another name, it would turn every order into a market order.
REQUIRED = ("ref", "symbol", "side", "quantity", "price")
MOST_ORDERS = 500
_LARGEST = {
    **dict.fromkeys(["quantity", "visible", "min_quantity"], LARGEST_QUANTITY),
    **dict.fromkeys(["price", "stop_price"], LARGEST_VALUE),
}


class Line(NamedTuple):
    number: int
    fields: dict[str, Any]  # those of `NewOrder`
    problem: str = ""


def read(
    name: str,
    content: bytes,
    hints: Hints,
    *,
    member: str,
    symbols: Collection[str],
    accounts: Collection[str],
    usual_account: str = "",
) -> tuple[list[Line], list[str]]:
    """The lines and the file's warnings. A cell that cannot be read raises TableError."""
    table = Table(name, content, columns=COLUMNS, required=REQUIRED, hints=hints)
    if not 0 < len(table.rows) <= MOST_ORDERS:
        raise TableError(name, _("A file holds from 1 to %d orders.") % MOST_ORDERS)
    refs = Counter(row.text("ref") for row in table)
    all_terms = replay.read_order_terms(table, table.rows, Codes(symbols), Codes(accounts))
    lines = []
    for row, terms in zip(table, all_terms, strict=True):
        if usual_account:
            terms.setdefault("account", usual_account)
        problem = _row_problem(row, member, refs) or _terms_problem(terms, symbols, accounts)
        lines.append(Line(row.number, {"ref": row.text("ref"), **terms}, problem))
    return lines, table.warnings


def _row_problem(row: Row, member: str, refs: Counter[str]) -> str:
    ref = row.text("ref")
    if row.text("action").casefold() not in ("", "new"):
        return _("A file takes new orders only.")
    if row.text("member").casefold() not in ("", member.casefold()):
        return _("You trade for %s only.") % member
    if not 0 < len(ref) <= LONGEST_REF or not ref.isprintable():
        return _("Give a ref of 1 to %d printable characters.") % LONGEST_REF
    if refs[ref] > 1:
        return _("Another row has the same ref.")
    return ""


def _terms_problem(
    terms: dict[str, Any], symbols: Collection[str], accounts: Collection[str]
) -> str:
    for name in ("symbol", "side", "quantity"):
        if name not in terms:
            return _("“%s” is empty.") % name
    if terms["symbol"] not in symbols:
        return _("No such security is traded.")
    if terms.get("account", "") not in accounts:
        return _("Your firm has no such open account.")
    for name, largest in _LARGEST.items():
        if not 0 < terms.get(name, 1) <= largest:
            return _("“%s” is not above zero, is too large, or has too many decimals.") % name
    return ""

"""Reading the tables that stand in for the ISO 20022 messages."""

from decimal import Decimal

from office.tables.errors import TableError
from office.tables.reading import ColumnKind, Hints, Row, Table
from rulebook.text import gettext as _
from settlement.depository.records import (
    STATES,
    Advice,
    Confirmation,
    Contents,
    StatementLine,
    usable,
)

# A table of statuses and confirmations, or else a statement of holdings and cash.
COLUMNS: dict[str, ColumnKind] = {
    "reference": "text",
    "status": "text",
    "reason": "text",
    "date": "date",
    "quantity": "number",
    "amount": "number",
    "currency": "text",
    "account": "text",
    "asset": "text",
    "balance": "number",
}
ADVICE_COLUMNS = ("reference", "status")
STATEMENT_COLUMNS = ("date", "account", "asset", "balance")


def read(name: str, content: bytes, hints: Hints) -> Contents:
    table = Table(name, content, columns=COLUMNS, required=(), hints=hints)
    contents = Contents()
    is_statement = set(STATEMENT_COLUMNS) <= set(table.positions)
    if not is_statement and not set(ADVICE_COLUMNS) <= set(table.positions):
        cause = _("The header must name the columns %(advice)s, or else %(statement)s.")
        names = {"advice": ", ".join(ADVICE_COLUMNS), "statement": ", ".join(STATEMENT_COLUMNS)}
        raise TableError(name, cause % names)
    for row in table:
        (_balance if is_statement else _advice)(row, contents)
    return contents


def _figure(row: Row, column: str) -> Decimal:
    return row.required(column, row.read(column, lambda text: usable(row.table.number(text))))


def _balance(row: Row, contents: Contents) -> None:
    account, asset = (row.required(name, row.text(name)) for name in ("account", "asset"))
    day = row.required("date", row.day("date"))
    contents.lines.append(StatementLine(day, account, asset.upper(), _figure(row, "balance")))


def _advice(row: Row, contents: Contents) -> None:
    reference = row.required("reference", row.text("reference"))
    word = row.required("status", row.word("status", (*STATES, "settled")))
    if state := next((each for each in STATES if each == word), None):
        reasons = tuple(row.text("reason").upper().replace(",", " ").split())
        contents.advices.append(Advice(reference, state, reasons))
        return
    day = row.required("date", row.day("date"))
    figures = _figure(row, "quantity"), _figure(row, "amount")
    contents.confirmations.append(
        Confirmation(reference, day, *figures, row.text("currency").upper())
    )

"""Table files that we hand out."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from office.tables.cells import looks_like_formula

Cell = str | int | Decimal | date | None


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles every name that is not Latin."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_spell, header))
    writer.writerows(map(_spell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _spell(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, str):
        return f"'{cell}" if looks_like_formula(cell) else cell
    return format(cell, "f") if isinstance(cell, Decimal) else str(cell)

"""Table files that we hand out."""

import codecs
import csv
import io
import re
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from types import NoneType
from typing import IO, Any, NamedTuple

from office.progress import Progress, unseen
from office.tables.cells import FORMULA_STARTS, looks_like_formula

Cell = str | int | Decimal | date | None

SPREADSHEET_DIGITS = 15  # a spreadsheet rounds a number that has more
WIDEST_COLUMN = 50
ROWS_AT_ONCE = 1000

_MAY_BE_FORMULA = re.compile(f"\n[{re.escape(''.join(FORMULA_STARTS))} ']")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_SHEET_NAME = re.compile(r"[\[\]:*?/\\']")


class Sheet(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


class CsvFile:
    """UTF-8 with a byte-order mark, without which Excel garbles every name that is not Latin."""

    def __init__(self, header: Sequence[str], file: IO[bytes] | None = None) -> None:
        self._file = file or io.BytesIO()
        self._file.write(codecs.BOM_UTF8)
        self._waiting: list[tuple[Cell, ...]] = []
        self.add(header)
        self._write_waiting()

    def add(self, row: Iterable[Cell]) -> None:
        self._waiting.append(tuple(row))
        if len(self._waiting) == ROWS_AT_ONCE:
            self._write_waiting()

    def content(self) -> bytes:
        return self.written().read()

    def written(self) -> IO[bytes]:
        """With every row so far, ready to be read from its start."""
        self._write_waiting()
        self._file.seek(0)
        return self._file

    def _write_waiting(self) -> None:
        """A column at a time, since a large day has millions of cells and few need a look."""
        self._file.seek(0, io.SEEK_END)
        for _width, alike in groupby(self._waiting, len):
            self._file.write(_as_csv(list(alike)).encode())
        self._waiting.clear()


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    file = CsvFile(header)
    for row in rows:
        file.add(row)
    return file.content()


def to_xlsx(
    sheets: Iterable[Sheet], *, text_columns: Collection[str] = (), progress: Progress = unseen
) -> bytes:
    """Text is never a formula. A number too long for a spreadsheet is text, and so stays exact.

    What people later type into `text_columns` keeps its leading zeros.
    """
    import openpyxl  # slow to import, and the engine never needs it
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, header, rows in sheets:
        sheet = book.create_sheet(_NOT_IN_SHEET_NAME.sub(" ", name)[:31])
        sheet.freeze_panes = "A2"
        for column, cells in enumerate(zip(header, *rows, strict=True), start=1):
            for row, cell in enumerate(cells, start=1):
                if cell not in (None, ""):
                    _fill(sheet.cell(row, column), cell)
            progress(len(rows) * column // len(header), len(rows))
            sheet.cell(1, column).font = Font(bold=True)
            width = max(len(_spell(cell)) for cell in cells) * 4 // 3 + 2
            whole_column = sheet.column_dimensions[get_column_letter(column)]
            whole_column.width = min(width, WIDEST_COLUMN)
            if cells[0] in text_columns:
                whole_column.number_format = "@"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill(target: Any, cell: Cell) -> None:
    if isinstance(cell, date):
        target.value, target.number_format = cell, "yyyy-mm-dd"
        return
    text = cell if isinstance(cell, str) else _spell(cell)
    target.value = _NOT_IN_XML.sub(" ", text)
    if isinstance(cell, str) or len(text.replace(".", "").strip("-0")) > SPREADSHEET_DIGITS:
        target.data_type = "s"
        if looks_like_formula(text):
            target.quotePrefix = True  # it stays text even after someone edits the cell
    else:
        target.data_type = "n"  # its own digits: given a Decimal, openpyxl goes through a float
        places = len(text.partition(".")[2])
        target.number_format = "#,##0" + ("." + "0" * places if places else "")


def _as_csv(rows: list[tuple[Cell, ...]]) -> str:
    columns = [_spell_column(cells) for cells in zip(*rows, strict=True)]
    if len(columns) > 1:
        joined = "\r\n".join(map(",".join, zip(*columns, strict=True))) + "\r\n"
        if '"' not in joined and sum(map(joined.count, ",\r\n")) == len(rows) * (len(columns) + 1):
            return joined  # no cell has a sign that needs quotes
    quoted = io.StringIO(newline="")
    csv.writer(quoted).writerows(zip(*columns, strict=True) if columns else rows)
    return quoted.getvalue()


def _spell_column(cells: Sequence[Any]) -> Sequence[str]:
    kinds = set(map(type, cells))
    if kinds == {str} and not _MAY_BE_FORMULA.search("\n" + "\n".join(cells)):
        return cells
    if kinds in ({int}, {Decimal}):
        texts = list(map(str, cells))
        if "E" not in "".join(texts).upper():
            return texts
    if kinds == {NoneType}:
        return [""] * len(cells)
    if kinds <= {date, int, NoneType}:  # not decimals, of which equal ones may be spelt apart
        spelt = {cell: _spell(cell) for cell in set(cells)}
        return list(map(spelt.__getitem__, cells))
    return list(map(_spell, cells))


def _spell(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, str):
        return f"'{cell}" if looks_like_formula(cell) else cell
    return format(cell, "f") if isinstance(cell, Decimal) else str(cell)

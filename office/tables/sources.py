"""From a file's bytes to numbered rows of text."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Collection, Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from office.tables.errors import TableError
from rulebook.text import gettext as _

LARGEST_FILE_BYTES = 200 * 2**20
LARGEST_UNPACKED_BYTES = 1000 * 2**20
HEADER_SEARCH_ROWS = 30

NumberedRows = Iterator[tuple[int, list[str]]]

_DELIMITERS = ",;\t|"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class NumberCell(str):
    """A spreadsheet's own number: its point is a decimal point in every locale."""

    __slots__ = ()


def column_name(header: str) -> str:
    return re.sub(r"[\s_-]+", "_", header.strip().lstrip("\ufeff").casefold())


def open_rows(
    name: str, content: bytes, columns: Collection[str], encoding: str | None
) -> tuple[NumberedRows, str]:
    """The rows, and the delimiter (empty for a spreadsheet)."""
    if len(content) > LARGEST_FILE_BYTES:
        raise TableError(name, _("A file may be %d MB at most.") % (LARGEST_FILE_BYTES // 2**20))
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _spreadsheet_rows(name, content, columns), ""
    text = _decode(name, content, encoding)
    text = re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a")
    if declared := re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE):
        return _csv_rows(name, text[declared.end() :], declared[1]), declared[1]
    first_lines = text.split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]
    delimiter = max(
        _DELIMITERS,
        key=lambda mark: max(
            _known(line.replace('"', "").split(mark), columns) for line in first_lines
        ),
    )
    return _csv_rows(name, text, delimiter), delimiter


def _known(cells: list[str], columns: Collection[str]) -> int:
    return sum(column_name(cell) in columns for cell in cells)


def _decode(name: str, content: bytes, encoding: str | None) -> str:
    marked = (codec for mark, codec in _BYTE_ORDER_MARKS if content.startswith(mark))
    codec = next(marked, encoding)
    if codec is None and b"\0" in content[:2]:  # UTF-16 whose mark is missing
        codec = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(codec or "utf-8")
    except LookupError as error:
        raise TableError(name, _("There is no encoding “%s”.") % codec) from error
    except UnicodeDecodeError as error:
        cause = _("This is not %s text. Save it as UTF-8, or name its code page with --encoding.")
        row = content.count(b"\n", 0, error.start) + 1
        raise TableError(name, cause % (codec or "UTF-8"), row=row) from error
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise TableError(name, _("This is not a CSV, XLSX or XLS file."), row=row)
    return text


def _csv_rows(name: str, text: str, delimiter: str) -> NumberedRows:
    # Spaces after a closing quote are common in typed files, and the strict reader refuses them.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            yield number, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise TableError(name, _("Not valid CSV: %s.") % error, row=number + 1) from error


def _spreadsheet_rows(name: str, content: bytes, columns: Collection[str]) -> NumberedRows:
    """The rows of the first sheet that has the best header."""
    from python_calamine import CalamineError, CalamineWorkbook  # only spreadsheets pay for this

    try:
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > LARGEST_UNPACKED_BYTES:
                    raise TableError(name, _("The spreadsheet is too large once unpacked."))
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [
            workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in workbook.sheet_names
        ]
    except (CalamineError, zipfile.BadZipFile) as error:
        raise TableError(name, _("Not a readable spreadsheet: %s.") % error) from error

    def best_header(sheet: list[list[object]]) -> int:
        rows = sheet[:HEADER_SEARCH_ROWS]
        return max((_known([str(cell) for cell in row], columns) for row in rows), default=0)

    for number, cells in enumerate(max(sheets, key=best_header, default=[]), start=1):  # type: ignore[arg-type]
        yield number, [_cell_text(cell) for cell in cells]


def _cell_text(cell: object) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int):
        return NumberCell(cell)
    if isinstance(cell, float):
        # A spreadsheet shows 15 digits; anything beyond them is noise of its binary fractions.
        return NumberCell(format(Decimal(f"{cell:.15g}"), "f"))
    if isinstance(cell, timedelta) and timedelta(0) <= cell < timedelta(days=1):
        return (datetime.min + cell).time().isoformat()
    if isinstance(cell, date | time):
        return cell.isoformat()
    return str(cell).strip()

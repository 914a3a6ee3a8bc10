"""From a workbook to rows of text, as the spreadsheet shows them."""

import io
import struct
import zlib
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from office.tables import limits, xls, xlsx
from office.tables.cells import FaultyCell, NumberCell, visible
from office.tables.errors import TableError, too_many_rows
from rulebook.text import gettext as _

_DAMAGE = (
    CalamineError, BadZipFile, ExpatError, ParseError, zlib.error,
    EOFError, LookupError, OSError, OverflowError, RuntimeError, ValueError, struct.error,
)  # fmt: skip


def read(
    name: str, content: bytes, score: Callable[[Iterable[str]], int], most_rows: int | None = None
) -> tuple[list[list[str]], list[str]]:
    """The rows of the first visible sheet with the best header, and warnings."""
    try:
        notes = _notes(name, content, most_rows or limits.MOST_ROWS)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {
            each.name: workbook.get_sheet_by_name(each.name)
            for each in workbook.sheets_metadata
            if each.visible == SheetVisibleEnum.Visible
        }
        scores = {}
        for title, sheet in sheets.items():
            top = sheet.to_python(nrows=limits.HEADER_SEARCH_ROWS)
            scores[title] = max((score(map(str, row)) for row in top), default=0)
        best, *rivals = [title for title in sheets if scores[title] == max(scores.values())]
        rows = [list(map(_text, row)) for row in sheets[best].to_python(skip_empty_area=False)]
    except BaseException as error:
        # Some damaged XLS files make calamine panic, and that exception has no importable class.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise TableError(name, _("Not a readable spreadsheet: %s.") % error) from error

    warnings = []
    if rivals:
        message = _("Only the sheet “%(read)s” is read, and not: %(others)s.")
        warnings.append(message % {"read": best, "others": ", ".join(rivals)})
    if best in notes:
        _apply(notes[best], rows)
    else:
        warnings.append(
            _(
                "In this file format an error cell reads as empty, 15% as 0.15, and a number "
                "without the zeros that its format adds. If it has such cells, save it as XLSX."
            )
        )
    return rows, warnings


def _packed_notes(name: str, content: bytes, most_rows: int) -> dict[str, xlsx.SheetNotes]:
    with ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.LARGEST_UNPACKED_BYTES:
            megabytes = limits.LARGEST_UNPACKED_BYTES // 2**20
            raise TableError(name, _("A spreadsheet may unpack to %d MB at most.") % megabytes)
        if not xlsx.is_xlsx(archive):
            return {}
        try:
            return xlsx.read_notes(archive, most_rows + limits.HEADER_SEARCH_ROWS)
        except xlsx.TooLongError:
            raise too_many_rows(name, most_rows) from None


def _notes(name: str, content: bytes, most_rows: int) -> dict[str, xlsx.SheetNotes]:
    is_packed = content.startswith(b"PK")
    notes = _packed_notes(name, content, most_rows) if is_packed else xls.read_notes(content)
    for title, sheet in notes.items():
        # calamine makes room for the whole rectangle, however empty it is.
        if sheet.height * sheet.width > limits.MOST_SHEET_CELLS:
            cause = _("The sheet “%(title)s” spans more than %(most)s cells. Remove stray ones.")
            cause %= {"title": title, "most": f"{limits.MOST_SHEET_CELLS:,}"}
            raise TableError(name, cause)
    return notes


def _apply(notes: xlsx.SheetNotes, rows: list[list[str]]) -> None:
    rows += [[] for _row in range(len(rows), notes.height)]
    for cells in rows:
        cells += [""] * (notes.width - len(cells))
    for (row, column), shown in notes.formats.items():
        cell = rows[row][column] if row < notes.height and column < notes.width else ""
        if not isinstance(cell, NumberCell):
            continue
        if shown == xlsx.PERCENT:
            rows[row][column] = NumberCell(f"{Decimal(cell).scaleb(2):f}%")
        elif cell.isdigit():
            rows[row][column] = NumberCell(cell.zfill(len(shown)))
    for (row, column), text in notes.faults.items():
        rows[row][column] = FaultyCell(text)


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return visible(cell).strip()
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int | float):
        if cell % 1 == 0 and abs(cell) <= 2**53:
            return NumberCell(int(cell))
        # A spreadsheet shows 15 digits; anything beyond them is noise of its binary fractions.
        number = Decimal(f"{cell:.15g}")
        return NumberCell(f"{number:f}") if number.is_finite() else FaultyCell("#NUM!")
    if isinstance(cell, timedelta) and timedelta(0) <= cell < timedelta(days=1):
        return (datetime.min + cell).time().isoformat()
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)

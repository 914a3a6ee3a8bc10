"""The one reader of users' table files."""

import difflib
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Literal, TypeVar

from office.tables import sources, values
from office.tables.errors import TableError
from office.tables.values import DateOrder, DecimalMark
from rulebook.text import gettext as _

ColumnKind = Literal["text", "number", "date"]
Word = TypeVar("Word", bound=str)
Value = TypeVar("Value")


@dataclass(frozen=True)
class Hints:
    """The user's answers to what a file leaves ambiguous."""

    encoding: str | None = None
    decimal_mark: DecimalMark | None = None
    date_order: DateOrder | None = None


class Table:
    def __init__(
        self,
        name: str,
        content: bytes,
        *,
        columns: Mapping[str, ColumnKind],
        required: Collection[str],
        hints: Hints,
    ) -> None:
        self.name, self.columns, self.hints = name, columns, hints
        rows, self.delimiter = sources.open_rows(name, content, columns, hints.encoding)
        filled = ((number, cells) for number, cells in rows if any(cells))
        first = list(islice(filled, sources.HEADER_SEARCH_ROWS))
        if not first:
            raise TableError(name, _("The file is empty."))
        header = max(first, key=lambda row: len({*map(sources.column_name, row[1])} & {*columns}))
        self.positions = self._read_header(*header, required)
        self._rows = [*first[first.index(header) + 1 :], *filled]
        self._numbers: dict[str, Decimal] = {}
        for number, cells in self._rows:
            if any(cells[len(header[1]) :]):
                cause = _("The row has more cells than the header. Is a “%s” in a value unquoted?")
                raise TableError(name, cause % self.delimiter, row=number)

    @classmethod
    def from_path(
        cls,
        path: Path,
        *,
        columns: Mapping[str, ColumnKind],
        required: Collection[str],
        hints: Hints,
    ) -> "Table":
        try:
            with path.open("rb") as file:
                content = file.read(sources.LARGEST_FILE_BYTES + 1)
        except OSError as error:
            raise TableError(str(path), f"{error.strerror}.") from error
        return cls(str(path), content, columns=columns, required=required, hints=hints)

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, number, cells) for number, cells in self._rows)

    def _read_header(self, row: int, cells: list[str], required: Collection[str]) -> dict[str, int]:
        names = [sources.column_name(cell) for cell in cells]
        self.unknown_columns = [name for name in names if name and name not in self.columns]
        absent = [name for name in self.columns if name not in names]
        for name in self.unknown_columns:
            # A misspelt price column would turn every order into a market order.
            if meant := difflib.get_close_matches(name, absent, n=1, cutoff=0.8):
                cause = _("There is no such column. Did you mean “%s”?") % meant[0]
                raise TableError(self.name, cause, row=row, column=name)
        for name in self.columns:
            if names.count(name) > 1:
                raise TableError(self.name, _("The column appears twice."), row=row, column=name)
            if name in required and name in absent:
                raise TableError(self.name, _("The column is missing."), row=row, column=name)
        return {name: position for position, name in enumerate(names) if name in self.columns}

    def _cells(self, kind: ColumnKind) -> Iterator[str]:
        names = [name for name, each in self.columns.items() if each == kind]
        return (row.text(name) for row in self for name in names)

    @cached_property
    def decimal_mark(self) -> DecimalMark | None:
        found = values.convention(self._cells("number"), values.number_readings)  # type: ignore[misc]
        return self.hints.decimal_mark or found

    @cached_property
    def date_order(self) -> DateOrder | None:
        found = values.convention(self._cells("date"), values.date_readings)  # type: ignore[misc]
        return self.hints.date_order or found

    def number(self, text: str) -> Decimal:
        if isinstance(text, sources.NumberCell):
            return Decimal(text)
        if text not in self._numbers:
            self._numbers[text] = self._read_number(text)
        return self._numbers[text]

    def _read_number(self, text: str) -> Decimal:
        readings = values.number_readings(text)
        if not readings:
            raise ValueError(_("“%s” is not a number.") % text)
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        mark = self.decimal_mark
        if mark is None and self.delimiter in (",", "") and "," not in text:
            mark = "point"  # the format's own spelling
        if mark is None:
            cause = _("“%s” can be read two ways. Give --decimal point or --decimal comma.")
            raise ValueError(cause % text)
        return readings[mark]

    def day(self, text: str) -> date:
        readings = values.date_readings(text)
        if not readings:
            raise ValueError(_("“%s” is not a date. Write it like 2026-06-30.") % text)
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if self.date_order is None:
            cause = _("“%s” can be read two ways. Give --dates dmy or --dates mdy.")
            raise ValueError(cause % text)
        return readings[self.date_order]

    def moment(self, text: str) -> datetime | time:
        time_of_day, has_date = values.time_of_day(text)
        if time_of_day is None:
            raise ValueError(
                _("“%s” is not a local time like 10:00:00 or 2026-06-30 10:00.") % text
            )
        return datetime.combine(self.day(text), time_of_day) if has_date else time_of_day


class Row:
    """An empty cell and a missing column both read as none."""

    __slots__ = ("cells", "number", "table")

    def __init__(self, table: Table, number: int, cells: list[str]) -> None:
        self.table, self.number, self.cells = table, number, cells

    def error(self, column: str, cause: str) -> TableError:
        return TableError(self.table.name, cause, row=self.number, column=column)

    def text(self, column: str) -> str:
        position = self.table.positions.get(column)
        return "" if position is None or position >= len(self.cells) else self.cells[position]

    def required(self, column: str, value: Value | None) -> Value:
        if value is None or value == "":
            raise self.error(column, _("A value is required."))
        return value

    def read(self, column: str, convert: Callable[[str], Value]) -> Value | None:
        text = self.text(column)
        try:
            return convert(text) if text else None
        except ValueError as error:
            raise self.error(column, str(error)) from error

    def decimal(self, column: str) -> Decimal | None:
        return self.read(column, self.table.number)

    def day(self, column: str) -> date | None:
        return self.read(column, self.table.day)

    def flag(self, column: str) -> bool | None:
        return self.read(column, values.yes_or_no)

    def word(self, column: str, choices: Collection[Word]) -> Word | None:
        text = self.text(column)
        if not text:
            return None
        for choice in choices:
            if choice == text:
                return choice
        for choice in choices:
            if sources.column_name(choice) == sources.column_name(text):
                return choice
        cause = _("“%(text)s” is not one of: %(choices)s.")
        raise self.error(column, cause % {"text": text, "choices": ", ".join(choices)})

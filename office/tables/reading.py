"""The one reader of users' table files."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time
from decimal import Decimal
from functools import cached_property, lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import Self, TypeVar

from office.tables import limits, sources, values
from office.tables.cells import FaultyCell, NumberCell, names_totals
from office.tables.errors import AmbiguousError, Question, TableError, too_many_rows
from office.tables.header import ColumnKind, Names, position_among
from office.tables.values import DateOrder, DecimalMark, Word
from rulebook.text import gettext as _

__all__ = ["ColumnKind", "Hints", "Row", "Table"]

Value = TypeVar("Value")

_PLAIN_NUMBER = re.compile(r"\d+(\.(\d\d?|\d{4,}))?", re.ASCII)
_NOT_A_CODE = re.compile(r"\s|^[#*(]|:$|^\W+$")


@dataclass(frozen=True)
class Hints:
    """The user's answers to what a file leaves ambiguous. What a file settles itself, stands."""

    encoding: str | None = None
    decimal_mark: DecimalMark | None = None
    date_order: DateOrder | None = None
    # From a header to the column that it is; to "" for one that is not to be read.
    renamed: Mapping[str, str] = field(default_factory=dict)


class Table:
    """Its methods that take a cell's text raise ValueError; `column` and `Row` add the place.

    With `gathers`, faults of the header and of single rows go to `problems` and are not raised.
    """

    def __init__(
        self,
        name: str,
        content: bytes,
        *,
        columns: Mapping[str, ColumnKind],
        required: Collection[str],
        hints: Hints,
        aliases: Mapping[str, str] | None = None,
        most_rows: int | None = None,
        gathers: bool = False,
    ) -> None:
        self.name, self.columns, self.hints = name, columns, hints
        names, most_rows = Names(columns, hints.renamed, aliases), most_rows or limits.MOST_ROWS
        source = sources.open_rows(name, content, names.score, hints.encoding, most_rows)
        self.problems: list[TableError] = []
        self.suggestions: dict[int, str] = {}  # what the column at a position may be
        self._gathers = gathers
        self.delimiter, self.warnings = source.delimiter, source.warnings
        self.positions: dict[str, int] = {}
        self.short_year = ""  # the first date read whose century was not written
        self._days: dict[str, date] = {}
        filled = (Row(self, number, cells) for number, cells in source.rows if any(cells))
        rows = list(islice(filled, most_rows + limits.HEADER_SEARCH_ROWS + 1))
        if not rows:
            raise TableError(name, _("The file is empty."))
        at = position_among([row.cells for row in rows[: limits.HEADER_SEARCH_ROWS]], names)
        self.header = header = rows[at]
        if len(rows) - at - 1 > most_rows:
            raise too_many_rows(name, most_rows)
        self.rows = [row for row in rows[at + 1 :] if row.cells != header.cells]
        if len(self.rows) < len(rows) - at - 1:
            self.warnings.append(_("Rows that repeat the header are passed over."))
        unknown = self._read_header(header, names)
        self._even_out_rows(len(header.cells))
        self._check_unknown_columns(header, names, unknown)
        for column in required:
            if column not in self.positions:
                self._report(self.missing(column))
        if not self.delimiter:
            self._refuse_faulty_cells()

    @classmethod
    def from_path(
        cls,
        path: Path,
        *,
        columns: Mapping[str, ColumnKind],
        required: Collection[str],
        hints: Hints,
    ) -> Self:
        try:
            with path.open("rb") as file:
                content = file.read(limits.LARGEST_FILE_BYTES + 1)
        except OSError as error:
            raise TableError(str(path), f"{error.strerror}.") from error
        return cls(str(path), content, columns=columns, required=required, hints=hints)

    def __iter__(self) -> Iterator["Row"]:
        return iter(self.rows)

    def missing(self, column: str) -> TableError:
        cause = _("The column is missing. If it has another name, give --column NAME=%s.")
        question = Question("column", _("The column is missing. Which of the file's is it?"))
        return self.header.error(column, cause % column, question)

    def column(
        self, name: str, convert: Callable[[str], Value], rows: Sequence["Row"] | None = None
    ) -> list[Value | None]:
        """`Row.read` for many rows at once, converting each distinct text only once."""
        rows = self.rows if rows is None else rows
        position = self.positions.get(name)
        if position is None:
            return [None] * len(rows)
        # In a spreadsheet, the number 1.234 and the text “1.234” may differ.
        known = lru_cache(maxsize=2**14, typed=not self.delimiter)(convert)
        try:
            return [known(text) if (text := row.cells[position]) else None for row in rows]
        except ValueError:
            return [row.read(name, convert) for row in rows]  # fails again, and names the row

    def required_column(self, name: str, convert: Callable[[str], Value]) -> list[Value]:
        found = self.column(name, convert)
        if None in found:
            self.rows[found.index(None)].required(name, None)
        return [value for value in found if value is not None]

    def number(self, text: str, *, may_have_thousandths: bool = True) -> Decimal:
        if _PLAIN_NUMBER.fullmatch(text):  # nearly every cell of a large file
            return Decimal(text)
        readings = values.number_readings(text)
        if not readings:
            raise ValueError(_("“%s” is not a number.") % text)
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        marks = self._decimal_marks
        mark = next(iter(marks)) if len(marks) == 1 else self.hints.decimal_mark
        is_formats_own = self.delimiter == "," and "," not in text
        if mark is None and not marks and is_formats_own and may_have_thousandths:
            mark = "point"
        if mark is None:
            question = Question("decimal", _("“%s” can be read two ways.") % text)
            raise AmbiguousError(question, _("Give --decimal point or --decimal comma."))
        return readings[mark]

    def percent(self, text: str) -> Decimal:
        """15 for both 15 and 15%."""
        return self.number(values.without_percent(text) or text)

    def day(self, text: str) -> date:
        if text not in self._days:
            self._days[text] = self._read_day(text)
            if not (self.short_year or values.date_has_century(text)):
                self.short_year = text
        return self._days[text]

    def moment(self, text: str) -> tuple[date | None, time]:
        try:
            day, time_of_day = values.split_moment(text)
        except ValueError as error:
            cause = _("“%s” is not a local time like 10:00:00 or 2026-06-30 10:00.")
            raise ValueError(cause % text + _format_advice(text)) from error
        return self.day(day) if day else None, time_of_day

    def _read_day(self, text: str) -> date:
        readings = values.date_readings(text, short_years=self.hints.date_order is not None)
        if not readings and values.date_readings(text, short_years=True):
            question = Question("dates", _("The year of “%s” is unclear.") % text)
            raise AmbiguousError(question, _("If it is last, give --dates dmy or mdy."))
        if not readings:
            cause = _("“%s” is not a date. Write it like 2026-06-30.")
            raise ValueError(cause % text + _format_advice(text))
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        orders = self._date_orders
        order = next(iter(orders)) if len(orders) == 1 else self.hints.date_order
        if order is None:
            question = Question("dates", _("“%s” can be read two ways.") % text)
            raise AmbiguousError(question, _("Give --dates dmy or --dates mdy."))
        return readings[order]

    @cached_property
    def _decimal_marks(self) -> set[DecimalMark]:
        cells = map(values.without_percent, self._cells("number"))
        return values.conventions(cells, values.number_readings)

    @cached_property
    def _date_orders(self) -> set[DateOrder]:
        readings = partial(values.date_readings, short_years=self.hints.date_order is not None)
        return values.conventions(self._cells("date"), readings)

    def _cells(self, kind: ColumnKind) -> Iterator[str]:
        positions = [at for name, at in self.positions.items() if self.columns[name] == kind]
        return (row.cells[position] for row in self for position in positions)

    def _report(self, problem: TableError) -> None:
        if not self._gathers:
            raise problem
        self.problems.append(problem)

    def _read_header(self, header: "Row", names: Names) -> list[int]:
        """Note where each column stands, and return the positions of the unknown ones."""
        unknown = []
        for position, title in enumerate(header.cells):
            name = names.match(title)
            if name in self.positions:
                self._report(header.error(title, _("The column appears twice.")))
            elif name:
                self.positions[name] = position
            elif name is None:
                unknown.append(position)
        meant = {position: names.alias(header.cells[position]) for position in unknown}
        for position, name in meant.items():
            if name and name not in self.positions and list(meant.values()).count(name) == 1:
                self.positions[name] = position
                unknown.remove(position)
        return unknown

    def _even_out_rows(self, width: int) -> None:
        for row in self.rows:
            if len(row.cells) < width:
                row.cells += [""] * (width - len(row.cells))
            elif self.positions and any(row.cells[width:]):
                cause = _("The row has more cells than the header. Is a “%s” in a value unquoted?")
                self._report(row.error("", cause % self.delimiter))

    def _check_unknown_columns(self, header: "Row", names: Names, positions: list[int]) -> None:
        absent = [name for name in self.columns if name not in self.positions]
        for position in positions:
            title = header.cells[position]
            cells = [row.cells[position] for row in self if row.cells[position]]
            # To pass over a misspelt price column would make every order a market order.
            alias = names.alias(title)
            meant = alias if alias in absent else names.lookalike(title, cells, absent)
            if cells and meant:
                cause = _(
                    "Is this the column “%(meant)s”? If so, give --column '%(title)s=%(meant)s'; "
                    "if not, --ignore-column '%(title)s'."
                )
                cause %= {"title": title, "meant": meant}
                self.suggestions[position] = meant
                question = Question("column", _("Is this the column “%s”?") % meant)
                self._report(header.error(title, cause, question))
            elif title:
                self.warnings.append(_("The column “%s” is not used.") % title)
            elif cells:
                self.warnings.append(_("Column %d has no name, and is not used.") % (position + 1))

    def _refuse_faulty_cells(self) -> None:
        for row in self:
            for name, position in self.positions.items():
                if isinstance(cell := row.cells[position], FaultyCell):
                    cause = _("“%s” is an error, or a formula saved without its result.")
                    self._report(row.error(name, cause % cell))


class Row:
    """An empty cell and a missing column both read as none."""

    __slots__ = ("cells", "number", "table")

    def __init__(self, table: Table, number: int, cells: list[str]) -> None:
        self.table, self.number, self.cells = table, number, cells

    def error(self, column: str, cause: str, question: Question | None = None) -> TableError:
        return TableError(self.table.name, cause, row=self.number, column=column, question=question)

    def require_record(self, column: str) -> None:
        """Refuses what reports have around their records, where a code alone would make one."""
        code = self.text(column)
        is_alone = sum(map(bool, self.cells)) == 1
        if names_totals(code) or (is_alone and _NOT_A_CODE.search(code)):
            cause = _(
                "“%s” looks like a note or a row of totals. Remove the row; "
                "if it is a code, write it in capitals and fill another cell."
            )
            raise self.error(column, cause % code)

    def text(self, column: str) -> str:
        position = self.table.positions.get(column)
        return "" if position is None else str(self.cells[position])

    def is_number_cell(self, column: str) -> bool:
        position = self.table.positions.get(column)
        return position is not None and isinstance(self.cells[position], NumberCell)

    def required(self, column: str, value: Value | None) -> Value:
        if value is None or value == "":
            raise self.error(column, _("A value is required."))
        return value

    def read(self, column: str, convert: Callable[[str], Value]) -> Value | None:
        position = self.table.positions.get(column)
        if position is None or not self.cells[position]:
            return None
        try:
            return convert(self.cells[position])
        except ValueError as error:
            raise self.error(column, str(error)) from error

    def decimal(self, column: str) -> Decimal | None:
        return self.read(column, self.table.number)

    def day(self, column: str) -> date | None:
        return self.read(column, self.table.day)

    def flag(self, column: str) -> bool | None:
        return self.read(column, values.yes_or_no)

    def word(self, column: str, choices: Collection[Word]) -> Word | None:
        return self.read(column, partial(values.one_of, choices))


def _format_advice(text: str) -> str:
    is_number = bool(values.number_readings(text))
    return " " + _("In a spreadsheet, format the cell as a date or time.") if is_number else ""

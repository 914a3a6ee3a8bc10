"""A titled table that a page, a PDF and a spreadsheet all show."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import replace

from office import pdf
from office.tables.writing import Cell, Sheet, to_csv
from settlement.documents import layout

WRAPPING = ("name", "issuer")
# Widths in a PDF, in characters.
PAGE_CHARACTERS, LEAST_WRAPPED, PADDING = 160, 18, 2


class Table(NamedTuple):
    name: str
    title: str
    columns: Mapping[str, str]  # each field's heading
    rows: Sequence[layout.Row]
    when_empty: str = ""

    @property
    def cells(self) -> list[list[Cell]]:
        return [[row[name] for name in self.columns] for row in self.rows]

    @property
    def numeric(self) -> set[str]:
        return {
            name
            for name in self.columns
            if all(isinstance(row[name], int | Decimal | None) for row in self.rows)
        }

    def as_sections(self) -> list[pdf.Section]:
        """Two, each led by the first column, where long numbers would not fit across a page."""
        first, *others = self.columns
        parts = [others]
        if sum(map(self._width, self.columns)) > PAGE_CHARACTERS:
            parts = [others[: len(others) // 2], others[len(others) // 2 :]]
        return [self._section([first, *part]) for part in parts]

    def as_sheet(self) -> Sheet:
        return Sheet(self.name, list(self.columns), self.cells)

    def as_csv(self) -> bytes:
        return to_csv(list(self.columns), self.cells)

    def _width(self, name: str) -> int:
        if name in WRAPPING:
            return LEAST_WRAPPED
        cells = [self.columns[name], *(layout.printed(row[name]) for row in self.rows)]
        return max(map(len, cells)) + PADDING

    def _section(self, names: list[str]) -> pdf.Section:
        columns = {name: self.columns[name] for name in names}
        made = layout.section(
            self.title, columns, self.rows, stretch="", when_empty=self.when_empty
        )
        wide = [name for name in names if name in WRAPPING] or names[:1]
        pairs = zip(names, made.columns, strict=True)
        return replace(made, columns=[replace(each, stretch=name in wide) for name, each in pairs])

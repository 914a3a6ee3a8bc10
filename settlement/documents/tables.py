"""A titled table that a page, a PDF and a spreadsheet all show."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from office import pdf
from office.tables.writing import Cell, Sheet, to_csv
from settlement.documents import layout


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

    def as_section(self) -> pdf.Section:
        stretch = "name" if "name" in self.columns else next(iter(self.columns))
        return layout.section(
            self.title, self.columns, self.rows, stretch=stretch, when_empty=self.when_empty
        )

    def as_sheet(self) -> Sheet:
        return Sheet(self.name, list(self.columns), self.cells)

    def as_csv(self) -> bytes:
        return to_csv(list(self.columns), self.cells)

"""One list of rows, shown both ways: every field in the CSV, and a choice of them in the PDF."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import islice, repeat
from operator import itemgetter
from sys import intern
from typing import Any

import msgspec
from django.utils.translation import gettext as _

from office import clock, pdf
from office.models import Document
from office.services.documents import Draft
from office.tables.writing import ROWS_AT_ONCE, Cell, to_csv
from settlement.figures import DayFigures

Row = Mapping[str, Cell]


def section(
    title: str,
    columns: Mapping[str, str],
    rows: Iterable[Row],
    *,
    stretch: str,
    when_empty: str = "",
) -> pdf.Section:
    """`columns` gives each field's heading. The field `stretch` takes the spare width."""
    texts: list[Sequence[str]] = []
    numeric, cells = set(), map(cells_of(columns), rows)
    while some := list(islice(cells, ROWS_AT_ONCE)):
        printed_columns = []
        for name, column in zip(columns, zip(*some, strict=True), strict=True):
            kinds = set(map(type, column))
            if any(issubclass(kind, int | Decimal | None) for kind in kinds):
                numeric.add(name)
            printed_columns.append(_printed_column(column, kinds))
        texts += zip(*printed_columns, strict=True)
    return pdf.Section(
        title,
        [
            pdf.Column(heading, name in numeric, name == stretch)
            for name, heading in columns.items()
        ],
        texts,
        when_empty,
    )


def cells_of(names: Collection[str]) -> Callable[[Row], Sequence[Cell]]:
    if len(names) == 1:  # for which `itemgetter` gives no tuple
        return lambda row: [row[name] for name in names]
    return itemgetter(*names)


def pdf_draft(
    figures: DayFigures,
    kind: Document.Kind,
    audience: str,
    stem: str,
    *,
    article: str,
    sections: list[pdf.Section],
    facts: Iterable[tuple[str, str]] = (),
    note: str = "",
) -> Draft:
    report = pdf.Report(
        exchange=figures.rules.name,
        title=str(kind.label),
        facts=[
            (_("Trading day"), figures.day.date.isoformat()),
            *facts,
            (_("Issued under"), article),
        ],
        sections=sections,
        note=note,
    )

    def render(version: int) -> bytes:
        now = clock.now().astimezone(figures.rules.zone)
        return pdf.render(report, version=version, issued_at=now, annex_long_tables=True)

    figures_text = msgspec.json.encode(report)
    return Draft(kind, figures.day.date, audience, Document.Format.PDF, stem, figures_text, render)


def csv_draft(
    figures: DayFigures,
    kind: Document.Kind,
    audience: str,
    stem: str,
    *,
    header: Sequence[str],
    rows: Iterable[Row],
) -> Draft:
    content = to_csv(header, map(cells_of(header), rows))
    return Draft(
        kind,
        figures.day.date,
        audience,
        Document.Format.CSV,
        stem,
        content,
        lambda _version: content,
    )


def printed(cell: Cell) -> str:
    if isinstance(cell, Decimal):
        return f"{cell:,f}"
    if cell is None:
        return "–"
    return f"{cell:,}" if isinstance(cell, int) else intern(str(cell))


def _printed_column(cells: Sequence[Cell], kinds: set[type]) -> Iterable[Any]:
    if kinds == {str}:
        return cells
    if kinds == {Decimal}:
        return map(format, cells, repeat(",f"))
    if Decimal in kinds:  # equal ones may be printed apart
        return map(printed, cells)
    return map({cell: printed(cell) for cell in set(cells)}.__getitem__, cells)

"""One list of rows, shown both ways: every field in the CSV, and a choice of them in the PDF."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal

import msgspec
from django.utils.translation import gettext as _

from office import clock, pdf
from office.models import Document
from office.services.documents import Draft
from office.tables.writing import Cell, to_csv
from settlement.figures import DayFigures

Row = Mapping[str, Cell]


def section(
    title: str,
    columns: Mapping[str, str],
    rows: Sequence[Row],
    *,
    stretch: str,
    when_empty: str = "",
) -> pdf.Section:
    """`columns` gives each field's heading. The field `stretch` takes the spare width."""
    numeric = {
        name for row in rows for name in columns if isinstance(row[name], int | Decimal | None)
    }
    return pdf.Section(
        title,
        [
            pdf.Column(heading, name in numeric, name == stretch)
            for name, heading in columns.items()
        ],
        [[printed(row[name]) for name in columns] for row in rows],
        when_empty,
    )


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
        return pdf.render(
            report, version=version, issued_at=clock.now().astimezone(figures.rules.zone)
        )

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
    content = to_csv(header, ([row[name] for name in header] for row in rows))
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
    if cell is None:
        return "–"
    if isinstance(cell, str | date):
        return str(cell)
    return f"{cell:,}" if isinstance(cell, int) else f"{cell:,f}"

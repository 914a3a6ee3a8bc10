"""Tabular reports as PDF. Typst gets the data as JSON, so every name stays plain text."""

import threading
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
from django.utils.translation import gettext as _
from msgspec.structs import replace

# Typst takes milliseconds and a fifth of a megabyte for each row of a table.
MOST_ROWS_IN_PLACE = 50

_HERE = Path(__file__).parent
_lock = threading.Lock()


class Column(msgspec.Struct, frozen=True):
    title: str
    numeric: bool = False
    stretch: bool = False


class Section(msgspec.Struct, frozen=True):
    title: str
    columns: list[Column]
    rows: Sequence[Sequence[str]]
    when_empty: str = ""


class Report(msgspec.Struct, frozen=True, kw_only=True):
    exchange: str
    title: str
    facts: list[tuple[str, str]]
    sections: list[Section]
    note: str = ""


def render(
    report: Report, *, version: int, issued_at: datetime, annex_long_tables: bool = False
) -> bytes:
    """Annex only tables of mostly short cells: there a column is as wide as its widest."""
    stamp = _("Version %(version)d, issued %(time)s")
    stamp %= {"version": version, "time": f"{issued_at:%Y-%m-%d %H:%M %Z}"}
    sections = []
    annexes: list[Section] = []
    for section in report.sections:
        if annex_long_tables and len(section.rows) > MOST_ROWS_IN_PLACE:
            facts = {"number": len(annexes) + 1, "rows": f"{len(section.rows):,}"}
            title = _("Annex %(number)d: %(title)s") % {**facts, "title": section.title}
            annexes.append(replace(section, title=title))
            pointer = _("All %(rows)s rows are in annex %(number)d, at the end of this document.")
            section = replace(section, rows=[], when_empty=pointer % facts)
        sections.append(section)

    def front(more_pages: int) -> bytes:
        content = msgspec.json.encode(replace(report, sections=sections)).decode()
        return typeset("report.typ", report=content, stamp=stamp, more_pages=str(more_pages))

    if not annexes:
        return front(0)
    from office import pdf_annexes  # large, as Typst is

    footer = (report.exchange, f" · {report.title} · {stamp}")
    return pdf_annexes.append(annexes, footer, front)


def typeset(template: str, **inputs: str) -> bytes:
    with _lock:
        return bytes(_compiler(template).compile(format="pdf", sys_inputs=inputs, pdf_tags=False))


@cache
def _compiler(template: str) -> Any:
    import typst  # large, and only the process that closes the day needs it

    fonts = typst.Fonts(False, False, [_HERE / "fonts"])
    return typst.Compiler(_HERE / "templates" / "office" / template, font_paths=fonts)

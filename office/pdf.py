"""Tabular reports as PDF. Typst gets the data as JSON, so every name stays plain text."""

import threading
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
from django.utils.translation import gettext as _

_HERE = Path(__file__).parent
_lock = threading.Lock()


class Column(msgspec.Struct, frozen=True):
    title: str
    numeric: bool = False
    stretch: bool = False


class Section(msgspec.Struct, frozen=True):
    title: str
    columns: list[Column]
    rows: list[list[str]]
    when_empty: str = ""


class Report(msgspec.Struct, frozen=True, kw_only=True):
    exchange: str
    title: str
    facts: list[tuple[str, str]]
    sections: list[Section]
    note: str = ""


def render(report: Report, *, version: int, issued_at: datetime) -> bytes:
    stamp = _("Version %(version)d, issued %(time)s")
    stamp %= {"version": version, "time": f"{issued_at:%Y-%m-%d %H:%M %Z}"}
    inputs = {"report": msgspec.json.encode(report).decode(), "stamp": stamp}
    with _lock:
        return bytes(_compiler().compile(format="pdf", sys_inputs=inputs, pdf_tags=False))


@cache
def _compiler() -> Any:
    import typst  # large, and only the process that closes the day needs it

    fonts = typst.Fonts(False, False, [_HERE / "fonts"])
    return typst.Compiler(_HERE / "templates" / "office" / "report.typ", font_paths=fonts)

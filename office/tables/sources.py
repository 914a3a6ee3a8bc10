"""From a file's bytes to numbered rows of text."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from office.tables import cells, limits
from office.tables.errors import Question, TableError, too_many_rows
from rulebook.text import gettext as _

# How many of the expected columns a row names.
HeaderScore = Callable[[Iterable[str]], int]

_DELIMITERS = ",;\t|"
_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@dataclass
class Source:
    rows: Iterator[tuple[int, list[str]]]
    delimiter: str = ""  # empty for a spreadsheet
    warnings: list[str] = field(default_factory=list)


def open_rows(
    name: str,
    content: bytes,
    score: HeaderScore,
    encoding: str | None,
    most_rows: int | None = None,
) -> Source:
    if len(content) > limits.LARGEST_FILE_BYTES:
        megabytes = limits.LARGEST_FILE_BYTES // 2**20
        raise TableError(name, _("A file may be %d MB at most.") % megabytes)
    if content.startswith(_SPREADSHEET_MARKS):
        from office.tables import spreadsheets  # only spreadsheets pay for its imports

        rows, warnings = spreadsheets.read(name, content, score, most_rows)
        return Source(enumerate(rows, start=1), warnings=warnings)
    text = cells.visible(_decode(name, content, encoding)).rstrip("\x1a")
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    if text.count("\n") > limits.MOST_ROWS:
        raise too_many_rows(name, most_rows or limits.MOST_ROWS)
    if declared := re.match(r'"?sep=([^"\n])[^\n]*', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _delimiter(text, score)
    return Source(_csv_rows(name, text, delimiter), delimiter)


def _delimiter(text: str, score: HeaderScore) -> str:
    """The one that splits some early line into the most expected columns, or else every line."""
    lines = [line for line in text[:100_000].replace('"', "").split("\n") if line.strip(" ,;\t|")]
    lines = lines[: limits.HEADER_SEARCH_ROWS]

    def fit(mark: str) -> tuple[int, int, int]:
        named = max((score(line.split(mark)) for line in lines), default=0)
        if named:
            return named, 0, 0
        counts = [line.count(mark) for line in lines if mark in line]
        return 0, *max(((counts.count(each), each) for each in counts), default=(0, 0))

    return max(_DELIMITERS, key=fit)


def _decode(name: str, content: bytes, encoding: str | None) -> str:
    codec = _evident_codec(content) or encoding or "UTF-8"
    not_a_table = _("This is not a CSV, XLSX or XLS file. If it is packed, unpack it.")
    try:
        text = content.decode(codec)
    except UnicodeDecodeError as error:
        cause = _(
            "This is not %s text. Save it as UTF-8, or name its code page, as in --encoding cp1250."
        )
        row = content[: error.start].decode(codec, "replace").count("\n") + 1
        if codec == "UTF-8" and b"\0" in content:
            raise TableError(name, not_a_table, row=row) from error
        question = Question("encoding", _("This is not %s text. Which code page is it?") % codec)
        raise TableError(name, cause % codec, row=row, question=question) from error
    except (LookupError, ValueError) as error:
        raise TableError(name, _("There is no encoding “%s”.") % codec) from error
    if "\0" in text:
        raise TableError(name, not_a_table, row=text.count("\n", 0, text.index("\0")) + 1)
    return text


def _evident_codec(content: bytes) -> str | None:
    """What the bytes show wins over a named code page, which may be meant for another file."""
    for mark, codec in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return codec
    if b"\0" in content[:2]:  # UTF-16 whose mark is missing
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    with suppress(UnicodeDecodeError):
        if "\0" not in content.decode():
            return "UTF-8"
    return None


def _csv_rows(name: str, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if '" ' in text:
        # Spaces after a closing quote are common in typed files; the strict reader refuses them.
        mark = re.escape(delimiter)
        text = re.sub(rf'((?:^|(?<={mark})) *"(?:[^"]|"")*+") *', r"\1", text, flags=re.MULTILINE)
    has_guards = "'" in text or '="' in text
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, row in enumerate(reader, start=1):
            row = list(map(str.strip, row))
            yield number, list(map(cells.unguarded, row)) if has_guards else row
    except csv.Error as error:
        cause = _("Not valid CSV (%s). Is a quotation mark unpaired?") % error
        raise TableError(name, cause, row=number + 1) from error

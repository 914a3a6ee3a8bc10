"""What the user has said about a file, and what reading it found."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _
from msgspec import Struct

from office.tables.errors import TableError, one_line
from office.tables.values import DateOrder, DecimalMark


class Answers(Struct):
    encoding: str | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    columns: dict[str, str] = {}  # from a header to our column; to "" for one left unread
    values: dict[str, str] = {}  # for every row, of columns that the file lacks


class Remark(Struct, array_like=True, gc=False):
    row: int | None
    column: str
    cause: str
    topic: str = ""  # if it is a question: what would settle it
    question: str = ""  # the cause, without the flags of the command line

    @classmethod
    def of(cls, error: TableError) -> "Remark":
        topic, question = error.question or ("", "")
        return cls(error.row, error.column, one_line(error.cause), topic, one_line(question))


class Change(Struct, array_like=True, gc=False):
    row: int
    record: str
    is_new: bool
    values: list[tuple[str, str, str]]  # the column, before and after

    @property
    def text(self) -> str:
        if self.is_new:
            return "; ".join(f"{column}: {new}" for column, _old, new in self.values)
        return "; ".join(f"{name}: {old or '—'} → {new or '—'}" for name, old, new in self.values)


class Heading(Struct):
    title: str
    column: str  # empty if it is not read
    example: str
    suggestion: str = ""


class Outcome(Struct):
    """Each of the `rows` is added, changed, unchanged, skipped or has problems."""

    rows: int = 0
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    skipped: list[Remark] = []
    problems: list[Remark] = []
    warnings: list[Remark] = []
    additions: list[Change] = []  # the first few
    changes: list[Change] = []
    headings: list[Heading] = []
    totals: dict[str, str] = {}  # to hold against the source's own
    fingerprint: str = ""  # of all that is added and changed

    def report(self) -> Iterator[tuple[int | None, str, str, str]]:
        """The row, what became of it, the column or record, and the details."""
        remarks = (
            (_("error"), self.problems),
            (_("skipped"), self.skipped),
            (_("warning"), self.warnings),
        )
        for word, listed in remarks:
            yield from (
                (each.row, word, each.column, each.question or each.cause) for each in listed
            )
        yield from ((each.row, _("changed"), each.record, each.text) for each in self.changes)


def spelt(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, list):
        return " ".join(value)
    return "" if value is None else str(value)

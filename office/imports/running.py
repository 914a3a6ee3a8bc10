"""A file through a resource, and a resource's records into a file."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from office import clock, rules
from office.imports.outcome import Answers, Heading, Outcome, Remark
from office.imports.resource import TableResource
from office.models import User
from office.models.imports import KINDS
from office.progress import Progress, unseen
from office.services import audit
from office.tables.errors import TableError
from office.tables.reading import Hints, Table
from office.tables.writing import Cell, Sheet, to_csv, to_xlsx
from office.transactions import consistent_read
from rulebook.refusal import Refusal

Kind = type[TableResource]

FORMATS = ("csv", "xlsx")
EXAMPLE_ROWS = 100


class Export(NamedTuple):
    content: bytes
    rows: int
    warnings: list[str]


def run(
    kind: Kind,
    name: str,
    content: bytes,
    answers: Answers,
    *,
    actor: User | None,
    applies: bool,
    progress: Progress = unseen,
) -> Outcome:
    """Changes nothing unless it `applies` and the outcome has no problems."""
    with rules.read_once(), clock.fixed_at(clock.now()):
        resource = kind(actor=actor, applies=applies)
        outcome = resource.outcome
        try:
            table = _open(resource, name, content, answers)
        except TableError as error:
            outcome.problems.append(Remark.of(error))
            return outcome
        try:
            if all(each.row != table.header.number for each in outcome.problems):
                _run_rows(resource, table, answers, progress)
        except Refusal as refusal:  # of the whole kind, by this rulebook
            outcome.problems.append(Remark(None, "", str(refusal)))
        table.rows.clear()  # rows and table refer to each other
    outcome.problems.sort(key=lambda each: each.row or 0)
    return outcome


def _run_rows(resource: TableResource, table: Table, answers: Answers, progress: Progress) -> None:
    if not (resource.applies or resource.rehearses):
        with consistent_read():
            resource.run(table, answers.values, progress)
        return
    try:
        with transaction.atomic():
            resource.run(table, answers.values, progress)
            transaction.set_rollback(not resource.may_write)
    except IntegrityError:
        cause = _("Someone added one of these records meanwhile. Check the file again.")
        resource.outcome.problems.append(Remark(None, "", cause))


def _open(resource: TableResource, name: str, content: bytes, answers: Answers) -> Table:
    columns, outcome = resource.fields, resource.outcome
    table = Table(
        name,
        content,
        columns={name: column.widget.kind for name, column in columns.items()},
        required=[name for name in resource.required if name not in answers.values],
        hints=Hints(answers.encoding, answers.decimal, answers.dates, answers.columns),
        aliases={alias: name for name, column in columns.items() for alias in column.aliases},
        most_rows=resource.most_rows,
        gathers=True,
    )
    for column in answers.values:
        if column in table.positions:
            cause = _("The file has this column, so it takes no value for all rows.")
            table.problems.append(table.header.error(column, cause))
    if not table.rows:
        table.problems.append(table.header.error("", _("There are no rows below the header.")))
    outcome.rows = len(table.rows)
    outcome.problems += map(Remark.of, table.problems)
    outcome.warnings += (Remark(None, "", each) for each in table.warnings)
    read_as = {position: column for column, position in table.positions.items()}
    for at, title in enumerate(table.header.cells):
        example = next((row.cells[at] for row in table.rows[:EXAMPLE_ROWS] if row.cells[at]), "")
        if title:
            suggestion = table.suggestions.get(at, "")
            outcome.headings.append(
                Heading(str(title), read_as.get(at, ""), str(example)[:60], suggestion)
            )
    return table


def export(
    kind: Kind, file_format: str, *, actor: User | None, progress: Progress = unseen
) -> Export:
    with rules.read_once(), consistent_read():
        resource = kind(actor=actor)
        rows = list(resource.export(progress=progress))
    content = _file(resource, file_format, rows, progress=progress)
    audit.record("table.exported", None, actor=actor, kind=kind.name, rows=len(rows))
    return Export(content, len(rows), [each.cause for each in resource.outcome.warnings])


def template(kind: Kind, file_format: str) -> bytes:
    resource = kind()
    guide = Sheet(
        _("Columns"), [_("Column"), _("Needed"), _("Meaning"), _("Values")], guide_to(resource)
    )
    return _file(resource, file_format, [], guide)


def guide_to(resource: TableResource) -> list[tuple[str, str, str, str]]:
    return [
        (name, _("Yes") if column.is_needed else "", column.label, column.widget.hint())
        for name, column in resource.fields.items()
    ]


def _file(
    resource: TableResource,
    file_format: str,
    rows: Sequence[Sequence[Cell]],
    *more: Sheet,
    progress: Progress = unseen,
) -> bytes:
    header = list(resource.fields)
    if file_format == "csv":
        return to_csv(header, rows)
    texts = [name for name, column in resource.fields.items() if column.widget.kind == "text"]
    return to_xlsx(
        [Sheet(str(KINDS[resource.name]), header, rows), *more],
        text_columns=texts,
        progress=progress,
    )

"""The base of every resource: django-import-export's loop, fed by our reader."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from import_export import resources, results
from import_export.instance_loaders import BaseInstanceLoader
from tablib import Dataset

from office.imports.columns import Column
from office.imports.outcome import Change, Outcome, Remark, spelt
from office.models import User
from office.progress import Progress, unseen
from office.tables.errors import AmbiguousError, TableError, one_line
from office.tables.reading import Row, Table
from rulebook.refusal import Refusal

SHOWN_ADDITIONS = 100
PROGRESS_ROWS = 50

Values = dict[str, Any]  # by column; only those that the file has
Differences = Mapping[str, tuple[Any, Any]]


class ReportedError(Exception):
    """Ends the work on a row, of which the outcome already tells."""


class _Unkept(results.Result):
    """The outcome counts the rows, so nothing is kept of each. A fault of ours is no bad row."""

    def append_row_result(self, row_result: Any) -> None:
        pass

    def append_invalid_row(self, *details: Any) -> None:
        pass

    def append_base_error(self, error: Any) -> None:
        raise error.error


class TableResource(resources.Resource):
    """A kind of file. A subclass says what its columns are, and takes one row at a time."""

    name: ClassVar[str]
    advice: ClassVar[Any]
    required: ClassVar[tuple[str, ...]]  # in the header
    to_read: ClassVar[tuple[str, ...]]  # permissions
    to_write: ClassVar[tuple[str, ...]]  # those of the forms, besides the import's own
    listed_at: ClassVar[tuple[str, ...]]  # models whose lists in the admin link here
    most_rows: ClassVar[int] = 500_000
    # Its services can check a row only by saving it, so a preview saves and rolls back.
    rehearses: ClassVar[bool] = False

    class Meta:
        using_db = "default"
        instance_loader_class = BaseInstanceLoader
        force_init_instance = True
        skip_diff = True
        use_bulk = True  # no savepoint for each row

    def __init__(self, *, actor: User | None = None, applies: bool = False) -> None:
        super().__init__()
        self.actor, self.applies, self.outcome = actor, applies, Outcome()
        self.fields: dict[str, Column] = {column.name: column for column in self.columns()}
        self._digest, self._asked = hashlib.sha256(), set[str]()

    def columns(self) -> list[Column]:
        raise NotImplementedError

    def get_queryset(self) -> Iterable[Any]:
        raise NotImplementedError

    def begin(self) -> None:
        """Take locks if it applies, and load what the rows are checked against."""

    def take(self, row: Row, values: Values) -> None:
        """Raises ValidationError or Refusal for a bad row."""
        raise NotImplementedError

    def finish(self) -> None:
        """What needs all rows. It writes only if `may_write`."""

    def reason_to_skip(self, row: Row, values: Values) -> str:
        return ""

    @property
    def may_write(self) -> bool:
        return self.applies and not self.outcome.problems

    def run(self, table: Table, given: Mapping[str, str], progress: Progress = unseen) -> None:
        """`given` are the texts of columns that the file lacks."""
        self.table, self._given, self._progress = table, given, progress
        self._readers: dict[str, Callable[[str], Any]] = {
            name: column.reader(table)
            for name, column in self.fields.items()
            if name in table.positions or name in given
        }
        # Another tab may have changed how the file is read, and a row's changes omit its key.
        hints = table.hints.encoding, table.hints.decimal_mark, table.hints.date_order
        reading = sorted(table.positions.items()), sorted(given.items()), *hints
        self._digest.update(repr(reading).encode())
        faulty = {problem.row for problem in table.problems}
        dataset = Dataset(headers=["row"])
        dataset.extend([row] for row in table if row.number not in faulty)
        self.import_data(dataset, dry_run=not self.applies, use_transactions=False)
        if table.short_year:
            cause = _("Short years mean 1970 to 2069: “%(text)s” is read as %(day)s.")
            example = {"text": table.short_year, "day": table.day(table.short_year)}
            self.outcome.warnings.append(Remark(None, "", cause % example))
        self.outcome.fingerprint = self._digest.hexdigest()

    def count(self, row: Row, record: object, found: Differences, *, is_new: bool) -> None:
        outcome = self.outcome
        if not (found or is_new):
            outcome.unchanged += 1
            return
        self._digest.update(f"{row.number} {is_new} {found}".encode())
        outcome.added += is_new
        outcome.changed += not is_new
        if not is_new or len(outcome.additions) < SHOWN_ADDITIONS:
            shown = [(name, *(self._show(name, each) for each in found[name])) for name in found]
            change = Change(row.number, str(record), is_new, [(a, b, c) for a, b, c in shown])
            (outcome.additions if is_new else outcome.changes).append(change)

    def count_added(self, row: Row, record: object, values: Values) -> None:
        found = {name: (None, value) for name, value in values.items() if value is not None}
        self.count(row, record, found, is_new=True)

    def warn(self, row: Row, column: str, cause: str) -> None:
        self.outcome.warnings.append(Remark(row.number, column, one_line(cause)))

    @contextmanager
    def checking(self, row: Row) -> Iterator[None]:
        """What a check or a service refuses becomes a problem of this row."""
        try:
            yield
        except ReportedError:
            pass
        except TableError as error:
            self.outcome.problems.append(Remark.of(error))
        except Refusal as refusal:
            self._refuse(row, "", str(refusal))
        except ValidationError as error:
            for name, errors in error.update_error_dict({}).items():
                for message in ValidationError(errors).messages:
                    self._refuse(row, "" if name == NON_FIELD_ERRORS else name, message)

    def rehearse(self, service: Callable[..., object], *records: Any, **details: Any) -> None:
        with transaction.atomic():
            service(*records, actor=self.actor, **details)

    def _show(self, name: str, value: Any) -> str:
        return spelt(self.fields[name].widget.render(value))

    def _refuse(self, row: Row, column: str, cause: str) -> None:
        self.outcome.problems.append(Remark(row.number, column, one_line(cause)))

    def _ask_once(self, subject: str, remark: Remark) -> None:
        if subject not in self._asked:
            self._asked.add(subject)
            self.outcome.problems.append(remark)

    def require(self, row: Row, values: Values, names: Iterable[str]) -> None:
        lacking = [name for name in names if values.get(name) is None]
        for name in lacking:
            if name in self._readers:
                self._refuse(row, name, _("A value is required."))
            else:
                self._ask_once(name, Remark.of(self.table.missing(name)))
        if lacking:
            raise ReportedError

    def _read(self, row: Row) -> Values:
        values: Values = {}
        faults: dict[str, Exception] = {}
        positions, given = self.table.positions, self._given
        for name, read in self._readers.items():
            try:
                values[name] = read(
                    row.cells[positions[name]] if name in positions else given[name]
                )
            except (ValueError, ValidationError) as error:
                faults[name] = error
        if reason := self.reason_to_skip(row, values):
            self.outcome.skipped.append(Remark(row.number, "", reason))
            raise ReportedError
        for name, fault in faults.items():
            self._report(row, name, fault)
        needed = [name for name in self.required if self.fields[name].is_needed]
        self.require(row, values, (name for name in needed if name not in faults))
        if faults:
            raise ReportedError
        return values

    def _report(self, row: Row, name: str, fault: Exception) -> None:
        if isinstance(fault, AmbiguousError):
            remark = Remark.of(row.error(name, str(fault), fault.question))
            self._ask_once(f"?{remark.topic}", remark)
            return
        cause = " ".join(fault.messages) if isinstance(fault, ValidationError) else str(fault)
        if name in self._given:
            self._ask_once(name, Remark(None, name, one_line(cause)))
        else:
            self._refuse(row, name, cause)

    # The library's hooks. It saves nothing itself, since every write goes through a service.

    @classmethod
    def get_result_class(cls) -> type[results.Result]:
        return _Unkept

    def before_import(self, dataset: Dataset, **kwargs: Any) -> None:
        self.begin()

    def import_row(self, row: Any, instance_loader: Any, **kwargs: Any) -> results.RowResult:
        self.row: Row = row["row"]
        result = super().import_row(row, instance_loader, **kwargs)
        if error := result.errors[0].error if result.errors else result.validation_error:
            result.errors.clear()
            with self.checking(self.row):
                raise error
        if kwargs["row_number"] % PROGRESS_ROWS == 0:
            self._progress(kwargs["row_number"], len(self.table.rows))
        return result

    def before_import_row(self, row: Any, **kwargs: Any) -> None:
        self.values = self._read(self.row)

    def init_instance(self, row: Any = None) -> Any:
        return None

    def import_instance(self, instance: Any, row: Any, **kwargs: Any) -> None:
        pass

    def save_instance(self, instance: Any, is_create: bool, row: Any, **kwargs: Any) -> None:
        self.take(self.row, self.values)

    def after_import(self, dataset: Dataset, result: Any, **kwargs: Any) -> None:
        self.finish()

    def before_export(self, queryset: Any, **kwargs: Any) -> None:
        self._exported = 0

    def export_resource(self, instance: Any, selected_fields: Any = None, **kwargs: Any) -> Any:
        self._exported += 1
        kwargs.get("progress", unseen)(self._exported, 0)
        return [column.export(instance) for column in self.fields.values()]

    def get_export_fields(self, selected_fields: Any = None) -> list[Column]:
        return list(self.fields.values())

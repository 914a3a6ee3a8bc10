"""Resources whose every row is one record, found by its key and then added or changed."""

from collections.abc import Hashable, Mapping
from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from office.imports.columns import KEEP
from office.imports.resource import TableResource, Values
from office.services import audit
from office.tables.cells import visible

BATCH = 2000


class RecordResource(TableResource):
    """A column that the file lacks stays as it is. No record is ever removed."""

    model: ClassVar[type[models.Model]]
    key: ClassVar[tuple[str, ...]]  # its last column is the one that names a record
    fixed: tuple[str, ...] = ()  # set once, when the record is added

    stored: dict[Hashable, Any]

    def get_queryset(self) -> Any:
        return self.model._default_manager.all()

    def key_of(self, record: Any) -> Hashable:
        return tuple(getattr(record, self.fields[name].attribute) for name in self.key)

    def key_in(self, values: Values) -> Hashable:
        return tuple(values.get(name) or "" for name in self.key)

    def find(self, key: Any) -> Any:
        return self.stored.get(key)

    def load(self) -> dict[Hashable, Any]:
        records = self.get_queryset()
        if self.applies or self.rehearses:
            # Every field is saved, so none may be stale.
            records = records.select_for_update(no_key=True, of=["self"])
        return {self.key_of(each): each for each in records}

    def save(self, record: Any) -> None:
        """Through its service, for a resource that `rehearses`."""
        raise NotImplementedError

    def save_batch(self, records: list[Any]) -> None:
        """For the others, whose service does no more than validate and audit."""
        audit.save_many(records, actor=self.actor)

    def begin(self) -> None:
        self.stored = self.load()
        self._rows: dict[Hashable, int] = {}
        self._batch: list[Any] = []
        self._needed = [name for name, column in self.fields.items() if column.is_needed]

    def finish(self) -> None:
        if self._batch and self.may_write:
            self.save_batch(self._batch)
        self._batch = []

    def init_instance(self, row: Any = None) -> Any:
        return self.model()

    def get_or_init_instance(self, instance_loader: Any, row: Any) -> tuple[Any, bool]:
        if len(self.key) == 1:
            self.row.require_record(self.key[0])
        key = self.key_in(self.values)
        if (first := self._rows.setdefault(key, self.row.number)) != self.row.number:
            raise ValidationError({self.key[-1]: self.repeated(first)})
        record = self.find(key)
        return (self.init_instance(), True) if record is None else (record, False)

    def repeated(self, first_row: int) -> str:
        return _("Row %d is about the same record.") % first_row

    def import_instance(self, instance: Any, row: Any, **kwargs: Any) -> None:
        is_new = instance._state.adding
        self.differences: dict[str, tuple[Any, Any]] = {}
        errors = {}
        for name, value in self.values.items():
            column = self.fields[name]
            is_fixed = not is_new and name in self.fixed
            if value is None and (is_new or is_fixed or column.when_empty is KEEP):
                continue
            new = column.when_empty if value is None else value
            old = None if is_new else getattr(instance, column.attribute)
            if not is_new and (name in self.key or _same(old, new)):
                continue
            if is_fixed:
                errors[name] = _("An import cannot change this. It is “%s”.") % self._show(
                    name, old
                )
            self.differences[name] = old, new
            setattr(instance, column.attribute, new)
        if errors:
            raise ValidationError(errors)

    def skip_row(self, instance: Any, original: Any, row: Any, errors: Mapping[str, Any]) -> bool:
        if errors:
            raise ValidationError(dict(errors))
        if self.differences:
            return False
        self.count(self.row, instance, {}, is_new=False)
        return True

    def validate_instance(self, instance: Any, errors: Mapping[str, Any]) -> None:
        """The columns have run their fields' validators already."""
        if instance._state.adding:
            self.require(self.row, self.values, self._needed)
        if not self.rehearses:
            instance.clean()

    def save_instance(self, instance: Any, is_create: bool, row: Any, **kwargs: Any) -> None:
        if self.rehearses:
            self.save(instance)
        else:
            self._batch.append(instance)
        self.count(self.row, instance, self.differences, is_new=is_create)
        if len(self._batch) >= BATCH:
            RecordResource.finish(self)


def _same(old: Any, new: Any) -> bool:
    """A form may have stored what no file carries: its line ends, or spaces around a text."""
    if isinstance(old, str) and old != new:
        text = visible(old).replace("\r\n", "\n").strip()
        return new in (text, text.replace("\n", " "))
    return bool(sorted(old) == sorted(new) if isinstance(old, list) else old == new)

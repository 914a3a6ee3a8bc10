"""Writing many rows of one model at once, inside the caller's transaction."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import partial
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections, models

from office.fields import ExactField

BATCH = 500
COPY_FROM_ROWS = 100

_PLAIN = {str, int, bool, date, datetime, type(None)}
_STORED_AS_THEY_ARE = (
    *(models.CharField, models.TextField, models.IntegerField),
    *(models.BooleanField, models.DateField, models.ForeignKey),
)


def insert(records: Sequence[models.Model]) -> None:
    """They get their keys. On PostgreSQL many go by COPY, which builds no statement for them."""
    if not records:
        return
    model, database = type(records[0]), connections[DEFAULT_DB_ALIAS]
    if database.vendor != "postgresql" or len(records) < COPY_FROM_ROWS:
        model._base_manager.bulk_create(records, batch_size=BATCH)
        return
    options, quoted = model._meta, database.ops.quote_name
    fields: list[Any] = list(options.concrete_fields)
    names = ", ".join(quoted(field.column) for field in fields)
    writers = [(field.attname, _writer(field, database)) for field in fields]
    with database.cursor() as cursor, database.wrap_database_errors:
        cursor.execute(
            "SELECT nextval((SELECT pg_get_serial_sequence(%s, %s)::regclass))"
            " FROM generate_series(1, %s)",
            [options.db_table, options.pk.column, len(records)],
        )
        keys = sorted(key for (key,) in cursor.fetchall())
        with cursor.copy(f"COPY {quoted(options.db_table)} ({names}) FROM STDIN") as copy:
            for key, record in zip(keys, records, strict=True):
                record.pk, record._state.adding, record._state.db = key, False, database.alias
                copy.write_row([write(getattr(record, name)) for name, write in writers])


def _writer(field: Any, database: Any) -> Callable[[Any], Any]:
    if isinstance(field, ExactField):
        return field.get_prep_value
    prepare = partial(field.get_db_prep_save, connection=database)
    if not isinstance(field, _STORED_AS_THEY_ARE):
        return prepare
    return lambda value: value if type(value) in _PLAIN else prepare(value)


def update(records: Sequence[models.Model]) -> None:
    """Every field, as `save` does. `bulk_update` would build a CASE for each."""
    if records:
        model = type(records[0])
        model._base_manager.bulk_create(
            records,
            update_conflicts=True,
            unique_fields=["pk"],
            update_fields=[
                each.name for each in model._meta.concrete_fields if not each.primary_key
            ],
            batch_size=BATCH,
        )

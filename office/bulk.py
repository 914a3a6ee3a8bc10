"""Writing many rows of one model at once, inside the caller's transaction."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from functools import partial
from itertools import chain, islice, repeat
from operator import attrgetter
from typing import IO, Any

from django.db import DEFAULT_DB_ALIAS, connections, models, transaction
from django.db.models.expressions import RawSQL

from office.fields import ExactField

BATCH = 500
COPY_FROM_ROWS = 100
FILE_PART_BYTES = 2**19

_COMPRESS_QUICKLY = (  # until the transaction ends, where the server can
    "SELECT set_config(name, 'lz4', true) FROM pg_settings"
    " WHERE name = 'default_toast_compression' AND 'lz4' = ANY(enumvals)"
)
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
    options = model._meta
    with database.cursor() as cursor:
        cursor.execute(
            "SELECT nextval((SELECT pg_get_serial_sequence(%s, %s)::regclass))"
            " FROM generate_series(1, %s)",
            [options.db_table, options.pk.column, len(records)],
        )
        keys = sorted(key for (key,) in cursor.fetchall())
    for key, record in zip(keys, records, strict=True):
        record.pk, record._state.adding, record._state.db = key, False, database.alias
    names = [field.attname for field in options.concrete_fields]
    _copy(model, names, map(attrgetter(*names), records), {})


def insert_values(
    model: type[models.Model], names: Sequence[str], rows: Iterable[Sequence[Any]], **shared: Any
) -> None:
    """For records that nobody needs back: making an instance costs more than storing it.

    The fields that are not named take `shared`, or else their default, which is worked out once.
    The server stores rows while later ones are still being made, so `rows` may run no query.
    """
    rows = iter(rows)
    first = list(islice(rows, COPY_FROM_ROWS))
    if not first:
        return
    sample = model(**shared)
    others = {
        field.attname: getattr(sample, field.attname)
        for field in model._meta.concrete_fields
        if not field.primary_key and field.attname not in names
    }
    every = chain(first, rows)
    if connections[DEFAULT_DB_ALIAS].vendor == "postgresql" and len(first) == COPY_FROM_ROWS:
        _copy(model, names, every, others)
    else:
        insert([model(**dict(zip(names, row, strict=True)), **others) for row in every])


def save_file(record: Any, source: IO[bytes] | None = None) -> None:
    """For a record with megabytes of `content`, which one statement would hold several times.

    The content may come from a `source` instead. Once stored, a large one is not kept in memory.
    """
    source = source or io.BytesIO(record.content)
    start = source.read(FILE_PART_BYTES)
    if connections[DEFAULT_DB_ALIAS].vendor == "postgresql" and len(start) == FILE_PART_BYTES:
        _save_in_parts(record, chain([start], iter(partial(source.read, FILE_PART_BYTES), b"")))
    else:
        record.content = start + source.read()
        record.save()


def _save_in_parts(record: Any, parts: Iterable[bytes]) -> None:
    database: Any = connections[DEFAULT_DB_ALIAS]
    import psycopg

    with (
        transaction.atomic(),
        database.wrap_database_errors,
        psycopg.Cursor(database.connection) as cursor,  # Django's would spell the bytes in hex
    ):
        cursor.execute(_COMPRESS_QUICKLY)
        cursor.execute(
            "CREATE TEMPORARY TABLE file_parts (place integer, part bytea);"
            " ALTER TABLE file_parts ALTER part SET STORAGE EXTERNAL"  # not compressed twice
        )
        for place, part in enumerate(parts):
            cursor.execute("INSERT INTO file_parts VALUES (%s, %b)", [place, part])
        record.content = RawSQL("SELECT string_agg(part, '' ORDER BY place) FROM file_parts", [])
        record.save()
        del record.content  # Django loads it again if it is used
        cursor.execute("DROP TABLE file_parts")


def _copy(
    model: type[models.Model],
    names: Sequence[str],
    rows: Iterator[Sequence[Any]],
    shared: dict[str, Any],
) -> None:
    database = connections[DEFAULT_DB_ALIAS]
    quoted = database.ops.quote_name
    fields: dict[str, Any] = {field.attname: field for field in model._meta.concrete_fields}
    columns = ", ".join(quoted(fields[name].column) for name in (*names, *shared))
    ending = [_writer(fields[name], database)(value) for name, value in shared.items()]
    writers = [_writer(fields[name], database) for name in names]
    is_plain = [isinstance(fields[name], _STORED_AS_THEY_ARE) for name in names]
    with (
        database.cursor() as cursor,
        database.wrap_database_errors,
        cursor.copy(f"COPY {quoted(model._meta.db_table)} ({columns}) FROM STDIN") as copy,
    ):
        while some := list(islice(rows, BATCH)):
            stored = [
                cells if may_pass and _PLAIN.issuperset(map(type, cells)) else map(write, cells)
                for cells, may_pass, write in zip(
                    zip(*some, strict=True), is_plain, writers, strict=True
                )
            ]
            for row in zip(*stored, *map(repeat, ending), strict=False):
                copy.write_row(row)


def _writer(field: Any, database: Any) -> Callable[[Any], Any]:
    if isinstance(field, ExactField):
        return field.get_prep_value
    return partial(field.get_db_prep_save, connection=database)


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

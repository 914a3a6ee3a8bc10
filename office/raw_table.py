"""Writing rows that are in their stored form already: instances cost more than storing."""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Any, Generic, TypeVar

import msgspec
from django.db import connection, models

from office import gathering
from office.fields import ExactField, exact

ROWS_AT_ONCE = 2000  # a statement is copied several times on its way
FEW_ROWS = 50  # more are worth a plan of their own

Row = dict[str, Any]  # by column; an exact amount is its scaled integer

M = TypeVar("M", bound=models.Model)


class RawTable(Generic[M]):
    """The rows of one call have the same columns. `key` names the unique ones."""

    def __init__(self, model: type[M], *key: str) -> None:
        self.model, self.key = model, key
        self._table = _quoted(model._meta.db_table)
        self._places = {
            field.attname: field.places
            for field in model._meta.concrete_fields
            if isinstance(field, ExactField)
        }

    def instance(self, row: Row) -> M:
        amounts = {
            name: exact(row[name], places)
            for name, places in self._places.items()
            if row[name] is not None
        }
        return self.model(**row | amounts)

    def insert(self, rows: Sequence[Row]) -> None:
        self._insert(rows, "")

    def upsert(self, rows: Sequence[Row]) -> None:
        if rows:
            key = ", ".join(map(_quoted, self.key))
            self._insert(rows, f"ON CONFLICT ({key}) DO UPDATE SET {self._set(rows, 'excluded')}")

    def update(self, rows: Sequence[Row]) -> None:
        """Of a table with one key column."""
        if not rows:
            return
        (name,), table = self.key, self._table
        key = _quoted(name)
        if connection.vendor == "postgresql":
            keys = [row[name] for row in rows]
            kind = "bigint" if isinstance(keys[0], int) else "text"
            # The range spares it a scan of the table, which it would choose for a small one.
            # Its ends are subqueries, or their values would earn each call a new plan.
            self._execute(
                f"UPDATE {table} SET {self._set(rows, 'given')} FROM {self._from_json} AS given"
                f" WHERE {table}.{key} = given.{key}"
                f" AND {table}.{key} BETWEEN (SELECT %s::{kind}) AND (SELECT %s::{kind})",
                rows,
                min(keys),
                max(keys),
            )
            return
        others = [each for each in rows[0] if each != name]
        changes = ", ".join(f"{_quoted(each)} = %s" for each in others)
        _execute_each(f"UPDATE {table} SET {changes} WHERE {key} = %s", rows, [*others, name])

    @property
    def _from_json(self) -> str:
        return f"json_populate_recordset(NULL::{self._table}, %s)"

    def _insert(self, rows: Sequence[Row], ending: str) -> None:
        if not rows:
            return
        names = list(rows[0])
        columns = ", ".join(map(_quoted, names))
        start = f"INSERT INTO {self._table} ({columns})"
        if connection.vendor == "postgresql":
            self._execute(f"{start} SELECT {columns} FROM {self._from_json} {ending}", rows)
        else:
            marks = ", ".join(["%s"] * len(names))
            _execute_each(f"{start} VALUES ({marks}) {ending}", rows, names)

    def _execute(self, statement: str, rows: Sequence[Row], *values: Any) -> None:
        if len(rows) <= FEW_ROWS:
            gathering.write(
                gathering.Write(self.model._meta.db_table, statement, [_json(rows), *values])
            )
            return
        with connection.cursor() as cursor:
            for start in range(0, len(rows), ROWS_AT_ONCE):
                cursor.execute(statement, [_json(rows[start : start + ROWS_AT_ONCE]), *values])

    def _set(self, rows: Sequence[Row], source: str) -> str:
        others = (_quoted(name) for name in rows[0] if name not in self.key)
        return ", ".join(f"{column} = {source}.{column}" for column in others)


def _quoted(name: str) -> str:
    return f'"{name}"'


def _json(rows: Sequence[Row]) -> str:
    return msgspec.json.encode(rows).decode()


def _execute_each(statement: str, rows: Sequence[Row], names: Sequence[str]) -> None:
    with connection.cursor() as cursor:
        cursor.executemany(statement, [[_for_sqlite(row[name]) for name in names] for row in rows])


def _for_sqlite(value: Any) -> Any:
    """Times and dates as Django writes them there."""
    if isinstance(value, datetime):
        return str(value.astimezone(UTC).replace(tzinfo=None))
    return value.isoformat() if isinstance(value, date) else value

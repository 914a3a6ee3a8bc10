"""Triggers by which the database itself refuses to change a permanent record.

Every `migrate` installs them afresh, because SQLite drops them with a table that it rebuilds.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.db import connections, models, transaction

EVERY_ROW = "TRUE"
FUNCTION = "guard_official_record"

_MESSAGE = "The official record is protected"

# TRUNCATE fires no row trigger. Trying a DELETE first makes it answer to the same rule.
_CREATE_FUNCTION = f"""
CREATE OR REPLACE FUNCTION {FUNCTION}() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        EXECUTE 'DELETE FROM ' || TG_RELID::regclass::text;
        RETURN NULL;
    END IF;
    RAISE EXCEPTION '{_MESSAGE}' USING ERRCODE = 'integrity_constraint_violation';
END $$"""
_TRIGGERS_AT_WORK = {
    "sqlite": "SELECT name FROM sqlite_master WHERE type = 'trigger'",
    "postgresql": "SELECT tgname FROM pg_trigger WHERE tgenabled IN ('O', 'A')",
}


@dataclass(frozen=True)
class _Trigger:
    table: str
    act: str
    rows: str = ""

    @property
    def name(self) -> str:
        return f"guard_{self.table}_{self.act.lower()}"

    @property
    def heading(self) -> str:
        each_row = f"FOR EACH ROW WHEN ({self.rows})" if self.rows else ""
        return f"TRIGGER {self.name} BEFORE {self.act} ON {self.table} {each_row}"


_protected: dict[type[models.Model], tuple[str, str]] = {}


def protect(model: type[models.Model], *, update: str = EVERY_ROW, delete: str = EVERY_ROW) -> None:
    """Each is a condition in SQL on the rows for which the statement is refused; empty for none."""
    _protected[model] = update, delete


def install(using: str = "default", **_details: Any) -> None:
    connection = connections[using]
    tables = set(connection.introspection.table_names())
    triggers = [each for each in _triggers(connection.vendor) if each.table in tables]
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            refuse = f"BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"
            with transaction.atomic(using):
                remove(using)
                for trigger in triggers:
                    cursor.execute(f"CREATE {trigger.heading} {refuse}")
            return
        cursor.execute(_CREATE_FUNCTION)
        for trigger in triggers:  # one lock at a time, which cannot deadlock with a running engine
            cursor.execute(f"CREATE OR REPLACE {trigger.heading} EXECUTE FUNCTION {FUNCTION}()")


def remove(using: str = "default") -> None:
    with connections[using].cursor() as cursor:
        if connections[using].vendor == "sqlite":
            for trigger in _triggers("sqlite"):
                cursor.execute(f"DROP TRIGGER IF EXISTS {trigger.name}")
        else:
            cursor.execute(f"DROP FUNCTION IF EXISTS {FUNCTION} CASCADE")


def unguarded_tables(using: str = "default") -> list[str]:
    """Those with a trigger dropped or switched off."""
    connection = connections[using]
    with connection.cursor() as cursor:
        cursor.execute(_TRIGGERS_AT_WORK[connection.vendor])
        found = {name for (name,) in cursor.fetchall()}
    return sorted({each.table for each in _triggers(connection.vendor) if each.name not in found})


def _triggers(vendor: str) -> Iterator[_Trigger]:
    for model, (update, delete) in _protected.items():
        table, key = model._meta.db_table, model._meta.pk.column
        if update:
            yield _Trigger(table, "UPDATE", update)
        if delete:
            yield _Trigger(table, "DELETE", delete)
        if delete and vendor == "postgresql":
            yield _Trigger(table, "TRUNCATE")
        if update == EVERY_ROW and vendor == "sqlite":  # whose REPLACE fires neither of the two
            yield _Trigger(table, "INSERT", f"NEW.{key} IN (SELECT {key} FROM {table})")

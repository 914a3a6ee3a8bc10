"""Triggers that guard the official record against SQL, on SQLite and PostgreSQL.

Every `migrate` installs them afresh, because SQLite drops them with a table that it rebuilds.
"""

from collections.abc import Iterator
from typing import Any

from django.db import connections, transaction

_KEPT = "OLD.keep_until >= CURRENT_DATE"
_PRICE_LIST_FILE = (
    "OLD.kind IN ('price_list', 'index_levels') "
    "AND (NEW.content <> OLD.content OR NEW.sha256 <> OLD.sha256)"
)
# Each table's refused statements, and for which rows.
_GUARDS = {
    "settlement_archive": {"UPDATE": "TRUE", "DELETE": _KEPT},
    "settlement_recordbook": {"UPDATE": "TRUE", "DELETE": _KEPT},
    "settlement_pricelist": {"UPDATE": "TRUE"},  # a signature's key keeps it from deletion
    "settlement_signature": {"UPDATE": "TRUE", "DELETE": "TRUE"},
    "office_document": {"UPDATE": _PRICE_LIST_FILE},
}
_MESSAGE = "The official record is protected"

# TRUNCATE fires no row trigger. Trying a DELETE first makes it answer to the same rule.
_FUNCTION = f"""
CREATE FUNCTION guard_official_record() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        EXECUTE 'DELETE FROM ' || TG_RELID::regclass::text;
        RETURN NULL;
    END IF;
    RAISE EXCEPTION '{_MESSAGE}' USING ERRCODE = 'integrity_constraint_violation';
END $$"""
_CALL = "EXECUTE FUNCTION guard_official_record()"


def install(using: str = "default", **_details: Any) -> None:
    connection = connections[using]
    if set(_GUARDS) <= set(connection.introspection.table_names()):
        with transaction.atomic(using), connection.cursor() as cursor:
            remove(using)
            for statement in _on_sqlite() if connection.vendor == "sqlite" else _on_postgresql():
                cursor.execute(statement)


def remove(using: str = "default") -> None:
    with connections[using].cursor() as cursor:
        if connections[using].vendor != "sqlite":
            cursor.execute("DROP FUNCTION IF EXISTS guard_official_record CASCADE")
            return
        for table, guards in _GUARDS.items():
            for act in guards:
                cursor.execute(f"DROP TRIGGER IF EXISTS {_name(table, act)}")


def _on_sqlite() -> Iterator[str]:
    refuse = f"BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"
    for table, guards in _GUARDS.items():
        for act, rows in guards.items():
            yield f"{_trigger(table, act)} FOR EACH ROW WHEN ({rows}) {refuse}"


def _on_postgresql() -> Iterator[str]:
    yield _FUNCTION
    for table, guards in _GUARDS.items():
        for act, rows in guards.items():
            yield f"{_trigger(table, act)} FOR EACH ROW WHEN ({rows}) {_CALL}"
        if "DELETE" in guards:
            yield f"{_trigger(table, 'TRUNCATE')} {_CALL}"


def _trigger(table: str, act: str) -> str:
    return f"CREATE TRIGGER {_name(table, act)} BEFORE {act} ON {table}"


def _name(table: str, act: str) -> str:
    return f"guard_{table}_{act.lower()}"

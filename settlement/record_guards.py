"""Triggers that guard the official record against SQL, on SQLite and PostgreSQL.

SQLite drops a table's triggers when a migration rebuilds it. Such a migration runs `install` again.
"""

from typing import Any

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


def install(apps: Any, editor: Any) -> None:
    remove(apps, editor)
    is_sqlite = editor.connection.vendor == "sqlite"
    if not is_sqlite:
        editor.execute(_FUNCTION)
    refuse = f"BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END" if is_sqlite else _CALL
    for table, guards in _GUARDS.items():
        for act, rows in guards.items():
            editor.execute(f"{_trigger(table, act)} FOR EACH ROW WHEN ({rows}) {refuse}")
        if "DELETE" in guards and not is_sqlite:
            editor.execute(f"{_trigger(table, 'TRUNCATE')} {_CALL}")


def remove(_apps: Any, editor: Any) -> None:
    if editor.connection.vendor != "sqlite":
        editor.execute("DROP FUNCTION IF EXISTS guard_official_record CASCADE")
        return
    for table, guards in _GUARDS.items():
        for act in guards:
            editor.execute(f"DROP TRIGGER IF EXISTS {_name(table, act)}")


def _trigger(table: str, act: str) -> str:
    return f"CREATE TRIGGER {_name(table, act)} BEFORE {act} ON {table}"


def _name(table: str, act: str) -> str:
    return f"guard_{table}_{act.lower()}"

"""The demo makes its tables from the models. Whatever only a migration would do shows here."""

from tests.processes.installation import Installation

PREPARE = """
from django.core.management import call_command
from exchange_site.demo import database
database.prepare()
call_command("init", "--rulebook", "georgia")
"""
DESCRIBE = """
import json
from django.contrib.auth.models import Group
from django.db import connection

look, found = connection.introspection, {}
with connection.cursor() as cursor:
    for table in look.table_names(include_views=True):
        columns = look.get_table_description(cursor, table)
        rules = look.get_constraints(cursor, table).values()
        kinds = ("columns", "primary_key", "unique", "foreign_key", "check", "index")
        cursor.execute(f"SELECT count(*) FROM {table}")
        found[table] = {
            "rows": cursor.fetchone()[0],
            "columns": sorted(str((each.name, each.type_code, each.null_ok)) for each in columns),
            "rules": sorted(str([each[kind] for kind in kinds]) for each in rules),
        }
    cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
    found["triggers"] = sorted(cursor.fetchall())
found["roles"] = sorted(Group.objects.values_list("name", "permissions__codename"))
print(json.dumps(found))
"""


def test_init_makes_the_demos_tables_and_commands_say_what_is_wrong(tmp_path):
    """One test, since running every migration takes many seconds."""
    for name in ("migrated", "prepared"):
        (tmp_path / name).mkdir()
    migrated, prepared = (Installation(tmp_path / name, "") for name in ("migrated", "prepared"))
    for command in ("serve", "verify"):
        assert "exchange init" in migrated.run(command, status=1)
    assert "banja-luka" in migrated.run("init", "--rulebook", "atlantis", status=1)
    migrated.run("init", "--rulebook", "georgia")
    made = migrated.python(DESCRIBE)
    assert made["django_migrations"]["rows"] > 50
    assert prepared.python(PREPARE + DESCRIBE) == made
    assert "already" in migrated.run("init", "--rulebook", "georgia", status=1)
    assert "not this demo" in migrated.run("demo", "--port", "0", status=1)

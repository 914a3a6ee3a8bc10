"""The demo makes its tables from the models. Whatever only a migration would do shows here."""

from tests.processes.installation import Installation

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


def test_the_demos_database_is_what_the_migrations_make(tmp_path):
    def describe(name, code):
        (tmp_path / name).mkdir()
        return Installation(tmp_path / name, "").python(code + DESCRIBE)

    migrate = "from django.core.management import call_command; call_command('migrate')"
    prepare = "from exchange_site.demo import database; database.prepare()"
    migrated = describe("migrated", migrate)
    assert migrated["django_migrations"]["rows"] > 50
    assert describe("prepared", prepare) == migrated

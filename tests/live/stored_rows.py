"""The rows that a piece of set-up added to SQLite, to be added again without redoing the work."""

from django.db import connection, transaction


def read():
    found = {}
    with connection.cursor() as cursor:
        for table in connection.introspection.django_table_names():
            if cursor.execute(f'SELECT 1 FROM "{table}" LIMIT 1').fetchone():
                names = cursor.execute(f'PRAGMA table_info("{table}")').fetchall()
                # The plus sign keeps Django from converting what is stored.
                columns = ", ".join(f'+"{each[1]}"' for each in names)
                found[table] = cursor.execute(f'SELECT {columns} FROM "{table}"').fetchall()
    return found


def added(before, after):
    assert all(set(rows) <= set(after[table]) for table, rows in before.items())
    known = {table: set(before.get(table, ())) for table in after}
    new = {table: [row for row in rows if row not in known[table]] for table, rows in after.items()}
    return {table: rows for table, rows in new.items() if rows}


@transaction.atomic
def insert(tables):
    with connection.cursor() as cursor:
        for table, rows in tables.items():
            blanks = ", ".join(["%s"] * len(rows[0]))
            cursor.executemany(f'INSERT INTO "{table}" VALUES ({blanks})', rows)

"""The rows that a piece of set-up added, to be added again without redoing the work."""

from django.db import connection, transaction


def read():
    with connection.cursor() as cursor:
        return {name: _rows(cursor, name) for name in _filled_tables(cursor)}


def clear():
    with connection.cursor() as cursor:
        for name in _filled_tables(cursor):
            cursor.execute(f"DELETE FROM {name}")


def added(before, after):
    assert all(set(rows) <= set(after[table]) for table, rows in before.items())
    known = {table: set(before.get(table, ())) for table in after}
    new = {table: [row for row in rows if row not in known[table]] for table, rows in after.items()}
    return {table: rows for table, rows in new.items() if rows}


@transaction.atomic
def insert(tables):
    with connection.cursor() as cursor:
        for table, rows in tables.items():
            if connection.vendor == "postgresql":  # whose sequences stay past these rows' keys
                source = f"SELECT * FROM unnest(%s::text[]::{table}[])"
                cursor.execute(f"INSERT INTO {table} {source}", [[text for (text,) in rows]])
            else:
                blanks = ", ".join(["%s"] * len(rows[0]))
                cursor.executemany(f"INSERT INTO {table} VALUES ({blanks})", rows)


def _filled_tables(cursor):
    tables = connection.introspection.django_table_names()
    filled = " UNION ".join(
        f"SELECT '{name}' WHERE EXISTS (SELECT 1 FROM {name})" for name in tables
    )
    return [name for (name,) in cursor.execute(filled).fetchall()]


def _rows(cursor, table):
    """In a form that Django does not convert."""
    if connection.vendor == "postgresql":
        return cursor.execute(f"SELECT whole_row::text FROM {table} whole_row").fetchall()
    names = cursor.execute(f"PRAGMA table_info({table})").fetchall()
    columns = ", ".join(f'+"{each[1]}"' for each in names)
    return cursor.execute(f"SELECT {columns} FROM {table}").fetchall()

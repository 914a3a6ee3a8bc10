"""Queries that every order makes. Building one costs the ORM more than the database's answer."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic, TypeVar

import psycopg
from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, connection, connections, models
from django.db.models.expressions import RawSQL
from django.db.models.query import get_related_populators

Record = TypeVar("Record", bound=models.Model)


def planned_cursor() -> Any:
    """PostgreSQL keeps the plans of its statements: planning was most of their cost."""
    is_wanted = settings.DATABASE_PREPARE and not connection.queries_logged  # a log needs the text
    if not (is_wanted and connection.vendor == "postgresql"):
        return connection.cursor()
    database: Any = connections[DEFAULT_DB_ALIAS]
    database.close_if_health_check_failed()
    database.ensure_connection()
    with database.wrap_database_errors:
        return database.make_cursor(_Preparing(database.connection))


class _Preparing(psycopg.Cursor):
    def execute(self, *arguments: Any, **options: Any) -> Any:
        # Left on, psycopg would also keep the text of the ORM's statements, documents and all.
        self.connection.prepare_threshold = 0
        try:
            return super().execute(*arguments, **options)
        finally:
            self.connection.prepare_threshold = None


class _Blank(str):
    """Stands for the value of this name."""


class Prepared(Generic[Record]):
    """Compiled once, and asked of the database every time. Its values are texts or integers."""

    def __init__(self, query: Callable[..., models.QuerySet[Record]], *names: str) -> None:
        self._query, self._names = query, names

    def first(self, **values: str | int) -> Record | None:
        """Any one row, with what the query selects as related."""
        sql, parameters, build = self._compiled
        with planned_cursor() as cursor:
            cursor.execute(sql, [values[p] if isinstance(p, _Blank) else p for p in parameters])
            row = cursor.fetchone()
        return None if row is None else build(row)

    @cached_property
    def _compiled(self) -> tuple[str, Any, Callable[[Any], Record]]:
        blanks = {name: RawSQL("%s", [_Blank(name)]) for name in self._names}
        rows = self._query(**blanks).order_by()[:1]
        compiler: Any = rows.query.get_compiler(DEFAULT_DB_ALIAS)
        sql, parameters = compiler.as_sql()
        columns = [column for column, *_rest in compiler.select]
        converters = compiler.get_converters(columns)
        own = compiler.klass_info["select_fields"]
        names = [columns[place].target.attname for place in own]
        populators: Any = get_related_populators  # its stub is of a later Django
        related = populators(compiler.klass_info, compiler.select, DEFAULT_DB_ALIAS)

        def build(row: Any) -> Record:
            row = next(compiler.apply_converters([row], converters))
            record = rows.model.from_db(DEFAULT_DB_ALIAS, names, [row[place] for place in own])
            for each in related:
                each.populate(row, record)
            return record

        return sql, parameters, build

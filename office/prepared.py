"""Queries that every order makes. Building one costs the ORM more than the database's answer."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models.base import ModelState
from django.db.models.expressions import RawSQL
from django.db.models.query import get_related_populators

from office import plans

RECORDS_KEPT = 512

Record = TypeVar("Record", bound=models.Model)


def keeps_plans(database: Any) -> bool:
    is_wanted = settings.DATABASE_PREPARE and not database.queries_logged  # a log needs the text
    return bool(is_wanted and database.vendor == "postgresql")


def planned_cursor() -> Any:
    """PostgreSQL keeps the plans of its statements: planning was most of their cost."""
    database: Any = connections[DEFAULT_DB_ALIAS]
    if not keeps_plans(database):
        return database.cursor()
    database.close_if_health_check_failed()
    database.ensure_connection()
    return database.make_cursor(plans.Cursor(database.connection))


class _Blank(str):
    """Stands for the value of this name."""


class _Compiled(NamedTuple, Generic[Record]):
    sql: str
    parameters: Sequence[Any]
    build: Callable[[Any], Record]  # from a row


class Prepared(Generic[Record]):
    """Compiled once, and asked of the database every time. Its values are texts or integers."""

    def __init__(self, query: Callable[..., models.QuerySet[Record]], *names: str) -> None:
        self._query, self._names = query, names

    def first(self, **values: str | int) -> Record | None:
        """Any one row, with what the query selects as related."""
        sql, parameters = self._compiled.sql, self._compiled.parameters
        with planned_cursor() as cursor:
            cursor.execute(sql, [values[p] if isinstance(p, _Blank) else p for p in parameters])
            row = cursor.fetchone()
        return None if row is None else self._record_of(row)

    def _record_of(self, row: tuple[Any, ...]) -> Record:
        return self._compiled.build(row)

    @cached_property
    def _compiled(self) -> _Compiled[Record]:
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
        _make_quick(related)
        maker = _Maker(rows.model)

        def build(row: Any) -> Record:
            row = next(compiler.apply_converters([row], converters))
            record: Record = maker.from_db(DEFAULT_DB_ALIAS, names, [row[place] for place in own])
            for each in related:
                each.populate(row, record)
            return record

        return _Compiled(sql, parameters, build)


class Polled(Prepared[Record]):
    """For rows that seldom change. The same row gives the same record, which nobody may alter."""

    def __init__(self, query: Callable[..., models.QuerySet[Record]], *names: str) -> None:
        super().__init__(query, *names)
        self._known = lru_cache(RECORDS_KEPT)(super()._record_of)

    def _record_of(self, row: tuple[Any, ...]) -> Record:
        return self._known(row)


class _Maker:
    """Makes a record as unpickling does. `Model.__init__` would cost more than the query."""

    def __init__(self, model: Any) -> None:
        self._model = model

    def from_db(self, alias: str, names: Sequence[str], values: Sequence[Any]) -> Any:
        record, state = object.__new__(self._model), ModelState()
        state.db, state.adding = alias, False
        record.__dict__.update(zip(names, values, strict=True), _state=state)
        return record


def _make_quick(populators: Sequence[Any]) -> None:
    for each in populators:
        each.model_cls = _Maker(each.model_cls)
        _make_quick(each.related_populators)

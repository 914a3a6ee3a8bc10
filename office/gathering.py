"""Fewer trips to PostgreSQL. For one order, the trips cost more than the work that they ask for."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, NamedTuple

from django.db import DEFAULT_DB_ALIAS, DataError, connections, transaction
from psycopg.errors import DivisionByZero
from psycopg.pq import TransactionStatus

from office.prepared import keeps_plans, planned_cursor


class Write(NamedTuple):
    """With `or_else`, it has a RETURNING clause and must change a row, or else that is raised."""

    table: str
    statement: str
    values: Sequence[Any]
    or_else: type[Exception] | None = None


_held: ContextVar[list[Write] | None] = ContextVar("held_writes", default=None)


@contextmanager
def gathered(*, savepoint: bool = True) -> Iterator[None]:
    """An atomic block whose `write`s go as one statement: at its end, or before any other.

    So their errors come late, and none of them may read what another writes. COPY does not count
    as a statement. A block inside another such block is a mere part of it.
    """
    database: Any = connections[DEFAULT_DB_ALIAS]
    if _held.get() is not None:
        yield
        return
    is_outermost = not database.in_atomic_block
    with transaction.atomic(savepoint=savepoint):
        if not keeps_plans(database):
            yield
            return
        token = _held.set([])
        try:
            with database.execute_wrapper(_send_held_first):
                yield
            if database.needs_rollback:
                return
            # A lone statement is a transaction, and needs no BEGIN and no COMMIT.
            is_alone = is_outermost and _has_not_begun(database)
            with _autocommit(database.connection) if is_alone else nullcontext():
                _send_held()
        finally:
            _held.reset(token)


def write(asked: Write) -> None:
    held = _held.get()
    if held is None:
        with planned_cursor() as cursor:
            cursor.execute(asked.statement, asked.values)
            if asked.or_else and not cursor.fetchall():
                raise asked.or_else
        return
    if any(each.table == asked.table or (each.or_else and asked.or_else) for each in held):
        _send_held()
    held.append(asked)


@contextmanager
def savepoint() -> Iterator[None]:
    """As `transaction.atomic`. A transaction that has run nothing yet can simply begin again."""
    database: Any = connections[DEFAULT_DB_ALIAS]
    is_clean = database.in_atomic_block and not (database.needs_rollback or _held.get() is not None)
    if not (is_clean and keeps_plans(database) and _has_not_begun(database)):
        with transaction.atomic():
            yield
        return
    earlier_hooks = list(database.run_on_commit)
    try:
        yield
    except BaseException:
        database.needs_rollback = True
        raise
    finally:
        if database.needs_rollback:
            with database.wrap_database_errors:
                database.connection.rollback()
            database.needs_rollback, database.run_on_commit = False, earlier_hooks


def _send_held_first(execute: Callable[..., Any], *arguments: Any) -> Any:
    _send_held()
    return execute(*arguments)


def _send_held() -> None:
    if not (held := _held.get()):
        return
    writes, held[:] = held[:], []
    parts = ", ".join(f"write{n} AS ({each.statement})" for n, each in enumerate(writes))
    guard = next((each for each in writes if each.or_else), None)
    # The main query runs before the writes that it does not read, and its error undoes them all.
    main = f"SELECT 1 / count(*) FROM write{writes.index(guard)}" if guard else "SELECT 1"
    try:
        with planned_cursor() as cursor:
            cursor.execute(f"WITH {parts} {main}", [v for each in writes for v in each.values])
    except DataError as error:
        if guard and guard.or_else and isinstance(error.__cause__, DivisionByZero):
            raise guard.or_else from None
        raise


def _has_not_begun(database: Any) -> bool:
    """psycopg sends BEGIN with a transaction's first statement."""
    return bool(database.connection.pgconn.transaction_status == TransactionStatus.IDLE)


@contextmanager
def _autocommit(connection: Any) -> Iterator[None]:
    connection.autocommit = True
    try:
        yield
    finally:
        if not connection.closed:
            connection.autocommit = False

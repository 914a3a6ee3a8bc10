"""Prepared statements through the `pq` layer of psycopg, whose cursor costs more than they do."""

import re
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import psycopg
from psycopg.adapt import Buffer, PyFormat, Transformer
from psycopg.pq import ExecStatus, TransactionStatus
from psycopg.pq.abc import PGresult

_MARK = re.compile(r"%(?:\((\w+)\))?s|%%")
_SUCCESS = (ExecStatus.COMMAND_OK, ExecStatus.TUPLES_OK)
# The server has forgotten the plan, or a column that it returns has changed.
_PLAN_LOST = (psycopg.errors.InvalidSqlStatementName, psycopg.errors.FeatureNotSupported)

_numbers = count()


class _Plan(NamedTuple):
    name: bytes
    keys: list[Any]  # of the values, in the order of the statement's parameters


_plans: WeakKeyDictionary[psycopg.Connection, dict[str, _Plan]] = WeakKeyDictionary()


class Cursor:
    """As much of a cursor as short statements need. It holds all their rows.

    A connection keeps every statement that it has seen, so none may have a value in its text.
    """

    def __init__(self, connection: psycopg.Connection) -> None:
        self._connection = connection
        self._rows: list[Any] = []
        self.rowcount = -1

    def execute(self, statement: str, values: Sequence[Any] | Mapping[str, Any] = ()) -> None:
        connection, server = self._connection, self._connection.pgconn
        plans = _plans.setdefault(connection, {})
        if (plan := plans.get(statement)) is None:
            plan = plans[statement] = self._prepare(statement)
        texts: list[Any] = [self._text(values[key]) for key in plan.keys]
        if not connection.autocommit and server.transaction_status == TransactionStatus.IDLE:
            self._begin()
        result = self._checked(server.exec_prepared(plan.name, texts))
        self._rows, self.rowcount = [], result.command_tuples or 0
        if result.ntuples:
            reader = Transformer(connection)
            reader.set_pgresult(result)
            self._rows = reader.load_rows(0, result.ntuples, tuple)

    def fetchone(self) -> Any:
        return self._rows.pop(0) if self._rows else None

    def fetchall(self) -> list[Any]:
        rows, self._rows = self._rows, []
        return rows

    def close(self) -> None:
        self._rows = []

    def _begin(self) -> None:
        if self._connection.isolation_level is None:
            self._checked(self._connection.pgconn.exec_(b"BEGIN"))
        else:
            self._connection.execute("")  # psycopg begins as the settings ask

    def _text(self, value: Any) -> Buffer | None:
        if type(value) is int or (type(value) is str and "\0" not in value):
            return str(value).encode()
        if value is None:
            return None
        return Transformer(self._connection).get_dumper(value, PyFormat.TEXT).dump(value)

    def _prepare(self, statement: str) -> _Plan:
        plan = _Plan(b"plan%d" % next(_numbers), [])

        def numbered(mark: re.Match[str]) -> str:
            if mark[0] == "%%":
                return "%"
            plan.keys.append(mark[1] or len(plan.keys))
            return f"${len(plan.keys)}"

        text = _MARK.sub(numbered, statement).encode()
        self._checked(self._connection.pgconn.prepare(plan.name, text))
        return plan

    def _checked(self, result: PGresult) -> PGresult:
        if result.status in _SUCCESS:
            return result
        error = psycopg.errors.error_from_result(result)
        if isinstance(error, _PLAN_LOST) or not error.sqlstate:
            # The connection or its plans are lost, and the statement is not to blame.
            _plans[self._connection].clear()
            raise psycopg.OperationalError(str(error))
        raise error

"""Redis commands on an order's way, where redis-py's client costs more than the server's work."""

import os
from typing import Any

import redis


class Caller:
    """For any thread. A command may be carried out twice, if its connection broke."""

    def __init__(self, url: str, *, connect_seconds: float, answer_seconds: float) -> None:
        self._pool = redis.ConnectionPool.from_url(
            url, socket_connect_timeout=connect_seconds, socket_timeout=answer_seconds, retry=None
        )
        self._idle: list[Any] = []
        self._process = os.getpid()

    def call(self, *command: str | float) -> Any:
        if self._process != os.getpid():  # a fork must not read its parent's answers
            self._idle, self._process = [], os.getpid()
        try:
            return self._call_on(self._idle.pop(), command)
        except (IndexError, redis.ConnectionError):  # none is idle, or Redis has restarted since
            pool = self._pool
            return self._call_on(pool.connection_class(**pool.connection_kwargs), command)

    def _call_on(self, connection: Any, command: tuple[str | float, ...]) -> Any:
        try:
            connection.send_command(*command, check_health=False)
            answer = connection.read_response()
        except BaseException:
            connection.disconnect()
            raise
        self._idle.append(connection)
        return answer

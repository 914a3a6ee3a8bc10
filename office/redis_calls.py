"""Redis commands on an order's way, where redis-py's client costs more than the server's work."""

import os
import threading
from typing import Any

import redis

MOST_CONNECTIONS = 100  # or a crowd of waiting requests would use up the process's files


class Caller:
    """For any thread. A command may be carried out twice, if its connection broke."""

    def __init__(self, url: str, *, connect_seconds: float, answer_seconds: float) -> None:
        self._pool = redis.ConnectionPool.from_url(
            url, socket_connect_timeout=connect_seconds, socket_timeout=answer_seconds, retry=None
        )
        self._idle: list[Any] = []
        self._process = os.getpid()
        self._room = threading.Semaphore(MOST_CONNECTIONS)

    def call(self, *command: str | float) -> Any:
        if self._process != os.getpid():  # a fork must not read its parent's answers
            self._idle, self._process = [], os.getpid()
        if not self._room.acquire(blocking=False):
            raise redis.ConnectionError("Every connection to Redis is in use.")
        try:
            return self._call_on(self._idle.pop(), command)
        except (IndexError, redis.ConnectionError):  # none is idle, or Redis has restarted since
            pool = self._pool
            return self._call_on(pool.connection_class(**pool.connection_kwargs), command)
        finally:
            self._room.release()

    def _call_on(self, connection: Any, command: tuple[str | float, ...]) -> Any:
        try:
            connection.send_command(*command, check_health=False)
            answer = connection.read_response()
        except BaseException:
            connection.disconnect()
            raise
        self._idle.append(connection)
        return answer

"""Other jobs' work beside a long job, so that one computes while the other waits for PostgreSQL."""

import logging
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context

from django.db import connection

logger = logging.getLogger(__name__)

# At Python's usual five milliseconds, each short query would wait that long for its thread's turn.
TURN_SECONDS = 0.0005

Work = Callable[..., object]


@contextmanager
def lane() -> Iterator[Callable[..., object]]:
    """Gives a function that starts work in a second thread, in turn. The block waits for all of it.

    Only for work that its own job would do anyway. It is left to that job if it fails, and where
    a second connection is of no use: on SQLite, and inside a transaction.
    """
    if connection.vendor != "postgresql" or connection.in_atomic_block:
        yield lambda *_call: None
        return
    usual = sys.getswitchinterval()
    sys.setswitchinterval(TURN_SECONDS)
    try:
        with ThreadPoolExecutor(1, "side-work") as thread:
            yield lambda *call: thread.submit(copy_context().run, _do, *call)
    finally:
        sys.setswitchinterval(usual)


def _do(work: Work, *arguments: object) -> None:
    try:
        work(*arguments)
    except Exception:
        logger.exception("%s failed, and is left to its own job.", work.__name__)
    finally:
        connection.close()

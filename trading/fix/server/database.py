"""Sharing the pool of database connections, which can be smaller than the number of sessions."""

import threading
from typing import Any

from django.conf import settings
from django.db import connection

_OPTIONS: Any = settings.DATABASES["default"].get("OPTIONS", {})
_POOL_SIZE = _OPTIONS.get("pool", {}).get("max_size", 0)
_may_keep = threading.Semaphore(_POOL_SIZE // 2)


class DatabaseLoan:
    """One thread's. Borrowing is dear, so busy sessions may keep half the pool between turns."""

    def __init__(self) -> None:
        self._is_kept = False

    def pause(self) -> None:
        """Before waiting for the member."""
        if connection.connection is not None and not self._is_kept:
            self._is_kept = _may_keep.acquire(blocking=False)
            if not self._is_kept:
                self.give_back()

    def give_back(self) -> None:
        if _POOL_SIZE:
            connection.close()
        if self._is_kept:
            self._is_kept = False
            _may_keep.release()

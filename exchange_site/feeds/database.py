"""The few threads in which all the streams of a process reach the database."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from django.db import connection

Result = TypeVar("Result")

# Apart, so that readers who catch up delay neither the news nor the checks of rights.
NEWS, BACKLOG, RIGHTS = (
    ThreadPoolExecutor(1, f"feed-{name}") for name in ("news", "old", "rights")
)


async def run(lane: ThreadPoolExecutor, work: Callable[..., Result], *arguments: Any) -> Result:
    def connected() -> Result:
        try:
            return work(*arguments)
        finally:
            # Back to the pool. SQLite has none, and is slow to open.
            if connection.vendor != "sqlite" or connection.errors_occurred:
                connection.close()

    return await asyncio.get_running_loop().run_in_executor(lane, connected)

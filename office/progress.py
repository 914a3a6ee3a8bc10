"""A progress bar for long commands. It needs no Django, and shows only in a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[int, int], None]  # how many are done, and of how many: 0 if that is unknown

QUIET_SECONDS = 0.5  # a short command shows none
REDRAW_SECONDS = 0.1
WIDTH = 30


def unseen(done: int, total: int) -> None:
    """For work that nobody watches."""


@contextmanager
def terminal_bar(label: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield unseen
        return
    due = time.monotonic() + QUIET_SECONDS

    def draw(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + REDRAW_SECONDS
            text = f"{done:,}"
            if total:
                bar = "#" * min(WIDTH * done // total, WIDTH)
                text = f"[{bar:-<{WIDTH}}] {text}/{total:,}"
            print(f"\r{label} {text}\x1b[K", end="", file=sys.stderr, flush=True)

    try:
        yield draw
    finally:
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)

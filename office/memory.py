import ctypes
import gc
import sys

MANY_OBJECTS = 1_500_000  # with fewer, a collection would cost more than it frees


def give_back() -> None:
    """After a large job. glibc would keep what was freed, and add the next job's files to it."""
    if sys.getallocatedblocks() > MANY_OBJECTS:
        gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def keep_pauses_short() -> None:
    """For a process that orders pass through, once its code is loaded."""
    gc.freeze()
    gc.set_threshold(1000)  # many short collections in place of a few long ones

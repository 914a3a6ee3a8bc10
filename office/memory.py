import ctypes
import sys


def give_back() -> None:
    """After a large job. glibc would keep what was freed, and add the next job's files to it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)

import ctypes
import gc
import sys
from contextlib import suppress
from pathlib import Path

MANY_OBJECTS = 1_500_000  # with fewer, a collection would cost more than it frees

_HUGE_PAGE_POLICY = Path("/sys/kernel/mm/transparent_hugepage/enabled")
_MADV_COLLAPSE = 25  # from Linux 6.1; an older one refuses it, which does no harm


def give_back() -> None:
    """After a large job. glibc would keep what was freed, and add the next job's files to it."""
    if sys.getallocatedblocks() > MANY_OBJECTS:
        gc.collect()
    trim()


def trim() -> None:
    """The quick half of `give_back`, for what was freed without a collection."""
    if sys.platform == "linux" and (release := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        release(0)


def keep_pauses_short() -> None:
    """For a process that orders pass through, once its code is loaded."""
    gc.freeze()
    gc.set_threshold(1000)  # many short collections in place of a few long ones
    use_huge_pages()


def use_huge_pages() -> None:
    """For what is allocated by now, where Linux gives them only on request.

    In a large book, and after any switch between processes, finding pages is much of the work.
    """
    with suppress(OSError):
        if "[madvise]" not in _HUGE_PAGE_POLICY.read_text():
            return
        advise = ctypes.CDLL(None).madvise
        for region in Path("/proc/self/maps").read_bytes().splitlines():
            addresses, access, _offset, _device, _inode, *name = region.split()
            if access == b"rw-p" and name in ([], [b"[heap]"]):
                start, end = (int(each, 16) for each in addresses.split(b"-"))
                advise(ctypes.c_void_p(start), ctypes.c_size_t(end - start), _MADV_COLLAPSE)

"""When glibc gives freed memory back to the system. With another C library this does nothing."""

import ctypes
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from malloc.h
#: The most to which glibc raises its mmap threshold by itself. It then trims at twice this.
_LARGEST_IN_THE_HEAP = 32 * 2**20


def reuse_freed_memory() -> None:
    """Call this only in a process of our own, since it holds for the whole process.

    Without it, arrays of a megabyte get fresh pages, which can take a tenth of a verdict's time.
    """
    _call_glibc("mallopt", _M_MMAP_THRESHOLD, _LARGEST_IN_THE_HEAP)
    _call_glibc("mallopt", _M_TRIM_THRESHOLD, 2 * _LARGEST_IN_THE_HEAP)


def release_free_memory() -> None:
    """Call this between the steps of a long sample.

    glibc keeps the pages of arrays that were in its heap, and cannot use them for larger ones. At a
    million rows they come to 200 MB.
    """
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)

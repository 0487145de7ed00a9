"""Hand freed memory back to the system, which glibc's allocator is slow to do for many threads."""

import ctypes
import gc
import sys

_M_ARENA_MAX = -8  # from malloc.h


def share_one_heap() -> None:
    """Otherwise each of many heaps keeps its own spare megabytes, out of `release`'s reach."""
    _call_glibc("mallopt", _M_ARENA_MAX, 1)


def release() -> None:
    gc.collect()
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)

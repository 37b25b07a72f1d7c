"""Sets the interpreter and the allocator up for a server with a large, long-lived store."""

import asyncio
import ctypes
import gc
import resource
import sys
from contextlib import suppress

from topofilter.datastore.snapshot import Commit

_LIBC = ctypes.CDLL(None)
_GLIBC = hasattr(_LIBC, "malloc_trim") and hasattr(_LIBC, "mallopt")
_M_ARENA_MAX = -8
_LARGE_COMMIT = 1000
_TRIM_SECONDS = 10
_SMALL_HEAP = 1_000_000  # blocks; in a larger one, a full collection would stall every client


def prepare() -> None:
    # While a thread does heavy work, the loop waits this long for the interpreter's lock.
    sys.setswitchinterval(0.001)
    # The store is many objects without cycles, which the collector would visit again and again.
    gc.set_threshold(50_000, 10, 10)
    with suppress(ValueError, OSError):  # each peer takes a file, and the usual limit is 1,024
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    if _GLIBC:
        _LIBC.mallopt(_M_ARENA_MAX, 1)  # or each thread keeps the most that it ever needed


def settle() -> None:
    """What start-up made stays, so the collector need not visit it."""
    gc.collect()
    gc.freeze()
    _give_back_regularly()


def after_commit(commit: Commit) -> None:
    """A large edit's parsed message is several times what it adds to the store."""
    if len(commit.touched) > _LARGE_COMMIT:
        asyncio.get_running_loop().call_later(1, _give_back)


def _give_back_regularly() -> None:
    """Sessions that come and go leave cycles, and holes in the heap that would stay resident."""
    if sys.getallocatedblocks() < _SMALL_HEAP:
        gc.collect()
    _give_back()
    asyncio.get_running_loop().call_later(_TRIM_SECONDS, _give_back_regularly)


def _give_back() -> None:
    if _GLIBC:
        _LIBC.malloc_trim(0)

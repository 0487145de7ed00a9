"""Use the pool from outside a job: for work that its caller waits for, and for data that stay.

`compute` runs work on the calling thread under a claim, and can keep its value in a cache that all
tabs share. `hold` counts a tab's data against the server's memory.
"""

import threading
import time
import weakref
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar, cast

from cdlab.dashboard.jobs import memory
from cdlab.dashboard.jobs.pool import POOL, Claim, Pool, current_claim
from cdlab.dashboard.jobs.sizes import arrays_of, megabytes_of
from cdlab.dashboard.limits import MAX_HELD_MEGABYTES, MAX_SHARED_MEGABYTES, MAX_WORK_MEGABYTES
from cdlab.solvers import InputError

Value = TypeVar("Value")

# A shared value is dropped so long after its last use, which lets a class arrive one by one.
SHARED_SECONDS = 120.0
_RECHECK_SECONDS = 0.1  # how often a caller that waits for another's value checks for a pause
_NEGLIGIBLE_BYTES = 2**16  # a smaller array is not worth an entry and a finalizer
_ALWAYS_FITS_MEGABYTES = 1  # so that a full server still takes a small typed problem
_LARGEST_SHARED_MEGABYTES = MAX_SHARED_MEGABYTES / 2  # a larger value would evict most others


class _Shared(NamedTuple):
    value: Any
    megabytes: float
    used: float  # when it was last asked for


_lock = threading.Lock()
_shared: dict[Hashable, _Shared] = {}  # the least recently used first
_under_way: dict[Hashable, tuple[Claim, threading.Event]] = {}  # who computes each key


def compute(
    work: Callable[[], Value],
    *,
    key: Hashable = None,
    megabytes: float = 0.0,
    quick: bool = False,
    pool: Pool = POOL,
) -> Value:
    """Call `work` on this thread, once a core and `megabytes` of memory are free.

    Calls with equal `key` share one value, across tabs: so the key must settle the value, and
    nobody may change it. `quick` is for work of a tenth of a second, which never waits for long
    work. Inside a job, the work is part of that job.
    """
    outer = current_claim()
    claim = outer or Claim(pool, megabytes, quick=quick)

    def run() -> Value:
        if outer:
            return work()
        require_enough_memory(megabytes)
        try:
            with claim:
                return work()
        finally:
            memory.finished_with(megabytes)

    return run() if key is None else _once(key, run, claim)


def checkpoint() -> None:
    """Let other work have a turn. Long work under `compute` calls this between its slices."""
    if claim := current_claim():
        claim.checkpoint()


def hold(data: Value, pool: Pool = POOL) -> Value:
    """Count `data` against the server's memory while it lives, or raise `InputError`."""
    with pool.lock:
        uncounted = sum(a.nbytes for a in arrays_of(data) if id(a) not in pool.held)
        require_free_memory(uncounted / 2**20, pool)
        count_as_held(data, pool)
    return data


def count_as_held(data: object, pool: Pool) -> None:
    """Count each array of `data` until it is freed, and once however many tabs share it."""
    for array in arrays_of(data):
        with pool.lock:
            if array.nbytes > _NEGLIGIBLE_BYTES and id(array) not in pool.held:
                pool.held[id(array)] = array.nbytes / 2**20
                weakref.finalize(array, pool.held.pop, id(array))


def require_free_memory(megabytes: float, pool: Pool = POOL) -> None:
    """Raise `InputError` unless `megabytes` more fit beside what all tabs hold."""
    free = max(MAX_HELD_MEGABYTES - pool.held_megabytes, 0)
    if megabytes > max(free, _ALWAYS_FITS_MEGABYTES):
        raise InputError(
            f"This needs {megabytes:,.0f} MB, and the server has {free:,.0f} MB left for all its "
            "users' data. Close tabs that you are done with, or run cdlab on your own machine."
        )


def require_enough_memory(megabytes: float) -> None:
    """Raise `InputError` if work of this size would not fit even on an otherwise idle server."""
    if megabytes > MAX_WORK_MEGABYTES:
        raise InputError(
            f"This needs about {megabytes:,.0f} MB, and the server's memory leaves "
            f"{MAX_WORK_MEGABYTES:,.0f} MB for it. Choose a smaller problem or fewer methods."
        )


def forget_unused() -> bool:
    """Drop the shared values that nobody has asked for lately. Return whether there were any."""
    with _lock:
        long_ago = time.monotonic() - SHARED_SECONDS
        unused = [key for key, shared in _shared.items() if shared.used < long_ago]
        for key in unused:
            del _shared[key]
    return bool(unused)


def _once(key: Hashable, run: Callable[[], Value], claim: Claim) -> Value:
    """The shared value of `key`. One caller computes it with `run`, and the others wait.

    If that caller fails, is stopped or is paused, the next one does the work itself.
    """
    mine = claim, threading.Event()
    while True:
        with _lock:
            if shared := _shared.pop(key, None):
                _shared[key] = shared._replace(used=time.monotonic())
                return cast(Value, shared.value)
            if key not in _under_way or _under_way[key][0].paused:
                _under_way[key] = mine
                break
            other = _under_way[key]
        _wait_for(*other)
    try:
        value = run()
        _keep(key, value)
        return value
    finally:
        with _lock:
            if _under_way.get(key) is mine:
                del _under_way[key]
        mine[1].set()


def _wait_for(other: Claim, ended: threading.Event) -> None:
    """Wait until `other` has ended or paused, without holding a core meanwhile."""
    if own := current_claim():
        own.release()
    while not ended.wait(_RECHECK_SECONDS) and not other.paused:
        if own:
            own.check_wanted()
    if own:
        own.acquire()


def _keep(key: Hashable, value: object) -> None:
    """Put a value into the cache, and evict the least recently used ones until it fits."""
    megabytes = megabytes_of(value)
    if megabytes <= _LARGEST_SHARED_MEGABYTES:
        with _lock:
            _shared[key] = _Shared(value, megabytes, time.monotonic())
            excess = sum(shared.megabytes for shared in _shared.values()) - MAX_SHARED_MEGABYTES
            while excess > 0:
                excess -= _shared.pop(next(iter(_shared))).megabytes

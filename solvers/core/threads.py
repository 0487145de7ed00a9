"""Spread blocks of work over the cores.

A Numba kernel with `parallel=True` can abort the process when two threads call it at once, as two
browser tabs would. So the kernels are serial, and `map_blocks` runs them on a pool of threads.
Meanwhile BLAS is limited to one thread, or its threads and the pool's would oversubscribe the
cores. `borrowed_cores` sets that limit, and gives the pool the threads that BLAS had.

OpenBLAS has one limit for the whole process, and threadpoolctl ignores every thread but the first
to set it. So only the main thread ever uses the pool. A call from any other thread changes no
limit: it works through its blocks one by one, and BLAS uses as many threads as it is allowed.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from cdlab.solvers.core.machine import usable_cores

Block = TypeVar("Block")
Value = TypeVar("Value")


class _Cores:
    """The pool of threads, and the handle on the limits of the BLAS libraries."""

    def __init__(self) -> None:
        self.blas = ThreadpoolController().select(user_api="blas")
        self.pool = ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="cdlab-rows")
        self.borrowed = 0  # the threads that the pool may use, or 0 outside `borrowed_cores`

    def blas_threads(self) -> list[int]:
        return [library.num_threads or 1 for library in self.blas.lib_controllers]


@cache
def _cores(process_id: int) -> _Cores:
    """One per process: a forked child inherits the pool but not its threads."""
    return _Cores()


@contextmanager
def borrowed_cores() -> Iterator[int]:
    """Limit BLAS to one thread, and yield the number of threads that `map_blocks` may use.

    That is the number which the user has allowed BLAS. Blocks may be nested. Keep one open across
    the small products between calls of `map_blocks` too: BLAS threads that a product wakes go on
    spinning, and take the cores from the pool.
    """
    if threading.current_thread() is not threading.main_thread():
        yield 1
        return
    cores = _cores(os.getpid())
    allowed = cores.borrowed or min([usable_cores(), *cores.blas_threads()])
    if cores.borrowed or allowed == 1:
        yield allowed
        return
    with cores.blas.limit(limits=1):
        refused = max(cores.blas_threads(), default=1) > 1  # another thread holds the limit
        cores.borrowed = 1 if refused else allowed
        try:
            yield cores.borrowed
        finally:
            cores.borrowed = 0


def map_blocks(work: Callable[[Block], Value], blocks: Sequence[Block]) -> list[Value]:
    """`[work(block) for block in blocks]`, on several threads if `borrowed_cores` allows them.

    The calling thread takes blocks too, so its stopwatch pauses if their kernel must be compiled.
    """
    if len(blocks) == 1:
        return [work(blocks[0])]
    cores = _cores(os.getpid())
    values: dict[int, Value] = {}
    remaining = iter(range(len(blocks)))

    def drain() -> None:
        for index in remaining:
            values[index] = work(blocks[index])

    def assist() -> None:
        if max(cores.blas_threads(), default=1) == 1:
            return drain()
        with cores.blas.limit(limits=1):  # MKL and OpenMP keep a limit for each thread
            return drain()

    with borrowed_cores() as threads:
        workers = [cores.pool.submit(assist) for _ in range(min(threads, len(blocks)) - 1)]
        try:
            drain()
        finally:
            for worker in workers:
                if not worker.cancel():
                    worker.result()
    return [values[index] for index in range(len(blocks))]

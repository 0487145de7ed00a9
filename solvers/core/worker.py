"""Run a function that has a loop of its own a slice at a time, as if it were a generator.

A user's solver calls back after each iteration, but the driver needs to call `step`. So the
function gets a thread, which takes turns with the driver's: `Worker.resume` lets it run until it
calls `Worker.pause`. The function is timed in its own thread, so that the time which it takes to
change threads is not counted.

Python cannot kill a thread. `Worker.close` therefore tries three things in turn:

1. `pause` raises `Stop`, which `except Exception` does not catch.
2. If the function does not come to a pause, `Stop` is raised in its thread, as Ctrl-C would be.
3. If it catches `Stop` and goes on, a trace function raises it again inside the handler.

None of these interrupts compiled code. The thread then ends when that code returns.
"""

import contextvars
import ctypes
import sys
import threading
import time
import weakref
from collections.abc import Callable
from types import FrameType
from typing import Any

from cdlab.solvers.core import clock
from cdlab.solvers.core.clock import Stopwatch, is_compiling, stopwatches_paused

# The longest wait for a pause, after which the driver looks at its limits. Each look takes the
# interpreter from the function for some microseconds.
_SLICE_SECONDS = 0.1
# A function that is told to stop has so long for its `finally` blocks before it is interrupted,
# and is interrupted so many times before it is given up.
_GRACE_SECONDS, _INTERRUPTIONS = 0.25, 4


class _ThreadState(threading.local):
    def __init__(self) -> None:
        self.groups: list[WorkerGroup] = []  # those whose `with` block this thread is inside
        self.stops = 0  # how often `Stop` has been raised in this thread


_thread = _ThreadState()


class Stop(BaseException):
    """Unwinds the function of a `Worker` whose run has ended."""

    def __init__(self) -> None:
        # Also one that another thread raises is made here, in the function's thread.
        _thread.stops += 1
        if _thread.stops > 1:
            _stop_at_next_line(sys._getframe(1))


class Worker:
    """A function in a thread that starts at the first `resume`.

    Attributes
    ----------
    busy : bool
        The function has been resumed, and has neither paused nor ended since.
    ended : bool
        It has returned or raised, or has been closed.
    closed : bool
        It has been told to end.
    """

    def __init__(self, function: Callable[[], object]) -> None:
        self.busy = self.ended = self.closed = False
        self._error: BaseException | None = None
        self._function = function
        self._watch, self._charged = Stopwatch(), 0.0
        self._resumed, self._paused = threading.Semaphore(0), threading.Semaphore(0)
        self._given_up = False
        # The context carries NumPy's error state. A daemon does not keep the process from ending.
        context = contextvars.copy_context()
        self._thread = threading.Thread(
            target=context.run, args=(self._run,), name="cdlab-custom-method", daemon=True
        )

    @property
    def is_current(self) -> bool:
        """Is this the function's own thread?"""
        return threading.current_thread() is self._thread

    def resume(self) -> None:
        """Let the function run until it pauses or ends, or for one slice. Then it stays `busy`.

        The caller's innermost stopwatch gets the function's own time. The outer ones, which hold
        limits, get the whole wait. An exception that leaves the function is raised here.
        """
        if self.ended and not self.busy:
            return
        *outer, inner = clock._thread.running or [Stopwatch()]
        with stopwatches_paused():
            began = time.perf_counter()
            if not self.busy:
                self.busy, self._watch.now = True, inner.now
                self._start_or_wake()
            self.busy = not self._paused.acquire(timeout=_SLICE_SECONDS)
            waited = 0.0 if is_compiling() else time.perf_counter() - began
            # Its stopwatch cannot be read from here while it runs, so the wait stands in.
            total = self._charged + waited if self.busy else self._watch.seconds
            inner.seconds += total - self._charged
            self._charged = total
            for watch in outer:
                watch.seconds += waited
        if self._error and not self.busy:
            raise self._error

    def pause(self) -> None:
        """For the function: wait until it is resumed. Call it with the stopwatches paused."""
        if self._given_up:
            threading.Event().wait()  # it catches every `Stop`, and would otherwise spin for ever
        if not self.closed:
            self._paused.release()
            self._resumed.acquire()
        if self.closed:
            raise Stop

    def abandon(self) -> None:
        """Tell the function to end, and do not wait for it."""
        if self.busy:
            self._interrupt()
        self._signal()

    def close(self) -> None:
        """End the function, and wait for its thread. If Ctrl-C ends the wait, call it again."""
        if self._given_up:
            return
        self._signal()
        for _ in range(_INTERRUPTIONS):
            if self._thread.is_alive():
                self._thread.join(_GRACE_SECONDS)
            if not self._thread.is_alive():
                return
            self._interrupt()
        self._thread.join(_GRACE_SECONDS)
        self._given_up = True

    @property
    def is_left_running(self) -> bool:
        """Has the function outlasted `close`?"""
        return self._given_up and self._thread.is_alive()

    def _signal(self) -> None:
        self.closed = self.ended = True
        self.busy = False
        self._resumed.release()

    def _interrupt(self) -> None:
        if self._thread.is_alive():  # or its number may be another thread's by now
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(self._thread.ident or 0), ctypes.py_object(Stop)
            )

    def _start_or_wake(self) -> None:
        if self._thread.ident is not None:
            self._resumed.release()
            return
        for group in _thread.groups:
            group.add(self)
        self._thread.start()

    def _run(self) -> None:
        try:
            with self._watch:
                self._function()
        except BaseException as error:
            if not self.closed:  # a traceback that is kept would keep the function's arrays too
                self._error = error
        self.ended = True
        self._paused.release()


class WorkerGroup:
    """The workers that start inside its `with` blocks.

    They are closed when an exception, such as Ctrl-C, leaves a block, and told to end when the
    group is dropped. So no thread outlives the run that holds the group.
    """

    def __init__(self) -> None:
        self._workers: list[Worker] = []
        self._finalizer: object = None

    def __enter__(self) -> None:
        _thread.groups.append(self)

    def __exit__(self, kind: object, *_: object) -> None:
        _thread.groups.pop()
        if kind is not None:
            self.close()

    @property
    def busy(self) -> bool:
        """Is a function running at this moment?"""
        return any(worker.busy for worker in self._workers)

    @property
    def is_left_running(self) -> bool:
        """Has a function outlasted `close`?"""
        return any(worker.is_left_running for worker in self._workers)

    def add(self, worker: Worker) -> None:
        self._finalizer = self._finalizer or weakref.finalize(self, _abandon, self._workers)
        self._workers[:] = [*(each for each in self._workers if not each.closed), worker]

    def close(self) -> None:
        for worker in self._workers:
            worker.close()


def _abandon(workers: list[Worker]) -> None:
    """The garbage collector may call this in any thread, so it must not wait."""
    for worker in workers:
        worker.abandon()


def _stop_at_next_line(frame: FrameType | None) -> None:
    """Have `Stop` raised again on entering an `except` block of the function, which leaves it."""

    def stop(_: FrameType, event: str, __: object) -> Any:
        if event == "line":
            raise Stop
        return stop

    while frame is not None and frame.f_code is not Worker._run.__code__:
        if not str(frame.f_globals.get("__name__")).startswith(("cdlab.", "contextlib")):
            frame.f_trace = stop
        frame = frame.f_back
    sys.settrace(lambda *_: None)  # which switches tracing on, and traces no new frame

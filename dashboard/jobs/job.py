"""Cancellable background jobs that share a bounded number of cores.

A job is a function on a thread of its own, which calls `checkpoint` between slices of work. Only
the jobs that hold a core run. A core goes to the job that has had the least time so far, so a huge
job cannot hold up small ones.
"""

import logging
import os
import threading
import time
from collections.abc import Callable, Hashable, Sequence
from enum import Enum, auto
from typing import Any, Protocol

from cdlab.solvers import InputError, Run

ABANDONED_SECONDS = 15.0
_TURN_SECONDS = 0.05
_WAITING_SECONDS = 0.5  # a shorter wait for a core is not worth a message
# A thread's CPU time is blind to other tabs' work. On Windows it ticks too coarsely to use.
CLOCK: Callable[[], float] = time.perf_counter if os.name == "nt" else time.thread_time

_log = logging.getLogger(__name__)


class Task(Protocol):
    """The work of a job, and the results so far, which pages read from another thread."""

    @property
    def key(self) -> Hashable:
        """Equal keys mean the same work."""

    @property
    def title(self) -> str: ...

    @property
    def megabytes(self) -> float:
        """About how much memory `run` takes."""

    def run(self, job: "Job") -> None: ...


class State(Enum):
    RUNNING = auto()
    PAUSED = auto()
    FINISHED = auto()
    STOPPED = auto()
    ABANDONED = auto()
    FAILED = auto()


class Interrupted(Exception):
    """Raised by `checkpoint` in a job that has been stopped or abandoned."""


class Pool:
    def __init__(self, cores: int, megabytes: float = 3000, most_jobs: int = 200) -> None:
        self.free_cores, self.megabytes, self.most_jobs = cores, megabytes, most_jobs
        self.changed = threading.Condition()
        self.jobs: set[Job] = set()
        self.admitted: set[Job] = set()  # those whose memory is spoken for
        self.queue: set[Job] = set()  # those that want a core

    def has_room_for(self, job: "Job") -> bool:
        """Small jobs always get in, and so does a large one that is alone."""
        taken = sum(other.task.megabytes for other in self.admitted)
        wanted = job.task.megabytes
        return wanted < self.megabytes / 50 or not taken or taken + wanted <= self.megabytes


POOL = Pool(os.cpu_count() or 1)


class Job:
    def __init__(self, task: Task, pool: Pool = POOL) -> None:
        self.task, self._pool = task, pool
        self.state = State.RUNNING
        self.phase = "Starting"
        self.error = ""
        self.resting = False
        self.served = 0.0  # seconds on a core
        self._seen = time.monotonic()
        self._turn_began: float | None = None
        self._queued_at: float | None = None
        self.thread = threading.Thread(target=self._main, name="cdlab-job", daemon=True)
        with pool.changed:
            if len(pool.jobs) >= pool.most_jobs:
                self.state, self.error = State.FAILED, "The server is full. Run again in a minute."
                return
            pool.jobs.add(self)
        self.thread.start()

    @property
    def active(self) -> bool:
        return self.state in (State.RUNNING, State.PAUSED)

    @property
    def busy(self) -> bool:
        """True also for the moment after a stop in which the last iterates are stored."""
        return self in self._pool.jobs

    @property
    def waiting(self) -> bool:
        since = self._queued_at
        return since is not None and time.monotonic() - since > _WAITING_SECONDS

    @property
    def rivals(self) -> int:
        """How many other jobs compete for the cores, if there are too few for all."""
        return len(self._pool.queue - {self}) if self._pool.free_cores == 0 else 0

    @property
    def company(self) -> int:
        """How many jobs are under way on the server, this one included."""
        return sum(job.state is State.RUNNING for job in self._pool.jobs.copy())

    def touch(self) -> None:
        """Say that someone is still watching. Without it, the job ends itself."""
        self._seen = time.monotonic()

    def pause(self) -> None:
        self._change(State.PAUSED)

    def resume(self) -> None:
        self._change(State.RUNNING)

    def stop(self, wait_seconds: float = 0.0) -> None:
        self._change(State.STOPPED)
        if self.busy:
            self.thread.join(wait_seconds)

    def checkpoint(self) -> None:
        """Give way to other jobs, wait out a pause, and raise `Interrupted` after a stop."""
        self._check_wanted()
        if self.state is State.PAUSED or (self._pool.queue and self._turn() > _TURN_SECONDS):
            self._release()
            self._acquire()

    def rest(self, seconds: float) -> None:
        """Sleep at the end of a job, when no core is needed any more."""
        self.resting = True
        self._release()
        time.sleep(seconds)
        self._wait_until(lambda: True)

    def race(
        self, runs: Sequence[Run[Any]], after_turn: Callable[[], object] = lambda: None
    ) -> None:
        """Advance the runs in turns, each on its own clock, until all have ended."""
        for run in runs:
            run.use_clock(CLOCK)
        while unfinished := [run for run in runs if not run.done]:
            for run in unfinished:
                self.checkpoint()
                run.advance(_TURN_SECONDS)
                after_turn()

    def _main(self) -> None:
        pool = self._pool
        try:
            self._queued_at = time.monotonic()
            with pool.changed:
                self._wait_until(lambda: pool.has_room_for(self))
                pool.admitted.add(self)
            self._acquire()
            self.task.run(self)
            self._change(State.FINISHED)
        except Interrupted:
            pass
        except InputError as error:
            self._fail(str(error))
        except Exception as error:
            _log.exception("A job failed")
            self._fail(
                f"The run failed ({type(error).__name__}). The server's log has the details."
            )
        finally:
            self._release()
            with pool.changed:
                for members in (pool.jobs, pool.admitted, pool.queue):
                    members.discard(self)
                pool.changed.notify_all()

    def _fail(self, message: str) -> None:
        self.error = message
        self._change(State.FAILED)

    def _change(self, state: State) -> None:
        with self._pool.changed:
            if self.active:
                self.state = state
                self._pool.changed.notify_all()

    def _check_wanted(self) -> None:
        if time.monotonic() - self._seen > ABANDONED_SECONDS:
            self._change(State.ABANDONED)
        if not self.active:
            raise Interrupted

    def _wait_until(self, ready: Callable[[], bool]) -> None:
        with self._pool.changed:
            while True:
                self._check_wanted()
                if self.state is State.RUNNING and ready():
                    return
                self._pool.changed.wait(1.0)

    def _turn(self) -> float:
        return 0.0 if self._turn_began is None else time.monotonic() - self._turn_began

    def _acquire(self) -> None:
        pool = self._pool

        def is_next() -> bool:
            rivals = (job.served for job in pool.queue if job.state is State.RUNNING)
            return pool.free_cores > 0 and self.served <= min(rivals)

        with pool.changed:
            pool.queue.add(self)
            self._queued_at = self._queued_at or time.monotonic()
            self._wait_until(is_next)
            pool.queue.discard(self)
            pool.free_cores -= 1
            self._turn_began, self._queued_at = time.monotonic(), None
            pool.changed.notify_all()

    def _release(self) -> None:
        with self._pool.changed:
            if self._turn_began is not None:
                self.served += self._turn()
                self._turn_began = None
                self._pool.free_cores += 1
                self._pool.changed.notify_all()

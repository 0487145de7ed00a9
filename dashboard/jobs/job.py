"""Run a page's task in the background, so that it can be watched, paused and stopped.

A `Job` calls its task's `run` on a thread of its own. The task calls `job.checkpoint()` between
slices of work. That is where it waits for a core or for the end of a pause, and where a stop
reaches it as `Interrupted`.

A job starts RUNNING and can move between RUNNING and PAUSED. Its other four states are final.
"""

import logging
import os
import threading
import time
from collections.abc import Callable, Hashable, Sequence
from enum import Enum, auto
from typing import Any, Protocol

from cdlab.dashboard.jobs import memory
from cdlab.dashboard.jobs.budget import count_as_held, require_enough_memory, require_free_memory
from cdlab.dashboard.jobs.pool import DEFER_SECONDS, POOL, TURN_SECONDS, Claim, Pool
from cdlab.dashboard.limits import MAX_HELD_MEGABYTES
from cdlab.solvers import InputError, Run

# A job ends itself if its page has not polled for so long. That is several of the slowest polls,
# so that a slow network does not end it.
ABANDONED_SECONDS = 15.0
_WAITING_SECONDS = 0.5  # a shorter wait for a core is not worth a message
# The clock of the methods in a job. A thread's CPU time leaves out other tabs' work, but on
# Windows it ticks too coarsely to use.
CLOCK: Callable[[], float] = time.perf_counter if os.name == "nt" else time.thread_time

_log = logging.getLogger(__name__)


class Task(Protocol):
    """The work of a job, and the results so far, which pages read from another thread."""

    @property
    def key(self) -> Hashable:
        """Equal keys mean the same work."""

    @property
    def title(self) -> str:
        """The heading above the results. It may hold a user's file name."""

    @property
    def megabytes(self) -> float:
        """About how much memory `run` takes."""

    def run(self, job: "Job") -> None:
        """Do the work, calling `job.checkpoint()` between slices and never calling Streamlit."""


class State(Enum):
    RUNNING = auto()
    PAUSED = auto()
    FINISHED = auto()
    STOPPED = auto()  # by its user
    ABANDONED = auto()  # because its page stopped polling
    FAILED = auto()  # with the reason in `Job.error`


class Interrupted(Exception):
    """Raised by `checkpoint` in a job that has been stopped or abandoned."""


class Job(Claim):
    """A task under way. Making one starts its thread, unless the server is full."""

    def __init__(self, task: Task, pool: Pool = POOL) -> None:
        super().__init__(pool, task.megabytes)
        self.task = task
        self.state = State.RUNNING
        self.phase = "Starting"  # what the task is doing, in words for the page
        self.error = ""
        self.idle = False  # whether it has given up its core for good: see `sleep`
        self._seen = time.monotonic()
        self.thread = threading.Thread(target=self._main, name="cdlab-job", daemon=True)
        with pool.lock:
            if len(pool.jobs) >= pool.most_jobs:
                self.state, self.error = State.FAILED, "The server is full. Run again in a minute."
                return
            pool.jobs.add(self)
        self.thread.start()

    @property
    def active(self) -> bool:
        """Whether it has yet to reach a final state."""
        return self.state in (State.RUNNING, State.PAUSED)

    @property
    def paused(self) -> bool:
        return self.state is State.PAUSED

    @property
    def busy(self) -> bool:
        """Whether its thread is alive. After a stop it is, until the last iterates are stored."""
        return self in self.pool.jobs

    @property
    def waiting(self) -> bool:
        """Whether it has waited for a core for long enough to tell its user."""
        return self.waited > _WAITING_SECONDS + self.has_result * DEFER_SECONDS

    @property
    def competing_jobs(self) -> int:
        """How many others wait for a core. It is 0 unless there are more jobs than cores."""
        waiting = [other for other in self.pool.queue[:] if other is not self and not other.paused]
        return len(waiting) if len(self.pool.jobs) > self.pool.cores else 0

    @property
    def unpaused_jobs(self) -> int:
        """How many jobs are under way on the server, this one included."""
        return sum(not job.paused for job in self.pool.jobs.copy())

    def touch(self) -> None:
        """Say that someone is still watching. Without it, the job ends itself."""
        self._seen = time.monotonic()

    def pause(self) -> None:
        self._change(State.PAUSED)

    def resume(self) -> None:
        self._change(State.RUNNING)

    def stop(self, wait_seconds: float = 0.0) -> None:
        """End the job at its next checkpoint, and wait up to `wait_seconds` for that."""
        self._change(State.STOPPED)
        if self.busy:
            self.thread.join(wait_seconds)

    def wait_for_result(self, seconds: float) -> None:
        """Wait up to `seconds` while the job is running and has nothing to show."""
        deadline = time.monotonic() + seconds
        while self.state is State.RUNNING and not self.has_result and time.monotonic() < deadline:
            time.sleep(TURN_SECONDS)

    def check_wanted(self) -> None:
        if time.monotonic() - self._seen > ABANDONED_SECONDS:
            self._change(State.ABANDONED)
        if not self.active:
            raise Interrupted

    def sleep(self, seconds: float) -> None:
        """Wait without a core, as a playback does between frames. The core is not taken again."""
        if not self.idle:
            self.idle = True
            self.release()
        time.sleep(seconds)
        while self.paused:
            self.wait()
        self.check_wanted()

    def run_in_turns(
        self, runs: Sequence[Run[Any]], after_turn: Callable[[], object] = lambda: None
    ) -> None:
        """Advance the runs in turns, each on its own clock, until all have ended."""
        for run in runs:
            run.use_clock(CLOCK)
        while unfinished := [run for run in runs if not run.done]:
            for run in unfinished:
                self.checkpoint()
                run.advance(TURN_SECONDS)
                after_turn()

    def _main(self) -> None:
        try:
            with self:
                self._run_task()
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
            self.pool.jobs.discard(self)
            memory.finished_with(self.megabytes)

    def _run_task(self) -> None:
        """Run the task, and count its results as held for as long as they live.

        Results stay as long as their tab, so a server that is full of them refuses a large job.
        """
        pool = self.pool
        require_enough_memory(self.megabytes)
        if self.megabytes >= pool.small_megabytes and pool.held_megabytes > MAX_HELD_MEGABYTES:
            require_free_memory(self.megabytes, pool)
        try:
            self.task.run(self)
        finally:
            count_as_held(self.task, pool)

    def _fail(self, message: str) -> None:
        self.error = message
        self._change(State.FAILED)

    def _change(self, state: State) -> None:
        """Move to `state`, unless a final state has been reached."""
        with self.pool.lock:
            if self.active:
                self.state = state
                self.woken.set()
                self.pool.dispatch()

"""The one loop behind every solver.

A solver supplies a `Process`: a method at work on a problem, which can take a step, apply its
termination test and measure its iterate. A `Run` drives it:

    until there is a verdict:
        process.step()      timed; the only work that counts in `seconds`
        process.verdict()   the termination test
        then the callback, cancellation and the time limit, and a row of the history

So the clock, the history, the limits and cancellation behave alike for every method, and the time
spent on measuring one does not count against it in a race.
"""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from types import SimpleNamespace
from typing import Any, Generic, NamedTuple, Protocol, TypeAlias, TypeVar

from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.clock import Stopwatch
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.history import History, Recorder
from cdlab.solvers.core.printing import Sentence
from cdlab.solvers.core.progress import ProgressBar, row_text
from cdlab.solvers.core.summary import summary, summary_html
from cdlab.solvers.core.validation import as_number
from cdlab.solvers.core.worker import WorkerGroup

Result = TypeVar("Result", covariant=True)

# The shortfalls: how a run can end with the status `limit` although it has epochs and time left.
STALLED, RETURNED_EARLY = "stalled", "returned early"
_LEFT_RUNNING = (
    "The function could not be interrupted. Its thread ends when the call that it is in returns."
)


class Status(StrEnum):
    """Why a run ended.

    Every status comes with the last iterate, and with a `message` that gives the details. A status
    is a string, so it can be compared with its name in lower case.

    Attributes
    ----------
    CONVERGED
        The tolerance is met.
    LIMIT
        The run is out of epochs, iterations or time, or rounding errors keep it from the tolerance.
        Or a rule of one's own has stalled, or a `custom_method` has returned short of it.
    UNBOUNDED
        The objective falls without end along a feasible direction.
    INFEASIBLE
        No point satisfies the constraints. The result has a certificate of that.
    CANCELLED
        The callback returned a true value, or `Run.cancel` was called.
    DIVERGED
        The method's iterates grow without end, as simultaneous updates can on a sound problem.
    FAILED
        A `custom_method` raised an exception, or gave an iterate that is not a feasible point.

    Examples
    --------
    >>> from cdlab.solvers import Status, solve_nqp
    >>> solve_nqp([[2]], [-1]).status == Status.CONVERGED
    True
    >>> solve_nqp([[0]], [-1]).status == "unbounded"
    True
    """

    CONVERGED = "converged"
    LIMIT = "limit"
    UNBOUNDED = "unbounded"
    INFEASIBLE = "infeasible"
    CANCELLED = "cancelled"
    DIVERGED = "diverged"
    FAILED = "failed"


class Verdict(NamedTuple):
    """The decision to end a run: its status, and a sentence for the user that says why."""

    status: Status
    message: str
    shortfall: str = ""  # STALLED or RETURNED_EARLY, if it is one of those


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The fields that every solver's result has.

    Attributes
    ----------
    status : Status
        Why the run ended.
    message : str
        The same in a sentence, with any notes on the input.
    seconds : float
        The time that the method's steps took, without compiling and measuring.
    history : History
        The measurements that were taken along the way.
    """

    status: Status
    message: str
    seconds: float
    history: History

    def __post_init__(self) -> None:
        if not self.message.isascii():
            object.__setattr__(self, "message", Sentence(self.message))

    def __init_subclass__(cls) -> None:
        # `dataclass` writes a __repr__ of all the arrays unless the class has one of its own.
        cls.__repr__ = summary  # type: ignore[method-assign]

    _repr_html_ = summary_html


class Progress(SimpleNamespace):
    """The state of a run, as a callback gets it and as `Run.progress` returns it.

    It has an attribute for each column of the run's `History`, which holds the present value. It
    also has the iterate, under the names that the result uses: `x` for a quadratic program, or `X`
    and `Y` for a factorization. These are copies, so they may be kept. `vars(progress)` lists all.

    Examples
    --------
    Stop as soon as the objective is below -2.9:

    >>> from cdlab.solvers import solve_nqp
    >>> P, d = [[2, 1], [1, 2]], [-3, -3]
    >>> result = solve_nqp(P, d, method="cyclic", callback=lambda now: now.objective < -2.9)
    >>> print(result.status, result.x.tolist())
    cancelled [1.125, 0.9375]
    """


Callback: TypeAlias = Callable[[Progress], object]


class Process(Protocol[Result]):
    """A method at work on a problem. Only `step` counts in the result's `seconds`.

    For the progress bar it may also have `share_done()`, which estimates that share from 0 to 1.
    """

    def step(self) -> bool:
        """Do a slice of work that is short enough for a cancellation to feel prompt.

        Return True if it led to a new iterate, which the history and the callback then see.
        """

    def verdict(self) -> Verdict | None:
        """The termination test: why to stop, or None. Asked at the start and after each step."""

    def measure(self) -> dict[str, float]:
        """A row of the history, without changing the iterates to come."""

    def iterate(self) -> dict[str, Array]:
        """Copies of the present variables, by their names in the result."""

    def result(self, outcome: Outcome) -> Result:
        """The result, with its residuals recomputed from the data."""


class Stepwise(ABC):
    """Work that is done a slice at a time: a solve, a race or a study."""

    def __init__(self, verbose: bool) -> None:
        self._bar = ProgressBar() if verbose else None
        self._workers = WorkerGroup()  # the threads of custom methods

    @property
    @abstractmethod
    def done(self) -> bool:
        """Whether the work has ended."""

    @abstractmethod
    def step(self) -> None:
        """Do one slice of work, unless the work has ended."""

    def advance(self, seconds: float) -> None:
        """Take at least one step, and go on for about `seconds` on the wall clock.

        Parameters
        ----------
        seconds : float
            No further step begins after this long, or once the work has ended.
        """
        deadline = time.perf_counter() + seconds
        try:
            self.step()
            while not self.done and time.perf_counter() < deadline:
                self.step()
        except BaseException:  # such as Ctrl-C, which must leave no thread and no open bar
            self._workers.close()
            if self._bar:
                self._bar.close()
            raise


class Run(Stepwise, Generic[Result]):
    """A solve that can be advanced a little at a time, looked at and cancelled.

    The `start_` functions, such as `start_nqp`, return one. Stepping through it gives the same
    iterates as the solver's single call. `cancel` and the attributes may be used from any thread.

    Parameters
    ----------
    process : Process
        The method at work on its problem, which the `start_` function makes.
    time_limit : float, optional
        Seconds after which the run ends with the status `limit`. Measuring and the callback count
        towards it. Compiling, and the time between calls of `step`, do not.
    callback : callable, optional
        Gets a `Progress` for each new iterate. A true return value cancels the run.
    verbose : bool, default False
        Show a progress bar on standard error. A file or a pipe gets a line every second.

    Attributes
    ----------
    done : bool
        Whether the run has ended.
    status : Status or None
        Why it ended, or None while it goes on.
    seconds : float
        The time that the method's steps have taken, without compiling and measuring.
    history : History
        The measurements so far.

    Examples
    --------
    >>> from cdlab.solvers import start_nqp
    >>> run = start_nqp([[2, 1], [1, 2]], [-3, -3], method="cyclic")
    >>> run.step()
    >>> print(run.progress().x.tolist(), run.done)
    [1.5, 0.75] False
    >>> result = run.finish()
    >>> print(result.status, result.x.round(6).tolist())
    converged [1.0, 1.0]
    """

    def __init__(
        self,
        process: Process[Result],
        *,
        time_limit: float | None = None,
        callback: Callback | None = None,
        verbose: bool = False,
    ) -> None:
        if callback is not None and not callable(callback):
            raise InputError(f"callback must be a function of one argument, not {callback!r}.")
        super().__init__(verbose)
        self._process = process
        self._time_limit = (
            math.inf if time_limit is None else as_number(time_limit, "time_limit", finite=False)
        )
        self._callback = callback
        self._solving = Stopwatch()  # for `seconds`
        self._overall = Stopwatch()  # for the time limit
        self._recorder = Recorder()
        self._steps = 0
        self._cancelled = False
        self._verdict: Verdict | None = None
        self._review(new_iterate=True)
        if self._bar and self.done:
            self._show(self._bar)

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        return self._verdict is not None

    @property
    def status(self) -> Status | None:
        """Why the run ended, or None while it goes on."""
        return self._verdict.status if self._verdict else None

    @property
    def ending(self) -> Verdict | None:
        """The `status` together with its `message`, or None while the run goes on."""
        return self._verdict

    @property
    def share_done(self) -> float:
        """An estimate from 0 to 1, by the digits gained and by the limits."""
        if self.done:
            return 1.0
        by_work: float = getattr(self._process, "share_done", lambda: 0.0)()
        return min(max(by_work, self._overall.seconds / (self._time_limit or 1.0)), 1.0)

    @property
    def seconds(self) -> float:
        """The time that the method's steps have taken, without compiling and measuring."""
        return self._solving.seconds

    @property
    def history(self) -> History:
        """The measurements so far."""
        return self._recorder.history()

    def use_clock(self, now: Callable[[], float]) -> None:
        """Time the steps by another clock than the wall clock.

        Parameters
        ----------
        now : callable
            Returns a time in seconds, as `time.thread_time` does.
        """
        self._solving.now = self._overall.now = now

    def cancel(self) -> None:
        """End the run after the step that is under way."""
        self._cancelled = True

    def step(self) -> None:
        """Do one slice of work, unless the run has ended."""
        if self.done:
            return
        with self._workers, self._overall:
            with self._solving:
                new_iterate = not self._cancelled and self._process.step()
            self._steps += new_iterate
            self._review(new_iterate)
        if self._bar and (self.done or self._bar.is_due()):
            self._show(self._bar)

    def progress(self) -> Progress:
        """The present measurements and iterate, as a `Progress`."""
        return Progress(**self._row(), **self._process.iterate())

    def finish(self) -> Result:
        """Run to the end and return the result."""
        while self._verdict is None:
            self.advance(math.inf)
        status, message, _ = self._verdict
        outcome = Outcome(
            status=status, message=message, seconds=self.seconds, history=self.history
        )
        return self._process.result(outcome)

    def _review(self, new_iterate: bool) -> None:
        """Decide whether the run ends here, and report the step to all who watch it."""
        verdict = self._process.verdict()
        if self._callback and new_iterate and self._steps and self._callback(self.progress()):
            self.cancel()
        verdict = verdict or self._interruption()
        if verdict or (new_iterate and self._recorder.wants(self._steps)):
            self._recorder.add(self._steps, self._row())
        if verdict:
            self._workers.close()
            if self._workers.is_left_running:
                verdict = verdict._replace(message=f"{verdict.message} {_LEFT_RUNNING}")
        self._verdict = verdict

    def _show(self, bar: ProgressBar) -> None:
        text = row_text(self._row())
        if self._verdict is None:
            bar.show(self.share_done, text)
        else:
            status, message, shortfall = self._verdict
            bar.finish(f"{shortfall or status}: {text}", message, complete=not self._cancelled)

    def _interruption(self) -> Verdict | None:
        if self._cancelled:
            return Verdict(Status.CANCELLED, "Cancelled before reaching the tolerance.")
        if self._overall.read() >= self._time_limit:
            return Verdict(Status.LIMIT, f"Stopped at the time limit of {self._time_limit:g} s.")
        return None

    def _row(self) -> dict[str, float]:
        return {"seconds": self.seconds, **self._process.measure()}


def make_run(
    process: Process[Result], options: Mapping[str, Any], seconds_spent: float = 0.0
) -> Run[Result]:
    """The run of a process, with the `time_limit`, `callback` and `verbose` of these options.

    `seconds_spent` is the time of work before the first step that counts towards the time limit.
    """
    time_limit, callback, verbose = options["time_limit"], options["callback"], options["verbose"]
    run = Run(process, time_limit=time_limit, callback=callback, verbose=verbose)
    run._overall.seconds += seconds_spent
    return run

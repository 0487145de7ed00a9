"""Least-squares problems that share A, solved one after another in a single run.

The lasso's path and many right-hand sides are both such a series. They share A'A, one clock and one
history, and each problem has a status of its own.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.driver import Outcome, Status, Verdict
from cdlab.solvers.core.generators import map_yields
from cdlab.solvers.nqp.auto.continuation import Continuation
from cdlab.solvers.nqp.options import Options, process_for
from cdlab.solvers.nqp.problem.least_squares import LeastSquares
from cdlab.solvers.nqp.process import NqpProcess, NqpResult


@dataclass(frozen=True, kw_only=True)
class SeriesResult(NqpResult):
    """The result of `solve_nnls` for k right-hand sides.

    Attributes
    ----------
    x : ndarray of shape (n, k)
        A column for each problem.
    statuses : ndarray of str, shape (k,)
        Each column's status. Columns that the run did not reach have the run's status.
    objectives, residuals : ndarray of shape (k,)
        Each column's objective and relative residual, or NaN if it was not reached.
    column_epochs : ndarray of shape (k,)
        The epochs that each column took.
    objective, epochs : float
        The sums over the columns.
    residual : float
        The largest relative residual.
    picks : None
        Updates are not counted by variable.
    status : Status
        It is `converged` only if every column's is.
    message : str
        How many columns did not converge, and why the first of them did not. It ends with the
        first note on a column whose x may be inaccurate.
    seconds : float
        The time that the steps took, without input checks and compiling.
    history : History
        The columns seconds, solved and epochs.
    """

    statuses: NDArray[np.str_]
    objectives: Array
    residuals: Array
    column_epochs: Array


class Series(ABC):
    """A process for the driver. Row k of `x` belongs to problem k, and is its start."""

    def __init__(self, x: Array, options: Options) -> None:
        self.x, self.options = x, options
        self.statuses = np.full(len(x), "", "U10")
        self.objectives, self.residuals, self.epochs = np.zeros((3, len(x)))
        self._failure = self._note = ""  # the first of each
        self._solving: tuple[int, NqpProcess] | None = None
        self._work = self.work()
        self._done = False

    @abstractmethod
    def problem(self, k: int) -> LeastSquares:
        """Problem k of the series."""

    @abstractmethod
    def work(self) -> Iterator[bool]:
        """Solve them all. Yields True after a column is finished, and False between slices."""

    def solve(self, k: int) -> Iterator[bool]:
        """Solve problem k with the user's method. It yields as `work` does."""
        process = process_for(self.problem(k), self.options, x=self.x[k] + 0.0)
        self._solving = k, process
        while (verdict := process.verdict()) is None:
            process.step()
            yield False
        self._record(k, process, verdict.status)
        self._solving = None
        if verdict.status is not Status.CONVERGED and not self._failure:
            self._failure = f"In column {k}: {verdict.message}"
        if process.accuracy_notes and not self._note:
            self._note = f" In column {k}: {' '.join(process.accuracy_notes)}"
        yield True

    def continue_to(self, k: int, continuation: Continuation) -> Iterator[bool]:
        """`solve`, for a path whose last solution is the start. It tries a quicker way first."""
        if self.options["method"] == "auto" and self.options["max_epochs"] > 0 and self.x.size:
            work = continuation.solve(self.problem(k), self.x[k])
            if solved := (yield from map_yields(lambda _: False, work)):
                self.objectives[k], self.residuals[k], self.epochs[k] = solved
                self.statuses[k] = Status.CONVERGED
                yield True
                return
        yield from self.solve(k)

    def step(self) -> bool:
        advanced = next(self._work, None)
        self._done = advanced is None
        return bool(advanced)

    def verdict(self) -> Verdict | None:
        if not self._done:
            return None
        count, failed = len(self.x), self.statuses[self.statuses != Status.CONVERGED]
        if not len(failed):
            largest = f"the largest relative residual is {self.residuals.max(initial=0):.2g}"
            return Verdict(
                Status.CONVERGED, f"Converged in all {count:,} columns: {largest}.{self._note}"
            )
        text = f"{len(failed):,} of {count:,} columns did not converge. {self._failure}{self._note}"
        return Verdict(Status(failed[0]), text)

    def measure(self) -> dict[str, float]:
        return {"solved": int(np.count_nonzero(self.statuses)), "epochs": float(self.epochs.sum())}

    def share_done(self) -> float:
        return np.count_nonzero(self.statuses) / len(self.x)

    def iterate(self) -> dict[str, Array]:
        return {"x": self.x.T.copy()}

    def fields(self, outcome: Outcome) -> dict[str, Any]:
        """The fields of a `SeriesResult`."""
        if self._solving:
            self._record(*self._solving, outcome.status)
        waiting = np.flatnonzero(self.statuses == "")
        self.statuses[waiting] = outcome.status
        self.objectives[waiting] = self.residuals[waiting] = np.nan
        return vars(outcome) | {
            "x": self.x.T,
            "objective": float(self.objectives.sum()),
            "residual": float(self.residuals.max(initial=0.0)),
            "epochs": float(self.epochs.sum()),
            "statuses": self.statuses,
            "objectives": self.objectives,
            "residuals": self.residuals,
            "column_epochs": self.epochs,
        }

    def _record(self, k: int, process: NqpProcess, status: Status) -> None:
        row = process.measure()
        self.x[k], self.statuses[k] = process.method.x, status
        self.objectives[k], self.residuals[k] = row["objective"], row["residual"]
        self.epochs[k] += row["epochs"]

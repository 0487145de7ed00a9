"""A user's function behind the interface of a method: a step runs it up to its next `record`.

The function's thread only checks an iterate and leaves it in `recorded`. The driver's thread then
takes it over, while the function waits. So x and g never change under an observer.
"""

import math
import sys
from numbers import Real
from types import FrameType
from typing import Any

import numpy as np

from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.clock import stopwatches_paused
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_floats, as_number
from cdlab.solvers.core.worker import Stop, Worker
from cdlab.solvers.nqp.base import Method
from cdlab.solvers.nqp.custom.api import Solve
from cdlab.solvers.nqp.custom.places import calling_place, describe_error
from cdlab.solvers.nqp.custom.problem import CustomProblem, storage_note
from cdlab.solvers.nqp.problem.quadratic import Quadratic

# An iterate may cross a bound by this share of its largest entry, or of the last iterate's. A step
# such as x + t·p crosses by a few roundings, and a linear solve by the condition number times that.
_BOUND_ROUNDING = 1e-10
_SINGLE_BOUND_ROUNDING = 1e-6  # the same for float32, in which a bound itself is rounded by 6e-8


class CustomSolver(Method):
    """The function `solve` at work.

    Attributes
    ----------
    recorded : tuple or None
        An iterate and its epochs, which `take_over` has yet to make the present one.
    fault : str
        What the function did wrong, if it has failed.
    epochs : float
        The work that it has reported. It is NaN if it returned an x without having reported any.
    most_clipped : float
        The furthest that an iterate had to be moved onto its bounds.
    most_moved : float
        The same for an iterate that stopped short of a bound by rounding.
    """

    def __init__(
        self, problem: Quadratic, x: Array, rng: np.random.Generator, solve: Solve
    ) -> None:
        super().__init__(problem, x, rng)
        self._solve, self.worker = solve, Worker(self._call)
        self.recorded: tuple[Array, float] | None = None
        self.fault, self.epochs, self.most_clipped, self.most_moved = "", 0.0, 0.0, 0.0
        self._records = 0

    def step(self, tolerance: float = 0.0, max_updates: int = 0) -> None:
        """The function chooses how much it does."""
        self.worker.resume()

    def take_over(self, largest_delta: float) -> None:
        """Make the recorded iterate the present one, unless its δ shows that it has diverged."""
        if self.recorded is None:
            return
        (x, epochs), self.recorded, problem = self.recorded, None, self.problem
        with np.errstate(all="ignore"):
            x, g = self._onto_near_bounds(x)
            is_finite = np.isfinite(g).all() and math.isfinite(problem.objective(x, g))
            if not (is_finite and problem.delta(x, g) < largest_delta):
                self.diverged = True
                self.failure = f"Diverged: the iterates have grown to {np.abs(x).max():.1e}"
                return
        self.x[:], self.g[:] = x, g
        self.epochs += epochs
        if math.isfinite(self.epochs):
            self.updates = self.moves = round(self.epochs * problem.n)

    def _onto_near_bounds(self, x: Array) -> tuple[Array, Array]:
        """x and its gradient, with each entry that stops short of a bound by rounding put on it.

        Such an entry counts as free, and its whole gradient as a residual, however good x is. It is
        moved only if its exact update goes there too, so a small entry that belongs inside stays.
        """
        problem, term = self.problem, self.problem.term
        g = problem.gradient(x)
        step = term.candidates(x, g, problem.curvature)[1]
        is_near = (step != 0) & (np.abs(step) <= _BOUND_ROUNDING * np.abs(x).max())
        if not (moved := is_near & term.free(x) & ~term.free(x + step)).any():
            return x, g
        self.most_moved = max(self.most_moved, float(np.abs(step[moved]).max()))
        x = term.clip(np.where(moved, x + step, x))
        return x, problem.gradient(x)

    def _call(self) -> None:
        """All that follows runs in the function's thread."""
        with stopwatches_paused():
            problem = CustomProblem(self.problem, self.x, self.rng)
        try:
            returned = self._solve(problem, self.record)
        except (Stop, KeyboardInterrupt):
            raise
        except BaseException as error:  # `sys.exit()` is the function's failure too
            with stopwatches_paused():
                raised = f"The function raised {describe_error(error)}."
                self.fault = f"{raised} {storage_note(problem)}".strip()
        else:
            with stopwatches_paused():
                self._note_return(returned)

    def record(self, x: Any, *more: Any, epochs: Any = 1) -> None:
        """Note an iterate, and the epochs since the last. It does not return if the run ends.

        The epochs may also be the second argument, unless SciPy calls. Its solvers put their state
        there, or the objective, or a measure of convergence.
        """
        if not self.worker.is_current:
            raise RuntimeError("record can only be called while solve runs, and in its thread.")
        with stopwatches_paused():
            if not self.worker.closed:
                self._records += 1
                if more and not (_is_scipy(sys._getframe(1)) or hasattr(more[0], "x")):
                    epochs = more[0] if len(more) == 1 else more
                try:
                    self.recorded = self._checked(x), as_number(epochs, "epochs")
                except InputError as error:
                    self.fault = (
                        f"{error} That was call {self._records:,} of record{calling_place()}."
                    )
            self.worker.pause()

    def _note_return(self, returned: Any) -> None:
        """After a `record`, only what looks like x counts, since a function may return anything."""
        if self.worker.closed:
            return
        if type(returned) is tuple and returned and isinstance(returned[0], np.ndarray | list):
            returned = returned[0]  # as in (x, norm)
        if self._records and _count_of_numbers(_x_of(returned)) != self.problem.n:
            return
        if returned is None:
            self.fault = "The function returned None and never called record(x), so it gave no x."
            return
        try:
            x = self._checked(returned)
        except InputError as error:
            self.fault = f"{error} That is what the function returned."
        else:
            if (x != self.x).any():
                self.recorded = x, 1.0 if self.epochs else math.nan

    def _checked(self, given: Any) -> Array:
        """A feasible copy of the iterate."""
        given, term, n = _x_of(given), self.problem.term, self.problem.n
        x = as_floats(given, "x")
        if x.shape != (n,):
            raise InputError(f"x has the shape {x.shape}, but it must be ({n},).")
        if not np.isfinite(x).all():
            i = int(np.argmin(np.isfinite(x)))
            raise InputError(f"x[{i}] is {'NaN' if np.isnan(x[i]) else x[i]}.")
        clipped = term.clip(x)
        if (clipped != x).any():
            i = int(np.argmax(excess := np.abs(clipped - x)))
            is_single = getattr(given, "dtype", None) == np.float32
            size = max(np.abs(x).max(), np.abs(self.x).max())
            if excess[i] > size * (_SINGLE_BOUND_ROUNDING if is_single else _BOUND_ROUNDING):
                side = "below its lower" if x[i] < clipped[i] else "above its upper"
                raise InputError(
                    f"x is infeasible: x[{i}] is {x[i]:g}, which is {excess[i]:.2g} {side} bound "
                    f"of {clipped[i]:g}."
                )
            self.most_clipped = max(self.most_clipped, float(excess[i]))
        return clipped


def _is_scipy(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).startswith("scipy.")


def _count_of_numbers(value: Any) -> int | None:
    """In a list of numbers, or in any library's array. None for anything else."""
    if isinstance(value, list):
        return len(value) if all(isinstance(entry, Real) for entry in value) else None
    shape = getattr(value, "shape", ())
    return math.prod(shape) if shape else None


def _x_of(value: Any) -> Any:
    """The vector itself, or the `x` of a result such as SciPy's. A labelled vector may have one."""
    return value if hasattr(value, "__array__") else getattr(value, "x", value)

"""The outer loop of the inexact augmented Lagrangian method (the method of multipliers).

It solves the standard form, min ½x'Qx + c'x with Ax = b and lb ≤ x ≤ ub, by repeating

    x ← argmin of ½x'Qx + c'x + y'(Ax − b) + ½β‖Ax − b‖² within the bounds     (9a)
    y ← y + β(Ax − b)                                                          (9b)

This is Algorithm 2 of Wu and Xu, "Greedy coordinate descent method on non-negative quadratic
programming", and it runs for every call of `solve_qp` and `solve_constrained`. `inner/dispatch.py`
says who solves (9a).

The paper stops on ‖Ax − b‖ and assumes that a solution exists. Here small residuals only start a
closer look (`termination.py`), and a stall starts a search for a certificate (`feasibility.py`).
"""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from enum import Enum, auto
from typing import Any, TypeAlias, TypeVar

import numpy as np

from cdlab.solvers.constrained.inner.dispatch import Dispatcher
from cdlab.solvers.constrained.inner.interface import KktSolver
from cdlab.solvers.constrained.inner.penalty_schedule import Parameters
from cdlab.solvers.constrained.outer import conditioning, feasibility
from cdlab.solvers.constrained.outer.polishing import polish
from cdlab.solvers.constrained.outer.stall import StallDetector
from cdlab.solvers.constrained.outer.termination import Shortfall, componentwise_test, norms_met
from cdlab.solvers.constrained.standard_form.certificates import doubt_about, unbounded_ray
from cdlab.solvers.constrained.standard_form.formulation import Formulation
from cdlab.solvers.constrained.standard_form.residuals import (
    ROUNDING,
    Point,
    componentwise_errors,
    evaluate,
)
from cdlab.solvers.constrained.standard_form.scaling import Scaling
from cdlab.solvers.core.arrays import Array, is_nonzero
from cdlab.solvers.core.driver import Status, Verdict
from cdlab.solvers.core.generators import map_yields
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.methods import MethodLike

Value = TypeVar("Value")

# Polishing starts at these relative residuals, or at tol if that is larger. By then the active set
# is nearly always right, and refinement gains the remaining digits faster than iterations do.
_POLISHING_TOL = 1e-6


class Pause(Enum):
    """Where the loop is when it yields."""

    WITHIN_ITERATION = auto()
    AFTER_ITERATION = auto()
    WITHIN_CHECK = auto()  # what comes next is part of a check, and belongs off the clock


Check: TypeAlias = Callable[["OuterLoop"], Sliced[Shortfall | None]]


class OuterLoop:
    """Its attributes are the state of the run. `check` may reject an answer, or set `ending`."""

    def __init__(
        self,
        formulation: Formulation[Any],
        start: tuple[Array, Array],
        method: MethodLike,
        parameters: Parameters,
        seed: int,
        check: Check | None = None,
        scaling: Scaling | None = None,
    ) -> None:
        self.formulation, self.parameters, self._check = formulation, parameters, check
        self._method, self._seed = method, seed
        self._polishes = method == "auto" and not parameters.has_absolute_tolerance
        self.problem = formulation.problem
        self.iterations, self.epochs, self.inner_epochs = 0, 0.0, 0.0
        self.ending: Verdict | None = None
        self.certificate: Any = None
        self.notes = self.problem.notes
        self._feasibility: feasibility.Feasibility | None = None
        self._is_minimising = False
        self._restart(*start, scaling)

    @property
    def latest_point(self) -> Point:
        """Also in the middle of a subproblem."""
        if self._is_minimising and self.inner.solver:
            return evaluate(self.problem, self.inner.solver.x, self.point.y)
        return self.point

    def describe(self) -> str:
        point, shortfall = self.point, self.shortfall
        text = f"the primal residual is {point.primal:.2g} and the dual residual {point.dual:.2g}"
        if shortfall is None:
            return text
        name = self.formulation.name(shortfall.equation)
        return f"{text}, but {shortfall.text.format(name, shortfall.size)}"

    def run(self) -> Iterator[Pause]:
        """The first pause comes before any work. Polishing counts as an iteration."""
        if not is_nonzero(self.point.residuals):
            self._converge()
        passed = not (self._polishes or self.ending) and self._test_residuals()
        yield from self._end_iteration(passed)
        polish_next = self._is_worth_polishing()
        while not self.ending:
            if polish_next:
                yield from self._polish()
                ray, polish_next = None, False
            else:
                ray = yield from self._minimise()
                polish_next = ray is None and self._is_worth_polishing()
            passed = not (self._polishes or self.ending) and self._test_residuals()
            if not (passed or polish_next or self.ending):
                yield from self._look_for_certificate(ray)
                if not self.ending:
                    yield from self._prepare_next_iteration()
            self.iterations += 1
            yield from self._end_iteration(passed)

    def _restart(self, x: Array, y: Array, scaling: Scaling | None = None) -> None:
        self.inner = Dispatcher(self.problem, self._method, self.parameters, self._seed, scaling)
        self._stall = StallDetector(sparse_newton=self.inner.is_sparse_newton)
        self._best: tuple[tuple[bool, float], Point, Shortfall] | None = None  # once polished
        self._move_to(x, y)

    def _move_to(self, x: Array, y: Array) -> None:
        """The sparse Newton solver needs compensated sums and componentwise errors."""
        measured = self.inner.is_sparse_newton
        self.point = evaluate(self.problem, x, y, compensated=measured)
        self._errors = self._measure_errors() if measured else None
        self.shortfall: Shortfall | None = None

    def _measure_errors(self) -> Array:
        return componentwise_errors(self.problem, self.inner.scaling, self.point)

    def _minimise(self) -> Generator[Pause, None, Array | None]:
        """Returns a direction along which the subproblem seems to be unbounded, if it met one."""

        def count(epochs: float) -> Pause:
            self.epochs, self.inner_epochs = self.epochs + epochs, self.inner_epochs + epochs
            return Pause.WITHIN_ITERATION

        solver = yield from _in_slices(self.inner.choose())
        self.inner_epochs, self._is_minimising = 0.0, True
        x, y, ray, self.ending = yield from map_yields(count, solver.minimise(self.point))
        self._is_minimising = False
        self._move_to(x, y)
        if self._polishes and (reason := conditioning.after_runaway(self.point)):
            self._give_up(*reason)
        return ray

    def _test_residuals(self) -> bool:
        if not norms_met(self.parameters, self.point):
            return False
        self.point, self._errors, self.shortfall = componentwise_test(
            self.problem, self.inner.scaling, self.parameters, self.point, self._measure_errors()
        )
        return self.shortfall is None

    def _is_worth_polishing(self) -> bool:
        if not self._polishes or self.ending:
            return False
        point, tol = self.point, max(self.parameters.tol, _POLISHING_TOL)
        if max(point.primal, point.dual) <= tol:
            return True
        return self._errors is not None and self._errors.max() <= tol

    def _polish(self) -> Iterator[Pause]:
        solver, self.inner_epochs = (yield from _in_slices(self.inner.choose())), 0.0
        polished = yield from _in_slices(
            polish(self.problem, self.inner.scaling, solver, self.point, self.parameters.tol)
        )
        self.point, self._errors, self.shortfall, at_rounding, sensitivity, solve = polished
        if reason := conditioning.after_polishing(sensitivity):
            self._give_up(*reason)
        elif self.shortfall:
            solver.tighten(below_rounding=at_rounding)
            rank = not at_rounding, self.shortfall.size
            if self._best is None or rank < self._best[0]:
                self._best = rank, self.point, self.shortfall
        elif self.parameters.tol < ROUNDING and not norms_met(self.parameters, self.point):
            self._best = None
            self._give_up("Rounding prevents further progress", "Ask for a larger tol.")
        else:
            yield from self._mention_rounding(sensitivity, solve)
            if not self.ending:
                self._converge()

    def _mention_rounding(self, sensitivity: float, solve: KktSolver | None) -> Iterator[Pause]:
        """Say where an error at the level of rounding is large all the same."""
        self.notes += yield from _in_slices(
            conditioning.accuracy_notes(self.problem, self.point, sensitivity, solve)
        )
        on_rows = conditioning.violation_notes(self.formulation, self.inner.scaling, self.point)
        if on_rows and (yield from self._examine_feasibility()).farkas is None:
            self.notes += on_rows

    def _end_iteration(self, passed: bool) -> Iterator[Pause]:
        """`passed` says that the residuals are small, for a run that does not polish."""
        if passed and self._check:
            yield Pause.WITHIN_CHECK
            self.shortfall = yield from map_yields(lambda _: Pause.WITHIN_CHECK, self._check(self))
            if self.shortfall and self.inner.solver and not self.ending:
                self.inner.solver.tighten()
                self._stall.record(self.point, self.shortfall)
                yield from self._prepare_next_iteration()
        if passed and not (self.shortfall or self.ending):
            self._converge()
        yield Pause.AFTER_ITERATION

    def _converge(self) -> None:
        self.ending = Verdict(Status.CONVERGED, f"Converged: {self.describe()}.")

    def _give_up(self, cause: str, advice: str) -> None:
        """The result is the best polished point, because later iterations may have run away."""
        if self._best:
            _, self.point, self.shortfall = self._best
        self.ending = Verdict(Status.LIMIT, f"{cause}: {self.describe()}. {advice}")

    def _prepare_next_iteration(self) -> Iterator[Pause]:
        if self.inner.solver:
            self.inner.solver.update_penalties(self.point, self._errors)
        stall = self._stall
        if stall.suggests_another_solver and (
            yield from _in_slices(self.inner.switch_to_sparse_newton())
        ):
            self._stall = StallDetector(sparse_newton=True)
            self._move_to(self.point.x, self.point.y)
        elif stall.is_hopeless and self._method == "auto" and self.parameters.follows_paper:
            self._give_up("No further progress", "Leave the penalty and inner tolerance to auto.")
        elif stall.is_hopeless and self._method == "auto":
            self._give_up(*conditioning.AFTER_STALL)
        elif stall.is_hopeless and self.shortfall:
            self._give_up("No further progress", "Use auto.")

    def _look_for_certificate(self, guess: Array | None) -> Iterator[Pause]:
        """An unbounded subproblem means an unbounded problem only if there is a feasible point."""
        self._stall.record(self.point, self.shortfall)
        ray = None
        if guess is not None:
            ray = yield from _in_slices(unbounded_ray(self.problem, self.inner.scaling, guess))
        if ray is None and not self._stall.suggests_infeasibility:
            return
        x, _, conflict = yield from self._examine_feasibility()
        if x is not None and ray is not None:
            self._move_to(x, np.zeros(len(self.problem.b)))
            message, self.certificate = self.formulation.unbounded(ray)
            self.ending = Verdict(Status.UNBOUNDED, message)
            self.notes += doubt_about(self.problem, ray)
        elif conflict is not None and self._polishes:
            self._remove_conflict(conflict)

    def _examine_feasibility(self) -> Generator[Pause, None, feasibility.Feasibility]:
        """A certificate of infeasibility ends the run."""
        if self._feasibility is None:
            examination = feasibility.examine(self.problem, self.parameters.tol)
            self._feasibility = yield from _in_slices(examination)
        if self._feasibility.farkas is not None:
            message, self.certificate = self.formulation.infeasible(self._feasibility.farkas)
            self.ending = Verdict(Status.INFEASIBLE, message)
        return self._feasibility

    def _remove_conflict(self, conflict: Array) -> None:
        """Move b to where the rows agree. The multipliers start again, having grown without end."""
        self.problem = replace(self.problem, b=self.problem.b + conflict)
        self._feasibility = feasibility.Feasibility()
        self.notes += (
            "The constraints contradict each other slightly, so their right sides were "
            f"moved by up to {np.abs(conflict).max():.2g}.",
        )
        self._restart(self.point.x, np.zeros(len(conflict)))


def _in_slices(work: Sliced[Value]) -> Generator[Pause, None, Value]:
    return map_yields(lambda _: Pause.WITHIN_ITERATION, work)

"""The paper's inner solver: the subproblem as a bounded QP, for any method of `solve_nqp`.

Expanding the augmented Lagrangian gives ½x'Px + d'x with

    P = Q + βA'A,    d = c + A'(y − βb),

and P is held as a dense matrix. With `greedy`, this is Algorithm 2 of Wu and Xu, "Greedy coordinate
descent method on non-negative quadratic programming". Every named method runs this way. So does
`auto` on large dense problems, but it scales the rows of A first.

The gradient is recomputed as Qx + c + A'(y + β(Ax − b)), not as Px + d, because the rounding error
of P grows with β.
"""

from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from cdlab.solvers.constrained.inner import smo
from cdlab.solvers.constrained.inner.free_kkt import free_kkt_solver
from cdlab.solvers.constrained.inner.interface import InnerResult, KktSolver
from cdlab.solvers.constrained.inner.penalty_schedule import PenaltySchedule
from cdlab.solvers.constrained.standard_form.problem import Matrix, StandardForm
from cdlab.solvers.constrained.standard_form.residuals import Point
from cdlab.solvers.constrained.standard_form.scaling import Scaling
from cdlab.solvers.core.arrays import Array, Mask, as_dense
from cdlab.solvers.core.driver import Status
from cdlab.solvers.linalg import slices
from cdlab.solvers.linalg.kernel_matrix import KernelRows
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.auto import Auto
from cdlab.solvers.nqp.base import Method
from cdlab.solvers.nqp.methods import MethodFactory
from cdlab.solvers.nqp.problem.quadratic import Quadratic
from cdlab.solvers.nqp.process import NqpProcess

_BLOCK_ROWS = 256  # of P, formed at once: a square tile of this side stays in cache
_MOST_RESCALING = 1e3  # of β before P is formed afresh: rescaling then costs three digits at most
# The outer loop must get its turn, to find out whether a slow subproblem is an infeasible problem.
_MOST_INNER_EPOCHS = 10_000


class DensePenaltySolver:
    """An `InnerSolver` with one penalty for all rows."""

    def __init__(
        self,
        problem: StandardForm,
        scaling: Scaling,
        schedule: PenaltySchedule,
        make_method: MethodFactory,
        rng: np.random.Generator,
        tries_smo: bool,
    ) -> None:
        self._problem, self._scaling, self._schedule = problem, scaling, schedule
        self._make_method, self._rng = make_method, rng
        self._matrix: _PenalisedMatrix | None = None
        self._method: Method | None = None
        self._inner_met, self._tries_smo = True, tries_smo
        self._x = np.empty(problem.n)
        self.beta = schedule.beta

    @property
    def x(self) -> Array:
        return self._x.copy()

    def minimise(self, point: Point) -> Generator[float, None, InnerResult]:
        problem, schedule, method = self._problem, self._schedule, self._method
        self._x[:], first = point.x, method is None
        tries_smo, self._tries_smo = self._tries_smo, False
        if tries_smo and smo.suits(problem, point):
            return (yield from smo.minimise(problem, point, self._x))
        if isinstance(problem.stored_Q, KernelRows):
            yield from (0.0 for _ in problem.stored_Q.formed())
        if method is None or method.ray is not None or schedule.beta != self.beta:
            self.beta, method, self._method = schedule.beta, None, None
            if len(problem.b):
                self._matrix = self._matrix or _PenalisedMatrix(problem, schedule.row_scale)
                yield from (0.0 for _ in self._matrix.set_penalty(schedule.beta))
        P = self._matrix.values if self._matrix else problem.Q
        lagrangian = _Lagrangian(problem, P, point.y, schedule.penalties)
        if method is None:
            method = self._method = self._make_method(lagrangian, self._x, self._rng)
        else:
            method.warm_start(lagrangian)
        # Bounds often make the start feasible, which says nothing of how good y is.
        primal = 1.0 if first and problem.bounds.box is not None else point.primal
        n, first_delta = max(problem.n, 1), lagrangian.delta(method.x, method.g)
        tolerance = schedule.inner_tolerance(primal, point.dual_unit, first_delta)
        most_epochs = method.updates / n + _MOST_INNER_EPOCHS
        process = NqpProcess(method, tolerance=tolerance, unit=1.0, max_epochs=most_epochs)
        while (verdict := process.verdict()) is None:
            before = method.updates
            process.step()
            yield (method.updates - before) / n
        self._inner_met = verdict.status is Status.CONVERGED
        y = lagrangian.next_multipliers(self._x) if method.ray is None else point.y
        return InnerResult(self.x, y, method.ray, verdict if method.diverged else None)

    def update_penalties(self, point: Point, errors: Array | None) -> None:
        if self._method and self._method.ray is not None:  # which did not lead to a certificate
            self._schedule.back_off()
        newton = isinstance(self._method, Auto) and not self._method.well_conditioned
        row_error = 0.0 if errors is None else errors[self._problem.n :].max(initial=0.0)
        self._schedule.update(point, row_error, newton=newton, inner_met=self._inner_met)

    def tighten(self, *, below_rounding: bool = False) -> None:
        self._schedule.tighten()

    def kkt_solver(self, free: Mask) -> Sliced[KktSolver | None]:
        return free_kkt_solver(self._problem, self._scaling, free)


class _PenalisedMatrix:
    """P = Q + β·A'WA in one buffer, where W holds the squares of the rows' scale factors."""

    def __init__(self, problem: StandardForm, row_scale: Array) -> None:
        self._Q, A = _dense_if_quick(problem.Q), _dense_if_quick(problem.A)
        scaled = A if (row_scale == 1).all() else A * row_scale[:, None]
        self._A: Any = scaled if isinstance(scaled, np.ndarray) else scaled.tocsc()
        self.values = np.empty((problem.n, problem.n))
        self._beta = self._formed_beta = np.inf

    def set_penalty(self, beta: float) -> Iterator[None]:
        """Work in slices. To save memory, A'A is not kept: it is recovered as P − Q.

        That magnifies P's rounding error by the growth of β.
        """
        afresh = not self._beta <= beta <= _MOST_RESCALING * self._formed_beta
        P, Q, A = self.values, self._Q, self._A
        height = slices.rows_per_slice(A.size, _BLOCK_ROWS)
        for start in range(0, len(P), height):
            rows = slice(start, start + height)
            if afresh:
                if isinstance(A, np.ndarray):
                    np.matmul(beta * A[:, rows].T, A[:, start:], out=P[rows, start:])
                else:
                    P[rows, start:] = (beta * A[:, rows].T @ A[:, start:]).toarray()
                P[rows, start:] += as_dense(Q[rows, start:])
                for above in range(0, start, height):
                    tile = slice(above, above + height)
                    P[rows, tile] = P[tile, rows].T
            else:
                of_Q = as_dense(Q[rows])
                P[rows] -= of_Q
                P[rows] *= beta / self._beta
                P[rows] += of_Q
            yield
        self._beta, self._formed_beta = beta, beta if afresh else self._formed_beta


def _dense_if_quick(matrix: Matrix) -> Matrix:
    """A large sparse matrix stays sparse, because its dense copy could not be cancelled."""
    rows, columns = matrix.shape
    return as_dense(matrix) if rows * columns <= slices.MOST_ENTRIES else matrix


class _Lagrangian(Quadratic):
    """The augmented Lagrangian as a function of x."""

    def __init__(self, problem: StandardForm, P: Matrix, y: Array, penalties: Array) -> None:
        d = problem.c + (y - penalties * problem.b) @ problem.A
        super().__init__(P, d, term=problem.bounds)
        self._problem, self._y, self._penalties = problem, y, penalties

    def next_multipliers(self, x: Array) -> Array:
        """The update (9b): y + β(Ax − b)."""
        return self._y + self._penalties * (self._problem.times_A(x) - self._problem.b)

    def gradient(self, x: Array) -> Array:
        problem = self._problem
        return problem.times_Q(x) + problem.c + problem.times_A_transposed(self.next_multipliers(x))

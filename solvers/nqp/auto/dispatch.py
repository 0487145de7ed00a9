"""Which algorithm `auto` runs. The first case that applies decides.

1. With x ≥ 0 and d ≥ 0, x = 0 is optimal. Otherwise `shrinking` takes any P that is a `Gram`.
2. `working_set` takes a lasso with over 200 columns. It also takes other least squares with over
   1000 columns and an A'A that is not sparse, if A is sparse or very wide, or A'A is too large to
   form. It solves subproblems by `residual_sweeps`, or by 4 to 6.
3. `sparse_newton_cg` takes a sparse P.
4. `active_set` takes up to 100 variables, from a start at zero.
5. `dense_cg` runs if a greedy epoch leaves over 200 variables free, and the entries of P's diagonal
   are within a factor of 10⁴ of each other.
6. `dense_newton` takes all the rest.

`active_set` and `dense_cg` are quick, but need a well conditioned problem. When they find that it
is not, the next case that applies goes on from where they stopped.
"""

from collections.abc import Iterator

import numpy as np

from cdlab.solvers.core.arrays import Array, is_nonzero
from cdlab.solvers.nqp.auto import (
    active_set,
    dense_newton,
    shrinking,
    sparse_newton_cg,
    working_set,
)
from cdlab.solvers.nqp.auto.dense_cg import DenseCg
from cdlab.solvers.nqp.auto.state import AutoState
from cdlab.solvers.nqp.problem.gram import GramQuadratic
from cdlab.solvers.nqp.problem.least_squares import LeastSquares
from cdlab.solvers.nqp.problem.quadratic import Quadratic

_LEAST_FREE_FOR_CG = 200  # with fewer, a factorization costs less than conjugate gradients
_MOST_DIAGONAL_RATIO = 1e4  # beyond it, a tolerance on δ overlooks the small columns


class Auto(AutoState):
    """Unless the problem proves well conditioned, it goes on until only rounding is left.

    Each algorithm is a generator that works on this state, and a step runs it to its next yield.
    """

    def __init__(self, problem: Quadratic, x: Array, rng: np.random.Generator) -> None:
        super().__init__(problem, x, rng)
        self._work: Iterator[None] | None = None
        self._cg: DenseCg | None = None  # kept across warm starts, with its copy of P

    def warm_start(self, problem: Quadratic) -> None:
        super().warm_start(problem)
        self._work = None

    def require_componentwise(self) -> None:
        super().require_componentwise()
        self.well_conditioned, self._work, self._cg = False, None, None

    def step(self, tolerance: float, max_updates: int) -> None:
        self._work = self._work or self._solve(tolerance)
        self.exhausted = next(self._work, True) is True

    def _solve(self, tolerance: float) -> Iterator[None]:
        problem, term = self.problem, self.problem.term
        if term.is_plain and not is_nonzero(problem.d < 0):
            self.x[:] = 0.0
            self.refresh()
        elif isinstance(problem, GramQuadratic):
            yield from shrinking.solve(self, problem, tolerance)
        elif isinstance(problem, LeastSquares) and working_set.suits(problem):
            yield from working_set.solve(self, problem, tolerance, Auto)
        else:
            yield from problem.prepare()
            if problem.form == "dense":
                yield from self._solve_dense(tolerance)
            else:
                yield from sparse_newton_cg.solve(self, tolerance)

    def _solve_dense(self, tolerance: float) -> Iterator[None]:
        if self.well_conditioned and not self._cg:
            if active_set.suits(self) and active_set.solve(self, tolerance):
                self.well_conditioned = False
                return
            yield from self.greedy_phase(self.problem.n)
            self._cg = DenseCg(self.problem) if self._suits_cg() else None
        if not (self._cg and (yield from self._cg.solve(self, tolerance))):
            self.well_conditioned, self._cg = False, None
            yield from dense_newton.solve(self, tolerance)

    def _suits_cg(self) -> bool:
        problem = self.problem
        curvature = problem.curvature[problem.curvature > 0]
        return bool(
            np.count_nonzero(problem.term.free(self.x)) > _LEAST_FREE_FOR_CG
            and curvature.max(initial=0.0) <= _MOST_DIAGONAL_RATIO * curvature.min(initial=np.inf)
        )

"""The active-set method along a lasso's path, with its Cholesky factor kept between the weights.

It solves min ½‖Ax − b‖² + ½·ridge·‖x‖² + Σ l1_i·|x_i| over lb ≤ x ≤ ub for one set of weights after
another. Neighbouring solutions differ in a few free variables, so starting `auto` anew for each
would cost far more than the arithmetic. `lasso_path` therefore tries this first, under `auto`:

1. `active_set.py` goes on from the last solution and its factor, on a working set.
2. One product A'(Ax − b) gives the gradient, and with it the termination test of `process.py`.
3. Only if that fails is the working set chosen again. It is the support, and the variables whose
   |g_i|/l1_i is largest, which is how the sequential strong rule ranks them.

It gives up on a weight if the support is large, the step from the last weight is long, or the free
columns are nearly dependent. The caller then runs `auto`.

Reference: J. Friedman, T. Hastie and R. Tibshirani, Regularization paths for generalized linear
models via coordinate descent, Journal of Statistical Software 33(1), 2010.
"""

from typing import NamedTuple

import numpy as np

from cdlab.solvers.core.arrays import Array, Indices, norm, read_only
from cdlab.solvers.linalg.csr import Stored
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.auto import active_set
from cdlab.solvers.nqp.problem.column_cache import ColumnCache
from cdlab.solvers.nqp.problem.least_squares import LeastSquares
from cdlab.solvers.nqp.termination.componentwise import (
    componentwise_tolerance,
    componentwise_violator,
)

# The values are empirical, from the paths of `benchmarks/real_lasso.py`.
_FEW_VARIABLES = 200  # with no more, the working set has them all
_MOST_SUPPORT = 500  # beyond it, freeing one variable at a time costs more than sweeps do
_BATCH, _SPARE_SHARE = 100, 0.5  # besides the support, a working set has so many, or this share
_MOST_VIOLATORS = 3  # times that, or the step from the last weight is too long
_SCREENING_SHARE = 0.5  # of its weight, that |g_i| must reach for a variable to be ranked
_MOST_ROUNDS = 4  # working sets for one weight


class Solved(NamedTuple):
    """What a path records of a solution that has passed the termination test."""

    objective: float
    residual: float
    epochs: float


class Continuation:
    """Solves problems that share A, b and the bounds. `tol` and `atol` are the user's."""

    def __init__(self, tol: float, atol: float) -> None:
        self._tol, self._atol = tol, atol
        self._cache = ColumnCache()
        self._variables: Indices | None = None  # the working set, unless it must be chosen again
        self._columns: Stored | None = None  # None if it has all variables
        self._gram = np.empty((0, 0))
        self._factor = active_set.no_factor(0)
        self._factored: Indices = np.empty(0, np.int64)  # the variables of that factor
        self._failures = self._waiting = 0

    def solve(self, problem: LeastSquares, x: Array) -> Sliced[Solved | None]:
        """Change x, which is the last problem's solution, into this one's. None if it gives up.

        Each failure in a row doubles the number of problems that it then declines unseen.
        """
        if self._waiting:
            self._waiting -= 1
            return None
        solved = yield from self._solve(problem, x)
        if solved:
            self._failures = 0
        else:
            self._waiting, self._failures = 2**self._failures - 1, self._failures + 1
            self._variables, self._factored = None, self._factored[:0]
        return solved

    def _solve(self, problem: LeastSquares, x: Array) -> Sliced[Solved | None]:
        g, unit, updates = problem.gradient(x), problem.residual_unit(x), 0
        for _ in range(_MOST_ROUNDS):
            if self._variables is None and not (yield from self._choose(problem, x, g)):
                return None
            variables = self._variables
            assert variables is not None
            values, box = x[variables], problem.term.table_of(variables)
            self._factor, pivot, steps = active_set.resume(
                self._gram, box, values, g[variables], self._factor
            )
            if pivot <= active_set.SURE_PIVOT:
                return None
            self._factored = variables[self._factor.members[: self._factor.size]]
            if self._columns is None:
                x[:] = values
            else:
                problem.assign(x, variables, values, self._columns)
            g, updates = problem.gradient(x), updates + steps * len(variables)
            if (delta := self._delta_if_solved(problem, x, g, unit)) is not None:
                return Solved(problem.objective(x, g), delta / unit, updates / problem.n)
            self._variables = None
            yield
        return None

    def _delta_if_solved(
        self, problem: LeastSquares, x: Array, g: Array, unit: float
    ) -> float | None:
        """Beyond the termination test, no variable outside the working set may want to move.

        It may nearly depend on the free ones, and then a tiny gradient hides a long step.
        """
        near = problem.term.screen(x, g)
        projected = np.abs(problem.term.restricted(near).projected_gradient(x[near], g[near]))
        delta, outside = norm(projected), np.ones(problem.n, bool)
        outside[self._variables] = False
        if delta > max(self._atol, self._tol * unit) or projected[outside[near]].any():
            return None
        each = componentwise_tolerance(self._tol, problem.n)
        if delta <= self._atol or (projected <= each * np.abs(problem.d[near])).all():
            return delta
        return delta if componentwise_violator(problem, x, g, each) is None else None

    def _choose(self, problem: LeastSquares, x: Array, g: Array) -> Sliced[bool]:
        """Set up a working set, with its Gram matrix and the factor. False if none would do."""
        if problem.n <= _FEW_VARIABLES:
            yield from problem.prepare()
            variables, self._gram = np.arange(problem.n), problem.dense_P
        elif (wanted := self._wanted(problem, x, g)) is not None:
            variables, self._columns = self._cache.select(problem, wanted)
            self._gram = read_only((yield from self._cache.gram(problem, self._columns)))
        else:
            return False
        order, size = np.argsort(variables), len(self._factored)
        factor = active_set.no_factor(len(variables))._replace(size=size)
        factor.L[:size, :size] = self._factor.L[:size, :size]
        factor.members[:size] = order[np.searchsorted(variables, self._factored, sorter=order)]
        self._variables, self._factor = variables, factor
        return True

    def _wanted(self, problem: LeastSquares, x: Array, g: Array) -> Indices | None:
        near = problem.term.screen(x, g, _SCREENING_SHARE)
        term, support = (
            problem.term.restricted(near),
            np.union1d(near[x[near] != 0], self._factored),
        )
        at_zero = np.flatnonzero(~np.isin(near, support, assume_unique=True))
        margins, weights = term.margin(x[near], g[near])[at_zero], term.l1[at_zero]
        spare = max(int(_SPARE_SHARE * len(support)), _BATCH)
        if len(support) > _MOST_SUPPORT or np.count_nonzero(margins < 0) > _MOST_VIOLATORS * spare:
            return None
        if len(at_zero) > spare:
            ranks = np.where(margins < 0, -np.inf, np.inf)  # of the variables without a weight
            np.divide(margins, weights, out=ranks, where=weights > 0)
            at_zero = at_zero[np.argpartition(ranks, spare)[:spare]]
        return np.concatenate((support, near[at_zero]))

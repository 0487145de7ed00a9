"""What the algorithms of `auto` share: greedy phases, and telling progress from rounding."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cdlab.solvers.core.arrays import EPS, Array, Mask, norm
from cdlab.solvers.nqp.base import Method, most_updates_per_step
from cdlab.solvers.nqp.problem.quadratic import Quadratic
from cdlab.solvers.nqp.termination.componentwise import componentwise_sizes
from cdlab.solvers.nqp.textbook.greedy import GreedyUpdater
from cdlab.solvers.nqp.textbook.rules import best_decrease

# The allowance is measured on the free variables, so another variable's rounding may exceed it.
# A gradient counts as real only beyond this multiple of it.
SIGNIFICANT = 2
# Without pivoting, a Cholesky factor can be singular to double precision with no small pivot. So
# this multiple of the root of the least eigenvalue counts as a pivot too. Usually one is smaller.
PIVOT_OVER_ROOT = 30
# The least componentwise allowance. It is below ε because the errors of a sum partly cancel.
_LEAST_RELATIVE_ERROR = EPS / 8
_ACCURATE = 1e-4  # a bound on the relative error of x that is good enough, whatever tol is


class Snapshot(NamedTuple):
    """A copy of an iterate and its gradient."""

    x: Array
    g: Array


class AutoState(Method):
    """The iterate of `auto`, with the operations that all of its algorithms use."""

    stops_itself = True

    def __init__(self, problem: Quadratic, x: Array, rng: np.random.Generator) -> None:
        super().__init__(problem, x, rng)
        # True until a factorization has been used. From then on, solves ignore a loose tolerance.
        self.well_conditioned = True
        # An estimate for the free variables on a unit diagonal, or 0 if none could be had. It stays
        # None if the algorithm has itself shown that x is accurate: see `termination/accuracy.py`.
        self.least_eigenvalue: float | None = None
        self._greedy = GreedyUpdater(self, best_decrease)

    def greedy_phase(self, updates: int, tolerance: float = 0.0) -> Iterator[None]:
        """Up to `updates` updates of the method `greedy`, which find the free variables."""
        if self.componentwise:
            self.drop_rounding_errors()
        self._greedy.invalidate()
        per_step = most_updates_per_step(self.problem)
        while updates > 0:
            wanted = min(per_step, updates)
            made = len(self._greedy.update(wanted, tolerance))
            updates = updates - made if made == wanted or self._greedy.out_of_budget else 0
            yield

    def delta(self) -> float:
        """The norm of the projected gradient."""
        return self.problem.delta(self.x, self.g)

    def excess_residual(self) -> float:
        """The factor by which the residual is too large to prove that x is accurate.

        On a unit diagonal, the error in x is at most the residual over the least eigenvalue.
        """
        problem, term = self.problem, self.problem.term
        size = norm(self.x * term.free(self.x) * np.sqrt(problem.curvature))
        residual = max(norm(term.projected_gradient(self.x, self.g) * problem.scale), EPS * size)
        allowed = max(_ACCURATE, self.tol) * (self.least_eigenvalue or 0.0) * size
        return residual / allowed if allowed > 0 else np.inf

    def rounding_allowance(self) -> Array:
        """For each variable, the size of gradient that rounding accounts for.

        After a Newton step the gradient of the free variables should be zero, so what is left of
        it measures the rounding. The largest such remainder is scaled to each variable: by √P_ii,
        or by its componentwise size when that accuracy is required.
        """
        problem, term = self.problem, self.problem.term
        left = np.abs(term.projected_gradient(self.x, self.g)) * term.free(self.x)
        if self.componentwise:
            sizes = componentwise_sizes(problem, self.x, self.g)
            sizes[np.isinf(sizes)] = 0.0
            relative = left[sizes > 0] / sizes[sizes > 0]
            return sizes * float(relative.max(initial=_LEAST_RELATIVE_ERROR))
        root = np.sqrt(problem.curvature)
        floor = EPS * max(np.abs(self.x * root).max(), np.abs(problem.d * problem.scale).max())
        return root * max(floor, float((left * problem.scale).max()))

    def entering(self, allowance: Array) -> Mask:
        """The active variables that violate the optimality conditions, and should become free."""
        term = self.problem.term
        violation = np.abs(term.projected_gradient(self.x, self.g))
        return ~term.free(self.x) & (violation > SIGNIFICANT * allowance)

    def has_decreased(self, before: Snapshot, allowance: Array) -> bool:
        """Is F lower than it was, by more than rounding?"""
        term, (x, g) = self.problem.term, before
        if self.componentwise:  # the rounding of a large variable must not hide a small one's gain
            x = np.where(np.abs(term.projected_gradient(x, g)) > SIGNIFICANT * allowance, x, self.x)
        change = term.compare(self.x, self.g, x, g)[0]
        return change < -float(allowance @ np.abs(self.x - x))

    def snapshot(self) -> Snapshot:
        return Snapshot(self.x.copy(), self.g.copy())

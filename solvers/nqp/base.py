"""The interface of every method: an iterate, and a step that improves it."""

from abc import ABC, abstractmethod

import numpy as np

from cdlab.solvers.core.arrays import EPS, Array, Indices, aligned_zeros, is_nonzero
from cdlab.solvers.core.compiled import kernel
from cdlab.solvers.linalg import slices
from cdlab.solvers.nqp.problem.quadratic import Quadratic
from cdlab.solvers.nqp.termination.componentwise import componentwise_sizes

_UPDATE_OVERHEAD = 2  # what a sparse update costs besides its column, in entries
_GRADIENT_ROUNDING = 4 * EPS  # relative to the terms that it sums: a few roundings


def most_updates_per_step(problem: Quadratic) -> int:
    """How many updates with columns of the average length fit in a slice of work."""
    entries = problem.entries_per_update
    cost = (
        slices.SPARSE_ENTRY_COST * (entries + _UPDATE_OVERHEAD) if entries < problem.n else entries
    )
    return max(slices.MOST_ENTRIES // cost, 1)


class Method(ABC):
    """The iterate x and its maintained gradient g, which `step` changes in place.

    `NqpProcess` calls `step`, reads the attributes below, and decides when the run ends.
    """

    stops_itself = False  # the method, and not the size of δ alone, says when x is accurate
    relaxes = False  # it uses `relaxation`

    def __init__(self, problem: Quadratic, x: Array, rng: np.random.Generator) -> None:
        self.problem = problem
        self.rng = rng
        self.x = x
        self.relaxation = 1.0
        self.ray: Array | None = None  # a checked certificate of unboundedness
        self.failure: str | None = None  # why the method can never converge
        self.diverged = False
        if is_nonzero(problem.curvature == 0):
            self._place_linear_variables()
        self.g = aligned_zeros(problem.n, np.float64)
        self.g[:] = problem.gradient(x)
        self.updates = 0
        self.moves = 0  # the updates that changed x
        self.exhausted = False  # another step would gain nothing
        self.tol = 0.0  # the user's, if the method is to solve the user's problem
        self.needs_accurate_x = False  # a small δ is not enough, as it is in a subproblem
        self.componentwise = False  # δ is small, but the componentwise test has yet to hold
        self.picks: Indices | None = None  # each variable's updates, where a rule picks them
        self._untallied: list[Indices] = []

    @abstractmethod
    def step(self, tolerance: float, max_updates: int) -> None:
        """Do one slice of work, stopping early once δ ≤ `tolerance`."""

    def refresh(self) -> None:
        """Recompute the gradient from the data, which removes the rounding of its updates."""
        self.g[:] = self.problem.gradient(self.x)

    def synchronize(self) -> None:
        """Bring x, g and `picks` up to date for an observer. This is off the clock."""
        while self._untallied and self.picks is not None:
            _tally(self._untallied.pop(), self.picks)

    def warm_start(self, problem: Quadratic) -> None:
        """Go on from x with a problem that differs in d alone, keeping what is known of P."""
        self.problem = problem
        self.exhausted, self.failure = False, None
        self.refresh()

    def require_componentwise(self) -> None:
        """Go on although δ is small, for the sake of variables in small units."""
        self.componentwise, self.exhausted, self.failure = True, False, None

    def drop_rounding_errors(self) -> None:
        """Zero each projected gradient that is only rounding, or a greedy rule would keep to it."""
        projected = self.problem.term.projected_gradient(self.x, self.g)
        allowance = _GRADIENT_ROUNDING * componentwise_sizes(self.problem, self.x, self.g)
        self.g -= projected * (np.abs(projected) <= allowance)

    def count(self, updates: int, moves: int | None = None, picks: Indices | None = None) -> None:
        """Record work. By default every update is a move."""
        self.updates += updates
        self.moves += updates if moves is None else moves
        if picks is not None and self.picks is not None:
            self._untallied.append(picks)

    def _place_linear_variables(self) -> None:
        """F is linear in a variable without curvature, so its best value is known at once."""
        problem = self.problem
        linear = np.flatnonzero((problem.curvature == 0) & ((problem.d != 0) | (self.x != 0)))
        d, term = problem.d[linear], problem.term.restricted(linear)
        best = np.select((d < -term.l1, d > term.l1), (term.ub, term.lb), term.origin())
        unbounded = np.isinf(best)
        self.x[linear] = np.where(unbounded | ((d == 0) & (term.l1 == 0)), self.x[linear], best)
        if unbounded.any():
            self.ray = np.zeros(problem.n)
            self.ray[linear[unbounded]] = np.sign(best[unbounded])


@kernel
def _tally(picks: Indices, counts: Indices) -> None:
    for i in picks:
        counts[i] += 1

"""The inner solver of `auto` on small and sparse problems: Newton steps on a sparse KKT factor.

Each row has its own penalty, which grows faster while that row's violation falls slowly. The
subproblems are solved by the active-set method of `active_set.py`, on an LDL' factor that is
updated as variables reach their bounds. Together with the outer loop, this is a Newton-type
augmented Lagrangian method of the kind of QPALM (Hermans, Themelis and Patrinos, 2019,
https://github.com/kul-optec/QPALM). It departs from that in keeping the bounds out of the
Lagrangian, so that they hold exactly, and in starting with coordinate descent.

The numbers below were chosen on 20 problems of Maros and Mészáros, and on the planted, degenerate
and badly scaled problems of the tests.
"""

from collections.abc import Generator

import numpy as np

from cdlab.solvers.constrained.inner import active_set
from cdlab.solvers.constrained.inner.interface import InnerResult, KktSolver
from cdlab.solvers.constrained.inner.newton_steps import (
    Subproblem,
    coordinate_sweeps,
    corrected,
    extend_step,
)
from cdlab.solvers.constrained.standard_form.certificates import unbounded_ray
from cdlab.solvers.constrained.standard_form.problem import StandardForm
from cdlab.solvers.constrained.standard_form.residuals import ROUNDING, Point, rounding_magnitudes
from cdlab.solvers.constrained.standard_form.scaling import Scaling
from cdlab.solvers.core.arrays import EPS, Array, Mask, is_nonzero
from cdlab.solvers.core.generators import map_yields
from cdlab.solvers.linalg import ldl, slices
from cdlab.solvers.linalg.convexity import indefinite
from cdlab.solvers.linalg.ordering import SymbolicFactor
from cdlab.solvers.linalg.slices import Sliced

# σ of `active_set.py`. It is raised tenfold after a bad pivot, and lowered when it holds back the
# steps. The least is a few rounding errors. Beyond the most, Q itself is indefinite.
_LEAST_REGULARIZATION, _FIRST_REGULARIZATION, _MOST_REGULARIZATION = 1e-15, 1e-12, 1e-3
# Of a penalty, over the balanced one. The first gains three digits an iteration. At the most, the
# objective is lost in the rounding error of the penalty term.
FIRST_GROWTH, _MOST_GROWTH = 1e3, 1e15
# When any row is slow, all penalties grow, which keeps the others from becoming slow in turn.
_GROWTH, _GROWTH_IF_SLOW = 5.0, 30.0
_DIGIT = 10.0  # σ rises and falls, and the penalties fall, by one digit at a time
_SLOW_RATE = 0.01  # a row that keeps more than this share of its violation is slow …
_SLOW_ERROR = 1e-9  # … unless its error is this small, before polishing asks for more
_INNER_TOL = 1e-10  # componentwise. Newton steps reach it at little more cost than a loose one
_NOISE = 1e-2  # of that: a smaller descent along a step is taken for rounding error
_EARLY_ACCURACY = 0.01  # of the primal residual: the floors need be met no better at first
# After polishing has failed, the gradient is to be well within rounding. If that was not enough,
# it is followed below the data's last digit, as far as the compensated sums are sure to be right.
_POLISHED, _BELOW_ROUNDING = ROUNDING / 8, 1e-4 * EPS
_FIRST_SWEEPS = 20  # they cost about as much as one factorization
_EXTRA_ROUNDS = 50  # beyond one for each variable, after which the method is taken to cycle
_SOLVES_PER_SLICE = 30  # polishing makes at most this many, and pauses only if they are costly
_LARGE_ERROR = 1e-6  # before polishing, a gradient matters if its error is above this
_MOST_FALSE_RAYS = 5  # in one subproblem. More mean that the penalties need changing


class SparseNewtonSolver:
    """An `InnerSolver` for points with compensated sums. A Newton step counts as an epoch."""

    def __init__(self, problem: StandardForm, scaling: Scaling, symbolic: SymbolicFactor) -> None:
        self._problem, self._scaling, self._symbolic = problem, scaling, symbolic
        self._variables = symbolic.positions[: problem.n]
        self._rows = symbolic.positions[problem.n :]
        self._subproblem = Subproblem(*np.zeros((len(Subproblem._fields), len(symbolic.positions))))
        self._subproblem.lb[:], self._subproblem.ub[:] = -np.inf, np.inf
        self._factor = ldl.empty_factor(symbolic.pattern)
        self._regularization = _FIRST_REGULARIZATION
        self._least_regularization = _LEAST_REGULARIZATION
        self._accuracy = _INNER_TOL  # asked of the gradient, against its terms at the outer point
        self._balanced = scaling.penalties * scaling.rows**2
        self._last_violation = np.zeros(len(problem.b))
        self._has_costs = is_nonzero(problem.c)
        self._origin = np.zeros(problem.n)  # the x that is being corrected
        self._ending: int | None = None
        self._set_penalties(FIRST_GROWTH * self._balanced)
        self.beta = self._next_beta

    @property
    def x(self) -> Array:
        return corrected(
            self._origin, self._problem.bounds.table, self._variables, self._subproblem.correction
        )

    def minimise(self, point: Point) -> Generator[float, None, InnerResult]:
        subproblem, (_, K, pattern) = self._subproblem, self._symbolic
        self._centre_on(point)
        epochs = 0
        if self._ending is None:
            if (ray := self._place_linear_variables()) is not None:
                return InnerResult(point.x, point.y, ray)
            coordinate_sweeps(K, subproblem, epochs := _FIRST_SWEEPS)
        state, false_rays, ray = np.zeros(active_set.STATE_SIZE), 0, None
        state[active_set.ROUNDS_LEFT] = _EXTRA_ROUNDS + self._problem.n
        noise = _INNER_TOL * (_NOISE if self._accuracy == _INNER_TOL else 1.0)
        while ray is None and false_rays < _MOST_FALSE_RAYS:
            self._ending, steps = active_set.minimise(
                K, pattern, self._factor, subproblem, state, _INNER_TOL, noise, _budget()
            )
            yield epochs + steps
            epochs = 0
            if self._ending == active_set.BAD_PIVOT:
                self._raise_regularization()
            elif self._ending == active_set.MAYBE_UNBOUNDED:
                search = unbounded_ray(
                    self._problem, self._scaling, subproblem.step[self._variables]
                )
                ray = yield from map_yields(lambda _: 0.0, search)
                if ray is None:  # the direction has some curvature after all
                    false_rays += 1
                    extend_step(K, subproblem)
            elif self._ending != active_set.PAUSED:
                break
        return InnerResult(self.x, point.y + subproblem.correction[self._rows], ray)

    def update_penalties(self, point: Point, errors: Array | None) -> None:
        """Raise the penalties, most for the slow rows. Lower them if they swamp Q."""
        assert errors is not None
        n, violation = self._problem.n, np.abs(point.violation)
        enough = _SLOW_ERROR if self._accuracy == _INNER_TOL else ROUNDING
        slow = (errors[n:] > enough) & (violation > _SLOW_RATE * self._last_violation)
        failed = self._ending != active_set.SOLVED
        if failed and self._is_swamped(point, errors):
            self._lower_regularization(self._penalties / _DIGIT)
        elif self._accuracy == _BELOW_ROUNDING and not is_nonzero(slow):
            least = np.minimum(self._penalties, self._balanced)
            self._lower_regularization(np.maximum(self._penalties / _DIGIT, least))
        elif is_nonzero(slow):
            raised = self._penalties * np.where(slow, _GROWTH_IF_SLOW, _GROWTH)
            self._set_penalties(np.minimum(raised, _MOST_GROWTH * self._balanced))
        self._last_violation = violation

    def tighten(self, *, below_rounding: bool = False) -> None:
        self._accuracy = min(self._accuracy, _BELOW_ROUNDING if below_rounding else _POLISHED)

    def kkt_solver(self, free: Mask) -> Sliced[KktSolver | None]:
        """The last subproblem's factor serves, unless its free variables were others."""
        factor, (positions, K, pattern) = self._factor, self._symbolic
        if is_nonzero(factor.included[self._variables] != free):
            factor.included[self._variables], factor.computed[0] = free, 0
        factor.included[self._rows] = True
        while factor.computed[0] < len(positions):
            if ldl.factorize(K, pattern, factor, _budget()) < 0:
                self._raise_regularization()
            yield

        def solve(right: Array) -> Sliced[Array]:
            if _SOLVES_PER_SLICE * len(pattern.rows) > _budget():
                yield
            permuted = np.empty(len(right))
            permuted[positions] = right
            ldl.solve(pattern, factor, permuted)
            return permuted[positions]

        return solve

    def _centre_on(self, point: Point) -> None:
        subproblem, variables, bounds = self._subproblem, self._variables, self._problem.bounds
        assert point.magnitudes is not None
        self.beta, self._origin = self._next_beta, point.x
        subproblem.lb[variables], subproblem.ub[variables] = (
            bounds.lb - point.x,
            bounds.ub - point.x,
        )
        subproblem.reduced_costs[variables] = point.reduced_costs
        subproblem.correction[variables] = 0.0
        subproblem.correction[self._rows] = self._penalties * point.violation
        if self._accuracy == _INNER_TOL:
            early = self._has_costs * _EARLY_ACCURACY * min(point.primal, 1.0) / _INNER_TOL
            floors = point.magnitudes + (1 + early) * np.minimum(
                self._scaling.floors, point.dual_unit
            )
        else:
            floors = rounding_magnitudes(self._scaling, point.magnitudes) * (
                self._accuracy / _INNER_TOL
            )
        subproblem.floors[self._symbolic.positions] = floors

    def _is_swamped(self, point: Point, errors: Array) -> bool:
        """Did the failed subproblem leave a gradient that matters more than the violations?"""
        n = self._problem.n
        if self._accuracy != _INNER_TOL:
            rows, variables = errors[n:].max(initial=0.0), errors[:n].max(initial=0.0)
            return bool(rows <= max(variables, ROUNDING))
        large = errors[:n] > _LARGE_ERROR
        counted = large if point.dual > _INNER_TOL else large[self._problem.c != 0]
        return point.dual > _LARGE_ERROR or bool(counted.any())

    def _lower_regularization(self, penalties: Array) -> None:
        """It is σ times a curvature that includes the penalties, so both are lowered."""
        self._regularization = max(self._regularization / _DIGIT, self._least_regularization)
        self._set_penalties(penalties)

    def _raise_regularization(self) -> None:
        self._regularization = self._least_regularization = self._regularization * _DIGIT
        if self._regularization > _MOST_REGULARIZATION:
            raise indefinite(self._problem.Q, "The objective's matrix")
        self._set_penalties(self._penalties)

    def _set_penalties(self, penalties: Array) -> None:
        self._penalties = self._subproblem.penalties[self._rows] = penalties
        self._next_beta = float((penalties / self._scaling.rows**2).max(initial=0.0))
        K = self._symbolic.matrix
        active_set.set_diagonal(K, self._factor, self._subproblem, self._regularization)

    def _place_linear_variables(self) -> Array | None:
        """A variable in no row and not in Q goes straight to its better bound, or gives a ray."""
        problem, subproblem = self._problem, self._subproblem
        linear = (subproblem.curvature[self._variables] == 0) & (problem.c != 0)
        if not is_nonzero(linear):
            return None
        best = np.where(problem.c > 0, problem.bounds.lb, problem.bounds.ub)
        if (unbounded := linear & np.isinf(best)).any():
            return np.where(unbounded, np.sign(best), 0.0)
        subproblem.correction[self._variables[linear]] = (best - self._origin)[linear]
        return None


def _budget() -> float:
    """The multiplications of one slice."""
    return float(slices.most_sparse_entries())

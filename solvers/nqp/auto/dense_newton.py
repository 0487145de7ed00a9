"""A two-phase active-set method: greedy coordinate descent, then exact minimisation on a face.

It solves min ½x'Px + d'x + Σ l1_i·|x_i| over lb ≤ x ≤ ub, however ill-conditioned. `auto` runs it
on every dense problem that the quicker algorithms do not take or finish, and on a sparse one with
few free variables. A round has two phases:

1. Greedy updates free many variables at once, and make others active.
2. `face_newton.py` solves P_FF·z = −g_F on the free variables F by a Cholesky factor, and makes
   active whatever blocks the step.

Each round ends at the minimiser of a face with a lower F, so no face comes twice. This is the
scheme of Moré and Toraldo's GPCG, with greedy updates in place of gradient projection and a direct
solve in place of conjugate gradients. Unlike Lawson and Hanson's method, which frees one variable
for each solve, it needs only a few factorizations.

For least squares, forming A'A squares the condition number. If the free columns are nearly
dependent, the last Newton steps therefore take their triangular factor from a QR factorization of
those columns, and their gradient from Ax − b: the corrected seminormal equations.

Reference: J. J. Moré and G. Toraldo, On the solution of large quadratic programming problems with
bound constraints, SIAM Journal on Optimization 1(1), 93–113, 1991.
"""

from collections.abc import Iterator

import numpy as np

from cdlab.solvers.core.arrays import EPS, Array, Indices, as_dense, norm
from cdlab.solvers.linalg import slices
from cdlab.solvers.nqp.auto.face import Face
from cdlab.solvers.nqp.auto.face_newton import minimise_on_face, minimise_with_factor
from cdlab.solvers.nqp.auto.state import SIGNIFICANT, AutoState
from cdlab.solvers.nqp.problem.gram import GramQuadratic
from cdlab.solvers.nqp.problem.least_squares import LeastSquares

# The length of a greedy phase. It is empirical: on ill-conditioned least squares, phases this long
# halved the number of factorizations.
_UPDATES_PER_FREE_VARIABLE, _LEAST_UPDATES = 3, 20
_STALLED_ROUNDS = 3  # in a row without a decrease beyond rounding, after which it stops

_MOST_POLISH_ROUNDS = 10  # each may free or fix variables; a fit that still improves is reported
_TINY_PIVOT = 1e-5  # of the Cholesky factor: a solve with it has lost ten digits
_QR_SHIFT = 1e-12  # keeps the factor of exactly dependent columns invertible
_OBJECTIVE_ROUNDING = 4 * EPS  # of each residual's terms: a few roundings of a sum
# Limits on the misfit ‖Ax − b‖/‖b‖. Below the first, gradients are so small that a column which
# would still help can look optimal. Below the second, the fit is exact up to rounding.
_CLOSE_FIT, EXACT_FIT = 1e-3, 1e-13
# Polishing has failed if its last round still gained this share of F, at a misfit above the second.
_STILL_IMPROVING, _NEGLIGIBLE_MISFIT = 1e-4, 1e-8


def solve(state: AutoState, tolerance: float) -> Iterator[None]:
    """Go on until δ ≤ `tolerance` and no variable should be freed, or until rounding stalls it."""
    problem = state.problem
    stalled, before = 0, None
    while stalled < _STALLED_ROUNDS:
        free = int(np.count_nonzero(problem.term.free(state.x)))
        yield from state.greedy_phase(max(_LEAST_UPDATES, _UPDATES_PER_FREE_VARIABLE * free))
        pivot = yield from minimise_on_face(state)
        if state.ray is not None:
            return
        allowance = state.rounding_allowance()
        # δ says nothing of small variables, so for them a round must first have gained nothing.
        settled = not state.componentwise or (
            before is not None and not state.has_decreased(before, allowance)
        )
        if settled and not state.entering(allowance).any() and state.delta() <= tolerance:
            break
        stalled = 0 if before is None or state.has_decreased(before, allowance) else stalled + 1
        before = state.snapshot()
    if isinstance(problem, LeastSquares) and not isinstance(problem, GramQuadratic):
        yield from _polish(state, problem, pivot)


def _polish(state: AutoState, problem: LeastSquares, pivot: float) -> Iterator[None]:
    """Where A'A has lost columns that A still tells apart, finish on A itself."""
    term, dependent = problem.term, pivot <= _TINY_PIVOT
    for _ in range(_MOST_POLISH_ROUNDS):
        free, margin = term.free(state.x), term.margin(state.x, state.g)
        degenerate = (margin < SIGNIFICANT * state.rounding_allowance()) & ~free
        variables = np.flatnonzero((free | degenerate) & (problem.scale > 0))
        before, residual = state.snapshot(), problem.residual(state.x)
        misfit = norm(residual) / (norm(problem.b) or 1.0)
        in_doubt = dependent or (misfit < _CLOSE_FIT and degenerate[variables].any())
        if not in_doubt or not len(variables) or (misfit <= EXACT_FIT and not state.componentwise):
            return
        if _qr_fits_in_a_slice(len(problem.b), len(variables)):
            yield from minimise_with_factor(state, variables, _qr_factor(problem, variables))
        elif dependent:
            yield from minimise_on_face(state)
            _line_search(state, problem, variables, state.x - before.x)
        # With a large residual, nearly dependent columns are beyond any method in double precision.
        gain = -term.compare(state.x, state.g, *before)[0]
        real = gain > _OBJECTIVE_ROUNDING * (problem.residual_sizes(state.x) @ np.abs(residual))
        if not real or problem.objective(state.x, state.g) > problem.objective(*before):
            state.x[:], state.g[:] = before
            return
    improving = gain > _STILL_IMPROVING * problem.objective(state.x, state.g)
    if improving and misfit > _NEGLIGIBLE_MISFIT:
        state.failure = (
            "A is too ill-conditioned for double precision, and the fit is still improving"
        )


def _qr_fits_in_a_slice(rows: int, columns: int) -> bool:
    """LAPACK's QR factorization is one call, which cannot be interrupted."""
    return (rows + columns) * columns**2 <= slices.MOST_MULTIPLICATIONS


def _qr_factor(problem: LeastSquares, variables: Indices) -> Array:
    """R with R'R equal to the scaled and shifted P on these variables, without forming that."""
    scale = problem.scale[variables]
    shift = np.diag(np.hypot(_QR_SHIFT, np.sqrt(problem.ridge) * scale))
    stacked = np.vstack((as_dense(problem.columns(variables)) * scale, shift))
    return np.ascontiguousarray(np.linalg.qr(stacked, mode="r"))


def _line_search(state: AutoState, problem: LeastSquares, variables: Indices, step: Array) -> None:
    """Go on along a Newton step that the shift has cut short, by the exact curvature ‖A·step‖²."""
    face, direction = Face(state, variables), step[variables] / problem.scale[variables]
    curvature = norm(problem.A @ step) ** 2 + problem.ridge * norm(step) ** 2
    if curvature > 0 and face.gradient @ direction < 0:
        direction *= -(face.gradient @ direction) / curvature
        moving = direction != 0
        room = np.where(direction > 0, face.upper, face.lower)[moving] / direction[moving]
        state.x[variables] = face.moved(direction * room.min(initial=1.0))
        state.refresh()

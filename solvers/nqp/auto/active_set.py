"""Lawson and Hanson's active-set method, with Stark and Parker's extension to two-sided bounds.

It solves min ½x'Px + d'x + Σ l1_i·|x_i| over lb ≤ x ≤ ub for a small dense P, by repeating:

1. Free the active variable whose projected gradient is largest. If there is none, stop.
2. Solve P_FF·z = −g_F on the free variables F.
3. Move along z until it is complete or a variable reaches a bound. In that case make the variable
   active, and go back to 2.

`auto` chooses it for up to 100 variables and a start at zero, `many_targets.py` for many
right-hand sides, and `working_set.py` and `continuation.py` for a small support. There Python would
take most of the time, so the whole method is one kernel.

It departs from the textbook in three ways. It updates a Cholesky factor of P_FF, not a QR factor of
A, so that it serves any P and right-hand sides can share A'A. That squares the condition number, so
it reports its smallest pivot, checked by a condition estimate, and the caller turns to
`dense_newton` if that is small. It compares gradients on P scaled to a unit diagonal, so that units
do not matter. And zero acts as one more bound for a variable with an ℓ1 weight.

References: C. L. Lawson and R. J. Hanson, Solving Least Squares Problems, SIAM, 1995. P. B. Stark
and R. L. Parker, Bounded-variable least-squares: an algorithm and applications, Computational
Statistics 10, 129–141, 1995.
"""

from typing import NamedTuple

import numpy as np

from cdlab.solvers.core.arrays import EPS, Array, Indices, Mask, is_nonzero
from cdlab.solvers.core.compiled import helper, kernel
from cdlab.solvers.linalg.small_cholesky import append_variable, delete_variable
from cdlab.solvers.linalg.small_cholesky import solve as solve_with_factor
from cdlab.solvers.nqp.auto.state import PIVOT_OVER_ROOT, AutoState
from cdlab.solvers.nqp.problem.coordinate_update import (
    is_active,
    limits,
    projected_gradient,
    smooth_piece,
)
from cdlab.solvers.nqp.problem.storage import add_column

_MOST_VARIABLES = 100  # up to which the other algorithms would spend most of their time in Python
# A solve has a relative error of about ε/pivot². Above the first pivot that is under 3e-11, and
# one pass is enough. Below the second it is over 2e-6, and the method gives up.
SURE_PIVOT, LEAST_PIVOT = 3e-3, 1e-5
_SAFE_DETERMINANT = 1e-7  # on a unit diagonal, no eigenvalue is below a third of the determinant
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_ROUNDING = 8 * EPS  # of a scaled gradient, relative to the largest scaled entry of g or x
_MOST_STEPS_PER_VARIABLE = 10  # about one is usual, so more means that rounding makes it cycle
# An active variable whose gradient is within this many rounding allowances of freeing it is
# degenerate. If it nearly depends on the free ones, that small gradient can hide a large step.
_DEGENERATE = 100


def suits(state: AutoState) -> bool:
    """Is the problem small, and the start at zero?"""
    return state.problem.n <= _MOST_VARIABLES and not is_nonzero(state.x)


def solve(state: AutoState, tolerance: float) -> bool:
    """False, with x no worse, if a slower and surer algorithm must finish."""
    problem = state.problem
    pivots, steps = solve_rows(problem.dense_P, problem.term.table, state.x[None], state.g[None])
    state.count(int(steps[0]) * problem.n)
    state.refresh()
    return bool(pivots[0] > SURE_PIVOT) and state.delta() <= tolerance


def solve_rows(P: Array, box: Array, X: Array, G: Array) -> tuple[Array, Indices]:
    """Solve from each row of X, whose gradient is that row of G. Both are updated in place.

    Returns each problem's smallest pivot, which is 0 if it was given up, and its Newton steps.
    """
    return _solve_rows(P, box, X, G, np.empty(P.shape), np.empty(len(P), np.int64), 0)[:2]


class Factor(NamedTuple):
    """L[:size, :size] is the Cholesky factor of P on members[:size], scaled to a unit diagonal."""

    L: Array
    members: Indices
    size: int


def no_factor(n: int) -> Factor:
    """An empty one, with room for n variables."""
    return Factor(np.empty((n, n)), np.empty(n, np.int64), 0)


def resume(P: Array, box: Array, x: Array, g: Array, factor: Factor) -> tuple[Factor, float, int]:
    """`solve_rows` for one x, from the factor that it was left with under other weights.

    Returns the new factor, in the arrays of the old one, its least new pivot, and the steps.
    """
    pivots, steps, size = _solve_rows(P, box, x[None], g[None], *factor)
    return Factor(factor.L, factor.members, size), float(pivots[0]), int(steps[0])


class _FreeSet(NamedTuple):
    """The variables that Newton steps move, in the order in which they joined."""

    L: Array  # the Cholesky factor of their part of P, scaled to a unit diagonal
    members: Indices
    is_member: Mask  # for each variable
    pieces: Array  # (n, 3): each member's interval, and the derivative of its ℓ1 term there
    scale: Array  # 1/√P_ii
    work: Array  # (3, n)


@kernel
def _solve_rows(
    P: Array, box: Array, X: Array, G: Array, L: Array, members: Indices, first_size: int
) -> tuple[Array, Indices, int]:
    """`solve_rows`, and the last size. The first row starts from the given factor."""
    n, scale, size = len(P), np.empty(len(P)), first_size
    for j in range(n):
        scale[j] = 1.0 / np.sqrt(P[j, j]) if P[j, j] > 0.0 else 0.0
    is_member, pieces = np.empty(n, np.bool_), np.empty((n, 3))
    free = _FreeSet(L, members, is_member, pieces, scale, np.empty((3, n)))
    pivots, steps = np.empty(len(X)), np.empty(len(X), np.int64)
    for k in range(len(X)):
        x, g, size, allowance = X[k], G[k], 0 if k else first_size, 0.0
        pivots[k], steps[k], step_is_due, placed = 1.0, 0, size > 0, 0
        for j in range(n):
            is_member[j], allowance = False, max(allowance, _ROUNDING * abs(g[j]) * scale[j])
        while True:
            for a in range(placed, size):
                j = members[a]
                pieces[j, 0], pieces[j, 1], pieces[j, 2] = smooth_piece(x[j], g[j], limits(box, j))
                is_member[j] = True
            if step_is_due:
                size, steps[k] = _newton_step(P, free, size, x, g), steps[k] + 1
            j, violation, waiting, largest = _entering_variable(P, box, free, x, g)
            allowance = max(allowance, _ROUNDING * largest)
            if violation <= allowance:
                break
            pivots[k] = min(pivots[k], append_variable(P, scale, members, size, j, L))
            if pivots[k] < LEAST_PIVOT or steps[k] > _MOST_STEPS_PER_VARIABLE * n:
                pivots[k] = 0.0
                break
            members[size], placed, size, step_is_due = j, size, size + 1, waiting <= 1
        if pivots[k] > 0.0:
            pivots[k] = min(pivots[k], _pivot_by_eigenvalue(free, size))
        for j in range(n):  # the pivots that degenerate variables would have count too
            margin, own = _DEGENERATE * allowance * P[j, j] * scale[j], limits(box, j)
            below = projected_gradient(x[j], g[j] - margin, own)
            degenerate = below < projected_gradient(x[j], g[j] + margin, own)
            if degenerate and not is_member[j] and pivots[k] > 0.0:
                pivots[k] = min(pivots[k], append_variable(P, scale, members, size, j, L))
    return pivots, steps, size


@helper
def _pivot_by_eigenvalue(free: _FreeSet, size: int) -> float:
    """What counts as a pivot, from an estimate of the least eigenvalue by inverse iteration."""
    start, solution, determinant = free.work[0], free.work[1], 1.0
    for a in range(size):
        determinant *= free.L[a, a] ** 2
    if determinant > _SAFE_DETERMINANT:
        return 1.0
    for a in range(size):
        start[a] = (a + 1) ** 2 * _GOLDEN_RATIO % 2.0 - 1.0  # as good as random, within ±1
    solve_with_factor(free.L, size, start, solution)
    largest = 1.0
    for a in range(size):
        largest = max(largest, abs(solution[a]))
    return float(PIVOT_OVER_ROOT / np.sqrt(largest))


@helper
def _entering_variable(
    P: Array, box: Array, free: _FreeSet, x: Array, g: Array
) -> tuple[int, float, int, float]:
    """The next variable to join, its scaled violation, how many wait, and the largest scaled x.

    The variables that are free at the start are those that wait. They all join before any step.
    """
    best, most, waiting, largest = 0, 0.0, 0, 0.0
    for j in range(len(x)):
        largest = max(largest, abs(x[j]) * P[j, j] * free.scale[j])
        if not free.is_member[j] and free.scale[j] > 0.0:
            own = limits(box, j)
            waits = not is_active(x[j], own)
            violation = (
                np.inf if waits else abs(projected_gradient(x[j], g[j], own)) * free.scale[j]
            )
            waiting += waits
            if violation > most:
                best, most = j, violation
    return best, most, waiting, largest


@helper
def _newton_step(P: Array, free: _FreeSet, size: int, x: Array, g: Array) -> int:
    """Steps 2 and 3 of the method, until a step is complete. Returns the new number of members."""
    L, members, is_member, pieces, scale, work = free
    gradient, descent, start = work[0], work[1], work[2]
    for a in range(size):
        gradient[a] = (g[members[a]] + pieces[members[a], 2]) * scale[members[a]]
    for j in range(len(x)):
        start[j] = x[j]
    while True:
        solve_with_factor(L, size, gradient, descent)  # the Newton step is −descent
        fraction, blocking = 1.0, -1
        for a in range(size):  # the ratio test
            j = members[a]
            room = x[j] - pieces[j, 0] if descent[a] > 0.0 else pieces[j, 1] - x[j]
            if room < fraction * abs(descent[a]) * scale[j]:
                fraction, blocking = room / (abs(descent[a]) * scale[j]), a
        for a in range(size):
            j = members[a]
            x[j] = min(max(x[j] - fraction * descent[a] * scale[j], pieces[j, 0]), pieces[j, 1])
            gradient[a] *= 1.0 - fraction
        if blocking < 0:
            break
        j, size = members[blocking], size - 1
        x[j], is_member[j] = pieces[j, 0 if descent[blocking] > 0.0 else 1], False
        for a in range(blocking, size):
            members[a], gradient[a] = members[a + 1], gradient[a + 1]
        delete_variable(L, size, blocking)
    for i in range(len(x)):
        if x[i] != start[i]:
            add_column(P, i, x[i] - start[i], g)
    return size

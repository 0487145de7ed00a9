"""Projected SOR sweeps and inexact Newton steps in turn: a method of the GPCG family.

It solves min ½x'Px + d'x + Σ l1_i·|x_i| over lb ≤ x ≤ ub by products with P alone. `auto` chooses
it when P is sparse, and `working_set.py` when even its part of A'A is too large to form. A round
has three parts:

1. Cyclic coordinate descent with over-relaxation (projected SOR) changes the active set.
2. `preconditioned_cg.py` solves the Newton system Hz = −g, where H is the free variables' part of
   P: roughly while the active set still changes, and ever more exactly once it rests.
3. A projected search takes the best of clip(z), clip(z/2), clip(z/4) and so on.

Moré and Toraldo's GPCG has gradient projection as its first part. Sweeps cost the same, need no
step length, and carry a change further. There are two more departures. While few variables take
part, greedy updates come first, since they touch only those. And if the free variables are few, or
progress is slow and a dense factor of them fits, `dense_newton.py` finishes.

Reference: J. J. Moré and G. Toraldo, On the solution of large quadratic programming problems with
bound constraints, SIAM Journal on Optimization 1(1), 93–113, 1991.
"""

from collections.abc import Iterator

import numpy as np

from cdlab.solvers.core.arrays import Array, norm
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.auto import dense_newton
from cdlab.solvers.nqp.auto.face import Face, checked_ray
from cdlab.solvers.nqp.auto.preconditioned_cg import CgSettings, FaceMatrix
from cdlab.solvers.nqp.auto.state import AutoState
from cdlab.solvers.nqp.base import most_updates_per_step
from cdlab.solvers.nqp.textbook.greedy import sweep_state
from cdlab.solvers.nqp.textbook.sweeps import in_given_order

_QUICK_DENSE = 300  # free variables, for which a dense factorization takes about a millisecond
_MOST_DENSE = 5000  # and for which it is still affordable, at 200 MB
_LEAST_CURVATURE = 1e-5  # on a unit diagonal; below it, a small δ does not mean an accurate x
# Where no factor is affordable, the tolerance is divided by up to this, if that proves x accurate.
# At the default tol, more would be below rounding.
_MOST_TIGHTENING = 1e6
_MOST_HALVINGS = 60  # of a step in the projected search: more than double precision has bits

# The remaining values are empirical. The benchmark that depends on them is elastic torsion.
# A round is slow unless it brings δ below this share of the best so far. It has stalled if F does
# not decrease either.
_PROGRESS, _SLOW_ROUNDS, _STALLED_ROUNDS = 0.5, 12, 3
_SWEEPS = (4, 100)  # the range of a round's sweeps, which match its last CG iterations in number
# The forcing term is the relative accuracy of a Newton step. It is loose while more than a small
# share of the free variables change in a round, and then shrinks in every round.
_LOOSEST_FORCING, _FORCING_FACTOR, _TIGHTEST_FORCING, _RESTING_SHARE = 0.1, 1e-2, 1e-6, 1e-3
# The shares of the tolerance that CG and greedy updates aim for, so that δ passes when recomputed.
_CG_TOLERANCE_SHARE, _GREEDY_TOLERANCE_SHARE = 0.3, 0.5
# Greedy updates run while at most one variable in 20 can move. The first phase has that many
# updates, and each is twice as long as the last, so that all together stay below one epoch.
_LOCAL_RATIO, _LOCAL_PHASES = 20, 4


def solve(state: AutoState, tolerance: float, exact: bool = False) -> Iterator[None]:
    """Go on until δ ≤ `tolerance`, and beyond that if `exact` or the face is ill-conditioned."""
    problem, term = state.problem, state.problem.term
    if problem.form == "sparse" and not state.componentwise:
        yield from _greedy_while_local(state, tolerance)
    settings = CgSettings(exact=exact or state.componentwise)
    if not state.componentwise:  # otherwise this goes on from a run that has made its estimate
        state.least_eigenvalue = 0.0
    stalled, slow, is_tightened = 0, 0, False
    best, sweeps, forcing = np.inf, _SWEEPS[0], _LOOSEST_FORCING
    while stalled < _STALLED_ROUNDS and problem.n > _QUICK_DENSE:
        before, was_free = state.snapshot(), term.free(state.x)
        if state.delta() > tolerance or settings.exact:
            yield from sweep(state, sweeps, settings.relaxation)
        free, solved = term.free(state.x), state.delta() <= tolerance
        count = int(np.count_nonzero(free))
        if count <= (_MOST_DENSE if slow >= _SLOW_ROUNDS else _QUICK_DENSE if solved else 0):
            break
        matrix = FaceMatrix(problem, np.flatnonzero(free & (problem.scale > 0)), settings)
        if not solved or settings.exact:
            changing = np.count_nonzero(free != was_free) > _RESTING_SHARE * count
            tighter = max(forcing * _FORCING_FACTOR, _TIGHTEST_FORCING)
            forcing = _LOOSEST_FORCING if changing else tighter
            enough = _CG_TOLERANCE_SHARE * tolerance / (state.delta() or 1.0)
            iterations = yield from _newton_step(state, matrix, forcing, enough)
            sweeps = int(np.clip(iterations, *_SWEEPS))
        if state.ray is not None:
            return
        delta = state.delta()
        if delta <= tolerance and not settings.exact:
            if not state.needs_accurate_x or is_tightened:
                return
            if (least := (yield from matrix.least_curvature())) > _LEAST_CURVATURE:
                state.least_eigenvalue = None
                return
            state.least_eigenvalue = least
            if matrix.can_be_factorized():
                settings.exact = True
            elif count <= _MOST_DENSE:
                break
            elif 1 < (excess := state.excess_residual()) < _MOST_TIGHTENING:
                tolerance, is_tightened = _CG_TOLERANCE_SHARE * delta / excess, True
            else:  # x is proved accurate, or else the result gets a note
                return
        state.well_conditioned = state.well_conditioned and not settings.factorize
        stuck = not state.has_decreased(before, state.rounding_allowance())
        if stuck and delta <= tolerance and not state.componentwise:
            return
        stalled = stalled + 1 if stuck and delta > _PROGRESS * best else 0
        best, slow = (delta, 0) if delta < _PROGRESS * best else (best, slow + 1)
    if np.count_nonzero(term.free(state.x)) <= _MOST_DENSE:
        state.well_conditioned = False
        yield from dense_newton.solve(state, tolerance)


def sweep(state: AutoState, sweeps: int, relaxation: float) -> Iterator[None]:
    """Projected SOR: so many epochs of cyclic updates, each `relaxation` times the exact one."""
    problem, per_step = state.problem, most_updates_per_step(state.problem)
    maintained = problem.maintained(state.x) if problem.form == "implicit" else state.g
    swept = sweep_state(state, problem.storage, maintained)._replace(relaxation=relaxation)
    order, since_yield = np.arange(problem.n), 0
    for _ in range(sweeps):
        for at in range(0, problem.n, per_step):
            done, moves = in_given_order(swept, order[at : at + per_step], 0.0)
            state.count(done, moves)
            since_yield += done
            if since_yield >= per_step:
                since_yield = 0
                if maintained is not state.g:
                    state.refresh()
                yield
    state.refresh()


def _greedy_while_local(state: AutoState, tolerance: float) -> Iterator[None]:
    """While few variables take part, greedy updates are quicker than anything that sweeps."""
    problem, updates = state.problem, max(state.problem.n // _LOCAL_RATIO, 1)
    for _ in range(_LOCAL_PHASES):
        movable = np.count_nonzero(problem.term.margin(state.x, state.g) <= 0)
        if _LOCAL_RATIO * movable > problem.n or state.delta() <= tolerance:
            return
        yield from state.greedy_phase(updates, _GREEDY_TOLERANCE_SHARE * tolerance)
        state.refresh()
        updates *= 2


def _newton_step(
    state: AutoState, matrix: FaceMatrix, forcing: float, enough: float
) -> Sliced[int]:
    """Parts 2 and 3 of a round. Returns the iterations that conjugate gradients took."""
    face, variables = Face(state, matrix.variables), matrix.variables
    unit = norm(face.gradient)
    if unit == 0:
        return 0
    step, iterations = yield from matrix.minimise(face.gradient / unit, forcing, enough)
    step *= unit
    state.count(iterations * len(variables))
    if face.may_be_ray(step):
        state.ray = checked_ray(state.problem, variables, matrix.direct_solver, step)
    if state.ray is None:
        state.x[variables] = face.moved((yield from _projected_search(face, matrix, step)))
        state.refresh()
    yield
    return iterations


def _projected_search(face: Face, matrix: FaceMatrix, step: Array) -> Sliced[Array]:
    """The best of ever shorter multiples of `step`, each clipped to the face."""
    best, lowest = np.zeros(len(step)), 0.0
    for trial in range(1, _MOST_HALVINGS + 1):
        clipped = np.minimum(np.maximum(step, face.lower), face.upper)
        change = float(clipped @ (face.gradient + 0.5 * matrix.times(clipped)))
        if change < lowest:
            best, lowest = clipped, change
        elif lowest < 0:
            break
        if (clipped == step).all():
            break
        step = 0.5 * step
        if trial % matrix.iterations_per_slice == 0:
            yield
    return best

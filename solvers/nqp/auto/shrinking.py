"""Permuted coordinate descent with shrinking, for a P that is given as `Gram(A)`.

It solves min ½‖Ax‖² + d'x + Σ l1_i·|x_i| over lb ≤ x ≤ ub, and keeps w = Ax in place of the
gradient. An update reads one column a_i of A:

    g_i = a_i'w + d_i,    x_i ← its proximal step,    w ← w + (change of x_i)·a_i.

Each sweep has a new random order, and drops the variables that are held on a bound by more than
the last sweep's typical violation. That is called shrinking. Each round starts again from the
gradient of all variables, so one that was dropped wrongly comes back. For a linear SVM this is the
dual coordinate descent of LIBLINEAR, and w is the classifier.

Sweeps find the active set quickly and the last digits slowly, and on badly scaled data they find
neither. So there are three departures:

1. Steps are over-relaxed.
2. `gram_cg.py` follows on the free variables, when sweeps are slow.
3. Whenever those two have cost as much as Newton steps would, `dense_newton.py` solves exactly on
   a working set, whose part of P is formed. `sparse_newton_cg.py` takes one that is too large.

Reference: LIBLINEAR's `solve_l2r_l1l2_svc`, as scikit-learn ships it in `svm/src/liblinear`.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cdlab.solvers.core.arrays import EPS, Array, Indices, Mask, norm
from cdlab.solvers.core.compiled import kernel
from cdlab.solvers.linalg import slices
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.auto import dense_newton, sparse_newton_cg
from cdlab.solvers.nqp.auto.gram_cg import face_cg
from cdlab.solvers.nqp.auto.preconditioned_cg import CgSettings, FaceMatrix
from cdlab.solvers.nqp.auto.state import AutoState, Snapshot
from cdlab.solvers.nqp.problem.coordinate_update import limits, projected_gradient, proximal
from cdlab.solvers.nqp.problem.gram import GramQuadratic
from cdlab.solvers.nqp.problem.storage import add_column, column_length, gradient_entry
from cdlab.solvers.nqp.termination.componentwise import componentwise_sizes
from cdlab.solvers.nqp.textbook.greedy import sweep_state
from cdlab.solvers.nqp.textbook.sweeps import SweepState

_TOLERANCE_SHARE = 0.5  # for a part of the variables, so that δ passes when recomputed for all
_MOST_DENSE = 5000  # variables whose part of P is still affordable, at 200 MB
_MOST_ALWAYS_CHECKED = 300  # free variables, whose conditioning takes milliseconds to examine
# Below this share of ‖d‖, conjugate gradients always follow, since they can tell δ from rounding.
_LAST_DIGITS = 1e-9
# From this tol on, the duality gap may end a run. The bound on the error in x that a named method
# is held to, 100·√tol, is then 100% and says nothing. The gap bounds the error in F and in Ax.
_LOOSE_TOL = 1e-4
_STALLED_ROUNDS = 3  # in a row without a decrease beyond rounding, after which it stops
# A linear congruential generator modulo 2⁶⁴, of which the upper half is used. It is several times
# quicker than NumPy's shuffle, and a sweep of short columns costs little more than its shuffle.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_HALF_WORD = np.uint64(32)

# The remaining values are empirical, from linear SVMs on the Classic and w1a collections, on
# scikit-learn's digits and breast cancer data, on Gaussian points and on generated text. Work is
# counted in entries of a sparse A.
_RELAXATION = 1.5
_UPDATE_OVERHEAD = 10
# A round's sweeps end when δ has fallen to this share, or after the work of so many passes over A.
# The least work keeps Python's share of a round small.
_SWEEP_REDUCTION, _PASSES, _LEAST_WORK = 1e-2, 4, 200_000
_SLOW_SWEEPS = 20  # of the free variables for a digit of δ: then conjugate gradients follow
# They aim for this share of the active variables' violation, beyond which the face may be wrong.
_CG_REDUCTION, _CG_ITERATIONS = 0.1, 200
_SETTLED_SHARE = 0.01  # of the free variables: if sweeps change no more, the face has settled
# Newton steps on k variables cost the first number plus the second times k³, or if they are too
# many for a factor, as much as so many sweeps of them.
_NEWTON_OVERHEAD, _CUBE_COST, _NEWTON_CG_SWEEPS = 3e5, 0.1, 3000
# A working set has the free variables, twice as many as violate the conditions, and a reserve. No
# more free variables than A has rows are needed, so it has at most twice that many, and a batch.
_RESERVE, _BATCH = 20, 300


def solve(state: AutoState, problem: GramQuadratic, tolerance: float) -> Iterator[None]:
    """Minimise, and then say whether the conditioning of the free variables needs a look.

    Within finite bounds a small δ proves that F is near its minimum, so a large face needs none.
    """
    yield from _minimise(state, problem, tolerance)
    if state.needs_accurate_x and state.ray is None and not _gap_may_end_it(state):
        variables = np.flatnonzero(problem.term.free(state.x) & (problem.scale > 0))
        if len(variables) <= _MOST_ALWAYS_CHECKED:
            state.least_eigenvalue = 0.0
        elif not problem.known_bounded:
            matrix = FaceMatrix(problem, variables, CgSettings())
            state.least_eigenvalue = yield from matrix.least_curvature()


def _minimise(state: AutoState, problem: GramQuadratic, tolerance: float) -> Iterator[None]:
    """Go on until δ ≤ `tolerance`. For an accurate x, go on until only rounding is left.

    A small δ can hide a large error in x. An estimate of the least curvature cannot rule that out
    here, because two equal points are enough to make an SVM's face singular. As elsewhere in
    `auto`, δ has to suffice if the free variables are too many for a factor. With a loose tol and
    finite bounds, it also stops once the duality gap is at most tol·|F|.
    """
    random, stalled, updates_at_newton = np.ones(1, np.uint64), 0, state.updates
    entry = 1 / slices.SPARSE_ENTRY_COST if isinstance(problem.A, np.ndarray) else 1.0
    update_cost = entry * problem.entries_per_update + _UPDATE_OVERHEAD
    while stalled < _STALLED_ROUNDS and state.ray is None:
        before, delta = state.snapshot(), state.delta()
        free = problem.term.free(state.x)
        is_few = np.count_nonzero(free) <= _MOST_DENSE
        to_rounding = state.componentwise or (state.needs_accurate_x and is_few)
        goal = 0.0 if to_rounding else tolerance
        if to_rounding and _gap_may_end_it(state) and not state.componentwise:
            # Near the solution the gap falls in proportion to δ.
            allowed, gap = state.tol * abs(problem.objective(*before)), _duality_gap(state)
            goal = min(tolerance, delta * (allowed / gap) if gap > allowed else np.inf)
        if delta <= goal:
            return
        size = _working_set_size(state, problem, free)
        cost = _CUBE_COST * size**2 if size <= _MOST_DENSE else _NEWTON_CG_SWEEPS * update_cost
        spent = (state.updates - updates_at_newton) * update_cost
        if state.componentwise or stalled or spent > _NEWTON_OVERHEAD + size * cost:
            face_is_solved = yield from _newton_steps(state, problem, size, tolerance)
            updates_at_newton = state.updates
        else:
            goal *= _TOLERANCE_SHARE
            face_is_solved = yield from _sweeps_and_cg(state, problem, free, delta, goal, random)
        if face_is_solved:
            allowance = state.rounding_allowance()
            if state.delta() <= tolerance and not state.entering(allowance).any():
                return
            progress = state.has_decreased(before, allowance)
        else:
            progress = _has_decreased(state, before)
        stalled = 0 if progress else stalled + 1


def _gap_may_end_it(state: AutoState) -> bool:
    return state.tol >= _LOOSE_TOL and state.problem.known_bounded


def _duality_gap(state: AutoState) -> float:
    """How far F's linearization falls within the bounds, which is at least F(x) − F*.

    For an SVM it is the classifier's hinge-loss objective less the dual objective.
    """
    term, x, g = state.problem.term, state.x, state.g
    ends = (term.lb, term.ub, term.origin()) if term.weighted else (term.lb, term.ub)
    falls = [g * (x - end) + term.l1 * (np.abs(x) - np.abs(end)) for end in ends]
    return float(np.max(falls, axis=0).sum())


def _has_decreased(state: AutoState, before: Snapshot) -> bool:
    """Is F lower by more than rounding? A cheap upper bound on that nearly always tells."""
    problem, root = state.problem, np.sqrt(state.problem.curvature)
    bound = np.abs(problem.d) + problem.term.l1 + root * float(root @ np.abs(state.x))
    if state.has_decreased(before, EPS * bound):
        return True
    sizes = componentwise_sizes(problem, state.x, state.g)
    return state.has_decreased(before, EPS * np.minimum(sizes, bound))


def _sweeps_and_cg(
    state: AutoState,
    problem: GramQuadratic,
    was_free: Mask,
    first_delta: float,
    goal: float,
    random: NDArray[np.uint64],
) -> Sliced[bool]:
    """A round without a factor. Returns whether only rounding is left on the free variables."""
    term = problem.term
    updates = yield from _sweeps(state, problem, max(goal, _SWEEP_REDUCTION * first_delta), random)
    free, delta = term.free(state.x), state.delta()
    variables = np.flatnonzero(free & (problem.scale > 0))
    settled = np.count_nonzero(free != was_free) <= _SETTLED_SHARE * len(variables)
    quick = delta <= first_delta * 0.1 ** (updates / max(len(variables), 1) / _SLOW_SWEEPS)
    if delta <= goal or (quick and delta > _LAST_DIGITS * norm(problem.d)):
        return False
    # With more free variables than rows the face is singular, and steps on it run into bounds.
    if not (settled or len(variables) <= len(problem.b)):
        return False
    goal = max(goal, _CG_REDUCTION * norm(term.projected_gradient(state.x, state.g)[~free]))
    return (yield from face_cg(state, problem, variables, goal, _CG_ITERATIONS))


def _sweeps(
    state: AutoState, problem: GramQuadratic, target: float, random: NDArray[np.uint64]
) -> Sliced[int]:
    """The sweeps of a round, on a copy of x so that no slice needs g. Returns their updates."""
    margin, first_update = problem.scaled_margin(state.x, state.g), state.updates
    violations = margin[margin < 0]
    typical = norm(violations) / max(len(violations), 1) ** 0.5
    order = np.flatnonzero(margin <= typical)
    swept = sweep_state(state, problem.storage, problem.maintained(state.x))
    swept = swept._replace(x=state.x.copy(), relaxation=_RELAXATION)
    left = max(_PASSES * (problem.A.size + _UPDATE_OVERHEAD * problem.n), _LEAST_WORK)
    while True:
        budget = min(left, slices.most_sparse_entries())
        updates, moves, work, kept, typical, delta = _shrinking_sweeps(
            swept, problem.scale, order, typical, target, budget, random
        )
        state.count(updates, moves)
        order, left = order[:kept], left - work
        if left <= 0 or delta <= target:
            break
        yield
    state.x[:] = swept.x
    state.refresh()
    yield
    return state.updates - first_update


def _working_set_size(state: AutoState, problem: GramQuadratic, free: Mask) -> int:
    count = int(np.count_nonzero(free))
    violators = int(np.count_nonzero(problem.term.projected_gradient(state.x, state.g)[~free]))
    wanted, most = count + 2 * violators + _RESERVE, 2 * min(count, len(problem.b)) + _BATCH
    return min(wanted, most, problem.n)


def _newton_steps(
    state: AutoState, problem: GramQuadratic, size: int, tolerance: float
) -> Sliced[bool]:
    """Solve on a working set of this size. Returns whether it held all the free variables."""
    free = problem.term.free(state.x) & (problem.scale > 0)
    margin = problem.scaled_margin(state.x, state.g)
    # The free variables come first. In each group, the largest violation does.
    priority = np.where(free, margin + 2 * margin.min(initial=0.0), margin)
    chosen = np.argpartition(priority, size - 1)[:size]
    variables = np.sort(chosen[priority[chosen] < np.inf])
    if not len(variables):
        return True
    subproblem, dense = problem.restricted(variables, state.x), size <= _MOST_DENSE
    subproblem.form = "dense" if dense else "implicit"
    yield from subproblem.prepare()
    inner = type(state)(subproblem, state.x[variables], state.rng)
    inner.componentwise, inner.needs_accurate_x = state.componentwise, state.needs_accurate_x
    algorithm = dense_newton.solve if dense else sparse_newton_cg.solve
    yield from algorithm(inner, _TOLERANCE_SHARE * tolerance)
    state.x[variables] = inner.x
    state.refresh()
    state.count(max(inner.updates, 1))
    if inner.ray is not None:
        state.ray = np.zeros(problem.n)
        state.ray[variables] = inner.ray
    yield
    return bool(np.count_nonzero(free[variables]) == np.count_nonzero(free))


@kernel
def _shrinking_sweeps(
    state: SweepState,
    scale: Array,
    order: Indices,
    typical: float,
    target: float,
    budget: int,
    random: NDArray[np.uint64],
) -> tuple[int, int, int, int, float, float]:
    """Sweep `order` until a sweep's violations have a norm within `target`, or for `budget` work.

    `typical` is the root mean square of the violations, on a unit diagonal. Returns the number of
    updates, of those that moved x, the work, how many variables are left at the start of `order`,
    and the last sweep's `typical` and norm.
    """
    P, box, x, maintained, curvature, relaxation = state
    count, updates, moves, work, delta, bits = len(order), 0, 0, 0, np.inf, random[0]
    while work < budget and delta > target:
        for k in range(count - 1, 0, -1):  # Fisher and Yates's shuffle
            bits = bits * _MULTIPLIER + _INCREMENT
            other = ((bits >> _HALF_WORD) * np.uint64(k + 1)) >> _HALF_WORD
            order[k], order[other] = order[other], order[k]
        kept, moved, squares, scaled_squares = 0, 0, 0.0, 0.0
        for k in range(count):
            i = np.uint64(order[k])
            g, own = gradient_entry(P, i, x[i], maintained), limits(box, i)
            work += column_length(P.columns, i) + _UPDATE_OVERHEAD
            violation = projected_gradient(x[i], g, own)
            if violation != 0.0:
                squares += violation * violation
                scaled_squares += (violation * scale[i]) ** 2
                new = proximal(x[i], g, relaxation / curvature[i], own)
                add_column(P, i, new - x[i], maintained)
                x[i], moved = new, moved + 1
            else:
                change = typical / scale[i]
                below = projected_gradient(x[i], g - change, own)
                if below == 0.0 and projected_gradient(x[i], g + change, own) == 0.0:
                    continue
            order[kept] = i
            kept += 1
        count, updates, moves = kept, updates + count, moves + moved
        typical, delta = np.sqrt(scaled_squares / max(moved, 1)), np.sqrt(squares)
    random[0] = bits
    return updates, moves, work, count, typical, delta

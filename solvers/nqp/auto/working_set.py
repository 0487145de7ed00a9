"""A working-set method for least squares in which most variables stay active, or A is sparse.

It solves min ½‖Ax − b‖² + ½·ridge·‖x‖² + Σ l1_i·|x_i| over lb ≤ x ≤ ub without forming all of A'A.
`suits` says when `auto` chooses it. A round has three parts:

1. The working set W is the free variables, and the active ones that the greedy rule ranks highest:
   those whose update would lower F most, and then those nearest to being freed. Only variables
   whose gradient is near their ℓ1 weight are ranked, so that little work grows with n.
2. The problem is solved on the columns W, with the other variables held fixed.
3. One product A'(Ax − b) shows whether any variable outside W violates the optimality conditions.

This is the scheme of celer and skglm, which solve part 2 by extrapolated coordinate descent. Here
its estimated cost decides between two ways:

- Sweeps on the residual (`residual_sweeps.py`) need no more memory than the columns do. They solve
  roughly while W still changes much, and then to the tolerance.
- An exact solve forms the Gram matrix of W, on which `auto` itself takes greedy updates and Newton
  steps. It is chosen if it costs less than the sweeps are expected to, or once they have cost as
  much without arriving.

Sweeps stop on δ, which bounds the error in x only if the free columns are well conditioned. So they
end with a random probe of the least curvature, and if that fails an exact solve follows after all.

References: M. Massias, A. Gramfort and J. Salmon, Celer: a fast solver for the lasso with dual
extrapolation, ICML 2018. Q. Bertrand, Q. Klopfenstein, P.-A. Bannier, G. Gidel and M. Massias,
Beyond L1: faster and better sparse models with skglm, NeurIPS 2022.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from cdlab.solvers.core.arrays import EPS, Array, Indices, norm, read_only
from cdlab.solvers.core.compiled import kernel
from cdlab.solvers.linalg.csr import Stored, as_operand
from cdlab.solvers.linalg.gram import ALWAYS_DENSE, estimated_nonzeros, gram_cost
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.auto import active_set, residual_sweeps, sparse_newton_cg
from cdlab.solvers.nqp.auto.preconditioned_cg import CgSettings, FaceMatrix
from cdlab.solvers.nqp.auto.state import AutoState
from cdlab.solvers.nqp.problem.column_cache import ColumnCache
from cdlab.solvers.nqp.problem.coordinate_update import limits, projected_gradient
from cdlab.solvers.nqp.problem.least_squares import LeastSquares
from cdlab.solvers.nqp.problem.quadratic import Quadratic
from cdlab.solvers.nqp.termination.componentwise import componentwise_violator

AutoFactory: TypeAlias = Callable[[Quadratic, Array, np.random.Generator], AutoState]

# Without a ridge, some solution has no more free variables than A has rows. So a start with this
# many times more is dropped, and without ℓ1 weights a round takes in at most that many.
_COLUMNS_PER_ROW = 2
_TOLERANCE_SHARE = 0.5  # for a subproblem, so that δ passes when recomputed with all columns
# A variable at zero whose |g_i| is below this share of its ℓ1 weight is not even ranked.
_SCREENING_SHARE = 0.5
# So many exact solves may leave violators before it is asked whether those are only rounding. The
# question takes several passes over all variables, and the answer is nearly always no.
_UNQUESTIONED_ROUNDS = 2
_COMPONENTWISE_ROUNDING = 64 * EPS  # a componentwise residual that no Newton step would improve
# As in `dense_cg.py`: the least curvature at which a small δ means an accurate x, and how near to
# being freed, in units of the scaled δ, an active variable must be for the probe to take it in.
_LEAST_CURVATURE, _PROBE_MARGIN = 1e-3, 10
# Unit columns with a singular value below this may pass the second probe as exactly dependent.
# Its square is a hundred times the shift of a Newton step, which cannot resolve much less either.
_DEPENDENT = 1e-6
_PARALLEL = 1e-13  # unit columns whose products with a random vector agree so well are the same

# The remaining values are empirical. The benchmarks that depend on them are the 500 × 5000 lassos
# and those of `real_lasso.py`.
_LASSO_COLUMNS = 200  # with no more, two batches would take in every column
_WIDE_COLUMNS, _WIDE_RATIO = 1000, 4  # without ℓ1 weights: over so many, and so many times the rows
# With ℓ1 weights, a round takes in a multiple of the variables that violate the conditions, and a
# reserve, but at most as many as are free, or one batch if that is more. Without weights it takes
# twice the violators and a batch.
_BATCH, _SURPLUS, _RESERVE = 100, 1.25, 20
_SPARSE_GROWTH = 3  # times as many as are free may join if A is sparse: later columns are short
# Once the violators are at most this multiple of a batch, a pass over a sparse A fetches that
# multiple of the working set, which usually spares later rounds their passes.
_NEARLY_ALL, _LOOK_AHEAD = 2, 2
# The working set is taken to be complete if at most this share of it violates the conditions. More
# may in the first round, where few violators mean a start near the solution, as along a path.
_FEW_VIOLATORS, _FEW_VIOLATORS_AT_FIRST = 0.05, 0.55
# Until then, sweeps aim at this share of the violators' δ, and are expected to be so many.
_ROUGH_SHARE, _ROUGH_SWEEPS = 0.05, 8
_SWEEPS_PER_DIGIT, _PROBE_SWEEPS = 4, 20  # after that: for each digit of δ, and for the probe
# So many sweeps in all are a sign of poor conditioning. An exact solve then replaces the probe, if
# A is like a banded matrix, or if it costs less than this multiple of them, which allows for
# the probe's own iterations.
_SLOW_SWEEPS, _WITH_PROBE = 150, 1.5
_BANDED_GROWTH = 4  # A'A has twice the non-zeros of a banded A, and for text some tens of times
_MOST_SWEEPS, _MOST_SWEPT_ROUNDS = 500, 40  # in a round, and of rounds, before exact solves follow
_PROGRESS = 0.5  # sweeps on a complete working set have stalled unless they leave this share of δ
_LEAST_SHARE = 1e-9  # of δ that a round aims to leave, since rounding drifts into its residual
_FEW_FREE = 250  # variables, for which Lawson and Hanson's kernel is the quickest exact solve
# Costs, in multiplications of a dense product: a sweep's for each entry and for each variable or
# row, and that of the Python in an exact solve or in a probe.
_DENSE_SWEEP_COST, _SPARSE_SWEEP_COST, _VARIABLE_COST, _ROW_COST = 8, 30, 400, 20
_OVERHEAD = 1e7


def suits(problem: LeastSquares) -> bool:
    """Is A'A likely to cost much more than the columns of a working set?"""
    if problem.is_subproblem:
        return False
    if problem.term.weighted and problem.n > _LASSO_COLUMNS:
        return True
    if problem.n <= ALWAYS_DENSE or problem.form == "sparse":
        return False
    wide = problem.n > max(_WIDE_COLUMNS, _WIDE_RATIO * len(problem.b))
    return wide or problem.form == "implicit" or not isinstance(problem.A, np.ndarray)


def solve(
    state: AutoState, problem: LeastSquares, tolerance: float, auto: AutoFactory
) -> Iterator[None]:
    """Go on until no variable outside the working set should be freed. `auto` solves on it."""
    term, ranking = problem.term, _rank(state)
    if ranking.free > _COLUMNS_PER_ROW * max(len(problem.b), _BATCH) and not problem.ridge:
        state.x[:] = term.origin()
        state.refresh()
        ranking = _rank(state)
    may_sweep = term.weighted or not isinstance(problem.A, np.ndarray)
    swept_rounds = _MOST_SWEPT_ROUNDS if may_sweep else 0  # that are left
    inherited = {} if problem.inherited is None else problem.inherited
    cache: ColumnCache = inherited.setdefault("columns", ColumnCache())
    before, delta, spent, unquestioned = None, ranking.delta, 0, _UNQUESTIONED_ROUNDS
    first_round, may_use_kernel = True, term.weighted
    while delta > 0:
        variables, columns = cache.select(problem, *_working_set(problem, ranking))
        complete = _is_complete(problem, ranking, len(variables), first_round)
        target = _target(state, ranking, delta, tolerance, complete)
        worth = _exact_cost_in_sweeps(problem, columns, ranking, complete, cache.new_share())
        expected = _PROBE_SWEEPS - _SWEEPS_PER_DIGIT * math.log10(target)
        exact = swept_rounds <= 0 or worth <= (expected if complete else _ROUGH_SWEEPS)
        if exact:
            may_use_kernel = may_use_kernel and (
                yield from _solve_in_one_kernel(state, problem, variables, columns, ranking, cache)
            )
            if not may_use_kernel and not (
                yield from _solve_by_auto(state, problem, variables, columns, tolerance, auto)
            ):
                yield from problem.prepare()
                yield from sparse_newton_cg.solve(state, tolerance, exact=_is_like_banded(problem))
                return
        else:
            most = min(math.ceil(worth), _MOST_SWEEPS)
            sweeps = yield from residual_sweeps.solve(
                state, problem, variables, columns, target * delta, most
            )
            spent, state.failure = spent + sweeps, None
            if sweeps == most and (complete or most == _MOST_SWEEPS):
                swept_rounds = 0
        state.refresh()
        ranking = _rank(state)
        if ranking.violators or not exact:  # otherwise this is usually the last step
            yield
        last, delta = delta, ranking.delta
        swept_rounds, first_round = swept_rounds - 1, False
        stalled = complete and delta > _PROGRESS * last
        if not exact:
            if delta <= tolerance and _holds_componentwise(state):
                if not _prefers_exact(problem, spent, worth) and (
                    yield from _is_well_conditioned(state, problem, ranking, cache, worth)
                ):
                    return
                swept_rounds = 0
            elif stalled and not ranking.violators:
                swept_rounds = 0
        elif may_use_kernel and not ranking.violators and delta > tolerance:
            swept_rounds, may_use_kernel = 0, False  # only `auto` refines its steps
        elif not ranking.violators:
            return
        elif unquestioned and delta > tolerance:
            unquestioned -= 1
        elif complete or swept_rounds <= 0:  # the violations may be rounding
            swept_rounds, allowance = 0, state.rounding_allowance()
            if not state.entering(allowance).any() or (
                before and not state.has_decreased(before, allowance)
            ):
                if delta <= tolerance or not may_use_kernel:
                    return
                may_use_kernel = False
            before = state.snapshot()


class _Ranking(NamedTuple):
    """How much each variable needs to be in the working set."""

    variables: Indices  # those that screening has left
    margins: Array  # their `Quadratic.scaled_margin`, but −∞ for a free one
    free: int  # the number of free variables
    violators: int  # and of active ones that violate the optimality conditions
    violation: float  # the part of δ that is due to those
    delta: float
    scaled_delta: float  # δ on a unit diagonal


def _rank(state: AutoState, share: float = _SCREENING_SHARE, slack: float = 0.0) -> _Ranking:
    """The arguments are those of `Separable.screen`."""
    problem = state.problem
    variables = problem.term.screen(state.x, state.g, share, slack)
    box, rows = problem.term.table_of(variables), np.empty((4, len(variables)))
    free, violators = _fill_margins(state.x, state.g, problem.curvature, variables, box, rows)
    return _Ranking(variables, rows[0], free, violators, *map(norm, rows[1:]))


def _working_set(problem: LeastSquares, ranking: _Ranking) -> tuple[Indices, Indices]:
    """Part 1 of a round. The second result is the variables that are likely to join later."""
    if problem.term.weighted:
        growth = 1 if isinstance(problem.A, np.ndarray) else _SPARSE_GROWTH
        batch = min(
            max(growth * ranking.free, _BATCH), int(_SURPLUS * ranking.violators) + _RESERVE
        )
    else:
        batch = min(max(_COLUMNS_PER_ROW * len(problem.b), _BATCH), 2 * ranking.violators + _BATCH)
    movable = int(np.count_nonzero(ranking.margins < np.inf))
    size = min(ranking.free + batch, movable)
    is_settling = ranking.free and ranking.violators <= _NEARLY_ALL * batch
    ahead = min(_LOOK_AHEAD * size, movable) if is_settling else size
    best = np.argpartition(ranking.margins, ahead - 1)[:ahead]  # two at once would not vectorise
    if ahead > size:
        best = best[np.argpartition(ranking.margins[best], size - 1)]
    return ranking.variables[best[:size]], ranking.variables[best[size:]]


def _is_complete(problem: LeastSquares, ranking: _Ranking, size: int, first_round: bool) -> bool:
    """Is a working set of this size likely to hold the solution's free variables?"""
    if first_round and problem.term.weighted and ranking.violators < _BATCH:
        return True
    return ranking.violators <= (_FEW_VIOLATORS_AT_FIRST if first_round else _FEW_VIOLATORS) * size


def _target(
    state: AutoState, ranking: _Ranking, delta: float, tolerance: float, complete: bool
) -> float:
    """The share of δ that this round's sweeps aim to leave."""
    final = 0.0 if state.componentwise else _TOLERANCE_SHARE * tolerance
    wanted = final if complete else max(final, _ROUGH_SHARE * ranking.violation)
    return min(max(wanted / delta, _LEAST_SHARE), _PROGRESS**2)


def _exact_cost_in_sweeps(
    problem: LeastSquares, columns: Stored, ranking: _Ranking, complete: bool, new_share: float
) -> float:
    """How many sweeps cost as much as Newton steps and the new share of the Gram matrix."""
    rows = len(problem.b)
    if isinstance(columns, np.ndarray):
        count, sweep = len(columns), _DENSE_SWEEP_COST * columns.size
    else:
        count, sweep = len(columns.indptr) - 1, _SPARSE_SWEEP_COST * len(columns.data)
    free = min(ranking.free + ranking.violators, count)
    # A factorization takes free³/6 multiplications, but at a third of the speed, and two are usual.
    to_form = new_share if ranking.free <= _FEW_FREE else 1.0  # only the kernel uses the cache's
    exact = to_form * gram_cost(columns, rows) + free**3 + (0 if complete else _OVERHEAD)
    return exact / (sweep + _VARIABLE_COST * count + _ROW_COST * rows + 1)


def _solve_in_one_kernel(
    state: AutoState,
    problem: LeastSquares,
    variables: Indices,
    columns: Stored,
    ranking: _Ranking,
    cache: ColumnCache,
) -> Sliced[bool]:
    """Part 2 by `active_set`. False, with nothing done, unless it is small and well conditioned."""
    if state.componentwise or ranking.free > _FEW_FREE:
        return False
    gram = yield from cache.gram(problem, columns)
    x, box = state.x[variables], problem.term.table_of(variables)
    pivots, steps = active_set.solve_rows(read_only(gram), box, x[None], state.g[variables][None])
    if pivots[0] <= active_set.SURE_PIVOT:
        return False
    problem.assign(state.x, variables, x, columns)
    state.count(max(int(steps[0]), 1) * len(x))
    return True


def _solve_by_auto(
    state: AutoState,
    problem: LeastSquares,
    variables: Indices,
    columns: Stored,
    tolerance: float,
    auto: AutoFactory,
) -> Sliced[bool]:
    """Part 2 on the Gram matrix. False, with nothing done, if sparse Newton steps suit better."""
    subproblem = problem.subproblem(variables, columns, state.x)
    if subproblem.form == "implicit" or (subproblem.form == "sparse" and _is_like_banded(problem)):
        return False
    inner = auto(subproblem, state.x[variables], state.rng)
    inner.well_conditioned = False  # which asks for exact Newton steps
    inner.componentwise, inner.needs_accurate_x = state.componentwise, state.needs_accurate_x
    while not inner.exhausted:
        inner.step(_TOLERANCE_SHARE * tolerance, 0)
        yield
    problem.assign(state.x, variables, inner.x, columns)
    state.failure = inner.failure
    state.count(max(inner.updates, 1))
    return True


def _prefers_exact(problem: LeastSquares, sweeps: int, worth: float) -> bool:
    """Have the sweeps been slow, and is an exact solve, which is `worth` so many, affordable?"""
    return sweeps > _SLOW_SWEEPS and (worth < _WITH_PROBE * sweeps or _is_like_banded(problem))


def _is_like_banded(problem: LeastSquares) -> bool:
    """Is A'A sparse, and hardly larger than A? Then `sparse_newton_cg` should take all of it."""
    A = problem.by_row()
    return (
        not isinstance(A, np.ndarray)
        and estimated_nonzeros(A) <= _BANDED_GROWTH * A.nnz
        and problem.form == "sparse"
    )


def _holds_componentwise(state: AutoState) -> bool:
    """If componentwise accuracy is required, is only rounding left?"""
    return not state.componentwise or (
        componentwise_violator(state.problem, state.x, state.g, _COMPONENTWISE_ROUNDING) is None
    )


def _is_well_conditioned(
    state: AutoState,
    problem: LeastSquares,
    ranking: _Ranking,
    cache: ColumnCache,
    most_iterations: float,
) -> Sliced[bool]:
    """Does a small δ mean an accurate x? A lone tiny eigenvalue leaves no trace in δ.

    Exactly dependent columns do no harm, since how they share their coefficients does not change
    the fit. Text has many. Most are parallel, as are two words that occur in one document only, and
    of those the probe takes one. If it still fails, a second, longer one has a right-hand side in
    the range of the Gram matrix, which hides just the exact dependencies.
    """
    if not state.needs_accurate_x:
        return True
    margin = _PROBE_MARGIN * ranking.scaled_delta
    ranking = _rank(state, 1.0, margin * math.sqrt(problem.curvature.max()))
    nearly_free = ranking.variables[ranking.margins <= margin]
    (variables, columns), rows = cache.select(problem, nearly_free), len(problem.b)
    rng = np.random.default_rng(0)
    random_fit = rng.standard_normal(rows)
    if not problem.ridge:
        keys = np.abs(as_operand(columns, rows) @ random_fit) * problem.scale[variables]
        order = np.argsort(keys)
        distinct = variables[order[np.diff(keys[order], prepend=-1.0) > _PARALLEL]]
        if len(distinct) > rows:
            return False
        if len(distinct) < len(variables):
            variables, columns = cache.select(problem, distinct)
    settings = CgSettings(iteration_limit=min(math.ceil(most_iterations), _MOST_SWEEPS))
    matrix = FaceMatrix(problem, variables, settings, columns)
    if (yield from matrix.probe(rng.standard_normal(len(variables)), _LEAST_CURVATURE)):
        return True
    if problem.ridge or most_iterations < _MOST_SWEEPS:  # then an exact solve is affordable
        return False
    in_range = (as_operand(columns, rows) @ random_fit) * problem.scale[variables]
    return (yield from matrix.probe(in_range / _DEPENDENT, _LEAST_CURVATURE))


@kernel
def _fill_margins(
    x: Array, g: Array, curvature: Array, variables: Indices, box: Array, out: Array
) -> tuple[int, int]:
    """The counts of a `_Ranking`. `out` gets its margins, and the terms of its three norms.

    `box` is that of `variables`. A variable that cannot move gets the margin ∞.
    """
    free = violators = 0
    for k in range(len(variables)):
        j, own = variables[k], limits(box, k)
        (lb, ub, l1), value, gradient, movable = own, x[j], g[j], curvature[j] > 0.0
        scale = 1.0 / np.sqrt(curvature[j]) if movable else 0.0
        rightwards = gradient + (l1 if value >= 0.0 else -l1) if value < ub else np.inf
        leftwards = (-l1 if value > 0.0 else l1) - gradient if value > lb else np.inf
        margin = min(rightwards, leftwards) * scale if movable else np.inf
        is_free = (value > lb) & (value < ub) & ((value != 0.0) | (l1 == 0.0)) & movable
        projected = projected_gradient(value, gradient, own)
        violates = (margin < 0.0) & (not is_free)
        out[0, k], out[1, k] = -np.inf if is_free else margin, projected if violates else 0.0
        out[2, k], out[3, k] = projected, projected * scale
        free, violators = free + is_free, violators + violates
    return free, violators

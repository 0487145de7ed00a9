"""Polishing: solve the KKT system on the active set, and show that x has settled.

With the variables at their bounds held fixed, the KKT conditions are a linear system. Iterative
refinement solves it with a regularized factor M and residuals in twice the precision:

    (x, y) ← (x, y) − M⁻¹·(KKT sums at x, y)

OSQP polishes in the same way (https://osqp.org/docs/solver), as an optional extra after it has
stopped. Here polishing starts when the relative residuals are below 1e-6, and is part of the
termination test: `auto` has converged only if the polished point passes three tests.

1. Every residual is as small as rounding allows. So x solves a problem whose data differ from the
   user's in the last digit, wherever the origin is and whatever cancels.
2. The next Newton step changes no variable by more than tol of its size. A longer step is excused
   if the decrease along it is within the data's rounding error, as it is when x is not unique.
3. In every independent block, the duality gap is at most tol of the objective. PIQP tests the gap
   too. It fails where the problem is so ill-conditioned that the first test says little.

Even the exact solution may be worth little, if rounding the data has changed the problem. So the
result also says how much of the objective that rounding can account for.
"""

from typing import NamedTuple

import numpy as np

from cdlab.solvers.constrained.inner.interface import InnerSolver, KktSolver
from cdlab.solvers.constrained.outer.termination import Shortfall, worst_residual
from cdlab.solvers.constrained.standard_form.problem import StandardForm
from cdlab.solvers.constrained.standard_form.residuals import (
    ROUNDING,
    Point,
    componentwise_errors,
    evaluate,
    rounding_magnitudes,
    with_exact_zeros,
)
from cdlab.solvers.constrained.standard_form.scaling import Scaling
from cdlab.solvers.core.arrays import EPS, Array
from cdlab.solvers.core.compiled import kernel
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.termination.spectrum import LEAST_OBJECTIVE

# Refinement goes on while it halves the error or the step, as LAPACK's does. At that rate, these
# many steps gain the nine digits between the start of polishing and rounding.
_CONTRACTION, _MOST_STEPS = 0.5, 30
_NEGLIGIBLE_STEP = 1e-12  # of a variable. Further digits are not worth a solve
# Where the objective and all its terms are 0, the gap is allowed this share of the least length
# times the least gradient. That is 1e-12 of the smallest objective that the data suggest.
_LEAST_GAP = 1e-6

_STEP_TEXT = "a Newton step would still change {} by {:.2g} of its size"
_GAP_TEXT = "the duality gap is still {1:.2g} of the objective, with the largest share from {0}"


class Polished(NamedTuple):
    point: Point
    errors: Array | None  # componentwise, if it falls short
    shortfall: Shortfall | None
    at_rounding: bool = False  # it passed the first test
    sensitivity: float = 0.0  # the largest share of a block's objective that rounding changes
    solve: KktSolver | None = None  # if it has passed all three


class _Refinement(NamedTuple):
    """A point, and what the Newton step from it shows."""

    point: Point
    error: float  # the largest componentwise one
    step: float  # the largest relative change of a variable
    mover: int  # that variable
    decrease: float  # along the step, over the size of its terms


def polish(
    problem: StandardForm, scaling: Scaling, inner: InnerSolver, point: Point, tol: float
) -> Sliced[Polished]:
    if point.magnitudes is None:
        point = evaluate(problem, point.x, point.y, compensated=True)
    assert point.magnitudes is not None
    widened = scaling._replace(floors=rounding_magnitudes(scaling, point.magnitudes))
    solve = yield from inner.kkt_solver(
        (point.x > problem.bounds.lb) & (point.x < problem.bounds.ub)
    )
    refined = yield from _refine(problem, scaling, widened.floors, solve, point)
    point = refined.point
    if refined.error > ROUNDING:
        errors = componentwise_errors(problem, widened, point)
        exact = with_exact_zeros(problem, widened, point, errors, ROUNDING)
        if exact is None:
            return Polished(point, errors, worst_residual(errors, ROUNDING))
        point = exact[0]
    assert point.magnitudes is not None
    assert point.gradient_magnitudes is not None
    sums = point.kkt_sums, point.residuals, point.magnitudes, point.gradient_magnitudes
    gap, equation, sensitivity = _measure_blocks(
        point.x, point.y, *sums, problem.kkt_constant, scaling, tol
    )
    if refined.step > tol and refined.decrease > EPS:
        shortfall = Shortfall(_STEP_TEXT, refined.mover, refined.step)
    elif gap:
        shortfall = Shortfall(_GAP_TEXT, equation, gap)
    else:
        return Polished(point, None, None, True, sensitivity, solve)
    errors = componentwise_errors(problem, widened, point)
    return Polished(point, errors, shortfall, True, sensitivity)


def _refine(
    problem: StandardForm, scaling: Scaling, floors: Array, solve: KktSolver | None, point: Point
) -> Sliced[_Refinement]:
    n, bounds = problem.n, problem.bounds
    best = last = _Refinement(point, np.inf, np.inf, 0, np.inf)
    if solve is None:
        return best
    data = problem.c, bounds.table, scaling.least_lengths, floors, scaling.noise
    for _ in range(_MOST_STEPS):
        assert point.magnitudes is not None
        step = yield from solve(-point.kkt_sums)
        measures = _take_step(point.x, point.y, point.residuals, point.magnitudes, step, *data)
        trial = _Refinement(point, *measures)
        if not _is_progress(last, trial):
            break
        best = min(best, trial, key=lambda each: (max(each.error, ROUNDING), each.step))
        if trial.error <= ROUNDING and trial.step <= _NEGLIGIBLE_STEP:
            break
        last, point = trial, evaluate(problem, step[:n], step[n:], compensated=True)
    return best


def _is_progress(before: _Refinement, after: _Refinement) -> bool:
    if before.error > ROUNDING and after.error < max(_CONTRACTION * before.error, ROUNDING):
        return True
    return before.step > _NEGLIGIBLE_STEP and after.step < _CONTRACTION * before.step


@kernel
def _take_step(
    x: Array,
    y: Array,
    residuals: Array,
    magnitudes: Array,
    step: Array,
    c: Array,
    box: Array,
    least_lengths: Array,
    floors: Array,
    noise: Array,
) -> tuple[float, float, int, float]:
    """Overwrite `step` by the new (x, y), and return the measures of a `_Refinement`."""
    n = len(x)
    error = largest = decrease = terms = 0.0
    mover = 0
    for k in range(len(step)):
        error = max(error, (abs(residuals[k]) - noise[k]) / max(magnitudes[k], floors[k]))
        if k >= n:
            step[k] += y[k - n]
            continue
        decrease -= residuals[k] * step[k] + noise[k] * abs(step[k])
        # Without a cost, the gradient's own terms may be nothing but rounding errors.
        terms += (magnitudes[k] if c[k] else floors[k]) * abs(step[k])
        change = abs(step[k]) / max(abs(x[k]), least_lengths[k])
        if change > largest:
            largest, mover = change, k
        step[k] = min(max(x[k] + step[k], box[0, k]), box[1, k])
    return error, largest, mover, decrease / terms if terms else 0.0


@kernel
def _measure_blocks(
    x: Array,
    y: Array,
    sums: Array,
    residuals: Array,
    magnitudes: Array,
    gradient_magnitudes: Array,
    constant: Array,
    scaling: Scaling,
    tol: float,
) -> tuple[float, int, float]:
    """The relative gap of a block that fails (or 0), its largest term, and the sensitivity.

    An objective near 0 needs an allowance for rounding. It covers the terms of c'x and y'Ax, but
    those of x'Qx only for variables without a cost. Otherwise it would excuse the very problems
    whose costs are lost among the terms of Qx.
    """
    _, _, _, least_lengths, floors, noise, blocks = scaling
    n, count = len(x), 1
    for block in blocks:
        count = max(count, block + 1)
    gaps, objectives, allowances = np.zeros(count), np.zeros(count), np.zeros(count)
    cost_terms, all_terms = np.zeros(count), np.zeros(count)
    for k in range(len(sums)):
        block, value = blocks[k], x[k] if k < n else -y[k - n]
        gaps[block] += value * residuals[k]
        objectives[block] += 0.5 * value * (sums[k] + (constant[k] if k < n else -constant[k]))
        has_cost = k < n and abs(constant[k]) > noise[k]
        terms = max(abs(constant[k]) if has_cost else magnitudes[k], floors[k])
        allowances[block] += abs(value) * (ROUNDING * terms + noise[k])
        if k < n:
            allowances[block] += _LEAST_GAP * least_lengths[k] * floors[k]
        if has_cost:
            cost_terms[block] += abs(value) * terms
            all_terms[block] += abs(value) * gradient_magnitudes[k]
    worst, equation, largest, sensitivity = 0.0, 0, 0.0, 0.0
    for block in range(count):
        if cost_terms[block] > 0.0:
            objective = max(abs(objectives[block]), LEAST_OBJECTIVE * cost_terms[block])
            sensitivity = max(sensitivity, 0.5 * EPS * all_terms[block] / objective)
    for k in range(len(sums)):
        block, share = blocks[k], abs((x[k] if k < n else y[k - n]) * residuals[k])
        gap, objective = abs(gaps[block]), abs(objectives[block])
        if gap > tol * objective + allowances[block] and share > largest:
            worst, equation, largest = gap / max(objective, gap * EPS), k, share
    return worst, equation, sensitivity

"""When rounding makes an answer doubtful or worthless, and what the result then says.

The sensitivity comes from `polishing.py`. It is the share of the objective by which rounding the
data to double precision can change it. What it can do to x depends on the reduced Hessian: see
`nqp/termination/spectrum.py`.
"""

from typing import Any, NamedTuple

import numpy as np

from cdlab.solvers.constrained.inner.interface import KktSolver
from cdlab.solvers.constrained.standard_form.formulation import Formulation
from cdlab.solvers.constrained.standard_form.problem import StandardForm
from cdlab.solvers.constrained.standard_form.residuals import Point
from cdlab.solvers.constrained.standard_form.scaling import Scaling
from cdlab.solvers.core.arrays import Array, Indices, Mask, as_dense, is_nonzero, norm
from cdlab.solvers.linalg.csr import Csr
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.termination import spectrum
from cdlab.solvers.nqp.termination.accuracy import DEGENERATE
from cdlab.solvers.nqp.termination.spectrum import CURE

_HOPELESS_SENSITIVITY = 1.0  # at which the data do not determine a solution
_ALWAYS_FACTORIZED = 100  # variables, for which that is as quick as a probe, and surer
# Limits on the probe's estimate, which overrates a tiny eigenvalue if its factor is regularized.
# Below the first, Q is examined. Below the second, a Q that is too large for that gets a note.
_SAFE_CURVATURE, _DOUBTFUL_CURVATURE = 1e-5, 1e-8
_DEPENDENT_ROWS = 1e-13  # a singular value of unit rows that rounding explains
# Where rounding has made Q slightly indefinite, x can run away. No objective of data within their
# limits is this large, and it is still far from overflow.
_RUNAWAY = 1e200
_ILL_CONDITIONED = "too ill-conditioned for double precision"


class Reason(NamedTuple):
    """Why a run ends without converging, and what the user can do."""

    cause: str
    advice: str


AFTER_STALL = Reason("No further progress", f"The problem may be {_ILL_CONDITIONED}. {CURE}")


def after_runaway(point: Point) -> Reason | None:
    """A reason to stop, if the objective is NaN or is on its way to overflow."""
    if abs(point.objective) < _RUNAWAY:
        return None
    return Reason(f"The problem is {_ILL_CONDITIONED}", CURE)


def after_polishing(sensitivity: float) -> Reason | None:
    """A reason to stop, if even the exact solution of the rounded data would mean nothing."""
    if sensitivity >= _HOPELESS_SENSITIVITY:
        effect = "Rounding the data can change the objective by more than its value."
        return Reason(f"The problem is {_ILL_CONDITIONED}", f"{effect} {CURE}")
    return None


def accuracy_notes(
    problem: StandardForm, point: Point, sensitivity: float, solve: KktSolver | None
) -> Sliced[tuple[str, ...]]:
    """A note if rounding the data changes x or the objective noticeably, and otherwise none.

    `point` has been polished, with `solve`.
    """
    assert point.magnitudes is not None
    bounds = problem.bounds
    free = (point.x > bounds.lb) & (point.x < bounds.ub)
    degenerate = np.abs(point.reduced_costs) <= DEGENERATE * point.magnitudes[: problem.n]
    movable = free | (degenerate & (bounds.lb < bounds.ub))
    variables = np.flatnonzero(movable & (problem.curvature > 0))
    found, curvature = None, 0.0
    if len(variables) > 1 and is_nonzero(point.x[variables]) and not _is_diagonal(problem):
        if solve and len(variables) > _ALWAYS_FACTORIZED:
            curvature = yield from _probe(problem, variables, solve)
        if curvature <= _SAFE_CURVATURE or not free[variables].all():
            found = yield from _conditioning(problem, movable, variables)
        if found is None and curvature <= _DOUBTFUL_CURVATURE:
            return spectrum.unchecked_notes(len(variables))
    return spectrum.conditioning_notes(
        found or spectrum.Conditioning(), sensitivity, "the objective's matrix"
    )


def violation_notes(
    formulation: Formulation[Any], scaling: Scaling, point: Point
) -> tuple[str, ...]:
    """A note if a row's violation is at the level of rounding, but is large all the same."""
    n, violation = len(point.x), np.abs(point.violation)
    large = violation > scaling.floors[n:]
    if not is_nonzero(large):
        return ()
    i = int(np.argmax(violation * large))
    return (
        f"The terms of {formulation.name(n + i)} are so large that rounding leaves it "
        f"out by {violation[i]:.2g}.",
    )


def _is_diagonal(problem: StandardForm) -> bool:
    Q = problem.stored_Q
    return isinstance(Q, Csr) and np.count_nonzero(Q.data) == np.count_nonzero(problem.curvature)


def _probe(problem: StandardForm, variables: Indices, solve: KktSolver) -> Sliced[float]:
    """Estimate the reduced Hessian's least eigenvalue, by inverse iteration on a random vector."""
    root, right = np.sqrt(problem.curvature[variables]), np.zeros(len(problem.kkt_constant))
    right[variables] = root * np.random.default_rng(0).standard_normal(len(variables))
    step = (yield from solve(right))[: problem.n]
    step = step / (norm(step[variables] * root) or 1.0)
    return float(step @ problem.times_Q(step))


def _conditioning(
    problem: StandardForm, movable: Mask, variables: Indices
) -> Sliced[spectrum.Conditioning | None]:
    """That of the reduced Hessian on `variables`, which are the movable ones with curvature.

    For a large problem it is that of Q alone, which constraints can only improve on.
    """
    if len(variables) > spectrum.MOST_DENSE and not isinstance(problem.stored_Q, Csr):
        return None
    block, rows = problem.rows_of_Q(variables)[:, variables], len(problem.b)
    # The row of a movable slack variable constrains nothing.
    binding = np.ones(rows, bool)
    binding[rows - problem.slacks :] = ~movable[problem.n - problem.slacks :]
    linear = np.flatnonzero((movable & (problem.curvature == 0))[: problem.n - problem.slacks])
    is_small = max(len(variables), binding.sum(), len(linear)) <= spectrum.MOST_FOR_SPECTRUM

    def feasible_directions() -> Array:
        A = problem.A[np.flatnonzero(binding)]
        curved = as_dense(A[:, variables]) / np.sqrt(problem.curvature[variables])
        lengths = np.linalg.norm(curved, axis=1, keepdims=True)
        lengths[lengths == 0] = 1.0
        # Variables without curvature make up for whatever lies in the range of their columns.
        remaining = _null_space((as_dense(A[:, linear]) / lengths).T)
        return _null_space(remaining.T @ (curved / lengths))

    null_space = feasible_directions if is_small and binding.any() else None
    return (yield from spectrum.conditioning_of(block, variables, null_space))


def _null_space(rows: Array) -> Array:
    """An orthonormal basis. Each row counts alike, unless it is nothing but rounding."""
    lengths = np.linalg.norm(rows, axis=1)
    kept = lengths > _DEPENDENT_ROWS * min(lengths.max(initial=0.0), 1.0)
    if not kept.any():
        return np.eye(rows.shape[1])
    _, values, right = np.linalg.svd(rows[kept] / lengths[kept, None])
    return np.asarray(right[np.count_nonzero(values > _DEPENDENT_ROWS) :].T)

"""The note of a converged run whose x may be inaccurate all the same.

`verification.py` asks whether x solves the problem as it is stored. This module asks whether that
problem determines x (see `spectrum.py`), and tells if it was too large for either to be checked.
It looks only where `auto` has met a small eigenvalue, or where that costs a named method little.
"""

from typing import TypeGuard

import numpy as np

from cdlab.solvers.core.arrays import EPS, Indices, as_dense
from cdlab.solvers.linalg import slices
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.auto.dense_newton import EXACT_FIT
from cdlab.solvers.nqp.auto.state import AutoState
from cdlab.solvers.nqp.base import Method
from cdlab.solvers.nqp.problem.gram import GramQuadratic
from cdlab.solvers.nqp.problem.least_squares import LeastSquares
from cdlab.solvers.nqp.problem.quadratic import Quadratic
from cdlab.solvers.nqp.termination import spectrum
from cdlab.solvers.nqp.termination.spectrum import MOST_DENSE, MOST_FOR_SPECTRUM

# An estimate of the least eigenvalue above the first needs no closer look, even if it is a thousand
# times too large. Least squares is solved on A, so it needs none until A'A is singular.
_SAFE_EIGENVALUE, _SAFE_FOR_A_FIT = 1e-8, 1e-13
# An active variable is degenerate if its gradient is within this share of its terms of freeing it.
DEGENERATE = 64 * EPS
# A large face is examined with its degenerate variables only if they enlarge it by no more than
# this factor, so that the check costs about as much as a few of the run's own factorizations.
_MOST_GROWTH = 1.5


def accuracy_notes(method: AutoState) -> Sliced[tuple[str, ...]]:
    """For the x at which `auto` has stopped."""
    problem, least_eigenvalue = method.problem, method.least_eigenvalue or 0.0
    free = np.flatnonzero(problem.term.free(method.x) & (problem.curvature > 0))
    if len(free) > MOST_DENSE:
        if method.excess_residual() <= 1:
            return ()
        if problem.form == "implicit":
            return spectrum.unchecked_notes(len(free))
    elif is_fit(problem):
        return () if least_eigenvalue > _SAFE_FOR_A_FIT else _notes_on_fit(problem, free)
    variables = np.concatenate((free, _degenerate(method)))
    if len(variables) > max(MOST_FOR_SPECTRUM, min(_MOST_GROWTH * len(free), MOST_DENSE)):
        variables = variables[: max(len(free), MOST_FOR_SPECTRUM)]
    is_safe = least_eigenvalue > _SAFE_EIGENVALUE and len(variables) == len(free) <= MOST_DENSE
    if is_safe or len(variables) < 2 or not method.x.any():
        return ()
    if problem.form == "implicit":
        block = yield from problem.dense_block(variables)
        found = yield from spectrum.conditioning_of(block, variables)
    else:
        found = yield from spectrum.conditioning_of(problem.block(variables), variables)
    if found is None:
        return spectrum.unchecked_notes(len(free))
    if is_fit(problem):
        return spectrum.conditioning_notes(found, 0.0, "A'A")
    return spectrum.conditioning_notes(found, _sensitivity(method, free), "P")


def is_fit(problem: Quadratic) -> TypeGuard[LeastSquares]:
    """Is it least squares with a b? A `Gram` shares that class, but has a linear term instead."""
    return isinstance(problem, LeastSquares) and not isinstance(problem, GramQuadratic)


def _notes_on_fit(problem: LeastSquares, free: Indices) -> tuple[str, ...]:
    """The singular value decomposition is one call, so it must fit in a slice."""
    work = len(problem.b) * len(free) ** 2
    is_affordable = len(free) <= MOST_FOR_SPECTRUM and work <= slices.MOST_MULTIPLICATIONS
    if problem.ridge or len(free) < 2 or not is_affordable:
        return ()
    unit_columns = as_dense(problem.columns(free)) * problem.scale[free]
    found = spectrum.conditioning_of_columns(unit_columns, EXACT_FIT)
    return spectrum.conditioning_notes(found, 0.0, "A")


def _degenerate(method: Method) -> Indices:
    """The active variables that a rounding error in their gradient would free."""
    problem, x = method.problem, method.x
    margin, root = problem.term.margin(x, method.g), np.sqrt(problem.curvature)
    upper_bound = np.abs(problem.d) + root * float(root @ np.abs(x))  # on the terms: |P| ≤ rr'
    near = np.flatnonzero((margin <= DEGENERATE * upper_bound) & (root > 0) & ~problem.term.free(x))
    return near[margin[near] <= DEGENERATE * problem.gradient_sizes(x, near)] if len(near) else near


def _sensitivity(method: Method, free: Indices) -> float:
    """The share of the objective by which rounding the data can change it."""
    problem, sizes = method.problem, np.abs(method.x[free])
    linear = float(np.abs(problem.d * method.x).sum()) + problem.term.value(method.x)
    objective = abs(problem.objective(method.x, method.g))
    if not linear or not len(free):
        return 0.0
    terms = float(sizes @ problem.gradient_sizes(method.x, free))
    return 0.5 * EPS * terms / max(objective, spectrum.LEAST_OBJECTIVE * linear)

"""Is there an x within the bounds with Ax = b? Bounded least squares decides.

It minimises ‖Ax − b‖ with scaled rows. If the residual vanishes, x is feasible. If not, the
residual is a Farkas certificate, as the KKT conditions of that problem show. The outer loop asks
when its primal residual stalls, and before it calls a problem unbounded.

Data that were rounded for a file often have redundant rows that disagree in the last digits. Such
a conflict is negligible if it is within tol both absolutely and against its own terms. The relative
test alone would excuse any conflict that is far enough from the origin. A conflict within
the rounding error of its certificate is negligible too.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cdlab.solvers.constrained.inner.sparse_newton import SparseNewtonSolver
from cdlab.solvers.constrained.standard_form.certificates import BACKWARD_ERROR, farkas_certificate
from cdlab.solvers.constrained.standard_form.problem import StandardForm
from cdlab.solvers.constrained.standard_form.residuals import (
    ROUNDING,
    componentwise_errors,
    evaluate,
    with_exact_zeros,
)
from cdlab.solvers.constrained.standard_form.scaling import Scaling, scaling_of
from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.generators import map_yields
from cdlab.solvers.linalg import csr
from cdlab.solvers.linalg.ordering import MOST_WORK, analyse
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.auto import Auto
from cdlab.solvers.nqp.problem.least_squares import LeastSquares

# Without a certificate, a point with this componentwise error counts as feasible. Least squares
# squares the condition number, so it cannot always do better.
_NEARLY_FEASIBLE = 1e-9
_SATISFIED = 1e-13  # the residual of a row with a smaller error is left out of the first guess
_MOST_DENSE_WORK = 1e8  # n·m², up to which the sparse factor is fast enough for a dense A too
_ATTEMPTS = 4  # each refines the last one's point


class Feasibility(NamedTuple):
    """Nothing is set if the question stays open."""

    x: Array | None = None  # a feasible point
    farkas: Array | None = None
    conflict: Array | None = None  # Ax − b, if that is not 0 but negligible


def examine(problem: StandardForm, tol: float) -> Sliced[Feasibility]:
    n, zeros = problem.n, np.zeros(len(problem.b))
    problem = replace(problem, stored_Q=csr.zeros(n), c=np.zeros(n))
    affordable = problem.suits_csr or n * len(zeros) ** 2 <= _MOST_DENSE_WORK
    scaling = scaling_of(problem, by_blocks=affordable)
    symbolic = (yield from analyse(problem.kkt_matrix, MOST_WORK)) if affordable else None
    # With y = 0 and no objective, the augmented Lagrangian is the weighted sum of squares.
    inner = SparseNewtonSolver(problem, scaling, symbolic) if symbolic else None
    point = evaluate(problem, problem.bounds.origin(), zeros, compensated=True)
    for _ in range(_ATTEMPTS if inner else 1):
        if inner:
            x, residual, _, _ = yield from map_yields(lambda _: None, inner.minimise(point))
        else:
            x, residual = yield from _least_squares(problem, scaling)
        point = evaluate(problem, x, zeros, compensated=True)
        errors = componentwise_errors(problem, scaling, point)
        if feasible := with_exact_zeros(problem, scaling, point, errors, ROUNDING):
            return Feasibility(feasible[0].x)
        for guess in (residual * (errors[n:] > _SATISFIED), residual):
            if farkas := (yield from farkas_certificate(problem, scaling, guess)):
                relative, absolute = min(farkas.margin, errors.max()), np.abs(point.violation).max()
                if farkas.margin <= BACKWARD_ERROR or max(relative, absolute) <= tol:
                    return Feasibility(x, conflict=point.violation)
                return Feasibility(farkas=farkas.y)
    feasible = with_exact_zeros(problem, scaling, point, errors, _NEARLY_FEASIBLE)
    return Feasibility(feasible[0].x if feasible else None)


def _least_squares(problem: StandardForm, scaling: Scaling) -> Sliced[tuple[Array, Array]]:
    """By `solve_nnls`'s `auto`, for want of a sparse factor.

    Returns x, and the residual with the squares of the rows' weights.
    """
    scaled, b = problem.A * scaling.rows[:, None], problem.b * scaling.rows
    A = scaled if isinstance(scaled, np.ndarray) else sparse.csr_array(scaled)
    fit = Auto(
        LeastSquares(A, b, problem.bounds), problem.bounds.origin(), np.random.default_rng(0)
    )
    fit.require_componentwise()
    while not fit.exhausted:
        fit.step(0.0, 0)
        yield
    return fit.x, (A @ fit.x - b) * scaling.rows

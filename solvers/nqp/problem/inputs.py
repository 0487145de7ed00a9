"""Check what a user passes, and make a problem of it."""

from typing import Any

import numpy as np

from cdlab.solvers.core.arrays import Array, MatrixLike, Sparse, is_nonzero, norm
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import (
    as_dense_or_sparse,
    as_number,
    as_vector,
)
from cdlab.solvers.linalg.convexity import as_any_convex, stays_sparse
from cdlab.solvers.nqp.problem.gram import Gram, GramQuadratic
from cdlab.solvers.nqp.problem.least_squares import LeastSquares
from cdlab.solvers.nqp.problem.quadratic import Quadratic
from cdlab.solvers.nqp.problem.separable import Separable, as_separable

NO_TARGET = np.zeros(0)  # for a b that `LeastSquares.varied` will supply

# Limits that keep squares and their sums within double precision, which ends near 1e±308.
LARGEST_NORM = 1e150
_SMALLEST_NORM = 1e-135  # leaves 16 digits of room below it, for the gradient near a solution
_UNDERFLOWED_SQUARE = 1e-290
# With curvatures within 1e±100 and ‖d‖ within 1e±80, d/√P is within 1e±130 and needs no test.
_MODERATE_CURVATURE, _MODERATE_GRADIENT = 1e100, 1e80


def checked_quadratic(
    P: MatrixLike | Gram,
    d: MatrixLike,
    *,
    lb: MatrixLike = 0.0,
    ub: MatrixLike = np.inf,
    l1: MatrixLike = 0.0,
    assume_convex: bool = False,
    time_limit: float | None = None,
) -> Quadratic:
    """The problem of `solve_nqp`. `time_limit` bounds the check of convexity."""
    if isinstance(P, Gram):
        return _checked_gram(P, d, as_separable(P.shape[0], lb, ub, l1))
    values, notes = as_any_convex(P, "P", assume_convex=assume_convex, time_limit=time_limit)
    n = values.shape[0]
    vector = as_vector(d, "d", n, f"P is {n} × {n}")
    problem = Quadratic(values, vector, notes, as_separable(n, lb, ub, l1))
    _require_range(problem, "P and d")
    return problem


def _checked_gram(P: Gram, d: MatrixLike, term: Separable) -> Quadratic:
    n = P.shape[0]
    vector = as_vector(d, "d", n, f"P is {n} × {n}")
    if not n:
        return Quadratic(np.zeros((0, 0)), vector, (), term)
    problem = GramQuadratic(P.A.T, vector, term)
    if not _is_moderate(problem):
        _require_range(problem, "A and d", _has_entries_below(problem, _UNDERFLOWED_SQUARE))
    return problem


def checked_least_squares(
    A: MatrixLike,
    b: MatrixLike,
    *,
    lb: MatrixLike = 0.0,
    ub: MatrixLike = np.inf,
    l1: MatrixLike = 0.0,
    l2: float = 0.0,
) -> LeastSquares:
    """The problem of `solve_nnls` and `solve_lasso`."""
    matrix = _as_design_matrix(A)
    rows, n = matrix.shape
    vector = np.zeros(rows) if b is NO_TARGET else as_vector(b, "b", rows, f"A has {rows} rows")
    problem = LeastSquares(matrix, vector, as_separable(n, lb, ub, l1), as_number(l2, "l2"))
    # The columns' lengths show a NaN too, which spares a large A one pass.
    if not _is_moderate(problem):
        as_dense_or_sparse(matrix, "A", copy=False)  # names an entry that is not finite
        _require_range(problem, "A and b", _has_entries_below(problem, _UNDERFLOWED_SQUARE))
    if norm(problem.b) > LARGEST_NORM:
        raise InputError("b is too large for ‖b‖² to be held in double precision. Rescale it.")
    return problem


def starting_point(problem: Quadratic, x0: MatrixLike | None) -> Array:
    """A checked copy of `x0`, or the feasible point nearest to zero."""
    x = problem.term.start(x0)
    if x0 is not None or not problem.term.contains_zero:
        with np.errstate(over="ignore"):
            sizes = np.abs(x) * np.sqrt(problem.curvature) + np.sqrt(np.abs(x * problem.d))
        if norm(sizes) > LARGEST_NORM:
            i, name = int(np.argmax(sizes)), "The bound of x" if x0 is None else "x0"
            raise InputError(
                f"{name}[{i}] is {x[i]:g}, so large that the objective there leaves the range of "
                "double precision. Start nearer to zero."
            )
    return x


def _as_design_matrix(A: MatrixLike) -> Array | Sparse:
    """Without a copy where that can be avoided, so a CSC matrix stays one. It may hold NaN."""
    given: Any = A
    if getattr(A, "format", None) == "csc" and stays_sparse(A):
        by_column: Any = as_dense_or_sparse(given.T, "A'", finite=False, copy=False)
        return by_column.T  # type: ignore[no-any-return]
    matrix = as_dense_or_sparse(A, "A", finite=False, copy=False)
    return matrix if isinstance(matrix, np.ndarray) or stays_sparse(matrix) else matrix.toarray()


def _is_moderate(problem: LeastSquares) -> bool:
    """A quick test, which nearly every problem passes."""
    return (
        norm(problem.curvature) < _MODERATE_CURVATURE
        and 1 / _MODERATE_GRADIENT < norm(problem.d) < _MODERATE_GRADIENT
        and not _has_entries_below(problem, 1 / _MODERATE_CURVATURE)
    )


def _has_entries_below(problem: LeastSquares, curvature: float) -> bool:
    """Is there a column of less curvature than this, which is not simply zero?"""
    short = problem.curvature < curvature
    if not is_nonzero(short):
        return False
    columns = problem.stored_columns(np.flatnonzero(short))
    return is_nonzero(columns if isinstance(columns, np.ndarray) else columns.data)


def _require_range(problem: Quadratic, names: str, underflowed: bool = False) -> None:
    """Refuse units in which the objective's value, about d²/P, cannot be represented."""
    with np.errstate(all="ignore"):
        size = norm(problem.d * problem.scale)
    representable = size == 0 or _SMALLEST_NORM < size < LARGEST_NORM
    if underflowed or not representable or not problem.curvature.max(initial=0.0) < np.inf:
        raise InputError(
            f"{names} are so large or small that the objective leaves the range of double "
            "precision. Rescale them so that their entries lie between 1e-100 and 1e100."
        )

"""Check that a user's matrix, dense or sparse, is symmetric and positive semidefinite.

Every test is made on the matrix scaled to a unit diagonal, so that no choice of units for a
variable can hide a fault or invent one. The matrix is semidefinite if a Cholesky factorization
succeeds after a shift of the size of rounding. If it needs the larger shift that printing to six
digits explains, it is accepted with a note.

A sparse matrix is first tested for generalized diagonal dominance, which proves the same in a few
passes. If it is too costly to factorize, Lanczos iteration searches for a negative eigenvalue, and
a note says that convexity is not proved. So does a check that is given up at a time limit.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cdlab.solvers.core.arrays import (
    EPS,
    Array,
    MatrixLike,
    Sparse,
    as_dense,
    norm,
    read_only,
    scaled,
)
from cdlab.solvers.core.clock import Stopwatch
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import (
    MAX_DENSE_ENTRIES,
    as_matrix,
    as_number,
    as_sparse,
    require_finite,
)
from cdlab.solvers.linalg.cholesky import is_definite
from cdlab.solvers.linalg.known_convex import is_known_convex
from cdlab.solvers.linalg.lanczos import ritz_values
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.linalg.sparse_cholesky import MOST_WORK, SparseCholesky
from cdlab.solvers.linalg.symmetry import (
    ARITHMETIC_ROUNDING,
    PRINTED_ROUNDING,
    as_symmetric,
    unit_diagonal_scale,
)

MAX_VARIABLES = 2_000_000  # of a sparse matrix: twice the largest that the benchmarks solve
_FULL_SHARE = 0.25  # beyond it, dense storage is faster and takes under three times the memory
_TIME_SHARE = 0.5  # of a call's `time_limit` that the check may take. The solver gets the rest
_LEAST_SECONDS = 0.25  # about one slice, so that a small matrix is checked whatever the time limit

# A factorization's backward error, relative to the matrix's norm, with a wide margin.
_FACTOR_ROUNDING = 100 * EPS
_DOMINANCE_ROUNDING = 16 * EPS  # lets the rows of a Laplacian pass, whose sums are exactly zero
_JACOBI_STEPS = 30  # of the search for weights: each is one pass over the matrix

_SEARCH_ENTRIES = 1e9  # how much the Lanczos search may read: about two seconds
_SEARCH_STEPS = (20, 300)  # and the fewest and most products that it makes
_VECTOR_PASSES = 10  # what a Lanczos step reads besides the matrix, in vectors
_STEPS_PER_LOOK = 10  # between two computations of the Ritz values

# An error quotes the exact least eigenvalue up to this size, at which it takes about 0.1 s and
# cannot be interrupted. Beyond it, some Lanczos steps give an upper bound.
_EXACT_EIGENVALUE_ROWS = 1000
_BOUND_STEPS = 40


class ConvexMatrix(NamedTuple):
    """A read-only, C-ordered, symmetric matrix, with a note on each flaw that was accepted."""

    values: Array
    notes: tuple[str, ...]


def stays_sparse(value: MatrixLike) -> bool:
    """Is it a sparse matrix that is better left so: mostly empty, or too large to be dense?"""
    stored: Any = value
    if not sparse.issparse(value) or stored.ndim != 2:
        return False
    entries = int(stored.shape[0]) * int(stored.shape[1])
    return bool(stored.nnz < _FULL_SHARE * entries or entries > MAX_DENSE_ENTRIES)


def as_any_convex(
    value: MatrixLike, name: str, *, assume_convex: bool = False, time_limit: float | None = None
) -> tuple[Array | Sparse, tuple[str, ...]]:
    """The checked matrix in the storage that suits it, and a note on each flaw that was accepted.

    `assume_convex` skips the check of the eigenvalues, and keeps those that take one pass. That
    check is also given up, with a note, once it has had its share of `time_limit`.
    """
    check = as_sparse_convex if stays_sparse(value) else as_convex
    return check(value, name, assume_convex=assume_convex, time_limit=time_limit)


def as_convex(
    value: MatrixLike, name: str, *, assume_convex: bool = False, time_limit: float | None = None
) -> ConvexMatrix:
    """`as_any_convex` with a dense result. It copies `value` only to convert or average it."""
    P = as_matrix(value, name, finite=False)
    _require_square(P.shape, name)
    if not len(P):
        return ConvexMatrix(read_only(P), ())
    if not np.isfinite(P.diagonal()).all():
        require_finite(P, name)
    scale = unit_diagonal_scale(P.diagonal())
    P, notes = as_symmetric(P, scale, name)
    P = np.ascontiguousarray(P.T if P.flags.f_contiguous else P)
    # A semidefinite matrix has no negative diagonal entry, and a zero one empties its row.
    for i in np.flatnonzero(P.diagonal() <= 0):
        if np.abs(P[i] * scale).max() * scale[i] > ARITHMETIC_ROUNDING:
            raise indefinite(P, name)
    if not (assume_convex or is_known_convex(value)):
        notes += _within(time_limit, _check_dense(P, scale, name), name)
    return ConvexMatrix(read_only(P), tuple(notes))


def as_sparse_convex(
    value: MatrixLike, name: str, *, assume_convex: bool = False, time_limit: float | None = None
) -> tuple[Sparse, tuple[str, ...]]:
    """`as_any_convex` with a CSR copy as the result."""
    shape: tuple[int, int] = np.shape(value)  # type: ignore[arg-type]
    _require_square(shape, name)
    if shape[0] > MAX_VARIABLES:
        raise InputError(
            f"{name} is {shape[0]:,} × {shape[0]:,}, above the limit of {MAX_VARIABLES:,} "
            "variables for a sparse matrix."
        )
    P = as_sparse(value, name)
    scale = unit_diagonal_scale(P.diagonal())
    P, notes = as_symmetric(P, scale, name)
    flat = np.flatnonzero(P.diagonal() <= 0)
    if len(flat) and (abs(P[flat]) @ scale * scale[flat]).max() > ARITHMETIC_ROUNDING:
        raise indefinite(P, name)
    if not assume_convex:
        notes += _within(time_limit, _check_sparse(P, scale, name), name)
    return P, tuple(notes)


def seconds_for_check(time_limit: float | None) -> float:
    """The check's share of a call's `time_limit`. No more than this is taken from the solver."""
    if time_limit is None:
        return math.inf
    return _TIME_SHARE * as_number(time_limit, "time_limit", finite=False)


def indefinite(P: Array | Sparse, name: str) -> InputError:
    """The error for a matrix that is known not to be semidefinite."""
    n = P.shape[0]
    if n <= _EXACT_EIGENVALUE_ROWS:
        smallest = np.linalg.eigvalsh(as_dense(P))[0]
        detail = f" (smallest eigenvalue {smallest:.6g})"
        cure = f", or add {abs(smallest):.6g} or more to its diagonal"
    else:
        start = np.random.default_rng(0).standard_normal(int(n))
        found = filter(None, ritz_values(lambda v: P @ v, start, _BOUND_STEPS, _BOUND_STEPS))
        smallest = min(P.diagonal().min(), *(values[0] for values, _ in found))
        detail, cure = f" (it has an eigenvalue of {smallest:.3g} or less)" * int(smallest < 0), ""
    return InputError(
        f"{name} is not positive semidefinite{detail}, so the problem is not convex. "
        f"Check its entries{cure}."
    )


def _require_square(shape: tuple[int, ...], name: str) -> None:
    if shape[0] != shape[1]:
        raise InputError(f"{name} must be square, but it is {shape[0]} × {shape[1]}.")


def _within(time_limit: float | None, check: Sliced[list[str]], name: str) -> list[str]:
    """The notes of `check`, or one that says that there was no time to finish it."""
    seconds, watch = seconds_for_check(time_limit), Stopwatch()
    with watch:
        try:
            while watch.read() < max(seconds, _LEAST_SECONDS):
                next(check)
        except StopIteration as end:
            return list(end.value)
    return [
        f"The convexity of {name} is not proved, because the check would have taken longer than "
        "half of time_limit."
    ]


def _check_dense(P: Array, scale: Array, name: str) -> Sliced[list[str]]:
    work = np.empty_like(P)

    def fill() -> None:
        with np.errstate(over="ignore"):
            np.multiply(P, scale, out=work)
            np.multiply(work, scale[:, None], out=work)

    def factorizes(shift: float) -> Sliced[bool]:
        if (yield from is_definite(work, shift)):
            return True
        fill()
        return False

    fill()
    size = min(max(norm(work), 1.0), float(len(P)))  # a semidefinite matrix stays below n
    row_norm = max(size / np.sqrt(len(P)), 1.0)
    return (yield from _check_by_shifts(P, name, factorizes, size, row_norm))


def _check_sparse(P: Sparse, scale: Array, name: str) -> Sliced[list[str]]:
    if (yield from _is_dominant(P, scale)):
        return []
    unit = scaled(P, scale)
    if np.abs(unit.data).max() > 1 + PRINTED_ROUNDING:  # a 2 × 2 minor is negative
        raise indefinite(P, name)
    size = max(float(abs(unit).sum(axis=1).max()), 1.0)
    plan = SparseCholesky(unit)
    if plan.work <= MOST_WORK:
        return (yield from _check_by_shifts(P, name, plan.solver, size, np.sqrt(size)))
    steps = int(np.clip(_SEARCH_ENTRIES / (P.nnz + _VECTOR_PASSES * P.shape[0]), *_SEARCH_STEPS))
    start = np.random.default_rng(0).standard_normal(P.shape[0])
    for found in ritz_values(lambda v: unit @ v, start, steps, _STEPS_PER_LOOK):
        if found and found[0][0] < -PRINTED_ROUNDING * np.sqrt(size):
            raise indefinite(P, name)
        yield
    return [
        f"{name} is too large to factorize, so its convexity is not proved: {steps} Lanczos steps "
        "found no negative eigenvalue."
    ]


def _check_by_shifts(
    P: Array | Sparse,
    name: str,
    factorizes: Callable[[float], Sliced[object]],
    size: float,
    row_norm: float,
) -> Sliced[list[str]]:
    """The test for both storages. `size` bounds the norm of the scaled matrix.

    Independent errors in the entries move an eigenvalue by about their size times `row_norm`, the
    length of a row.
    """
    if (yield from factorizes(_FACTOR_ROUNDING * size)):
        return []
    if (yield from factorizes(PRINTED_ROUNDING * row_norm)):
        return [f"{name} has a negative eigenvalue at the level of rounding, which was accepted."]
    raise indefinite(P, name)


def _is_dominant(P: Sparse, scale: Array) -> Sliced[bool]:
    """Are there weights w > 0 with P_ii·w_i ≥ Σ_{j≠i} |P_ij|·w_j in every row?

    Then Gershgorin's theorem proves P semidefinite. Jacobi iteration looks for such weights.
    """
    sizes, diagonal = abs(P), np.maximum(P.diagonal(), 0.0)

    def surplus(weights: Array) -> Array:
        return np.asarray((2 + _DOMINANCE_ROUNDING) * diagonal * weights - sizes @ weights)

    if (surplus(np.ones(len(scale))) >= 0).all():
        return True
    weights = scale
    for _ in range(_JACOBI_STEPS):
        spare = surplus(weights)
        if (spare >= 0).all():
            return True
        if weights @ spare < 0:  # then no weights can do it
            return False
        weights = weights + scale - spare * scale**2
        yield
    return False

"""Check the matrices and vectors of a user's QP, and choose dense or CSR storage for each."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from cdlab.solvers.constrained.standard_form.problem import SPARSE_DENSITY
from cdlab.solvers.core.arrays import Array, MatrixLike
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_floats, as_matrix, as_sparse, as_vector, require_finite
from cdlab.solvers.linalg import csr
from cdlab.solvers.linalg.convexity import as_any_convex
from cdlab.solvers.linalg.csr import Csr, Stored
from cdlab.solvers.linalg.csr_convexity import is_plainly_convex
from cdlab.solvers.linalg.kernel_matrix import KernelMatrix, KernelRows

MAX_SIZE = 20_000  # of variables, and of rows: Q + βA'A is dense at worst
LARGEST_ENTRY = 1e60  # so that a product of five entries, or of their inverses, is a double
# Up to these sizes, SciPy's conversions and checks would be a large share of the whole solve.
_SMALL_SIDE, _SMALL_NONZEROS = 4000, 100_000


class ConvexityCheck(NamedTuple):
    """The options that say how far the check of Q's eigenvalues goes."""

    assume_convex: bool = False
    time_limit: float | None = None


def checked_objective(
    Q: MatrixLike | None, c: MatrixLike, names: str, check: ConvexityCheck
) -> tuple[Stored, Array, tuple[str, ...]]:
    """Q, c and notes on what was mended. `names` has a letter for each. Q=None stands for 0."""
    notes: tuple[str, ...] = ()
    matrix: Stored
    if Q is None:
        matrix = csr.zeros(as_floats(c, names[1]).size)
    elif (
        (small := _small_csr(Q))
        and _is_square(Q)
        and is_plainly_convex(small, assume_convex=check.assume_convex)
    ):
        matrix = small
    else:
        checked, notes = as_any_convex(Q, names[0], **check._asdict())
        matrix = checked if isinstance(checked, np.ndarray) else csr.from_sparse(checked)
    n = csr.row_count(matrix)
    linear = as_vector(c, names[1], n, f"{names[0]} is {n} × {n}")
    require_range(matrix.diagonal() if isinstance(matrix, np.ndarray) else matrix.data, names[0])
    require_range(linear, names[1])
    return matrix, linear, notes


def checked_kernel(P: KernelMatrix, q: MatrixLike) -> tuple[KernelRows, Array, tuple[str, ...]]:
    """The same for a kernel matrix, which is symmetric and convex by construction."""
    rows, n = KernelRows(P), P.shape[0]
    linear = as_vector(q, "q", n, f"P is {n} × {n}")
    require_finite(rows.diagonal, "The diagonal of P")
    require_range(rows.diagonal, "P")
    require_range(linear, "q")
    return rows, linear, ()


def checked_rows(value: MatrixLike, name: str, square: str, n: int) -> Stored:
    """A single constraint may come as a vector, and none as an empty list."""
    given: Any = value
    rows: Stored | None = _small_csr(given)
    if rows is None and getattr(given, "ndim", None) == 2 and sparse.issparse(given):
        rows = csr.from_sparse(as_sparse(given, name))
    elif rows is None:
        given = as_floats(given, name)
        if given.ndim < 2 or given.shape == (0, 0):
            given = given.reshape(min(given.size, 1), given.size or n)
        rows = given = as_matrix(given, name)
    if given.shape[1] != n:
        raise InputError(
            f"{name} has {given.shape[1]} columns, but {square} is {n} × {n}, so it needs {n}: "
            "one row per constraint and one column per variable."
        )
    require_range(rows if isinstance(rows, np.ndarray) else rows.data, name)
    return rows


def require_range(array: Array, name: str) -> None:
    flat = array.ravel(order="K")
    size = abs(flat[blas.idamax(flat)]) if flat.size else 0.0
    if size and not 1 / LARGEST_ENTRY <= size <= LARGEST_ENTRY:
        raise InputError(f"{name} has entries of size {size:.0e}. Rescale it to 1e-60 … 1e60.")


def require_size(variables: int, rows: int) -> None:
    """Bounds alone are not limited here."""
    if rows and max(variables, rows) > MAX_SIZE:
        raise InputError(
            f"This problem has {variables:,} variables and {rows:,} rows. With constraints other "
            f"than bounds, each is limited to {MAX_SIZE:,}. Pass limits on single variables as lb "
            "and ub, which do not count."
        )


def _small_csr(matrix: Any) -> Csr | None:
    """The matrix in CSR, if it is small, mostly zero, and needs no conversion or error message."""
    typed = getattr(matrix, "ndim", None) == 2 and getattr(matrix, "dtype", None) == np.float64
    if not typed or max(matrix.shape) > _SMALL_SIDE:
        return None
    if type(matrix) is np.ndarray:
        few = csr.nonzeros(matrix) < min(SPARSE_DENSITY * matrix.size, _SMALL_NONZEROS)
        found = csr.from_stored(matrix) if few else None
        return found if found and np.isfinite(found.data).all() else None
    canonical = getattr(matrix, "format", None) in ("csr", "csc") and matrix.has_canonical_format
    if canonical and len(matrix.data) <= _SMALL_NONZEROS and np.isfinite(matrix.data).all():
        return csr.from_sparse(matrix)
    return None


def _is_square(matrix: Any) -> bool:
    return bool(matrix.shape[0] == matrix.shape[1])

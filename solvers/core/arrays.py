"""Array types and small helpers that every solver uses."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.linalg import blas

Array: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Floats: TypeAlias = NDArray[np.floating[Any]]  # either precision
Indices: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = sparse.csr_array
MatrixLike: TypeAlias = ArrayLike | sparse.sparray | sparse.spmatrix

Matrix = TypeVar("Matrix", Array, Sparse)
Scalar = TypeVar("Scalar", bound=np.generic)

EPS = float(np.finfo(np.float64).eps)


def norm(vector: Array) -> float:
    """The 2-norm, which unlike NumPy's survives entries whose squares over- or underflow."""
    return float(blas.dnrm2(vector.ravel())) if vector.size else 0.0


def aligned_zeros(n: int, dtype: type[Scalar]) -> NDArray[Scalar]:
    """A vector that starts on a cache line, so that no vector load straddles two."""
    if n < 64:  # too short to gain what finding its address costs
        return np.zeros(n, dtype)
    size = np.dtype(dtype).itemsize
    spare = np.zeros(n + 64 // size, dtype)
    start = -spare.ctypes.data % 64 // size
    return spare[start : start + n]


class LastValue:
    """function(x), which is not computed again while x stays the same. Never write to it.

    A gradient, an objective and a stopping test are often wanted at one point in a row.
    """

    def __init__(self, function: Callable[[Array], Array]) -> None:
        self._function = function
        self._last: tuple[bytes, Array] | None = None

    def __call__(self, x: Array) -> Array:
        last, key = self._last, x.tobytes()
        if last is None or last[0] != key:
            last = self._last = key, self._function(x)
        return last[1]

    def remember(self, x: Array, value: Array) -> None:
        self._last = x.tobytes(), value


def is_nonzero(array: NDArray[Any]) -> bool:
    """`any`, at a quarter of its cost on a short vector."""
    return bool(np.count_nonzero(array))


def as_dense(matrix: Array | Sparse) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def scaled(matrix: Matrix, scale: Array) -> Matrix:
    """diag(scale)·matrix·diag(scale). A sparse one shares the matrix's index arrays."""
    with np.errstate(over="ignore"):
        if isinstance(matrix, np.ndarray):
            return matrix * scale * scale[:, None]
        values = matrix.data * scale[matrix.indices] * np.repeat(scale, np.diff(matrix.indptr))
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def read_only(array: Array) -> Array:
    """A view that cannot be written. It also spares Numba a second signature for such input."""
    view = array.view()
    view.flags.writeable = False
    return view

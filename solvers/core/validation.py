"""Turn what users pass into float64 arrays and checked options, or say what is wrong.

An `as_` function returns the converted value, and a `require_` function only checks. Both raise
`InputError`, and take the argument's `name` for its message.
"""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cdlab.solvers.core.arrays import Array, MatrixLike, Sparse
from cdlab.solvers.core.errors import InputError

# 20,000², or 3.2 GB: the largest array that a solver makes out of something smaller.
MAX_DENSE_ENTRIES = 400_000_000
# The same number of stored entries, and a side at which each vector takes 160 MB. Both stay well
# within the 32-bit indices of the sparse kernels.
MAX_SPARSE_SIDE, MAX_SPARSE_ENTRIES = 20_000_000, 400_000_000
_GIGABYTES_PER_ENTRY = 8e-9
# The built-in types come first, because asking an abstract class is slow.
_REAL, _WHOLE = (float, int, Real), (int, Integral)


def as_floats(value: MatrixLike, name: str) -> Array:
    """A dense float64 array of any shape. It may be the caller's own memory: never write to it."""
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    if sparse.issparse(value):
        stored: Any = value
        require_dense_size(stored.shape, f"{name} as a dense array")
        value = stored.toarray()
    if isinstance(value, np.ma.MaskedArray):
        value = np.where(np.ma.getmaskarray(value), np.nan, value.data)
    if value is None:
        raise InputError(f"{name} is None. Pass an array of numbers.")
    try:
        array = np.asarray(value)
    except InputError:  # from an object that says itself why it is no array, as a `Gram` does
        raise
    except ValueError as error:
        raise InputError(
            f"{name} has rows of different lengths. Give every row as many."
        ) from error
    _require_real(array.dtype, name)
    if array.dtype.kind == "O":
        array = np.where(_is_pandas_na(array), np.nan, array)
    try:
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold numbers only ({error}).") from error


def as_matrix(value: MatrixLike, name: str, *, finite: bool = True) -> Array:
    """A dense 2-D float64 array, in whatever memory order it came."""
    matrix = as_floats(value, name)
    if matrix.shape == (0,):
        matrix = matrix.reshape(0, 0)
    if matrix.ndim != 2:
        raise InputError(f"{name} must be a matrix (2-D), but its shape is {matrix.shape}.")
    if finite:
        require_finite(matrix, name)
    return matrix


def as_dense_or_sparse(
    value: MatrixLike, name: str, *, finite: bool = True, copy: bool = True
) -> Array | Sparse:
    """Like `as_matrix`, but SciPy sparse input stays sparse: see `as_sparse`."""
    if isinstance(value, np.ndarray) or not sparse.issparse(value):
        return as_matrix(value, name, finite=finite)
    return as_sparse(value, name, finite=finite, copy=copy)


def as_sparse(stored: Any, name: str, *, finite: bool = True, copy: bool = True) -> Sparse:
    """A CSR copy of a SciPy sparse matrix. Without `copy` it may share the entries, to be read."""
    _require_real(stored.dtype, name)
    if stored.ndim != 2:
        raise InputError(f"{name} must be a matrix (2-D), but its shape is {stored.shape}.")
    if max(stored.shape) > MAX_SPARSE_SIDE or stored.nnz > MAX_SPARSE_ENTRIES:
        raise InputError(
            f"{name} is {stored.shape[0]:,} × {stored.shape[1]:,} with {stored.nnz:,} non-zeros, "
            f"above the limit of {MAX_SPARSE_SIDE:,} on a side or {MAX_SPARSE_ENTRIES:,} in all."
        )
    matrix: Sparse = sparse.csr_array(stored, dtype=np.float64, copy=copy)
    # SciPy remembers the answer on the caller's matrix, which spares a pass from then on.
    if not (stored if stored.format == "csr" else matrix).has_canonical_format:
        matrix = matrix if copy else matrix.copy()
        matrix.sum_duplicates()
    if finite and not np.isfinite(matrix.data).all():
        entries = matrix.tocoo()
        bad = np.flatnonzero(~np.isfinite(entries.data))
        place = (entries.row[bad[0]], entries.col[bad[0]])
        raise _not_finite(name, place, entries.data[bad[0]], len(bad))
    return matrix


def as_vector(value: MatrixLike, name: str, length: int, because: str) -> Array:
    """A new 1-D array of finite numbers. `because` explains the length, as in "P is 3 × 3"."""
    array = as_floats(value, name)
    if array.ndim > 1 and sum(extent != 1 for extent in array.shape) > 1 and array.size:
        raise InputError(f"{name} must be a vector, but its shape is {array.shape}.")
    if array.size != length:
        raise InputError(f"{name} has {array.size} entries, but {because}, so it needs {length}.")
    vector = array.flatten()
    require_finite(vector, name)
    return vector


def require_finite(array: Array, name: str) -> None:
    """Refuse NaN and infinities, and name the place of the first."""
    finite = np.isfinite(array)
    if np.count_nonzero(finite) < finite.size:
        place = np.unravel_index(np.argmin(finite), array.shape)
        raise _not_finite(name, place, array[place], array.size - int(finite.sum()))


def require_dense_size(shape: tuple[int, ...], what: str) -> None:
    """Refuse before allocating an array that would exhaust an ordinary machine."""
    entries = math.prod(map(int, shape))
    if entries > MAX_DENSE_ENTRIES:
        raise InputError(
            f"{what} would be {' × '.join(f'{extent:,}' for extent in shape)} "
            f"({entries * _GIGABYTES_PER_ENTRY:,.1f} GB), above the limit of "
            f"{MAX_DENSE_ENTRIES * _GIGABYTES_PER_ENTRY:.1f} GB. Use fewer variables."
        )


def require_choice(value: object, name: str, choices: Collection[str]) -> None:
    """Refuse anything but one of these strings."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def as_number(
    value: object, name: str, *, least: float = 0.0, strict: bool = False, finite: bool = True
) -> float:
    """A real option that is at least `least`, or above it when `strict`. A bool is refused."""
    if _is_real(value):
        number = float(value)
        if (number > least if strict else number >= least) and not (finite and math.isinf(number)):
            return number
    raise InputError(f"{name} must be a number {'>' if strict else '≥'} {least:g}, not {value!r}.")


def as_count(value: object, name: str, *, least: int = 0) -> int:
    """A whole-number option. 1e4 counts as whole."""
    if _is_real(value):
        whole = isinstance(value, _WHOLE) or float(value).is_integer()
        if whole and float(value) >= least:
            return int(value)  # type: ignore[call-overload, no-any-return]
    raise InputError(f"{name} must be a whole number ≥ {least}, not {value!r}.")


def _is_real(value: object) -> TypeGuard[Real]:
    return isinstance(value, _REAL) and not isinstance(value, bool)


def _is_pandas_na(array: NDArray[Any]) -> NDArray[np.bool_]:
    """pandas's nullable columns mark a gap by an object that `float` refuses."""
    marks = [type(cell).__name__ == "NAType" for cell in array.flat]
    return np.array(marks, bool).reshape(array.shape)


def _require_real(dtype: np.dtype[Any], name: str) -> None:
    if dtype.kind == "c":
        raise InputError(f"{name} is complex. Pass {name}.real if the imaginary part is noise.")
    if dtype.kind not in "biufO":
        raise InputError(f"{name} must hold numbers, but its type is {dtype}. Convert it first.")


def _not_finite(name: str, place: tuple[Any, ...], value: Any, count: int) -> InputError:
    index = ", ".join(str(int(i)) for i in place)
    others = f" ({count:,} entries are not finite)" if count > 1 else ""
    shown = "NaN" if np.isnan(value) else "infinite"
    return InputError(f"{name}[{index}] is {shown}{others}. Replace it by a finite number.")

"""Centre and scale the columns of a matrix whose rows have weights.

Centring every column eliminates a model's intercept, but it would fill in a sparse matrix. So only
the columns that are mostly non-zero anyway are centred, and the caller adds a column of ones for
the rest. With equal weights, a column that is at least half zeros makes an angle of 45° or more
with the ones. A column that is nearly parallel to them, such as a year, is always centred.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from cdlab.solvers.core.arrays import EPS, Array, Indices, Mask, Sparse

# A standard deviation below this share of the mean is the rounding of equal entries, such as 0.3
# and 0.1 + 0.2. Standardizing would turn that into a variable.
_ROUNDING_SHARE = 4 * EPS
_MODERATE = 1e100  # between its inverse and it, entries can be squared without rescaling


class Standardized(NamedTuple):
    """`matrix` is (A − offsets) / scales. `constant` marks the columns that do not vary."""

    matrix: Array | Sparse
    offsets: Array
    scales: Array
    constant: Mask


def standardized(A: Array | Sparse, shares: Array, *, centre: bool, scale: bool) -> Standardized:
    """`shares` are the rows' positive weights, and sum to 1. A sparse result may share A's memory.

    The scale is the population standard deviation, which is taken about the mean even if the column
    is not centred. A constant column has the scale 1.
    """
    if isinstance(A, np.ndarray):
        matrix, means, deviations = centred(A, shares)
        scales = _scales(deviations, scale)
        matrix = np.divide(matrix if centre else A, scales, out=matrix)
        return Standardized(matrix, means * centre, scales, deviations == 0)

    rows, n = A.shape
    if not A.data.all():
        A = A.copy()
        A.eliminate_zeros()
    counts = _with_entries(A, np.ones(A.nnz)).T @ np.ones(rows)
    # A column with a zero is constant only if it is all zeros, so this needs no deviations.
    constant, offsets, full = counts == 0, np.zeros(n), np.flatnonzero(2 * counts > rows)
    deviations = _sparse_deviations(A, shares) if scale else np.ones(n)
    if len(full):
        block, means, deviations[full] = centred(A[:, full].toarray(), shares)
        constant[full] = deviations[full] == 0
        if centre:
            A, offsets[full] = _with_columns(A, full, block), means
    scales = _scales(deviations, scale)
    if scale:
        A = _with_entries(A, A.data / scales.take(A.indices))
    return Standardized(A, offsets, scales, constant)


def with_ones(A: Sparse) -> Sparse:
    """A with a last column of ones. This sum is several times quicker than SciPy's `hstack`."""
    (rows, n), index = A.shape, A.indices.dtype
    ones = np.ones(rows), np.full(rows, n, index), np.arange(rows + 1, dtype=index)
    wider = A.data, A.indices, A.indptr
    return sparse.csr_array(wider, (rows, n + 1)) + sparse.csr_array(ones, (rows, n + 1))


def centred(A: Array, shares: Array) -> tuple[Array, Array, Array]:
    """A less its columns' means, those means, and the standard deviations.

    A constant column becomes exactly zero.
    """
    means = shares @ A
    matrix = A - means
    correction = shares @ matrix  # the first mean's rounding, which a huge mean makes significant
    matrix -= correction
    peaks = np.maximum(matrix.max(axis=0), -matrix.min(axis=0))
    relative = matrix / np.where(peaks > 0, peaks, 1.0)  # whose squares stay within range
    deviations = peaks * np.sqrt(shares @ np.square(relative, out=relative))
    constant = peaks <= _ROUNDING_SHARE * np.abs(means)
    matrix[:, constant] = deviations[constant] = 0.0
    return matrix, means + correction, deviations


def _sparse_deviations(A: Sparse, shares: Array) -> Array:
    """The columns' standard deviations, by products with matrices that have A's pattern."""
    sizes, peaks = np.abs(A.data), np.ones(A.shape[1])
    if sizes.max(initial=1.0) > _MODERATE or sizes.min(initial=1.0) < 1 / _MODERATE:
        peaks[:] = 0.0
        np.maximum.at(peaks, A.indices, sizes)
        A = _with_entries(A, A.data / peaks.take(A.indices))
    means = A.T @ shares
    differences = A.data - means.take(A.indices)
    stored = _with_entries(A, np.square(differences, out=differences)).T @ shares
    share_of_zeros = np.maximum(1 - _with_entries(A, np.ones(A.nnz)).T @ shares, 0.0)
    return np.asarray(peaks * np.sqrt(stored + share_of_zeros * means**2))


def _with_entries(A: Sparse, entries: Array) -> Sparse:
    return sparse.csr_array((entries, A.indices, A.indptr), shape=A.shape)


def _with_columns(A: Sparse, columns: Indices, block: Array) -> Sparse:
    """A with these columns replaced by those of the block."""
    new = sparse.csr_array(block)
    placed = sparse.csr_array(
        (new.data, columns.astype(A.indices.dtype)[new.indices], new.indptr), shape=A.shape
    )
    kept = np.ones(A.shape[1])
    kept[columns] = 0.0
    return Sparse(_with_entries(A, A.data * kept.take(A.indices)) + placed)  # which drops zeros


def _scales(deviations: Array, wanted: bool) -> Array:
    return np.where(wanted & (deviations > 0), deviations, 1.0)

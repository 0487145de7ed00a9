"""Centre and scale the columns of a matrix whose rows have weights.

Centring every column eliminates a model's intercept, but it would fill in a sparse matrix. So only
the columns that are mostly non-zero anyway are centred, and the caller adds a column of ones for
the rest. With equal weights, a column that is at least half zeros makes an angle of 45° or more
with the ones. A column that is nearly parallel to them, such as a year, is always centred.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cdlab.solvers.core.arrays import EPS, Array, Mask, Sparse

# A standard deviation below this share of the mean is the rounding of equal entries, such as 0.3
# and 0.1 + 0.2. Standardizing would turn that into a variable.
_ROUNDING_SHARE = 4 * EPS


class Standardized(NamedTuple):
    """`matrix` is (A − offsets) / scales. `constant` marks the columns that do not vary."""

    matrix: Array | Sparse
    offsets: Array
    scales: Array
    constant: Mask


def standardized(A: Array | Sparse, shares: Array, *, centre: bool, scale: bool) -> Standardized:
    """A new matrix. `shares` are the rows' positive weights, and sum to 1.

    The scale is the population standard deviation, which is taken about the mean even if the column
    is not centred. A constant column has the scale 1.
    """
    if isinstance(A, np.ndarray):
        matrix, means, deviations = centred(A, shares)
        scales = _scales(deviations, scale)
        matrix = np.divide(matrix if centre else A, scales, out=matrix)
        return Standardized(matrix, means * centre, scales, deviations == 0)

    rows, n = A.shape
    entries: Any = A.tocoo()
    is_full = 2 * np.bincount(entries.col, minlength=n) > rows
    full, kept = np.flatnonzero(is_full), ~is_full[entries.col]
    row, column, values = entries.row[kept], entries.col[kept], entries.data[kept]
    deviations, offsets = _sparse_deviations(column, values, shares[row], n), np.zeros(n)
    block = A[:, full].toarray()
    centred_block, means, deviations[full] = centred(block, shares)
    if centre:
        block, offsets[full] = centred_block, means
    scales, (block_row, place) = _scales(deviations, scale), np.nonzero(block)
    row, column = np.r_[row, block_row], np.r_[column, full[place]]
    values = np.r_[values, block[block_row, place]] / scales[column]
    filled = sparse.csr_array((values, (row, column)), shape=A.shape)
    return Standardized(filled, offsets, scales, deviations == 0)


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


def _sparse_deviations(column: Any, values: Array, shares: Array, n: int) -> Array:
    """The standard deviations of n columns, from each stored entry's column, value and weight."""
    peaks = np.zeros(n)
    np.maximum.at(peaks, column, np.abs(values))
    relative = values / np.where(peaks > 0, peaks, 1.0)[column]
    means = np.bincount(column, shares * relative, n)
    stored = np.bincount(column, shares * (relative - means[column]) ** 2, n)
    share_of_zeros = np.maximum(1 - np.bincount(column, shares, n), 0.0)
    return np.asarray(peaks * np.sqrt(stored + share_of_zeros * means**2))


def _scales(deviations: Array, wanted: bool) -> Array:
    return np.where(wanted & (deviations > 0), deviations, 1.0)

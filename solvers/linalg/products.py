"""Matrix-vector products. A matrix too large for the cache is read no more than it must be."""

import numpy as np

from cdlab.solvers.core.arrays import Array, Indices, LastValue, Sparse, is_nonzero, read_only
from cdlab.solvers.core.compiled import kernel

LARGE_ENTRIES = 4_000_000  # 32 MB: beyond the cache, where a product waits on memory
_BLOCK_ENTRIES = 200_000  # of a temporary that stays in cache; a smaller job needs no kernel
_FEW_ROWS = 0.7  # the share of all rows up to which summing them beats BLAS's threaded product


class LastProduct(LastValue):
    """matrix @ x, which is not computed again while x stays the same. Never write to it.

    For a large `symmetric` matrix and a sparse x, only the rows where x is not zero are read.
    """

    def __init__(self, matrix: Array | Sparse, *, symmetric: bool = False) -> None:
        def product(x: Array) -> Array:
            if not is_nonzero(x):
                return np.zeros(matrix.shape[0])
            if symmetric and (large := _as_large(matrix)) is not None:
                rows = np.flatnonzero(x)
                if len(rows) < _FEW_ROWS * len(x):
                    return sum_of_rows(large, rows, x[rows])
            return np.asarray(matrix @ x)

        super().__init__(product)


def skew_product(P: Array | Sparse, vector: Array) -> Array:
    """(P' − P)·vector, for a square P. A NaN or an infinity in P shows in it."""
    large = _as_large(P)
    return vector @ P - P @ vector if large is None else _skew_product(large, vector)


def absolute_product(matrix: Array | Sparse, vector: Array, rows: Indices | None = None) -> Array:
    """|matrix[rows]| @ |vector|, without a second copy of a dense matrix."""
    sizes = np.abs(vector)
    if not isinstance(matrix, np.ndarray):
        return np.asarray(abs(matrix if rows is None else matrix[rows]) @ sizes)
    rows = np.arange(len(matrix)) if rows is None else rows
    if matrix.flags.c_contiguous and len(rows) * len(vector) > _BLOCK_ENTRIES // 2:
        return _absolute_rows(read_only(matrix), sizes, rows)
    height = max(1, _BLOCK_ENTRIES // max(len(vector), 1))
    blocks = (np.abs(matrix[rows[at : at + height]]) @ sizes for at in range(0, len(rows), height))
    return np.concatenate([np.empty(0), *blocks])


@kernel
def _absolute_rows(matrix: Array, sizes: Array, rows: Indices) -> Array:
    sums = np.empty(len(rows))
    for k in range(len(rows)):
        row, total = matrix[rows[k]], 0.0
        for j in range(len(row)):
            total += abs(row[j]) * sizes[j]
        sums[k] = total
    return sums


def _as_large(matrix: Array | Sparse) -> Array | None:
    if isinstance(matrix, np.ndarray) and matrix.size > LARGE_ENTRIES and matrix.flags.c_contiguous:
        return read_only(matrix)
    return None


@kernel
def sum_of_rows(P: Array, rows: Indices, weights: Array) -> Array:
    """weights @ P[rows], four rows at a time, which keeps more loads in flight."""
    out, whole = np.zeros(P.shape[1]), len(rows) // 4 * 4
    for k in range(0, whole, 4):
        r0, r1, r2, r3 = P[rows[k]], P[rows[k + 1]], P[rows[k + 2]], P[rows[k + 3]]
        w0, w1, w2, w3 = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        for j in range(len(out)):
            out[j] += w0 * r0[j] + w1 * r1[j] + w2 * r2[j] + w3 * r3[j]
    for k in range(whole, len(rows)):
        for j in range(len(out)):
            out[j] += weights[k] * P[rows[k], j]
    return out


@kernel
def _skew_product(P: Array, v: Array) -> Array:
    """v @ P − P @ v in one pass over P, four rows at a time."""
    left, right, whole = np.zeros(len(v)), np.zeros(len(v)), len(v) // 4 * 4
    for k in range(0, whole, 4):
        r0, r1, r2, r3 = P[k], P[k + 1], P[k + 2], P[k + 3]
        w0, w1, w2, w3 = v[k], v[k + 1], v[k + 2], v[k + 3]
        s0 = s1 = s2 = s3 = 0.0
        for j in range(len(v)):
            left[j] += w0 * r0[j] + w1 * r1[j] + w2 * r2[j] + w3 * r3[j]
            s0, s1 = s0 + r0[j] * v[j], s1 + r1[j] * v[j]
            s2, s3 = s2 + r2[j] * v[j], s3 + r3[j] * v[j]
        right[k], right[k + 1], right[k + 2], right[k + 3] = s0, s1, s2, s3
    for k in range(whole, len(v)):
        for j in range(len(v)):
            left[j] += v[k] * P[k, j]
            right[k] += P[k, j] * v[j]
    for j in range(len(v)):
        left[j] -= right[j]
    return left

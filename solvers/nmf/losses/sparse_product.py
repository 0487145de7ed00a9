"""Rows of a matrix times a factor, which is the largest part of an iteration on sparse data.

SciPy adds one entry's multiple of a row of the factor at a time, so each addition waits for the
last. Four at a time take a quarter less time at rank 10, and over a third less at rank 50.
"""

from typing import Any

import numpy as np

from cdlab.solvers.core.arrays import Floats
from cdlab.solvers.core.compiled import kernel
from cdlab.solvers.linalg.csr import Csr, as_csr
from cdlab.solvers.nmf.losses.target import row_block


def rows_times(matrix: Any, rows: slice, factor: Floats) -> Floats:
    """matrix[rows] @ factor. Only `auto` works in single precision, and only on large data."""
    if isinstance(matrix, np.ndarray) or not matrix.dtype == factor.dtype == np.float32:
        return np.asarray(row_block(matrix, rows) @ factor)
    whole = as_csr(matrix)
    block = whole._replace(indptr=whole.indptr[rows.start : rows.stop + 1])
    product = np.zeros((len(block.indptr) - 1, factor.shape[1]), np.float32)
    _add_product(block, np.ascontiguousarray(factor), product)
    return product


@kernel
def _add_product(matrix: Csr, factor: Floats, out: Floats) -> None:
    (indptr, indices, data), one, four = matrix, np.uint64(1), np.uint64(4)
    for i in range(len(out)):
        k, end, row = np.uint64(indptr[i]), np.uint64(indptr[i + 1]), out[i]
        while k + four <= end:
            k1, k2, k3 = k + one, k + one + one, k + four - one
            a, b, c, d = data[k], data[k1], data[k2], data[k3]
            p, q, r, s = indices[k], indices[k1], indices[k2], indices[k3]
            for j in range(len(row)):
                row[j] += a * factor[p, j] + b * factor[q, j] + c * factor[r, j] + d * factor[s, j]
            k += four
        while k < end:
            a, p = data[k], indices[k]
            for j in range(len(row)):
                row[j] += a * factor[p, j]
            k += one

"""The matrix of an SVM's dual, P_ij = y_i·y_j·(K(point i, point j) + offset), row by row.

Only the rows of the support vectors, and of a few other points, are ever read by SMO and by
polishing. So `solve_qp` takes a `KernelMatrix` as its P, and keeps the rows that it has computed in
`KernelRows`, as LIBSVM does in its kernel cache. Unlike there, no row is ever dropped.

K is the inner product, or exp(−γ‖u − v‖²). That exponent is 2γ·u'v − γ‖u‖² − γ‖v‖², so with two
more columns a block of it is a single matrix product.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from cdlab.solvers.core.arrays import Array, Indices, Sparse, as_dense, read_only
from cdlab.solvers.core.compiled import kernel
from cdlab.solvers.core.generators import run_to_end
from cdlab.solvers.linalg.products import sum_of_rows
from cdlab.solvers.linalg.slices import Sliced

BLOCK_ROWS = 64  # at a time, which bounds the temporaries and the time to cancel
_LARGEST_EXPONENT = 200.0  # products of smaller tails than exp(−200) would be subnormal, and slow
_FIRST_ROOM = 1024  # rows; untouched pages cost nothing, and growing takes a copy
# From so many points, `_signed_exponentials` saves milliseconds, and is worth compiling.
_MANY_POINTS = 1000
# Of exp(r), from the highest power down. For |r| ≤ ln(2)/2, the rest is below 1e-17.
_TAYLOR = tuple(1 / math.factorial(power) for power in range(13, -1, -1))
_LN_2, _EXPONENT_BIAS, _MANTISSA_BITS = math.log(2), 1023, 52


class KernelMatrix:
    """P, of which only the points are stored. `np.asarray` and `toarray` form it.

    `gamma` is None for the linear kernel. `signs` are the y_i.
    """

    ndim = 2
    __array_ufunc__ = None  # so that NumPy leaves `x @ P` to this class

    def __init__(
        self, points: Array | Sparse, signs: Array, gamma: float | None, offset: float = 0.0
    ) -> None:
        self._left, self._right = kernel_factors(points, points, gamma)
        self._signs, self._gamma, self._offset = signs, gamma, offset
        self.shape = len(signs), len(signs)
        products = np.asarray((self._left * self._right).sum(axis=1), float)
        # A kernel cannot be trusted to keep the NaN of an overflow, which the solvers report.
        self._is_compiled = (
            gamma is not None and len(signs) >= _MANY_POINTS and np.isfinite(products).all()
        )
        self._diagonal = _kernel_of(products, gamma) + offset

    def diagonal(self) -> Array:
        return self._diagonal.copy()

    def block(
        self, rows: Indices | slice, first_column: int = 0, out: Array | None = None
    ) -> Array:
        """P[rows, first_column:]."""
        right = self._right[first_column:] if first_column else self._right
        values = _products(self._left[rows], right, out)
        signs = self._signs[rows], self._signs[first_column:]
        if self._is_compiled:
            _signed_exponentials(values, self._offset, *signs)
            return values
        _kernel_of(values, self._gamma)
        if self._offset:
            values += self._offset
        values *= signs[1]
        values *= signs[0][:, None]
        return values

    def formed(self) -> Sliced[Array]:
        """All of P. The upper triangle is computed, and then mirrored."""
        P = np.empty(self.shape)
        for start in range(0, len(P), BLOCK_ROWS):
            rows = slice(start, start + BLOCK_ROWS)
            P[rows, start:] = strip = self.block(rows, start)
            P[rows.stop :, rows] = strip[:, BLOCK_ROWS:].T
            yield
        return P

    def toarray(self) -> Array:
        return run_to_end(self.formed())

    def __array__(self, *_: object, **__: object) -> Array:
        return self.toarray()

    def __matmul__(self, other: Any) -> Array:
        return self.__rmatmul__(np.transpose(other)).T

    def __rmatmul__(self, other: Any) -> Array:
        weights = np.asarray(other, float)
        if weights.shape[-1:] != self.shape[:1]:
            raise ValueError(f"P has the shape {self.shape}, which does not fit the other factor.")
        used = np.flatnonzero(np.atleast_2d(weights).any(axis=0))
        product = np.zeros(weights.shape)
        for at in range(0, len(used), BLOCK_ROWS):
            rows = used[at : at + BLOCK_ROWS]
            product += weights[..., rows] @ self.block(rows)
        return product

    def __repr__(self) -> str:
        kind = "linear" if self._gamma is None else "Gaussian"
        return f"<KernelMatrix: the {kind} kernel of {self.shape[0]:,} points, not formed>"


class KernelRows:
    """One solve's rows of P: row i of P is _values[_slots[i]], if that is ≥ 0."""

    def __init__(self, matrix: KernelMatrix | Array) -> None:
        """A C-ordered array has all its rows from the start."""
        self._matrix, self.diagonal, n = matrix, matrix.diagonal(), matrix.shape[0]
        if isinstance(matrix, np.ndarray):
            self._hold_all(matrix)
        else:
            self._values, self._count = np.empty((min(n, _FIRST_ROOM), n)), 0
            self._slots = np.full(n, -1)

    def fetch(self, variables: Indices) -> Sliced[None]:
        """Compute the rows of these distinct variables where they are missing, in slices."""
        missing, n = variables[self._slots[variables] < 0], len(self._slots)
        if isinstance(self._matrix, np.ndarray):
            return
        if self._count + len(missing) > len(self._values):
            values = np.empty((min(2 * (self._count + len(missing)), n), n))
            values[: self._count], self._values = self._values[: self._count], values
        for at in range(0, len(missing), BLOCK_ROWS):
            rows, first = missing[at : at + BLOCK_ROWS], self._count
            self._count += len(rows)
            self._matrix.block(rows, out=self._values[first : self._count])
            self._slots[rows] = np.arange(first, self._count)
            yield

    def rows(self, variables: Indices) -> Array:
        """A copy of P[variables]."""
        run_to_end(self.fetch(variables))
        return np.asarray(self._values[self._slots[variables]])

    def block(self, variables: Indices) -> Array:
        """A copy of these rows and columns of P. The rows must have been fetched."""
        places = self._slots[variables, None] * len(self._slots) + variables
        return np.asarray(self._values.take(places))

    def terms(self, x: Array) -> tuple[Array, Array]:
        """Weights and rows, such that Px = weights @ rows."""
        support = np.flatnonzero(x)
        run_to_end(self.fetch(support))
        weights = np.zeros(self._count)
        weights[self._slots[support]] = x[support]
        return weights, self._values[: self._count]

    def times(self, x: Array) -> Array:
        """Px, which reads only the rows where x is not zero."""
        weights, rows = self.terms(x)
        used = np.flatnonzero(weights)
        return sum_of_rows(read_only(rows), used, weights[used])

    def formed(self) -> Sliced[Array]:
        """All of P, for an algorithm that needs it. It then replaces the single rows."""
        if isinstance(self._matrix, KernelMatrix):
            self._hold_all((yield from self._matrix.formed()))
        return self._values

    def _hold_all(self, P: Array) -> None:
        self._matrix = self._values = P
        self._slots, self._count = np.arange(len(P)), len(P)


def kernel_factors(first: Any, second: Any, gamma: float | None) -> tuple[Any, Any]:
    """Two matrices, dense or sparse, whose rows' inner products are K or its exponent."""
    if gamma is None:
        return first, second
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        # Far from the origin, the expansion of the squared distance would cancel to noise.
        centre = second.mean(axis=0) if len(second) else 0.0
        first, second = first - centre, second - centre

    def extended(points: Any, factor: float, order: int) -> Any:
        squares = -gamma * (points * points).sum(axis=1)
        more = np.column_stack((squares, np.ones(len(squares)))[::order])
        if isinstance(points, np.ndarray):
            return np.hstack((factor * points, more))
        return Sparse(sparse.hstack((factor * points, Sparse(more))))

    return extended(first, 2 * gamma, 1), extended(second, 1.0, -1)


def kernel_values(left: Any, right: Any, gamma: float | None) -> Array:
    """K between a few rows of the first of the `kernel_factors`, and many of the second."""
    return _kernel_of(_products(left, right), gamma)


def _products(left: Any, right: Any, out: Array | None = None) -> Array:
    """left @ right'."""
    out = np.empty((left.shape[0], right.shape[0])) if out is None else out
    if isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
        np.matmul(left, right.T, out=out)
    else:  # in this order, SciPy transposes the small matrix and not the large one
        out[:] = as_dense(right @ left.T).T
    return out


def _kernel_of(products: Array, gamma: float | None) -> Array:
    """In place."""
    if gamma is not None:
        np.exp(np.clip(products, -_LARGEST_EXPONENT, 0, out=products), out=products)
    return products


@kernel
def _signed_exponentials(values: Array, offset: float, row_signs: Array, signs: Array) -> None:
    """Turn exponents into entries of P, in one pass. exp(t) is 2^k·exp(t − k·ln 2).

    This vectorises, which NumPy's `exp` does only with AVX-512. Its relative error is about ε·|t|,
    which is what rounding t causes anyway.
    """
    for i in range(len(values)):
        row, sign = values[i], row_signs[i]
        for j in range(len(row)):
            exponent = min(max(row[j], -_LARGEST_EXPONENT), 0.0)
            k = np.int32(exponent * (1 / _LN_2) - 0.5)  # the nearest, since it is not positive
            rest, series = exponent - k * _LN_2, 0.0
            for term in range(len(_TAYLOR)):
                series = series * rest + _TAYLOR[term]
            power = np.int64((np.int64(k) + _EXPONENT_BIAS) << _MANTISSA_BITS).view(np.float64)
            row[j] = (series * power + offset) * sign * signs[j]

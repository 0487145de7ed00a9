"""A P that is given as A'A: the public `Gram`, and the problem that the methods make of it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from cdlab.solvers.core.arrays import (
    Array,
    Indices,
    LastValue,
    MatrixLike,
    Sparse,
    as_dense,
    norm,
    read_only,
)
from cdlab.solvers.core.compiled import kernel
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_dense_or_sparse, as_matrix, require_dense_size
from cdlab.solvers.linalg.csr import Csr, Stored, as_csr, as_operand, to_scipy, zeros
from cdlab.solvers.linalg.products import absolute_product
from cdlab.solvers.nqp.problem.least_squares import LeastSquares, add_columns, squared_lengths
from cdlab.solvers.nqp.problem.quadratic import CURVATURE_ROUNDING, Quadratic
from cdlab.solvers.nqp.problem.separable import Separable
from cdlab.solvers.nqp.problem.storage import ImplicitGram, Storage

_QUICKER_DENSE = 100_000  # entries of a subproblem, up to which SciPy's overhead exceeds the work
_NOT_ACCEPTED = (
    "A Gram stands for A'A without holding its entries, which are needed here. It is accepted as "
    "the P of solve_nqp, race and diagnose. Its toarray() forms the matrix."
)


class Gram:
    """The matrix A'A, of which only A is stored.

    Pass it as P to `solve_nqp`, or in a `Problem` to `race` and `diagnose`. It takes the memory of
    A, however large A'A would be, and it needs no check of convexity. `P @ x`, `P.diagonal()` and
    `P.toarray()` work as they do for a sparse matrix. Whatever needs the entries themselves, such
    as `solve_qp` or `np.asarray`, raises `InputError` and does not form them.

    Parameters
    ----------
    A : array_like or sparse matrix of shape (m, n)
        Any real matrix, with a column for each variable. It is copied. A sparse one stays sparse.

    Attributes
    ----------
    A : ndarray or sparse array of shape (m, n)
        That copy, stored by columns.
    shape : tuple of int
        (n, n).

    Raises
    ------
    InputError
        If A is not a matrix of finite numbers.

    Examples
    --------
    >>> from cdlab.solvers import Gram, solve_nqp
    >>> P = Gram([[1, 1], [1, 0], [0, 1]])
    >>> P.toarray().tolist()
    [[2.0, 1.0], [1.0, 2.0]]
    >>> solve_nqp(P, [-2, 1]).x.round(6)
    array([1., 0.])
    """

    ndim = 2
    __array_ufunc__ = None  # so that NumPy leaves `x @ P` to this class

    def __init__(self, A: MatrixLike) -> None:
        given: Any = A
        self._columns: Array | Sparse
        if sparse.issparse(A) and given.ndim == 2:
            self._columns = as_dense_or_sparse(given.T, "A", finite=False)
            if not np.isfinite(self._columns.data).all():
                as_dense_or_sparse(given, "A")  # which names the entry by its place in A
        else:
            self._columns = np.array(as_matrix(given, "A").T, order="C")

    @property
    def A(self) -> Any:
        return self._columns.T

    @property
    def shape(self) -> tuple[int, int]:
        n = int(self._columns.shape[0])
        return n, n

    def diagonal(self) -> Array:
        """The squared length of each column of A."""
        with np.errstate(over="ignore"):
            return squared_lengths(self._columns)

    def toarray(self) -> Array:
        """Form A'A as a dense array, or raise `InputError` if that would be too large."""
        require_dense_size(self.shape, "A'A")
        return as_dense(self._columns @ self.A)

    def __matmul__(self, other: Any) -> Any:
        return self._columns @ (self.A @ other)

    def __rmatmul__(self, other: Any) -> Any:
        return (other @ self._columns) @ self.A

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise InputError(_NOT_ACCEPTED)

    def __repr__(self) -> str:
        (m, n), dense = self.A.shape, isinstance(self._columns, np.ndarray)
        return f"<Gram: A'A for a {'dense' if dense else 'sparse'} A of {m:,} × {n:,}>"


def gram_of_signed_points(points: Array | Sparse, signs: Array) -> Gram:
    """The P of a linear SVM, from checked points: column i of A is signs[i]·(point i, 1)."""
    (n, features), gram = points.shape, Gram.__new__(Gram)  # which spares A a copy and its checks
    if isinstance(points, np.ndarray):
        gram._columns = columns = np.empty((n, features + 1))
        np.multiply(points, signs[:, None], out=columns[:, :-1])
        columns[:, -1] = signs
    else:
        _fill_signed_points(as_csr(points), signs, features, signed := zeros(n, points.nnz + n))
        gram._columns = to_scipy(signed, features + 1)
    return gram


def refuse_gram(P: object) -> None:
    """For a function that shares the checks of `solve_nqp`, but needs the entries of P."""
    if isinstance(P, Gram):
        raise InputError(_NOT_ACCEPTED)


class GramQuadratic(LeastSquares):
    """min ½x'A'Ax + linear'x − b'Ax + the separable term: least squares with a linear term.

    It has the storage of least squares, but may be unbounded, and F has no constant. Row i of
    `columns` is column i of A. b is zero except in a subproblem, where −b is Ax of the variables
    that are held.
    """

    def __init__(
        self, columns: Array | Sparse, linear: Array, term: Separable, b: Array | None = None
    ) -> None:
        # `LeastSquares` would take A by rows, and go on to estimate whether A'A is worth forming.
        self.A: Any = columns.T
        self.ridge, self.n, self.notes, self.form = 0.0, len(linear), (), "implicit"
        self._transposed = columns
        self._shared = {"columns": columns}
        self._stored: Stored = columns if isinstance(columns, np.ndarray) else as_csr(columns)
        self.term, self.linear = term, linear
        with np.errstate(over="ignore"):
            self.curvature = squared_lengths(columns)
        self.known_bounded = bool(np.isfinite(term.table).all())
        self._set_target(np.zeros(columns.shape[1]) if b is None else b)

    def compact_columns(self, variables: Indices) -> tuple[Stored, Indices]:
        """A copy of these columns in the rows that they use (in text, few), and those rows."""
        stored, m = self._stored, len(self.b)
        if isinstance(stored, np.ndarray):
            return stored[variables], np.arange(m)
        entries = (stored.indptr[variables + 1] - stored.indptr[variables]).sum()
        out, rows = zeros(len(variables), int(entries)), np.empty(m, np.int64)
        return out, rows[: _copy_compactly(stored, variables, out, rows)]

    def restricted(self, variables: Indices, x: Array) -> "GramQuadratic":
        """The problem in these variables, with the others held as in x."""
        held = x.copy()
        held[variables] = 0.0
        stored, rows = self.compact_columns(variables)
        columns, b = as_operand(stored, len(rows)), -self.residual(held)[rows]
        if len(variables) * len(b) <= _QUICKER_DENSE:
            columns = as_dense(columns)
        return GramQuadratic(columns, self.linear[variables], self.term.restricted(variables), b)

    @cached_property
    def storage(self) -> Storage:
        if self.form != "implicit":
            return super().storage
        return ImplicitGram(self._stored, 0.0, len(self.b))

    def residual(self, x: Array) -> Array:
        return self._residual(x)

    def gradient(self, x: Array) -> Array:
        return self._gradient(x)

    def maintained(self, x: Array) -> Array:
        if self.form != "implicit":
            return super().maintained(x)
        return np.concatenate((self.residual(x), self.linear))

    def row(self, i: int) -> Array:
        return np.asarray(self._transposed @ as_dense(self._transposed[[i]])[0])

    def gradient_sizes(self, x: Array, rows: Indices) -> Array:
        sizes = absolute_product(self._transposed, self.residual_sizes(x), rows)
        return sizes + np.abs(self.linear[rows])

    def is_flat(self, direction: Array) -> bool:
        """By the standard of a P that is formed, so that both give the same status."""
        sizes = absolute_product(self.A, direction)
        return bool(norm(self.A @ direction) <= CURVATURE_ROUNDING**0.5 * norm(sizes))

    def objective(self, x: Array, g: Array) -> float:
        return Quadratic.objective(self, x, g)

    def distance(self, x: Array, optimum: Array) -> Array:
        return Quadratic.distance(self, x, optimum)

    def _form_gram(self) -> Iterator[None]:
        self._shared["P"] = read_only((yield from self.dense_block(np.arange(self.n))))

    def _set_target(self, b: Array) -> None:
        stored, columns, linear = self._stored, self._transposed, self.linear

        def compute_residual(x: Array) -> Array:
            add_columns(stored, x, out := -b)
            return out

        self.b, self.d = b, (d := linear - columns @ b if b.any() else linear)
        self._residual = residual = LastValue(compute_residual)
        self._gradient = LastValue(lambda x: columns @ residual(x) + linear if x.any() else d)


@kernel
def _fill_signed_points(points: Csr, signs: Array, last_column: int, out: Csr) -> None:
    at = np.uint64(0)
    for i in range(len(signs)):
        for k in range(points.indptr[i], points.indptr[i + 1]):
            out.indices[at], out.data[at] = points.indices[k], signs[i] * points.data[k]
            at += np.uint64(1)
        out.indices[at], out.data[at] = last_column, signs[i]
        at += np.uint64(1)
        out.indptr[i + 1] = at


@kernel
def _copy_compactly(columns: Csr, variables: Indices, out: Csr, rows: Indices) -> int:
    """Copy these columns, numbering the rows as they first occur. Returns how many `rows` do."""
    position, count, at = np.zeros(len(rows), np.uint32), 0, 0  # one more than the new number
    for a, i in enumerate(variables):
        for k in range(columns.indptr[i], columns.indptr[i + 1]):
            row = columns.indices[k]
            if position[row] == 0:
                rows[count] = row
                count += 1
                position[row] = count
            out.indices[at], out.data[at] = position[row] - 1, columns.data[k]
            at += 1
        out.indptr[a + 1] = at
    return count

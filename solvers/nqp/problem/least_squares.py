"""Least squares as a quadratic problem, with P = A'A + ridge·I and d = −A'b.

P is formed when a method first needs it, or never: `linalg/gram.py` decides. Problems that differ
only in b or in the separable term share it. A sparse A may be stored by rows or by columns, and is
copied to the other order only for an operation that needs it.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from cdlab.solvers.core.arrays import Array, Indices, Sparse, as_dense, is_nonzero, norm, read_only
from cdlab.solvers.core.compiled import kernel
from cdlab.solvers.core.validation import require_dense_size
from cdlab.solvers.linalg.csr import Csr, Stored, as_csr, to_scipy, zeros
from cdlab.solvers.linalg.gram import Form, dense_gram, gram_form, sparse_gram
from cdlab.solvers.linalg.products import absolute_product
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.problem.quadratic import Quadratic, densified, relative_changes
from cdlab.solvers.nqp.problem.separable import MANY_VARIABLES, Separable
from cdlab.solvers.nqp.problem.storage import ImplicitGram, Storage, add_column

_EINSUM_ENTRIES = 2000  # of A, from which reading in memory order repays the start-up of `einsum`
# So many selections of a sparse A's columns are made from its rows, in a pass each. Together they
# cost about as much as a copy of A by columns, which serves the later ones.
_DIRECT_SELECTIONS = 4
_FIRST_ROOM_RATIO = 4  # a selection seldom has more than a quarter of A's entries


class LeastSquares(Quadratic):
    """min ½‖Ax − b‖² + ½·ridge·‖x‖² + the separable term.

    The gradient is taken from the residual Ax − b, which keeps digits that A'A has lost.
    """

    known_bounded = True
    is_subproblem = False  # it is the working set of a larger problem
    # What the problems that `varied` makes, which are solved in turn, may pass on to each other.
    inherited: dict[str, Any] | None = None

    def __init__(
        self, A: Array | Sparse, b: Array, term: Separable | None = None, ridge: float = 0.0
    ) -> None:
        self.A, self.ridge, self.n, self.notes = A, ridge, A.shape[1], ()
        self._transposed: Any = A.T
        self._shared: dict[str, Any] = {}  # what problems with the same A need only once
        self.term = term or Separable.nonnegative(self.n)
        with np.errstate(over="ignore", invalid="ignore"):
            self._set_target(b)
            if isinstance(A, np.ndarray):
                self.curvature = squared_lengths(A.T)
            elif str(A.format) == "csc":
                self._shared["columns"] = self._transposed
                self.curvature = squared_lengths(self._by_column())
            else:
                self.curvature = np.zeros(self.n)
                _add_squares(as_csr(A), self.curvature)
        if ridge:
            self.curvature += ridge

    @cached_property
    def form(self) -> Form:  # type: ignore[override]
        """Decided when it is first needed, since for a sparse A that takes several passes."""
        if "form" not in self._shared:
            self._shared["form"] = gram_form(self.by_row())
        form: Form = self._shared["form"]
        return form

    def varied(self, b: Array | None = None, term: Separable | None = None) -> "LeastSquares":
        """The problem with another b or term, which shares A'A with this one."""
        _ = self.scale  # computed once, for all copies
        other = copy(self)
        other.inherited = self._shared.setdefault("inherited", {})
        other.term = term or self.term
        if b is not None:
            other._set_target(b)
        return other

    def subproblem(self, variables: Indices, columns: Stored, x: Array) -> "LeastSquares":
        """The problem in these variables, given their `stored_columns`. Others are held as in x."""
        held = x.copy()
        held[variables] = 0.0
        b = self.b - self.A @ held if is_nonzero(held) else self.b
        A = columns.T if isinstance(columns, np.ndarray) else to_scipy(columns, len(b)).T.tocsr()
        smaller = LeastSquares(A, b, self.term.restricted(variables), self.ridge)
        smaller.is_subproblem = True
        return smaller

    def assign(self, x: Array, variables: Indices, values: Array, columns: Stored) -> None:
        """Set x[variables]. If the rest of x is zero, their `stored_columns` give the residual."""
        x[variables] = values
        if np.count_nonzero(x != 0) == np.count_nonzero(values) > 0:
            add_columns(columns, values, residual := -self.b)
            self._last[:] = [_Fit(_key(x), residual)]

    def columns(self, variables: Indices) -> Array | Sparse:
        """A copy of these columns of A."""
        if isinstance(self.A, np.ndarray):
            return (
                self.A.take(variables, axis=1)
                if self.A.flags.c_contiguous
                else self.A[:, variables]
            )
        return sparse.csr_array(self._by_column()[variables].T)

    @property
    def has_columns_at_hand(self) -> bool:
        """Can `stored_columns` do without a pass over a sparse A?"""
        return "columns" in self._shared

    def stored_columns(self, variables: Indices) -> Stored:
        """A copy of these columns as kernels take them: each is a row."""
        if isinstance(self.A, np.ndarray):
            return np.ascontiguousarray(self.columns(variables).T)
        self._shared["selections"] = selections = self._shared.get("selections", 0) + 1
        if selections <= _DIRECT_SELECTIONS and not self.has_columns_at_hand:
            return _select_columns(as_csr(self.A), variables, self.n)
        by_column: Any = self._by_column()
        return copied_rows(as_csr(by_column), variables)

    def by_row(self) -> Array | Sparse:
        """A, as a CSR matrix if it is sparse."""
        if "rows" not in self._shared:
            self._shared["rows"] = self.A if isinstance(self.A, np.ndarray) else self.A.tocsr()
        rows: Array | Sparse = self._shared["rows"]
        return rows

    @property
    def P(self) -> Array | Sparse:
        if "P" not in self._shared:
            for _ in self._form_gram():
                pass
        gram: Array | Sparse = self._shared["P"]
        return gram

    def prepare(self) -> Iterator[None]:
        if self.form != "implicit" and "P" not in self._shared:
            yield from self._form_gram()

    @cached_property
    def storage(self) -> Storage:
        if self.form != "implicit":
            return super().storage
        columns = self._by_column()
        return ImplicitGram(
            columns if isinstance(columns, np.ndarray) else as_csr(columns), self.ridge
        )

    @property
    def entries_per_update(self) -> int:
        return (
            max(self.A.size // self.n, 1) if self.form == "implicit" else super().entries_per_update
        )

    def times(self, vector: Array) -> Array:
        return np.asarray(self._transposed @ (self.A @ vector) + self.ridge * vector)

    def row(self, i: int) -> Array:
        """Row i of P, without forming the others."""
        column: Any = self._by_column()[[i]]
        dense: Array = as_dense(column @ self.by_row())[0]
        dense[i] += self.ridge
        return dense

    def block(self, variables: Indices) -> Array | Sparse:
        if "P" in self._shared:
            return super().block(variables)
        return LeastSquares(self.columns(variables), self.b, ridge=self.ridge).P.copy()

    def dense_block(self, variables: Indices) -> Sliced[Array]:
        if "P" in self._shared:
            return (yield from super().dense_block(variables))
        smaller = LeastSquares(self.columns(variables), self.b, ridge=self.ridge)
        yield from smaller._form_gram()
        return (yield from densified(smaller.P))

    def residual(self, x: Array) -> Array:
        """Ax − b. Never write to it."""
        return self._fit(x).residual

    def gradient(self, x: Array) -> Array:
        fit = self._fit(x)
        if fit.gradient is None:
            g = self._times_transposed(fit.residual)
            fit.gradient = g + self.ridge * x if self.ridge else g
        return fit.gradient

    def maintained(self, x: Array) -> Array:
        return (self.residual(x) if self.form == "implicit" else self.gradient(x)).copy()

    def objective(self, x: Array, g: Array) -> float:
        ridge = self.ridge * norm(x) ** 2 if self.ridge else 0.0
        return 0.5 * (norm(self.residual(x)) ** 2 + ridge) + self.term.value(x)

    def residual_sizes(self, x: Array) -> Array:
        """|A|·|x| + |b|: the size of the terms that the residual sums."""
        return absolute_product(self.A, x) + np.abs(self.b)

    def gradient_sizes(self, x: Array, rows: Indices) -> Array:
        transposed = self.A.T if isinstance(self.A, np.ndarray) else self._by_column()
        return absolute_product(transposed, self.residual_sizes(x), rows) + self.ridge * np.abs(
            x[rows]
        )

    def distance(self, x: Array, optimum: Array) -> Array:
        """For each row of the fit Ax, which is unique even where x is not."""
        return relative_changes(np.abs(self.A @ (x - optimum)), self.residual_sizes(x))

    def _set_target(self, b: Array) -> None:
        # By the product that a user computes λmax with, so that x is exactly zero at that weight.
        self.b, self.d = b, self._transposed @ -b
        self._last: list[_Fit] = []  # at most one. Problems with the same b share the list

    def _times_transposed(self, vector: Array) -> Array:
        """A'·vector. On a large CSR matrix, the kernel takes a fifth less time than SciPy."""
        A = self.A
        if isinstance(A, np.ndarray) or A.format != "csr" or self.n < MANY_VARIABLES:
            return np.asarray(self._transposed @ vector)
        add_columns(as_csr(A), vector, product := np.zeros(self.n))
        return product

    def _fit(self, x: Array) -> "_Fit":
        """The gradient, the objective and the termination test often ask for the same x in turn."""
        key = _key(x)
        for fit in self._last:
            if fit.key == key:
                return fit
        if not (key and is_nonzero(x)):
            return _Fit(key, -self.b, self.d)
        fit = _Fit(key, self.A @ x - self.b)
        self._last[:] = [fit]
        return fit

    def _by_column(self) -> Array | Sparse:
        """A copy of A' in which each column of A is contiguous."""
        if "columns" not in self._shared:
            dense = isinstance(self._transposed, np.ndarray)
            convert: Any = np.ascontiguousarray if dense else sparse.csr_array
            self._shared["columns"] = convert(self._transposed)
        columns: Array | Sparse = self._shared["columns"]
        return columns

    def _form_gram(self) -> Iterator[None]:
        A = self.by_row()
        if self.form == "sparse" and not isinstance(A, np.ndarray):
            sparse_P = yield from sparse_gram(A)
            ridge = self.ridge * sparse.eye_array(self.n, format="csr")
            self._shared["P"] = sparse_P + ridge if self.ridge else sparse_P
            return
        if self.form == "implicit":
            require_dense_size((self.n, self.n), "A'A, which this needs,")
        gram = yield from dense_gram(A)
        if self.ridge:
            gram.flat[:: self.n + 1] += self.ridge
        self._shared["P"] = read_only(gram)


@dataclass(slots=True)
class _Fit:
    """What is known at one x."""

    key: bytes
    residual: Array
    gradient: Array | None = None


def _key(x: Array) -> bytes:
    """What tells x from any other. A long one is given by its support, which is often short."""
    if len(x) < MANY_VARIABLES:
        return x.tobytes()
    support = (x != 0).nonzero()[0]
    return b"".join((support.tobytes(), x[support].tobytes()))


def squared_lengths(rows: Array | Sparse) -> Array:
    """The squared length of each row."""
    if not isinstance(rows, np.ndarray):
        _fill_squared_lengths(as_csr(rows), squares := np.empty(rows.shape[0]))
        return squares
    if rows.size < _EINSUM_ENTRIES:
        return np.asarray(np.vecdot(rows, rows))
    return np.asarray(np.einsum("ij,ij->j", rows.T, rows.T))


def copied_rows(source: Csr, rows: Indices) -> Csr:
    """A copy of these rows."""
    out = zeros(len(rows), int((source.indptr[rows + 1] - source.indptr[rows]).sum()))
    _copy_rows(source, rows, out)
    return out


@kernel
def _fill_squared_lengths(rows: Csr, out: Array) -> None:
    for i in range(len(out)):
        total = 0.0
        for k in range(rows.indptr[i], rows.indptr[i + 1]):
            total += rows.data[k] * rows.data[k]
        out[i] = total


@kernel
def _add_squares(A: Csr, out: Array) -> None:
    """Add the squared length of each column to `out`."""
    for k in range(len(A.data)):
        out[A.indices[k]] += A.data[k] * A.data[k]


@kernel
def add_columns(columns: Stored, weights: Array, out: Array) -> None:
    """out += weights @ columns. Unlike SciPy's product, it skips the weights that are zero."""
    for k in range(len(weights)):
        if weights[k] != 0.0:
            add_column(columns, k, weights[k], out)


@kernel
def _select_columns(A: Csr, variables: Indices, n: int) -> Csr:
    """These distinct columns of A, as rows. One pass finds their entries, without a branch."""
    (indptr, indices, data), count = A, len(variables)
    slots = np.zeros(n, np.uint32)  # 1 + the place in `variables`, or 0
    for k in range(count):
        slots[variables[k]] = k + 1
    found, size, i = np.empty(len(data) // _FIRST_ROOM_RATIO, np.uint32), np.uint64(0), 0
    ends = np.empty(len(indptr) - 1, np.uint64)  # of each row's part of `found`
    while i < len(ends):
        while i < len(ends) and size + indptr[i + 1] - indptr[i] < len(found):
            for at in range(indptr[i], indptr[i + 1]):
                found[size] = at
                size += np.uint64(slots[indices[at]] != 0)
            ends[i], i = size, i + 1
        if i < len(ends):
            larger = np.empty(len(data) + 1, np.uint32)
            for k in range(size):
                larger[k] = found[k]
            found = larger
    starts = np.zeros(count + 2, np.uint32)  # entry k + 1 moves from row k's start to its end
    for at in found[:size]:
        starts[np.uint32(slots[indices[at]] + 1)] += 1
    for k in range(count):
        starts[k + 2] += starts[k + 1]
    rows, values, first = np.empty(size, np.uint32), np.empty(size), np.uint64(0)
    for i in range(len(ends)):
        for k in range(first, ends[i]):
            slot = slots[indices[found[k]]]
            place = starts[slot]
            rows[place], values[place], starts[slot] = i, data[found[k]], place + 1
        first = ends[i]
    return Csr(starts[: count + 1], rows, values)


@kernel
def _copy_rows(source: Csr, rows: Indices, out: Csr) -> None:
    for k in range(len(rows)):
        start, end = source.indptr[rows[k]], source.indptr[rows[k] + 1]
        at = out.indptr[k]
        out.indptr[k + 1] = at + end - start
        indices, data = source.indices[start:end], source.data[start:end]
        new_indices, new_data = out.indices[at:], out.data[at:]
        for offset in range(len(data)):
            new_indices[offset], new_data[offset] = indices[offset], data[offset]

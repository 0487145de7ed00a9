"""The target matrix, the one to be factorized: dense or sparse, whole or with entries missing."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from cdlab.solvers.core.arrays import Array, Floats, Indices, MatrixLike, Sparse, as_dense
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_dense_or_sparse, require_choice
from cdlab.solvers.nmf.turns import (
    ENTRY_WORK,
    SPARSE_WORK,
    Turns,
    Value,
    WorkCounter,
    over_rows,
    over_rows_in_turns,
    slices,
)

CACHED_ENTRIES = 250_000  # of a temporary that should stay in the processor's cache
MOST_GRAM_ENTRIES = 4_000_000  # of the rows' own Gram matrices in one block, which is 32 MB
_MOST_PAIR_ENTRIES = MOST_GRAM_ENTRIES // 4  # of the temporary from which those are summed
# Data whose largest entry lies outside this range are rescaled, so that sums of their squares stay
# far from the limits of single precision.
_ORDINARY_SIZES = (2.0**-16, 2.0**16)
_MOST_UNIT_EXPONENT = 500  # 4**500 and its inverse are still normal numbers

# Estimates of work, in the units of turns.py.
ROW_WORK = 20  # times r², for a row's NQP: a few sweeps, each of r updates of r entries
_RESIDUAL_WORK = 20  # to subtract, square and add up one entry
_GRAM_SAVING = 8  # the rows' Gram matrices count as r²/8 an entry, which keeps their blocks few


@dataclass(frozen=True)
class Target:
    """M / unit, with zeros where `observed`, if given, is zero.

    `unit` is a power of 4, so that dividing by it and by its root loses nothing.
    """

    values: Floats | Sparse
    observed: Floats | None
    unit: float
    squared_norm: float

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape[0], self.values.shape[1]

    @property
    def is_dense(self) -> bool:
        return isinstance(self.values, np.ndarray)

    @property
    def is_single(self) -> bool:
        return bool(self.values.dtype == np.float32)

    @property
    def indptr(self) -> Indices | None:
        """Where each row of a sparse matrix starts among its entries."""
        return getattr(self.values, "indptr", None)

    def product_work(self, columns: int) -> int:
        """The work of multiplying by a matrix with so many columns."""
        return int(self.values.size) * columns * (1 if self.is_dense else SPARSE_WORK)

    def residual_work(self, rank: int) -> int:
        """The work of `sum_of_squared_residuals`, which visits the zeros of a sparse matrix too."""
        return math.prod(self.shape) * (rank + _RESIDUAL_WORK)

    @cached_property
    def T(self) -> "Target":
        values = self.values.T if isinstance(self.values, np.ndarray) else self.values.T.tocsr()
        return replace(
            self, values=values, observed=None if self.observed is None else self.observed.T
        )

    @cached_property
    def row_squares(self) -> Array:
        """Each row's sum of squares."""
        values: Any = self.values
        squares = (
            np.einsum("ij,ij->i", values, values)
            if self.is_dense
            else values**2 @ np.ones(self.shape[1])
        )
        return np.asarray(squares, float)

    def in_single_precision(self) -> "Target":
        values: Any = self.values
        if self.is_dense:
            return replace(self, values=values.astype(np.float32))
        # SciPy's `astype` would also sort the entries, and keep indices of 64 bits.
        indices, indptr = values.indices.astype(np.int32), values.indptr.astype(np.int32)
        single = Sparse((values.data.astype(np.float32), indices, indptr), shape=values.shape)
        return replace(self, values=single)

    def scaled(self, rows: Floats, columns: Floats) -> "Target":
        """With each row and column multiplied by its entry of these (m, 1) and (n, 1) arrays."""
        values: Any = self.values * rows
        if self.is_dense:
            values *= columns.T
        else:
            values = (values * columns.T).tocsr()
        return replace(self, values=values, squared_norm=_sum_of_squares(_entries(values)))

    def operands(self, fixed: Floats) -> tuple[Any, Floats]:
        """Two matrices whose product is values·fixed, for taking a block of its rows at a time."""
        return self.values, fixed

    def times(self, fixed: Floats) -> Turns[Floats]:
        """values·fixed"""
        (left, right), work = self.operands(fixed), self.product_work(fixed.shape[1])
        blocks = yield from over_rows(
            lambda rows: row_block(left, rows) @ right, self.shape[0], work, indptr=self.indptr
        )
        return np.concatenate(blocks)

    def mean(self) -> float:
        """Of the observed entries."""
        count = math.prod(self.shape) if self.observed is None else float(self.observed.sum())
        return float((self.values if self.is_dense else _entries(self.values)).sum()) / max(
            count, 1
        )

    def over_row_problems(
        self, task: Callable[[slice], Turns[Value]], rank: int
    ) -> Turns[list[Value]]:
        """`task` of each block of rows, for a task that sets up and solves the rows' NQPs."""
        rows = self.shape[0]
        work = self.product_work(rank) + ROW_WORK * rows * rank**2
        if self.observed is None:
            return over_rows_in_turns(task, rows, work, indptr=self.indptr)
        work += rank**2 * self.values.size // _GRAM_SAVING
        return over_rows_in_turns(task, rows, work, max(MOST_GRAM_ENTRIES // rank**2, 1))

    def grams(self, rows: slice, fixed: Floats) -> Turns[Floats]:
        """(rows, r, r): for each row, fixed'·fixed over the columns observed in it.

        Their lower triangles are one product: of the mask, with the elementwise products of all
        pairs of components. Each block of rows forms those pairs again.
        """
        assert self.observed is not None
        weights, rank = self.observed[rows], fixed.shape[1]
        ends, places = _packing(rank)
        triangles, counter = np.zeros((len(weights), ends[-1])), WorkCounter()
        for part in slices(len(fixed), _MOST_PAIR_ENTRIES // ends[-1]):
            components = np.ascontiguousarray(fixed[part].T)
            pairs = np.empty((ends[-1], components.shape[1]))
            for k, end in enumerate(ends):
                np.multiply(components[: k + 1], components[k], out=pairs[end - k - 1 : end])
            triangles += weights[:, part] @ pairs.T
            yield from counter.add(pairs.size * (len(weights) + ENTRY_WORK))
        return np.take(triangles, places, axis=1)

    def residual(self, rows: Any, X: Floats, Y: Floats) -> Floats:
        """Some rows of M − XY', densely, with zeros at the missing entries."""
        block = self.values[rows]
        difference = X[rows].astype(block.dtype, copy=False) @ Y.T
        np.subtract(as_dense(block), difference, difference)
        if self.observed is not None:
            difference *= self.observed[rows]
        return np.asarray(difference)

    def sum_of_squared_residuals(self, X: Floats, Y: Floats) -> Turns[float]:
        """‖M − XY'‖² from the entries themselves, a block at a time, without cancellation."""
        (m, n), rank = self.shape, X.shape[1]
        sums = yield from over_rows(
            lambda rows: _sum_of_squares(self.residual(rows, X, Y)),
            m,
            self.residual_work(rank),
            max(CACHED_ENTRIES // n, 1),
        )
        return sum(sums)


def row_block(matrix: Any, rows: slice) -> Any:
    """Consecutive rows of a dense or a CSR matrix, as a view. SciPy's own slice would copy them."""
    if isinstance(matrix, np.ndarray):
        return matrix[rows]
    indptr = matrix.indptr[rows.start : rows.stop + 1]
    if len(indptr) == len(matrix.indptr):
        return matrix
    # The constructor, too, would copy a view of a much larger array.
    block = sparse.csr_array((len(indptr) - 1, matrix.shape[1]), dtype=matrix.dtype)
    entries = slice(indptr[0], indptr[-1])
    block.data, block.indices = matrix.data[entries], matrix.indices[entries]
    block.indptr = indptr - indptr[0]
    return block


@lru_cache(maxsize=8)
def _packing(rank: int) -> tuple[list[int], Indices]:
    """Where each row of a packed lower triangle ends, and where each entry of the matrix is."""
    index = np.arange(rank)
    larger, smaller = np.maximum.outer(index, index), np.minimum.outer(index, index)
    return np.cumsum(index + 1).tolist(), larger * (larger + 1) // 2 + smaller


def slice_name(modes: int, mode: int, index: Any) -> str:
    """What messages call a slice of an array that has so many `modes`."""
    if modes > 2:
        return f"slice {index} of mode {mode}"
    return f"column {index}" if mode else f"row {index}"


def _sum_of_squares(array: Floats) -> float:
    """Row by row, since one long sum in single precision would lose digits."""
    return float(np.einsum("...i,...i->...", array, array).sum(dtype=float))


def as_target(M: MatrixLike, missing: str, name: str = "M", *, signed: bool = False) -> Target:
    """Check a user's matrix, copying it only if it must be converted, rescaled or masked.

    A `signed` one may have negative entries.
    """
    require_choice(missing, "missing", ("raise", "ignore"))
    values: Any = as_dense_or_sparse(M, name, finite=False)
    if 0 in values.shape:
        raise InputError(f"{name} is empty: its shape is {values.shape}.")
    observed, least = None, float(_entries(values).min(initial=0.0))
    if math.isnan(least):
        values, observed = _split_missing(values, missing, name)
        least = float(values.min(initial=0.0))
    entries = _entries(values)
    if least < 0 and not signed:
        count = int((entries < 0).sum())
        raise InputError(
            f"{name} has {count:,} negative {'entry' if count == 1 else 'entries'} (the smallest "
            f"is {least:g}), but NMF needs {name} ≥ 0. Clip them with "
            f"np.maximum({name}, 0), or subtract the minimum."
        )
    largest = max(float(entries.max(initial=0.0)), -least)
    if largest == np.inf:
        raise InputError(f"{name} has infinite entries ({np.isinf(entries).sum()}). Replace them.")
    unit = 1.0
    if largest and not _ORDINARY_SIZES[0] <= largest <= _ORDINARY_SIZES[1]:
        unit = 4.0 ** min(
            max(round(math.log(largest, 4)), -_MOST_UNIT_EXPONENT), _MOST_UNIT_EXPONENT
        )
        values = values / unit
    elif isinstance(values, np.ndarray) and not values.flags.forc:
        values = np.ascontiguousarray(values)
    return Target(values, observed, unit, _sum_of_squares(_entries(values)))


def _entries(values: Any) -> Array:
    return np.asarray(values if isinstance(values, np.ndarray) else values.data)


def _split_missing(values: Any, missing: str, name: str) -> tuple[Array, Array]:
    absent = np.isnan(_entries(values))
    if missing != "ignore":
        raise InputError(
            f"{name} has NaN entries ({absent.sum():,}). If they stand for missing values, pass "
            'missing="ignore" to fit around them.'
        )
    if not isinstance(values, np.ndarray):
        raise InputError(f'missing="ignore" needs a dense {name}. Pass {name}.toarray().')
    return np.where(absent, 0.0, values), (~absent).astype(float)

"""The columns of a working set and their Gram matrix, kept from one round to the next.

A working set changes little between rounds, or between the weights of a path. So each variable
keeps its place, and only the places with a new variable are computed again. For the Gram matrix,
glmnet calls that covariance updates.

Reference: J. Friedman, T. Hastie and R. Tibshirani, Regularization paths for generalized linear
models via coordinate descent, Journal of Statistical Software 33(1), 2010.
"""

import numpy as np

from cdlab.solvers.core.arrays import Array, Indices, as_dense
from cdlab.solvers.core.compiled import kernel
from cdlab.solvers.linalg import slices
from cdlab.solvers.linalg.csr import Csr, Stored, transposed
from cdlab.solvers.linalg.gram import gram_of_columns
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.problem.least_squares import LeastSquares, copied_rows

_SPARE_ROOM = 4  # times the working set, for dense columns; untouched pages cost nothing
# With more new columns, all of the Gram matrix is formed, since symmetry then halves the work.
_MOST_NEW_SHARE = 0.5
_NONE: Indices = np.empty(0, np.int64)


class ColumnCache:
    """Its methods take any problem that has the A of the first."""

    def __init__(self) -> None:
        self._members = _NONE  # the working set, by place
        self._rows = np.empty((0, 0))  # for a dense A: row k is the column of members[k]
        self._pool: tuple[Indices, Csr] | None = None  # for a sparse A: sorted variables, columns
        self._gram_members, self._gram = _NONE, np.empty((0, 0))

    def select(
        self, problem: LeastSquares, wanted: Indices, likely: Indices = _NONE
    ) -> tuple[Indices, Stored]:
        """These variables in some order, and their columns as rows, valid until the next call.

        `likely` are other variables, which are fetched too if that takes a pass over A anyway.
        """
        size, kept = len(wanted), len(self._members)
        # An empty place holds −1, which indexes the extra, false entry of `missing`.
        members, missing = np.full(size, -1), np.zeros(problem.n + 1, bool)
        members[:kept] = self._members[:size]
        missing[wanted] = True
        places = np.flatnonzero(~missing[members])
        missing[members] = False
        members[places] = new = np.flatnonzero(missing)
        self._members = members
        if not isinstance(problem.A, np.ndarray):
            return members, self._sparse_columns(problem, likely)
        if size >= len(self._rows):
            rows = np.empty((min(_SPARE_ROOM * size, problem.n) + 1, len(problem.b)))
            if kept:
                rows[:kept] = self._rows[:kept]
            self._rows = rows
        self._rows[places] = as_dense(problem.columns(new)).T
        return members, self._rows[:size]

    def new_share(self) -> float:
        """The share of the working set's Gram matrix that `gram` would have to form."""
        share = len(self._new_places()) / max(len(self._members), 1)
        return min(share / _MOST_NEW_SHARE, 1.0)

    def gram(self, problem: LeastSquares, columns: Stored) -> Sliced[Array]:
        """The working set's part of P, given what `select` has just returned. Never write to it."""
        new, size, m = self._new_places(), len(self._members), len(problem.b)
        if isinstance(columns, np.ndarray):
            fits = len(new) * columns.size <= slices.MOST_MULTIPLICATIONS
        else:  # each entry of a new column meets at most one row of the working set
            entries = int(np.diff(columns.indptr)[new].sum())
            fits = min(entries * size, len(new) * len(columns.data)) <= slices.most_sparse_entries()
        if fits and len(new) < _MOST_NEW_SHARE * size:
            gram, kept = np.empty((size, size)), min(size, len(self._gram))
            gram[:kept, :kept] = self._gram[:kept, :kept]
            if isinstance(columns, np.ndarray):
                rows = columns[new] @ columns.T
            else:
                rows = np.zeros((len(new), size))
                _add_products(columns, new, transposed(columns, m), rows)
            gram[new], gram[:, new] = rows, rows.T
        else:
            gram, new = (yield from gram_of_columns(columns, m)), np.arange(size)
        if problem.ridge:
            gram[new, new] += problem.ridge
        self._gram_members, self._gram = self._members, gram
        return gram

    def _new_places(self) -> Indices:
        """Where the working set differs from that of the last Gram matrix."""
        known = np.full(len(self._members), -1)
        known[: len(self._gram_members)] = self._gram_members[: len(known)]
        return np.flatnonzero(known != self._members)

    def _sparse_columns(self, problem: LeastSquares, likely: Indices) -> Stored:
        members = self._members
        if problem.has_columns_at_hand:
            self._pool = None
            return problem.stored_columns(members)
        if self._pool:
            variables, columns = self._pool
            places = np.searchsorted(variables, members)
            if (np.append(variables, -1)[places] == members).all():
                return copied_rows(columns, places)
        variables = np.sort(np.concatenate((members, likely)))
        fetched = problem.stored_columns(variables)
        assert isinstance(fetched, Csr)
        self._pool = variables, fetched
        if np.array_equal(variables, members):
            return fetched
        return copied_rows(fetched, np.searchsorted(variables, members))


@kernel
def _add_products(columns: Csr, new: Indices, by_row: Csr, out: Array) -> None:
    """out += columns[new] @ columns', where `by_row` is columns'."""
    for a in range(len(new)):
        for k in range(columns.indptr[new[a]], columns.indptr[new[a] + 1]):
            i, value = columns.indices[k], columns.data[k]
            for at in range(by_row.indptr[i], by_row.indptr[i + 1]):
                out[a, by_row.indices[at]] += value * by_row.data[at]

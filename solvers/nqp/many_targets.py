"""Bounded least squares for many right-hand sides on one A, as in spectral unmixing.

`solve_nnls` comes here when b is a matrix. Under `auto` and with up to 500 variables, blocks of
columns go to the active-set kernel of `auto/active_set.py`, on all cores. They share A'A, and their
gradients and termination tests are matrix products. Every column that is left is solved on its own.
"""

import math
from collections.abc import Iterator

import numpy as np

from cdlab.solvers.core.arrays import Array, Indices, MatrixLike
from cdlab.solvers.core.driver import Outcome, Status
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.machine import usable_cores
from cdlab.solvers.core.threads import map_blocks
from cdlab.solvers.core.validation import as_floats, require_dense_size, require_finite
from cdlab.solvers.linalg import slices
from cdlab.solvers.nqp.auto.active_set import LEAST_PIVOT, SURE_PIVOT, solve_rows
from cdlab.solvers.nqp.options import Options, process_for
from cdlab.solvers.nqp.problem.inputs import LARGEST_NORM, starting_point
from cdlab.solvers.nqp.problem.least_squares import LeastSquares
from cdlab.solvers.nqp.series import Series, SeriesResult
from cdlab.solvers.nqp.termination.componentwise import componentwise_tolerance

_MOST_VARIABLES = 500  # for the kernel, in which one column takes about n³ operations
_BLOCK_ENTRIES = 400_000  # of B in one block, so that its passes stay in cache
_BLOCK_WORK = 4e8  # operations of the kernel on one block: about 0.1 s
_BLOCKS_PER_STEP = 8  # if they are cheap; fewer would leave cores waiting for each other
_OPERATIONS_PER_ENTRY = 8  # the kernel works in cache, and makes so many while memory gives one
_CANCELLATION = 1e-5  # a sum that is this share of its terms has lost five digits


class ManyTargets(Series):
    """The series whose problem k has column k of B as its b."""

    def __init__(self, shared: LeastSquares, B: Array, options: Options) -> None:
        m, k = B.shape
        if m != len(shared.b):
            raise InputError(
                f"b is {m} × {k}, but A has {len(shared.b)} rows. Put each right-hand side in a "
                "column."
            )
        require_dense_size((shared.n, k), "x")
        with np.errstate(all="ignore"):
            self._squares = np.einsum("ij,ij->j", B, B)
        if not self._squares.max() < LARGEST_NORM**2:
            require_finite(B, "b")
            raise InputError("b is too large for ‖b‖² to be held in double precision.")
        self._shared, self._B = shared, B
        process_for(shared, options | {"x0": None})  # refuses a bad option now
        super().__init__(_starts(shared, options["x0"], k), options)

    def problem(self, k: int) -> LeastSquares:
        return self._shared.varied(b=self._B[:, k].copy())

    def work(self) -> Iterator[bool]:
        shared, (m, count) = self._shared, self._B.shape
        yield from (False for _ in shared.prepare())
        at_once = self.options["method"] == "auto" and self.options["max_epochs"] > 0
        if at_once and 0 < shared.n <= _MOST_VARIABLES:
            most = min(_BLOCK_ENTRIES / max(m, 1), _BLOCK_WORK / shared.n**3)
            # An even number of equal blocks keeps two cores equally busy.
            width = math.ceil(count / (2 * math.ceil(count / max(2 * most, 1))))
            blocks = [slice(at, at + width) for at in range(0, count, width)]
            affordable = slices.MOST_ENTRIES // (
                shared.A.size + width * shared.n**3 // _OPERATIONS_PER_ENTRY + 1
            )
            per_step = min(max(affordable, usable_cores()), _BLOCKS_PER_STEP)
            for at in range(0, len(blocks), per_step):
                map_blocks(self._solve_together, blocks[at : at + per_step])
                yield True
        for k in np.flatnonzero(self.statuses == ""):
            yield from self.solve(int(k))

    def result(self, outcome: Outcome) -> SeriesResult:
        return SeriesResult(**self.fields(outcome))

    def _solve_together(self, block: slice) -> None:
        """Columns that the kernel is unsure of, or that fail the tests here, stay unsolved."""
        shared, X, B = self._shared, self.x[block], self._B[:, block]
        A, P, term = shared.A, shared.dense_P, shared.term
        D = np.ascontiguousarray(-(A.T @ B).T)
        pivots, steps = solve_rows(P, term.table, X, D + X @ P)
        G = D + X @ P
        squares = self._squares[block] + np.einsum("ij,ij->i", X, G + D)
        # That sum cancels for a close fit, which is then measured from its residual.
        close = (squares < _CANCELLATION * self._squares[block]) | (pivots <= SURE_PIVOT)
        if close.any():
            G[close], squares[close] = self._gradients(X[close], B[:, close])
        rough: Indices = np.flatnonzero((pivots >= LEAST_PIVOT) & (pivots <= SURE_PIVOT))
        if len(rough):  # once more, from a gradient that has the digits which A'A lacks
            refined = X[rough]
            pivots[rough], more = solve_rows(P, term.table, refined, G[rough])
            X[rough], steps[rough] = refined, steps[rough] + more
            G[rough], squares[rough] = self._gradients(refined, B[:, rough])
        origin, tol = term.origin(), self.options["tol"]
        projected = np.maximum(-term.margin(X, G), 0.0)
        units = _row_norms(np.maximum(-term.margin(origin, D + origin @ P), 0.0))
        residuals = _row_norms(projected) / np.where(units > 0, units, 1.0)
        sizes = np.abs(D) + term.l1 + shared.curvature * np.abs(X)
        componentwise = (projected <= componentwise_tolerance(tol, shared.n) * sizes).all(axis=1)
        self.statuses[block][(pivots >= LEAST_PIVOT) & (residuals <= tol) & componentwise] = (
            Status.CONVERGED
        )
        self.objectives[block] = 0.5 * squares + np.abs(X) @ term.l1
        self.residuals[block], self.epochs[block] = residuals, steps

    def _gradients(self, X: Array, B: Array) -> tuple[Array, Array]:
        """The gradients as rows, from the residuals, and the squared norms of those."""
        R = self._shared.A @ X.T
        R -= B
        return np.ascontiguousarray((self._shared.A.T @ R).T), np.einsum("ij,ij->j", R, R)


def _row_norms(rows: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)))


def _starts(shared: LeastSquares, x0: MatrixLike | None, count: int) -> Array:
    """A start for each problem, as rows. `x0` is one for all, or has a column for each."""
    given = None if x0 is None else as_floats(x0, "x0")
    if given is not None and given.shape == (shared.n, count):
        return np.array([starting_point(shared, column) for column in given.T])
    return np.tile(starting_point(shared, given), (count, 1))

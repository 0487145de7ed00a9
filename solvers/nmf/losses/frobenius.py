"""The least-squares loss, as NQPs for the rows of one factor while the other is fixed.

    minimize  ½‖M − XY'‖² + l1·Σ_k ‖x_k‖₁‖y_k‖₂   over X ≥ 0 and Y ≥ 0

With Y fixed, a row x of X minimizes ½x'Gx − c'x over x ≥ 0, where G = Y'Y and c is that row of MY,
less l1·‖y_k‖ in entry k. These are the paper's subproblems (12a) and (12b). All rows share G,
unless entries are missing: then each row's G sums over its observed columns alone.

The penalty is not in the paper. It is the 1-norm of the bases when the columns of Y have length 1,
written so that rescaling a component cannot change it. For the update of Y it is replaced by a
quadratic upper bound (majorization), which adds a ridge to G.

The error comes from the expansion ‖M‖² − 2⟨M, XY'⟩ + ‖XY'‖², whose terms the last update has at
hand. When the fit is so close that they cancel, it is summed from the entries instead.
"""

from typing import NamedTuple

import numpy as np

from cdlab.solvers.core.arrays import Array, Floats
from cdlab.solvers.nmf.factors import Factors, gram_of
from cdlab.solvers.nmf.losses.objective import Fit, Objective, RowSolver
from cdlab.solvers.nmf.losses.sparse_product import rows_times
from cdlab.solvers.nmf.losses.target import Target
from cdlab.solvers.nmf.turns import Turns

# The expansion's rounding error is about ε·‖M‖². So it is used only while the squared error is
# above these shares of ‖M‖². They leave about three digits (in single precision), five, and nine.
LEAST_SINGLE_ESTIMATE = 3e-4
_LEAST_ESTIMATE = 1e-11
_LEAST_FOR_NINE_DIGITS = 1e-6


class RowProblems(NamedTuple):
    """The NQPs min ½x'Gx − linear·x, x ≥ 0, for a block of rows, whose solutions go into X."""

    grams: Floats  # (1, r, r), or (rows, r, r) when entries are missing
    linear: Floats  # (rows, r)
    X: Floats  # (rows, r)
    ridge: Array | None = None  # (r,) the penalty's share of the Gram matrices' diagonal

    def gram_products(self) -> Floats:
        """G·x for every row."""
        if len(self.grams) == 1:
            return np.asarray(self.X @ self.grams[0])
        return np.asarray(np.matmul(self.grams, self.X[:, :, None])[:, :, 0])

    def gradient(self) -> Floats:
        product = self.gram_products()
        product -= self.linear
        return product

    def doubled_value(self) -> float:
        """Σ x'Gx − 2·linear·x, in double precision."""
        X = self.X.astype(float, copy=False)
        if len(self.grams) == 1:
            curvature = np.vdot(self.grams[0], X.T @ X)
        else:
            curvature = np.vdot(X, self._replace(X=X).gram_products())
        return float(curvature - 2 * np.vdot(X, self.linear))


class Frobenius(Objective):
    """Least squares for a matrix, with the penalty."""

    def update(self, mode: int, factors: Factors, solver: RowSolver) -> Turns[Fit | None]:
        X, Y = factors
        if mode == 0:
            gram = yield from gram_of(Y)
            threshold = self.l1 * np.sqrt(gram.diagonal()) if self.l1 else None
            yield from update_rows(self.target, X, Y, gram, solver, threshold=threshold)
            return None
        ridge = None
        if self.l1:
            # ‖y‖ ≤ ½(‖y‖²/‖y₀‖ + ‖y₀‖), with equality at the present y₀, so descent is kept.
            lengths, weights = np.linalg.norm(Y, axis=0), self.l1 * X.sum(axis=0, dtype=float)
            X[:, lengths == 0] = 0.0  # the bound is infinite there: such a component stays dead
            ridge = np.divide(weights, lengths, out=np.zeros(len(weights)), where=lengths > 0)
        gram = yield from gram_of(X)
        change = yield from update_rows(
            self.target.T, Y, X, gram, solver, ridge=ridge, measure=True
        )
        return self._fit(factors, change)

    def measure(self, factors: Factors, near: Fit | None = None) -> Turns[Fit]:
        fit = self._fit(factors, -np.inf)
        if near is None or not self._is_below(_LEAST_FOR_NINE_DIGITS, near):
            X, Y = self.matrices(factors)
            gram = yield from gram_of(X)
            change = yield from update_rows(
                self.target.T, Y, X, gram, lambda rows: None, measure=True
            )
            fit = self._fit(factors, change)
        return (yield from self._from_entries_below(_LEAST_FOR_NINE_DIGITS, factors, fit))

    def refined(self, factors: Factors, fit: Fit) -> Turns[Fit]:
        return self._from_entries_below(_LEAST_ESTIMATE, factors, fit)

    def _is_below(self, share: float, fit: Fit) -> bool:
        """Whether the squared error is below this share of ‖M‖², or below single precision's."""
        if self.target.is_single and self.target.is_dense:
            share = LEAST_SINGLE_ESTIMATE
        return fit.squared_error <= share * self.target.squared_norm

    def _from_entries_below(self, share: float, factors: Factors, fit: Fit) -> Turns[Fit]:
        if not self._is_below(share, fit):
            return fit
        error = yield from self.target.sum_of_squared_residuals(*self.matrices(factors))
        return fit._replace(squared_error=error)

    def _fit(self, factors: Factors, change: float) -> Fit:
        """`change` is ‖M − XY'‖² − ‖M‖²."""
        error = max(self.target.squared_norm + change, 0.0)
        if not self.l1:
            return Fit(error)
        X, Y = factors
        sizes = X.sum(axis=0, dtype=float) @ np.sqrt(np.einsum("ik,ik->k", Y, Y, dtype=float))
        return Fit(error, self.l1 * float(sizes))


def update_rows(
    target: Target,
    factor: Floats,
    fixed: Floats,
    gram: Array,
    solver: RowSolver,
    *,
    threshold: Array | None = None,
    ridge: Array | None = None,
    measure: bool = False,
) -> Turns[float]:
    """Let `solver` improve the rows of `factor` in place. `gram` is that of `fixed`.

    The penalty enters as a `threshold` on the linear terms, or as a `ridge` on the diagonal. If
    asked to `measure`, returns ‖M − factor·fixed'‖² − ‖M‖² after the update.
    """
    left, right = target.operands(fixed)

    def solve(place: slice) -> Turns[float]:
        products, X = rows_times(left, place, right), factor[place]
        grams = gram[None] if target.observed is None else (yield from target.grams(place, fixed))
        penalised = grams if ridge is None else grams + np.diag(ridge)
        linear = products if threshold is None else products - threshold.astype(X.dtype)
        problems = RowProblems(penalised.astype(X.dtype, copy=False), linear, X, ridge)
        yield from solver(problems) or ()
        return RowProblems(grams, products, X).doubled_value() if measure else 0.0

    return sum((yield from target.over_row_problems(solve, factor.shape[1])))

"""The lasso and its path: least squares with an ℓ1 weight.

The lasso has no solver of its own: every method takes ℓ1 weights. The path is computed on a grid of
weights from the largest down, each problem starting at the last solution, as in glmnet. An
intercept, standardizing and weighted rows are a change of variables: see `regression/`.

Reference: J. Friedman, T. Hastie and R. Tibshirani, Regularization paths for generalized linear
models via coordinate descent, Journal of Statistical Software 33(1), 2010.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np

from cdlab.solvers.core.arrays import Array, MatrixLike
from cdlab.solvers.core.driver import Outcome, Run, Verdict, make_run
from cdlab.solvers.core.entry import defaults_filler, finished, spelled_out
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_floats, as_vector, require_dense_size
from cdlab.solvers.nqp.auto.continuation import Continuation
from cdlab.solvers.nqp.options import Options, process_for
from cdlab.solvers.nqp.problem.least_squares import LeastSquares
from cdlab.solvers.nqp.process import NqpResult
from cdlab.solvers.nqp.regression.lasso_problem import (
    LassoProblem,
    Model,
    as_penalty_factors,
    largest_weight,
    least_point,
    null_solution,
    with_weights,
)
from cdlab.solvers.nqp.series import Series, SeriesResult

# The default grid has as many points, and ends at the same share of its start, as scikit-learn's.
# For a wide A it ends earlier, because smaller weights nearly interpolate b and are slow.
_PATH_POINTS, _LOWEST_SHARE, _LOWEST_SHARE_IF_WIDE = 100, 1e-3, 1e-2


class LassoOptions(Model, Options, total=False):
    """The keywords of the model, and those of the solver."""


with_lasso_defaults = defaults_filler(LassoOptions)


@dataclass(frozen=True, kw_only=True)
class LassoResult(NqpResult):
    """The result of `solve_lasso`: an `NqpResult` with an intercept.

    Attributes
    ----------
    x : ndarray of shape (n,)
        The coefficients of the given A. They are within the bounds whatever the status.
    intercept : float
        The model's constant, or 0 if none was asked for. The fit is `A @ x + intercept`.
    objective : float
        The objective at `x` and `intercept`.
    residual : float
        The relative residual of the problem that was solved, which is `LassoProblem`'s.
    epochs : float
        The number of updates divided by the number of variables.
    picks : ndarray of shape (n,) or None
        How often each coefficient was updated, for the methods that take one at a time.
    status : Status
        Why the run ended. Only `converged` says that `x` is a solution.
    message : str
        The same in a sentence, with any notes on the input.
    seconds : float
        The time that the method's steps took, without input checks, compiling and measuring.
    history : History
        The columns of an `NqpResult`'s.
    """

    intercept: float = 0.0


@spelled_out(Options)
@spelled_out(Model)
def start_lasso(
    A: MatrixLike, b: MatrixLike, l1: MatrixLike, **options: Unpack[LassoOptions]
) -> Run[LassoResult]:
    """Minimise ½‖Ax − b‖² + Σ l1_i·|x_i| + ½·l2·‖x‖².

    By default no intercept is fitted, and the columns are not standardized. A table of measurements
    nearly always needs both: pass `intercept=True, standardize=True`.

    Parameters
    ----------
    A : array_like or sparse matrix of shape (m, n)
        Any real matrix. A sparse one stays sparse, and a large A'A is never formed.
    b : array_like of shape (m,)
        The target.
    l1 : float or array_like of shape (n,)
        The non-negative ℓ1 weight, or one for each variable. scikit-learn's `alpha` is l1/m.
    x0 : array_like of shape (n,), optional
        The start, in the units of the given A. By default it is the feasible point nearest to zero.

    Returns
    -------
    LassoResult
        The coefficients `x` and the `intercept`, in the units of the given A and b, with their
        `status`, `objective`, `residual` and `history`.

    Raises
    ------
    InputError
        For wrong shapes, NaN, a negative weight, crossed bounds, or a bad option.

    Examples
    --------
    With orthonormal columns, the lasso moves each entry of b towards zero by `l1`.

    >>> import numpy as np
    >>> from cdlab.solvers import solve_lasso
    >>> solve_lasso(np.eye(3), [3, -2, 0.5], 1.0).x
    array([ 2., -1.,  0.])

    A line through three years:

    >>> fit = solve_lasso([[2001], [2002], [2003]], [5, 7, 9], 0.0, intercept=True)
    >>> print(fit.x.round(6), round(fit.intercept, 6))
    [2.] -3997.0
    """
    options = with_lasso_defaults(options)
    return make_run(_Fit(_problem(A, b, l1, options), options), options)


@dataclass(frozen=True, kw_only=True)
class PathResult(SeriesResult):
    """The result of `lasso_path`, for k weights.

    Attributes
    ----------
    l1s : ndarray of shape (k,)
        The weights, in the order in which they were given.
    x : ndarray of shape (n, k)
        Column j is the solution for `l1s[j]`, in the units of the given A.
    intercepts : ndarray of shape (k,)
        Each column's intercept, or zeros if none was asked for.
    scales : ndarray of shape (n,)
        What each column was divided by: its standard deviation with `standardize`, or else 1.
    labels : tuple of str
        The names of the coefficients, if A was a data frame.
    statuses : ndarray of str, shape (k,)
        Each column's status. Columns that the run did not reach have the run's status.
    objectives, residuals : ndarray of shape (k,)
        Each column's objective and relative residual, or NaN if it was not reached.
    column_epochs : ndarray of shape (k,)
        The epochs that each column took.
    objective, epochs : float
        The sums over the columns.
    residual : float
        The largest relative residual.
    picks : None
        Updates are not counted by variable.
    status : Status
        It is `converged` only if every column's is.
    message : str
        How many columns did not converge, and why the first of them did not.
    seconds : float
        The time that the steps took, without input checks and compiling.
    history : History
        The columns seconds, solved and epochs.

    Examples
    --------
    >>> from cdlab.solvers import lasso_path
    >>> path = lasso_path([[1], [2], [3]], [5, 7, 9], [4, 2, 0], intercept=True)
    >>> print(path.x.round(6), path.intercepts.round(6))
    [[0. 1. 2.]] [7. 5. 3.]
    """

    l1s: Array
    intercepts: Array
    scales: Array = field(repr=False)
    labels: tuple[str, ...] = field(default=(), repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A path that version 0.2.0 pickled has no intercepts or scales."""
        n, k = state["x"].shape
        vars(self).update({"intercepts": np.zeros(k), "scales": np.ones(n), **state})


@spelled_out(Options)
@spelled_out(Model)
def start_lasso_path(
    A: MatrixLike,
    b: MatrixLike,
    l1s: MatrixLike | None = None,
    *,
    penalty_factors: MatrixLike = 1.0,
    **options: Unpack[LassoOptions],
) -> Run[PathResult]:
    """Solve the lasso for a series of weights, from the largest down, each from the last solution.

    `tol` and `max_epochs` hold for each weight, and `time_limit` for the whole path.

    Parameters
    ----------
    A : array_like or sparse matrix of shape (m, n)
        Any real matrix. A sparse one stays sparse, and a large A'A is never formed.
    b : array_like of shape (m,)
        The target.
    l1s : array_like of shape (k,), optional
        The non-negative weights, in any order. By default there are 100, spaced geometrically from
        λmax down to a thousandth of it, or to a hundredth if n > m. λmax is the least weight at
        which every penalized coefficient is zero, or as near to it as its bounds allow.
    penalty_factors : float or array_like of shape (n,), default 1.0
        What the weight is multiplied by for each coefficient. 0 leaves one unpenalized. The factors
        are not rescaled, and do not apply to the ridge term.
    x0 : array_like of shape (n,), optional
        The start for the largest weight, in the units of the given A.

    Returns
    -------
    PathResult
        Column j of its `x`, which has shape (n, k), is the solution for `l1s[j]`. `intercepts`,
        `statuses`, `objectives`, `residuals` and `column_epochs` have an entry for each weight.
        `status` is `converged` only if every column's is, `objective` and `epochs` are sums, and
        `residual` is the largest.

    Raises
    ------
    InputError
        For wrong shapes, NaN, a negative weight, crossed bounds, or a bad option.

    References
    ----------
    J. Friedman, T. Hastie and R. Tibshirani, Regularization paths for generalized linear models via
    coordinate descent, Journal of Statistical Software 33(1), 2010.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.solvers import lasso_path
    >>> lasso_path(np.eye(2), [3, -2], [3, 2, 1]).x
    array([[ 0.,  1.,  2.],
           [ 0.,  0., -1.]])
    """
    options = with_lasso_defaults(options)
    return make_run(LassoPath(A, b, l1s, penalty_factors, options), options)


solve_lasso = finished(start_lasso, "solve_lasso", may_interpret=True)
lasso_path = finished(start_lasso_path, "lasso_path", may_interpret=True)


def _problem(A: MatrixLike, b: MatrixLike, l1: MatrixLike, options: LassoOptions) -> LassoProblem:
    model: Any = {name: value for name, value in options.items() if name in Model.__annotations__}
    return LassoProblem(A, b, l1, x0=options["x0"], **model)


class _Fit:
    """A process for the driver that solves the transformed problem, and reports the user's."""

    def __init__(self, lasso: LassoProblem, options: Options) -> None:
        self._lasso = lasso
        self._process = process_for(lasso.least_squares, options, x=lasso.start)

    def step(self) -> bool:
        return self._process.step()

    def verdict(self) -> Verdict | None:
        return self._process.verdict()

    def measure(self) -> dict[str, float]:
        row = self._process.measure()
        row["nonzeros"] -= int(np.count_nonzero(self._process.method.x[self._lasso.n :]))
        return row

    def iterate(self) -> dict[str, Any]:
        return self._in_given_units(self._process.iterate())

    def result(self, outcome: Outcome) -> LassoResult:
        return LassoResult(**self._in_given_units(vars(self._process.result(outcome))))

    def _in_given_units(self, fields: dict[str, Any]) -> dict[str, Any]:
        x, intercept = self._lasso.coefficients(fields["x"])
        picks = None if fields["picks"] is None else fields["picks"][: self._lasso.n]
        return fields | {"x": x, "intercept": intercept, "picks": picks}


class LassoPath(Series):
    """The series whose problem k has the weight `l1s[k]`. `x` holds the transformed variables."""

    def __init__(
        self,
        A: MatrixLike,
        b: MatrixLike,
        l1s: MatrixLike | None,
        penalty_factors: MatrixLike,
        options: LassoOptions,
    ) -> None:
        self.lasso = lasso = _problem(A, b, 0.0, options)
        self._shared = lasso.least_squares
        self._factors = as_penalty_factors(penalty_factors, lasso)
        # With unpenalized columns λmax takes a solve, so `work` finds it, under the run's limits.
        self._grid_is_provisional = l1s is None and not self._factors.all()
        if l1s is None:
            self.l1s = self._default_grid(least_point(lasso))
        else:
            self.l1s = as_vector(l1s, "l1s", as_floats(l1s, "l1s").size, "")
            if not len(self.l1s) or self.l1s.min() < 0:
                raise InputError("l1s must hold one weight or more, and none may be negative.")
        require_dense_size((self._shared.n, len(self.l1s)), "The path")
        process_for(self._shared, options, x=lasso.start.copy())  # refuses a bad option now
        super().__init__(np.tile(lasso.start, (len(self.l1s), 1)), options)

    def problem(self, k: int) -> LeastSquares:
        return with_weights(self._shared, self.l1s[k] * self._factors)

    def work(self) -> Iterator[bool]:
        if self._grid_is_provisional:
            yield from (False for _ in self._find_grid())
        last, continuation = 0, Continuation(self.options["tol"], self.options["atol"])
        for k in np.argsort(-self.l1s, kind="stable"):
            self.x[k], last = self.x[last], k
            yield from self.continue_to(int(k), continuation)

    def iterate(self) -> dict[str, Array]:
        x, intercepts = self.lasso.coefficients(np.array(self.x.T))
        return {"x": x, "intercepts": intercepts}

    def result(self, outcome: Outcome) -> PathResult:
        fields = self.fields(outcome)
        fields["x"], fields["intercepts"] = self.lasso.coefficients(fields["x"])
        fields["message"] = " ".join((outcome.message, *self.lasso.notes))
        return PathResult(
            **fields, l1s=self.l1s, scales=np.array(self.lasso.scales), labels=self.lasso.labels
        )

    def _find_grid(self) -> Iterator[None]:
        null = yield from null_solution(self.lasso, self._factors)
        self.l1s = self._default_grid(null)
        if self.options["x0"] is None:
            self.x[0] = null

    def _default_grid(self, null: Array) -> Array:
        lowest = _LOWEST_SHARE_IF_WIDE if self.lasso.n > self.lasso.rows else _LOWEST_SHARE
        largest = largest_weight(self.lasso, self._factors, null)
        return largest * np.geomspace(1, lowest, _PATH_POINTS)

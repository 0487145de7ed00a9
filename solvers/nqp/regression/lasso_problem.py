"""The lasso with an intercept, standardized columns and weighted rows, as a plain lasso.

    minimise  ½·Σ w_i·(a_i'x + c − b_i)² + Σ l1_j·s_j·|x_j| + ½·l2·Σ (s_j·x_j)²    over lb ≤ x ≤ ub

s_j is column j's standard deviation, or 1. The solvers work on z_j = s_j·x_j, with each row times
√w_i. For a dense A, centring eliminates c. A sparse A gets a last column of ones instead, whose
variable has no weight and no bounds. So every method solves this model without knowing of it.

Reference: J. Friedman, T. Hastie and R. Tibshirani, Regularization paths for generalized linear
models via coordinate descent, Journal of Statistical Software 33(1), 2010.
"""

from collections.abc import Sequence
from copy import copy
from typing import Annotated, Any, Self, TypedDict, Unpack

import numpy as np
from scipy import sparse

from cdlab.solvers.core.arrays import EPS, Array, MatrixLike, Sparse
from cdlab.solvers.core.entry import defaults_filler, spelled_out
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.generators import run_to_end
from cdlab.solvers.core.validation import as_dense_or_sparse, as_floats, as_number, as_vector
from cdlab.solvers.linalg.convexity import stays_sparse
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.options import process_for, with_defaults
from cdlab.solvers.nqp.problem.inputs import checked_least_squares, starting_point
from cdlab.solvers.nqp.problem.least_squares import LeastSquares
from cdlab.solvers.nqp.problem.separable import Separable, as_separable
from cdlab.solvers.nqp.regression.standardization import centred, standardized, with_ones

_NAMED_COLUMNS = 5  # in a note, which should fit on a line or two


class Model(TypedDict, total=False):
    """The keywords that describe a lasso apart from its ℓ1 weight, each with its default.

    Parameters
    ----------
    l2 : float, default 0.0
        The weight of the ridge term. With both weights the problem is the elastic net.
    lb, ub : float or array_like of shape (n,), default -inf and inf
        The bounds of the coefficients, in the units of the given A.
    intercept : bool, default False
        Add a constant to the model, which has no penalty and no bounds.
    standardize : bool, default False
        Penalize each coefficient times its column's population standard deviation, as glmnet does,
        so that the columns' units do not matter. Results are still in the units of the given A.
    sample_weight : array_like of shape (m,), optional
        Each row's non-negative weight. A weight of 2 counts the row twice, and 0 leaves it out.
    """

    l2: Annotated[float, 0.0]
    lb: Annotated[MatrixLike, -np.inf]
    ub: Annotated[MatrixLike, np.inf]
    intercept: Annotated[bool, False]
    standardize: Annotated[bool, False]
    sample_weight: Annotated[MatrixLike | None, None]


_with_model_defaults = defaults_filler(Model)


class LassoProblem:
    """A lasso as the solvers see it, after centring, standardizing and weighting.

    `race`, `diagnose` and `kkt_report` take it as their problem. Their points are in the solvers'
    variables, which `coefficients` turns back into the units of the given A. `solve_lasso` does
    both steps itself.

    Parameters
    ----------
    A : array_like or sparse matrix of shape (m, n)
        Any real matrix. A sparse one stays sparse, and with `intercept` it gets one more variable.
    b : array_like of shape (m,)
        The target.
    l1 : float or array_like of shape (n,), default 0.0
        The non-negative ℓ1 weight, or one for each coefficient.
    x0 : array_like of shape (n,), optional
        The start, in the units of the given A.
    labels : sequence of str, optional
        The columns' names, for the notes. By default they are a data frame's own.
    l2, lb, ub, intercept, standardize, sample_weight
        The model, as in `solve_lasso`.

    Attributes
    ----------
    kind : str
        "lasso".
    data : tuple
        The transformed A, b and ℓ1 weights.
    options : dict
        The transformed bounds, ridge weight and start, where there are any.
    n : int
        The number of coefficients, without the intercept.
    has_intercept : bool
        Whether the model has one.
    scales : ndarray of shape (n,)
        What each column was divided by.
    labels : tuple of str
        The columns' names, if they have any.
    notes : tuple of str
        What a user should know of the result, such as which columns are constant.

    Examples
    --------
    >>> from cdlab.solvers import LassoProblem, race
    >>> A, b = [[2001], [2002], [2003]], [5, 7, 9]
    >>> problem = LassoProblem(A, b, intercept=True, standardize=True)
    >>> finished = race(problem.with_l1(problem.l1_max() / 2), ["greedy", "cyclic"])
    >>> x, intercept = problem.coefficients(finished.reference.x)
    >>> print(x.round(6), round(intercept, 6))
    [1.] -1995.0
    """

    kind = "lasso"

    @spelled_out(Model)
    def __init__(
        self,
        A: MatrixLike,
        b: MatrixLike,
        l1: MatrixLike = 0.0,
        *,
        x0: MatrixLike | None = None,
        labels: Sequence[str] = (),
        **model: Unpack[Model],
    ) -> None:
        model = _with_model_defaults(model)
        self.labels = tuple(map(str, labels if len(labels) else getattr(A, "columns", ())))
        for name, value in {"l1": l1, "x0": x0, "lb": model["lb"], "ub": model["ub"]}.items():
            _require_same_order(value, name, self.labels)
        self.notes: tuple[str, ...] = ()
        self._target_offset = 0.0
        self.has_intercept = _as_switch(model["intercept"], "intercept")
        standardize = _as_switch(model["standardize"], "standardize")
        if self.has_intercept or standardize or model["sample_weight"] is not None:
            self._transform(A, b, l1, x0, model)
        else:  # A is not even copied
            self.least_squares = plain = checked_least_squares(
                A, b, lb=model["lb"], ub=model["ub"], l1=l1, l2=model["l2"]
            )
            self.n, self.rows, self._bounds = plain.n, len(plain.b), plain.term
            self.scales, self._offsets = np.broadcast_to(1.0, self.n), np.broadcast_to(0.0, self.n)
            self.start = starting_point(plain, x0)
            self._require_labels()

    @property
    def data(self) -> tuple[Any, ...]:
        problem = self.least_squares
        l1 = problem.term.l1
        return problem.A, problem.b, l1 if len(set(l1)) != 1 else float(l1[0])

    @property
    def options(self) -> dict[str, Any]:
        term, ridge = self.least_squares.term, self.least_squares.ridge
        bounds = {"lb": term.lb, "ub": term.ub}
        options: dict[str, Any] = {k: v for k, v in bounds.items() if np.isfinite(v).any()}
        if ridge:
            options["l2"] = ridge
        if (self.start != term.origin()).any():
            options["x0"] = self.start
        return options

    def with_l1(self, l1: MatrixLike) -> Self:
        """The same problem with another ℓ1 weight. The transformed matrix is shared.

        Parameters
        ----------
        l1 : float or array_like of shape (n,)
            The non-negative weight, or one for each coefficient.
        """
        _require_same_order(l1, "l1", self.labels)
        other = copy(self)
        weights = as_separable(self.n, -np.inf, np.inf, l1).l1
        other.least_squares = with_weights(self.least_squares, weights)
        return other

    def l1_max(self, penalty_factors: MatrixLike = 1.0) -> float:
        """λmax: the least weight at which each penalized coefficient is as near zero as it may be.

        Parameters
        ----------
        penalty_factors : float or array_like of shape (n,), default 1.0
            What the weight is multiplied by for each coefficient, as in `lasso_path`.
        """
        factors = as_penalty_factors(penalty_factors, self)
        return largest_weight(self, factors, run_to_end(null_solution(self, factors)))

    def coefficients(self, z: MatrixLike) -> tuple[Array, Any]:
        """The coefficients and the intercept, in the units of the given A and b.

        Parameters
        ----------
        z : array_like
            A point in the solvers' variables, such as the `x` of a race's entry. If it is a matrix
            with a point in each column, there is a column and an intercept for each.
        """
        n, term = self.n, self.least_squares.term
        points = as_floats(z, "z").T
        if points.shape[-1:] != (term.n,):
            raise InputError(
                f"z has the shape {points.T.shape}, but the problem has {term.n} variables."
            )
        if self._bounds is term:  # nothing was transformed
            return points.T, np.zeros(len(points)) if points.ndim > 1 else 0.0
        scaled = points[..., :n]
        # Scaling there and back may round, but a coefficient at a bound must equal it.
        x = np.where(scaled <= term.lb[:n], self._bounds.lb, scaled / self.scales)
        x = self._bounds.clip(np.where(scaled >= term.ub[:n], self._bounds.ub, x))
        intercepts = np.zeros(x.shape[:-1])
        if self.has_intercept:
            intercepts = self._target_offset + points[..., n:].sum(axis=-1) - x @ self._offsets
        return x.T, intercepts if intercepts.ndim else float(intercepts)

    def _transform(
        self, A: MatrixLike, b: MatrixLike, l1: MatrixLike, x0: MatrixLike | None, model: Model
    ) -> None:
        kept_rows, target, weights = checked_table(A, b, model["sample_weight"])
        if not weights.all():
            kept = np.flatnonzero(weights)
            kept_rows, target, weights = kept_rows[kept], target[kept], weights[kept]
        self.rows, self.n = kept_rows.shape
        self._require_labels()
        self._bounds = given = as_separable(self.n, model["lb"], model["ub"], l1)
        shares, ridge = weights / weights.sum(), as_number(model["l2"], "l2")
        matrix: Any
        matrix, self._offsets, self.scales, constant = standardized(
            kept_rows, shares, centre=self.has_intercept, scale=model["standardize"]
        )
        table = np.array([given.lb * self.scales, given.ub * self.scales, given.l1])
        start = given.start(x0)
        if self.has_intercept:
            start = np.where(constant, given.origin(), start)  # no gradient would move these
            column, (self._target_offset,), (spread,) = centred(target[:, None], shares)
            target = column[:, 0]
        has_ones = self.has_intercept and not isinstance(matrix, np.ndarray)
        if has_ones:
            # The tolerance is relative to the projected gradient at zero. With b centred and a
            # weight above λmax, that would be the rounding of b's sum, and no run could converge.
            target, self._target_offset = target + spread, self._target_offset - spread
            matrix = with_ones(matrix)
            table = np.c_[table, [-np.inf, np.inf, 0.0]]
        if model["sample_weight"] is not None:
            roots = np.sqrt(weights)
            matrix, target = sparse.diags_array(roots) @ matrix, roots * target
        if has_ones and ridge:  # as rows of the matrix, since the solvers' own would penalize c
            rows = np.sqrt(ridge) * sparse.eye_array(self.n, self.n + 1, format="csr")
            matrix, target = sparse.vstack([matrix, rows], "csr"), np.r_[target, np.zeros(self.n)]
            ridge = 0.0
        lb, ub, weight = table
        self.least_squares = checked_least_squares(
            matrix, target, lb=lb, ub=ub, l1=weight, l2=ridge
        )
        start = _with_best_intercept(self, start * self.scales)
        self.start = starting_point(self.least_squares, start)
        if constant.any() and (self.has_intercept or model["standardize"]):
            self.least_squares.notes = self.notes = (self._constant_note(np.flatnonzero(constant)),)

    def _require_labels(self) -> None:
        if self.labels and len(self.labels) != self.n:
            raise InputError(f"There are {len(self.labels)} labels for the {self.n} columns of A.")

    def _constant_note(self, columns: Any) -> str:
        names = [repr(self.labels[j]) if self.labels else str(j) for j in columns[:_NAMED_COLUMNS]]
        more = f" and {len(columns) - len(names):,} more" * (len(columns) > len(names))
        subject, pronoun = (
            ("Column {} is", "it") if len(columns) == 1 else ("Columns {} are", "them")
        )
        effect = "the intercept stands for" if self.has_intercept else "standardizing skips"
        return f"{subject.format(', '.join(names) + more)} constant, so {effect} {pronoun}."


def checked_table(
    A: MatrixLike, b: MatrixLike, sample_weight: MatrixLike | None
) -> tuple[Array | Sparse, Array, Array]:
    """A, b and the rows' weights, of which at least one is positive."""
    matrix = as_dense_or_sparse(A, "A", copy=False)
    if not isinstance(matrix, np.ndarray) and not stays_sparse(matrix):
        matrix = matrix.toarray()
    rows = matrix.shape[0]
    if not rows:
        raise InputError("A has no rows, so there is nothing to fit.")
    target, weights = as_vector(b, "b", rows, f"A has {rows} rows"), np.ones(rows)
    if sample_weight is not None:
        weights = as_vector(sample_weight, "sample_weight", rows, f"A has {rows} rows")
        _require_nonnegative(weights, "sample_weight")
        if not weights.any():
            raise InputError("Every entry of sample_weight is 0, so there is nothing to fit.")
    return matrix, target, weights


def as_penalty_factors(value: MatrixLike, lasso: LassoProblem) -> Array:
    """Check a user's `penalty_factors`."""
    _require_same_order(value, "penalty_factors", lasso.labels)
    factors, n = as_floats(value, "penalty_factors"), lasso.n
    factors = factors if factors.ndim else np.full(n, factors)
    factors = as_vector(factors, "penalty_factors", n, f"A has {n} columns")
    _require_nonnegative(factors, "penalty_factors")
    return factors


def with_weights(problem: LeastSquares, weights: Array) -> LeastSquares:
    """The problem with these ℓ1 weights of the coefficients. An intercept's stays 0."""
    padded = np.append(weights, 0.0) if problem.n > len(weights) else weights
    return problem.varied(term=problem.term.reweighted(padded))


def least_point(lasso: LassoProblem) -> Array:
    """The feasible coefficients nearest to zero, with their best intercept."""
    return _with_best_intercept(lasso, lasso.least_squares.term.origin()[: lasso.n])


def null_solution(lasso: LassoProblem, factors: Array) -> Sliced[Array]:
    """The solution for an infinite weight: the best fit by the unpenalized variables alone."""
    z, term = least_point(lasso), lasso.least_squares.term
    if factors.all():
        return z
    lb, ub, held = term.lb.copy(), term.ub.copy(), np.flatnonzero(factors)
    lb[held] = ub[held] = z[held]
    problem = lasso.least_squares.varied(term=Separable(lb, ub, np.zeros(len(z))))
    process = process_for(problem, with_defaults({}), x=z)
    while process.verdict() is None:
        process.step()
        yield
    return process.method.x


def largest_weight(lasso: LassoProblem, factors: Array, z: Array) -> float:
    """λmax, from the gradient at the null solution z. Only a feasible direction counts."""
    problem, penalized = lasso.least_squares, np.flatnonzero(factors)
    g, term = problem.gradient(z), problem.term
    descent = np.maximum(np.where(z < term.ub, -g, 0.0), np.where(z > term.lb, g, 0.0))
    largest = float((descent[penalized] / factors[penalized]).max(initial=0.0))
    # The quotient may have been rounded down, which would let a coefficient leave zero.
    return largest if (factors == 1).all() else largest * (1 + 2 * EPS)


def _with_best_intercept(lasso: LassoProblem, scaled: Array) -> Array:
    """These scaled coefficients, and the optimal one of the column of ones, if there is one."""
    problem = lasso.least_squares
    if problem.n == lasso.n:
        return scaled
    z = np.r_[scaled, 0.0]
    return np.append(scaled, -problem.gradient(z)[-1] / problem.curvature[-1])


def _as_switch(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def _require_same_order(value: object, name: str, labels: tuple[str, ...]) -> None:
    """Entries go by their place, but whoever names them in a pandas Series expects otherwise."""
    index: Any = getattr(value, "index", None)
    if not (np.iterable(index) and all(isinstance(each, str) for each in index)):
        return
    if tuple(index) != labels and set(index) == set(labels):
        raise InputError(
            f"{name} names the columns in another order than A does. Pass {name}[A.columns]."
        )


def _require_nonnegative(values: Array, name: str) -> None:
    if (values < 0).any():
        i = int(np.argmax(values < 0))
        raise InputError(f"{name}[{i}] is {values[i]:g}, but it must be ≥ 0.")

"""K-fold cross-validation of the lasso's weight.

The rows are dealt into folds. For each fold, a path is fitted to the other rows, with their own
means and standard deviations, and its squared error is measured on the fold. The grid is that of
the path on all rows. The weights multiply a sum over rows, not a mean, so each fold's are reduced
in proportion to the rows that it is fitted to.

Reference: J. Friedman, T. Hastie and R. Tibshirani, Regularization paths for generalized linear
models via coordinate descent, Journal of Statistical Software 33(1), 2010.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from cdlab.solvers.core.arrays import Array, Indices, Mask, MatrixLike
from cdlab.solvers.core.driver import Outcome, Run, Status, Verdict, make_run
from cdlab.solvers.core.entry import finished, spelled_out
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_count
from cdlab.solvers.nqp.lasso import LassoOptions, LassoPath, PathResult, with_lasso_defaults
from cdlab.solvers.nqp.options import Options
from cdlab.solvers.nqp.regression.lasso_problem import Model, checked_table


@dataclass(frozen=True, kw_only=True)
class CrossValidation(Outcome):
    """The result of `cross_validate_lasso`, for k weights.

    Attributes
    ----------
    l1s : ndarray of shape (k,)
        The weights.
    mean, standard_error : ndarray of shape (k,)
        The mean squared error on the held-out rows, and its standard error over the folds. After
        an interruption they are those of the finished folds, or NaN if there are fewer than two.
    best : float
        The weight of the least mean error, or NaN if there is none.
    one_se : float
        The largest weight whose mean error is within one standard error of the least.
    path : PathResult
        The path on all rows. Its columns `best_index` and `one_se_index` are the two models.
    errors : ndarray of shape (folds, k)
        Each fold's mean squared error, or NaN if the fold was not finished.
    statuses : ndarray of str, shape (folds, k)
        The status of each fit. Those that the run did not reach have the run's status.
    folds : ndarray of int, shape (m,)
        Each row's fold, from 0, or -1 for a row of weight 0.
    status : Status
        It is `converged` only if every fit's is, in every fold and on all rows.
    message : str
        Which folds did not converge or finish, and whether the least error is at the grid's end.
    seconds : float
        The time that the steps took, without input checks and compiling.
    history : History
        The columns seconds, solved and epochs, which count over all the paths.

    Examples
    --------
    >>> from cdlab.solvers import cross_validate_lasso
    >>> A, b = [[1], [2], [3]], [5, 7, 9]
    >>> found = cross_validate_lasso(A, b, l1s=[9, 0], folds=3, intercept=True)
    >>> print(found.mean.round(6), found.best, found.path.x[:, found.best_index].round(6))
    [6. 0.] 0.0 [2.]
    """

    l1s: Array
    mean: Array
    standard_error: Array
    best: float
    one_se: float
    path: PathResult
    errors: Array
    statuses: NDArray[np.str_]
    folds: Indices

    @property
    def best_index(self) -> int | None:
        """The place of `best` in `l1s`, or None if too few folds were finished."""
        return self._index(self.best)

    @property
    def one_se_index(self) -> int | None:
        """The place of `one_se` in `l1s`, or None if too few folds were finished."""
        return self._index(self.one_se)

    def _index(self, l1: float) -> int | None:
        return None if np.isnan(l1) else int(np.argmax(self.l1s == l1))


@spelled_out(Options)
@spelled_out(Model)
def start_cross_validation(
    A: MatrixLike,
    b: MatrixLike,
    *,
    l1s: MatrixLike | None = None,
    folds: int | MatrixLike = 10,
    penalty_factors: MatrixLike = 1.0,
    **options: Unpack[LassoOptions],
) -> Run[CrossValidation]:
    """Choose the lasso's weight by the squared error on held-out rows.

    Each fold is centred and standardized by the rows that it is fitted to, so nothing is learned
    from the held-out ones. `tol` and `max_epochs` hold for each fit, and `time_limit` for them all.

    Parameters
    ----------
    A : array_like or sparse matrix of shape (m, n)
        Any real matrix. A sparse one stays sparse.
    b : array_like of shape (m,)
        The target.
    l1s : array_like of shape (k,), optional
        The weights to try, as they apply to all rows. By default they are those of `lasso_path`.
    folds : int or array_like of shape (m,), default 10
        The number of folds, from 2 to m. Or a label for each row: rows with the same label are
        held out together.
    penalty_factors : float or array_like of shape (n,), default 1.0
        What the weight is multiplied by for each coefficient. 0 leaves one unpenalized.
    seed : int, default 0
        The seed of the folds, and of a method's random orders.

    Returns
    -------
    CrossValidation
        The error curve `mean` over `l1s` with its `standard_error`, the weights `best` and
        `one_se`, and the `path` on all rows. `status` is `converged` only if every fit's is.

    Raises
    ------
    InputError
        For wrong shapes, NaN, a negative weight, more folds than rows, or a bad option.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.solvers import cross_validate_lasso
    >>> rng = np.random.default_rng(0)
    >>> A = rng.normal(size=(100, 6))
    >>> b = 5 + 3 * A[:, 2] + rng.normal(size=100)
    >>> found = cross_validate_lasso(A, b, intercept=True, standardize=True)
    >>> print(found.status, np.flatnonzero(found.path.x[:, found.one_se_index]))
    converged [2]
    """
    options = with_lasso_defaults(options)
    return make_run(_Folds(A, b, l1s, folds, penalty_factors, options), options)


cross_validate_lasso = finished(start_cross_validation, "cross_validate_lasso")


class _Folds:
    """A process for the driver: the path on all rows, and then one path for each fold."""

    def __init__(
        self,
        A: MatrixLike,
        b: MatrixLike,
        l1s: MatrixLike | None,
        folds: int | MatrixLike,
        factors: MatrixLike,
        options: LassoOptions,
    ) -> None:
        self._A, self._b, self._weights = checked_table(A, b, options["sample_weight"])
        self._folds = _assigned(folds, self._weights > 0, as_count(options["seed"], "seed"))
        self._factors, self._options = factors, options
        self._whole = self._current = LassoPath(A, b, l1s, factors, options)
        shape = self._folds.max() + 1, len(self._whole.l1s)
        self._errors, self._statuses = np.full(shape, np.nan), np.full(shape, "", "U10")
        self._earlier = {"solved": 0.0, "epochs": 0.0}  # of the paths before the current one
        self._verdicts: list[Verdict] = []  # of the path on all rows, and then of each fold
        self._work = self._all_paths()

    def step(self) -> bool:
        return next(self._work, False)

    def verdict(self) -> Verdict | None:
        if len(self._verdicts) <= len(self._errors):
            return None
        whole, *folds = self._verdicts
        failed = [fold for fold, each in enumerate(folds) if each.status is not Status.CONVERGED]
        sentences = [f"On all rows, {whole.message}"] * (whole.status is not Status.CONVERGED)
        if failed:
            sentences.append(
                f"{len(failed):,} of {len(folds):,} folds did not converge, so their errors may be "
                f"wrong. In fold {failed[0]}, {folds[failed[0]].message}"
            )
        if sentences:
            return Verdict((folds[failed[0]] if failed else whole).status, " ".join(sentences))
        return Verdict(Status.CONVERGED, f"Converged on all rows and in all {len(folds):,} folds.")

    def measure(self) -> dict[str, float]:
        row = self._current.measure()
        return {name: count + row[name] for name, count in self._earlier.items()}

    def share_done(self) -> float:
        return self.measure()["solved"] / (self._errors.size + len(self._whole.l1s))

    def iterate(self) -> dict[str, Array]:
        return self._whole.iterate()

    def result(self, outcome: Outcome) -> CrossValidation:
        whole = self._verdicts[0] if self._verdicts else outcome
        path = self._whole.result(replace(outcome, status=whole.status, message=whole.message))
        self._statuses[self._statuses == ""] = outcome.status
        count, l1s = max(len(self._verdicts) - 1, 0), path.l1s
        mean, standard_error = np.full((2, len(l1s)), np.nan)
        best = one_se = np.nan
        sentences = [outcome.message]
        if count < len(self._errors):
            sentences.append(f"Only {count} of {len(self._errors):,} folds were finished.")
        if count > 1:
            errors = self._errors[:count]
            sizes = np.bincount(self._folds + 1, self._weights)[1 : count + 1]
            mean = np.average(errors, axis=0, weights=sizes)
            variance = np.average((errors - mean) ** 2, axis=0, weights=sizes)
            standard_error = np.sqrt(variance / (count - 1))
            least = np.lexsort((-l1s, mean))[0]  # a tie goes to the larger weight
            best, one_se = l1s[least], l1s[mean <= mean[least] + standard_error[least]].max()
            if 0 < best == l1s.min() < l1s.max():
                sentences.append("The error is least at the smallest weight that was tried.")
        message = " ".join([*sentences, *self._whole.lasso.notes])
        return CrossValidation(
            **vars(replace(outcome, message=message)),
            l1s=l1s,
            mean=mean,
            standard_error=standard_error,
            best=float(best),
            one_se=float(one_se),
            path=path,
            errors=self._errors,
            statuses=self._statuses,
            folds=self._folds,
        )

    def _all_paths(self) -> Iterator[bool]:
        self._verdicts.append((yield from _to_the_end(self._whole)))
        for fold in range(len(self._errors)):
            held_out = np.flatnonzero(self._folds == fold)
            weights = self._weights.copy()
            weights[held_out] = 0.0
            share, options = weights.sum() / self._weights.sum(), self._options.copy()
            options["sample_weight"], options["l2"] = weights, share * options["l2"]
            path = LassoPath(self._A, self._b, share * self._whole.l1s, self._factors, options)
            self._earlier, self._current = self.measure(), path
            yield False
            verdict = yield from _to_the_end(path)
            x, intercepts = path.lasso.coefficients(path.x.T)
            misfits = self._A[held_out] @ x + intercepts - self._b[held_out, None]
            self._errors[fold] = np.average(misfits**2, axis=0, weights=self._weights[held_out])
            self._statuses[fold] = path.statuses
            self._verdicts.append(verdict)


def _to_the_end(path: LassoPath) -> Generator[bool, None, Verdict]:
    while (verdict := path.verdict()) is None:
        yield path.step()
    return verdict


def _assigned(folds: Any, counts: Mask, seed: int) -> Indices:
    """Each row's fold, or -1 for the rows that do not count."""
    rows, assigned = int(counts.sum()), np.full(len(counts), -1)
    if not np.ndim(folds):
        count = as_count(folds, "folds", least=2)
        if count > rows:
            raise InputError(f"folds is {count}, but there are only {rows} rows to hold out.")
        assigned[counts] = np.random.default_rng(seed).permutation(rows) % count
        return assigned
    if np.shape(folds) != counts.shape:
        raise InputError(
            f"folds must be a number, or a label for each of the {len(counts)} rows, but its shape "
            f"is {np.shape(folds)}."
        )
    labels = np.asarray(folds)[counts]
    if any(label is None or (isinstance(label, float) and np.isnan(label)) for label in labels):
        raise InputError(
            "Some rows have no label in folds. Give them one, or a sample_weight of 0."
        )
    assigned[counts] = np.unique(
        labels.astype(str) if labels.dtype == object else labels, return_inverse=True
    )[1]
    if not assigned.max():
        raise InputError("folds gives every row the same label, so none is left to fit to.")
    return assigned

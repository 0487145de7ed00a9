"""NMF with scikit-learn's interface. It needs the extra `sklearn`."""

import math
import warnings
from numbers import Real
from typing import Any, Self

import numpy as np

from cdlab.solvers.core.arrays import Array, Floats, MatrixLike
from cdlab.solvers.core.driver import Status
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_count, as_matrix, as_number, require_choice
from cdlab.solvers.nmf.api import factorize
from cdlab.solvers.nmf.choices import FACTORIZATION_METHODS
from cdlab.solvers.nmf.coefficients import fit_coefficients
from cdlab.solvers.nmf.losses.target import as_target
from cdlab.solvers.nmf.options import MAX_ITER, TOL
from cdlab.solvers.nmf.starts import Init, as_factor

try:
    from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.utils import check_random_state
    from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data
except ImportError as error:
    raise ImportError(
        'cdlab.solvers.estimators needs scikit-learn 1.6 or later: pip install "scikit-learn>=1.6"'
    ) from error

__all__ = ["NMF"]

_LOSSES = {"frobenius": "frobenius", 2: "frobenius", "kullback-leibler": "kl", "kl": "kl", 1: "kl"}
_SOLVERS = {"cd": "cyclic", "mu": "multiplicative"}
_INITS = ("random", "nndsvd", "nndsvda", "nndsvdar", "custom")
_LIFT = 1e-30  # of a factor's peak: keeps the divergence finite if a minute entry is fitted by zero
_NNDSVDAR_SHARE = 0.01  # of the data's mean, as in scikit-learn
_MOST_SEED = 2**31 - 1  # RandomState.randint draws 32-bit integers on Windows
_CAN_SHUFFLE = ("auto", "cyclic")  # the methods that stand in for scikit-learn's "cd"


class NMF(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Non-negative matrix factorization X ≈ W @ components_, as a scikit-learn transformer.

    It has the parameters, methods and attributes of `sklearn.decomposition.NMF`. The samples are
    the rows of X, and NaN in a dense X marks a missing value. W is always the exact optimum for
    `components_`, so `fit_transform` and `transform` agree. A setting that would change
    scikit-learn's answer, and that this class cannot honour, raises `InputError`.

    Parameters
    ----------
    n_components : int, "auto" or None, default "auto"
        The rank. None is the number of features, and so is "auto" unless H is given.
    init : {"random", "nndsvd", "nndsvda", "nndsvdar", "custom"} or None, default None
        The start. None is "nndsvda", or "random" if the rank exceeds a side of X. "custom" takes
        the W and H that are passed to `fit`.
    solver : str, default "auto"
        Any method of `factorize`, or scikit-learn's "cd" (cyclic) or "mu" (multiplicative).
    beta_loss : {"frobenius", "kullback-leibler", 2, 1}, default "frobenius"
        The loss. No other β-divergence is offered.
    tol : float, default 1e-6
        As in `factorize`: stop when ten iterations lower the error by less than 10·tol of itself.
    max_iter : int, default 1000
        The most iterations, each of which updates both factors.
    random_state : int, RandomState or None, default None
        The source of the start and of every other random choice.
    alpha_W : float, default 0
        The weight of scikit-learn's penalty on W. Only 0 is accepted.
    alpha_H : float or "same", default "same"
        The weight of its penalty on H. Only 0 and "same" are accepted.
    l1_ratio : float, default 0
        The mix of those penalties, from 0 to 1. It has no effect, since their weights are 0.
    verbose : int, default 0
        If not 0, show a progress bar on standard error.
    shuffle : bool, default False
        True is refused with the solvers "auto", "cd" and "cyclic", and has no effect on the others.

    Attributes
    ----------
    components_ : ndarray, shape (n_components, n_features)
        The factor H. It may be assigned, with or without a fit, to transform with known components.
    n_components_ : int
        The rank of the fit.
    reconstruction_err_ : float
        The square root of twice the loss. For "frobenius" that is ‖X − WH‖.
    n_iter_ : int
        The number of iterations that were run.
    n_features_in_ : int
        The number of features in the fitted data.
    feature_names_in_ : ndarray, shape (n_features,)
        Their names, if the data had names that were all strings.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.solvers.estimators import NMF
    >>> X = np.array([[1.0, 0, 1], [0, 2, 2], [3, 1, 4]])
    >>> model = NMF(2, random_state=0)
    >>> np.allclose(model.inverse_transform(model.fit_transform(X)), X)
    True
    >>> model.components_ = np.array([[1.0, 0, 1], [0, 1, 1]])
    >>> model.transform([[2, 5, 7]]).round(6).tolist()
    [[2.0, 5.0]]
    """

    def __init__(
        self,
        n_components: int | str | None = "auto",
        *,
        init: str | None = None,
        solver: str = "auto",
        beta_loss: str | float = "frobenius",
        tol: float = TOL,
        max_iter: int = MAX_ITER,
        random_state: int | np.random.RandomState | None = None,
        alpha_W: float = 0.0,
        alpha_H: float | str = "same",
        l1_ratio: float = 0.0,
        verbose: int = 0,
        shuffle: bool = False,
    ) -> None:
        self.n_components = n_components
        self.init = init
        self.solver = solver
        self.beta_loss = beta_loss
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.alpha_W = alpha_W
        self.alpha_H = alpha_H
        self.l1_ratio = l1_ratio
        self.verbose = verbose
        self.shuffle = shuffle

    def fit(self, X: MatrixLike, y: object = None, **start: MatrixLike) -> Self:
        """Learn the components.

        Parameters
        ----------
        X : array_like or sparse matrix, shape (n_samples, n_features)
            The non-negative data.
        y : None
            Ignored.
        **start : array_like
            `W` and `H`, as in `fit_transform`.

        Returns
        -------
        NMF
            This estimator.
        """
        self.fit_transform(X, **start)
        return self

    def fit_transform(
        self,
        X: MatrixLike,
        y: object = None,
        W: MatrixLike | None = None,
        H: MatrixLike | None = None,
    ) -> Floats:
        """Learn the components, and return the weights of the samples.

        Parameters
        ----------
        X : array_like or sparse matrix, shape (n_samples, n_features)
            The non-negative data.
        y : None
            Ignored.
        W : array_like, shape (n_samples, n_components), optional
            The starting weights, for init="custom".
        H : array_like, shape (n_components, n_features), optional
            The starting components, for init="custom".

        Returns
        -------
        ndarray, shape (n_samples, n_components)
            The best W ≥ 0 for the learned components.
        """
        self._require_no_penalty("alpha_W", "alpha_H")
        loss = self._checked_loss()
        method = self._checked_method(loss)
        data = self._checked(X, reset=True)
        seed = int(check_random_state(self.random_state).randint(_MOST_SEED))
        rank, init = self._rank_and_start(data, W, H, seed)
        fit = factorize(
            data, rank, method=method, loss=loss, init=init, tol=self.tol, seed=seed,
            max_iter=as_count(self.max_iter, "max_iter", least=1), missing="ignore",
            verbose=bool(self.verbose),
        )  # fmt: skip
        if fit.status != Status.CONVERGED and self.tol:
            warnings.warn(fit.message, ConvergenceWarning, stacklevel=2)
        self.components_ = np.ascontiguousarray(fit.Y.T, data.dtype)
        self.n_components_, self.n_iter_ = rank, fit.iterations
        weights = self._weights(data, loss)
        self.reconstruction_err_ = _reconstruction_error(data, weights, fit.Y, loss)
        return weights.astype(data.dtype)

    def transform(self, X: MatrixLike) -> Floats:
        """Find the weights of samples, for `components_` and the present `beta_loss`.

        Parameters
        ----------
        X : array_like or sparse matrix, shape (n_samples, n_features)
            The non-negative data.

        Returns
        -------
        ndarray, shape (n_samples, n_components)
            The best W ≥ 0.
        """
        check_is_fitted(self, "components_")
        self._require_no_penalty("alpha_W")  # a penalty on H cannot change W
        data = self._checked(X, reset=False)
        return self._weights(data, self._checked_loss()).astype(data.dtype)

    def inverse_transform(self, X: Any) -> Any:
        """Rebuild samples from their weights.

        Parameters
        ----------
        X : array_like or sparse matrix, shape (n_samples, n_components)
            The weights.

        Returns
        -------
        ndarray, shape (n_samples, n_features)
            The product of X and `components_`.
        """
        check_is_fitted(self, "components_")
        return X @ np.asarray(self.components_)

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = tags.input_tags.sparse = tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _checked(self, X: MatrixLike, reset: bool) -> Any:
        data = validate_data(
            self, X, reset=reset, accept_sparse="csr", dtype=[np.float64, np.float32],
            ensure_all_finite="allow-nan",
        )  # fmt: skip
        check_non_negative(data, "NMF (input X)")
        return data

    def _weights(self, data: Any, loss: str) -> Array:
        """From `components_` alone, which a user may have assigned."""
        H = as_factor(self.components_, "components_")
        if H.shape[1] != data.shape[1] or not len(H):
            raise InputError(
                f"components_ has shape {H.shape}, but X has {data.shape[1]} features. It needs "
                "a row for each component and a column for each feature."
            )
        return fit_coefficients(H.T, data.T, loss=loss, missing="ignore")

    def _checked_loss(self) -> str:
        if not isinstance(self.beta_loss, str | Real) or self.beta_loss not in _LOSSES:
            raise _refusal(
                "beta_loss", self.beta_loss, 'Use "frobenius" (2) or "kullback-leibler" (1).'
            )
        return _LOSSES[self.beta_loss]

    def _checked_method(self, loss: str) -> str:
        require_choice(self.solver, "solver", [*_SOLVERS, *FACTORIZATION_METHODS[loss]])
        method = _SOLVERS.get(self.solver, self.solver)
        if self.shuffle and method in _CAN_SHUFFLE:
            advice = 'For coordinates drawn at random, use solver="random".'
            raise _refusal("shuffle", self.shuffle, advice)
        return method

    def _require_no_penalty(self, *names: str) -> None:
        for name in names:
            if (value := getattr(self, name)) not in (0, "same" if name == "alpha_H" else 0):
                advice = "It has no elastic net. For sparse bases, use factorize(..., l1=...)."
                raise _refusal(name, value, advice)
        if as_number(self.l1_ratio, "l1_ratio") > 1:
            raise InputError(f"l1_ratio must be between 0 and 1, not {self.l1_ratio!r}.")

    def _rank_and_start(self, data: Any, W: Any, H: Any, seed: int) -> tuple[int, Init]:
        if self.init is not None:
            require_choice(self.init, "init", _INITS)
        custom = self.init == "custom"
        if custom and (W is None or H is None):
            raise InputError('W, H and init="custom" go together: give all three, or none.')
        if not custom and (W is not None or H is not None):
            message = 'W and H are ignored, because init is not "custom".'
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        samples, features = data.shape
        if self.n_components == "auto" and custom:
            rank = len(as_matrix(H, "H"))
        elif self.n_components in ("auto", None):
            rank = features
        else:
            rank = as_count(self.n_components, "n_components", least=1)
        if custom:
            return rank, (as_factor(W, "W", (samples, rank)), as_factor(H, "H", (rank, features)).T)
        init = self.init or ("nndsvda" if rank <= min(data.shape) else "random")
        if init in ("random", "nndsvd"):
            return rank, init
        # The variants "a" and "ar" fill the zeros of NNDSVD, with the mean or with small noise.
        start = factorize(data, rank, init="nndsvd", seed=seed, max_iter=0, missing="ignore")
        target, rng = as_target(data, "ignore"), np.random.default_rng(seed)
        for factor in (start.X, start.Y):
            zeros = factor == 0
            shares: Array | float = 1.0
            if init == "nndsvdar":
                shares = _NNDSVDAR_SHARE * np.abs(rng.standard_normal(zeros.sum()))
            factor[zeros] = shares * target.mean() * target.unit
        return rank, (start.X, start.Y)


def _refusal(name: str, value: object, advice: str) -> InputError:
    return InputError(f"cdlab's NMF cannot honour {name}={value!r}. {advice}")


def _reconstruction_error(data: Any, W: Array, Y: Array, loss: str) -> float:
    """scikit-learn's measure: the root of twice the loss."""
    W, Y = (each + _LIFT * each.max() for each in (W, Y))
    fit = factorize(data, W.shape[1], loss=loss, init=(W, Y), max_iter=0, missing="ignore")
    if fit.divergence is not None:
        return math.sqrt(2 * fit.divergence)
    target = as_target(data, "ignore")
    return fit.relative_error * math.sqrt(target.squared_norm) * target.unit

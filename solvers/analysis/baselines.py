"""Baselines for a factorization's error: that of PCA, and its own on entries held out."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy  # which loads its sparse submodules only when they are used
from numpy.typing import ArrayLike

from cdlab.solvers.analysis.components import as_parts
from cdlab.solvers.core.arrays import Array, MatrixLike, Sparse, as_dense, norm
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import (
    as_count,
    as_dense_or_sparse,
    as_floats,
    require_choice,
    require_dense_size,
)
from cdlab.solvers.nmf.api import factorize
from cdlab.solvers.nmf.choices import LOSSES
from cdlab.solvers.tensor.api import factorize_tensor

_HIDDEN_SHARE = 0.1  # of the entries, as in one fold of a ten-fold cross-validation
# Ranks are only compared, and missing entries make iterations costly, so the fit is a rough one.
_ROUGH_TOL, _ROUGH_MAX_ITER = 1e-3, 60
_ROUNDING = 1e-14  # of a difference of two sums of squares that are about 1
# A count that is predicted to be zero would have an infinite divergence, which hides all other
# errors. So predictions count as at least this share of the mean entry.
_LEAST_PREDICTION = 1e-3


def relative_error(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Compute ‖truth − estimate‖/‖truth‖, in the 2-norm of all the entries.

    Parameters
    ----------
    truth : array_like
        The true values, in any shape.
    estimate : array_like
        Their estimates, in the same shape.

    Returns
    -------
    float
        The relative error, or the distance itself if the truth is zero.

    Raises
    ------
    InputError
        If the shapes differ.

    Examples
    --------
    >>> from cdlab.solvers import relative_error
    >>> relative_error([3, 4], [3, 3])
    0.2
    """
    truth, estimate = as_floats(truth, "truth"), as_floats(estimate, "estimate")
    if truth.shape != estimate.shape:
        raise InputError(f"truth has shape {truth.shape}, but estimate has {estimate.shape}.")
    return norm(truth - estimate) / (norm(truth) or 1.0)


def principal_components(M: MatrixLike, rank: int) -> tuple[Array, float]:
    """Find the principal components of M's columns, as a baseline for a factorization.

    PCA may use negative values, and has the mean column for free. So no factorization of the same
    rank has a lower error.

    Parameters
    ----------
    M : array_like or sparse matrix, shape (m, n)
        The samples, one in each column. A sparse matrix stays sparse, and its error is then
        accurate to about 1e-7.
    rank : int
        The number of components.

    Returns
    -------
    components : ndarray, shape (m, min(rank, m, n))
        Orthonormal columns, with the largest variance first.
    error : float
        The relative error of the mean column plus the projection on the components.

    Examples
    --------
    >>> from cdlab.solvers import principal_components
    >>> components, error = principal_components([[0, 3, 6], [1, 5, 9]], 1)
    >>> abs(components).round(6).tolist(), error < 1e-12
    ([[0.6], [0.8]], True)
    """
    matrix, rank = as_dense_or_sparse(M, "M"), as_count(rank, "rank", least=1)
    is_high_rank = 2 * rank >= min(matrix.shape)  # at which ARPACK saves nothing
    if not isinstance(matrix, np.ndarray) and not is_high_rank:
        return _sparse_components(matrix, rank)
    require_dense_size(matrix.shape, "The centred matrix")
    dense = as_dense(matrix)
    centred = dense - dense.mean(axis=1, keepdims=True)
    if is_high_rank or not centred.any():  # ARPACK fails on zero
        leading = np.linalg.svd(centred, full_matrices=False)[0][:, :rank]
    else:
        leading, _ = _leading_singular(centred, rank)
    return leading, norm(centred - leading @ (leading.T @ centred)) / (norm(dense) or 1.0)


def _leading_singular(matrix: Any, rank: int) -> tuple[Array, Array]:
    """The left singular vectors and their values, the largest first."""
    start = np.random.default_rng(0).random(min(matrix.shape))
    vectors, values, _ = scipy.sparse.linalg.svds(matrix, rank, v0=start)
    order = np.argsort(-values)
    return vectors[:, order], values[order].astype(float)


def _sparse_components(M: Sparse, rank: int) -> tuple[Array, float]:
    """Centring would fill in the zeros, so the mean is subtracted within each product."""
    unit: Any = M / (norm(M.data) or 1.0)
    (m, n), mean = M.shape, unit.mean(axis=1)
    variance = float(unit.data @ unit.data - n * mean @ mean)
    if variance <= _ROUNDING:  # all columns are equal, and ARPACK fails on zero
        return np.eye(m, rank), 0.0
    operator = scipy.sparse.linalg.aslinearoperator
    centred = operator(unit) - operator(mean[:, None]) @ operator(np.ones((1, n)))
    leading, values = _leading_singular(centred, rank)
    return leading, float(np.sqrt(max(variance - float(values @ values), 0.0)))


def held_out_errors(
    M: MatrixLike,
    rank: int,
    *,
    loss: str = "frobenius",
    seed: int = 0,
    checkpoint: Callable[[], object] = lambda: None,
) -> tuple[float, float]:
    """Fit M with a random tenth of its entries hidden, to judge a rank.

    The error on the fitted entries falls with every further component. A rank is worth having only
    while the error on the hidden ones falls too. The fit is a rough one, of at most 60 iterations.

    Parameters
    ----------
    M : array_like
        A non-negative matrix, or a tensor for `factorize_tensor`. NaN entries count as missing.
    rank : int
        The rank to try.
    loss : {"frobenius", "kl"}, default "frobenius"
        As in `factorize`. With "kl", each error is the mean divergence of an entry.
    seed : int, default 0
        For the hidden entries and the start. Use the same one for all ranks.
    checkpoint : callable, optional
        Called with no arguments after each iteration. It may raise to abandon the work.

    Returns
    -------
    fitted : float
        The relative error on the entries that were fitted.
    hidden : float
        The relative error on the others.

    Examples
    --------
    >>> from cdlab.datasets import make_product
    >>> from cdlab.solvers import held_out_errors
    >>> M = make_product(40, 30, 3)
    >>> held_out_errors(M, 3)[1] < held_out_errors(M, 1)[1]
    True
    """
    require_choice(loss, "loss", LOSSES)
    data = as_floats(M, "M")
    if loss == "kl" and data.ndim > 2:
        raise InputError('loss="kl" needs a matrix, but M is a tensor.')
    known, draws = ~np.isnan(data), np.random.default_rng(as_count(seed, "seed")).random(data.shape)
    # At least one entry is hidden, or a small matrix could seem to be predicted without error.
    drawn = (draws < _HIDDEN_SHARE) | (draws == draws[known].min(initial=1.0))
    masked = np.where(drawn, np.nan, data)
    options: dict[str, Any] = {"missing": "ignore", "tol": _ROUGH_TOL, "max_iter": _ROUGH_MAX_ITER}
    options |= {"seed": seed, "callback": lambda _: checkpoint()}
    if data.ndim > 2:
        parts = as_parts(factorize_tensor(masked, rank, **options))
        estimate = (parts.weights @ parts.bases.T).reshape(data.shape)
    else:
        fit = factorize(masked, rank, loss=loss, **options)
        estimate = fit.X @ fit.Y.T
    error = _mean_divergence if loss == "kl" else relative_error
    fitted, hidden = (
        error(data[which], estimate[which]) for which in (known & ~drawn, known & drawn)
    )
    return fitted, hidden


def _mean_divergence(truth: Array, estimate: Array) -> float:
    if not truth.size:
        return 0.0
    floored = np.maximum(estimate, _LEAST_PREDICTION * truth.mean())
    return float(scipy.special.kl_div(truth, floored).mean())

"""The efficient frontier of long-only portfolios: Markowitz's mean-variance problem.

    minimise w'Cw    subject to  Σw = 1,  mean'w = target,  0 ≤ w ≤ cap

is solved by `solve_qp` for a sequence of targets, each from the solution of the one before.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cdlab.solvers.constrained.api import solve_qp
from cdlab.solvers.core.arrays import Array, MatrixLike
from cdlab.solvers.core.driver import Status
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.summary import summary, summary_html
from cdlab.solvers.core.validation import as_count, as_number, as_vector
from cdlab.solvers.linalg.convexity import as_convex

_ROUNDING = 1e-12  # a relative difference below this is taken for rounding error
_TOL = 1e-8  # published frontiers have about this many digits


@dataclass(frozen=True)
class Frontier:
    """The portfolios of `efficient_frontier`, in order of rising mean return.

    Attributes
    ----------
    weights : ndarray of shape (points, n)
        One portfolio in each row.
    risk : ndarray of shape (points,)
        The standard deviation of each portfolio's return.
    mean : ndarray of shape (points,)
        Its mean return.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.solvers import efficient_frontier
    >>> frontier = efficient_frontier(np.eye(2), [1, 2], points=3)
    >>> print(frontier.mean.round(3), frontier.risk.round(3))
    [1.5  1.75 2.  ] [0.707 0.791 1.   ]
    """

    weights: Array
    risk: Array
    mean: Array

    __repr__ = summary
    _repr_html_ = summary_html


def efficient_frontier(
    covariance: MatrixLike,
    mean: MatrixLike,
    *,
    cap: float = 1.0,
    points: int = 25,
    checkpoint: Callable[[], object] = lambda: None,
) -> Frontier:
    """Find the least risky long-only portfolios for evenly spaced mean returns.

    They run from the portfolio of least variance up to the best mean that the cap allows.

    Parameters
    ----------
    covariance : array_like of shape (n, n)
        The covariance matrix of the assets' returns.
    mean : array_like of shape (n,)
        Their mean returns.
    cap : float, default 1
        The largest weight of one asset. It must be at least 1/n.
    points : int, default 25
        How many portfolios to find. One whose solve does not converge is left out.
    checkpoint : callable, optional
        It is called before each solve, and may raise an exception to stop the work.

    Returns
    -------
    Frontier
        The `weights`, which sum to 1, with their `risk` and `mean`.

    Raises
    ------
    InputError
        For wrong shapes, NaN, a covariance that is not positive semidefinite, or too small a cap.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.solvers import efficient_frontier
    >>> efficient_frontier(np.diag([1, 3]), [0.1, 0.2], cap=0.9, points=2).weights.round(3)
    array([[0.75, 0.25],
           [0.1 , 0.9 ]])
    """
    P = as_convex(covariance, "covariance").values
    n = len(P)
    means = as_vector(mean, "mean", n, f"covariance is {n} × {n}")
    best, cap = best_mean_weights(means, cap), min(cap, 1.0)
    A, zeros = np.vstack((np.ones(n), standardised(means))), np.zeros(n)

    def solve(b: list[float], x0: Array | None) -> tuple[Array, bool]:
        checkpoint()
        found = solve_qp(
            P, zeros, A=A[: len(b)], b=b, lb=0, ub=cap, x0=x0, tol=_TOL, assume_convex=True
        )
        return found.x, found.status is Status.CONVERGED

    x, _ = solve([1.0], None)
    rows = []
    for target in np.linspace(A[1] @ x, A[1] @ best, as_count(points, "points", least=2)):
        x, converged = solve([1.0, target], x)
        rows += [x] * converged
    weights = np.reshape(rows, (-1, n))
    variances = np.einsum("ij,ij->i", weights @ P, weights)
    return Frontier(weights, np.sqrt(np.maximum(variances, 0.0)), weights @ means)


def best_mean_weights(mean: Array, cap: float) -> Array:
    """The weights with the best mean return: the best assets, each filled to the cap."""
    if as_number(cap, "cap") * len(mean) < 1 - _ROUNDING:
        raise InputError(
            f"With a cap of {cap:g}, the weights of {len(mean)} assets cannot sum to 1. "
            f"It must be at least 1/{len(mean)}."
        )
    ranks, cap = np.argsort(np.argsort(-mean)), min(cap, 1.0)
    return np.asarray(np.clip(1 - cap * ranks, 0.0, cap))


def standardised(mean: Array) -> Array:
    """The means, centred and scaled, as a row of A.

    The raw ones would make a row hundreds of times shorter than the budget's and nearly parallel
    to it, on which the textbook methods stall.
    """
    excess = mean - mean.mean()
    return np.asarray(
        excess / excess.std() if excess.std() > _ROUNDING * np.abs(mean).max() else 0 * mean
    )

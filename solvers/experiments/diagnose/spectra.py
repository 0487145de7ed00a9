"""Eigenvalues: all of them for a small matrix, and for a large one its ends in bounded time.

A small symmetric matrix goes to LAPACK. For a large one, the least and the largest eigenvalue are
estimated by Lanczos iteration, whose Ritz values lie inside the true spectrum.

Cyclic descent on a quadratic is the Gauss-Seidel or SOR iteration. With a unit diagonal and the
strictly lower triangle L, a sweep multiplies the error by I − (I/ω + L)⁻¹P, which is not symmetric.
Its spectral radius comes from all its eigenvalues if it is small. Otherwise it comes from power
iteration in the P-norm, and failing that from ARPACK's Arnoldi iteration, through SciPy's `eigs`.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # which loads its sparse submodules only when they are used
from numpy.typing import NDArray
from scipy.linalg import eigvals, eigvalsh, solve_triangular

from cdlab.solvers.core.arrays import EPS, Array, Sparse, as_dense, scaled
from cdlab.solvers.core.summary import summary, summary_html
from cdlab.solvers.linalg.lanczos import ritz_values
from cdlab.solvers.linalg.superlu import triangular_solver

EXACT_SIZE = 1200  # up to which a dense eigenvalue problem takes about a second
_MOST_PRODUCTS, _PRODUCTS_PER_ESTIMATE = 2000, 20  # of the Lanczos iteration
# An estimate has settled when doubling the work changes it by at most this share, which is about
# the last of the digits that are shown. Early estimates can agree by chance, so it is asked only
# after so many estimates of Lanczos, or so many sweeps.
_SETTLED, _LEAST_ESTIMATES, _LEAST_SWEEPS = 0.02, 4, 100
_SHARE_OF_TIME = 1 / 3  # of what is left, for each estimate but the last
# Below this share of the largest eigenvalue, LAPACK's have lost half their digits.
_HALF_THE_DIGITS = 1e-8
_ARNOLDI_VECTORS, _FIRST_ARNOLDI_TOL = 30, 1e-3  # a loose start, since the tolerance is tightened
_ROUNDING_ALLOWANCE = 4  # times ε·√n·λmax, the size of the rounding error in an eigenvalue


@dataclass(frozen=True)
class Spectrum:
    """The eigenvalues of a symmetric positive semidefinite matrix.

    Attributes
    ----------
    values : ndarray
        In rising order. One that rounding cannot tell from zero is zero.
    exact : bool
        Whether these are all the eigenvalues. If not, they are estimates of the two ends.
    settled : bool
        Whether the estimates have stopped changing. They lie inside the true spectrum, so if they
        have not, the condition number is only known to be at least `condition`.
    """

    values: Array
    exact: bool = True
    settled: bool = True

    __repr__ = summary
    _repr_html_ = summary_html

    @property
    def least(self) -> float:
        """The least eigenvalue."""
        return float(self.values[0])

    @property
    def largest(self) -> float:
        """The largest eigenvalue."""
        return float(self.values[-1])

    @property
    def condition(self) -> float:
        """Infinite for a singular matrix, and NaN for an empty one."""
        if not len(self.values):
            return math.nan
        return self.largest / self.least if self.least else math.inf


@dataclass
class TimeBudget:
    """The time that is left for estimates. Time spent in `checkpoint` does not count."""

    seconds: float
    checkpoint: Callable[[], object]

    def start(self, share: float) -> Callable[[], bool]:
        """A function that says whether this share of the remaining time has been used."""
        kept, since = (1 - share) * self.seconds, time.perf_counter()

        def is_up() -> bool:
            nonlocal since
            self.seconds -= time.perf_counter() - since
            self.checkpoint()
            since = time.perf_counter()
            return self.seconds <= max(kept, 0)

        return is_up


def whole_spectrum(matrix: Array, scale: Array) -> Spectrum:
    """`scale` gives the matrix a unit diagonal."""
    values = _above_rounding(eigvalsh(matrix))
    if len(values) and values[0] < _HALF_THE_DIGITS * values[-1]:
        # With a badly scaled diagonal the small eigenvalues are lost to rounding. They are the
        # reciprocals of the inverse's large ones, which are accurate.
        balanced = scaled(matrix, scale)
        if _above_rounding(eigvalsh(balanced))[0]:
            inverse = eigvalsh(scaled(np.linalg.inv(balanced).astype(float), scale))[::-1]
            small = 1 / np.maximum(inverse, EPS * inverse[0])
            values = np.sort(np.where(values > np.sqrt(values[-1] * small[0]), values, small))
    return Spectrum(values)


def estimated_ends(times: Callable[[Array], Array], size: int, budget: TimeBudget) -> Spectrum:
    """By Lanczos iteration, until doubling the products has hardly moved the least estimate."""
    is_up, ends = budget.start(_SHARE_OF_TIME), []
    # In rounded arithmetic the iteration is not done after `size` steps. Zeros let it go on.
    padding = np.zeros(max(_MOST_PRODUCTS - size, 0))
    start = np.r_[np.random.default_rng(0).standard_normal(size), padding]

    def padded(vector: Array) -> Array:
        return np.concatenate((times(vector[:size]), padding))

    for found in ritz_values(padded, start, _MOST_PRODUCTS, _PRODUCTS_PER_ESTIMATE):
        if found:
            values, exhausted = found
            ends.append(_above_rounding(values)[[0, -1]])
            halfway = ends[len(ends) // 2 - 1] if len(ends) >= _LEAST_ESTIMATES else np.inf
            if exhausted or not ends[-1][0] or np.allclose(ends[-1], halfway, _SETTLED, 0):
                return Spectrum(ends[-1], exact=False)
        if is_up() and ends:
            break
    return Spectrum(ends[-1], exact=False, settled=False)


def sweep_radius(P: Array | Sparse, relaxation: float, budget: TimeBudget) -> float:
    """The spectral radius of the Gauss-Seidel (or SOR) matrix, for a unit diagonal.

    NaN if the matrix is large and no estimate settles in time.
    """
    size: int = P.shape[0]
    if size <= EXACT_SIZE:
        sweep = np.eye(size) - _forward_solver(as_dense(P), relaxation)(as_dense(P))
        return float(np.abs(eigvals(sweep)).max())
    solve = _forward_solver(P, relaxation)
    start = np.random.default_rng(0).standard_normal(size)
    # Powers cope with many eigenvalues of one size, and Arnoldi with one that is very near 1.
    radius = _radius_by_powers(P, solve, start, budget.start(_SHARE_OF_TIME))
    if math.isnan(radius):
        return _radius_by_arnoldi(P, solve, start, budget.start(1))
    return radius


def _radius_by_powers(
    P: Array | Sparse, solve: Callable[[Array], Array], error: Array, is_up: Callable[[], bool]
) -> float:
    """How fast sweeps shrink an error, once doubling their number has hardly changed that."""
    logs = [0.0]
    while not is_up():
        gradient = P @ error
        length = math.sqrt(max(float(error @ gradient), 0.0))
        if length <= EPS:
            return 0.0
        logs.append(logs[-1] + math.log(length))
        error = (error - solve(gradient)) / length
        if (k := len(logs) - 1) >= _LEAST_SWEEPS and k % 4 == 0:
            late, early = logs[k] - logs[k // 2], 2 * (logs[k // 2] - logs[k // 4])
            if abs(late - early) <= -2 * _SETTLED * late:
                return math.exp(2 * late / k)
    return math.nan


def _radius_by_arnoldi(
    P: Array | Sparse, solve: Callable[[Array], Array], start: Array, is_up: Callable[[], bool]
) -> float:
    def swept(error: Array) -> Array:
        if is_up():
            raise TimeoutError
        return error - solve(P @ error)

    linalg: Any = scipy.sparse.linalg
    operator, tolerance = linalg.LinearOperator(P.shape, swept, dtype=float), _FIRST_ARNOLDI_TOL
    try:
        while True:  # what matters is the distance from 1, which is not known beforehand
            values, vectors = linalg.eigs(
                operator, 1, v0=start, ncv=_ARNOLDI_VECTORS, tol=tolerance
            )
            radius, start = float(abs(values[0])), vectors[:, 0].real
            if tolerance <= _SETTLED * (1 - radius):
                return radius
            tolerance /= 10
    except (TimeoutError, linalg.ArpackError):
        return math.nan


def _forward_solver(P: Array | Sparse, relaxation: float) -> Callable[[Array], Array]:
    """Solves with I/ω + the part below the diagonal."""
    if isinstance(P, np.ndarray):
        lower = np.tril(P)
        np.fill_diagonal(lower, 1 / relaxation)
        return lambda right: solve_triangular(lower, right, lower=True, check_finite=False)
    triangle = scipy.sparse.tril(P, -1) + scipy.sparse.eye_array(P.shape[0]) / relaxation
    return triangular_solver(triangle)


def _above_rounding(values: NDArray[np.floating]) -> Array:
    rounding = _ROUNDING_ALLOWANCE * EPS * math.sqrt(len(values)) * values.max(initial=0.0)
    return np.where(values > rounding, values, 0.0)

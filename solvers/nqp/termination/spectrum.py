"""Do the data determine x? The condition number of P on the variables that can move.

A solution with residuals at the level of rounding still has a relative error of about ε times the
condition number of H, which is that part of P scaled to a unit diagonal. Under equality constraints
it is that of the reduced Hessian Z'HZ, where the columns of Z span their null space.

An eigenvalue at the level of rounding may stand for an exact zero. Then x is one of many
minimizers, and nothing is wrong. Or it may be what is left of a curvature that rounding P has
destroyed, and then x and the objective can be far off. The stored P cannot prove which. As in
determining a numerical rank, it is taken for zero if a clear gap parts it from the other
eigenvalues. The exception is two columns that are parallel up to rounding, without being equal or
exact multiples, since that is what a large offset in the data leaves behind.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from cdlab.solvers.core.arrays import EPS, Array, Floats, Indices, Sparse, as_dense, norm, scaled
from cdlab.solvers.linalg.cholesky import is_definite, solve_in_place
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.linalg.sparse_cholesky import MOST_WORK, SparseCholesky

CURE = "Centre and rescale the data."
MOST_FOR_SPECTRUM = 300  # variables, whose eigenvalues take some milliseconds
MOST_DENSE = 5000  # variables, whose dense part of P takes 200 MB
# An objective that cancels to 0 counts as this share of its linear terms, which is far above their
# rounding error. Without that, any rounding would be large against it.
LEAST_OBJECTIVE = 1e-9

_ILL_CONDITIONED = 1e12  # from this condition number, x may have only three correct digits
_NOTEWORTHY_SENSITIVITY = 1e-3  # of the objective
_ROUNDING = 32 * EPS  # of an eigenvalue, relative to the largest: P's entries are sums themselves
# A negative eigenvalue measures the errors in P. Positive ones up to this multiple are errors too.
_ERROR_SPREAD = 4
# A gap is clear if it is this many times wider than any between two other eigenvalues. Those of a
# polynomial fit fall by factors that grow, but by less than this from one to the next.
_CLEAR_GAP = 100
# The shift of `_filtered` lies this factor below the eigenvalue that counts as ill-conditioned, and
# about as far above rounding.
_BAND = 10
_ITERATIONS = 4  # of a power iteration, which need only find an order of magnitude


class Conditioning(NamedTuple):
    """What is known of a condition number. The default gives no cause for a note."""

    number: float = 1.0  # inf if the matrix is singular to double precision, without a clear gap
    is_lower_bound: bool = False
    parallel: tuple[int, int] | None = None  # two variables that rounding has made dependent
    backward_error: float = EPS  # of the solution, which `number` magnifies

    @property
    def is_poor(self) -> bool:
        error = self.number * self.backward_error
        return error >= _ILL_CONDITIONED * EPS or self.parallel is not None


def conditioning_of(
    block: Array | Sparse, variables: Indices, null_space: Callable[[], Array] | None = None
) -> Sliced[Conditioning | None]:
    """That of `block`, which is P on `variables`. None if it is too costly to factorize.

    `null_space` gives an orthonormal Z for H. It is only called if H itself is poorly conditioned,
    and has at most `MOST_FOR_SPECTRUM` rows.
    """
    stored: Any = block
    count, H = len(variables), scaled(stored, block.diagonal() ** -0.5)
    if count > MOST_FOR_SPECTRUM:
        return (yield from _filtered(block, H, variables))
    H = as_dense(H)
    if (yield from is_definite(H.copy(), -count / _ILL_CONDITIONED)):  # the trace bounds ‖H‖
        return Conditioning()
    values = np.linalg.eigvalsh(H)
    largest = max(float(values[-1]), math.sqrt(count))  # independent errors add up to the second
    repeated, parallel = _parallel_columns(block, H, variables, largest)
    found = _from_spectrum(values, largest, repeated, parallel)
    if found.is_poor and null_space:
        Z = null_space()
        return _from_spectrum(np.linalg.eigvalsh(Z.T @ H @ Z), largest, repeated, parallel)
    return found


def conditioning_of_columns(unit_columns: Array, backward_error: float) -> Conditioning:
    """The same for least squares, which is solved on A itself, from its singular values."""
    values = np.linalg.svd(unit_columns, compute_uv=False)[::-1]
    return _from_spectrum(values, float(values[-1]), 0, None)._replace(
        backward_error=backward_error
    )


def conditioning_notes(found: Conditioning, sensitivity: float, matrix: str) -> tuple[str, ...]:
    """A note if rounding the data changes x or the objective noticeably, and otherwise none.

    `sensitivity` is the share of the objective that this rounding accounts for at x.
    """
    if found.parallel:
        i, j = found.parallel
        return (
            f"The data may not determine x[{i}] and x[{j}], whose columns are parallel to double "
            "precision. If they are not meant to be, the problem is ill-conditioned and x may be "
            f"far from its solution. {CURE}",
        )
    effects = []
    if found.number == math.inf:
        effects.append(
            f"{matrix} is singular to double precision on the free variables, so x and even the "
            "objective may be far from the optimum"
        )
    elif found.is_poor:
        digits = int(-math.log10(found.backward_error * found.number))
        size = "over" if found.is_lower_bound else "about"
        few = "few" if found.is_lower_bound or digits < 2 else f"only {digits}"
        effects.append(
            f"{matrix} has a condition number of {size} {found.number:.0e} on the free variables, "
            f"so x may have {few} correct digits"
        )
    if sensitivity >= _NOTEWORTHY_SENSITIVITY and found.number < math.inf:
        effects.append(
            "rounding its data to double precision can change the objective by up to "
            f"{sensitivity:.1%}"
        )
    return (f"The problem is ill-conditioned: {', and '.join(effects)}. {CURE}",) if effects else ()


def unchecked_notes(count: int) -> tuple[str, ...]:
    """For a problem that may be ill-conditioned, and is too large to find out."""
    return (
        f"The accuracy of x was not checked, because its {count:,} free variables are too many to "
        "factorize. The problem may be ill-conditioned, and x less accurate than the residual "
        "suggests.",
    )


def _from_spectrum(
    ascending: Floats, largest: float, repeated: int, parallel: tuple[int, int] | None
) -> Conditioning:
    """`repeated` columns explain as many eigenvalues of zero."""
    rounding = _ROUNDING * largest
    nonzero = ascending[ascending > max(rounding, -_ERROR_SPREAD * ascending.min(initial=0.0))]
    least = float(nonzero.min(initial=largest))
    if len(ascending) - len(nonzero) <= repeated:
        return Conditioning(largest / least)
    widest = (np.append(nonzero[1:], largest) / nonzero).max(initial=1.0)
    if least / rounding <= _CLEAR_GAP * widest:
        return Conditioning(math.inf)
    return Conditioning(largest / least, parallel=parallel)


def _parallel_columns(
    block: Array | Sparse, H: Array, variables: Indices, largest: float
) -> tuple[int, tuple[int, int] | None]:
    """How many columns repeat an earlier one exactly, and a pair that does so only by rounding."""
    least, diagonal = 1 - _ROUNDING * largest, block.diagonal()
    earliest = np.argmax((least <= H) | (-least >= H), axis=1)
    entries: Any = block
    repeated, pair = 0, None
    for j in np.flatnonzero(earliest < np.arange(len(H))):
        i = earliest[j]
        first, second, product = map(Fraction, (diagonal[i], diagonal[j], entries[i, j]))
        if abs(first - second) <= _ROUNDING * first or first * second == product**2:
            repeated += 1
        else:
            pair = pair or (int(variables[i]), int(variables[j]))
    return repeated, pair


def _filtered(
    block: Array | Sparse, H: Array | Sparse, variables: Indices
) -> Sliced[Conditioning | None]:
    """Look for an eigenvalue that is tiny but above rounding, with one factorization of H + σI.

    The matrix σH(H + σI)⁻² turns an eigenvalue λ into σλ/(λ + σ)². That is largest at λ = σ, and
    near zero both for a large λ and for an exact dependency. Power iteration finds its norm.
    """
    start = np.random.default_rng(0).standard_normal(len(variables))
    largest = max((yield from _power_iteration(lambda v: H @ v, start)), 1.0)
    shift = largest / (_BAND * _ILL_CONDITIONED)
    if not isinstance(H, np.ndarray) and (plan := SparseCholesky(H)).work <= MOST_WORK:
        solve = yield from plan.solver(shift)
    elif len(variables) <= MOST_DENSE:
        factor = np.ascontiguousarray(as_dense(H))
        if parallel := _parallel_columns(block, factor, variables, largest)[1]:
            return Conditioning(parallel=parallel)

        def solve_with_factor(vector: Array) -> Array:
            solve_in_place(factor, solution := vector.copy())
            return solution

        solve = solve_with_factor if (yield from is_definite(factor, shift)) else None
    else:
        return None
    if solve is None:  # P has errors beyond rounding, of which the check of convexity has told
        return Conditioning()

    def apply_filter(vector: Array) -> Array:
        once = shift * solve(vector)
        return once - shift * solve(once)

    if (yield from _power_iteration(apply_filter, start)) < _BAND / (1 + _BAND) ** 2:
        return Conditioning()
    return Conditioning(_ILL_CONDITIONED, is_lower_bound=True)


def _power_iteration(times: Callable[[Array], Array], vector: Array) -> Sliced[float]:
    """A lower bound on the norm of a symmetric matrix."""
    for _ in range(_ITERATIONS):
        vector = times(vector / (norm(vector) or 1.0))
        yield
    return norm(vector)

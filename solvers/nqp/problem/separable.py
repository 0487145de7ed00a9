"""The separable term of the problem: Σ l1_i·|x_i|, and the bounds lb ≤ x ≤ ub."""

import math
from functools import cached_property, lru_cache

import numpy as np

from cdlab.solvers.core.arrays import Array, Indices, Mask, MatrixLike, is_nonzero, norm
from cdlab.solvers.core.compiled import kernel
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_floats, as_vector
from cdlab.solvers.nqp.problem.coordinate_update import (
    Box,
    candidate,
    is_active,
    limits,
    projected_gradient,
    smooth_piece,
)

_NO_OUTPUT = np.empty(0)
# A plain sum of squares is accurate between this and its reciprocal. Beyond, some may have
# overflowed or underflowed.
_LARGEST_SAFE_SQUARES = 1e280
# From so many variables, a pass over them costs more than the calls that it takes to avoid one.
MANY_VARIABLES = 4000


class Separable:
    """Bounds and ℓ1 weights, a vector of each. The methods take x and the smooth gradient g.

    A lasso may have a million variables, nearly all of them zero. So a vector with one entry may
    stand for n equal ones, and `table` is not filled until something needs all of it. The vectors
    are not copied, so never write to them.
    """

    def __init__(self, lb: Array, ub: Array, l1: Array, n: int | None = None) -> None:
        self.n = len(lb) if n is None else n
        self._bounds, self._weights = (lb, ub), l1
        self.weighted = bool(self.n) and is_nonzero(l1)
        # Would `screen` probably leave a small part of many variables?
        self.is_worth_screening = self.weighted and self.n >= MANY_VARIABLES

    @cached_property
    def table(self) -> Array:
        """Three rows: lb, ub and l1."""
        table = np.empty((3, self.n))
        table[0], table[1], table[2] = *self._bounds, self._weights
        return table

    @cached_property
    def lb(self) -> Array:
        return self.table[0]  # type: ignore[no-any-return]

    @cached_property
    def ub(self) -> Array:
        return self.table[1]  # type: ignore[no-any-return]

    @cached_property
    def l1(self) -> Array:
        return self.table[2]  # type: ignore[no-any-return]

    @cached_property
    def is_plain(self) -> bool:
        """Is it x ≥ 0 without weights?"""
        lb, ub = self._bounds
        return not self.n or not (self.weighted or is_nonzero(lb) or is_nonzero(ub < np.inf))

    @cached_property
    def contains_zero(self) -> bool:
        lb, ub = self._bounds
        return not (is_nonzero(lb > 0) or is_nonzero(ub < 0))

    @cached_property
    def box(self) -> Box:
        """What the kernels take."""
        return None if self.is_plain else self.table

    @staticmethod
    @lru_cache(maxsize=1)
    def nonnegative(n: int) -> "Separable":
        """x ≥ 0 without weights. The result is shared, so never write to it."""
        return Separable(np.zeros(1), np.full(1, np.inf), np.zeros(1), n)

    def restricted(self, variables: Indices) -> "Separable":
        """The term of these variables alone."""
        return Separable(*self.table_of(variables))

    def table_of(self, variables: Indices) -> Array:
        """These columns of `table`."""
        table, (lb, ub) = np.empty((3, len(variables))), self._bounds
        table[0], table[1] = _entries(lb, variables), _entries(ub, variables)
        table[2] = _entries(self._weights, variables)
        return table

    def reweighted(self, l1: Array) -> "Separable":
        """The same bounds with other ℓ1 weights."""
        return Separable(*self._bounds, l1, self.n)

    def screen(self, x: Array, g: Array, share: float = 1.0, slack: float = 0.0) -> Indices:
        """The variables that are not zero, or have |g_i| + slack ≥ share·l1_i.

        By default the others are optimal, whatever their bounds.
        """
        kept = np.empty(self.n, bool)
        _screen(x, g, self._weights, share, slack, kept)
        return kept.nonzero()[0]

    def clip(self, x: Array) -> Array:
        """The nearest feasible point. Adding 0.0 turns -0.0 into 0.0."""
        return np.minimum(np.maximum(x, self.lb), self.ub) + 0.0

    def origin(self) -> Array:
        """The feasible point nearest to zero."""
        zeros = np.zeros(self.n)
        return zeros if self.contains_zero else self.clip(zeros)

    def value(self, x: Array) -> float:
        """Σ l1_i·|x_i|."""
        if self.is_worth_screening:
            support = (x != 0).nonzero()[0]
            return float((_entries(self._weights, support) * np.abs(x[support])).sum())
        return float(self.l1 @ np.abs(x)) if self.weighted else 0.0

    def projected_gradient(self, x: Array, g: Array) -> Array:
        """For each variable, F's derivative if it may move downhill, and otherwise 0."""
        projected = np.empty(len(x))
        _projected_gradient(x, g, self.table, projected)
        return projected

    def delta(self, x: Array, g: Array) -> float:
        """δ of equation (7): the norm of the projected gradient."""
        if self.is_worth_screening:
            kept = self.screen(x, g)
            x, g, table = x[kept], g[kept], self.table_of(kept)
        else:
            table = self.table
        squares = _projected_gradient(x, g, table, _NO_OUTPUT)
        if 1 / _LARGEST_SAFE_SQUARES < squares < _LARGEST_SAFE_SQUARES:
            return math.sqrt(squares)
        _projected_gradient(x, g, table, projected := np.empty(len(x)))
        return norm(projected)

    def margin(self, x: Array, g: Array) -> Array:
        """By how much g_i could change before x_i would move.

        It is positive for a strictly active variable, and else minus the projected gradient's size.
        """
        if self.box is None:
            return np.where(x > 0, -np.abs(g), g)
        rightwards = np.where(x < self.ub, g + np.where(x >= 0, self.l1, -self.l1), np.inf)
        leftwards = np.where(x > self.lb, np.where(x > 0, -self.l1, self.l1) - g, np.inf)
        return np.asarray(np.minimum(rightwards, leftwards))

    def free(self, x: Array) -> Mask:
        """The free variables: those neither at a bound nor at zero under an ℓ1 weight."""
        if self.box is None:
            return x > 0
        return np.asarray((x > self.lb) & (x < self.ub) & ((x != 0) | (self.l1 == 0)))

    def smooth_pieces(self, x: Array, g: Array, variables: Indices) -> tuple[Array, Array, Array]:
        """For these variables, the ends of the intervals on which F is smooth, and its gradient."""
        if self.box is None:
            return self.lb[variables], self.ub[variables], g[variables]
        low, high, gradient = _smooth_pieces(x, g, self.table, variables)
        return low, high, gradient

    def candidates(self, x: Array, g: Array, curvature: Array) -> Array:
        """Three rows: each variable's projected gradient, and its exact step and decrease."""
        return _candidates(x, g, curvature, self.box)

    def compare(self, x: Array, g: Array, other_x: Array, other_g: Array) -> tuple[float, int]:
        """F(x) − F(other), and how many variables differ and are active in one of the two.

        The smooth part's difference is ½(x − other_x)'(g + other_g). That is exact for a quadratic,
        and does not cancel as the difference of two objectives does.
        """
        return _compare(x, g, other_x, other_g, self.table)

    def recession_part(self, direction: Array) -> Array:
        """The projection of `direction` on the recession cone: what never meets a bound."""
        return np.where(np.where(direction > 0, self.ub, -self.lb) == np.inf, direction, 0.0)

    def start(self, x0: MatrixLike | None) -> Array:
        """A new, feasible starting point."""
        if x0 is None:
            return self.origin()
        x = as_vector(x0, "x0", self.n, f"the problem has {self.n} variables")
        outside = (x < self.lb) | (x > self.ub)
        if outside.any():
            i = int(np.argmax(outside))
            side = f"≥ {self.lb[i]:g}" if x[i] < self.lb[i] else f"≤ {self.ub[i]:g}"
            cure = "np.maximum(x0, 0)" if self.box is None else "np.clip(x0, lb, ub)"
            raise InputError(f"x0[{i}] is {x[i]:g}, but a start must be {side}. Use {cure}.")
        return x + 0.0  # -0.0 becomes 0.0, whose sign bit the kernels rely on


def as_separable(n: int, lb: MatrixLike, ub: MatrixLike, l1: MatrixLike) -> Separable:
    """Check a user's bounds and weights, each a number or a vector."""
    if type(lb) is type(ub) is type(l1) is float and (lb, ub, l1) == (0.0, np.inf, 0.0):
        return Separable.nonnegative(n)
    lows, highs = _as_entries(lb, "lb", n, -np.inf), _as_entries(ub, "ub", n, np.inf)
    weights = _as_entries(l1, "l1", n, 0.0)
    if n and is_nonzero(weights < 0):
        i = int(np.argmax(weights < 0))
        raise InputError(f"l1 is {weights[i]:g} for x[{i}], but a weight must be ≥ 0.")
    if n and is_nonzero(lows > highs):
        lows, highs = np.broadcast_arrays(lows, highs)
        i = int(np.argmax(lows > highs))
        hint = " lb is 0 unless you pass another, such as -np.inf." if lows[i] == 0 else ""
        raise InputError(
            f"The bounds of x[{i}] cross: lb[{i}] is {lows[i]:g} and ub[{i}] is {highs[i]:g}.{hint}"
        )
    return Separable(lows + 0.0, highs + 0.0, weights + 0.0, n)


def _as_entries(value: MatrixLike | None, name: str, n: int, absent: float) -> Array:
    """One entry or n. `absent` is what None means, and the only entry that may be infinite."""
    array = as_floats(absent if value is None else value, name)
    if array.ndim and (array.size != n or sum(extent != 1 for extent in array.shape) > 1):
        raise InputError(
            f"{name} must be a number or have one entry for each of the {n} variables, "
            f"but its shape is {array.shape}."
        )
    entries = array.ravel()
    bad = ~np.isfinite(entries) & (entries != absent)
    if is_nonzero(bad):
        i = int(np.argmax(bad))
        allowed = "a finite number" if absent == 0 else f"a number, or {absent} for no bound"
        place = f"{name}[{i}]" if array.ndim else name
        raise InputError(
            f"{place} is {entries[i]}, but it must be {allowed}.".replace("nan", "NaN")
        )
    return entries


def _entries(row: Array, variables: Indices) -> Array:
    """Those of a vector in which one entry may stand for all."""
    return row if len(row) == 1 else row[variables]


@kernel
def _screen(x: Array, g: Array, l1: Array, share: float, slack: float, kept: Mask) -> None:
    """Two loops without a branch, which vectorise."""
    if len(l1) == 1:
        least = share * l1[0] - slack
        for j in range(len(x)):
            kept[j] = (x[j] != 0.0) | (not abs(g[j]) < least)
    else:
        for j in range(len(x)):
            kept[j] = (x[j] != 0.0) | (not abs(g[j]) < share * l1[j] - slack)


@kernel
def _projected_gradient(x: Array, g: Array, box: Array, out: Array) -> float:
    """The sum of the squares of its entries. They are stored too, unless `out` is empty."""
    squares = 0.0
    for j in range(len(x)):
        entry = projected_gradient(x[j], g[j], (box[0, j], box[1, j], box[2, j]))
        squares += entry * entry
        if len(out):
            out[j] = entry
    return squares


@kernel
def _smooth_pieces(x: Array, g: Array, box: Array, variables: Indices) -> Array:
    out = np.empty((3, len(variables)))
    for a, j in enumerate(variables):
        out[0, a], out[1, a], weight = smooth_piece(x[j], g[j], limits(box, j))
        out[2, a] = g[j] + weight
    return out


@kernel
def _candidates(x: Array, g: Array, curvature: Array, box: Box) -> Array:
    out = np.empty((3, len(x)))
    for j in range(len(x)):
        inverse = 1.0 / curvature[j] if curvature[j] > 0.0 else 0.0
        made = candidate(box, j, x[j], g[j], curvature[j], inverse, curvature[j] * x[j])
        out[0, j], out[1, j], out[2, j] = made.projected_gradient, made.step, made.decrease
    return out


@kernel
def _compare(x: Array, g: Array, y: Array, h: Array, box: Array) -> tuple[float, int]:
    gap, misplaced = 0.0, 0
    for j in range(len(x)):
        if x[j] != y[j]:
            own = box[0, j], box[1, j], box[2, j]
            gap += 0.5 * (x[j] - y[j]) * (g[j] + h[j]) + own[2] * (abs(x[j]) - abs(y[j]))
            misplaced += is_active(x[j], own) or is_active(y[j], own)
    return gap, misplaced

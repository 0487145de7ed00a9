"""Coordinate descent on the many small NQPs of one factor, one for each of its rows.

For ½x'Gx − c'x with the gradient g = Gx − c, an update of coordinate k is

    x_k ← max(0, x_k − g_k/G_kk),    g ← g + (the change of x_k)·G[k].

    greedy   takes the coordinate that lowers the objective most (the paper's Algorithm 1)
    cyclic   takes each in order. One sweep is hierarchical alternating least squares (HALS)
    random   draws r coordinates with replacement. All rows share the draws

With a fixed `inner_tol`, a row ends once the norm of its projected gradient, δ of the paper's
equation (7), is at most that. The paper leaves this tolerance to the user. Without it, cyclic and
random make one sweep, and greedy ends when its best decrease is a small share of its first.

The kernels take these arrays:

    grams  (1, r, r), shared by all rows, or (rows, r, r) when entries are missing
    X, G   (rows, r) the rows, updated in place, and their gradients at the start

One row's updates each wait for the last, so the rows of a tile are interleaved, and the processor
overlaps them. A tile is scaled to a unit diagonal, which changes no iterate: C, z and g are the
scaled Gram matrix, rows and gradients. It is padded to a width that is known at compile time, which
unrolls the vector loops. Together these are six times faster than a plain loop over the rows.

References
----------
Wu and Xu, "Greedy coordinate descent method on non-negative quadratic programming".
A. Cichocki and A.-H. Phan, "Fast local algorithms for large scale nonnegative matrix and tensor
factorizations", IEICE Transactions on Fundamentals 92(3), 708-721, 2009.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numba import float32
from numba.extending import overload

from cdlab.solvers.core.arrays import Floats, Indices
from cdlab.solvers.core.compiled import inlined, kernel
from cdlab.solvers.nmf.losses.frobenius import RowProblems
from cdlab.solvers.nmf.losses.objective import RowSolver
from cdlab.solvers.nmf.methods.base import Setup
from cdlab.solvers.nmf.turns import Turns, budget

# A greedy row ends when its best decrease is this share of its first. Solving it more exactly is
# wasted, since the other factor is about to change. The value is empirical.
GREEDY_RATIO = 1e-3
_MOST_SWEEPS = 200  # of r updates, for one row: ends it if rounding keeps it from its tolerance

_TILE = 32  # rows: enough to hide an update's latency, and few enough to stay in the cache
_CHUNK = 32  # widths are multiples of this, so that ranks up to 100 need only four compilations
_CACHE_LINE = 64  # bytes
_OPERATION_WORK = 2  # the update of one entry of a gradient, in the units of turns.py
# A smaller diagonal counts as zero, since scaling by its root could overflow in that precision.
_LEAST_SINGLE_CURVATURE, _LEAST_CURVATURE = 1e-30, 1e-200


def greedy(setup: Setup) -> RowSolver:
    return partial(greedy_rows, setup.inner_tol, 0.0 if setup.inner_tol else GREEDY_RATIO)


def cyclic(setup: Setup) -> RowSolver:
    sweeps = _MOST_SWEEPS if setup.inner_tol else 1
    return partial(_ordered_rows, setup.inner_tol, np.tile(np.arange(setup.rank), (sweeps, 1)))


def random(setup: Setup) -> RowSolver:
    sweeps, rank = _MOST_SWEEPS if setup.inner_tol else 1, setup.rank
    return partial(_ordered_rows, setup.inner_tol, setup.rng.integers(rank, size=(sweeps, rank)))


def greedy_rows(tolerance: float, ratio: float, rows: RowProblems) -> Turns[None]:
    """Algorithm 1 on each row, which also ends when its best decrease is `ratio` of its first."""
    keys = np.empty(_TILE, np.int32 if rows.X.dtype == np.float32 else np.int64)
    return _in_turns(_greedy, rows, tolerance, ratio, keys)


def _ordered_rows(tolerance: float, orders: Indices, rows: RowProblems) -> Turns[None]:
    """Sweep over each row once for each row of `orders`, (sweeps, r)."""
    return _in_turns(_ordered, rows, tolerance, orders)


def _in_turns(solve: Callable[..., int], rows: RowProblems, *options: Any) -> Turns[None]:
    """Call a kernel until all rows are done. It returns how many it did within the budget."""
    grams, X, G, chunks = rows.grams, rows.X, rows.gradient(), _chunks(rows.X)
    most_updates = budget() // (_OPERATION_WORK * _CHUNK * len(chunks))
    while (done := solve(grams, X, G, chunks, most_updates, *options)) < len(X):
        grams, X, G = grams if len(grams) == 1 else grams[done:], X[done:], G[done:]
        yield


def _chunks(X: Floats) -> tuple[int, ...]:
    """A tuple's length is part of its type, so Numba compiles it in as a constant."""
    return tuple(range(0, X.shape[1], _CHUNK))


def padded_width(chunks: tuple[int, ...], rank: int) -> int:
    """That of a tile. The interpreter gains nothing from padding, so there it is the rank."""
    return rank


@overload(padded_width, inline="always")
def _compiled_width(chunks, rank):  # type: ignore[no-untyped-def]  # it must match the lambda's
    width = _CHUNK * len(chunks)
    return lambda chunks, rank: width


def bits_of(value: Any) -> Any:
    """A float's bits, as an integer of the same size."""
    return value.view(f"i{value.itemsize}")


@overload(bits_of)
def _compiled_bits(value):  # type: ignore[no-untyped-def]  # it must match the lambdas'
    if value == float32:
        return lambda value: np.float32(value).view(np.int32)
    return lambda value: np.float64(value).view(np.int64)


@inlined
def _aligned_zeros(rows: int, width: int, like: Floats) -> Any:
    """An array that starts on a cache line, so that no vector load straddles two."""
    spare = np.zeros(rows * width + _CACHE_LINE // like.itemsize, like.dtype)
    start = -np.int64(spare.ctypes.data) % _CACHE_LINE // like.itemsize
    return spare[start : start + rows * width].reshape(rows, width)


@inlined
def _load_gram(gram: Floats, C: Floats, root: Floats, inverse: Floats) -> None:
    """Scale `gram` to a unit diagonal in C. `root` gets the diagonal's roots, and `inverse` theirs.

    A component that the other factor does not use has no curvature, and stays where it is.
    """
    negligible = _LEAST_SINGLE_CURVATURE if gram.itemsize == 4 else _LEAST_CURVATURE
    for k in range(len(gram)):
        root[k] = np.sqrt(gram[k, k]) if gram[k, k] > negligible else 0.0
        inverse[k] = 1.0 / root[k] if root[k] > 0 else 0.0
    for k in range(len(gram)):
        for j in range(len(gram)):
            C[k, j] = gram[k, j] * inverse[k] * inverse[j]


@inlined
def _load_tile(X: Floats, G: Floats, z: Floats, g: Floats, root: Floats, inverse: Floats) -> None:
    for a in range(len(X)):
        for k in range(X.shape[1]):
            z[a, k], g[a, k] = X[a, k] * root[k], G[a, k] * inverse[k]


@inlined
def _store_tile(X: Floats, z: Floats, inverse: Floats) -> None:
    for a in range(len(X)):
        for k in range(X.shape[1]):
            X[a, k] = z[a, k] * inverse[k] if inverse[k] > 0 else X[a, k]


@inlined
def _within(z: Floats, g: Floats, a: Any, root: Floats, tolerance: float) -> bool:
    """Whether the norm of row a's projected gradient, before scaling, is within the tolerance."""
    total = 0.0
    for k in range(len(root)):
        total += ((g[a, k] if z[a, k] > 0 else min(g[a, k], 0.0)) * root[k]) ** 2
    return total <= tolerance * tolerance


@kernel
def _greedy(
    grams: Floats,
    X: Floats,
    G: Floats,
    chunks: tuple[int, ...],
    most_updates: int,
    tolerance: float,
    ratio: float,
    keys: Any,
) -> int:
    """Each pass over the unfinished rows applies their last steps, and then chooses their next.

    A key is a coordinate's decrease as an integer, with its index in the last bits. So one integer
    maximum, which vectorizes, finds both.
    """
    width = padded_width(chunks, X.shape[1])
    real, integer = X.dtype.type, keys.dtype.type
    index_bits = 1
    while index_bits < width - 1:
        index_bits = 2 * index_bits + 1
    C, scales = _aligned_zeros(width, width, X), _aligned_zeros(2, width, X)
    z, g = _aligned_zeros(_TILE, width, X), _aligned_zeros(_TILE, width, X)
    root, inverse = scales[0], scales[1]
    unfinished, picks = np.zeros(_TILE, np.uint64), np.zeros(_TILE, np.uint64)
    steps, floors = np.zeros(_TILE, X.dtype), np.zeros(_TILE)
    tile = _TILE if len(grams) == 1 else 1
    updates = 0
    for first in range(0, len(X), tile):
        if updates > most_updates:
            return first
        if first < len(grams):
            _load_gram(grams[first], C, root, inverse)
        rows = X[first : first + tile]
        _load_tile(rows, G[first : first + tile], z, g, root, inverse)
        count = len(rows)
        for a in range(count):
            unfinished[a], steps[a] = a, 0.0
        for update in range(_MOST_SWEEPS * X.shape[1]):
            updates += count
            for place in range(count):
                a, k, step, best = unfinished[place], picks[place], steps[place], integer(0)
                for j in range(width):
                    gradient = g[a, j] + step * C[k, j]
                    g[a, j] = gradient
                    move = min(gradient, z[a, j])
                    bits = bits_of(move * (gradient - real(0.5) * move))
                    best = max(best, integer((bits | index_bits) ^ j))
                keys[place] = best
            remaining = 0
            for place in range(count):
                a, k = unfinished[place], np.uint64(index_bits ^ (keys[place] & index_bits))
                gradient = g[a, k]
                if abs(gradient) * root[k] < tolerance and _within(z, g, a, root, tolerance):
                    continue
                move = min(gradient, z[a, k])
                decrease = move * (gradient - 0.5 * move)
                floor = floors[place] if update else ratio * decrease
                moved = z[a, k] - move
                goes_on = (decrease > floor) & (moved != z[a, k])
                z[a, k] = moved
                unfinished[remaining], picks[remaining] = a, k
                steps[remaining], floors[remaining] = -move, floor
                remaining += goes_on
            count = remaining
            if not count:
                break
        _store_tile(rows, z, inverse)
    return len(X)


@kernel
def _ordered(
    grams: Floats,
    X: Floats,
    G: Floats,
    chunks: tuple[int, ...],
    most_updates: int,
    tolerance: float,
    orders: Indices,
) -> int:
    width = padded_width(chunks, X.shape[1])
    C, scales = _aligned_zeros(width, width, X), _aligned_zeros(2, width, X)
    z, g = _aligned_zeros(_TILE, width, X), _aligned_zeros(_TILE, width, X)
    root, inverse = scales[0], scales[1]
    unfinished = np.zeros(_TILE, np.uint64)
    tile = _TILE if len(grams) == 1 else 1
    updates = 0
    for first in range(0, len(X), tile):
        if updates > most_updates:
            return first
        if first < len(grams):
            _load_gram(grams[first], C, root, inverse)
        rows = X[first : first + tile]
        _load_tile(rows, G[first : first + tile], z, g, root, inverse)
        for order in orders:
            count = 0
            for a in range(len(rows)):
                unfinished[count] = a
                count += not (tolerance > 0 and _within(z, g, a, root, tolerance))
            if not count:
                break
            updates += count * len(order)
            for k in order:
                for place in range(count):
                    row = unfinished[place]
                    move = min(g[row, np.uint64(k)], z[row, np.uint64(k)])
                    z[row, np.uint64(k)] -= move
                    for j in range(width):  # so short that skipping it would cost more
                        g[row, j] -= move * C[np.uint64(k), j]
        _store_tile(rows, z, inverse)
    return len(X)

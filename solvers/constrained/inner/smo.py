"""Sequential minimal optimization (SMO), for a dense QP with one equality and finite bounds.

It solves min ½x'Qx + c'x over a'x = b and lb ≤ x ≤ ub, which is the dual of an SVM with its bias.
It is greedy coordinate descent on pairs, since one variable alone cannot keep the equality. In the
variables z_k = a_k·x_k, with the gradient v_k = g_k/a_k and the Hessian H_jk = Q_jk/(a_j·a_k):

    i  has the least v_i among those that can rise;
    j  has the largest (v_j − v_i)² / (H_ii + H_jj − 2H_ij) among those that can fall;
    z_i rises and z_j falls by (v_j − v_i) / (H_ii + H_jj − 2H_ij), or until one meets a bound.

An update reads two rows of Q, so the rows of variables that never move are never read, and no
penalty is formed. `auto` runs it as its first outer iteration, from a feasible start. Usually only
polishing is left after that. SMO is slow on an ill-conditioned Q, so its updates are limited, and
the augmented Lagrangian method goes on from where it stopped.

A large problem is solved in rounds, each on a working set of the free variables and the worst
violators. That shortens the scans, as LIBSVM's shrinking does. It also serves a `KernelMatrix`,
whose rows are computed on demand, and cost far less in blocks than one by one.

Reference: R.-E. Fan, P.-H. Chen and C.-J. Lin, Working set selection using second order information
for training support vector machines, Journal of Machine Learning Research 6, 1889–1918, 2005, as
LIBSVM implements it.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from cdlab.solvers.constrained.inner.interface import InnerResult
from cdlab.solvers.constrained.standard_form.problem import StandardForm
from cdlab.solvers.constrained.standard_form.residuals import ROUNDING, Point
from cdlab.solvers.core.arrays import EPS, Array, Indices, Mask, as_dense, norm, read_only
from cdlab.solvers.core.compiled import helper, kernel
from cdlab.solvers.linalg import slices
from cdlab.solvers.linalg.kernel_matrix import KernelRows
from cdlab.solvers.nqp.textbook.sweeps import index_mask, ranked

_LEAST_VARIABLES = 300  # with fewer, the penalty and Newton steps cost little
# Updates of a pair for each variable. A Gaussian kernel on scikit-learn's digits takes two. Beyond
# this number, Newton steps are taken to be quicker. The value has not been tuned.
_MOST_EPOCHS = 6
_DUAL_RESIDUAL = 1e-6  # at which polishing starts
_MOST_RATIO = 1e6  # of two entries of a, which keeps H and the squared scores far from overflow
_PASSES = 4  # an update reads two rows, and twice scans some vectors
_TINY = 1e-150  # a curvature far below any that data within their limits give

# These are empirical, from Gaussian kernels on scikit-learn's digits and on generated points. On
# each side, a round takes in a batch of violators, or this share of the variables that have moved.
_BATCH, _GROWTH = 24, 0.25
_MOST_FREE = 1000  # in a working set, whose part of Q is copied in every round
# The share of the gap that a round leaves: while violators wait outside, and once none do.
_ROUGH_SHARE, _FINE_SHARE = 0.1, 0.001
_MOST_EPOCHS_IN_ROUNDS = 20  # more than `_MOST_EPOCHS`, since these updates are cheaper
_LEAST_FOR_ROUNDS = 1500  # variables; with fewer, the rounds' overhead outweighs their gain


class _Pairs(NamedTuple):
    """What an update needs of each variable besides Q."""

    inverse: Array  # 1/a
    diagonal: Array  # of H
    bottom: Array  # the value of x_k at which z_k is least
    top: Array  # and greatest
    x: Array
    v: Array


def suits(problem: StandardForm, point: Point) -> bool:
    """Is Q dense and large, with one equality on all variables, finite bounds, and a feasible x?"""
    if len(problem.b) != 1 or problem.n < _LEAST_VARIABLES:
        return False
    sizes = np.abs(as_dense(problem.A)[0])
    return bool(
        isinstance(problem.stored_Q, np.ndarray | KernelRows)
        and np.isfinite(problem.bounds.table).all()
        and sizes.max() < _MOST_RATIO * sizes.min()
        and abs(point.violation[0]) <= ROUNDING * (sizes @ np.abs(point.x))
    )


def minimise(problem: StandardForm, point: Point, x: Array) -> Generator[float, None, InnerResult]:
    """Update x, which starts as `point.x`, in slices that yield their epochs."""
    a, n = as_dense(problem.A)[0], problem.n
    v = (problem.times_Q(x) + problem.c) / a
    bounds = problem.bounds.table[:2]
    bottom, top = np.where(a > 0, bounds, bounds[::-1])
    # With y in the middle of the gap, no projected gradient exceeds half of |a_k|·gap.
    gap = _DUAL_RESIDUAL * point.dual_unit / norm(a)
    pairs = _Pairs(1 / a, problem.curvature / a**2, bottom, top, x, v)
    if isinstance(problem.stored_Q, KernelRows):
        yield from _in_rounds(problem.stored_Q, pairs, gap)
    elif n >= _LEAST_FOR_ROUNDS:
        yield from _in_rounds(KernelRows(as_dense(problem.Q)), pairs, gap)
    else:
        yield from _in_slices(as_dense(problem.Q), pairs, gap, _MOST_EPOCHS * n, n)
    # The multiplier makes v + y zero for free variables, and gives the others the right sign.
    ends = v[x != top].min(initial=np.inf), v[x != bottom].max(initial=-np.inf)
    finite = [end for end in ends if np.isfinite(end)]
    return InnerResult(x.copy(), np.array([-np.mean(finite) if finite else 0.0]), None)


def _in_slices(
    Q: Array, pairs: _Pairs, gap: float, most: int, n: int
) -> Generator[float, None, int]:
    """Up to `most` updates, whose number it returns. An epoch has n variables."""
    per_slice, made = max(slices.MOST_ENTRIES // (_PASSES * len(Q)), 1), 0
    while made < most:
        wanted = min(per_slice, most - made)
        done = _update_pairs(read_only(Q), *pairs, gap, wanted)
        made += done
        yield 2 * done / n
        if done < wanted:
            break
    return made


def _in_rounds(Q: KernelRows, pairs: _Pairs, gap: float) -> Generator[float, None, None]:
    """Working sets, until the gap of all variables is met or a round makes no update."""
    inverse, _, bottom, top, x, v = pairs
    n, left, start = len(x), _MOST_EPOCHS_IN_ROUNDS * len(x), x.copy()
    while left > 0:
        can_rise, can_fall = x != top, x != bottom
        least, largest = v[can_rise].min(initial=np.inf), v[can_fall].max(initial=-np.inf)
        if largest - least <= gap:
            return
        batch = min(max(int(_GROWTH * np.count_nonzero(x != start)), _BATCH), _MOST_FREE // 2)
        variables, is_complete = _working_set(v, can_rise, can_fall, least, largest, batch)
        yield from (0.0 for _ in Q.fetch(variables))
        part = _Pairs(*(vector[variables] for vector in pairs))
        goal = max((_FINE_SHARE if is_complete else _ROUGH_SHARE) * (largest - least), gap / 2)
        most = min(_MOST_EPOCHS * len(variables), left)
        made = yield from _in_slices(Q.block(variables), part, goal, most, n)
        change = np.zeros(n)
        change[variables], x[variables] = part.x - x[variables], part.x
        v += inverse * Q.times(change)
        left = left - made if made else 0


def _working_set(
    v: Array, can_rise: Mask, can_fall: Mask, least: float, largest: float, batch: int
) -> tuple[Indices, bool]:
    """The free variables and the worst violators at each bound. Are those all that there are?"""
    free, middle = can_rise & can_fall, (least + largest) / 2
    groups = (
        (can_rise & ~free & (v < largest), v, batch),
        (can_fall & ~free & (v > least), -v, batch),
        (free & (v < middle), v, _MOST_FREE // 2),
        (free & (v >= middle), -v, _MOST_FREE // 2),
    )
    chosen, is_complete = [], True
    for group, ranks, most in groups:
        members = np.flatnonzero(group)
        if len(members) > most:
            members, is_complete = members[np.argpartition(ranks[members], most)[:most]], False
        chosen.append(members)
    return np.sort(np.concatenate(chosen)), is_complete


@helper
def _ordered(value: float) -> int:
    """An integer that orders as a double of either sign does."""
    bits = np.float64(value).view(np.int64)
    return bits ^ ((bits >> 63) & np.iinfo(np.int64).max)  # type: ignore[return-value]


@kernel
def _update_pairs(
    Q: Array,
    inverse: Array,
    diagonal: Array,
    bottom: Array,
    top: Array,
    x: Array,
    v: Array,
    gap: float,
    most: int,
) -> int:
    """Up to `most` updates, until no v_j exceeds v_i by `gap`. `inverse` is 1/a.

    Both choices are maxima of integers that hold the index, as `ranked` explains.
    """
    n, mask = len(x), index_mask(len(x))
    i = j = 0
    change_i = change_j = 0.0
    for done in range(most + 1):
        first, second = Q[i], Q[j]
        least = largest = _ordered(-np.inf) | mask
        for k in range(n):
            value = v[k] + (change_i * first[k] + change_j * second[k]) * inverse[k]
            v[k] = value
            least = max(least, (_ordered(-value if x[k] != top[k] else -np.inf) | mask) ^ k)
            largest = max(largest, (_ordered(value if x[k] != bottom[k] else -np.inf) | mask) ^ k)
        i, j = mask ^ (least & mask), mask ^ (largest & mask)
        if done == most or x[i] == top[i] or x[j] == bottom[j] or v[j] - v[i] <= gap:
            return done
        row, best, own, twice, level = Q[i], mask, diagonal[i], 2.0 * inverse[i], v[i]
        for k in range(n):
            rise = max(v[k] - level, 0.0) if x[k] != bottom[k] else 0.0
            curvature = _pair_curvature(own + diagonal[k], twice * row[k] * inverse[k])
            best = max(best, ranked(rise * rise / curvature, k, mask))
        j = mask ^ (best & mask)
        if j == i or x[j] == bottom[j] or v[j] <= level:  # every score has underflowed
            return done
        curvature = _pair_curvature(own + diagonal[j], twice * row[j] * inverse[j])
        room_i, room_j = (top[i] - x[i]) / inverse[i], (x[j] - bottom[j]) / inverse[j]
        step = min((v[j] - level) / curvature, room_i, room_j)
        new_i = top[i] if step == room_i else _between(x[i] + step * inverse[i], x[i], top[i])
        new_j = bottom[j] if step == room_j else _between(x[j] - step * inverse[j], x[j], bottom[j])
        change_i, change_j = new_i - x[i], new_j - x[j]
        x[i], x[j] = new_i, new_j
    return most


@helper
def _pair_curvature(diagonals: float, cross: float) -> float:
    """It is kept positive, so that two equal points, or two empty rows, step to a bound."""
    return max(diagonals - cross, EPS * diagonals, _TINY)


@helper
def _between(value: float, one: float, other: float) -> float:
    return min(max(value, min(one, other)), max(one, other))

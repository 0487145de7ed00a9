"""Coordinate descent on the residual, in random orders and with momentum.

It solves min ½‖Ax − b‖² + ½·ridge·‖x‖² + Σ l1_i·|x_i| over lb ≤ x ≤ ub on some columns of A, and
keeps only r = Ax − b, so that a sweep costs their non-zeros. `working_set.py` chooses it while that
promises to be cheaper than their Gram matrix. From y = x, an iteration is

    x⁺ = one exact update of each variable of y, in a new random order,
    y  = x⁺ + t/(t + 3)·(x⁺ − x),

where t counts the iterations since the last restart. It restarts when the sweep has moved against
x⁺ − x, or when F(y) would exceed F(x⁺), so F never rises by more than rounding.

This is FISTA with adaptive restarts, with a sweep in place of the proximal gradient step. It has no
proof of a faster rate. It departs from FISTA in one more way: momentum stops at a bound, and at
zero under an ℓ1 weight, so that only sweeps free a variable.

celer and skglm sweep in a fixed order, and use Anderson extrapolation. On tf-idf matrices (the
Classic collection, and counts drawn by Zipf's law) that took 1.4 to 2.7 times as many sweeps.
"""

from typing import NamedTuple

import numpy as np

from cdlab.solvers.core.arrays import EPS, Array, Indices
from cdlab.solvers.core.compiled import helper, kernel
from cdlab.solvers.linalg import slices
from cdlab.solvers.linalg.csr import Stored
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.auto.state import AutoState
from cdlab.solvers.nqp.problem.coordinate_update import is_active, limits, smooth_piece
from cdlab.solvers.nqp.problem.least_squares import LeastSquares
from cdlab.solvers.nqp.problem.storage import ImplicitGram, add_column
from cdlab.solvers.nqp.textbook.sweeps import SweepState, in_given_order

_MOMENTUM_DELAY = 3  # the 3 of t/(t + 3), as in Nesterov's method
_OBJECTIVE_ROUNDING = 4 * EPS  # of a change of F, relative to ‖r‖²: a few roundings of a sum
# A linear congruential generator modulo 2⁶⁴, of which only the upper half is used.
_MULTIPLIER, _INCREMENT, _HALF = np.uint64(6364136223846793005), np.uint64(1), np.uint64(32)


class _Memory(NamedTuple):
    """What the iteration carries from one call of the kernel to the next."""

    x: Array  # as the last sweep left it
    residual: Array  # of that x
    order: Indices
    counters: Indices  # t, and the number of sweeps, which seeds the next order


def solve(
    state: AutoState,
    problem: LeastSquares,
    variables: Indices,
    columns: Stored,
    target: float,
    most: int,
) -> Sliced[int]:
    """Sweep over `variables` until their δ is about `target`, or `most` times. Returns how often.

    Row k of `columns` is the column of `variables[k]`. The state changes only at the end.
    """
    x, residual = state.x[variables], problem.residual(state.x).copy()
    box = problem.term.table_of(variables)
    storage = ImplicitGram(columns, problem.ridge)
    swept = SweepState(storage, box, x, residual, problem.curvature[variables], 1.0)
    memory = _Memory(x.copy(), residual.copy(), np.arange(len(x)), np.zeros(2, np.int64))
    dense = isinstance(columns, np.ndarray)
    entries = columns.size if isinstance(columns, np.ndarray) else len(columns.data)
    budget = slices.MOST_ENTRIES if dense else slices.most_sparse_entries()
    per_slice, sweeps = max(budget // (2 * entries + len(x) + len(residual)), 1), 0
    while True:
        done, reached = _iterate(swept, memory, target, min(per_slice, most - sweeps))
        sweeps += done
        if reached or sweeps >= most:
            break
        yield
    problem.assign(state.x, variables, x, columns)
    state.count(sweeps * len(x))
    return sweeps


@kernel
def _iterate(state: SweepState, memory: _Memory, target: float, most: int) -> tuple[int, bool]:
    """Up to `most` iterations. Returns their number, and whether the last one met `target`."""
    x, curvature, counters = state.x, state.curvature, memory.counters
    start, change, per_target = np.empty(len(x)), np.empty(len(memory.residual)), 1.0 / target
    for done in range(most):
        counters[1] += 1
        _shuffle(memory.order, counters[1])
        for j in range(len(x)):
            start[j] = x[j]
        in_given_order(state, memory.order, 0.0)
        squares = agreement = 0.0
        for j in range(len(x)):
            gradient = curvature[j] * (x[j] - start[j])  # as the update met it, unless it was cut
            squares += (gradient * per_target) ** 2
            agreement += gradient * (x[j] - memory.x[j])
        if squares <= 1.0:
            return done + 1, True
        t = counters[0] + 1 if agreement > 0.0 else 0
        accepted = _extrapolate(state, memory, t / (t + _MOMENTUM_DELAY), start, change)
        counters[0] = t if accepted else 0
    return most, False


@helper
def _extrapolate(
    state: SweepState, memory: _Memory, weight: float, y: Array, change: Array
) -> bool:
    """Remember x and r, and move on to y unless F is higher there. `y` and `change` are room."""
    P, box, x, residual = state.P, state.box, state.x, state.maintained
    for i in range(len(residual)):
        change[i] = weight * (residual[i] - memory.residual[i])
        memory.residual[i] = residual[i]
    rise = size = 0.0
    for j in range(len(x)):
        own, step = limits(box, j), weight * (x[j] - memory.x[j])
        y[j] = memory.x[j] = x[j]
        if step != 0.0:
            low, high, derivative = smooth_piece(x[j], 0.0, own)
            if not is_active(x[j], own):
                y[j] = min(max(x[j] + step, low), high)
            if y[j] != x[j] + step:
                add_column(P, j, y[j] - x[j] - step, change)
            rise += (y[j] - x[j]) * (derivative + 0.5 * P.ridge * (y[j] + x[j]))
    for i in range(len(residual)):
        rise += change[i] * (residual[i] + 0.5 * change[i])
        size += residual[i] * residual[i]
    if rise > _OBJECTIVE_ROUNDING * size:
        return False
    for j in range(len(x)):
        x[j] = y[j]
    for i in range(len(residual)):
        residual[i] += change[i]
    return True


@helper
def _shuffle(order: Indices, seed: int) -> None:
    """The Fisher-Yates shuffle. It draws for itself, so that a run depends on no shared state."""
    bits = np.uint64(seed)
    for k in range(len(order) - 1, 0, -1):
        bits = bits * _MULTIPLIER + _INCREMENT
        other = ((bits >> _HALF) * np.uint64(k + 1)) >> _HALF
        order[k], order[other] = order[other], order[k]

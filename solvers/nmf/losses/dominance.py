"""Data in which a few rows, columns or slices dominate the sum of squares.

The error then says little about the rest: it stalls while they are still badly fitted, and several
components are spent on the large ones. Scaling those down gives a weighted problem in which every
row counts. `auto` starts by solving it, and every method's termination test measures it. This is a
safeguard of this project's, and not part of any published method.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cdlab.solvers.core.arrays import Array
from cdlab.solvers.nmf.factors import Factors
from cdlab.solvers.nmf.losses.objective import Objective
from cdlab.solvers.nmf.losses.target import Target
from cdlab.solvers.nmf.turns import Turns

# Slices dominate if all the others hold less than this share of the sum of squares, since leaving
# those out altogether costs a relative error of only 3%.
_HIDDEN_SHARE = 1e-3
_MOST_DOMINANT = 10  # more than so many large slices are taken for the data, and not for outliers


class Downweighted(NamedTuple):
    """The objective with the dominant slices scaled down, and each factor's (rows, 1) scales."""

    objective: Objective
    scales: Factors
    dominant: tuple[int, int]  # the mode and the index of one of them

    def restored(self, factors: Factors) -> Factors:
        """From factors of the scaled data, those of the data as given."""
        return [factor / scale for factor, scale in zip(factors, self.scales, strict=True)]

    def error(self, factors: Factors) -> Turns[float]:
        """The relative error on the scaled data, of factors of the data as given."""
        scaled: Factors = [
            factor * scale for factor, scale in zip(factors, self.scales, strict=True)
        ]
        fit = yield from self.objective.measure(scaled)
        return math.sqrt(fit.squared_error / self.objective.target.squared_norm)


def downweighting_scales(squares: Array) -> Array:
    """From each slice's sum of squares, its scale: 1, unless the slice dominates.

    A dominant slice is brought down to the sum of squares of all the rest together.
    """
    tails = np.cumsum(np.sort(squares))[::-1][: min(len(squares) // 2, _MOST_DOMINANT) + 1]
    rest = tails[0]
    for tail in tails:
        rest = tail if 0 < tail < _HIDDEN_SHARE * rest else rest
    return np.asarray(np.sqrt(rest / np.maximum(squares, rest)) if rest else np.ones(len(squares)))


def downweighted(objective: Objective, shape: list[int]) -> Downweighted | None:
    """None if nothing dominates. `shape` has each factor's number of rows."""
    target, dominant = objective.target, []
    scales: Factors = [np.ones((length, 1)) for length in shape]
    for mode in range(len(shape)):
        own = downweighting_scales(_slice_squares(target, shape, mode))
        if own.min() < 1:
            scales[mode] = own[:, None]
            target = objective.target.scaled(*objective.matrices(scales))
            dominant.append((mode, int(own.argmin())))
    if not dominant:
        return None
    growth = (target.values.size / target.squared_norm) ** (0.5 / len(shape))  # to entries near 1
    scales = [scale * growth for scale in scales]
    target = objective.target.scaled(*objective.matrices(scales))
    return Downweighted(replace(objective, target=target, l1=0.0), scales, dominant[0])


def _slice_squares(target: Target, shape: list[int], mode: int) -> Array:
    """The sum of squares of each slice along a mode, which runs over the rows or the columns."""
    before = int(np.prod(shape[:mode]))
    if before * shape[mode] > target.shape[0]:
        target, before = target.T, before // target.shape[0]
    return np.asarray(target.row_squares.reshape(before, shape[mode], -1).sum(axis=(0, 2)))

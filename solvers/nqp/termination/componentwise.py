"""The componentwise termination test, which δ alone cannot replace.

δ is a norm over all variables, in which one large entry of d can hide the rest. So each variable's
projected gradient r_i must also be small against the terms that it is a sum of:

    |r_i| ≤ max(10, √n) · tol · (|d_i| + l1_i + Σ_j |P_ij·x_j|).

The ratio of the two is the componentwise relative backward error of a linear system, applied to the
optimality conditions. It does not depend on the units of any variable. The one departure is for a
variable whose terms may all tend to zero: see `_least_sizes`.

Reference: LAPACK's manual page of DLA_LIN_BERR, which computes max_i |r_i| / (|A||x| + |b|)_i.
"""

import math

import numpy as np

from cdlab.solvers.core.arrays import Array, Indices, is_nonzero
from cdlab.solvers.nqp.problem.quadratic import Quadratic

_LEAST_FACTOR = 10.0  # in place of √n on a small problem, whose entries are seldom quite even
_FIRST_ROWS = 8  # the likeliest violators are tried alone, since one settles the matter


def componentwise_tolerance(tol: float, n: int) -> float:
    """The tolerance for one variable. On an evenly scaled problem, the test on δ implies it."""
    return tol * max(_LEAST_FACTOR, math.sqrt(n))


def componentwise_sizes(
    problem: Quadratic, x: Array, g: Array, rows: Indices | None = None
) -> Array:
    """|d_i| + l1_i + Σ_j |P_ij·x_j| for the variables `rows`, or for all."""
    rows = np.arange(problem.n) if rows is None else rows
    sizes = problem.gradient_sizes(x, rows) + problem.term.l1[rows]
    return np.asarray(np.maximum(sizes, _least_sizes(problem, x, g)[rows]))


def componentwise_violator(problem: Quadratic, x: Array, g: Array, tolerance: float) -> int | None:
    """A variable whose projected gradient exceeds `tolerance` times its size, if there is one."""
    term, variables = problem.term, None
    near: Indices | slice = slice(None)
    if term.is_worth_screening:
        near = variables = term.screen(x, g)
        term = term.restricted(variables)
    residual, known = np.abs(term.projected_gradient(x[near], g[near])), np.abs(problem.d[near])
    if not is_nonzero(residual > tolerance * known):
        return None
    # Most pass against the terms at hand, so that few rows of P need to be read.
    known += term.l1 + problem.curvature[near] * np.abs(x[near])
    doubtful = np.flatnonzero(residual > tolerance * known)
    doubtful = doubtful[np.argsort(known[doubtful] / residual[doubtful])]
    for places in (doubtful[:_FIRST_ROWS], doubtful[_FIRST_ROWS:]):
        if len(places):
            rows = places if variables is None else variables[places]
            fails = residual[places] > tolerance * componentwise_sizes(problem, x, g, rows)
            if fails.any():
                return int(rows[np.argmax(fails)])
    return None


def _least_sizes(problem: Quadratic, x: Array, g: Array) -> Array:
    """A lower limit for each size.

    A variable with d_i = l1_i = 0 may have terms that all tend to zero, and would never pass. It is
    held to the size of the smallest variable that drives the solution, which is one that has data
    and is free or not yet optimal, or one that rests on a bound other than zero.
    """
    term = problem.term
    data: Array = np.abs(problem.d) + term.l1
    if data.all():
        return data
    root, unsettled = np.sqrt(problem.curvature), term.projected_gradient(x, g) != 0
    drives = np.where(term.free(x), data > 0, (x != 0) | ((data > 0) & unsettled))
    sizes = (data * problem.scale + np.abs(x) * root)[drives & (root > 0)]
    if not len(sizes):
        return np.where(data > 0, data, np.inf)  # everything tends to zero, and δ alone decides
    return np.where(data > 0, data, sizes.min() * root)

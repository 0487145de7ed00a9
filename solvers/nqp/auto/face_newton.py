"""Minimisation on a face by Newton steps: the inner loop of a primal active-set method.

With H the free variables' part of P, scaled to a unit diagonal, it factorizes H + σI = R'R once.
It solves R'R·z = −g and moves along z. If a variable reaches a bound first (the ratio test), that
variable becomes active and is deleted from the factor in O(n²), and the solve is repeated. No
variable is freed here: `dense_newton.py`, which calls this in every round, does that.

The textbook needs H to be definite. The tiny shift σ makes a singular H an ordinary case: a flat
direction gets a huge step, which ends at a bound or proves the problem unbounded. Iterative
refinement with the same factor then removes the error of the shift and of rounding.

Reference: C. L. Lawson and R. J. Hanson, Solving Least Squares Problems, SIAM, 1995, whose NNLS has
the same inner loop.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cdlab.solvers.core.arrays import Array, Indices, Mask, norm, read_only
from cdlab.solvers.core.compiled import kernel
from cdlab.solvers.linalg import slices
from cdlab.solvers.linalg.cholesky import delete_variable, factor_in_slices, solve_in_place
from cdlab.solvers.linalg.convexity import indefinite
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.auto.face import Face, checked_ray
from cdlab.solvers.nqp.auto.state import PIVOT_OVER_ROOT, AutoState
from cdlab.solvers.nqp.base import Method

# Tried in turn until the factorization succeeds. The first covers rounding in double precision,
# and the last two cover a P that was printed to six digits, which the check of convexity accepts.
_SHIFTS = (1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 3e-5, 1e-3)
# Refinement ends at a correction that is negligible against x (a tenth of the default `tol`), or
# that has not shrunk to this share of the last one and so is rounding.
_NEGLIGIBLE_STEP, _LEAST_CONTRACTION, _MOST_REFINEMENTS = 1e-9, 0.5, 8


def minimise_on_face(state: AutoState) -> Sliced[float]:
    """Move `state` to the minimiser over a subset of its free variables, or set its `ray`.

    Returns the factor's smallest pivot, which is tiny when those variables are nearly dependent.
    Where x must be accurate, it also estimates the state's `least_eigenvalue`.
    """
    problem = state.problem
    free = np.flatnonzero(problem.term.free(state.x) & (problem.scale > 0))
    if not len(free):
        state.least_eigenvalue = 1.0
        return 1.0
    if problem.form == "dense":
        source, positions = problem.dense_P, free
    else:
        source, positions = read_only((yield from problem.dense_block(free))), np.arange(len(free))
    factor = np.zeros((len(free), len(free)))
    for shift in _SHIFTS:
        _gather(source, positions, problem.scale[free], shift, factor)
        if (yield from factor_in_slices(factor)):
            pivot = float(factor.diagonal().min())
            if state.needs_accurate_x:
                least = max(_least_eigenvalue(factor) - shift, 0.0)
                state.least_eigenvalue, pivot = least, min(pivot, PIVOT_OVER_ROOT * least**0.5)
            yield from minimise_with_factor(state, free, factor)
            return pivot
    raise indefinite(problem.P, "P")


def minimise_with_factor(state: Method, variables: Indices, factor: Array) -> Iterator[None]:
    """The same on these variables, given R. The factor is changed."""
    problem = state.problem
    scale = problem.scale[variables]
    solves_per_slice = max(1, slices.MOST_ENTRIES // factor.size)
    kept = np.ones(len(variables), bool)
    last_length = np.inf
    for _ in range(_MOST_REFINEMENTS):
        face = Face(state, variables)
        step, gradient = np.zeros(len(variables)), face.gradient * kept
        while not _newton_steps(
            factor, step, gradient, face.lower, face.upper, kept, solves_per_slice
        ):
            yield
        state.count(problem.n)
        length = norm(step)
        if face.may_be_ray(step):
            state.ray = checked_ray(problem, variables, partial(_solved, factor), step * kept)
            if state.ray is not None:
                return
        state.x[variables] = face.moved(step)
        state.refresh()
        yield
        negligible = length <= _NEGLIGIBLE_STEP * norm(state.x[variables] / scale)
        if negligible or length > _LEAST_CONTRACTION * last_length:
            return
        last_length = length


def _least_eigenvalue(factor: Array) -> float:
    """An estimate for R'R: the Rayleigh quotient after an inverse iteration on a random vector."""
    start = np.random.default_rng(0).standard_normal(len(factor))
    solution = _solved(factor, start.copy())
    length = norm(solution)
    return float(start @ (solution / length)) / length


def _solved(factor: Array, vector: Array) -> Array:
    solve_in_place(factor, vector)
    return vector


@kernel
def _gather(P: Array, variables: Indices, scale: Array, shift: float, out: Array) -> None:
    """Write the upper triangle of H + shift·I."""
    for a in range(len(variables)):
        row = P[variables[a]]
        for b in range(a, len(variables)):
            out[a, b] = row[np.uint64(variables[b])] * scale[a] * scale[b]
        out[a, a] += shift


@kernel
def _newton_steps(
    R: Array, z: Array, gradient: Array, lower: Array, upper: Array, kept: Mask, most: int
) -> bool:
    """Up to `most` steps from z, deleting each variable that blocks one. True at the minimiser."""
    descent = np.empty(len(z))
    for _ in range(most):
        for j in range(len(z)):
            descent[j] = gradient[j]
        solve_in_place(R, descent)  # the Newton step is −descent
        fraction, blocking = 1.0, -1
        for j in range(len(z)):
            room = z[j] - lower[j] if descent[j] > 0.0 else upper[j] - z[j]
            if room < fraction * abs(descent[j]):
                fraction, blocking = room / abs(descent[j]), j
        for j in range(len(z)):
            z[j] = min(max(z[j] - fraction * descent[j], lower[j]), upper[j])
            gradient[j] *= 1.0 - fraction
        if blocking < 0:
            return True
        z[blocking] = lower[blocking] if descent[blocking] > 0.0 else upper[blocking]
        gradient[blocking], kept[blocking] = 0.0, False
        delete_variable(R, blocking)
    return False

"""The KKT system of the free variables, for polishing after `dense_penalty.py`.

That inner solver has no factor to reuse, so one is made here. An inequality that does not bind is
eliminated first, together with its slack variable: its multiplier goes to 0 and its slack follows
x. So the dense matrix has only as many rows as there are free variables and active constraints.

A problem with bounds alone and a sparse Q may have millions of free variables. It gets the
preconditioned conjugate gradients of `solve_nqp`.
"""

import numpy as np

from cdlab.solvers.constrained.inner.interface import KktSolver
from cdlab.solvers.constrained.standard_form.problem import Matrix, StandardForm
from cdlab.solvers.constrained.standard_form.scaling import Scaling
from cdlab.solvers.core.arrays import Array, Indices, Mask, as_dense
from cdlab.solvers.linalg.dense_kkt import kkt_solver
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.auto.preconditioned_cg import CgSettings, FaceMatrix
from cdlab.solvers.nqp.problem.quadratic import Quadratic

_MOST_DENSE = 1000  # free variables of a sparse Q, up to which a dense factor takes milliseconds
_CG_FORCING = 1e-6  # so that two or three solves reach rounding
_MOST_CG_ITERATIONS = 10_000  # a grid of two million nodes needs a few hundred


def free_kkt_solver(
    problem: StandardForm, scaling: Scaling, free: Mask
) -> Sliced[KktSolver | None]:
    n, m = problem.n, len(problem.b)
    variables = np.flatnonzero(free[: n - problem.slacks])
    if not m and len(variables) > _MOST_DENSE and not isinstance(problem.Q, np.ndarray):
        return _conjugate_gradients(problem, free)
    slacks = n - problem.slacks + np.flatnonzero(free[n - problem.slacks :])
    inactive = slacks - n + m
    active = np.delete(np.arange(m), inactive)
    columns = _columns(problem.A, variables)
    inactive_rows = columns[inactive]

    def read_rows(rows: slice) -> Array:
        return as_dense(_columns(problem.rows_of_Q(variables[rows]), variables[rows.start :]))

    solve_active = yield from kkt_solver(
        read_rows,
        as_dense(columns[active]),
        (scaling.penalties * scaling.rows**2)[active],
    )
    if solve_active is None:
        return None

    def solve(right: Array) -> Sliced[Array]:
        yield
        step = np.zeros(n + m)
        step[n + inactive] = -right[slacks]
        reduced = right[variables] + right[slacks] @ inactive_rows
        step[np.r_[variables, n + active]] = solve_active(np.r_[reduced, right[n + active]])
        step[slacks] = inactive_rows @ step[variables] - right[n + inactive]
        return step

    return solve


def _columns(matrix: Matrix, chosen: Indices) -> Matrix:
    """`take` keeps the rows contiguous, which indexing does not."""
    return matrix.take(chosen, axis=1) if isinstance(matrix, np.ndarray) else matrix[:, chosen]


def _conjugate_gradients(problem: StandardForm, free: Mask) -> KktSolver:
    quadratic = Quadratic(problem.Q, problem.c, term=problem.bounds)
    variables = np.flatnonzero(free & (problem.curvature > 0))
    face = FaceMatrix(quadratic, variables, CgSettings(iteration_limit=_MOST_CG_ITERATIONS))
    scale = quadratic.scale[variables]

    def solve(right: Array) -> Sliced[Array]:
        step = np.zeros(problem.n)
        scaled_step, _ = yield from face.minimise(-scale * right[variables], _CG_FORCING, 0.0)
        step[variables] = scale * scaled_step
        return step

    return solve

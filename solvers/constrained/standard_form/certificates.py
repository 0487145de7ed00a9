"""Certificates of infeasibility and unboundedness, checked against the data before they are used.

    infeasible   a y with y'Ax > y'b for every x within the bounds (Farkas' lemma)
    unbounded    a direction v that meets no bound, with Av = 0, Qv = 0 and c'v < 0

The solvers supply guesses: a least-squares residual, or a very long step. OSQP accepts such a guess
when these conditions hold in norm (https://osqp.org/docs/solver). Here each sum must hold against
its own terms, so that a large entry elsewhere can neither hide a certificate nor fake one. A guess
is seldom that exact, so it is repaired: tiny entries are dropped, and the rest are projected onto
the null space. The functions are generators, which yield between repairs.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy  # which loads its sparse submodules only when they are used
from scipy import sparse

from cdlab.solvers.constrained.standard_form.problem import Matrix, StandardForm, transposed
from cdlab.solvers.constrained.standard_form.scaling import Scaling
from cdlab.solvers.core.arrays import EPS, Array, Mask
from cdlab.solvers.linalg import slices
from cdlab.solvers.linalg.compensated import CompensatedSum
from cdlab.solvers.linalg.products import absolute_product
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.linalg.sparse_cholesky import SparseCholesky
from cdlab.solvers.linalg.superlu import general_solver

# A certificate must be exact for data that differ from the user's by no more than this, entry by
# entry. It leaves room for the rounding of long sums.
BACKWARD_ERROR = 1e-12
_LEAST_DESCENT = 1e-7  # where Q is flat to within ε, a bounded problem can have a gradient of √ε
_WEAK_DESCENT = 1e-4  # least squares with a numerically singular Q has shown up to 1e-6
_FLAT = 2 * EPS  # the curvature that rounding Q's entries can give to a null vector
_NEARLY_ZERO = 1e-7  # against its terms, an entry of A'y this small is meant to be 0
# A sum that misses 0 by more than this share of its terms is not close enough for a projection. If
# tiny entries of the guess are to blame, they are dropped instead.
_WORTH_PROJECTING = 1e-3
# Shares of a guess's largest entry, below which entries are dropped: tried in turn, from the level
# of rounding to that of an inner solver's tolerance.
_TINY_SHARES = (1e-13, 1e-8, 1e-4)
_MOST_REPAIRS = 8  # a good guess needs one or two

_REGULARIZATION = 1e-14  # makes the projection's KKT matrix regular despite redundant rows
_REFINEMENTS = 4  # these remove the effect of that
_VANISHED = 1e-6  # an entry that the projection shrinks by this factor belongs at 0
# An LU factorization cannot be cancelled, and costs about this many Cholesky factorizations of the
# same pattern. Where that is more than a slice, LSMR gets the work of this many slices instead.
_LU_COST, _LSMR_SLICES = 4, 10


class Farkas(NamedTuple):
    y: Array  # with a largest entry of 1
    margin: float  # the least value of y'(Ax − b) within the bounds, over the size of its terms


def unbounded_ray(problem: StandardForm, scaling: Scaling, guess: Array) -> Sliced[Array | None]:
    """A certificate of unboundedness near `guess`, if there is one."""
    matrices = problem.A, problem.Q
    for ray, is_tiny in _without_tiny_entries(guess, np.abs(guess) / scaling.columns):
        projected = False
        for _ in range(_MOST_REPAIRS):
            ray = problem.bounds.recession_part(ray)
            if not problem.c @ ray < -_LEAST_DESCENT * (np.abs(problem.c) @ np.abs(ray)):
                break
            errors = [_errors(M, ray) for M in matrices]
            worst = max(each.max(initial=0.0) for each in errors)
            if worst <= BACKWARD_ERROR:
                return np.asarray(ray / np.abs(ray).max()) if _is_flat(problem, ray) else None
            if worst > _WORTH_PROJECTING:
                blamed = is_tiny & (_blamed(problem.A, errors[0]) | _blamed(problem.Q, errors[1]))
                if not ray[blamed].any():
                    break
                ray = ray * ~blamed
            elif projected:
                break
            else:
                stacked = sparse.vstack([*map(sparse.csr_array, matrices)])
                ray, projected = (yield from _projected_on_null_space(stacked, ray)), True
    return None


def farkas_certificate(
    problem: StandardForm, scaling: Scaling, guess: Array
) -> Sliced[Farkas | None]:
    """A certificate of infeasibility near `guess`, if there is one."""
    columns = transposed(problem.A)
    for y, is_tiny in _without_tiny_entries(guess, np.abs(guess) / scaling.rows):
        cancelled = np.zeros(problem.n, bool)
        for _ in range(_MOST_REPAIRS):
            weights, bounds = farkas_weights(problem, y)
            unbounded = np.isinf(bounds)
            if not unbounded.any():
                terms = np.concatenate((weights * bounds, -problem.b * y))
                margin = terms.sum() - scaling.noise[problem.n :] @ np.abs(y)
                if margin > 0:
                    return Farkas(y / np.abs(y).max(), float(margin / np.abs(terms).sum()))
            errors = _errors(columns, y)
            if (blamed := _blamed(columns, errors * unbounded)).any():
                if not y[blamed & is_tiny].any():
                    break
                y = y * ~(blamed & is_tiny)
                continue
            must_cancel = cancelled | unbounded | (errors < _NEARLY_ZERO)
            if (must_cancel == cancelled).all():
                break
            y = yield from _projected_on_null_space(sparse.csr_array(columns)[must_cancel], y)
            cancelled = must_cancel
    return None


def farkas_weights(problem: StandardForm, y: Array) -> tuple[Array, Array]:
    """A'y with its rounding errors set to 0, and the bounds at which y'Ax is least."""
    weights = np.where(_errors(transposed(problem.A), y) > BACKWARD_ERROR, y @ problem.A, 0.0)
    return weights, np.select((weights > 0, weights < 0), (problem.bounds.lb, problem.bounds.ub))


def doubt_about(problem: StandardForm, ray: Array) -> tuple[str, ...]:
    """A note, if a bounded problem beyond double precision could have the same ray."""
    is_weak = -problem.c @ ray < _WEAK_DESCENT * (np.abs(problem.c) @ np.abs(ray))
    if is_weak and absolute_product(problem.Q, ray).any():
        return (
            "The descent is slight, so the problem may instead be too ill-conditioned for double "
            "precision. Centre and rescale the data.",
        )
    return ()


def _is_flat(problem: StandardForm, ray: Array) -> bool:
    """v'Qv is second order in the error of v, so it can be held to rounding although Qv cannot."""
    Qv = CompensatedSum(np.zeros(problem.n)).add_product(problem.formed_Q, ray)
    return bool(ray @ Qv.values <= _FLAT * (np.abs(ray) @ Qv.magnitudes))


def _without_tiny_entries(guess: Array, sizes: Array) -> Iterator[tuple[Array, Mask]]:
    """`guess` with more and more entries dropped, and which entries are tiny enough to drop."""
    count, largest = 0, sizes.max(initial=0.0)
    for share in _TINY_SHARES:
        kept = sizes > share * largest
        if kept.sum() != count:
            count = kept.sum()
            yield guess * kept, sizes <= _TINY_SHARES[-1] * largest


def _blamed(matrix: Matrix, errors: Array) -> Mask:
    """The columns that take part in a sum that is far from 0."""
    return absolute_product(transposed(matrix), (errors > _WORTH_PROJECTING).astype(float)) > 0


def _errors(matrix: Matrix, vector: Array) -> Array:
    """The componentwise errors of matrix @ vector = 0."""
    magnitudes = absolute_product(matrix, vector)
    return np.asarray(np.abs(matrix @ vector) / np.where(magnitudes > 0, magnitudes, 1.0))


def _projected_on_null_space(matrix: Any, vector: Array) -> Sliced[Array]:
    """The least relative change of the entries of `vector` that makes matrix @ vector zero."""
    support = np.flatnonzero(vector)
    terms: Any = sparse.csr_array(matrix)[:, support] @ sparse.diags_array(vector[support])
    magnitudes = abs(terms).sum(axis=1)
    terms = sparse.diags_array(1 / magnitudes[magnitudes > 0]) @ terms[magnitudes > 0]
    rows, count = terms.shape
    corner = -_REGULARIZATION * sparse.eye_array(rows)
    blocks: Any = [[sparse.eye_array(count), terms.T], [terms, corner]]
    kkt = sparse.block_array(blocks, format="csr")
    is_cheap = _LU_COST * SparseCholesky(kkt).work <= slices.MOST_MULTIPLICATIONS
    solve = general_solver(kkt) if is_cheap else None
    factors = np.ones(count)
    for _ in range(_REFINEMENTS):
        yield
        if solve:
            factors -= solve(np.concatenate((np.zeros(count), terms @ factors)))[:count]
        else:
            most = _LSMR_SLICES * slices.most_sparse_entries() // kkt.nnz + 1
            factors -= scipy.sparse.linalg.lsmr(terms, terms @ factors, maxiter=most)[0]
    out = np.zeros(len(vector))
    out[support] = vector[support] * np.where(np.abs(factors) > _VANISHED, factors, 0.0)
    return out

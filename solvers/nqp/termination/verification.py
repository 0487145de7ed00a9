"""Two checks that a named method cannot make for itself, and for which it borrows `auto`.

Coordinate descent and gradient methods see only the gradient. They cannot tell an unbounded problem
from a slow one, nor notice that a small δ hides a large error in x, which can be as large as δ
times the condition number. The Newton steps of `auto` reveal both.

The checks work on a copy of x and off the method's clock, so they change neither its iterates nor
its time. They do count against `time_limit`, and so they come in slices. The same
holds for the notes of `accuracy.py`, which any method may get.
"""

from typing import NamedTuple

import numpy as np

from cdlab.solvers.core.arrays import Indices, scaled
from cdlab.solvers.core.generators import run_to_end
from cdlab.solvers.linalg.cholesky import is_definite
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.auto import Auto
from cdlab.solvers.nqp.auto.preconditioned_cg import CgSettings, FaceMatrix
from cdlab.solvers.nqp.base import Method
from cdlab.solvers.nqp.problem.least_squares import LeastSquares
from cdlab.solvers.nqp.problem.quadratic import Quadratic
from cdlab.solvers.nqp.termination.accuracy import accuracy_notes, is_fit
from cdlab.solvers.nqp.termination.componentwise import componentwise_tolerance
from cdlab.solvers.nqp.termination.spectrum import MOST_DENSE, unchecked_notes

# δ is looked at after the first of these epochs, and then whenever they have doubled. A ray is
# sought if δ has not halved since the last look, and after the second in any case. The values only
# decide how soon an unbounded problem is reported, and spare quick runs the cost.
_FIRST_LOOK_EPOCHS, _LONG_RUN_EPOCHS, _STALL = 16, 256, 0.5

# An error in x is gross beyond 100·√tol, which is 1% at the default, and never below 0.1%.
_GROSS_FACTOR, _LEAST_GROSS = 100, 1e-3
# The check factorizes the free variables' part of P. It always does for the first number of them,
# which takes about a millisecond, and up to the second if the run itself has cost as much.
_ALWAYS_CHECKED, _MOST_CHECKED = 200, 1000
_MOST_SLICES = 300  # of `auto`, after which its x is taken as it is
_SINGULAR = 1e-13  # an eigenvalue on a unit diagonal that rounding explains
_SMALL_PROBLEM = 100_000  # stored entries, for which a whole check is as short as a slice


class UnboundednessCheck:
    """When δ stalls or the run gets long, `auto` searches once for a ray, a slice for each step."""

    def __init__(self, method: Method) -> None:
        self._method = method
        self._first_update = method.updates  # not 0 after a warm start
        self._next_look = method.updates + _FIRST_LOOK_EPOCHS * method.problem.n
        self._last_delta = np.inf
        self._search: Auto | None = None

    def advance(self, delta: float, tolerance: float) -> None:
        """Call it after each step. It sets the method's `ray` if it finds one."""
        method = self._method
        if self._search is None and method.updates >= self._next_look:
            long = method.updates - self._first_update >= _LONG_RUN_EPOCHS * method.problem.n
            if long or delta > _STALL * self._last_delta:
                self._search = Auto(method.problem, method.x.copy(), method.rng)
            self._last_delta, self._next_look = delta, 2 * method.updates - self._first_update
        search = self._search
        if search and method.componentwise and not search.componentwise:
            search.require_componentwise()
        if search and not search.exhausted:
            search.step(tolerance, method.problem.n)
            method.ray = search.ray


class Findings(NamedTuple):
    """What the last check of x has found."""

    gross_error: float | None = None  # the relative distance from x to the optimum
    notes: tuple[str, ...] = ()


def needs_examining(method: Method) -> bool:
    """False if `auto` has itself shown that x is accurate, or if that is not asked of it."""
    if isinstance(method, Auto):
        return method.needs_accurate_x and method.least_eigenvalue is not None
    return True


def examine(method: Method, tol: float) -> Sliced[Findings]:
    """Check an x whose δ has met `tol`.

    For a named method it looks only where that costs little beside the run itself, and may set the
    method's `ray`.
    """
    problem = method.problem
    check = _notes_alone(method) if isinstance(method, Auto) else _examine_named(method, tol)
    stored = problem.A if isinstance(problem, LeastSquares) else problem.P
    return run_to_end(check) if stored.size + problem.n <= _SMALL_PROBLEM else (yield from check)


def _notes_alone(method: Auto) -> Sliced[Findings]:
    return Findings(notes=(yield from accuracy_notes(method)))


def _examine_named(method: Method, tol: float) -> Sliced[Findings]:
    problem, x = method.problem, method.x
    gross = max(_GROSS_FACTOR * tol**0.5, _LEAST_GROSS)
    # With no eigenvalue below this, the componentwise test rules a gross error out.
    safe = componentwise_tolerance(tol, problem.n) / gross
    sizes = np.abs(problem.d) + problem.curvature * np.abs(x)
    nearly_free = (problem.term.margin(x, method.g) <= safe * sizes) & (problem.curvature > 0)
    variables = np.flatnonzero(nearly_free)
    if gross < 1 and len(variables) > MOST_DENSE and problem.form != "dense":
        return (yield from _examine_by_probe(method, variables, gross))
    if gross >= 1 or not _is_affordable(method, len(variables)):
        return Findings()
    if (yield from _eigenvalues_exceed(problem, variables, safe)):
        return Findings()
    exact = Auto(problem, x.copy(), method.rng)
    exact.require_componentwise()
    for _ in range(_MOST_SLICES):
        if exact.exhausted:
            break
        yield
        exact.step(np.inf, problem.n)
    method.ray = exact.ray
    distance = float(problem.distance(x, exact.x).max(initial=0.0))
    if distance > gross:
        # A fit is unique. An x is not, if P is singular where the two points differ.
        involved = np.flatnonzero(nearly_free | (x != exact.x))
        if (
            is_fit(problem)
            or len(involved) > MOST_DENSE
            or (yield from _eigenvalues_exceed(problem, involved, _SINGULAR))
        ):
            return Findings(distance)
    return (yield from _notes_alone(exact))


def _examine_by_probe(method: Method, variables: Indices, gross: float) -> Sliced[Findings]:
    """Without a factor: a note, unless the residual over the least eigenvalue is below `gross`."""
    state = Auto(method.problem, method.x.copy(), method.rng)
    matrix = FaceMatrix(method.problem, variables, CgSettings())
    state.tol, state.least_eigenvalue = gross, (yield from matrix.least_curvature())
    return Findings(notes=unchecked_notes(len(variables)) if state.excess_residual() > 1 else ())


def _is_affordable(method: Method, count: int) -> bool:
    """Does factorizing `count` variables cost little, or no more than the run has?"""
    problem = method.problem
    if count <= _ALWAYS_CHECKED:
        return True
    work = method.moves and method.moves * problem.entries_per_update
    if isinstance(problem, LeastSquares) and problem.form == "dense":
        work += problem.A.size * problem.n  # forming A'A
    return count <= _MOST_CHECKED and count**3 <= work


def _eigenvalues_exceed(problem: Quadratic, variables: Indices, least: float) -> Sliced[bool]:
    """Are the eigenvalues of this part of P, scaled to a unit diagonal, all above `least`?"""
    block = yield from problem.dense_block(variables)
    return (
        yield from is_definite(
            np.ascontiguousarray(scaled(block, problem.scale[variables])), -least
        )
    )

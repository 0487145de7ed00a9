"""The public way to ask what makes a problem easy or hard."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cdlab.solvers.core.arrays import Array, Indices, as_dense, scaled
from cdlab.solvers.core.driver import Status
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_number
from cdlab.solvers.experiments.comparison import Reference
from cdlab.solvers.experiments.diagnose import spectra
from cdlab.solvers.experiments.diagnose.diagnosis import Diagnosis
from cdlab.solvers.experiments.diagnose.rates import UNSETTLED, Theory, no_prediction
from cdlab.solvers.experiments.diagnose.spectra import EXACT_SIZE, Spectrum, TimeBudget
from cdlab.solvers.experiments.race.api import start_race
from cdlab.solvers.experiments.race.kinds import ProblemLike, as_quadratic
from cdlab.solvers.nqp.methods import NQP_METHODS
from cdlab.solvers.nqp.options import as_relaxation
from cdlab.solvers.nqp.problem.least_squares import LeastSquares
from cdlab.solvers.nqp.problem.quadratic import Quadratic
from cdlab.solvers.nqp.termination.componentwise import componentwise_sizes

# A multiplier below this share of the terms of its gradient entry is taken for zero. It is a
# thousand times the tolerance to which the optimum is sought.
_DEGENERATE = 1e-10


def diagnose(
    problem: ProblemLike,
    *,
    relaxation: float = 1.0,
    reference: Reference | None = None,
    time_limit: float = 20.0,
    assume_convex: bool = False,
    checkpoint: Callable[[], object] = lambda: None,
) -> Diagnosis:
    """Find a problem's conditioning and the shape of its optimum, and the rates that follow.

    Eigenvalues are exact up to 1,200 variables, in P or in the support. Beyond that the least and
    the largest are estimated by Lanczos iteration.

    Parameters
    ----------
    problem : Problem
        A `cdlab.datasets.Problem`: an NQP, a least-squares problem or a lasso, dense or sparse.
    relaxation : float, default 1.0
        That of the methods whose rates are wanted, between 0 and 2.
    reference : Reference, optional
        A race's `reference`, which spares finding the optimum again.
    time_limit : float, default 20.0
        About how many seconds a large problem may take: half for finding the optimum, and half for
        estimating eigenvalues.
    assume_convex : bool, default False
        Skip the check that P is positive semidefinite.
    checkpoint : callable, optional
        Is called between slices of the work, and may raise to abandon it.

    Returns
    -------
    Diagnosis
        The condition numbers, the support and each method's rate. Its `explain` sets a race beside
        them.

    Raises
    ------
    InputError
        If the problem is of another kind or is not valid, or the reference has another size.

    References
    ----------
    J. Nutini, M. Schmidt, I. H. Laradji, M. Friedlander and H. Koepke, "Coordinate descent
    converges faster with the Gauss-Southwell rule than random selection", ICML 2015.

    Examples
    --------
    >>> from cdlab.datasets import make_nqp
    >>> from cdlab.solvers import diagnose
    >>> found = diagnose(make_nqp("correlated", 16))
    >>> round(found.condition)  # (0.1 + 0.9 * 16) / 0.1
    145
    >>> found.predictions["greedy"].kind
    'guarantee'
    """
    if not hasattr(problem, "kind"):
        raise InputError(
            'problem must be a cdlab.datasets.Problem, such as Problem("nqp", {"P": P, "d": d}).'
        )
    relaxation, half = as_relaxation(relaxation), as_number(time_limit, "time_limit") / 2
    checked = as_quadratic(problem, assume_convex=assume_convex)
    best = reference or _optimum(problem, half, checkpoint)
    if best.x.shape != (checked.n,):
        raise InputError("The reference belongs to another problem: its size differs.")
    budget, diagonal = TimeBudget(half, checkpoint), checked.curvature
    whole = _spectrum(checked, np.arange(checked.n), budget)
    spread = diagonal.max() / diagonal.min() if diagonal.all() else math.inf
    known = Diagnosis(checked.n, whole, float(spread), best)
    if best.status is Status.UNBOUNDED:
        return _without_rates(known, "the problem is unbounded")
    if not best.certified:
        return _without_rates(known, "the optimum could not be certified")

    support = np.flatnonzero(checked.term.free(best.x))
    on_support = _spectrum(checked, support, budget, unit_diagonal=True)
    degenerate = _count_degenerate(checked, best.x, support)
    known = replace(known, support=support, support_spectrum=on_support, degenerate=degenerate)
    if not len(support):
        return _without_rates(known, "the support is empty, so finding it is all the work")
    if not on_support.least:
        return _without_rates(known, "P is singular on the support")
    if degenerate:
        return _without_rates(known, "the solution is degenerate, so the support need not settle")
    if not on_support.settled:
        return _without_rates(known, UNSETTLED.reason)
    unscaled = whole if len(support) == checked.n else _spectrum(checked, support, budget)
    radius = math.nan
    if checked.form != "implicit" or len(support) <= EXACT_SIZE:
        stored: Any = checked.block(support)
        block = scaled(stored, checked.scale[support])
        radius = spectra.sweep_radius(block, relaxation, budget)
    theory = Theory(diagonal, support, whole, unscaled, on_support, radius, relaxation)
    return replace(known, predictions=theory.predictions(), theory=theory)


def _optimum(problem: ProblemLike, seconds: float, checkpoint: Callable[[], object]) -> Reference:
    """That of a race of no epochs, so that a diagnosis and a race certify it alike."""
    run = start_race(problem, "cyclic", max_epochs=0, time_limit=seconds / 2, assume_convex=True)
    while not run.done:
        checkpoint()
        run.step()
    best = run.finish().reference
    assert best
    return best


def _without_rates(known: Diagnosis, reason: str) -> Diagnosis:
    predictions = dict.fromkeys(NQP_METHODS, no_prediction(reason))
    return replace(known, predictions=predictions, obstacle=reason)


def _spectrum(
    problem: Quadratic, variables: Indices, budget: TimeBudget, *, unit_diagonal: bool = False
) -> Spectrum:
    """Of P on these variables."""
    budget.checkpoint()
    size, scale = len(variables), problem.scale[variables]
    if not size:
        return Spectrum(np.empty(0))
    if size <= EXACT_SIZE:
        block = as_dense(problem.block(variables))
        if unit_diagonal:
            return spectra.whole_spectrum(scaled(block, scale), np.sign(scale))
        return spectra.whole_spectrum(block, scale)

    top = float(problem.curvature[variables].max()) or 1.0
    weights, padded = scale if unit_diagonal else top**-0.5, np.zeros(problem.n)

    def times(vector: Array) -> Array:
        padded[variables] = weights * vector
        return np.asarray(weights * problem.times(padded)[variables])

    found = spectra.estimated_ends(times, size, budget)
    values = found.values * (1.0 if unit_diagonal else top)
    wide = isinstance(problem, LeastSquares) and not problem.ridge and size > len(problem.b)
    if wide or not scale.all():  # singular for certain, which iteration is slow to show
        return Spectrum(np.array([0.0, values[-1]]), exact=False)
    return replace(found, values=values)


def _count_degenerate(problem: Quadratic, x: Array, support: Indices) -> int:
    """The variables that are at a bound with a multiplier of zero, to within rounding."""
    g = problem.gradient(x)
    margins = problem.term.margin(x, g)
    low, high, _ = problem.term.smooth_pieces(x, g, support)
    with np.errstate(invalid="ignore"):  # no bound and no curvature give NaN, which is not counted
        margins[support] = (
            np.minimum(x[support] - low, high - x[support]) * problem.curvature[support]
        )
    sizes = componentwise_sizes(problem, x, g)
    return int(np.count_nonzero(np.isfinite(margins) & (margins <= _DEGENERATE * sizes)))

"""A factorization as the driver sees it: when it stops, what is recorded, and the result.

The problem is not convex, so the termination test is one of progress. With e the square root of the
objective, a run has converged when ten iterations have lowered e by at most 10·tol·e, or when the
fit is exact. If a few rows dominate the data, the others must be fitted well too.

After each iteration comes a review, which is off the clock: it refines the error if the method has
not, applies the termination test, and measures the final factors. On a large problem these take
many turns, and `verdict` does one at each call, so that the time limit and a cancellation hold.
"""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.clock import Stopwatch
from cdlab.solvers.core.driver import Outcome, Process, Result, Run, Status, Verdict, make_run
from cdlab.solvers.core.generators import run_to_end
from cdlab.solvers.core.threads import borrowed_cores
from cdlab.solvers.core.validation import as_number
from cdlab.solvers.nmf.factors import balanced, column_lengths
from cdlab.solvers.nmf.losses.target import slice_name
from cdlab.solvers.nmf.methods.base import NmfMethod
from cdlab.solvers.nmf.options import Options, tol_and_max_iter
from cdlab.solvers.nmf.turns import SPARE_TURNS, Turns, Value, completed_unless, is_long

_WINDOW = 10  # iterations: `auto` gains nothing in one that it rejects, so one would be too few
_EXACT_FIT = 1e-14  # a relative error of some tens of ε is rounding
_NEGLIGIBLE = 1e-9  # of ‖M‖: some methods shrink a component for ever without reaching zero
# The downweighted error may be so many times what `auto` reached on that problem alone, because
# fitting the large rows closely costs the others something.
_DOWNWEIGHTED_MARGIN = 2


@dataclass(frozen=True, kw_only=True)
class NmfResult(Outcome):
    """The result of `factorize`: M ≈ XY'.

    The components are in no particular order; `as_parts` sorts them.

    Attributes
    ----------
    status : Status
        "converged" if the error has stopped falling, and otherwise "limit" or "cancelled".
    message : str
        Why the run ended, and any remarks on the data.
    seconds : float
        The time of the iterations, without compiling, the start and measuring.
    history : History
        The columns seconds, iterations, relative_error and, with that loss, divergence.
    X : ndarray, shape (m, rank)
        The bases, one in each column.
    Y : ndarray, shape (n, rank)
        The coefficients of each column of M, in a row.
    relative_error : float
        ‖M − XY'‖/‖M‖ over the observed entries. It is NaN if the time limit came before even the
        start had been measured.
    iterations : int
        The number of whole iterations.
    divergence : float or None
        D(M‖XY') with the Kullback-Leibler loss, and otherwise None.
    dominant_slice : (int, int) or None
        If the run stalled because a row or column dwarfs the rest, its axis of M and its index.

    Examples
    --------
    >>> from cdlab.solvers import factorize
    >>> fit = factorize([[1, 2], [2, 4], [3, 6]], 1)
    >>> fit.X.shape, fit.Y.shape, fit.relative_error < 1e-12
    ((3, 1), (2, 1), True)
    """

    X: Array
    Y: Array
    relative_error: float
    iterations: int
    divergence: float | None = None
    dominant_slice: tuple[int, int] | None = None


class StartClock:
    """Holds the work before the first iteration, such as NNDSVD, to the run's time limit.

    That work is done before the `Run` exists, because the history's first row is the start's.
    """

    def __init__(self, options: Options) -> None:
        self._options, limit = options, options["time_limit"]
        self.limit = math.inf if limit is None else as_number(limit, "time_limit", finite=False)
        self._watch = Stopwatch()
        self.ran_out = False  # whether some work was given up

    def completed(self, turns: Turns[Value], spare_turns: int = 0) -> Value | None:
        """The result of the work, or None if the time ran out."""
        with self._watch:
            value = completed_unless(lambda: self._watch.read() >= self.limit, turns, spare_turns)
        self.ran_out |= value is None
        return value

    def run(self, process: Process[Result]) -> Run[Result]:
        """The process's run, whose time limit counts the seconds spent so far."""
        return make_run(process, self._options, self._watch.seconds)


class FactorProcess:
    """What a matrix's process and a tensor's have in common.

    `_factors`, `_fit` and `_iterations` are those of the last whole iteration.
    """

    def __init__(self, method: NmfMethod, options: Options, clock: StartClock) -> None:
        self._method, self._objective = method, method.setup.objective
        self._tol, self._max_iter = tol_and_max_iter(options)
        self._iterations = 0
        self._factors = method.factors
        self._recent: deque[float] = deque(maxlen=_WINDOW + 1)  # the roots of the objective
        self._iteration: Turns[None] | None = None  # under way
        self._review: Turns[None] | None = None  # under way
        # If a review may take several turns, the driver is told of an iterate only after it.
        self._reviews_in_turns = is_long(self._objective.target.residual_work(method.setup.rank))
        self._has_news = False
        self._is_measured = True  # whether `_fit` is from the data, or an iteration's estimate
        self._verdict: Verdict | None = None
        self._dominant_slice: tuple[int, int] | None = None  # set if the run stalls on it
        fit = clock.completed(self._objective.measure(self._factors), SPARE_TURNS)
        self._fit = method.fit = fit or self._objective.unmeasured
        if clock.ran_out:
            self._verdict = Verdict(
                Status.LIMIT,
                f"Stopped at the time limit of {clock.limit:g} s, before the first iteration. "
                f"The factors are only a start{'' if fit else ', whose error was not measured'}.",
            )
        else:
            self._verdict = clock.completed(self._termination_test())

    def step(self) -> bool:
        if self._review or self._has_news:
            has_news, self._has_news = self._has_news, False
            return has_news
        self._iteration = self._iteration or self._method.iteration()
        with borrowed_cores():
            for _ in self._iteration:
                return False
        self._iteration, self._review = None, self._reviewing()
        return not self._reviews_in_turns

    def verdict(self) -> Verdict | None:
        if self._review and self._reviews_in_turns:
            with borrowed_cores():
                for _ in self._review:
                    return None
            self._review, self._has_news = None, True
        elif self._review:
            run_to_end(self._review)
            self._review = None
        return None if self._has_news else self._verdict

    def _reviewing(self) -> Turns[None]:
        self._factors, self._fit, self._is_measured = self._method.factors, self._method.fit, False
        self._iterations += 1
        if not self._method.refines_fit:
            self._fit = yield from self._objective.refined(self._factors, self._fit)
        self._recent.append(math.sqrt(self._fit.value))
        verdict = yield from self._termination_test()
        if verdict and self._reviews_in_turns:
            yield from self._measure_result()
        self._verdict = verdict

    def _termination_test(self) -> Turns[Verdict | None]:
        now = self.measure()
        name = "divergence" if "divergence" in now else "relative_error"
        state = f"the {name.replace('_', ' ')} is {now[name]:.4g}"
        if self._tol and now["relative_error"] <= _EXACT_FIT and not self._objective.l1:
            return (yield from self._converged(f"Converged to an exact fit: {state}."))
        if self._tol and len(self._recent) > _WINDOW:
            decrease = self._recent[0] - self._recent[-1]
            if decrease <= _WINDOW * self._tol * self._recent[-1]:
                return (yield from self._converged(f"Converged: {state} and has stopped falling."))
        if self._iterations >= self._max_iter:
            return Verdict(Status.LIMIT, f"Stopped at max_iter = {self._max_iter}: {state}.")
        return None

    def _converged(self, message: str) -> Turns[Verdict]:
        """Convergence, unless the error that has stalled is only that of a few dominant rows."""
        downweighted = self._method.setup.downweighted
        error = (yield from downweighted.error(self._factors)) if downweighted else 0.0
        allowed = max(self._tol, _DOWNWEIGHTED_MARGIN * self._method.downweighted_error)
        if downweighted and error > allowed:
            self._dominant_slice = downweighted.dominant
            name = slice_name(len(self._factors), *downweighted.dominant)
            return Verdict(
                Status.LIMIT,
                f"Stopped, because the error hardly falls. But {name} dwarfs the rest, and can "
                f"hide a poor fit: with it scaled down, the relative error is {error:.2g}. "
                "Bring the data to like sizes.",
            )
        return Verdict(Status.CONVERGED, message)

    def measure(self) -> dict[str, float]:
        fit, target = self._fit, self._objective.target
        error = math.sqrt(fit.squared_error / (target.squared_norm or 1.0))
        row = {"iterations": self._iterations, "relative_error": error}
        return (
            row if fit.divergence is None else {**row, "divergence": fit.divergence * target.unit}
        )

    def share_done(self) -> float:
        return self._iterations / max(self._max_iter, 1)

    def _double_factors(self) -> list[Array]:
        return [factor.astype(float, copy=False) for factor in self._factors]

    def _measure_result(self) -> Turns[None]:
        factors = yield from self._objective.with_finite_loss([*self._double_factors()])
        fit = yield from self._objective.measure(factors, self._fit)
        self._factors, self._fit, self._is_measured = factors, fit, True

    def _concluded(self, outcome: Outcome) -> Outcome:
        """The outcome with its remarks, after measuring the fit afresh if there is time to."""
        remarks = []
        if not self._is_measured and outcome.status != Status.CANCELLED:
            # A large problem comes here unmeasured only if the time limit has ended its run.
            completed_unless(lambda: self._reviews_in_turns, self._measure_result(), SPARE_TURNS)
            if not self._is_measured:
                remarks.append("The error is the last iteration's own estimate.")
        for name, value in self.measure().items():
            outcome.history[name][-1] = value
        return replace(outcome, message=" ".join([outcome.message, *remarks, *self._remarks()]))

    def _remarks(self) -> list[str]:
        return [*self._on_unobserved_rows(), *self._on_wiped_out_components()]

    def _on_unobserved_rows(self) -> list[str]:
        target, shape = self._objective.target, [len(factor) for factor in self._factors]
        if target.observed is None:
            return []
        seen = target.observed.reshape(shape)
        for mode in range(len(shape)):
            unseen = np.flatnonzero(~seen.any(axis=tuple(set(range(len(shape))) - {mode})))
            if len(unseen):
                name = slice_name(len(shape), mode, unseen[0])
                return [f"Nothing is observed in {name}, so its fit is arbitrary."]
        return []

    def _on_wiped_out_components(self) -> list[str]:
        l1 = self._objective.l1 * self._objective.target.unit
        sizes = column_lengths(self._factors).prod(axis=0)
        alive = sizes > _NEGLIGIBLE * math.sqrt(self._objective.target.squared_norm)
        if not l1 or alive.all():
            return []
        if alive.any():
            return [f"l1 = {l1:g} has wiped out {(~alive).sum()} of the {len(alive)} components."]
        return [f"l1 = {l1:g} has wiped out every component, so XY' is zero. Lower it."]


class NmfProcess(FactorProcess):
    """Reports X and Y in the units of M, and balanced unless `rescale` is off."""

    def iterate(self) -> dict[str, Array]:
        factors, root = self._double_factors(), math.sqrt(self._objective.target.unit)
        rescaled = self._method.setup.rescale and self._iterations
        X, Y = balanced([*factors]) if rescaled else factors
        return {"X": np.multiply(X, root), "Y": np.multiply(Y, root)}

    def result(self, outcome: Outcome) -> NmfResult:
        outcome, (X, Y) = self._concluded(outcome), self.iterate().values()
        now = self.measure()
        return NmfResult(
            **vars(outcome),
            X=X,
            Y=Y,
            relative_error=now["relative_error"],
            iterations=self._iterations,
            divergence=now.get("divergence"),
            dominant_slice=self._dominant_slice,
        )

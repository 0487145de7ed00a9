"""An NQP method as the driver sees it: its termination test, its history and its result.

A run has converged when δ ≤ `atol`, or when all of these hold for a freshly computed gradient:

1. δ is at most `tol` times its value at the feasible point nearest to zero.
2. Each variable passes the test of `termination/componentwise.py`.
3. For a named method, `termination/verification.py` finds no gross error in x.

If the problem is so ill-conditioned that x may be inaccurate even then, the message says so.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cdlab.solvers.core.arrays import Array, Indices
from cdlab.solvers.core.driver import STALLED, Outcome, Status, Verdict
from cdlab.solvers.core.progress import share_of_digits
from cdlab.solvers.linalg.convexity import indefinite
from cdlab.solvers.nqp.base import Method
from cdlab.solvers.nqp.termination.componentwise import (
    componentwise_tolerance,
    componentwise_violator,
)
from cdlab.solvers.nqp.termination.verification import UnboundednessCheck, examine, needs_examining

# How often the maintained gradient may pass a test that the recomputed one fails, before rounding
# is blamed. Each time costs only a product with P, so the number is generous.
_MOST_FAILED_RECHECKS = 20
_RUNAWAY = 1e100  # a growth of δ that no convex problem explains, and that is short of overflow
_MOST_UPDATES = 2.0**62  # fits the kernels' integers
# A message names the first few variables of a ray, without those whose share is rounding.
_NAMED_VARIABLES, _NEGLIGIBLE_SHARE = 4, 1e-6


@dataclass(frozen=True, kw_only=True)
class NqpResult(Outcome):
    """The result of `solve_nqp`, `solve_nnls` or `solve_lasso`.

    Attributes
    ----------
    x : ndarray of shape (n,)
        The last iterate. It is within the bounds whatever the status.
    objective : float
        The objective at `x`. For least squares it includes the constant ½‖b‖².
    residual : float
        The relative residual: δ, the norm of the projected gradient, divided by its value at the
        feasible point nearest to zero.
    epochs : float
        The number of updates divided by n. `auto` counts a Newton step as an epoch.
    picks : ndarray of shape (n,) or None
        How often each variable was updated, for the methods that take one at a time.
    status : Status
        Why the run ended. Only `converged` says that `x` is a solution.
    message : str
        The same in a sentence, with any notes on the input.
    seconds : float
        The time that the method's steps took, without input checks, compiling and measuring.
    history : History
        The columns seconds, updates, moves (the updates that changed x), epochs, objective, delta,
        residual and nonzeros. In a race there are two more. `error` is the objective less its
        optimal value, and `misplaced` counts the variables that differ from the optimum and are at
        a bound, or at zero under an ℓ1 weight, in one of the two.

    Examples
    --------
    >>> from cdlab.solvers import solve_nqp
    >>> result = solve_nqp([[2, 1], [1, 2]], [-2, 1], method="greedy")
    >>> print(result.status, result.x, result.objective, result.picks)
    converged [1. 0.] -1.0 [1 0]
    >>> result.history["delta"]
    array([2., 0.])
    """

    x: Array
    objective: float
    residual: float
    epochs: float
    picks: Indices | None = None


class NqpProcess:
    """Drives `method` until δ ≤ `tolerance`, or until `tol` holds for δ/`unit` and componentwise.

    With a `reference` point the history compares each iterate with it. `notes` join the message.
    """

    def __init__(
        self,
        method: Method,
        *,
        tolerance: float,
        unit: float,
        max_epochs: float,
        tol: float = 0.0,
        reference: Array | None = None,
        notes: tuple[str, ...] = (),
    ) -> None:
        self.method = method
        self._problem = problem = method.problem
        self._absolute, self._tol, self._unit = tolerance, tol, unit
        self._tolerance = max(tolerance, tol * unit)
        self._max_epochs, self._notes = max_epochs, (*problem.notes, *notes)
        self._max_updates = int(min(max_epochs * max(problem.n, 1), _MOST_UPDATES))
        self._reference = None if reference is None else (reference, problem.gradient(reference))
        self.accuracy_notes: tuple[str, ...] = ()  # why a converged x may be inaccurate
        self._failed_rechecks = 0
        self._violator: int | None = None  # of the componentwise test
        self._delta = problem.delta(method.x, method.g)
        self._runaway = _RUNAWAY * max(self._delta, unit)
        may_miss_a_ray = not (problem.known_bounded or method.stops_itself)
        self._unboundedness = UnboundednessCheck(method) if may_miss_a_ray else None
        # Work that is off a named method's clock. `verdict` does it in slices, while `step` waits.
        self._preparing = None if method.stops_itself else problem.prepare()
        self._verifying: Iterator[Verdict | None] | None = None
        method.tol, method.needs_accurate_x = tol, tol > 0

    def step(self) -> bool:
        method, before = self.method, self.method.updates
        if self._preparing is None and self._verifying is None:
            # A kernel that stopped on δ would stand still while the componentwise test fails.
            past_delta = method.componentwise and not method.stops_itself
            method.step(
                self._absolute if past_delta else self._tolerance, self._max_updates - before
            )
        return method.updates > before

    def verdict(self) -> Verdict | None:
        method = self.method
        if self._verifying is not None:
            return next(self._verifying)
        if self._preparing is not None and next(self._preparing, True):
            self._preparing = None
        method.synchronize()
        out_of_updates = method.updates >= self._max_updates
        if method.ray is not None or method.diverged:
            self._delta = self._problem.delta(method.x, method.g)
        else:
            resting = method.exhausted or method.failure is not None
            if not resting:
                self._update_delta()
            if resting or ((out_of_updates or not method.stops_itself) and self._looks_solved()):
                verdict = self._recheck()
                if verdict or self._verifying is not None:
                    return verdict
        if method.ray is not None:
            return Verdict(Status.UNBOUNDED, describe_ray(method.ray))
        if method.diverged:
            return Verdict(Status.DIVERGED, f"{method.failure}.")
        if out_of_updates:
            return Verdict(
                Status.LIMIT, f"Stopped at max_epochs = {self._max_epochs:g}: {self._state()}."
            )
        if self._unboundedness:
            self._unboundedness.advance(self._delta, self._tolerance)
        return None

    def measure(self) -> dict[str, float]:
        method = self.method
        row = {
            "updates": method.updates,
            "moves": method.moves,
            "epochs": self._epochs(),
            "objective": self._problem.objective(method.x, method.g),
            "delta": self._delta,
            "residual": self._delta / self._unit,
            "nonzeros": int(np.count_nonzero(method.x != 0)),
        }
        if self._reference:
            compared = self._problem.term.compare(method.x, method.g, *self._reference)
            row["error"], row["misplaced"] = compared
        return row

    def share_done(self) -> float:
        digits = share_of_digits(self._delta / self._unit, self._tolerance / self._unit)
        return max(digits, self.method.updates / max(self._max_updates, 1))

    def iterate(self) -> dict[str, Any]:
        picks = self.method.picks
        return {"x": self.method.x.copy(), "picks": None if picks is None else picks.copy()}

    def result(self, outcome: Outcome) -> NqpResult:
        problem, x = self._problem, self.method.x
        fresh = outcome.status is Status.CONVERGED  # the verdict has just recomputed g
        g = self.method.g if fresh else problem.gradient(x)
        fields: dict[str, Any] = vars(outcome) | self.iterate()
        fields["message"] = " ".join((outcome.message, *self._notes, *self.accuracy_notes))
        return NqpResult(
            **fields,
            objective=float(outcome.history["objective"][-1]) if fresh else problem.objective(x, g),
            residual=(self._delta if fresh else problem.delta(x, g)) / self._unit,
            epochs=self._epochs(),
        )

    def _update_delta(self) -> None:
        self._delta = self._problem.delta(self.method.x, self.method.g)
        if not self._delta < self._runaway:  # only a P that was not checked lets x run away
            raise indefinite(self._problem.P, "P")

    def _looks_solved(self) -> bool:
        """The termination test on the maintained gradient, which costs no product with P."""
        if self._delta > self._tolerance:
            return False
        return not self.method.componentwise or self._holds_componentwise()

    def _holds_componentwise(self) -> bool:
        method, problem = self.method, self._problem
        self._violator = None
        if self._delta > self._absolute:
            each = componentwise_tolerance(self._tol, problem.n)
            self._violator = componentwise_violator(problem, method.x, method.g, each)
        return self._violator is None

    def _recheck(self) -> Verdict | None:
        """The termination test on the recomputed gradient. None means that work goes on."""
        method = self.method
        method.refresh()
        self._update_delta()
        if self._delta <= self._tolerance:
            if self._holds_componentwise():
                # Meeting atol is the whole test. But a δ of exactly 0 may be due to rounding.
                meets_atol = self._delta <= self._absolute and (self._absolute or not self._tol)
                if meets_atol or not needs_examining(method):
                    return self._final_verdict()
                self._verifying = self._verify()
                return next(self._verifying)
            if not method.componentwise:
                method.require_componentwise()
                return None
        if method.failure:
            return self._stalled(method.failure, getattr(method, "advice", ""))
        self._failed_rechecks += 1
        if method.stops_itself or self._failed_rechecks >= _MOST_FAILED_RECHECKS:
            return self._stalled("Rounding prevents further progress", "Ask for a larger tol.")
        if method.componentwise:
            method.require_componentwise()
        return None

    def _verify(self) -> Iterator[Verdict | None]:
        """Examine an x that has passed both tests: None for each slice, and then a verdict."""
        verdict = self._final_verdict(*(yield from examine(self.method, self._tol)))
        self._verifying = None  # this generator refers to the process, and must not keep it alive
        yield verdict

    def _final_verdict(self, error: float | None = None, notes: tuple[str, ...] = ()) -> Verdict:
        """The arguments are the `Findings` of that examination."""
        method = self.method
        if method.ray is not None:
            return Verdict(Status.UNBOUNDED, describe_ray(method.ray))
        if method.stops_itself and method.failure:
            return self._stalled(method.failure)
        if error:
            return self._stalled(
                "The problem is too ill-conditioned for this method to tell how far it is",
                f"Yet the optimum differs by {error:.0%}. Use auto, or a smaller tol.",
            )
        self.accuracy_notes = notes
        return Verdict(Status.CONVERGED, f"Converged: {self._state()}.")

    def _stalled(self, cause: str, advice: str = "") -> Verdict:
        """The end of a run that more epochs or time would not help."""
        return Verdict(Status.LIMIT, f"{cause}: {self._state()}. {advice}".strip(), STALLED)

    def _state(self) -> str:
        text = f"the relative residual is {self._delta / self._unit:.2g}"
        if self._violator is None or self._delta > self._tolerance:
            return text
        return f"{text}, but x[{self._violator}] is still far out on its own scale"

    def _epochs(self) -> float:
        return self.method.updates / max(self._problem.n, 1)


def describe_ray(ray: Array) -> str:
    """The message of an unbounded problem."""
    growing = np.flatnonzero(np.abs(ray) > _NEGLIGIBLE_SHARE * np.abs(ray).max())
    names = ", ".join(f"x[{i}]" for i in growing[:_NAMED_VARIABLES])
    unnamed = len(growing) - _NAMED_VARIABLES
    more = f" and {unnamed} more" if unnamed > 0 else ""
    verb = "grow" if (ray[growing] > 0).all() else "move"
    how = f"{verb}s" if len(growing) == 1 else f"{verb} together"
    return (
        f"Unbounded: the objective falls without end as {names}{more} {how}, "
        "because it has no curvature in that direction."
    )

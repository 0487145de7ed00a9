"""How the run of a user's function ends: by the usual termination test, or by its own doing."""

import math

from cdlab.solvers.core.driver import RETURNED_EARLY, Outcome, Status, Verdict
from cdlab.solvers.nqp.custom.method import CustomSolver
from cdlab.solvers.nqp.process import NqpProcess, NqpResult

_EPOCH_DIGITS = 9  # so that n records of 1/n epochs each add up to a whole one


class CustomProcess(NqpProcess):
    """Drives a `CustomSolver`."""

    method: CustomSolver

    def step(self) -> bool:
        if self._preparing is not None or self._verifying is not None:
            return False
        self.method.step()
        return not self.method.worker.busy and self.method.recorded is not None

    def verdict(self) -> Verdict | None:
        method = self.method
        if method.worker.busy:  # there is nothing new, and any work here would slow the function
            return None
        method.take_over(self._runaway)
        verdict = super().verdict()
        if verdict is None and self._verifying is None:
            verdict = self._own_ending()
        if verdict:
            method.worker.close()
        return verdict

    def result(self, outcome: Outcome) -> NqpResult:
        method, before = self.method, self._notes
        if method.most_clipped:
            self._notes += (
                f"Iterates crossed a bound by up to {method.most_clipped:.1g}, which was taken as "
                "rounding and clipped.",
            )
        if method.most_moved:
            self._notes += (
                f"Iterates stopped short of a bound, or of 0, by up to {method.most_moved:.1g}, "
                "which was taken as rounding. They were put on it.",
            )
        if math.isnan(method.epochs):
            self._notes += ("The function recorded no work, so its epochs are unknown.",)
        result, self._notes = super().result(outcome), before
        return result

    def _own_ending(self) -> Verdict | None:
        method = self.method
        if method.worker.closed:  # by Ctrl-C, after which the run was taken up again
            return Verdict(Status.CANCELLED, f"The function was interrupted: {self._state()}.")
        if method.fault:
            return Verdict(Status.FAILED, method.fault)
        if method.worker.ended:
            message = (
                f"The function ended short of the tolerance: {self._state()}. Tighten its own "
                "stopping test, or ask for a larger tol."
            )
            return Verdict(Status.LIMIT, message, RETURNED_EARLY)
        return None

    def _epochs(self) -> float:
        return round(self.method.epochs, _EPOCH_DIGITS)

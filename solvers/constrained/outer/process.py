"""The outer loop as the driver sees it: its steps, its verdict, its history and its result."""

from typing import Generic

import numpy as np

from cdlab.solvers.constrained.inner.penalty_schedule import Parameters
from cdlab.solvers.constrained.outer.augmented_lagrangian import OuterLoop, Pause
from cdlab.solvers.constrained.outer.termination import conditions_met
from cdlab.solvers.constrained.outer.verification import Verifier
from cdlab.solvers.constrained.standard_form.formulation import Formulation, Result
from cdlab.solvers.constrained.standard_form.residuals import componentwise_errors, evaluate
from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.driver import Outcome, Status, Verdict
from cdlab.solvers.core.progress import share_of_digits
from cdlab.solvers.nqp.methods import MethodLike


class LagrangianProcess(Generic[Result]):
    """The check of a named method's answer runs in `verdict`, which is off the clock."""

    def __init__(
        self,
        formulation: Formulation[Result],
        x: Array,
        method: MethodLike,
        parameters: Parameters,
        max_iter: int,
        seed: int,
    ) -> None:
        self._formulation, self._max_iter, self._tol = formulation, max_iter, parameters.tol
        checked = method != "auto" and not parameters.has_absolute_tolerance
        start = x, np.zeros(len(formulation.problem.b))
        self._loop = OuterLoop(
            formulation, start, method, parameters, seed, Verifier() if checked else None
        )
        self._pauses = self._loop.run()
        self._pause = next(self._pauses)
        self._reported = 0  # iterations

    def step(self) -> bool:
        """An iteration is reported when its check has ended, so that the verdict comes with it."""
        if self._pause is Pause.WITHIN_ITERATION or self._is_between_iterations:
            self._pause = next(self._pauses, Pause.AFTER_ITERATION)
        if self._pause is not Pause.AFTER_ITERATION:
            return False
        is_new, self._reported = self._reported < self._loop.iterations, self._loop.iterations
        return is_new

    def verdict(self) -> Verdict | None:
        loop = self._loop
        if self._pause is Pause.WITHIN_CHECK:
            self._pause = next(self._pauses)
        if not self._is_between_iterations:
            return None
        if loop.ending or loop.iterations < self._max_iter:
            return loop.ending
        return Verdict(Status.LIMIT, f"Stopped at max_iter = {self._max_iter}: {loop.describe()}.")

    def measure(self) -> dict[str, float]:
        loop, point = self._loop, self._loop.latest_point
        return {
            "iterations": self._reported + (not self._is_between_iterations),
            "epochs": loop.epochs,
            "inner_epochs": loop.inner_epochs,
            "beta": loop.inner.beta,
            "objective": point.objective,
            "primal_residual": point.primal,
            "dual_residual": point.dual,
        }

    def share_done(self) -> float:
        point = self._loop.latest_point
        digits = share_of_digits(max(point.primal, point.dual), self._tol)
        return max(digits, self._reported / max(self._max_iter, 1))

    def iterate(self) -> dict[str, Array]:
        return self._formulation.variables(self._loop.latest_point)

    def result(self, outcome: Outcome) -> Result:
        loop, problem, point = self._loop, self._formulation.problem, self._loop.latest_point
        if loop.problem is not problem:  # the residuals are those of the user's own right sides
            point = evaluate(problem, point.x, point.y, compensated=True)
        errors = componentwise_errors(problem, loop.inner.scaling, point)
        converged = outcome.status is Status.CONVERGED
        met = (True, True) if converged else conditions_met(loop.parameters, point, errors)
        if outcome.status is Status.INFEASIBLE:  # however small the conflict is against the terms
            met = False, met[1]
        return self._formulation.result(
            point,
            loop.inner.scaling,
            **vars(outcome) | {"message": " ".join((outcome.message, *loop.notes))},
            objective=point.objective,
            primal_residual=point.primal,
            dual_residual=point.dual,
            duality_gap=point.duality_gap,
            row_error=float(errors[problem.n :].max(initial=0.0)),
            variable_error=float(errors[: problem.n].max(initial=0.0)),
            feasible=met[0],
            stationary=met[1],
            iterations=loop.iterations,
            epochs=loop.epochs,
            certificate=loop.certificate,
            notes=loop.notes,
        )

    @property
    def _is_between_iterations(self) -> bool:
        return self._pause is Pause.AFTER_ITERATION and self._reported == self._loop.iterations

"""Which sections a result gets."""

from typing import Any

from cdlab.dashboard.reports.blocks import Findings
from cdlab.dashboard.reports.given import Given
from cdlab.dashboard.reports.sections import (
    bounded,
    bounded_problem,
    constrained,
    factorizations,
    regression,
    studies,
)
from cdlab.solvers import (
    ConstrainedResult,
    CrossValidation,
    InputError,
    NmfResult,
    NqpResult,
    PathResult,
    QpResult,
    Race,
    Study,
    TensorResult,
)


def findings_of(result: Any, given: Given) -> Findings:
    """The classes that `cdlab.solvers` does not export are known by their fields."""
    if isinstance(result, Race):
        if not result.results:
            raise InputError("The race has no results yet. Let it finish, or cancel it.")
        if result.kind in bounded_problem.KINDS:
            return bounded.of_race(result, given)
        if result.kind in constrained.KINDS:
            return constrained.of_race(result, given)
        return factorizations.of_race(result, given)
    if isinstance(result, Study):
        return studies.of_study(result, given)
    if isinstance(result, NmfResult | TensorResult):
        return factorizations.of_fit(result, given)
    if isinstance(result, ConstrainedResult | QpResult):
        return constrained.of_solution(result, given)
    if isinstance(result, CrossValidation):
        return regression.of_validation(result, given)
    if isinstance(result, PathResult):
        return regression.of_path(result, given)
    if isinstance(result, NqpResult):
        if result.x.ndim == 2:
            return regression.of_targets(result, given)
        return bounded.of_solution(result, given)
    if all(hasattr(result, name) for name in ("weights", "risk", "mean")):
        return constrained.of_frontier(result, given)
    raise InputError(
        f"report takes a race, a study or a solver's result, not a {type(result).__name__}."
    )

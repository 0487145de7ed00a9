"""Series of least-squares problems: many targets, a lasso's path, and its cross-validation."""

from dataclasses import replace
from typing import Any

import numpy as np

from cdlab.dashboard.charts.lasso import path_chart, validated_marks, validation_chart
from cdlab.dashboard.charts.solutions import targets_chart
from cdlab.dashboard.charts.style import count_text, number_text, seconds_text
from cdlab.dashboard.race import wording
from cdlab.dashboard.reports.blocks import Block, Call, Chart, Findings, Row, Table, Text
from cdlab.dashboard.reports.given import Given
from cdlab.dashboard.reports.sections import common
from cdlab.dashboard.reports.sections.bounded_problem import BoundedProblem, as_lasso, model_blocks
from cdlab.dashboard.ui.exports import INTERCEPT
from cdlab.solvers import CrossValidation, InputError, LassoProblem, PathResult, Status

_PATH_ROWS = 12  # weights in the table, which with the chart fit one printed page


def of_targets(result: Any, given: Given) -> Findings:
    """`result` is that of `solve_nnls` for a b with several columns."""
    n, count = result.x.shape
    problem, labels = given.problem(["nnls"], n), given.labels(n)
    order = np.argsort(result.statuses == Status.CONVERGED, kind="stable")
    rows = [{"Target": str(k)} | _cells(result, k) for k in order[: common.MOST_ROWS]]
    short = ", with those that did not converge first" * (result.status is not Status.CONVERGED)
    columns = [("target", range(count)), *zip(labels, result.x, strict=True)]
    solutions: list[Block] = [
        Chart(targets_chart(result.x, labels), "Each variable's value, from target to target."),
        *common.long_table(rows, f"Each column of b is a problem of its own{short}.", count),
        common.attached_csv("x.csv", columns, "All of x, with a row for each target."),
    ]
    return Findings(
        "Solution",
        f"Least squares in {common.counted(n, 'variable')}, for {common.counted(count, 'target')}",
        result.message,
        {
            "Problem": BoundedProblem(problem, problem).blocks() if problem else [],
            "Solutions": solutions,
        },
        warning=result.status is not Status.CONVERGED,
        figures=_figures(result, "Targets"),
        call=common.solver_call(problem, given),
    )


def of_path(path: PathResult, given: Given) -> Findings:
    opening, call = _problem(path, given, "lasso_path")
    return Findings(
        "Lasso path",
        f"The lasso's path in {common.counted(len(path.x), 'variable')}",
        path.message,
        {"Problem": opening, **_path_sections(path, given)},
        warning=path.status is not Status.CONVERGED,
        figures=_figures(path, "Weights"),
        call=call,
    )


def of_validation(found: CrossValidation, given: Given) -> Findings:
    path, folds = found.path, len(found.errors)
    given = replace(given, settings={"folds": folds, **given.settings})
    opening, call = _problem(path, given, "cross_validate_lasso")
    verdict = found.message
    if found.best_index is not None:
        best, simplest = (
            f"λ = {found.l1s[k]:.4g}, which keeps {np.count_nonzero(path.x[:, k]):,}"
            for k in (found.best_index, found.one_se_index)
        )
        verdict = (
            f"The held-out error is least at {best} of {common.counted(len(path.x), 'column')}. "
            f"The simplest model within one standard error of it is at {simplest}. {verdict}"
        )
    return Findings(
        "Cross-validation",
        f"The lasso's weight, by {folds}-fold cross-validation",
        verdict,
        {"Problem": opening, **_path_sections(found, given)},
        warning=found.status is not Status.CONVERGED,
        settings={"folds": folds},
        call=call,
    )


def sections_beside(path: object, given: Given) -> dict[str, list[Block]]:
    """A path after the race or the solution at one weight, which is marked if it is known."""
    if not isinstance(path, PathResult | CrossValidation):
        raise InputError(
            "path must come from lasso_path or cross_validate_lasso, "
            f"and not be a {type(path).__name__}."
        )
    l1 = given.settings.get("l1", getattr(given.data, "arrays", {}).get("l1"))
    return _path_sections(path, given, None if l1 is None or np.ndim(l1) else float(l1))


def _path_sections(
    result: PathResult | CrossValidation, given: Given, chosen: float | None = None
) -> dict[str, list[Block]]:
    """The path, after its cross-validation if it has one. The weight `chosen` is marked."""
    path = result.path if isinstance(result, CrossValidation) else result
    labels = given.own_labels(len(path.x)) or path.labels or given.labels(len(path.x))
    sections, marks = dict[str, list[Block]](), {}
    if isinstance(result, CrossValidation) and result.best_index is not None:
        sections["Cross-validation"] = _validation(result, labels, chosen)
        marks = validated_marks(result)
    order, count = np.argsort(-path.l1s, kind="stable"), len(path.l1s)
    listed = order[np.unique(np.linspace(0, count - 1, _PATH_ROWS).round().astype(int))]
    rows = [{"λ": number_text(path.l1s[k], 4)} | _cells(path, k) for k in listed]
    reached, scaled = np.isfinite(path.objectives), bool((path.scales != 1).any())
    blocks: list[Block] = []
    if (reached & (path.l1s > 0)).any():
        figure = path_chart(path, chosen, labels=labels, standardized=scaled, marks=marks)
        times = wording.TIMES_DEVIATION * scaled
        blocks.append(Chart(figure, f"Each line is one coefficient as λ falls{times}."))
    columns = [("l1", path.l1s), ("status", path.statuses), (INTERCEPT, path.intercepts)]
    columns += zip(labels, np.where(reached, path.x, np.nan), strict=True)
    blocks += [
        Table(rows, f"{len(rows)} of the {count:,} weights, from the largest to the least."),
        common.attached_csv("path.csv", columns, "The coefficients at every weight."),
    ]
    return {**sections, "The path": blocks}


def _validation(found: CrossValidation, labels: Any, chosen: float | None) -> list[Block]:
    path, blocks = found.path, list[Block]()
    if found.l1s.any():
        caption = f"The error on held-out rows, by {len(found.errors)}-fold cross-validation."
        blocks.append(Chart(validation_chart(found, chosen), caption))
    blocks.append(Table(wording.choice_rows(found), "The two usual choices of λ."))
    for name, k in (("best", found.best_index), ("1 s.e.", found.one_se_index)):
        about = f"The coefficients at the {name} λ"
        blocks += common.values_blocks(
            labels, path.x[:, k], float(path.intercepts[k]), about, path.scales
        )
    return blocks


def _problem(path: PathResult, given: Given, function: str) -> tuple[list[Block], Call | None]:
    """The blocks that state a path's problem, and the call that solves it."""
    intercept, standardized = bool(path.intercepts.any()), bool((path.scales != 1).any())
    model = model_blocks(intercept=intercept, standardized=standardized)
    given = as_lasso(given, intercept)
    problem = (
        None if isinstance(given.data, LassoProblem) else given.problem(["lasso"], len(path.x))
    )
    if problem is None:
        return model, None
    known = {"standardize": True} if standardized else {}
    given = replace(given, settings={**known, **given.settings, "l1s": path.l1s})
    factors = given.settings.get("penalty_factors")
    goal = wording.goal_text(problem, "λ·‖x‖₁" if factors is None else "λ·Σ pᵢ|xᵢ|")
    formula, *data = common.problem_blocks(f"For each λ, minimise {goal}.", problem, without=["l1"])
    if np.any(problem.l1):
        model.append(Text("The problem's own l1 has no part in a path.", style="aside"))
    if factors is not None:
        model.append(Text("pᵢ is each coefficient's penalty factor."))
    call = common.solver_call(problem, given, function, without=["l1"])
    return [formula, *model, *data], call


def _figures(series: Any, things: str) -> Row:
    solved = np.count_nonzero(series.statuses == Status.CONVERGED)
    residuals = series.residuals[~np.isnan(series.residuals)]  # of the columns that were reached
    return {
        f"{things} solved": f"{solved:,} of {len(series.statuses):,}",
        "Largest relative residual": f"{residuals.max():.1e}" if len(residuals) else "–",
        "Epochs in all": count_text(series.epochs),
        "Time": seconds_text(series.seconds),
    }


def _cells(series: Any, k: int) -> dict[str, str]:
    reached = np.isfinite(series.objectives[k])
    cells = {
        "Not zero": f"{np.count_nonzero(series.x[:, k]):,}",
        "Objective": number_text(series.objectives[k]),
        "Residual": f"{series.residuals[k]:.1e}",
        "Epochs": count_text(series.column_epochs[k]),
    }
    status = str(series.statuses[k]) if reached else "not reached"
    return {"Status": status} | (cells if reached else dict.fromkeys(cells, "–"))

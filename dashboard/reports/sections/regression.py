"""Series of least-squares problems: many targets, and a lasso's path."""

from typing import Any

import numpy as np

from cdlab.dashboard.charts.lasso import path_chart
from cdlab.dashboard.charts.solutions import targets_chart
from cdlab.dashboard.charts.style import count_text, number_text, seconds_text
from cdlab.dashboard.reports.blocks import Block, Chart, Findings, Row, Table
from cdlab.dashboard.reports.given import Given
from cdlab.dashboard.reports.sections import bounded, common
from cdlab.solvers import Status

_PATH_ROWS = 12  # weights in the table, which with the chart fit one printed page


def of_targets(result: Any, given: Given) -> Findings:
    n, count = result.x.shape
    problem, labels = given.problem(["nnls"], n), given.labels(n)
    order = np.argsort(result.statuses == Status.CONVERGED, kind="stable")
    rows = [{"Target": str(k)} | _cells(result, k) for k in order[: common.MOST_ROWS]]
    short = ", with those that did not converge first" * (result.status is not Status.CONVERGED)
    columns = [("target", range(count)), *zip(labels, result.x, strict=True)]
    solutions: list[Block] = [
        Chart(targets_chart(result.x, labels), "Each variable's value, from target to target."),
        *common.long_table(rows, f"Each column of b is a problem of its own{short}.", count),
        *common.attached_csv("x.csv", columns, "All of x, with a row for each target."),
    ]
    return Findings(
        "Solution",
        f"Least squares in {n:,} variables, for {count:,} targets",
        result.message,
        {"Problem": bounded.problem_blocks(problem), "Solutions": solutions},
        warning=result.status is not Status.CONVERGED,
        figures=_figures(result, "Targets"),
    )


def of_path(path: Any, given: Given) -> Findings:
    n, count = path.x.shape
    problem, labels = given.problem(["lasso", "nnls"], n), given.labels(n)
    order = np.argsort(-path.l1s, kind="stable")
    solved = order[path.statuses[order] == Status.CONVERGED]
    listed = order[np.unique(np.linspace(0, count - 1, _PATH_ROWS).round().astype(int))]
    rows = [{"λ": number_text(path.l1s[k], 4)} | _cells(path, k) for k in listed]
    caption = "Each line is one coefficient as λ falls."
    columns = [("l1", path.l1s), ("status", path.statuses), *zip(labels, path.x, strict=True)]
    blocks: list[Block] = [
        Chart(path_chart(path, labels=labels), caption),
        Table(rows, f"{len(rows)} of the {count:,} weights, from the largest to the least."),
        *common.attached_csv("path.csv", columns, "The coefficients at every weight."),
    ]
    goal = "For each λ, minimise ½‖Ax − b‖² + λ·‖x‖₁."
    return Findings(
        "Lasso path",
        f"The lasso's path in {n:,} variables",
        path.message,
        {"Problem": bounded.problem_blocks(problem, goal), "The path": blocks[not len(solved) :]},
        warning=path.status is not Status.CONVERGED,
        figures=_figures(path, "Weights"),
    )


def _figures(series: Any, things: str) -> Row:
    solved = np.count_nonzero(series.statuses == Status.CONVERGED)
    return {
        f"{things} solved": f"{solved:,} of {len(series.statuses):,}",
        "Largest relative residual": f"{series.residual:.1e}",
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

"""Pictures of the optimum: a portfolio on its efficient frontier, and an SVM's boundary."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cdlab.dashboard.charts.base import Figure, Trace, axis, figure, literal, numbers, series
from cdlab.dashboard.charts.style import BLUE, GREY, ORANGE
from cdlab.dashboard.constraints.figures import SOLUTION_HEIGHT
from cdlab.datasets import Problem, svm_decision
from cdlab.solvers import efficient_frontier
from cdlab.solvers.core.arrays import Array

_GRID = 70  # points along each axis at which the decision function is computed; Plotly smooths it
_PADDING = 0.05  # of the points' range, on each side


class Picture(NamedTuple):
    """A chart with its caption. `key` names its kind."""

    key: str
    figure: Figure
    caption: str


def picture_of(
    problem: Problem, x: Array, objective: float, checkpoint: Callable[[], object]
) -> Picture | None:
    """The picture of the optimum x, for a problem that has one."""
    if "mean" in problem.arrays:
        return _frontier(problem, x, objective, checkpoint)
    if "classes" in problem.arrays and problem.points.shape[1] == 2:
        return _boundary(problem, x)
    return None


def risk_chart(traces: list[Trace], height: int = SOLUTION_HEIGHT) -> Figure:
    """Portfolios and assets, by risk and mean return."""
    risk_axis = axis("Risk (standard deviation of the return)", tickformat=".1%")
    return figure(traces, risk_axis, axis("Mean return per period", tickformat=".2%"), height)


def _frontier(
    problem: Problem, weights: Array, variance: float, checkpoint: Callable[[], object]
) -> Picture:
    """The assets, the efficient frontier and the optimum, by risk and mean return."""
    covariance, mean = problem.arrays["P" if problem.kind == "qp" else "Q"] / 2, problem.mean
    cap = float(problem.ub[0]) if "ub" in problem.arrays else 1.0
    names = [literal(label) for label in problem.labels]
    traces = [series("Assets", problem.risk, mean, GREY, mode="markers", text=names)]
    free = efficient_frontier(covariance, mean, checkpoint=checkpoint)
    if cap < 1:
        dotted = {"dash": "dot"}
        traces.append(series("No cap", free.risk, free.mean, BLUE, mode="lines", line=dotted))
    own = efficient_frontier(covariance, mean, cap=cap, checkpoint=checkpoint) if cap < 1 else free
    risk, earned = max(variance, 0.0) ** 0.5, float(mean @ weights)
    star = {"color": ORANGE, "size": 15, "symbol": "star"}
    traces += [
        series("Efficient frontier", own.risk, own.mean, BLUE, mode="lines"),
        series("Optimum", [risk], [earned], ORANGE, mode="markers", marker=star),
    ]
    caption = f"The optimum earns {earned:.2%} a period, at a risk of {risk:.2%}."
    if cap < 1:
        caption += (
            f" {np.count_nonzero(weights == cap)} of its weights are at the cap of {cap:.0%}."
        )
    return Picture("frontier", risk_chart(traces), caption)


def _boundary(problem: Problem, x: Array) -> Picture:
    """The points over the decision function of the dual solution x."""
    points, classes = problem.points, problem.classes
    spare = _PADDING * np.ptp(points, axis=0)
    across, up = np.linspace(points.min(axis=0) - spare, points.max(axis=0) + spare, _GRID).T
    grid = np.stack(np.meshgrid(across, up), axis=-1).reshape(-1, 2)
    decision = svm_decision(problem, x, grid).reshape(_GRID, _GRID)
    blue, orange = "rgba(21,131,196,{})".format, "rgba(213,94,0,{})".format
    # Four bands of the decision function, which meet at the margins, ±1, and the boundary, 0.
    bands = blue(0.3), blue(0.12), orange(0.12), orange(0.3)
    regions = {
        "type": "heatmap",
        "x": numbers(across),
        "y": numbers(up),
        "z": numbers(decision, 3),
        "zmin": -2,
        "zmax": 2,
        "zsmooth": "best",
        "colorscale": [[(k + end) / 4, band] for k, band in enumerate(bands) for end in (0, 1)],
        "showscale": False,
        "hoverinfo": "skip",
    }
    ring = {"color": GREY, "size": 10, "symbol": "circle-open"}
    groups = (
        ("Class +1", classes > 0, {"color": ORANGE, "size": 5}),
        ("Class −1", classes < 0, {"color": BLUE, "size": 6, "symbol": "diamond"}),
        ("Support vectors", x > 0, ring),
    )
    marks = [
        series(name, points[among, 0], points[among, 1], GREY, mode="markers", marker=marker)
        for name, among, marker in groups
    ]
    drawn = figure(
        [regions, *marks], axis("First feature"), axis("Second feature"), SOLUTION_HEIGHT
    )
    caption = (
        f"The pale band is the margin. {np.count_nonzero(x):,} points are support vectors, and "
        f"{np.count_nonzero(x == problem.ub):,} of those are at the bound C."
    )
    return Picture("boundary", drawn, caption)

"""The Constraints page's charts, as plain data for Plotly."""

from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import (
    Figure,
    Trace,
    axis,
    curve,
    figure,
    log_ticks,
    series,
    variable_names,
)
from cdlab.dashboard.charts.overlap import widen_hidden
from cdlab.dashboard.charts.style import GREY, label_of, style_of
from cdlab.datasets import Problem
from cdlab.solvers import Race
from cdlab.solvers.core.arrays import Array
from cdlab.solvers.experiments.comparison import relative_gaps

X_AXES = {"iterations": "Outer iterations", "epochs": "Inner epochs", "seconds": "Seconds"}
_PANELS = {
    "objective": "Objective error",
    "primal_residual": "Primal residual",
    "dual_residual": "Dual residual",
    "beta": "Penalty β",
    "inner_epochs": "Epochs per iteration",
}
# The axes of a solution's chart, by an array that only that kind of problem has.
_AXES = {"mean": ("Asset", "Weight"), "classes": ("Point", "Weight")}
_ROW_HEIGHT = 200  # with which the verdict is in view at 1280 × 720
_MARKER_PIXELS = 7
SOLUTION_HEIGHT = 320  # of the solution's chart, and of the picture beside it
_KNOWN_AT_THE_START = ("objective", "primal_residual")
# Shares of the figure's height: for the panels together, from the lowest panel's bottom to the
# highest one's top, and, for each row, by which the legend is raised above the titles.
_PANELS_SHARE, _USED_SHARE, _LEGEND_RISE = 0.8, 0.98, 0.14


def progress_chart(race: Race, x: str) -> Figure:
    """Five panels in one figure, so that one legend and one zoom of x serve them all."""
    certified = race.reference is None or race.reference.certified
    titles = _PANELS if certified else {**_PANELS, "objective": "Objective (no optimum known)"}
    traces, panels = [], []
    for number, column in enumerate(_PANELS, 1):
        log = certified or column != "objective"
        place = {"xaxis": f"x{_suffix(number)}", "yaxis": f"y{_suffix(number)}"}
        curves = [
            curve(method, *_points(race, method, x, column, log), uid=f"{method}{number}")
            | {**place, "showlegend": number == 1, "meta": method}
            for method in race.entries
        ]
        y_axis = axis("", log=log) | (log_ticks(curves, short=True) if log else {})
        if column in ("beta", "inner_epochs"):
            y_axis |= {"tickformat": ".4~g", "nticks": 4}  # so that 20 and 50 get labels too
        widen_hidden(curves, log=log)
        traces += curves
        panels.append((titles[column], y_axis))
    wide = _arranged(panels, X_AXES[x], (3, 2), gap=0.11)
    # The first and the last title need more than half of a phone's width.
    narrow = _arranged(panels, X_AXES[x], (1, 2, 1, 1), gap=0.2)
    return {
        "data": list(map(_with_lone_points, traces)),
        "layout": wide | {"meta": {"narrow": narrow}},
    }


def _points(race: Race, method: str, x: str, column: str, log: bool) -> tuple[Array, Array]:
    history, reference = race.entries[method].history, race.reference
    values = history[column]
    if column == "objective" and reference and reference.certified:
        values = relative_gaps(values, reference.objective)
    if log:
        values = np.where(values > 0, values, np.nan)  # a log axis has no place for 0
    first = 0 if column in _KNOWN_AT_THE_START else 1
    return history[x][first:], values[first:]


def _with_lone_points(trace: Trace) -> Trace:
    """Add markers for the values between two gaps, through which Plotly draws no line."""
    drawn = np.r_[False, np.isfinite(np.array(trace["y"], float)), False]
    lone = drawn[1:-1] & ~drawn[:-2] & ~drawn[2:]
    marker = trace["marker"] | {"size": (_MARKER_PIXELS * lone).tolist()}
    return trace | {"mode": "lines+markers", "marker": marker} if lone.any() else trace


def _suffix(number: int) -> str:
    """Plotly names the first axes x and y, and the later ones x2, y2 and so on."""
    return str(number) if number > 1 else ""


def _arranged(
    panels: list[tuple[str, dict[str, Any]]], x_title: str, rows: tuple[int, ...], gap: float
) -> dict[str, Any]:
    """The layout of `panels`, each a title and a y axis, with `rows[k]` of them in row k.

    `gap` is the share of the width between two panels, which holds the tick labels.
    """
    height = _PANELS_SHARE / len(rows)
    drop = (_USED_SHARE - height) / (len(rows) - 1)
    places = [(row, place, count) for row, count in enumerate(rows) for place in range(count)]
    layout: dict[str, Any] = {
        "height": _ROW_HEIGHT * len(rows),
        "annotations": [],
        "legend": {"y": 1 + _LEGEND_RISE / len(rows)},
    }
    for number, ((title, y_axis), (row, place, count)) in enumerate(
        zip(panels, places, strict=True), 1
    ):
        width, suffix = (1 - gap * (count - 1)) / count, _suffix(number)
        left, bottom = place * (width + gap), (len(rows) - 1 - row) * drop
        layout[f"xaxis{suffix}"] = axis(
            x_title if (row, place) == (len(rows) - 1, 0) else "",
            domain=[left, min(left + width, 1)],
            anchor=f"y{suffix}",
            matches="x" if number > 1 else None,
        )
        layout[f"yaxis{suffix}"] = y_axis | {
            "domain": [bottom, bottom + height],
            "anchor": f"x{suffix}",
        }
        layout["annotations"].append(
            {
                "text": f"<b>{title}</b>",
                "showarrow": False,
                "xanchor": "left",
                "yanchor": "bottom",
                "xref": "paper",
                "yref": "paper",
                "x": left,
                "y": bottom + height,
            }
        )
    return layout


def solution_chart(problem: Problem, x: Array, method: str) -> Figure:
    """x as bars, beside the point that was projected if the problem is a projection."""
    arrays, colour = problem.arrays, style_of(method).colour
    names = variable_names(problem.labels, len(x))
    traces = [series(f"x from {label_of(method)}", names, x, colour, type="bar")]
    if "point" in arrays:
        traces.append(series("Point", names, problem.point, GREY, mode="markers"))
    x_name, y_name = next((v for name, v in _AXES.items() if name in arrays), ("Variable", "Value"))
    return figure(traces, axis(x_name), axis(y_name), SOLUTION_HEIGHT)

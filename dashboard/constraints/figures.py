"""The Constraints page's charts."""

from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import Figure, axis, curve, figure, series, variable_names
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
_AXES = {"mean": ("Asset", "Weight"), "classes": ("Point", "Weight")}  # by a tell-tale array
_ROW_HEIGHT = 200  # with which the verdict is in view at 1280 × 720


def progress_chart(race: Race, x: str) -> Figure:
    """Five panels in one figure, so that one legend and one zoom of x serve them all."""
    entries, reference = race.entries, race.reference
    certified = reference is None or reference.certified
    titles = _PANELS if certified else {**_PANELS, "objective": "Objective (no optimum known)"}
    traces, panels = [], []
    for number, column in enumerate(_PANELS, 1):
        log = certified or column != "objective"
        low, high = np.inf, 0.0
        for method, entry in entries.items():
            values = entry.history[column]
            if column == "objective" and reference and certified:
                values = relative_gaps(values, reference.objective)
            if log:
                values = np.where(values > 0, values, np.nan)  # a log axis has no place for 0
            first = column not in ("objective", "primal_residual")  # the start has no such value
            sizes = values[first:][values[first:] > 0]
            low, high = sizes.min(initial=low), sizes.max(initial=high)
            traces.append(
                curve(
                    method,
                    entry.history[x][first:],
                    values[first:],
                    uid=f"{method}{number}",
                    xaxis=f"x{_suffix(number)}",
                    yaxis=f"y{_suffix(number)}",
                    showlegend=number == 1,
                )
            )
        y_axis = axis("", log=log)
        if column in ("beta", "inner_epochs"):  # these span few decades, so 20 and 50 get ticks too
            y_axis |= {"tickformat": ".4~g", "nticks": 4}
        if log and 3 * low < high < 30 * low:  # or every digit gets a tick
            y_axis["dtick"] = "D2"
        panels.append((titles[column], y_axis))
    wide = _arranged(panels, X_AXES[x], (3, 2), gap=0.11)
    narrow = _arranged(panels, X_AXES[x], (1, 2, 2), gap=0.2)
    return {"data": traces, "layout": wide | {"meta": {"narrow": narrow}}}


def _suffix(number: int) -> str:
    return str(number) if number > 1 else ""


def _arranged(
    panels: list[tuple[str, dict[str, Any]]], x_title: str, rows: tuple[int, ...], gap: float
) -> dict[str, Any]:
    """`rows` has the number of panels in each. The `gap` between two holds the tick labels."""
    height = 0.8 / len(rows)
    drop = (0.98 - height) / (len(rows) - 1)
    places = [(row, place, count) for row, count in enumerate(rows) for place in range(count)]
    layout: dict[str, Any] = {
        "height": _ROW_HEIGHT * len(rows),
        "annotations": [],
        "legend": {"y": 1 + 0.14 / len(rows)},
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
    arrays, colour = problem.arrays, style_of(method).colour
    names = variable_names(problem.labels, len(x))
    traces = [series(f"x from {label_of(method)}", names, x, colour, type="bar")]
    if "point" in arrays:
        traces.append(series("Point", names, problem.point, GREY, mode="markers"))
    x_name, y_name = next((v for name, v in _AXES.items() if name in arrays), ("Variable", "Value"))
    return figure(traces, axis(x_name), axis(y_name), 320)

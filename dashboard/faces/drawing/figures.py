"""The Faces page's charts."""

from collections.abc import Sequence

import numpy as np

from cdlab.dashboard.charts.base import Figure, axis, curve, figure, log_ticks, series
from cdlab.dashboard.charts.style import BLUE, ORANGE, styles_of
from cdlab.dashboard.faces.fitting.models import MODELS
from cdlab.solvers import Race
from cdlab.solvers.core.arrays import Array

X_AXES = {"iterations": "Iterations", "seconds": "Seconds"}
Y_AXES = {"error": "As it is", "excess": "Above the best"}
_LINEAR_SPAN = 10  # with hidden errors further apart, a linear axis would flatten the low ones


def error_chart(race: Race, x: str, y: str) -> Figure:
    """Each method's loss. The start is left out, since its loss would flatten the curves."""
    model, histories = MODELS[race.kind], {name: e.history for name, e in race.entries.items()}
    values = {name: history[race.measure] for name, history in histories.items()}
    lows = [column.min() for column in values.values()]  # NaN if a start was never measured
    best = min(filter(np.isfinite, lows), default=0) if y == "excess" else 0
    traces, styles = [], styles_of(histories)
    for name, column in values.items():
        shown = np.flatnonzero(column[1:] > best) + 1
        traces.append(curve(styles[name], histories[name][x][shown], column[shown] - best))
    # Most of the fall comes in the first few iterations. Time stays linear, as in the paper.
    x_axis = axis(X_AXES[x], rangemode="tozero")
    if x == "iterations":
        x_axis = axis(X_AXES[x], log=True, exponentformat="none", **log_ticks(traces, "x"))
    title = f"{model.measure_label} above the best seen" if y == "excess" else model.axis
    return figure(traces, x_axis, axis(title, log=True, **log_ticks(traces)), 360)


def weights_chart(weights: Array) -> Figure:
    """One sample's weight for each basis."""
    bars = series("Weight", np.arange(1.0, len(weights) + 1), weights, BLUE, type="bar")
    return figure([bars], axis("Basis"), axis("Weight"), 220, showlegend=False)


def rank_chart(errors: Sequence[tuple[int, float, float]], entries: str, measure: str) -> Figure:
    """From rows of (rank, error on the fitted entries, error on the hidden ones)."""
    ranks, fitted, hidden = np.array(errors).reshape(-1, 3).T
    dashed = {"dash": "dash"}
    traces = [
        series(f"Fitted {entries}", ranks, fitted, BLUE, mode="lines+markers", line=dashed),
        series(f"Hidden {entries}", ranks, hidden, ORANGE, mode="lines+markers"),
    ]
    y_axis = axis(measure, rangemode="tozero")
    if len(hidden) and 0 < _LINEAR_SPAN * hidden.min() < hidden.max():
        y_axis = axis(measure, log=True, **log_ticks(traces))
    return figure(traces, axis("Rank"), y_axis, 340)

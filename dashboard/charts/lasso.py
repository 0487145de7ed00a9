"""The charts of a lasso's path and of its cross-validation."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import Figure, axis, figure, literal, numbers, series, shaded
from cdlab.dashboard.charts.style import BLUE, GREY, ORANGE, Style
from cdlab.solvers import CrossValidation, InputError, PathResult, Status
from cdlab.solvers.core.arrays import Array

_MOST_PATHS = 40  # coefficients on a lasso's path, beyond which the lines merge
# Of the coefficients that the legend names. More than these could not be told apart.
_COLOURS = (
    BLUE,
    ORANGE,
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#9A72D8",
    "#56B4E9",
    "#8A9A1B",
    "#D6336C",
    "#A9714B",
)
_LONGEST_NAME = 24  # characters in the legend, so that a phone's has room for the chart
_MOST_DECADES_OF_TICKS = 2.2  # up to which an axis has room for labels at 2 and 5
_HEIGHT, _LEGEND_ROW_PIXELS = 400, 14  # on a phone the legend may need a row for each name
_MARK_SPACING = 0.09  # of the chart's height: one line of text


def path_chart(
    path: PathResult,
    chosen: float | None = None,
    *,
    labels: Sequence[str] = (),
    standardized: bool = False,
    marks: Mapping[str, float] | None = None,
) -> Figure:
    """The coefficients that matter most, from the largest weight down, with some weights marked.

    They are ranked by their standardized size, since a column's unit says nothing of its effect.
    Those that are non-zero at the `chosen` weight come first.
    Weights that the run did not reach are left out, and the axis counts any that did not converge.
    """
    names = list(labels if len(labels) else path.labels or (f"x[{i}]" for i in range(len(path.x))))
    if len(names) != len(path.x):
        raise InputError(f"There are {len(names)} labels for the {len(path.x)} coefficients.")
    order = _descending(path.l1s, np.isfinite(path.objectives))
    x = path.x[:, order]
    scaled = x * path.scales[:, None]
    sizes = np.abs(scaled).mean(axis=1) if len(order) else np.zeros(0)
    is_zero = np.zeros(len(x), bool)
    if chosen and len(order):
        is_zero = x[:, np.abs(np.log(path.l1s[order] / chosen)).argmin()] == 0
    shown = np.lexsort((-sizes, is_zero))[: min(_MOST_PATHS, np.count_nonzero(sizes))]
    traces = []
    for rank, i in enumerate(shown):
        name, named = str(names[i]), rank < len(_COLOURS)
        short = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
        colour, values = _COLOURS[rank] if named else GREY, (scaled if standardized else x)[i]
        more = {
            "mode": "lines" if len(order) > 1 else "markers",
            "line": {"color": colour, "width": 2.2 if named else 1},
            "showlegend": named,
            "hoverlabel": {"namelength": -1},
        }
        traces.append(series(literal(short), path.l1s[order], values, colour, **more))
    title = "Standardized coefficients" if standardized else "Coefficients"
    some = f",<br>the {len(shown)} largest" if np.count_nonzero(sizes) > len(shown) else ""
    x_axis = _weight_axis(path.l1s[order], path.statuses[order] != Status.CONVERGED)
    lines = _marks({**({"λ": chosen} if chosen else {}), **(marks or {})}, path.l1s[order])
    drawn = figure(traces, x_axis, axis(title + some), _HEIGHT, showlegend=True, **lines)
    taller = _HEIGHT + _LEGEND_ROW_PIXELS * min(len(shown), len(_COLOURS))
    drawn["layout"]["meta"] = {"narrow": drawn["layout"] | {"height": taller}}
    return drawn


def validation_chart(found: CrossValidation, chosen: float | None = None) -> Figure:
    """The held-out error in a band of one standard error, with the two usual choices marked."""
    if found.best_index is None:
        raise InputError(f"There is no error curve to draw. {found.message}")
    order = _descending(found.l1s, np.isfinite(found.mean))
    l1s, mean, spread = found.l1s[order], found.mean[order], found.standard_error[order]
    band = shaded(Style("Error", BLUE, ""), l1s, mean - spread, mean + spread)
    band["y"] = numbers(np.r_[mean - spread, (mean + spread)[::-1]])  # the band may be narrow
    line = series("Mean ± one standard error", l1s, mean, BLUE, mode="lines")
    finished = np.isfinite(found.errors).all(axis=1)
    failed = (found.statuses[finished] != Status.CONVERGED).any(axis=0)[order]
    lines = _marks({**({"λ": chosen} if chosen else {}), **validated_marks(found)}, l1s)
    y_axis = axis("Held-out mean squared error")
    return figure(
        [band, line], _weight_axis(l1s, failed), y_axis, _HEIGHT, showlegend=True, **lines
    )


def validated_marks(found: CrossValidation) -> dict[str, float]:
    """The weights that cross-validation suggests, by their labels on a chart."""
    return {"best λ": found.best, "1 s.e. λ": found.one_se}


def _descending(l1s: Array, usable: Any) -> Any:
    """The places of the usable weights that a log axis can show, from the largest down."""
    order = np.argsort(-l1s)
    return order[(usable & (l1s > 0))[order]]


def _weight_axis(l1s: Array, failed: Any) -> dict[str, Any]:
    warning = f" (not converged at {failed.sum()} of {len(l1s)})" if failed.any() else ""
    decades = np.ptp(np.log10(l1s)) if len(l1s) else 0.0
    ticks: dict[str, Any] = {"dtick": 1}
    if decades <= _MOST_DECADES_OF_TICKS:
        ticks = {"dtick": "D2", "tickformat": "~g"}
    return axis(f"ℓ1 weight λ{warning}", log=True, autorange="reversed", **ticks)


def _marks(weights: Mapping[str, float], l1s: Array) -> dict[str, Any]:
    """A vertical line for each weight. Each label has its own height, and faces the middle."""
    shapes, annotations = [], []
    for row, (name, weight) in enumerate(item for item in weights.items() if item[1] > 0):
        ends = {"x0": weight, "x1": weight, "y0": 0, "y1": 1, "yref": "paper"}
        line = {"color": GREY, "dash": "dash" if name == "λ" else "dot", "width": 1.5}
        shapes.append({"type": "line", **ends, "line": line})
        place = {"x": float(np.log10(weight)), "y": 1 - row * _MARK_SPACING, "yref": "paper"}
        is_left = len(l1s) and weight / l1s[-1] > l1s[0] / weight
        anchors = {"xanchor": "left" if is_left else "right", "yanchor": "top", "showarrow": False}
        annotations.append({"text": f"{name} = {float(f'{weight:.4g}'):g}", **place, **anchors})
    return {"shapes": shapes, "annotations": annotations} if shapes else {}

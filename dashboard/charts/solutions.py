"""The charts of a solution: one x, or one for each of many targets."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from cdlab.dashboard.charts.base import (
    FEW_TICKS,
    Figure,
    axis,
    figure,
    literal,
    series,
    variable_names,
)
from cdlab.dashboard.charts.style import BLUE, GREY, LINE_STYLES
from cdlab.solvers.core.arrays import Array

_MOST_BARS = 2000  # about two for each pixel of the chart's width
_LARGE_MARKERS = 300  # up to so many, the optimum's rings do not overlap
_MARKED_TARGETS = 40  # up to so many, each target's point can be told apart


def extremes(x: Array, most: int) -> NDArray[np.intp]:
    """The index of the entry that is largest in size, in each of at most `most` stretches."""
    width = -(-len(x) // most)
    sizes = np.pad(np.abs(x), (0, -len(x) % width), constant_values=-1).reshape(-1, width)
    return np.asarray(sizes.argmax(axis=1) + width * np.arange(len(sizes)))


def values_chart(
    x: Array,
    name: str,
    colour: str,
    labels: Sequence[str] = (),
    optimum: Array | None = None,
    vectors: Mapping[str, Array] = {},
) -> Figure:
    """x as bars, beside the true `signal` of `vectors` or else the optimum, and their data `b`.

    Of a long x, the largest entry in each stretch is drawn.
    """
    truth = vectors.get("signal", optimum)
    shown = extremes(x if truth is None else np.maximum(abs(x), abs(truth)), _MOST_BARS)
    whole = len(shown) == len(x)
    names = variable_names(labels, len(x)) if whole else shown.tolist()
    traces = []
    if "b" in vectors:
        traces.append(series("Blurred data b", names, vectors["b"][shown], BLUE, mode="lines"))
    if truth is not None:
        label = "True signal" if "signal" in vectors else "Optimum"
        size = 7 if len(x) <= _LARGE_MARKERS else 4
        marker = {"color": GREY, "symbol": "circle-open", "size": size}
        nonzero = np.where(truth[shown] != 0, truth[shown], np.nan)
        traces.append(series(label, names, nonzero, GREY, mode="markers", marker=marker))
    bars = {"color": colour, "line": {"color": colour, "width": 1}}
    traces.append(series(literal(name), names, x[shown], colour, type="bar", marker=bars))
    title = "Variable" if whole else f"Variable (the largest of every {-(-len(x) // _MOST_BARS)})"
    return figure(traces, axis(title, dtick=1 if len(x) <= FEW_TICKS else None), axis("Value"), 300)


def targets_chart(x: Array, labels: Sequence[str] = ()) -> Figure:
    """A line for each of the largest variables, through x's columns, one for each target."""
    n, targets = x.shape
    sizes = np.abs(x).max(axis=1, initial=0)
    shown = np.sort(np.argsort(-sizes, kind="stable")[: len(LINE_STYLES)])
    mode = "lines+markers" if targets <= _MARKED_TARGETS else "lines"
    traces = []
    for j, style in zip(shown, LINE_STYLES, strict=False):
        places = extremes(x[j], _MOST_BARS) if targets else np.arange(0)
        name = literal(labels[j]) if len(labels) == n else f"x[{j}]"
        line = {"dash": style.plotly_dash}
        traces.append(
            series(name, places.tolist(), x[j, places], style.colour, mode=mode, line=line)
        )
    some = f", the {len(shown)} largest of {n:,}" if len(shown) < n else ""
    x_axis = axis("Target (column of b)", dtick=1 if targets <= FEW_TICKS else None)
    return figure(traces, x_axis, axis(f"Variables{some}"), 360)

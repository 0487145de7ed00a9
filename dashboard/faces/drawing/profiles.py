"""The components of curves, tables and tensors: a row for each, and a column for each mode.

A component's profile in a mode is its column of that mode's factor. All rows of a column share one
pair of axes, with each profile shifted to its row. Plotly is slow with 200 subplots.
"""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from cdlab.dashboard.charts.base import Figure, Trace, axis, figure, literal, numbers
from cdlab.dashboard.charts.style import BLUE, ORANGE
from cdlab.dashboard.faces.drawing.modes import (
    POINTS,
    colour_of,
    hover_of,
    mode_axis,
    places_of,
    short_label,
    thinned,
)
from cdlab.datasets import Mode, Samples
from cdlab.solvers.core.arrays import Array

_TOP_LABELS = 6  # of each component of a table
_MOST_BARS = 60  # samples whose weights are bars. More would be thinner than a line
_MOST_BAR_LABELS, _MOST_LINE_LABELS = 25, 5  # along an axis. Those of bars may stand upright
# In pixels: a row's caption, its profile or each of its labels, the gap below, and the axes.
_CAPTION, _PROFILE, _LABEL, _GAP, _AXES = 20, 52, 14, 6, 100
_WEIGHTS_WIDTH, _COLUMN_GAP = 0.8, 0.06  # beside a width of 1 for a basis; and of the whole figure


class Column(NamedTuple):
    """The profiles of all components in one mode."""

    mode: Mode
    profiles: Array  # (mode.size, rank)
    style: Literal["lines", "bars", "labels"]
    matches: Sequence[Array] = ()  # other profiles to draw faintly, each of the same shape
    width: float = 1.0


def mode_profiles(samples: Samples, bases: Array) -> list[Array]:
    """The bases' profiles in each mode of a sample. With two modes, a basis is their outer product.

    Its largest entry is 1, so each profile is its maximum over the other mode.
    """
    if len(samples.shape) == 1:
        return [bases]
    outer = bases.reshape(*samples.shape, -1)
    return [outer.max(axis=1), outer.max(axis=0)]


def weights_are_bars(samples: Samples) -> bool:
    """A line suits many samples, or samples along an axis, such as time."""
    return samples.count <= _MOST_BARS and samples.modes[0].positions is None


def profiles_figure(
    samples: Samples,
    bases: Array,
    captions: Sequence[str],
    *,
    weights: Array | None = None,
    matches: Sequence[Array] = (),
    selected: int | None = None,
    points: int = POINTS,
) -> Figure:
    """A row for each column of `bases`, with the samples' `weights` beside it if they are given.

    `matches` are the same bases from other fits. Each point has its row as `customdata`.
    """
    others = [mode_profiles(samples, each) for each in matches]
    style: Any = "lines" if samples.kind == "curves" else "labels"
    columns = [
        Column(samples.modes[k + 1], profiles, style, [each[k] for each in others])
        for k, profiles in enumerate(mode_profiles(samples, bases))
    ]
    if weights is not None:
        style = "bars" if weights_are_bars(samples) else "lines"
        columns.append(Column(samples.modes[0], weights, style, width=_WEIGHTS_WIDTH))
    labels = min(_TOP_LABELS, max(samples.shape)) if samples.kind == "table" else 0
    rows = _Rows(max(_PROFILE, labels * _LABEL), len(captions))
    edges = np.cumsum([0, *(column.width for column in columns)])
    edges = edges / edges[-1] * (1 + _COLUMN_GAP)
    traces, axes = [], {}
    for k, column in enumerate(columns):
        number = str(k + 1) if k else ""
        traces += [trace | {"xaxis": f"x{number}"} for trace in _traces(column, rows, points)]
        domain = [float(edges[k]), min(float(edges[k + 1]) - _COLUMN_GAP, 1.0)]
        is_weights = column.profiles is weights
        axes[f"xaxis{number}"] = _axis(column, is_weights) | {"domain": domain, "anchor": "y"}
    layout = {
        "annotations": [rows.caption(k, caption) for k, caption in enumerate(captions)],
        "shapes": [] if selected is None else [rows.highlight(selected)],
        "showlegend": False,
        "barmode": "overlay",
        "hovermode": "closest",
    }
    y_axis = {"visible": False, "fixedrange": True, "range": [-rows.height, 0]}
    drawn = figure(traces, axes.pop("xaxis"), y_axis, rows.height + _AXES, **layout, **axes)
    if weights is not None and samples.modes[0].labels:  # on a phone, fewer of their names fit
        name = f"xaxis{len(columns)}"
        fewer = mode_axis(samples.modes[0], _MOST_LINE_LABELS) | {"title": axes[name]["title"]}
        drawn["layout"]["meta"] = {"narrow": drawn["layout"] | {name: axes[name] | fewer}}
    return drawn


class _Rows(NamedTuple):
    """Where the rows lie on the y axis, which counts about one for each pixel down from 0."""

    content: int  # the height of a profile
    rank: int

    @property
    def pitch(self) -> int:
        return _CAPTION + self.content + _GAP

    @property
    def height(self) -> int:
        return self.rank * self.pitch

    def bottom(self, row: int) -> int:
        return _GAP - (row + 1) * self.pitch

    def caption(self, row: int, text: str) -> dict[str, Any]:
        place = {"xref": "paper", "x": 0, "xanchor": "left", "y": -row * self.pitch}
        font = {"size": 12, "weight": 600}
        return {"text": literal(text), "yanchor": "top", "showarrow": False, "font": font, **place}

    def highlight(self, row: int) -> dict[str, Any]:
        top = -row * self.pitch
        corners = {"xref": "paper", "x0": 0, "x1": 1, "y0": top, "y1": top - self.pitch + _GAP / 2}
        style = {"fillcolor": "rgba(128,128,128,0.1)", "line": {"width": 0}, "layer": "below"}
        return {"type": "rect", **corners, **style}


def _axis(column: Column, is_weights: bool) -> dict[str, Any]:
    name = literal(column.mode.name)
    if column.style == "labels":
        title = f"{name}: the largest" if column.mode.size > _TOP_LABELS else name
        return axis(title, range=[0, 1.02], showticklabels=False, showgrid=False, fixedrange=True)
    is_bars = column.style == "bars"
    most = _MOST_BAR_LABELS if is_bars and column.mode.labels else _MOST_LINE_LABELS
    own = mode_axis(column.mode, most, showgrid=not is_bars)
    return own | axis("Weights") if is_weights else own


def _traces(column: Column, rows: _Rows, points: int) -> list[Trace]:
    draw = _top_labels if column.style == "labels" else _profile
    traces = []
    for row in range(rows.rank):
        for trace in draw(column, row, rows, points):
            traces.append({"name": f"Basis {row + 1}", **trace})
            if trace.get("hoverinfo") != "skip":
                traces[-1]["customdata"] = [row] * len(trace["x"])
    return traces


def _profile(column: Column, row: int, rows: _Rows, points: int) -> list[Trace]:
    """A line or bars that fill the row's height, and a faint line for each match."""
    mode, values, colour = column.mode, column.profiles[:, row], colour_of(row)
    low, high = min(values.min(), 0.0), max(values.max(), 0.0)
    lines, span = rows.rank * (1 + len(column.matches)), (high - low) or 1.0

    def line(profile: Array, **more: Any) -> Trace:
        kept = thinned(profile, lines, points)
        heights = rows.bottom(row) + rows.content * (profile[kept] - low) / span
        return {
            "type": "scatter",
            "mode": "lines" if mode.size > 1 else "markers",
            "x": numbers(places_of(mode)[kept], 8),
            "y": heights.round(2).tolist(),
            **(more or hover_of(mode, kept, profile)),
        }

    if column.style == "bars":
        bars = {"type": "bar", "x": numbers(places_of(mode)), "base": rows.bottom(row)}
        bars |= {"y": numbers(rows.content * (values / span)), "marker": {"color": colour}}
        return [bars | hover_of(mode, np.arange(mode.size), values)]
    faint = {"line": {"color": "rgba(128,128,128,0.55)", "width": 1}, "hoverinfo": "skip"}
    own = line(values) | {"line": {"color": colour, "width": 1.5}}
    return [*(line(match[:, row], **faint) for match in column.matches), own]


def _top_labels(column: Column, row: int, rows: _Rows, _: int) -> list[Trace]:
    """The largest entries as bars with their labels on them, and a tick for each match."""
    mode, values = column.mode, column.profiles[:, row]
    sizes = np.abs(values) / (np.abs(values).max() or 1.0)
    top = np.argsort(-sizes, kind="stable")[: min(_TOP_LABELS, np.count_nonzero(sizes))]
    y = (rows.bottom(row) + rows.content - _LABEL * (np.arange(len(top)) + 0.5)).tolist()
    colour: str | list[str] = colour_of(row)
    if (column.profiles < 0).any():  # principal components
        colour = [ORANGE if value > 0 else BLUE for value in values[top]]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": numbers(sizes[top]),
        "y": y,
        "width": _LABEL - 2,
    }
    bars |= {"marker": {"color": colour, "opacity": 0.35}, **hover_of(mode, top, values)}
    unnamed = "no. " * (not mode.labels and mode.positions is None)
    labels = {
        "mode": "text",
        "x": [0.01] * len(top),
        "text": [unnamed + short_label(mode, index) for index in top],
        "textposition": "middle right",
        "textfont": {"size": 11},
    }
    tick = {"symbol": "line-ns-open", "size": 8, "color": "#888"}
    ticks = [
        {"mode": "markers", "x": numbers(each[top, row]), "marker": tick} for each in column.matches
    ]
    return [
        bars,
        *({"type": "scatter", "y": y, "hoverinfo": "skip", **t} for t in (*ticks, labels)),
    ]

"""Charts of a few vectors over the data's own modes: samples, reconstructions or one basis."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import Figure, Trace, axis, figure, literal, numbers
from cdlab.dashboard.charts.style import BLUE, GREY, ORANGE
from cdlab.datasets import Mode, Samples
from cdlab.solvers.core.arrays import Array, Indices

# After Okabe and Ito's palette, as the methods' colours are.
_COLOURS = (BLUE, ORANGE, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#9A72D8", GREY)
POINTS = 15_000  # in all the lines over one axis, which keeps a chart under a megabyte
_LEAST_POINTS = 100  # in one line, however many there are
_LABEL_CHARACTERS = 28  # of a label in a chart. Hovering and the CSV give all of it
_MOST_BARS, _LARGEST_BARS = 100, 30  # all entries get a bar up to the first, and else the second
_MOST_CELLS = 120  # along each side of a heat map
_MAPS_IN_A_ROW, _MAP_PIXELS = 3, 260


def colour_of(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def short_label(mode: Mode, index: int) -> str:
    """An entry's label, cut to fit a chart and safe from being read as markup."""
    label = " ".join(mode.label(index).split())
    return literal(label[: _LABEL_CHARACTERS - 1] + "…" if label[_LABEL_CHARACTERS:] else label)


def places_of(mode: Mode) -> Array:
    """Where the entries lie along an axis: at the file's positions, or else at 1, 2, …."""
    return np.arange(1.0, mode.size + 1) if mode.positions is None else mode.positions


def mode_axis(mode: Mode, most_labels: int, **more: Any) -> dict[str, Any]:
    """The axis for `places_of`. Entries that have only names get up to `most_labels` of them."""
    if mode.positions is None and (mode.labels or mode.size <= most_labels):
        shown = range(0, mode.size, math.ceil(mode.size / most_labels))
        more |= _named_ticks([index + 1 for index in shown], mode, shown)
    return axis(literal(mode.name), **more)


def _named_ticks(places: Sequence[int], mode: Mode, entries: Sequence[int]) -> dict[str, Any]:
    labels = [short_label(mode, index) for index in entries]
    return {"tickvals": list(places), "ticktext": labels, "tickfont": {"size": 10}}


def thinned(values: Array, lines: int, points: int = POINTS) -> Indices:
    """The entries to draw of one of so many lines. Each stretch keeps its lowest and highest."""
    most = max(points // lines, _LEAST_POINTS)
    if len(values) <= most:
        return np.arange(len(values))
    length = math.ceil(2 * len(values) / most)
    stretches = np.pad(np.nan_to_num(values), (0, -len(values) % length), "edge")
    stretches = stretches.reshape(-1, length)
    starts = length * np.arange(len(stretches))
    extremes = np.r_[starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)]
    return np.unique(np.r_[0, extremes, len(values) - 1])


def hover_of(mode: Mode, entries: Indices, values: Array) -> Trace:
    """What a trace shows under the pointer: each entry's label and its true value."""
    pairs = zip(entries.tolist(), values[entries].tolist(), strict=True)
    texts = [f"{literal(mode.label(index))}: {value:.4g}" for index, value in pairs]
    return {"hovertext": texts, "hoverinfo": "text+name"}


def samples_chart(
    samples: Samples, vectors: Array, names: Sequence[str], *, cumulative: bool = False
) -> Figure:
    """The rows of `vectors`, each in the shape of a sample. `cumulative` ones are running sums."""
    if len(samples.shape) > 1:
        return _heat_maps(samples, vectors, names)
    lines = samples.kind == "curves"
    return mode_chart(samples.modes[1], vectors, names, "Value", lines=lines, cumulative=cumulative)


def mode_chart(
    mode: Mode,
    vectors: Array,
    names: Sequence[str],
    title: str,
    *,
    lines: bool,
    cumulative: bool = False,
) -> Figure:
    """The rows of `vectors` over one mode, as lines or else as bars, in their true units."""
    traces, x_axis = (_lines if lines else _bars)(mode, vectors, cumulative)
    for k, (trace, name) in enumerate(zip(traces, names, strict=True)):
        trace |= {"name": literal(name), "legendrank": k}
        trace["marker"] = {"color": colour_of(k), **trace.get("marker", {})}
    in_front_last = traces[::-1] if cumulative else traces
    y_axis = axis(title, rangemode="tozero", exponentformat="power")
    return figure(in_front_last, x_axis, y_axis, 320, showlegend=len(names) > 1, barmode="overlay")


def _lines(mode: Mode, vectors: Array, cumulative: bool) -> tuple[list[Trace], dict[str, Any]]:
    traces, is_compared = [], len(vectors) > 1 and not cumulative
    for k, values in enumerate(vectors):
        kept = thinned(values, len(vectors))
        points = {"x": numbers(places_of(mode)[kept], 8), "y": numbers(values[kept])}
        # The first line is wider, so that it still shows under a close fit of it.
        line = {"width": 3 if k == 0 and is_compared else 1.5}
        hover = hover_of(mode, kept, values) if mode.labels and mode.positions is None else {}
        style = "lines" if mode.size > 1 else "markers"
        traces.append({"type": "scatter", "mode": style, "line": line, **points, **hover})
    return traces, mode_axis(mode, most_labels=12)


def _bars(mode: Mode, vectors: Array, cumulative: bool) -> tuple[list[Trace], dict[str, Any]]:
    """The first vector as bars and the others as markers, or running sums as bars behind bars."""
    entries, title = np.arange(mode.size), literal(mode.name)
    if mode.size > _MOST_BARS:
        sizes = np.abs(np.nan_to_num(vectors)).max(axis=0)
        entries = np.argsort(-sizes, kind="stable")[:_LARGEST_BARS]
        title += f": the {_LARGEST_BARS} largest of {mode.size:,}"
    places, traces = list(range(len(entries))), []
    for k, values in enumerate(vectors):
        markers = {"type": "scatter", "mode": "markers", "marker": {"size": 5}}
        style = {"type": "bar"} if cumulative or k == 0 else markers
        points = {"x": places, "y": numbers(values[entries])}
        traces.append({**style, **points, **hover_of(mode, entries, values)})
    ticks = _named_ticks(places, mode, entries.tolist())
    if len(entries) > _LARGEST_BARS:
        ticks |= {"tickangle": -90, "tickfont": {"size": 9}}
    return traces, axis(title, showgrid=False, **ticks)


def _heat_maps(samples: Samples, vectors: Array, names: Sequence[str]) -> Figure:
    """Samples with two modes, on one colour scale. A long mode is sampled at even steps."""
    across, up = samples.modes[1:]
    x, y = (slice(None, None, math.ceil(size / _MOST_CELLS)) for size in samples.shape)
    columns = min(len(vectors), _MAPS_IN_A_ROW)
    rows = math.ceil(len(vectors) / columns)
    traces, axes, titles = [], {}, []
    for k, (values, name) in enumerate(zip(vectors, names, strict=True)):
        number = str(k + 1) if k else ""
        traces.append(
            {
                "type": "heatmap",
                "name": literal(name),
                "x": numbers(places_of(across)[x], 8),
                "y": numbers(places_of(up)[y], 8),
                "z": numbers(values.reshape(samples.shape)[x, y].T, 3),
                "coloraxis": "coloraxis",
                "xaxis": f"x{number}",
                "yaxis": f"y{number}",
            }
        )
        axes[f"xaxis{number}"] = mode_axis(across, most_labels=6)
        axes[f"yaxis{number}"] = mode_axis(up, most_labels=6, showticklabels=k % columns == 0)
        if k % columns:
            axes[f"yaxis{number}"]["title"] = {"text": ""}
        above = {"xref": f"x{number} domain", "yref": f"y{number} domain", "x": 0.5, "y": 1}
        titles.append({"text": literal(name), "yanchor": "bottom", "showarrow": False, **above})
    layout: dict[str, Any] = {
        "grid": {"rows": rows, "columns": columns, "pattern": "independent", "xgap": 0.25},
        "coloraxis": {"colorscale": "RdBu", "cmid": 0, "colorbar": {"thickness": 12}},
        "annotations": titles,
        "showlegend": False,
    }
    return figure(
        traces, axes.pop("xaxis"), axes.pop("yaxis"), rows * _MAP_PIXELS, **layout, **axes
    )

"""Plotly traces, axes and figures as plain dictionaries, which are far faster than its classes."""

import html
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cdlab.dashboard.charts.style import Style, style_of
from cdlab.solvers.core.arrays import Array

Figure: TypeAlias = dict[str, Any]
Trace: TypeAlias = dict[str, Any]

MOST_POINTS = 200  # in a live curve, which keeps an update small
_HEAD_SHARE = 5  # one in so many of those are the curve's first points, where it changes fastest
_EXACT_POWERS = 22  # 10²² is the last power of ten that a double holds exactly
_MOST_NAMES = 60  # of variables along an axis, beyond which their labels collide
FEW_TICKS = 12  # up to which an axis of indices labels every one
_MOST_CELLS, _MOST_LABELLED_CELLS = 80, 64  # of a heat map: drawn each way, and with text in all
# A log axis has a little room beyond its values, and spans at least a factor of 4. Its ticks are
# the densest of these sets that leaves a tenth of the axis, or two lines of text, between any two.
_AXIS_ROOM, _LEAST_DECADES, _MOST_LABELS = 1.15, math.log10(4), 10
_TICKS = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3))
# Plotly's own labels on a log axis are too close if the ratio of the largest to the least value is
# in one of these two ranges. In the second, the axis holds at least two powers of ten.
_CROWDED_SPANS = (5, 100), (100, 1e8)
_CROWDED_SHORT_SPANS = (3, 30), (100, 1e4)  # of an axis that has room for five labels


def numbers(values: ArrayLike, digits: int = 5) -> list[Any]:
    """Rounded for the wire, in nested lists, with None for what JSON cannot hold."""
    array = np.asarray(values, float)
    with np.errstate(all="ignore"):
        places = np.nan_to_num(digits - 1 - np.floor(np.log10(np.abs(array))), posinf=0, neginf=0)
        up, down = 10.0 ** places.clip(0, 308), 10.0 ** (-places).clip(0)
        rounded = np.round(array * up / down) / up * down
    far = np.abs(places) > _EXACT_POWERS  # where the quotient would print with 17 digits
    rounded[far] = [float(f"{value:.{digits}g}") for value in array[far]]
    wire = rounded.astype(object)
    wire[~np.isfinite(rounded)] = None
    return list(wire.tolist())


def literal(text: str) -> str:
    """A user's text, which Plotly must not take for markup."""
    return html.escape(text, quote=False)


def labels_or_indices(labels: Sequence[str], n: int) -> list[str]:
    """A name for each variable, as plain text: its label, or else x[0], x[1] and so on."""
    return list(labels) or [f"x[{j}]" for j in range(n)]


def variable_names(labels: Sequence[str], n: int) -> list[Any]:
    """The file's own names if they can label an axis, or else the indices."""
    usable = len(set(labels)) == n <= _MOST_NAMES and not any(label.isdigit() for label in labels)
    return [literal(label) for label in labels] if usable else list(range(n))


def curve(method: str | Style, x: Array, y: Array, most: int = MOST_POINTS, **more: Any) -> Trace:
    """A method's line. A long one keeps its first points and an even spread of the rest."""
    if len(x) > most:
        head = most // _HEAD_SHARE
        spread = np.searchsorted(x, np.linspace(x[0], x[-1], most - head))
        keep = np.unique(np.r_[: head - 1, np.minimum(spread, len(x) - 1), len(x) - 1])
        x, y = x[keep], y[keep]
    style, uid = _identity(method)
    return {
        "type": "scatter",
        "mode": "lines" if len(x) > 1 else "markers",
        "name": literal(style.label),
        "uid": uid,
        "legendgroup": uid,
        "x": numbers(x),
        "y": numbers(y),
        "line": {"color": style.colour, "dash": style.plotly_dash, "width": 2.5},
        "marker": {"color": style.colour},
        **more,
    }


def shaded(method: str | Style, x: Array, low: Array, high: Array) -> Trace:
    """The band between two lines, in a faint shade of a method's colour."""
    style, uid = _identity(method)
    red, green, blue = bytes.fromhex(style.colour[1:])  # older Plotly takes no opacity in hex
    return {
        "type": "scatter",
        "mode": "none",
        "uid": f"{uid}-band",
        "legendgroup": uid,
        "showlegend": False,
        "hoverinfo": "skip",
        "fill": "toself",
        "fillcolor": f"rgba({red},{green},{blue},0.2)",
        "x": numbers(np.r_[x, x[::-1]], 4),
        "y": numbers(np.r_[low, high[::-1]], 3),
    }


def _identity(method: str | Style) -> tuple[Style, str]:
    """Plotly puts a trace's uid into CSS selectors, so it must be a plain word."""
    style = style_of(method) if isinstance(method, str) else method
    name = style.label.lower().replace(" ", "_")
    return style, re.sub(r"[^a-z0-9_]", lambda match: f"-{ord(match[0])}", name)


def series(name: str, x: Sequence[Any] | Array, y: ArrayLike, colour: str, **more: Any) -> Trace:
    """Anything that is not a method's curve."""
    return {
        "type": "scatter",
        "name": name,
        "x": numbers(x) if isinstance(x, np.ndarray) else list(x),
        "y": numbers(y),
        "marker": {"color": colour},
        **more,
    }


def axis(title: str, *, log: bool = False, **more: Any) -> dict[str, Any]:
    scale = {"type": "log", "exponentformat": "power", "minorloglabels": "complete"} if log else {}
    return {"title": {"text": title}, **scale, **more}


def log_ticks(traces: Iterable[Trace], along: str = "y", *, short: bool = False) -> dict[str, Any]:
    """For a log axis that Plotly ranges itself: ticks at 1, 2 and 5, or at powers of ten alone."""
    values = [value for trace in traces for value in trace[along] if value and value > 0]
    span = max(values, default=1) / min(values, default=1)
    digits, decades = _CROWDED_SHORT_SPANS if short else _CROWDED_SPANS
    if digits[0] < span < digits[1]:
        return {"dtick": "D2", "tickformat": "~g"}
    return {"dtick": 1} if decades[0] <= span < decades[1] else {}


def log_scale(values: Iterable[float]) -> dict[str, Any]:
    """The range and ticks of a log axis that holds these values, with labels that stay apart.

    Left to itself, Plotly labels every digit when the range is near one decade, and 70, 80 and 90
    then overprint. It also stretches a few percent of noise over the whole height.
    """
    logs = np.log10([value for value in values if 0 < value < np.inf])
    if not len(logs):
        return {}
    middle = (logs.min() + logs.max()) / 2
    reach = max(_AXIS_ROOM * np.ptp(logs), _LEAST_DECADES) / 2
    low, high, least_gap = middle - reach, middle + reach, 2 * reach / _MOST_LABELS
    fitting = (each for each in _TICKS if np.diff(np.log10([*each, 10])).min() >= least_gap)
    digits, stride = next(fitting, (1,)), max(1, math.ceil(least_gap))
    decades = range(stride * math.floor(low / stride), math.ceil(high), stride)
    ticks = [float(f"{digit}e{decade}") for decade in decades for digit in digits]
    shown = [tick for tick in ticks if low <= math.log10(tick) <= high]
    return {"range": [float(low), float(high)], "tickvals": shown}


def figure(
    traces: Iterable[Trace], x: dict[str, Any], y: dict[str, Any], height: int = 420, **layout: Any
) -> Figure:
    return {"data": list(traces), "layout": {"xaxis": x, "yaxis": y, "height": height, **layout}}


def heat_map(matrix: Array, name: str) -> Figure:
    """A large matrix is sampled, with the same stride both ways so that a diagonal stays one."""
    table = np.atleast_2d(matrix)
    strides = [max(1, -(-extent // _MOST_CELLS)) for extent in table.shape]
    sample = table[:: strides[0], :: strides[1]]
    trace = {
        "type": "heatmap",
        "z": numbers(sample, 4),
        "dy": strides[0],
        "dx": strides[1],
        "colorscale": "RdBu",
        "zmid": 0,
        "texttemplate": "%{z}" if sample.size <= _MOST_LABELLED_CELLS else "",
        "hovertemplate": "row %{y}, column %{x}: %{z}<extra></extra>",
    }
    ticks: dict[str, Any] = {"dtick": 1} if max(table.shape) <= FEW_TICKS else {}
    rows = axis("Row", autorange="reversed", **ticks)
    return figure([trace], axis(f"Column of {literal(name)}", **ticks), rows, 240)

"""The charts of a race and of one run."""

from collections.abc import Iterable
from typing import Any

from cdlab.dashboard.charts.base import (
    MOST_POINTS,
    Figure,
    Trace,
    axis,
    curve,
    figure,
    log_ticks,
    shaded,
)
from cdlab.dashboard.charts.overlap import widen_hidden
from cdlab.dashboard.charts.style import BLUE, ORANGE, Style, styles_of
from cdlab.solvers import History, Race, Status
from cdlab.solvers.experiments.race.curves import (
    BAND_POINTS,
    ERRORS,
    is_logarithmic,
    require_columns,
)

_TITLES = {
    "epochs": "Epochs (n updates each)",
    "seconds": "Seconds on each method's own clock",
    "error": "Objective error F(x) − F*",
    "relative": "Relative error (F(x) − F*) / |F*|",
    "objective": "Objective F(x)",
    "delta": "Stopping measure δ",
    "nonzeros": "Non-zero variables",
    "solved": "Columns solved",
    "divergence": "Kullback-Leibler divergence",
}
_POINTS = 1500  # in all of a chart's curves, which keeps an update under 50 KB
_LEAST_POINTS = 20  # in one curve, below which it looks angular
# The y axis follows Auto down to whichever is lower: so far below the other curves, or so far
# below the start. It follows a diverging method so far above the start.
_BELOW_THE_OTHERS, _BELOW_THE_START, _ABOVE_THE_START = 1e-3, 1e-8, 1e6


def race_chart(race: Race, x: str | None = None, y: str | None = None, height: int = 400) -> Figure:
    """With several seeds, the median of the finished ones, shaded from the best to the worst."""
    x, y = race.axes(x, y)
    title = _title(y)
    if y in ERRORS and not race.certified:
        title += "<br>against the best value seen"
    elif y == "relative" and race.reference and race.reference.objective == 0:
        title += "<br>in other units, because F* = 0"
    traces = race_traces(race, x, y)
    widen_hidden(traces, log=is_logarithmic(y))
    y_axis = _y_axis(title, y, traces) | _limits(race, traces, y)
    return figure(traces, axis(_title(x), rangemode="tozero"), y_axis, height)


def race_traces(race: Race, x: str, y: str, points: int = _POINTS) -> list[Trace]:
    """Each method's line, which has its name as `meta`, and with several seeds its band."""
    most = min(MOST_POINTS, max(points // max(len(race.entries), 1), _LEAST_POINTS))
    styles, heats = styles_of(race.entries), race.counted
    traces: list[Trace] = []
    for method, line in race.curves(x, y, points=min(BAND_POINTS, most // 2)).items():
        if line.low is not None and line.high is not None:
            traces.append(shaded(styles[method], line.x, line.low, line.high))
        traces.append(curve(styles[method], line.x, line.y, most, meta=method))
        endings = [heat.entries[method].shortfall or heat.entries[method].status for heat in heats]
        for ending in ("diverged", "stalled", "failed"):  # why a line ends far from the tolerance
            if count := endings.count(ending):
                some = f" for {count} of {len(heats)} seeds" * (count < len(heats))
                traces[-1]["name"] += f" ({ending}{some})"
    return traces


def _limits(race: Race, traces: Iterable[Trace], y: str) -> dict[str, Any]:
    """Auto's last step to rounding, and a diverging method, may leave the chart."""
    lines = {t["meta"]: [v for v in t["y"] if v and v > 0] for t in traces if "meta" in t}
    values = [value for name, line in lines.items() if name != "auto" for value in line]
    if not (is_logarithmic(y) and values):
        return {}
    start, limits = max(line[0] for line in lines.values() if line), {}
    if "auto" in lines:
        limits["clipmin"] = min(min(values) * _BELOW_THE_OTHERS, start * _BELOW_THE_START)
    if any(heat.has_status(Status.DIVERGED) for heat in race.counted):
        limits["clipmax"] = start * _ABOVE_THE_START
    return {"autorangeoptions": limits} if limits else {}


def result_chart(history: History, x: str | None = None, y: str | None = None) -> Figure:
    """By default its residuals, a factorization's error, or how many of a series are solved."""
    x = x or next((name for name in ("epochs", "iterations") if name in history), "seconds")
    usual = [name for name in history if name.endswith("residual") or name == "divergence"]
    columns = [y] if y else usual or ["solved" if "solved" in history else "relative_error"]
    require_columns(history, x, *columns)
    traces = [
        curve(Style(_title(name), colour, dash), history[x], history[name])
        for name, colour, dash in zip(columns, (ORANGE, BLUE), ("", "9,4"), strict=False)
    ]
    title = _title(columns[0]) if len(columns) == 1 else "Residual"
    y_axis = _y_axis(title, columns[0], traces)
    return figure(traces, axis(_title(x).replace("each method's", "its")), y_axis, 400)


def _y_axis(title: str, column: str, traces: Iterable[Trace]) -> dict[str, Any]:
    log = is_logarithmic(column) and column != "solved"
    return axis(title, log=True, **log_ticks(traces)) if log else axis(title)


def _title(column: str) -> str:
    return _TITLES.get(column) or column.replace("_", " ").capitalize()

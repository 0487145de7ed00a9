"""A study's charts. Each point and cell carries its place's flat index, for a click."""

import math
from collections.abc import Sequence

import numpy as np

from cdlab.dashboard.charts.base import (
    Figure,
    Trace,
    axis,
    curve,
    figure,
    literal,
    log_scale,
    numbers,
    shaded,
)
from cdlab.dashboard.charts.style import Style, styles_of, value_text
from cdlab.solvers import InputError, Status, Study
from cdlab.solvers.core.arrays import Array

MEASURES = {"epochs": "Epochs", "seconds": "Seconds"}
_ABOUT_MEDIANS = "Points are medians over the seeds."
_ABOUT_SLOPES = "A slope of p means work that grows as the p-th power, and ± is its 95% interval."
_ABOUT_SHORT_TIMES = "Seconds that are too short to measure well are left out of a slope."
_ABOUT_MARKS = (
    "A run that hit a limit is a triangle, and one that diverged or stalled is a cross. A slope "
    "leaves out values at which half the runs fell short."
)
_ABOUT_MAP = (
    "Each cell names the method with the lowest median, and its lead over the next. “Close” is "
    "within 2% in epochs or 15% in seconds, “limit” means that no winner is known because runs "
    "were cut off, and “never” that all diverged or stalled."
)
_TITLES = {
    "n": "Variables n",
    "condition": "Condition number",
    "support": "Share of the solution that is not zero",
}
_UNDECIDED = "#B8B8B8"
_CUT_OFF = (Status.LIMIT, Status.CANCELLED, "returned early")  # more work might have arrived
_NAMED_ENDINGS = ({"stalled"}, {"failed"})  # in the legend, since such marks lie low like wins
_MOST_TICKS = 8  # up to which the x axis labels the values themselves
_MARGIN = 0.04  # of the x axis, beyond the first and the last value


def study_chart(study: Study, y: str = "epochs", height: int = 400) -> Figure:
    """The work against one parameter, or the map of who wins over two."""
    if y not in MEASURES:
        raise InputError(f"y must be {' or '.join(MEASURES)}, not {y!r}.")
    return (_growth_chart if len(study.parameters) == 1 else _winners_map)(study, y, height)


def about_chart(study: Study, measures: Sequence[str]) -> str:
    """How to read the charts of these measures, with no word on marks that they lack."""
    if len(study.parameters) > 1:
        return _ABOUT_MAP
    laws = (study.power_law(method, y) for y in measures for method in study.compared(y))
    has_slope = any(not law.objection for law in laws)
    applies = {
        _ABOUT_SLOPES: has_slope,
        _ABOUT_SHORT_TIMES: has_slope and "seconds" in measures,
        _ABOUT_MARKS: any(trial.status is not Status.CONVERGED for trial in study.trials),
    }
    return " ".join([_ABOUT_MEDIANS, *(text for text, shown in applies.items() if shown)])


def _growth_chart(study: Study, measure: str, height: int) -> Figure:
    (parameter,), (values,), styles = study.parameters, study.values, styles_of(study.methods)
    traces = [
        trace
        for method in study.compared(measure)
        for trace in _traces(study, method, styles[method], measure)
    ]
    log = study.is_wide(parameter)
    low, high = (np.log10 if log else np.asarray)([values.min(), values.max()]).tolist()
    margin = _MARGIN * (high - low) or 1.0  # the range is set, so that it stands still as runs end
    few = len(values) <= _MOST_TICKS
    ticks = {"tickvals": numbers(values), "ticktext": _texts(values)} if few else {}
    x_axis = axis(_title(parameter), log=log, range=[low - margin, high + margin], **ticks)
    scale = log_scale(value for trace in traces for value in trace["y"] if value)
    y_axis = axis(f"{MEASURES[measure]} to tolerance", log=True, tickformat=",~g", **scale)
    return figure(traces, x_axis, y_axis, height, hovermode="closest")


def _traces(study: Study, method: str, style: Style, measure: str) -> list[Trace]:
    values, work = study.values[0], study.work(method, measure)
    places = np.array([i for i in np.argsort(values) if work.arrived[i]], int)
    x, hover = values[places], f"{literal(style.label)}: %{{y:.3~g}} at %{{x:.4~g}}"
    line = curve(style, x, work.median[places], mode="lines+markers", customdata=places.tolist())
    line["marker"]["size"], line["hovertemplate"] = 9, f"{hover}<extra></extra>"
    traces = [line]
    aside = {"legendgroup": line["uid"], "showlegend": False}
    if len(study.seeds) > 1 and len(places) > 1:
        traces.insert(0, shaded(style, x, work.low[places], work.high[places]))
    if not (law := study.power_law(method, measure)).objection:
        line["name"] += f", slope {law.text}"
        ends = np.array(law.span)
        fit = curve(
            style, ends, law.coefficient * ends**law.slope, uid=f"{line['uid']}-fit", **aside
        )
        fit["line"] |= {"width": 1, "dash": "solid"}
        traces.append(fit | {"hoverinfo": "skip"})
    cut = [t for t in study.trials if t.method == method and t.status is not Status.CONVERGED]
    if cut:
        endings = [study.ending(trial) for trial in cut]
        symbols = ["triangle-up-open" if each in _CUT_OFF else "x-thin-open" for each in endings]
        outcome = endings[0] if set(endings) in _NAMED_ENDINGS else "short of the tolerance"
        marks = {
            "uid": f"{line['uid']}-cut",
            "mode": "markers",
            "name": f"{literal(style.label)}, {outcome}",
            "x": numbers([values[trial.place] for trial in cut]),
            "y": numbers([getattr(trial, measure) for trial in cut]),
            "customdata": [trial.place[0] for trial in cut],
            "text": endings,
            "hovertemplate": f"{hover}: %{{text}}<extra></extra>",
            "marker": {"color": style.colour, "symbol": symbols, "size": 12},
        }
        traces.append(line | marks)
    return traces


def _winners_map(study: Study, measure: str, height: int) -> Figure:
    styles = styles_of(study.methods)
    colours = [_UNDECIDED, *(style.colour for style in styles.values())]
    shades, words = np.full(study.shape, np.nan), np.full(study.shape, "", object)
    works = {name: study.work(name, measure) for name in study.compared(measure)}
    for place, lead in study.leads(measure).items():
        if lead and lead.clear:
            # The factor is only a lower bound unless it is that of a method that arrived.
            medians = sorted(work.median[place] for work in works.values() if work.arrived[place])
            exact = len(medians) > 1 and math.isclose(medians[1], lead.factor * float(medians[0]))
            shades[place] = 1 + study.methods.index(lead.method)
            words[place] = literal(styles[lead.method].label) + _factor_text(lead.factor, exact)
        else:
            never = all(work.hopeless[place] for work in works.values())
            shades[place], words[place] = 0, "close" if lead else "never" if never else "limit"
    trace = {
        "type": "heatmap",
        "z": numbers(shades.T),
        "text": words.T.tolist(),
        "customdata": np.arange(shades.size).reshape(study.shape).T.tolist(),
        "texttemplate": "%{text}",
        "hovertemplate": "%{text}<extra></extra>",
        "hoverongaps": False,
        "colorscale": [[i / (len(colours) - 1), colour] for i, colour in enumerate(colours)],
        "zmin": 0,
        "zmax": len(colours) - 1,
        "xgap": 3,
        "ygap": 3,
        "showscale": False,
    }
    x_axis, y_axis = (
        axis(_title(name), tickvals=[*range(len(values))], ticktext=_texts(values), showgrid=False)
        for name, values in zip(study.parameters, study.values, strict=True)
    )
    title = {"text": f"Who wins by {measure}", "font": {"size": 15}, "x": 0.5, "y": 0.98}
    return figure([trace], x_axis, y_axis, height, showlegend=False, title=title)


def _factor_text(factor: float, exact: bool) -> str:
    """With enough digits that a narrow lead does not read as 1×."""
    if math.isinf(factor):
        return ""
    digits = 0 if factor >= 10 else 1 if factor >= 2 else 2
    return f"<br>{'≥ ' * (not exact)}{factor:,.{digits}f}×"


def _title(parameter: str) -> str:
    return _TITLES.get(parameter) or literal(parameter.replace("_", " ").capitalize())


def _texts(values: Array) -> list[str]:
    return [value_text(value, 3) for value in values]

"""The tab "Solution": one method's x, beside the optimum or the true signal."""

import numpy as np
import streamlit as st

from cdlab.dashboard.charts.base import FEW_TICKS, Figure, axis, figure, series, variable_names
from cdlab.dashboard.charts.style import BLUE, GREY, label_of, style_of
from cdlab.dashboard.race.pictures.scenes import extremes
from cdlab.dashboard.race.task import RaceTask
from cdlab.dashboard.ui.controls import ask_whose
from cdlab.dashboard.ui.problem_upload.lasso import INTERCEPT, LassoRecipe
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.text import plain, show_table, show_verdict
from cdlab.dashboard.ui.views import chart
from cdlab.solvers import Race

_MOST_BARS = 2000  # about two for each pixel of the chart's width
_MOST_ROWS = 20  # of the model's table, which then fills a screen
_LARGE_MARKERS = 300  # up to so many, the optimum's rings do not overlap


def show_solution(settings: Settings, task: RaceTask) -> None:
    if lasso := task.key.lasso:
        _show_model(lasso, task.live.race)
    results = task.live.race.results
    method = ask_whose(settings, "From", results)
    chart("race-solution", solution_chart(task, method), revision=task.key)
    ahead = "The methods had run further than the playback showed. " * (not task.live.fully_shown)
    st.caption(plain(ahead + results[method].message))


def _show_model(lasso: LassoRecipe, race: Race) -> None:
    """The optimum's non-zero coefficients, by the size of their effect."""
    best = race.reference
    assert best
    x, intercept = lasso.transformed.coefficients(best.x)
    effects, names = x * lasso.transformed.scales, lasso.names
    kept = np.argsort(-np.abs(effects), kind="stable")[: np.count_nonzero(x)]
    weight = "the file's weights" if lasso.l1 is None else f"λ = {lasso.l1:.6g}"
    doubt = "" if best.certified else " It has not converged, so these may be wrong."
    show_verdict(f"At {weight}, the lasso keeps {len(kept):,} of {len(x):,} columns.{doubt}")
    rows = [(INTERCEPT, f"{intercept:.6g}", "–")] * lasso.intercept
    rows += [(names[j], f"{x[j]:.6g}", f"{effects[j]:.4g}") for j in kept[:_MOST_ROWS]]
    headings = ["Column", "Coefficient", *["Per standard deviation"] * lasso.standardize]
    show_table([dict(zip(headings, row, strict=False)) for row in rows])
    more = f" These are the {_MOST_ROWS} largest, and the download has all." * (
        len(kept) > _MOST_ROWS
    )
    st.caption(
        f"The coefficients are in the file's units.{more} The tab “The lasso's path” suggests a λ "
        "by cross-validation. Below is what each method reached."
    )


def solution_chart(task: RaceTask, method: str) -> Figure:
    """Of a long x, the largest entry in each stretch."""
    race, vectors = task.live.race, task.vectors
    x, best = race.results[method].x, race.reference
    truth = vectors.get("signal", best.x if best and best.certified else None)
    if lasso := task.key.lasso:
        x = lasso.transformed.coefficients(x)[0]
        truth = None if truth is None else lasso.transformed.coefficients(truth)[0]
    shown = extremes(x if truth is None else np.maximum(abs(x), abs(truth)), _MOST_BARS)
    whole = len(shown) == len(x)
    names = variable_names(task.labels[: len(x)], len(x)) if whole else shown.tolist()
    traces = []
    if "b" in vectors:
        traces.append(series("Blurred data b", names, vectors["b"][shown], BLUE, mode="lines"))
    if truth is not None:
        label = "True signal" if "signal" in vectors else "Optimum"
        marker = {
            "color": GREY,
            "symbol": "circle-open",
            "size": 7 if len(x) <= _LARGE_MARKERS else 4,
        }
        nonzero = np.where(truth[shown] != 0, truth[shown], np.nan)
        traces.append(series(label, names, nonzero, GREY, mode="markers", marker=marker))
    colour, name = style_of(method).colour, f"x from {label_of(method)}"
    bars = {"color": colour, "line": {"color": colour, "width": 1}}
    traces.append(series(name, names, x[shown], colour, type="bar", marker=bars))
    title = "Variable" if whole else f"Variable (the largest of every {-(-len(x) // _MOST_BARS)})"
    return figure(traces, axis(title, dtick=1 if len(x) <= FEW_TICKS else None), axis("Value"), 300)

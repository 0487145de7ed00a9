"""The tab "Solution": one method's x, beside the optimum or the true signal."""

import numpy as np
import streamlit as st

from cdlab.dashboard.charts.base import Figure
from cdlab.dashboard.charts.solutions import values_chart
from cdlab.dashboard.charts.style import label_of, number_text, style_of
from cdlab.dashboard.race.task import RaceTask
from cdlab.dashboard.ui.controls import ask_whose
from cdlab.dashboard.ui.exports import INTERCEPT
from cdlab.dashboard.ui.problem_upload.lasso import LassoRecipe
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.text import plain, show_table, show_verdict
from cdlab.dashboard.ui.views import chart
from cdlab.solvers import Race

_MOST_ROWS = 20  # of the model's table, which then fills a screen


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
    rows = [(INTERCEPT, number_text(intercept), "–")] * lasso.intercept
    rows += [(names[j], number_text(x[j]), number_text(effects[j], 4)) for j in kept[:_MOST_ROWS]]
    headings = ["Column", "Coefficient", *["Per standard deviation"] * lasso.standardize]
    show_table([dict(zip(headings, row, strict=False)) for row in rows])
    is_cut = len(kept) > _MOST_ROWS
    more = f" These are the {_MOST_ROWS} largest, and the download has all." * is_cut
    st.caption(
        f"The coefficients are in the file's units.{more} The tab “The lasso's path” suggests a λ "
        "by cross-validation. Below is what each method reached."
    )


def solution_chart(task: RaceTask, method: str) -> Figure:
    race, best = task.live.race, task.live.race.reference
    x, optimum = race.results[method].x, best.x if best and best.certified else None
    if lasso := task.key.lasso:
        x = lasso.transformed.coefficients(x)[0]
        optimum = None if optimum is None else lasso.transformed.coefficients(optimum)[0]
    name, colour = f"x from {label_of(method)}", style_of(method).colour
    return values_chart(x, name, colour, task.labels[: len(x)], optimum, task.vectors)

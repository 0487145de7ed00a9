"""The tab "The lasso's path": the coefficients as the ℓ1 weight falls, and which weight to take."""

import numpy as np
import streamlit as st

from cdlab.dashboard.charts.lasso import path_chart, validated_marks, validation_chart
from cdlab.dashboard.jobs.budget import checkpoint
from cdlab.dashboard.race.regression import validated_path
from cdlab.dashboard.race.task import RaceTask
from cdlab.dashboard.race.wording import choice_rows
from cdlab.dashboard.ui.problem_upload.lasso import LassoRecipe
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.text import plain, show_table
from cdlab.dashboard.ui.views import chart
from cdlab.datasets import Problem
from cdlab.solvers import CrossValidation, PathResult, Status, lasso_path

_PATH_POINTS, _PATH_SECONDS = 40, 5  # enough for smooth lines, and the longest that a tab may take
_PATH_TOL = 1e-6  # far finer than a line is wide
# The path runs from λmax down to this share of it, or to half the race's weight if that is lower.
# If the race has no weight, the path goes ten times further.
_LAST_SHARE = 0.01
_ABOUT_LINES = "Each line is one coefficient as λ falls. The race's λ is dashed."


def show_path(settings: Settings, task: RaceTask) -> None:
    if lasso := task.key.lasso:
        _show_validated(settings, lasso)
        return
    path, chosen = task.key.computed(path_around, "path")
    if solved := np.count_nonzero(path.statuses == Status.CONVERGED):
        chart("race-path", path_chart(path, chosen), revision=task.key, downloads=True)
        cut = f" It was cut short after {_PATH_SECONDS} s." * bool(solved < _PATH_POINTS)
        st.caption(_ABOUT_LINES + cut)
    else:
        st.caption(f"No point of the path was found within {_PATH_SECONDS} s.")


def path_around(problem: Problem) -> tuple[PathResult, float]:
    """The path of a generated lasso, and the problem's own weight."""
    chosen, top = float(problem.l1), float(np.abs(problem.b @ problem.A).max()) or 1.0
    low = min(top * _LAST_SHARE, chosen / 2) if chosen else top * _LAST_SHARE / 10
    path = lasso_path(
        problem.A,
        problem.b,
        np.geomspace(max(top, chosen), low, _PATH_POINTS),
        tol=_PATH_TOL,
        time_limit=_PATH_SECONDS,
        callback=lambda _: checkpoint(),
        **problem.options,
    )
    return path, chosen


def _show_validated(settings: Settings, lasso: LassoRecipe) -> None:
    whose = hash((lasso.identity, lasso.intercept, lasso.standardize))
    # What tabs share is dropped after a while, and a rerun must not wait for it again.
    if st.session_state.get("race/path", (None,))[0] != whose:
        with st.spinner("Cross-validating the path…"):
            st.session_state["race/path"] = whose, *validated_path(lasso)
    _, path, found = st.session_state["race/path"]
    if not path.l1s.any():
        st.caption("There is no path: the coefficients are the same for every λ.")
        return
    if (found or path).status is not Status.CONVERGED:
        st.warning(plain((found or path).message))
    found = found if found and found.best_index is not None else None
    factors = bool(np.ptp(lasso.table.l1))  # the path's λ then multiplies the file's own weights
    chosen = 1.0 if lasso.l1 is None else None if factors else lasso.l1
    standardized = lasso.standardize and not settings.toggle(
        "own_units",
        "Draw the path in the file's units",
        help="Otherwise each coefficient is multiplied by its column's standard deviation, so "
        "that the lines can be compared. The downloads are always in the file's units.",
    )
    marks = validated_marks(found) if found else {}
    figure = path_chart(path, chosen, labels=lasso.names, standardized=standardized, marks=marks)
    places = st.columns((3, 2) if found else 1, gap="medium")
    with places[0]:
        chart("race-path", figure, revision=(whose, standardized), downloads=True)
        st.caption(_ABOUT_LINES + " It multiplies the file's own weights." * factors)
    if found:
        with places[1]:
            chart(
                "race-validation", validation_chart(found, chosen), revision=whose, downloads=True
            )
            st.caption(f"The error on held-out rows, by {len(found.errors)}-fold cross-validation.")
        _show_choices(lasso, found, can_race=not factors)


def _show_choices(lasso: LassoRecipe, found: CrossValidation, *, can_race: bool) -> None:
    choices = {"best λ": found.best_index, "1 s.e. λ": found.one_se_index}
    show_table(choice_rows(found))
    if found.best == found.l1s.min():
        st.caption("The error is least at the path's end, so a smaller λ may be better still.")
    with st.container(horizontal=True):
        for name, k in choices.items() if can_race else ():
            l1, help = (
                float(found.l1s[k]),
                "The Solution tab and the downloads then have that model.",
            )
            st.button(
                f"Use the {name}",
                on_click=lasso.set_weight,
                args=(l1,),
                disabled=l1 == lasso.l1,
                help=help,
            )

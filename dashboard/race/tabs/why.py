"""The Why tab: the problem's figures, what each method did, and theory beside it."""

import streamlit as st

from cdlab.dashboard.charts.base import Trace
from cdlab.dashboard.charts.style import label_of
from cdlab.dashboard.jobs.budget import checkpoint
from cdlab.dashboard.race import wording
from cdlab.dashboard.race.tabs.why_charts import picks_chart, predicted_traces, spectrum_chart
from cdlab.dashboard.race.task import RaceTask
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.text import plain, show_table
from cdlab.dashboard.ui.views import chart
from cdlab.datasets import Problem
from cdlab.solvers import Diagnosis, diagnose

_ABOUT_FIGURES = (
    "P's largest eigenvalue over its least.",
    "The same for the variables that end off their bounds, with P scaled to a unit diagonal. "
    "Exact coordinate steps ignore units, so this is the one that sets their final rate.",
    "The largest Pᵢᵢ over the least. It slows the methods that take one step length for all.",
    "The variables outside the support, at the optimum.",
)
_ABOUT_RATES = """The **support** S is the variables that end off their bounds, and off zero \
under an ℓ1 weight. Once a method has found it, F is a plain quadratic, and these rates apply. \
They count digits of F − F\\* per epoch. The observed one is taken over the second half of that \
stretch. An update is **wasted** if it leaves x as it was.

A **guarantee** holds for every update. A bound **in expectation** holds for the mean error, so \
one run may fall short of it. An **asymptotic** rate is what a long run tends to.

μ is the least eigenvalue of P on S with a unit diagonal, σ the least without scaling, L the \
largest of all P, and ω the relaxation."""


def show_why(settings: Settings, task: RaceTask) -> None:
    race = task.live.race
    with st.spinner("Finding the eigenvalues…"):
        diagnosis = _diagnosis(task)
    explanation = diagnosis.explain(race, label_of)
    whose = ["For the first seed:"] * (len(race.heats) > 1)
    st.markdown("\n".join([*whose, *(f"- {plain(each)}" for each in explanation.sentences)]))
    with st.container(horizontal=True):
        for (label, text), about in zip(diagnosis.figures().items(), _ABOUT_FIGURES, strict=True):
            st.metric(label, text, help=about, border=True)
    show_table(explanation.cells())
    with st.container(horizontal=True, vertical_alignment="center"):
        drawn = settings.toggle(
            "predict",
            "Draw the predictions on the chart above",
            help="A thin line for each method, from the epoch at which it found the support. It "
            "shows when the chart has the objective or relative error.",
        )
        with st.popover("Where the rates come from", type="tertiary"):
            st.markdown(_ABOUT_RATES)
            runs = explanation.runs.items()
            show_table(
                [{"Method": n, "Formula, or why none": r.prediction.reason} for n, r in runs]
            )
    if drawn and not predicted_traces(race, diagnosis, "epochs", "error"):
        st.caption("There is nothing to draw: no method with a prediction has found the support.")
    left, right = st.columns(2, gap="medium")
    with left:
        if spectrum := spectrum_chart(diagnosis):
            chart("race-spectrum", spectrum, revision=task.key)
        if not diagnosis.spectrum.exact:
            st.caption(wording.estimate_text(diagnosis))
    with right:
        if picks := picks_chart(race, diagnosis):
            chart("race-picks", picks, revision=task.key, description=wording.ABOUT_PICKS)


def predictions(settings: Settings, task: RaceTask | None, x: str, y: str) -> list[Trace]:
    """What the chart gains if they have been asked for. `task` is None until it has ended."""
    if not settings.peek_number("predict", 0, 1, 0):
        return []
    settings.keep("predict", "1")
    if not (task and task.live.race.results and y in ("error", "relative")):
        return []
    return predicted_traces(task.live.race, _diagnosis(task), x, y)


def _diagnosis(task: RaceTask) -> Diagnosis:
    best, relaxation = task.live.race.reference, task.key.relaxation
    assert best

    def work(problem: Problem) -> Diagnosis:
        return diagnose(
            problem,
            relaxation=relaxation,
            reference=best,
            time_limit=wording.DIAGNOSIS_SECONDS,
            assume_convex=True,
            checkpoint=checkpoint,
        )

    # What tabs share is dropped after a while, and a rerun must not wait for it again.
    key = ("why", relaxation, best.certified, best.objective)
    whose = hash((task.key.recipe, key))  # and not the recipe, which would keep an upload alive
    if st.session_state.get("race/diagnosis", (None,))[0] != whose:
        st.session_state["race/diagnosis"] = whose, task.key.computed(work, key)
    diagnosis: Diagnosis = st.session_state["race/diagnosis"][1]
    return diagnosis

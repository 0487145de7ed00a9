"""The Race page: methods on one problem with bounds and ℓ1 weights, live."""

from typing import Any

import streamlit as st

from cdlab.dashboard.charts.base import Trace
from cdlab.dashboard.charts.races import race_chart
from cdlab.dashboard.charts.style import label_of
from cdlab.dashboard.jobs.job import Job, State
from cdlab.dashboard.learn.signposts import show_welcome
from cdlab.dashboard.race import pins
from cdlab.dashboard.race.problems import UPLOAD, wants_upload
from cdlab.dashboard.race.settings import ask_spec
from cdlab.dashboard.race.tabs.index import show_results
from cdlab.dashboard.race.tabs.why import predictions
from cdlab.dashboard.race.task import RaceTask
from cdlab.dashboard.race.wording import reference_text
from cdlab.dashboard.ui.controls import ask_axis
from cdlab.dashboard.ui.live import open_job, watch
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.text import plain, show_table, show_verdict
from cdlab.dashboard.ui.upload_panel import upload_button
from cdlab.dashboard.ui.views import chart, view
from cdlab.solvers import Race

X_AXES = {"epochs": "Epochs", "seconds": "Seconds"}
Y_AXES = {
    "error": "Objective error",
    "relative": "Relative error",
    "delta": "Stopping measure",
    "nonzeros": "Non-zeros",
}
_UNTIMED = (
    " My rule runs in Python: its epochs are comparable with the others', and its seconds are not,"
    " so they are left out."
)
_HEIGHT, _HEIGHT_UNDER_AN_UPLOAD = 350, 310  # with which the verdict is in view at 1280 × 720


def show() -> None:
    settings = Settings("race")
    if wants_upload(settings):
        st.empty()  # its user is past the first screen, and needs the room for the verdict
    else:
        show_welcome()
    with st.container():
        pins.read_pins(settings)
        found = open_job(
            "race", lambda: ask_spec(settings), lambda spec: RaceTask(spec, [*pins.session_pins()])
        )
    if found:
        job, task = found
        ended = not job.busy
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            quiet: dict[str, Any] = {"label_visibility": "collapsed", "wrap": True}
            y = ask_axis(settings, "y", "Show", Y_AXES, "", **quiet)
            st.caption("against", width="content")
            x = ask_axis(settings, "x", "Against", X_AXES, "", **quiet)
            st.space("stretch")
            race = task.live.race
            with st.container(horizontal=True, width="content", wrap=False):
                if not wants_upload(settings):
                    about = "Race on a table, a matrix or a model of your own."
                    upload_button("race-upload", lambda: settings.set("problem", UPLOAD), about)
                pins.pin_button(task.key, race if ended and job.state is State.FINISHED else None)
        predicted = predictions(settings, task if ended else None, x, y)
        watch(job, lambda: _draw(job, task, x, y, predicted))
        with st.container():
            if pins.session_pins():
                pins.unpin_buttons(task.key)
        if ended and race.results:
            show_results(settings, task, x, y)
    pins.publish_pins(settings)
    settings.publish()


def _draw(job: Job, task: RaceTask, x: str, y: str, predicted: list[Trace]) -> None:
    race, pinned = task.live.shown(x), pins.session_pins()
    finished = job.state is State.FINISHED
    with st.container():
        if not (finished and _over_at_once(race)):
            _draw_curves(task, race, x, y, predicted, whole=not job.busy)
    if not race.heats:
        return
    labelled = race.renamed(label_of)
    with st.container():
        if finished:
            show_verdict(labelled.verdict_for(x, y))
    rows = labelled.scoreboard.cells()
    for row, more in zip(rows, pins.pin_columns(pinned, task.key, race, x), strict=True):
        if row["Status"] == "running" and not job.active:
            row["Status"] = "stopped"
        row |= more
    show_table(rows)
    whose = "For the first seed: " * (len(race.heats) > 1)
    st.caption(plain(f"{whose}{task.goal} {reference_text(race)}{_UNTIMED * bool(race.untimed)}"))


def _draw_curves(
    task: RaceTask, race: Race, x: str, y: str, predicted: list[Trace], *, whole: bool
) -> None:
    figure = race_chart(race, x, y, _HEIGHT_UNDER_AN_UPLOAD if task.key.uploaded else _HEIGHT)
    if race.axes(x, y) == (x, y):
        figure["data"] += pins.pin_traces(pins.session_pins(), task.key, x, y) + predicted
    if task.goal:  # until the problem has been made, the last layout stays
        st.session_state["race/pictured"] = bool(task.snapshots.scene)
    places = st.columns((4, 5) if st.session_state.get("race/pictured") else 1, gap="medium")
    with places[0]:
        chart("race-chart", figure, revision=(task.key, x, y), downloads=True)
    if len(places) > 1 and task.snapshots.scene and race.heats:
        with places[1]:
            view(
                "../race/pictures/pictures",
                "race-pictures",
                task.snapshots.props(race, x, whole=whole),
            )


def _over_at_once(race: Race) -> bool:
    return all(entry.last("updates") == 0 for h in race.heats for entry in h.entries.values())

"""The Constraints page: the augmented Lagrangian method, live."""

import streamlit as st

from cdlab.dashboard.constraints import solution
from cdlab.dashboard.constraints.figures import X_AXES, progress_chart
from cdlab.dashboard.constraints.results import offer_downloads, show_solution
from cdlab.dashboard.constraints.settings import ask_spec, offer_upload
from cdlab.dashboard.constraints.task import ConstraintsTask
from cdlab.dashboard.jobs.job import Job, State
from cdlab.dashboard.ui.controls import ask_axis
from cdlab.dashboard.ui.live import open_job, watch
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.text import plain, show_table, show_verdict
from cdlab.dashboard.ui.views import chart
from cdlab.solvers import Status


def show() -> None:
    settings = Settings("constraints")
    if found := open_job("constraints", lambda: ask_spec(settings), ConstraintsTask):
        job, task = found
        above = st.container()
        with st.container(horizontal=True, vertical_alignment="bottom"):
            x = _ask_axis(settings, task)
            st.caption(solution.ABOUT_METHOD, width=400)
            st.space("stretch")
            offer_upload(settings)
        watch(job, lambda: _draw(job, task, x))
        if not job.busy and task.live.race.results:
            # Someone who uploaded a problem wants its answer first, and the run after it.
            with above if task.key.uploaded else st.container():
                method = show_solution(settings, task)
                if task.key.uploaded:
                    st.subheader("The run", anchor=False)
            offer_downloads(settings, task, method, x)
    settings.publish()


def _ask_axis(settings: Settings, task: ConstraintsTask) -> str:
    """A race opens on epochs, by which its verdict ranks. An upload starts with one method."""
    usual = "iterations" if task.key.uploaded else "epochs"
    help = "Errors and residuals are relative."
    return ask_axis(settings, "x", "Against", X_AXES, help, default=usual)


def _draw(job: Job, task: ConstraintsTask, x: str) -> None:
    """The live part of the page: the chart, the verdict, the scoreboard and the optimum."""
    race = task.live.shown(x)
    entries = race.entries.values()
    optimal_at_start = all(
        e.status is Status.CONVERGED and not e.last("iterations") for e in entries
    )
    if entries and optimal_at_start:
        st.info("The start is optimal already, so there is no run to draw.")
    else:
        chart("constraints-chart", progress_chart(race, x), revision=(task.key, x), downloads=True)
    best = race.reference
    if best is None or task.vectors is None:
        return
    with st.container():
        if job.state is State.FINISHED and best.certified and not optimal_at_start:
            show_verdict(solution.verdict(race, x))
    show_table(solution.scoreboard(race, job.active))
    (st.caption if best.certified else st.warning)(
        plain(solution.reference_text(task.vectors, race))
    )

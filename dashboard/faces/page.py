"""The Faces page: the bases as they form, and then tabs that examine them."""

import streamlit as st

from cdlab.dashboard.charts.sheets import COLOUR_MAPS
from cdlab.dashboard.faces.drawing.figures import X_AXES, Y_AXES
from cdlab.dashboard.faces.exports import offer_downloads
from cdlab.dashboard.faces.fitting.task import FacesTask
from cdlab.dashboard.faces.inputs.built_in import UPLOADS
from cdlab.dashboard.faces.overview import Display, draw_overview
from cdlab.dashboard.faces.settings import ask_source, ask_spec, is_opening, offer_upload
from cdlab.dashboard.faces.shown_fit import ShownFit
from cdlab.dashboard.faces.tabs.index import show_tabs
from cdlab.dashboard.jobs.job import Job
from cdlab.dashboard.ui.controls import ask_axis, ask_whose
from cdlab.dashboard.ui.live import drop_jobs, ensure_job, open_job, watch
from cdlab.dashboard.ui.settings import Settings


def show() -> None:
    settings = Settings("faces")
    opening = is_opening(settings)
    with st.container():
        source = ask_source(settings)
        spec = ask_spec(settings, source, opening)
    last: tuple[Job, FacesTask] | None = ensure_job("faces", None) if spec is None else None
    if last and last[1].key.source != source:  # these data have yet to be fetched or uploaded
        drop_jobs(keep=lambda _: False)
    elif found := open_job("faces", lambda: spec, FacesTask):
        job, task = found
        display = _ask_display(settings, task, opening)
        shown = None
        if not job.busy and task.samples and task.results:
            shown = ShownFit(settings, task, task.samples, display.method, display.colours)
        watch(job, lambda: draw_overview(job, task, display, shown))
        if shown:
            show_tabs(shown)
            offer_downloads(shown, display.x, display.y)
        else:
            drop_jobs(keep=lambda slot: slot == "faces")
    settings.publish()


def _ask_display(settings: Settings, task: FacesTask, opening: bool) -> Display:
    with st.container(horizontal=True):
        method = ask_whose(settings, "Bases from", task.key.methods)
        colours = "grey"
        if task.key.kind == "images":
            colours = settings.choice(
                "colours",
                "Colour map",
                COLOUR_MAPS,
                colours,
                width=120,
                help="Each basis is scaled to its own brightest pixel.",
            )
        y = settings.choice(
            "y",
            "Error",
            Y_AXES,
            "excess" if opening else "error",
            widget=st.segmented_control,
            help="Taking away the lowest error that any method reached sets close curves apart.",
        )
        x = ask_axis(settings, "x", "Against", X_AXES, "Each method has its own clock.")
        if task.key.source not in UPLOADS:
            with st.container(
                horizontal=True,
                horizontal_alignment="right",
                vertical_alignment="bottom",
                height="stretch",
            ):
                offer_upload(settings)
    return Display(method, colours, x, y)

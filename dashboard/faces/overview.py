"""The top of the Faces page: the gallery beside the race, redrawn while the job runs."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from cdlab.dashboard.charts.sheets import to_greys
from cdlab.dashboard.charts.style import count_text, label_of, seconds_text
from cdlab.dashboard.faces.drawing.figures import error_chart
from cdlab.dashboard.faces.drawing.gallery import gallery_captions, gallery_columns
from cdlab.dashboard.faces.drawing.profiles import profiles_figure
from cdlab.dashboard.faces.drawing.views import tall_chart, tiles
from cdlab.dashboard.faces.fitting.models import MODELS, Fit
from cdlab.dashboard.faces.fitting.task import FacesSpec, FacesTask
from cdlab.dashboard.faces.shown_fit import ShownFit
from cdlab.dashboard.faces.tabs.stability import unstable_bases
from cdlab.dashboard.faces.wording import labelled_message
from cdlab.dashboard.jobs.job import Job
from cdlab.dashboard.ui.text import plain, show_table
from cdlab.dashboard.ui.views import chart
from cdlab.datasets import Samples
from cdlab.solvers import Race, Status, as_parts

# NMF can improve for thousands of iterations, so a run that meets a limit is no failure.
_STATUSES = {Status.LIMIT: "still improving", Status.CANCELLED: "stopped"}
_LIVE_POINTS = 2000  # in the lines over each axis while they still change, to keep updates small


class Display(NamedTuple):
    """Whose bases to show and in which colour map, and the chart's axes."""

    method: str
    colours: str
    x: str
    y: str


def draw_overview(job: Job, task: FacesTask, display: Display, shown: ShownFit | None) -> None:
    """Draw the gallery, the chart and the table. `shown` is None until the run has ended."""
    race = task.live.race
    if shown and shown.fit.dominant_slice:
        st.warning(plain(labelled_message(shown.fit, shown.samples)))
    left, right = st.columns((11, 9), gap="medium")
    with left:
        if task.samples and task.samples.kind == "images":
            _gallery(task, task.samples.shape, display, shown)
        elif task.samples:
            _profiles(task, task.samples, display.method, shown)
        if shown:
            _sparsity_note(shown)
    with right:
        if race.heats:
            _chart_and_table(job, race, display, task.key)
        if shown:
            st.caption(plain(race.renamed(label_of).verdict))
    if task.samples and (task.samples.credit or task.key.fitted < task.samples.count):
        held_out = task.samples.count - task.key.fitted
        more = f" {held_out:,} more are held out, for Fill in." * (held_out > 0)
        st.caption(f"Fitted: {task.fitted.description}.{more} {task.samples.credit}")


def _chart_and_table(job: Job, race: Race, display: Display, spec: FacesSpec) -> None:
    figure = error_chart(race, display.x, display.y)
    chart("faces-chart", figure, revision=(spec, display.x, display.y), downloads=True)
    rows = [
        {
            "Method": label_of(name),
            "Status": _status(entry.status, race.results.get(name), job),
            MODELS[race.kind].measure_label: _loss_text(entry.last(race.measure)),
            "Iterations": count_text(entry.last("iterations")),
            "Time": seconds_text(entry.last("seconds")),
        }
        for name, entry in race.entries.items()
    ]
    show_table(rows)


def _loss_text(value: float) -> str:
    if math.isnan(value):
        return "not measured"
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def _status(status: Status | None, fit: Fit | None, job: Job) -> str:
    if fit and fit.dominant_slice:
        return "stalled"
    if status is None:
        return "running" if job.active else "stopped"
    return _STATUSES.get(status, status.value)


def _sparsity_note(shown: ShownFit) -> None:
    l1, parts = shown.task.key.options.get("l1"), shown.parts
    if l1 == 0 and shown.samples.kind == "curves":
        st.caption(
            "Curves that overlap can be split in many ways that fit equally well. A small sparsity "
            "weight, such as 0.001, prefers the bases with the fewest peaks."
        )
    if not l1:
        return
    l1 /= shown.samples.scale  # as the control has it
    alive = parts.shares > 0
    if not alive.all():
        lost = "every basis" if not alive.any() else f"{(~alive).sum()} of the {len(alive)} bases"
        st.warning(f"The sparsity weight of {l1:g} wiped out {lost}. Lower it.")
    else:
        st.caption(
            f"The sparsity weight of {l1:g} trades some error for smaller parts: "
            f"{(parts.bases == 0).mean():.0%} of their {shown.samples.nouns[1]}s are zero. "
            "Set it to 0 to compare."
        )


def _picker(shown: ShownFit) -> tuple[int, Callable[[int], None]]:
    """The chosen basis, and the function that chooses another."""

    def pick(index: int) -> None:
        shown.settings.set("basis", index + 1)
        shown.settings.set("tab", "parts")

    return shown.settings.peek_number("basis", 1, shown.task.key.rank, 1) - 1, pick


def _profiles(task: FacesTask, samples: Samples, method: str, shown: ShownFit | None) -> None:
    """The gallery of curves, tables and tensors."""
    recorder = task.recorders.get(method)
    options: dict[str, Any] = {"revision": task.key.recipe, "downloads": True}
    if shown:
        parts, unstable = shown.parts, unstable_bases(shown)
        captions = [
            f"Basis {caption}{', unstable' * (k in unstable)}"
            for k, caption in enumerate(gallery_captions(parts))
        ]
        selected, options["on_pick"] = _picker(shown)
        figure = profiles_figure(
            samples, parts.bases, captions, weights=parts.weights, selected=selected
        )
    elif recorder and (now := recorder.latest):
        parts = as_parts(now)
        unsorted = np.argsort(parts.order)  # sorting would shuffle the rows while they form
        bases, weights = parts.bases[:, unsorted], parts.weights[:, unsorted]
        captions = [" "] * task.key.rank
        figure = profiles_figure(samples, bases, captions, weights=weights, points=_LIVE_POINTS)
    else:
        return
    description = f"The {task.key.rank} bases, each with its weight in every {samples.nouns[0]}"
    tall_chart("faces-components", figure, description=description, **options)
    if shown:
        st.caption("Each row is scaled to its own largest value. Click one to see its true values.")


def _gallery(
    task: FacesTask, shape: tuple[int, ...], display: Display, shown: ShownFit | None
) -> None:
    """The gallery of images."""
    recorder = task.recorders.get(display.method)
    last = recorder.last() if recorder else None
    if recorder is None or last is None:
        return
    rank = task.key.rank
    grid: dict[str, Any] = {
        "colour_map": display.colours,
        "columns": gallery_columns(rank, shape),
        "size": 150,
    }
    snapshots = [s for s in recorder.snapshots if shown and s.iteration < last.iteration] + [last]
    steps = [f"Iteration {s.iteration}, error {s.error:.4g}" for s in snapshots]
    if shown is None:  # sorting by the latest shares would shuffle the tiles while they sharpen
        tiles("faces-gallery", last.bases, shape, [" "] * rank, steps=steps, **grid)
        return
    parts, (selected, pick) = shown.parts, _picker(shown)
    tiles(
        "faces-gallery",
        to_greys(parts.bases.T),
        shape,
        gallery_captions(parts),
        earlier=[snapshot.bases[parts.order] for snapshot in snapshots[:-1]],
        steps=steps,
        names=[f"Basis {k + 1}" for k in range(rank)],
        selected=selected,
        on_pick=pick,
        mapped=True,
        unstable=unstable_bases(shown),
        **grid,
    )

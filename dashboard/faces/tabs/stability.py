"""Are these parts real? The views that look for them in other fits of the same model."""

from collections.abc import Iterator

import numpy as np
import streamlit as st

from cdlab.dashboard.charts.sheets import to_greys
from cdlab.dashboard.charts.style import label_of
from cdlab.dashboard.faces.drawing.profiles import profiles_figure
from cdlab.dashboard.faces.drawing.views import tall_chart, tiles
from cdlab.dashboard.faces.shown_fit import ShownFit
from cdlab.dashboard.faces.tabs.analysis_task import AnalysisTask, run_in_job
from cdlab.dashboard.jobs.job import Job
from cdlab.dashboard.limits import MAX_SECONDS
from cdlab.dashboard.ui.text import plain
from cdlab.datasets import ImageSet
from cdlab.solvers import Progress, Stability, Status, as_parts, start_basis_stability

_REFITS = 5  # as in `basis_stability`
_STRIP_SIDE = 56  # larger images are shrunk, since each basis is sent six times
_DIVIDER = 0.4  # the grey of the line between the images of a strip


def _refits(shown: ShownFit) -> AnalysisTask[Stability]:
    task, fit, spec = shown.task, shown.fit, shown.task.key
    options = {"method": shown.method, **spec.options, **spec.method_options[shown.method]}
    options.pop("init", None)
    options["time_limit"] = min(_REFITS * spec.time_limit, MAX_SECONDS)

    def work(job: Job) -> Iterator[Stability]:
        def count(now: Progress) -> None:
            job.phase = f"Refitting from other seeds: {now.refits} of {_REFITS} done"

        run = start_basis_stability(task.data, fit, refits=_REFITS, callback=count, **options)
        yield run_in_job(job, "Refitting from other seeds", run)

    # A stopped run and a finished one have the same settings, but not the same bases.
    key = spec, shown.method, fit.iterations, fit.relative_error
    return AnalysisTask("seeds", key, task.megabytes, work)


def unstable_bases(shown: ShownFit) -> list[int]:
    """Their places in the gallery. There are none until the refits have been asked for."""
    found = _refits(shown).known()
    return np.flatnonzero(~found[0].stable).tolist() if found and len(found[0].errors) else []


def other_seeds(shown: ShownFit) -> None:
    """Each basis beside its matches in refits from other seeds."""
    drawn = "Each strip is a basis, then" if shown.has_images else "Each basis has, in grey,"
    st.markdown(
        f"A real part comes back when the fit starts elsewhere. {drawn} its matches in {_REFITS} "
        "refits from other seeds. The score is their mean correlation to it."
    )
    if shown.fit.status is Status.CANCELLED:
        st.warning("This run was stopped early, so its bases may differ from finished ones.")

    def draw(found: list[Stability], _: bool) -> None:
        if found and len(found[0].errors):
            _scores(shown, found[0])
        elif found:
            st.warning("No refit ended in time. Raise the time limit, or use less data.")

    _refits(shown).show(draw)


def _scores(shown: ShownFit, stability: Stability) -> None:
    stable, done = stability.stable, len(stability.errors)
    finding = stability.message
    if stability.status is not Status.CONVERGED:
        finding = f"{stable.sum()} of {len(stable)} bases are stable, but only {done} refits ended."
    marked = "dashed" if shown.has_images else "marked unstable"
    marks = "" if stable.all() else f" Those below 0.9 are {marked}, here and in the gallery."
    st.markdown(f"**{plain(finding)}**{marks}")
    captions = [f"Basis {k + 1} · {score:.2f}" for k, score in enumerate(stability.scores)]
    if shown.has_images:
        _strips(shown, stability, captions)
        return
    captions = [text + ", unstable" * (not stable[k]) for k, text in enumerate(captions)]
    matches = list(stability.variants)
    figure = profiles_figure(shown.samples, shown.parts.bases, captions, matches=matches)
    tall_chart("stability-profiles", figure, revision=shown.task.key, downloads=True)


def _strips(shown: ShownFit, stability: Stability, captions: list[str]) -> None:
    """Each basis and its matches as one strip of images, the most stable first."""
    order = np.argsort(-stability.scores, kind="stable")
    versions = np.concatenate(([shown.parts.bases], stability.variants)).transpose(2, 0, 1)
    small = ImageSet(versions[order].reshape(-1, *shown.samples.shape)).reduced(_STRIP_SIDE)
    (height, width), rank = small.shape, len(order)
    spaced = np.pad(small.images, ((0, 0), (0, 0), (0, 1)), constant_values=_DIVIDER)
    strips = spaced.reshape(rank, -1, height, width + 1).transpose(0, 2, 1, 3)
    strips = strips.reshape(rank, height, -1)[:, :, :-1]
    tiles(
        "stability",
        to_greys(strips),
        (height, strips.shape[2]),
        [captions[k] for k in order],
        colour_map=shown.colours,
        size=245,
        unstable=np.flatnonzero(~stability.stable[order]).tolist(),
    )


def other_methods(shown: ShownFit) -> None:
    """The bases of every method in the race."""
    st.markdown("All methods started from the same factors, yet they need not end at the same.")
    for name, result in shown.task.results.items():
        bases = as_parts(result).bases
        st.markdown(
            f"**{label_of(name)}:** error {result.relative_error:.4g}, "
            f"with {(bases == 0).mean():.0%} of the {shown.samples.nouns[1]}s at zero"
        )
        shown.bases(f"bases-{name}", bases, 56)

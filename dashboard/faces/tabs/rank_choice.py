"""Which rank? The view that fits a range of ranks, with some entries hidden."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import streamlit as st

from cdlab.dashboard.faces.drawing.figures import rank_chart
from cdlab.dashboard.faces.shown_fit import ShownFit
from cdlab.dashboard.faces.tabs.analysis_task import AnalysisTask
from cdlab.dashboard.faces.tabs.model_comparison import EXACT, LEVEL
from cdlab.dashboard.jobs.job import Job
from cdlab.dashboard.limits import MAX_RANK
from cdlab.dashboard.ui.views import chart
from cdlab.datasets import ImageSet, Samples
from cdlab.solvers import held_out_errors
from cdlab.solvers.core.arrays import Array, as_dense

# Ranks are tried up to a least top rank, or to twice the page's rank if that is more. Images have
# many parts. In other data, such as mixtures, the exact number of a few components matters.
_IMAGE_RANKS, _IMAGES_TOP_RANK = (1, 2, 4, 6, 9, 12, 16, 25, 36, 49, 64, 81, 100), 64
_RANKS, _TOP_RANK = (*range(1, 11), 12, 16, 20, 25, 36, 49, 64, 81, 100), 10
# Hidden entries make an iteration about r times dearer, so ranks are tried on a dense excerpt.
_MOST_IMAGES, _IMAGE_SIDE = 400, 32
_MOST_SAMPLES, _MOST_FEATURES, _TENSOR_SIDE = 1000, 1000, 100
# Further components may go on fitting small real effects, such as scattered light in spectra. So
# an elbow must have this share of the hidden error's whole fall. No later step may divide the error
# by this factor, as the last component of nearly exact data does, however weak it is.
_MOST_OF_THE_FALL, _STEEP_STEP = 0.95, 2
_ERRATIC = (
    "Do not rely on that: even rank 1 predicts worse than zeros would, as happens when a few large "
    "entries decide the error. For counts, try the KL loss."
)
_MEGABYTES = 80  # claimed for such an excerpt, and for its rows' Gram matrices


def choose_rank(shown: ShownFit) -> None:
    """The errors on fitted and on hidden entries, for a range of ranks."""
    spec, samples = shown.task.key, shown.samples
    ranks, top = (_IMAGE_RANKS, _IMAGES_TOP_RANK) if shown.has_images else (_RANKS, _TOP_RANK)
    largest = min(MAX_RANK, max(top, 2 * spec.rank))
    loss = "kl" if spec.model == "kl" and not shown.has_images else "frobenius"
    model = "the tensor" if samples.is_tensor else "NMF" if loss == "kl" else "a plain NMF"
    entries = "pixels" if shown.has_images else "entries"
    st.markdown(
        f"A tenth of the {entries} are hidden from {model}. Higher ranks tend to fit the others "
        "better, so see where the **hidden** error stops falling."
    )

    def work(job: Job) -> Iterator[tuple[int, float, float, str]]:
        data, about = excerpt(samples)
        full_rank = math.prod(sorted(data.shape)[:-1])
        for rank in (r for r in ranks if r <= min(largest, full_rank)):
            job.phase = f"Fitting rank {rank}"
            yield rank, *held_out_errors(data, rank, loss=loss, checkpoint=job.checkpoint), about

    def draw(found: list[tuple[int, float, float, str]], finished: bool) -> None:
        errors = [row[:3] for row in found]
        measure = "Mean divergence of an entry" if loss == "kl" else "Relative error"
        above = st.container()
        chart("faces-ranks", rank_chart(errors, entries, measure), revision=key)
        if finished:
            exact = 0.0 if loss == "kl" else EXACT
            headline, detail = verdict(errors, entries, exact)
            if loss != "kl" and errors[0][2] > 1:  # which a prediction of zeros would have
                detail += f" {_ERRATIC}"
            above.markdown(f"**{headline}** {detail}")
            if about := found[0][3]:
                st.caption(about)

    key = spec.recipe, largest, loss
    AnalysisTask("ranks", key, _MEGABYTES, work).show(draw)


def verdict(errors: list[tuple[int, float, float]], entries: str, exact: float) -> tuple[str, str]:
    """A headline that names one rank, and what higher ones add, if anything.

    That rank is the elbow of a curve that levels off. Otherwise it is the lowest whose hidden error
    is level with the best, or below `exact`.
    """
    hidden = {rank: error for rank, _, error in errors}
    best, _, least = min(errors, key=lambda row: row[2])
    level = min(rank for rank in hidden if hidden[rank] <= max(least * (1 + LEVEL), exact))
    if (elbow := _elbow(hidden)) and elbow < level:
        last = ", the largest tried" * (best == errors[-1][0])
        return (
            f"Rank {elbow} gives most of the gain.",
            f"The hidden error falls from {hidden[1]:.3g} at rank 1 to {hidden[elbow]:.3g} there, "
            f"and then only to {least:.3g} at rank {best}{last}. The further bases fit something "
            "small, which may be a weak part or an artefact of the measurement.",
        )
    if level < best:
        return f"Rank {level} predicts the hidden {entries} about as well as any higher one.", ""
    if best == errors[-1][0]:
        return f"The hidden error is still falling at rank {best}, the largest tried.", ""
    return f"Rank {best} predicts the hidden {entries} best.", ""


def _elbow(hidden: dict[int, float]) -> int | None:
    """The lowest rank at which these errors level off. A curve that rises again has none."""
    errors, least = list(hidden.values()), min(hidden.values())
    bound = least + (1 - _MOST_OF_THE_FALL) * (errors[0] - least)
    for k, (rank, error) in enumerate(hidden.items()):
        is_gentle = all(before < _STEEP_STEP * after for before, after in pairwise(errors[k:]))
        if error <= bound and is_gentle:
            return rank if max(errors[k:]) <= error else None
    return None


def excerpt(samples: Samples) -> tuple[Array, str]:
    """A dense part of the data that is quick to fit, and a sentence on it unless it is all."""
    if samples.kind == "images":
        some = samples.stack[_spread(samples.count, _MOST_IMAGES)]
        small = ImageSet(some / (some.max() or 1.0)).reduced(_IMAGE_SIDE)
        data, used = small.matrix, f"{len(some):,} images of at most {_IMAGE_SIDE} pixels a side"
    elif samples.is_tensor:
        data = samples.stack[tuple(_spread(mode.size, _TENSOR_SIDE) for mode in samples.modes)]
        used = f"{' × '.join(map(str, data.shape))} evenly spaced entries"
    else:
        matrix, features = (
            samples.matrix[:, _spread(samples.count, _MOST_SAMPLES)],
            samples.shape[0],
        )
        rows, which = np.arange(features)[_spread(features, _MOST_FEATURES)], "evenly spaced points"
        if samples.kind == "table":
            totals = np.nansum(matrix, axis=1) if isinstance(matrix, np.ndarray) else matrix.sum(1)
            rows, which = np.sort(np.argsort(-totals)[:_MOST_FEATURES]), "largest features"
        data = as_dense(matrix[rows])
        used = f"{data.shape[1]:,} {samples.nouns[0]}s and their {len(rows):,} {which}"
    is_whole = data.size == math.prod(samples.matrix.shape)
    return data, "" if is_whole else f"For speed this used {used}."


def _spread(size: int, most: int) -> slice:
    return slice(None, None, math.ceil(size / most))

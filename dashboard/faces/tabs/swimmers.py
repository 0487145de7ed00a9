"""Shashua and Hazan's claim about the swimmers, put to the test."""

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

import streamlit as st

from cdlab.dashboard.faces.fitting.models import Fit, model_data, start_fit
from cdlab.dashboard.faces.shown_fit import ShownFit
from cdlab.dashboard.faces.tabs.analysis_task import AnalysisTask, run_in_job
from cdlab.dashboard.jobs.job import Job
from cdlab.dashboard.ui.text import show_table
from cdlab.solvers import Parts, as_parts, torso_separation

_SEEDS = 5  # odd, so that there is always a majority
_MEGABYTES = 20  # claimed for all the fits
# The page states these two, which are a convention of this project.
_VISIBLE = 0.1  # of a basis's brightest pixel
_SEPARATE = 0.9  # of the torso must be drawn by bases that show no limb


class Candidate(NamedTuple):
    """A model to be fitted to the swimmers."""

    label: str
    model: str
    rank: int
    options: dict[str, float]


# There are 17 parts. A tensor needs 49 bases: a diagonal limb takes one for each of its 5 pixels.
CANDIDATES = (
    Candidate("NMF, rank 17", "nmf", 17, {}),
    Candidate("NMF, rank 17, sparsity 0.1", "nmf", 17, {"l1": 0.1}),
    Candidate("Tensor, rank 17", "tensor", 17, {}),
    Candidate("Tensor, rank 57", "tensor", 57, {}),
)


class Trial(NamedTuple):
    """One candidate's fit from one seed."""

    parts: Parts
    error: float
    ghosts: int  # this and `share` are those of `torso_separation`
    share: float


def torso_ghost(shown: ShownFit) -> None:
    """Fit each candidate from several seeds, and count the fits that separate the torso."""
    swimmers, first = shown.samples, shown.task.key.seed
    st.markdown(
        "The torso is in every image, so NMF can share it out among the limbs at no cost. Shashua "
        "and Hazan (2005) claim that a tensor factorization separates it, where NMF leaves a ghost "
        f"of it in the other bases. Here Auto fits each model from {_SEEDS} seeds."
    )

    def trial_of(fit: Fit) -> Trial:
        parts = as_parts(fit)
        ghosts, share = torso_separation(swimmers.matrix, parts, visible=_VISIBLE)
        return Trial(parts, fit.relative_error, ghosts, share)

    def work(job: Job) -> Iterator[list[Trial]]:
        for label, model, rank, options in CANDIDATES:
            data = model_data(model, swimmers)
            runs = (start_fit(model, data, rank, seed=first + k, **options) for k in range(_SEEDS))
            fits = (run_in_job(job, f"Fitting: {label}", run) for run in runs)
            yield [trial_of(fit) for fit in fits]

    def draw(found: list[list[Trial]], finished: bool) -> None:
        if finished:
            st.markdown(verdict(found))
        pairs = list(zip(CANDIDATES, found, strict=False))
        rows = [
            {
                "Model": candidate.label,
                "Torso separated": f"{_separated(trials)} of {_SEEDS} seeds",
                "Bases with a ghost": f"{median(trial.ghosts for trial in trials):g}",
                "Error": f"{median(trial.error for trial in trials):.1%}",
            }
            for candidate, trials in pairs
        ]
        show_table(rows)
        columns = st.columns((1, 1, 1, 2))
        for k, (column, (candidate, trials)) in enumerate(zip(columns, pairs, strict=False)):
            with column:
                st.caption(candidate.label)
                shown.bases(f"ghost-{k}", trials[0].parts.bases, 34)
        st.caption(
            f"A basis shows what reaches {_VISIBLE:.0%} of its brightest pixel. The torso is "
            f"separated if {_SEPARATE:.0%} of it comes from bases that show no limb. The last two "
            "columns are medians, and the pictures are of the first seed."
        )

    AnalysisTask("ghost", first, _MEGABYTES, work).show(draw)


def verdict(found: list[list[Trial]]) -> str:
    """The claim holds if both tensors mostly separate the torso, and plain NMF mostly does not."""
    nmf, sparse, low, high = map(_separated, found)
    holds = min(low, high) > _SEEDS / 2 > nmf
    errors = [median(trial.error for trial in trials) for trials in found]
    return (
        f"**The claim {'holds' if holds else 'does not hold'} here:** the tensor separates the "
        f"torso in {low + high} of {2 * _SEEDS} fits, and plain NMF in {nmf} of {_SEEDS}. But a "
        "diagonal limb is not a column times a row, so the tensor draws it pixel by pixel, and at "
        f"NMF's rank its error is {errors[2]:.0%} against {errors[0]:.0%}. With a sparsity weight, "
        f"NMF separates the torso in {sparse} of {_SEEDS}, at an error of {errors[1]:.0%}."
    )


def _separated(trials: list[Trial]) -> int:
    return sum(trial.share >= _SEPARATE for trial in trials)

"""Is this the right model? The views that fit other models to the same data."""

from collections.abc import Iterator
from typing import NamedTuple

import streamlit as st

from cdlab.dashboard.faces.fitting.models import model_data, start_fit
from cdlab.dashboard.faces.shown_fit import ShownFit
from cdlab.dashboard.faces.tabs.analysis_task import AnalysisTask, run_in_job
from cdlab.dashboard.jobs.budget import compute
from cdlab.dashboard.jobs.job import Job
from cdlab.dashboard.ui.text import show_table
from cdlab.solvers import Status, as_parts, principal_components
from cdlab.solvers.core.arrays import Array

_TOL = 1e-4  # of the compared fits, which need only be told apart to LEVEL
LEVEL = 0.02  # errors within this share of each other, or below EXACT, count as the same
EXACT = 1e-3


def against_pca(shown: ShownFit) -> None:
    """The bases beside the principal components of the same rank."""
    task, spec = shown.task, shown.task.key
    key = "pca", spec.recipe, spec.fitted, spec.rank

    def work(job: Job) -> Iterator[tuple[Array, float]]:
        job.phase = "Computing PCA"
        M = task.fitted.matrix
        yield compute(lambda: principal_components(M, spec.rank), key=key)

    def draw(found: list[tuple[Array, float]], _: bool) -> None:
        if not found:
            return
        components, error = found[0]
        left, right = st.columns(2, gap="medium")
        with left:
            own = f"**This fit, error {shown.fit.relative_error:.4g}.**"
            st.markdown(f"{own} Bases can only be added, so they tend to be parts.")
            shown.bases("pca-nmf", shown.parts.bases, 64)
        with right:
            signs = "Red and blue" if shown.samples.kind != "curves" else "Both signs occur and"
            st.markdown(f"**PCA, error {error:.4g}.** {signs} cancel, so each covers the whole.")
            shown.bases("pca-own", components, 64, signed=True)
        noun = shown.samples.nouns[0]
        st.caption(f"PCA has the mean {noun} for free. No method of this rank has a lower error.")

    AnalysisTask("pca", key, task.megabytes, work).show(draw)


class Candidate(NamedTuple):
    """A model to be fitted, with the number of values in its factors."""

    label: str
    model: str
    rank: int
    stored: int


class Fitted(NamedTuple):
    """What the view keeps of a candidate's fit."""

    bases: Array
    error: float
    converged: bool


def tensor_against_nmf(shown: ShownFit) -> None:
    """A tensor fit beside NMF at the same rank, and at about the same number of stored values."""
    spec, (height, width) = shown.task.key, shown.samples.shape
    tensor_size, nmf_size = height + width + spec.fitted, height * width + spec.fitted  # of a part
    lower = max(1, round(spec.rank * tensor_size / nmf_size))
    candidates = [
        Candidate("Tensor", "tensor", spec.rank, spec.rank * tensor_size),
        Candidate("NMF at the same rank", "nmf", spec.rank, spec.rank * nmf_size),
        Candidate("NMF at the nearest size", "nmf", lower, lower * nmf_size),
    ]
    st.markdown(
        "A tensor's basis is a column profile times a row profile, so it stores "
        f"{height} + {width} numbers where NMF's stores {height * width:,}. Here Auto fits both, "
        "with no sparsity weight."
    )

    def work(job: Job) -> Iterator[Fitted]:
        for label, model, rank, _ in candidates:
            data = model_data(model, shown.task.fitted)
            run = start_fit(model, data, rank, tol=_TOL, seed=spec.seed, time_limit=spec.time_limit)
            fit = run_in_job(job, f"Fitting: {label}", run)
            yield Fitted(as_parts(fit).bases, fit.relative_error, fit.status is Status.CONVERGED)

    def draw(fits: list[Fitted], finished: bool) -> None:
        pairs = list(zip(candidates, fits, strict=False))
        if finished:
            own, same_rank, same_size = (fit.error for fit in fits)
            st.markdown(
                f"**At the same rank, {_closer(own, same_rank)}. "
                f"At the nearest number of stored values, {_closer(own, same_size)}.**"
            )
        rows = [
            {
                "Model": candidate.label,
                "Rank": str(candidate.rank),
                "Stored values": f"{candidate.stored:,}",
                "Error": f"{fit.error:.4g}" + ("" if fit.converged else ", still improving"),
            }
            for candidate, fit in pairs
        ]
        show_table(rows)
        for k, (column, (candidate, fit)) in enumerate(zip(st.columns(3), pairs, strict=False)):
            with column:
                st.caption(candidate.label)
                shown.bases(f"candidate-{k}", fit.bases, 42)

    key = spec.recipe, spec.fitted, spec.rank, spec.seed, spec.time_limit
    AnalysisTask("tensor", key, shown.task.megabytes, work).show(draw)


def _closer(tensor: float, nmf: float) -> str:
    if abs(tensor - nmf) <= LEVEL * nmf or max(tensor, nmf) < EXACT:
        return "they are level"
    return f"{'the tensor' if tensor < nmf else 'NMF'} fits better"

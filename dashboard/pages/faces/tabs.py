"""Ways to inspect a finished factorization. Only the open tab computes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import streamlit as st

from cdlab.dashboard.figures.base import numbers
from cdlab.dashboard.figures.faces import rank_chart, weights_chart
from cdlab.dashboard.figures.sheets import packed, signed_greys, to_greys
from cdlab.dashboard.jobs.faces import Faces, RankSweep
from cdlab.dashboard.limits import MAX_RANK
from cdlab.dashboard.style import label_of
from cdlab.dashboard.ui.live import drop_jobs, ensure_job, watch
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.text import plain, show_error
from cdlab.dashboard.ui.uploads import remembered, uploader
from cdlab.dashboard.ui.views import chart, tiles, view
from cdlab.datasets import ImageSet, read_images
from cdlab.datasets.faces import analysis
from cdlab.solvers import InputError
from cdlab.solvers.arrays import Array

KEY, FIRST = "faces-tab", "A basis"
_MIXER_PARTS = 12


@dataclass(frozen=True)
class Subject:
    settings: Settings
    task: Faces
    faces: ImageSet
    parts: analysis.Parts
    method: str
    colours: str

    @property
    def white(self) -> float:
        """1, except for a random product, which is not scaled like an image."""
        return max(1.0, float(self.faces.images[:50].max()))

    def row(
        self, key: str, images: Sequence[Array] | Array, captions: Sequence[str], size: int
    ) -> None:
        tiles(key, [to_greys(np.array(images), self.white)], self.faces.shape, captions, size=size)

    def bases(self, key: str, bases: Array, size: int) -> None:
        shape, captions = self.faces.shape, [""] * bases.shape[1]
        tiles(key, [to_greys(bases.T)], shape, captions, colour_map=self.colours, size=size)


def show(subject: Subject) -> None:
    panels = {
        FIRST: _basis,
        "A face": _face,
        "All methods": _all_methods,
        "Against PCA": _against_pca,
        "Fill in": _fill_in,
        "My photo": _own_photo,
        "Choose a rank": _choose_rank,
    }
    for tab, panel in zip(
        st.tabs(list(panels), key=KEY, on_change="rerun"), panels.values(), strict=True
    ):
        if tab.open:
            if panel is not _choose_rank:
                drop_jobs(keep=lambda slot: slot == "faces")
            with tab:
                panel(subject)


def picked_basis(settings: Settings, rank: int) -> int:
    return settings.peek_number("basis", 1, rank, 1)


def _basis(subject: Subject) -> None:
    parts = subject.parts
    left, right = st.columns((1, 3), gap="medium")
    with left:
        k = (
            subject.settings.number(
                "basis", "Basis", 1, len(parts.shares), 1, help="Or click one in the gallery."
            )
            - 1
        )
        subject.bases("basis-large", parts.bases[:, [k]], 220)
    with right:
        basis, weights = parts.bases[:, k], parts.weights[:, k]
        with st.container(horizontal=True):
            st.metric(
                "Share", f"{parts.shares[k]:.1%}", help="Of all the reconstructions' brightness."
            )
            st.metric("Pixels at zero", f"{(basis == 0).mean():.0%}", help="Exactly zero.")
            st.metric(
                "Sparsity",
                f"{analysis.hoyer_sparsity(basis):.2f}",
                help="Hoyer's measure: 0 is flat, and 1 a single pixel.",
            )
            st.metric(
                "Used by",
                f"{(weights > 0).mean():.0%}",
                help="The images in which its weight is not zero.",
            )
        st.markdown(f"The images that use basis {k + 1} most, with its weight in each:")
        users = np.argsort(-weights)[:8]
        captions = [f"no. {i + 1} · {weights[i]:.2f}" for i in users]
        subject.row("basis-users", subject.faces.images[users], captions, 90)


def _face(subject: Subject) -> None:
    parts, faces = subject.parts, subject.faces
    i = (
        subject.settings.number(
            "face", "Image", 1, len(parts.weights), 1, width=200, help="One of the fitted images."
        )
        - 1
    )
    used, sums = analysis.build_up(parts, i)
    original = faces.images[i].ravel()
    rebuilt = sums[-1] if len(used) else 0 * original
    first, second, third = st.columns((2, 1, 3))
    with first:
        error = f"Rebuilt, error {analysis.relative_error(original, rebuilt):.1%}"
        name = faces.names[i] if faces.names else "Original"
        subject.row("face-pair", [original, rebuilt], [name, error], 150)
    with second:
        residual = signed_greys(original - rebuilt, subject.white / 2)
        tiles(
            "face-residual",
            [residual],
            faces.shape,
            ["Residual (red: too dark)"],
            colour_map="signed",
            size=150,
        )
    with third:
        chart("face-weights", weights_chart(parts.weights[i]), revision=(i, len(parts.shares)))
    if not len(used):
        return
    st.markdown("**Built up part by part,** the largest first:")
    steps = np.unique(np.r_[: min(len(used), _MIXER_PARTS - 1), len(used) - 1])
    captions = [
        f"+ basis {used[s] + 1}" if s < _MIXER_PARTS - 1 else f"all {len(used)}" for s in steps
    ]
    subject.row("face-steps", sums[steps], captions, 72)
    st.markdown("**Change the recipe:** drag a part's weight.")
    top = used[:_MIXER_PARTS]
    props = {
        "shape": faces.shape,
        "rest": numbers((rebuilt - sums[len(top) - 1]) / subject.white, 3),
        "parts": packed(to_greys(parts.bases[:, top].T)),
        "names": [f"Basis {k + 1}" for k in top],
        "weights": numbers(parts.weights[i, top] / subject.white),
    }
    view("mixer", "face-mixer", props)


def _all_methods(subject: Subject) -> None:
    for name, result in subject.task.contest.results.items():
        bases = subject.task.parts(name).bases
        st.markdown(
            f"**{label_of(name)}:** error {result.relative_error:.4g}, "
            f"with {(bases == 0).mean():.0%} of the pixels at zero"
        )
        subject.bases(f"bases-{name}", bases, 64)


def _against_pca(subject: Subject) -> None:
    task, bases = subject.task, subject.parts.bases
    components, error = remembered(
        "pca", task.key, lambda: analysis.eigenfaces(task.matrix, task.key.rank), "Computing PCA…"
    )
    left, right = st.columns(2, gap="medium")
    with left:
        own_error = task.contest.results[subject.method].relative_error
        st.markdown(
            f"**NMF, error {own_error:.4g}.** Bases can only be added, so they tend to be parts."
        )
        subject.bases("pca-nmf", bases, 72)
    with right:
        st.markdown(
            f"**PCA, error {error:.4g}.** Red and blue cancel, so each one covers the whole."
        )
        greys = signed_greys(components.T, np.abs(components).max(axis=0)[:, None])
        tiles(
            "pca-own", [greys], subject.faces.shape, [""] * len(greys), colour_map="signed", size=72
        )
    st.caption(
        "PCA has the mean image for free, and no method of this rank can have a lower error."
    )


def _fill_in(subject: Subject) -> None:
    unseen = subject.faces.images[subject.task.key.fitted :]
    if not len(unseen):
        st.info("Every image was used in the fit, so none is left to try the bases on.")
        return
    left, right = st.columns((1, 2), gap="large")
    with left:
        i = (
            subject.settings.number(
                "unseen",
                "Image left out of the fit",
                1,
                len(unseen),
                1,
                help="The bases have never seen it.",
            )
            - 1
        )
        rows = st.slider(
            "Hide from top to bottom", 0, 100, (35, 55), 5, "%d%%", help="Of the height."
        )
        columns = st.slider(
            "Hide from left to right", 0, 100, (10, 90), 5, "%d%%", help="Of the width."
        )
    image, hidden = unseen[i], np.zeros(subject.faces.shape, bool)
    spans = zip((rows, columns), image.shape, strict=True)
    hidden[tuple(slice(round(a * size / 100), round(b * size / 100)) for (a, b), size in spans)] = (
        True
    )
    guess = analysis.project(subject.parts.bases, image, hidden)
    error = analysis.relative_error(image[hidden], guess[hidden])
    with right:
        images = [np.where(hidden, 0.0, image), guess, np.where(hidden, guess, image), image]
        subject.row(
            "fill-in", images, ["What is shown", "Best mix of bases", "Filled in", "The truth"], 150
        )
        st.caption(
            "Weights are fitted to the visible pixels alone. "
            f"The error in the hidden ones is {error:.1%}."
        )


def _own_photo(subject: Subject) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        upload = uploader(
            "photo",
            "A photo, cropped closely to the face",
            many=False,
            help="It is kept in the server's memory for this tab only.",
        )
    if upload is None:
        return
    shape = subject.faces.shape
    try:
        photos = remembered(
            "photo", (upload.identity, shape), lambda: read_images(upload.sources, shape=shape)
        )
    except InputError as error:
        show_error(error)
        return
    photo = photos.images[0] * subject.white
    rebuilt = analysis.project(subject.parts.bases, photo)
    with right:
        subject.row(
            "photo-pair", [photo, rebuilt], ["As the bases see it", "Best mix of bases"], 170
        )
        st.caption(plain(f"{upload.title}: error {analysis.relative_error(photo, rebuilt):.1%}."))


def _choose_rank(subject: Subject) -> None:
    spec = subject.task.key
    found = ensure_job(
        "faces-ranks", RankSweep((spec.recipe, min(MAX_RANK, max(64, 2 * spec.rank))))
    )
    assert found
    job, sweep = found
    st.markdown(
        "A tenth of the pixels are hidden from each fit. The fitted error keeps falling with the "
        "rank; a rank is worth having only while the **hidden** error falls too."
    )

    def draw() -> None:
        chart("faces-ranks", rank_chart(sweep), revision=sweep.key)
        if sweep.errors and not job.busy:
            best = min(sweep.errors, key=lambda row: row[2])[0]
            finding = f"Rank {best} predicts the hidden pixels best."
            if best == sweep.errors[-1][0]:
                finding = f"The hidden error is still falling at rank {best}, the largest tried."
            st.caption(
                f"{finding} For speed this used "
                f"{sweep.shape[1]:,} images of {sweep.shape[0]:,} pixels."
            )

    watch(job, draw)

"""The views of the fit itself: its bases, and how they add up to a sample."""

import numpy as np
import streamlit as st

from cdlab.dashboard.charts.sheets import signed_greys
from cdlab.dashboard.faces.drawing.figures import weights_chart
from cdlab.dashboard.faces.drawing.modes import mode_chart
from cdlab.dashboard.faces.drawing.profiles import mode_profiles, weights_are_bars
from cdlab.dashboard.faces.drawing.views import mixer, parts_map, tiles
from cdlab.dashboard.faces.shown_fit import ShownFit
from cdlab.dashboard.ui.views import chart
from cdlab.solvers import relative_error
from cdlab.solvers.core.arrays import Array

_MIXER_PARTS = 12  # that get a slider and a step of the build-up: one row of tiles
_TOP_IMAGES = 7  # that are shown for a basis: one row of tiles in a window of 1280 pixels
_SAMPLE_FOR_MAP = 200  # images, of which the nearest to their mean lies under the map


def one_basis(shown: ShownFit) -> None:
    """One basis with its figures, and the samples that use it."""
    if shown.has_images:
        _basis_image(shown)
        return
    samples, parts = shown.samples, shown.parts
    with st.container(horizontal=True, gap="large"):
        k = _ask_basis(shown, "Or click one in the gallery.")
        _facts(shown, k)
    profiles = mode_profiles(samples, parts.bases[:, [k]])
    charts = [
        mode_chart(mode, profile.T, ["Basis"], f"Basis {k + 1}", lines=samples.kind == "curves")
        for mode, profile in zip(samples.modes[1:], profiles, strict=True)
    ]
    weights, lines = parts.weights[:, [k]].T, not weights_are_bars(samples)
    title = "Weight, in the data's units"
    charts.append(mode_chart(samples.modes[0], weights, ["Weight"], title, lines=lines))
    for number, figure in enumerate(charts, 1):
        chart(f"basis-mode-{number}", figure, revision=(shown.task.key, k), downloads=True)


def _basis_image(shown: ShownFit) -> None:
    """The map of the parts, and one basis with the images that use it most."""
    parts, samples = shown.parts, shown.samples
    left, right = st.columns((1, 2), gap="large")
    with right:
        picture, facts = st.columns((1, 3), gap="medium")
        with facts:
            k = _ask_basis(shown, "Or click one in the gallery or on the map.")
            _facts(shown, k)
        with picture:
            shown.bases("basis-large", parts.bases[:, [k]], 170)
        st.markdown(f"The images that use basis {k + 1} most, with its weight in each:")
        weights = parts.weights[:, k]
        users = np.argsort(-weights)[:_TOP_IMAGES]
        captions = [f"{_name_of(shown, i)}\n{weights[i]:.3g}" for i in users]
        shown.row("basis-users", samples.take(users), captions, 76)
    with left:
        some = samples.stack[:_SAMPLE_FOR_MAP]
        typical = some[((some - some.mean(axis=0)) ** 2).sum(axis=(1, 2)).argmin()]
        parts_map(parts, typical, k, lambda index: shown.settings.set("basis", index + 1))
        st.caption("A typical image, with each pixel coloured by the basis that adds most to it.")


def _ask_basis(shown: ShownFit, help: str) -> int:
    return shown.settings.position("basis", "Basis", len(shown.parts.shares), width=200, help=help)


def _name_of(shown: ShownFit, index: int) -> str:
    mode = shown.samples.modes[0]
    return mode.label(index) if mode.labels else f"no. {index + 1}"


def _facts(shown: ShownFit, k: int) -> None:
    parts, (sample, entry) = shown.parts, shown.samples.nouns
    facts = (
        ("Share", f"{parts.shares[k]:.1%}", "Of the sum of all the reconstructions."),
        (f"{entry.title()}s at zero", f"{(parts.bases[:, k] == 0).mean():.0%}", "Exactly zero."),
        (
            "Sparsity",
            f"{parts.sparsity[k]:.2f}",
            f"Hoyer's measure: 0 is flat, 1 a single {entry}.",
        ),
        (
            "Used by",
            f"{(parts.weights[:, k] > 0).mean():.0%}",
            f"The {sample}s that give it weight.",
        ),
    )
    with st.container(horizontal=True):
        for label, value, help in facts:
            st.metric(label, value, help=help, width="content")


def one_sample(shown: ShownFit) -> None:
    """One fitted sample: its reconstruction, residual and weights, and its parts one by one."""
    parts, noun = shown.parts, shown.samples.nouns[0]
    i = shown.settings.position(
        "face", noun.title(), len(parts.weights), width=200, help=f"One of the fitted {noun}s."
    )
    used, sums = parts.build_up(i)
    rebuilt = sums[-1] if len(used) else np.zeros(len(parts.bases))
    left, right = st.columns((1, 1) if shown.has_images else (2, 1))
    with left:
        _reconstruction(shown, i, rebuilt)
    with right:
        chart("face-weights", weights_chart(parts.weights[i]), revision=(i, len(parts.shares)))
    if not len(used):
        return
    st.markdown("**Built up part by part,** the largest first:")
    steps = np.unique(np.r_[: min(len(used), _MIXER_PARTS - 1), len(used) - 1])
    captions = [
        f"+ basis {used[s] + 1}" if s < _MIXER_PARTS - 1 else f"all {len(used)}" for s in steps
    ]
    shown.row("face-steps", sums[steps], captions, 70, cumulative=True)
    if not shown.has_images:
        return
    st.markdown("**Change the weights:** drag a slider to see what its basis adds.")
    top = used[:_MIXER_PARTS]
    rest, weights = rebuilt - sums[len(top) - 1], parts.weights[i, top]
    names = [f"Basis {k + 1}" for k in top]
    mixer(rest, parts.bases[:, top], weights, names, shown.samples.shape, shown.white)


def _reconstruction(shown: ShownFit, i: int, rebuilt: Array) -> None:
    original = shown.samples.take([i])[0]
    known, residual = ~np.isnan(original), original - rebuilt
    name = _name_of(shown, i) if shown.samples.modes[0].labels else "Original"
    captions = [name, f"Rebuilt, error {relative_error(original[known], rebuilt[known]):.1%}"]
    if not shown.has_images:
        shown.row("face-pair", [original, rebuilt, residual], [*captions, "Residual"], 150)
        return
    pair, third = st.columns((2, 1))
    with pair:
        shown.row("face-pair", [original, rebuilt], captions, 150)
    with third:
        greys, captions = (
            signed_greys(residual[None], shown.white / 2),
            ["Residual (red: too dark)"],
        )
        tiles("face-residual", greys, shown.samples.shape, captions, colour_map="signed", size=150)

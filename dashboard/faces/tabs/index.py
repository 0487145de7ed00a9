"""The questions to ask of a finished factorization. Only the open view computes."""

from collections.abc import Callable
from typing import NamedTuple

import streamlit as st

from cdlab.dashboard.faces.shown_fit import ShownFit
from cdlab.dashboard.faces.tabs import (
    fitted,
    model_comparison,
    rank_choice,
    stability,
    swimmers,
    unseen,
)
from cdlab.dashboard.ui.controls import ask_tab
from cdlab.dashboard.ui.live import drop_jobs


class View(NamedTuple):
    """One way to answer a tab's question."""

    label: str
    show: Callable[[ShownFit], None]
    applies: Callable[[ShownFit], bool] = lambda _: True


def _has_images(shown: ShownFit) -> bool:
    return shown.has_images


def _has_swimmers(shown: ShownFit) -> bool:
    return shown.task.key.source == "swimmers"


def _has_whole_matrix(shown: ShownFit) -> bool:
    return shown.has_images or not (shown.samples.is_tensor or shown.samples.missing)


# The keys here and in VIEWS are the values of the link parameters `tab` and `view`.
QUESTIONS = {
    "parts": "What are the parts?",
    "images": "How do they make {a_sample}?",
    "trust": "Are these parts real?",
    "model": "Is this the right model?",
}
# A view that runs an AnalysisTask gives it its own key as the title, which keeps the job alive.
VIEWS = {
    "parts": {"basis": View("A basis", fitted.one_basis)},
    "images": {
        "face": View("A fitted image", fitted.one_sample),
        "fill": View("Fill in", unseen.fill_in, _has_images),
        "photo": View("My photo", unseen.own_photo, _has_images),
    },
    "trust": {
        "seeds": View("Other seeds", stability.other_seeds),
        "methods": View("Other methods", stability.other_methods),
    },
    "model": {
        "ghost": View("The torso's ghost", swimmers.torso_ghost, _has_swimmers),
        "pca": View("Against PCA", model_comparison.against_pca, _has_whole_matrix),
        "tensor": View("Tensor against NMF", model_comparison.tensor_against_nmf, _has_images),
        "ranks": View("Choose a rank", rank_choice.choose_rank),
    },
}


def show_tabs(shown: ShownFit) -> None:
    """Draw the tabs and the open view, and stop the jobs of all other views."""
    settings = shown.settings
    a_sample = "an image" if shown.has_images else f"a {shown.samples.nouns[0]}"
    labels = {name: text.format(a_sample=a_sample) for name, text in QUESTIONS.items()}
    question, panel = ask_tab(settings, labels)
    views = {name: view for name, view in VIEWS[question].items() if view.applies(shown)}
    with panel:
        chosen = next(iter(views))
        if len(views) > 1:
            chosen = settings.choice(
                "view",
                "View",
                {name: view.label for name, view in views.items()},
                chosen,
                help="Ways to answer this question.",
                widget=st.pills,
                label_visibility="collapsed",
            )
        drop_jobs(keep=lambda slot: slot in ("faces", f"faces-{chosen}"))
        views[chosen].show(shown)

"""The views that try the bases on what the fit has not seen."""

import numpy as np
import streamlit as st

from cdlab.dashboard.faces.inputs.built_in import UPLOADS
from cdlab.dashboard.faces.shown_fit import ShownFit
from cdlab.dashboard.ui.text import plain, show_error
from cdlab.dashboard.ui.uploads import remembered, uploader
from cdlab.datasets import read_images
from cdlab.datasets.files.errors import plain_words
from cdlab.solvers import InputError, relative_error


def fill_in(shown: ShownFit) -> None:
    """Predict a hidden region of a held-out image from the rest of it."""
    held_out = shown.samples.stack[shown.task.key.fitted :]
    if not len(held_out):
        st.info("Every image was used in the fit, so none is left to try the bases on.")
        if shown.task.key.source in UPLOADS and shown.samples.count > 1:
            st.button(
                "Hold out the last image, and fit again",
                on_click=shown.settings.set,
                args=("held_out", 1),
            )
        return
    left, right = st.columns((1, 2), gap="large")
    with left:
        i = shown.settings.position(
            "unseen",
            "Image left out of the fit",
            len(held_out),
            help="The bases have never seen it.",
        )
        rows = st.slider(
            "Hide from top to bottom", 0, 100, (35, 55), 5, "%d%%", help="Of the height."
        )
        columns = st.slider(
            "Hide from left to right", 0, 100, (10, 90), 5, "%d%%", help="Of the width."
        )
    image, hidden = held_out[i], np.zeros(shown.samples.shape, bool)
    hidden[_span(rows, len(image)), _span(columns, len(image.T))] = True
    guess = shown.parts.project(image, hidden)
    error = relative_error(image[hidden], guess[hidden])
    with right:
        images = [np.where(hidden, 0.0, image), guess, np.where(hidden, guess, image), image]
        shown.row(
            "fill-in", images, ["What is shown", "Best mix of bases", "Filled in", "The truth"], 135
        )
        st.caption(
            "Weights are fitted to the visible pixels alone. "
            f"The error in the hidden ones is {error:.1%}."
        )


def _span(percentages: tuple[int, int], size: int) -> slice:
    return slice(*(round(percentage * size / 100) for percentage in percentages))


def own_photo(shown: ShownFit) -> None:
    """Project an uploaded photo onto the bases."""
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
    shape = shown.samples.shape[0], shown.samples.shape[1]
    try:
        photos = remembered(
            "photo", (upload.identity, shape), lambda: read_images(upload.sources, shape=shape)
        )
    except InputError as error:
        show_error(plain_words(error))
        return
    photo = photos.images[0] * shown.white
    rebuilt = shown.parts.project(photo)
    with right:
        shown.row("photo-pair", [photo, rebuilt], ["As the bases see it", "Best mix of bases"], 170)
        st.caption(plain(f"{upload.title}: error {relative_error(photo, rebuilt):.1%}."))

"""The published and generated images that the Faces page offers."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import streamlit as st

from cdlab.dashboard.jobs.budget import compute
from cdlab.dashboard.jobs.recipe import Recipe
from cdlab.dashboard.ui.exports import call_text
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.text import show_error
from cdlab.dashboard.ui.uploads import remembered
from cdlab.datasets import (
    ImageSet,
    Samples,
    as_samples,
    has_cbcl,
    install_cbcl,
    load_faces,
    make_cartoons,
    make_product,
    make_swimmers,
)
from cdlab.solvers import InputError

SOURCES = {
    "orl": "ORL faces",
    "cbcl": "CBCL faces (the paper's)",
    "cartoons": "Cartoons of known parts",
    "swimmers": "Swimmers",
    "product": "Random product (the paper's)",
    "images": "My images",
    "matrix": "My matrix or table",
}
UPLOADS = ("images", "matrix")
# The paper's rank for CBCL, and the true number of parts for the others.
DEFAULT_RANKS = {"cbcl": 30, "cartoons": 12, "swimmers": 17}
PRODUCTS = {200: 10, 1000: 50, 5000: 100}  # the rank for each size; the last two are the paper's
_PRODUCT_HEIGHTS = {200: 20, 1000: 40, 5000: 100}  # at which a column is drawn as an image
_SIDES = (19, 28, 38, 56, 112)
HELD_OUT = 10  # images at the end of a set that are not fitted: one person of ORL

# The sets' sizes, from which a run's memory is claimed before they are loaded.
_ORL_COUNT = 400
_CBCL_COUNT, _CBCL_SIDE, _CBCL_FITTED = 2429, 19, 2000  # the paper fits the first 2000
_CARTOON_COUNT, _CARTOON_PIXELS = 310, 32 * 32
_SWIMMER_COUNT, _SWIMMER_PIXELS = 256, 26 * 15


class Data(NamedTuple):
    """The recipe for some samples, and how many of them to fit."""

    recipe: Recipe[Samples]
    fitted: int
    samples: Samples | None = None  # those of an upload, which are known before the run


def _images(title: str, code: str, entries: int, make: Callable[[], ImageSet], fitted: int) -> Data:
    """`code` is the Python for what `make` gives."""
    recipe = Recipe(title, f"datasets.as_samples({code})", entries, lambda *_: as_samples(make()))
    return Data(recipe, fitted)


@cache
def _published(name: str, side: int) -> ImageSet:
    """Kept for good, 55 MB at most: beside busy threads, opening 400 files takes many seconds."""
    return compute(lambda: load_faces(name).reduced(side), key=("faces", name, side))


def ask_side(settings: Settings) -> int:
    return settings.choice(
        "side",
        "Image size",
        {side: f"{side} px" for side in _SIDES},
        56,
        widget=st.select_slider,
        help="The longer side. Images are shrunk to it, and smaller ones are factorized sooner.",
    )


def orl(side: int) -> Data:
    code, entries = f"datasets.load_faces('orl').reduced({side})", _ORL_COUNT * side * side
    fitted = _ORL_COUNT - HELD_OUT
    return _images("ORL faces", code, entries, lambda: _published("orl", side), fitted)


def cartoons(seed: int) -> Data:
    code = f"datasets.make_cartoons({_CARTOON_COUNT}, seed={seed})"
    make = partial(make_cartoons, _CARTOON_COUNT, seed=seed)
    entries = _CARTOON_COUNT * _CARTOON_PIXELS
    return _images("Cartoons", code, entries, make, _CARTOON_COUNT - HELD_OUT)


def swimmers() -> Data:
    def make() -> ImageSet:
        return replace(make_swimmers(), credit="Stick figures after those of Donoho and Stodden")

    entries = _SWIMMER_COUNT * _SWIMMER_PIXELS
    return _images("Swimmers", "datasets.make_swimmers()", entries, make, _SWIMMER_COUNT)


def product(size: int, seed: int) -> Data:
    stack = size, _PRODUCT_HEIGHTS[size], size // _PRODUCT_HEIGHTS[size]

    def make() -> ImageSet:
        M = make_product(size, size, PRODUCTS[size], seed=seed)
        note = "These are random numbers and not pictures, so watch the error rather than the bases"
        return ImageSet(M.T.reshape(stack), credit=note)

    matrix = call_text("datasets.make_product", size, size, PRODUCTS[size], seed=seed)
    code = f"datasets.ImageSet({matrix}.T.reshape{stack})"
    return _images(f"Random product, {size} × {size}", code, size * size, make, size)


def cbcl() -> Data | None:
    """None, after offering to fetch them, if they are not in the cache."""
    if not has_cbcl():
        with st.container(border=True):
            _fetch_cbcl()
        return None
    code = "datasets.load_faces('cbcl')"
    entries = _CBCL_COUNT * _CBCL_SIDE**2
    return _images(
        "CBCL faces", code, entries, lambda: _published("cbcl", _CBCL_SIDE), _CBCL_FITTED
    )


def _fetch_cbcl() -> None:
    st.markdown(
        "The CBCL faces, from MIT's Center for Biological and Computational Learning, may not be "
        "redistributed, so they are not installed. This is the copy published with N. Gillis's "
        "book *Nonnegative Matrix Factorization*."
    )
    # Counted in a callback, because a rerun that overtakes this one would lose a plain click.
    clicks = st.session_state.get("cbcl/clicks", 0)
    st.button(
        "Download them (1.5 MB)",
        type="primary",
        help="From GitHub, once, with a checksum.",
        on_click=st.session_state.update,
        args=({"cbcl/clicks": clicks + 1},),
    )
    try:
        if clicks:
            remembered("cbcl", clicks, lambda: load_faces("cbcl"), "Downloading…")
    except InputError as error:
        show_error(error)
    file = st.file_uploader("Or, offline, upload CBCL.mat", help="It is checked and then kept.")
    if file:
        install_cbcl(file.getvalue())
    if has_cbcl():
        st.rerun()

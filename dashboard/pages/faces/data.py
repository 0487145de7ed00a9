"""Which images the Faces page works on."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import streamlit as st

from cdlab.dashboard.exports import call_text
from cdlab.dashboard.figures.sheets import to_greys
from cdlab.dashboard.jobs.contest import Recipe
from cdlab.dashboard.limits import MAX_IMAGE_SIDE
from cdlab.dashboard.ui.problem_upload import files_text, read_upload
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.text import show_error, show_notes
from cdlab.dashboard.ui.uploads import Upload, ask_hints, correction, remembered, uploader
from cdlab.dashboard.ui.views import tiles
from cdlab.datasets import (
    ImageSet,
    images_from_matrix,
    load_faces,
    make_cartoons,
    make_product,
    read_images,
)
from cdlab.datasets.faces.image_set import possible_shapes
from cdlab.datasets.faces.published import CBCL_CREDIT, download_cbcl, has_cbcl, install_cbcl
from cdlab.solvers import InputError

SOURCES = {
    "orl": "ORL faces",
    "cbcl": "CBCL faces (the paper's)",
    "cartoons": "Cartoons of known parts",
    "product": "Random product (the paper's)",
    "images": "My images",
    "matrix": "My matrix",
}
DEFAULT_RANKS = {"cbcl": 30, "cartoons": 12}
PRODUCTS = {200: 10, 1000: 50, 5000: 100}  # size and rank
_SIDES = (19, 28, 38, 56, 112)
_KEPT_BACK = 10


class Images(NamedTuple):
    """A recipe, whose code gives the matrix of all its images, and how many of them to fit."""

    recipe: Recipe[ImageSet]
    fitted: int


@lru_cache(maxsize=8)
def _published(name: str, side: int) -> ImageSet:
    return load_faces(name).reduced(side)


def ask_side(settings: Settings) -> int:
    return settings.choice(
        "side",
        "Image size",
        {side: f"{side} px" for side in _SIDES},
        56,
        widget=st.select_slider,
        help="The longer side. Images are shrunk to it, and smaller ones are factorized sooner.",
    )


def orl(side: int) -> Images:
    code = f"datasets.load_faces('orl').reduced({side}).matrix"
    recipe = Recipe("ORL faces", code, 400 * side * side, lambda *_: _published("orl", side))
    return Images(recipe, 400 - _KEPT_BACK)  # the last person's ten photos


def cartoons(seed: int) -> Images:
    code = f"datasets.make_cartoons(310, seed={seed}).matrix"
    return Images(
        Recipe("Cartoons", code, 310 * 1024, lambda *_: make_cartoons(310, seed=seed)), 300
    )


def product(size: int, seed: int) -> Images:
    def make(*_: object) -> ImageSet:
        M = make_product(size, size, PRODUCTS[size], seed=seed)
        note = "These are random numbers and not pictures, so watch the error rather than the bases"
        return ImageSet(M.T.reshape(size, *possible_shapes(M)[0]), credit=note)

    code = call_text("datasets.make_product", size, size, PRODUCTS[size], seed=seed)
    return Images(Recipe(f"Random product, {size} × {size}", code, size * size, make), size)


def cbcl() -> Images | None:
    if not has_cbcl():
        with st.container(border=True):
            _fetch_cbcl()
        return None
    code = "datasets.load_faces('cbcl').matrix"
    return Images(Recipe("CBCL faces", code, 361 * 2429, lambda *_: _published("cbcl", 19)), 2000)


def _fetch_cbcl() -> None:
    st.markdown(
        f"The CBCL faces may not be redistributed, so they are not installed. {CBCL_CREDIT}."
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
            remembered("cbcl", clicks, download_cbcl, "Downloading…")
    except InputError as error:
        show_error(error)
    file = st.file_uploader("Or, offline, upload CBCL.mat", help="It is checked and then kept.")
    if file:
        install_cbcl(file.getvalue())
    if has_cbcl():
        st.rerun()


def own_images(side: int) -> Images | None:
    folder = st.toggle("Choose a whole folder", help="Otherwise, choose files or archives.")
    upload = uploader(
        "images",
        "Images, or a ZIP or tar.gz of them",
        many="directory" if folder else True,
        help="PNG, JPEG, PGM, BMP, GIF, TIFF or WebP. NMF finds parts best in aligned images.",
    )
    if upload is None:
        return None
    upload.check_size()
    faces = remembered(
        "images", (upload.identity, side), lambda: read_images(upload.sources, max_side=side)
    )
    return _own(upload, faces, call_text("datasets.read_images", files_text(upload), max_side=side))


def own_matrix() -> Images | None:
    upload = uploader(
        "matrix",
        "A matrix with an image in each column or row",
        many=False,
        help="MAT, NPZ, NPY, CSV, XLSX and more. An NPZ saved from this page opens here.",
    )
    if upload is None:
        return None
    with st.container(horizontal=True):
        hints = ask_hints(upload, "matrix")
        found = read_upload("matrix", upload, hints)
        arrays = {name: a for name, a in found.arrays.items() if a.ndim > 1 and a.size}
        if not arrays:
            raise InputError(f"{upload.title} holds no matrix.")
        name = correction(
            upload,
            "matrix",
            "Array",
            {name: name for name in arrays},
            "The one with the images.",
            "M" if "M" in arrays else max(arrays, key=lambda name: arrays[name].size),
        )
        matrix, shape = arrays[name], None
        if matrix.ndim == 2:
            shapes = {s: f"{s[0]} × {s[1]}" for s in possible_shapes(matrix)}
            saved = tuple(found.arrays.get("image_shape", matrix[:0]).ravel()[:3].tolist())
            shape = correction(
                upload,
                f"matrix-{name}",
                "Image shape",
                shapes,
                "Height × width.",
                next((s for s in shapes if s == saved), next(iter(shapes))),
            )
        options = {
            "by_column": correction(
                upload,
                "matrix",
                "Pixel order",
                {False: "Row by row", True: "Column by column"},
                "MATLAB stores images by column. Switch if they lie on their side.",
                False,
            ),
            "invert": correction(
                upload,
                "matrix",
                "Tones",
                {False: "As they are", True: "Inverted"},
                "Invert if they look like negatives.",
                False,
            ),
        }
        if shape and matrix.shape == (math.prod(shape),) * 2:
            options["in_rows"] = correction(
                upload,
                "matrix",
                "An image is",
                {False: "A column", True: "A row"},
                "The matrix is square, so it could be either.",
                False,
            )
    reading = call_text("datasets.read_array", files_text(upload), name=name, **hints)
    code = call_text("datasets.images_from_matrix", ..., shape, **options).replace(
        "Ellipsis", reading, 1
    )
    faces = remembered(
        "matrix",
        (upload.identity, code),
        lambda: images_from_matrix(matrix, shape, **options).reduced(MAX_IMAGE_SIDE),
    )
    return _own(
        upload, replace(faces, notes=tuple(found.notes)), f"{code}.reduced({MAX_IMAGE_SIDE})"
    )


def _own(upload: Upload, faces: ImageSet, code: str) -> Images:
    count = len(faces.images)
    st.markdown(f"**Understood:** {count:,} images of {faces.shape[0]} × {faces.shape[1]} pixels")
    tiles(
        "faces-preview", [to_greys(faces.images[:10])], faces.shape, [""] * min(count, 10), size=64
    )
    show_notes(faces.notes)
    recipe = Recipe(
        upload.title, f"{code}.matrix", faces.images.size, lambda *_: faces, upload.identity
    )
    return Images(recipe, count - min(_KEPT_BACK, math.ceil((count - 4) / 20)))

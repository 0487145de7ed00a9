"""The user's own image files or matrix, and what was understood of them."""

from collections.abc import Sequence

import streamlit as st

from cdlab.dashboard.charts.sheets import to_greys
from cdlab.dashboard.faces.drawing.views import tiles
from cdlab.dashboard.faces.inputs.built_in import HELD_OUT, Data
from cdlab.dashboard.faces.inputs.kind_choice import ReadMatrix, Understood, ask_samples
from cdlab.dashboard.jobs.recipe import Recipe
from cdlab.dashboard.ui.exports import call_text
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.text import show_notes
from cdlab.dashboard.ui.upload_panel import upload_panel
from cdlab.dashboard.ui.uploads import (
    Upload,
    answers,
    ask_hints,
    correction,
    files_text,
    read_upload,
    remembered,
    uploader,
)
from cdlab.datasets import Contents, as_samples, read_images, read_matrix

_PREVIEW_IMAGES = 10
_OTHER_UPLOAD = {
    "images": ("matrix", "Upload a matrix or table instead"),
    "matrix": ("images", "Upload image files instead"),
}
_SELECTIONS = ("exclude", "na_values", "missing")  # answers that are for `read_matrix` alone


def ask_upload(settings: Settings, source: str, side: int) -> Data | None:
    """Ask for image files, which are shrunk to `side`, or for a matrix. None until it is read."""
    found = _own_images(side) if source == "images" else _own_matrix()
    if found is None:
        other, label = _OTHER_UPLOAD[source]
        st.button(label, icon=":material/upload:", on_click=settings.set, args=("data", other))
        return None
    upload, samples, code, guess = found
    storage = ", kept sparse" * samples.is_sparse
    units = "as greys from 0 to 1" if source == "images" else "in the file's units"
    st.markdown(f"**Understood:** {samples.description}, {units}{storage}. {guess}")
    held_out = 0
    if samples.kind == "images":
        greys = to_greys(samples.stack[:_PREVIEW_IMAGES], samples.scale)
        tiles("faces-preview", greys, samples.shape, size=64)
        held_out = _ask_held_out(settings, samples.count)
    show_notes(samples.notes)
    # A sparse matrix is also kept transposed, and each of its entries has an index.
    entries = samples.matrix.size * (3 if samples.is_sparse else 1)
    recipe = Recipe(upload.title, code, entries, lambda *_: samples, upload.identity)
    return Data(recipe, samples.count - held_out, samples)


def _ask_held_out(settings: Settings, count: int) -> int:
    with st.sidebar:
        return settings.number(
            "held_out",
            "Images to hold out",
            0,
            min(HELD_OUT, count - 1),
            0,
            help="The last ones are left out of the fit, for Fill in to try the bases on.",
        )


def _own_images(side: int) -> Understood | None:
    def ask() -> Upload | None:
        folder = st.toggle("Choose a whole folder", help="Otherwise, choose files or archives.")
        return uploader(
            "images",
            "Images, or a ZIP or tar.gz of them",
            many="directory" if folder else True,
            help="PNG, JPEG, PGM, BMP, GIF, TIFF, WebP or AVIF. Aligned images work best.",
        )

    def read(upload: Upload) -> tuple[Understood, Sequence[str]]:
        upload.check_size()
        samples = remembered(
            "images",
            (upload.identity, side),
            lambda: as_samples(read_images(upload.sources, max_side=side)),
        )
        code = call_text("datasets.read_images", files_text(upload), max_side=side)
        return Understood(upload, samples, f"datasets.as_samples({code})"), ()

    return upload_panel("images", "Your images", ask, read)


def _own_matrix() -> Understood | None:
    def ask() -> Upload | None:
        return uploader(
            "matrix",
            "A matrix of images, curves or counts, a labelled table, or an array with three modes",
            help="CSV, XLSX, MAT, NPY, NPZ, HDF5, Matrix Market with its lists of names, and more. "
            "An NPZ saved from this page opens here.",
        )

    read = upload_panel("matrix", "Your matrix", ask, _read_matrix)
    return ask_samples(read) if read else None


def _read_matrix(upload: Upload) -> tuple[ReadMatrix, Sequence[str]]:
    """Gaps are kept as NaN unless the user chooses otherwise, since a fit can leave them out."""
    given = answers(upload, "matrix")
    with st.container(horizontal=True):
        hints = ask_hints(upload, "matrix")
        contents = read_upload("matrix", upload, {**hints, "sparse": True, "mixed": True})
        options = {**_ask_array(upload, contents), **hints, "missing": "nan"}
    options |= {name: given[name] for name in _SELECTIONS if name in given}
    code = call_text("datasets.read_matrix", files_text(upload), **options)
    matrix = remembered(
        "matrix/read", (upload.identity, code), lambda: read_matrix(contents, **options)
    )
    return ReadMatrix(upload, matrix, code, contents.arrays if contents.saved else {}), ()


def _ask_array(upload: Upload, contents: Contents) -> dict[str, str]:
    """The option that names the array, if the files have several. The largest comes first."""
    arrays = {name: a for name, a in contents.arrays.items() if sum(n > 1 for n in a.shape) > 1}
    if len(arrays) < 2:
        return {}
    labels = {name: f"{name} ({' × '.join(map(str, a.shape))})" for name, a in arrays.items()}
    usual = "M" if "M" in arrays else max(arrays, key=lambda name: arrays[name].size)
    return {"name": correction(upload, "matrix", "Array", labels, "The one to factorize.", usual)}

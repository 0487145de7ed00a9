"""The user's own image files or matrix, and what was understood of them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from cdlab.dashboard.charts.sheets import to_greys
from cdlab.dashboard.faces.drawing.views import tiles
from cdlab.dashboard.faces.inputs.built_in import HELD_OUT, Data
from cdlab.dashboard.faces.inputs.kind_choice import ReadMatrix, Understood, ask_samples
from cdlab.dashboard.jobs.recipe import Recipe
from cdlab.dashboard.ui.exports import call_text
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.text import plain
from cdlab.dashboard.ui.upload_panel import (
    ask_which_files,
    notes_in_view,
    show_other_notes,
    upload_panel,
)
from cdlab.dashboard.ui.uploads import (
    Upload,
    answers,
    ask_hints,
    correction,
    files_text,
    read_upload,
    remembered,
    uploader,
    working_megabytes,
)
from cdlab.datasets import (
    Contents,
    Samples,
    Source,
    as_samples,
    read_files,
    read_images,
    read_matrix,
)
from cdlab.solvers import InputError

_PREVIEW_IMAGES, _PREVIEW_PIXELS = 4, 48  # enough to notice a wrong layout, or negatives
_MOST_LISTED_COLUMNS = 5000  # a menu of more would be slow to send at every rerun
# For each kind of upload: the other kind, and its name on the buttons that lead there.
_OTHER_UPLOAD = {"images": ("matrix", "a matrix or table"), "matrix": ("images", "image files")}
_SELECTIONS = ("exclude", "na_values", "missing")  # answers that are for `read_matrix` alone


def ask_upload(settings: Settings, source: str, side: int) -> Data | None:
    """Ask for image files, which are shrunk to `side`, or for a matrix. None until it is read."""
    found = _own_images(side) if source == "images" else _own_matrix()
    if found is None:
        _offer_the_other(settings, source)
        return None
    upload, samples, code, guesses = found
    _show_summary(samples, source, guesses)
    held_out = _ask_held_out(settings, samples.count) if samples.kind == "images" else 0
    # A sparse matrix is also kept transposed, and each of its entries has an index.
    entries = samples.matrix.size * (3 if samples.is_sparse else 1)
    recipe = Recipe(upload.title, code, entries, lambda *_: samples, upload.identity)
    return Data(recipe, samples.count - held_out, samples)


def _show_summary(samples: Samples, source: str, guesses: str) -> None:
    """What the upload was taken for. It is kept to a few lines, so that the bases are in view."""
    storage = ", kept sparse" * samples.is_sparse
    units = "as greys from 0 to 1" if source == "images" else "in the file's units"
    text = f"{samples.description}, {units}{storage}. {guesses} {notes_in_view(samples.notes)}"
    if samples.kind != "images":
        st.caption(plain(text))
        return
    words, pictures = st.columns((3, 1), vertical_alignment="center")
    words.caption(plain(text))
    with pictures:
        greys = to_greys(samples.stack[:_PREVIEW_IMAGES], samples.scale)
        tiles("faces-preview", greys, samples.shape, columns=_PREVIEW_IMAGES, size=_PREVIEW_PIXELS)


def _offer_the_other(settings: Settings, source: str) -> None:
    """A button to the other kind of upload, which takes along files that could not be read."""
    (other, name), upload = _OTHER_UPLOAD[source], st.session_state.get(f"{source}/upload")

    def switch() -> None:
        settings.set("data", other)
        if upload:
            st.session_state.update({f"{other}/upload": upload, f"{source}/upload": None})

    st.button(f"Read this as {name}" if upload else f"Upload {name} instead", on_click=switch)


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
        show_other_notes(samples.notes)
        code = call_text("datasets.read_images", files_text(upload), max_side=side)
        return Understood(upload, samples, f"datasets.as_samples({code})"), ()

    return upload_panel("images", "Your images", ask, read)


def _own_matrix() -> Understood | None:
    def ask() -> Upload | None:
        upload = uploader(
            "matrix",
            "A matrix of images, curves or counts, a labelled table, or an array with three modes",
            help="CSV, XLSX, MAT, NPY, NPZ, HDF5, Matrix Market with its lists of names, and more. "
            "An NPZ saved from this page opens here.",
        )
        help = "A matrix may come with files that label its rows and columns."
        return ask_which_files("matrix", upload, _make_one_matrix, help)

    def read(upload: Upload) -> tuple[Understood | None, Sequence[str]]:
        if found := ask_samples(_read_matrix(upload)):
            show_other_notes(found.samples.notes)
        return found, ()

    return upload_panel("matrix", "Your matrix", ask, read)


def _make_one_matrix(upload: Upload) -> bool:
    """Whether the files belong together. They do not if the last brings a further matrix."""
    try:
        upload.check_size()
    except InputError:
        return False
    return _count_matrices(upload.sources) == 1 or not _count_matrices(upload.sources[-1:])


def _count_matrices(sources: Sequence[Source]) -> int:
    try:
        return len(_matrices(read_files(sources, sparse=True, mixed=True)))
    except InputError:
        return 0


def _read_matrix(upload: Upload) -> ReadMatrix:
    """Gaps are kept as NaN unless the user chooses otherwise, since a fit can leave them out."""
    given = answers(upload, "matrix")
    with st.container(horizontal=True):
        hints = ask_hints(upload, "matrix")
        contents = read_upload("matrix", upload, {**hints, "sparse": True, "mixed": True})
        options: dict[str, Any] = {**_ask_array(upload, contents), **hints, "missing": "nan"}
    options |= {name: given[name] for name in _SELECTIONS if name in given}
    if left_out := _ask_left_out(upload, contents, options.get("name")):
        options["exclude"] = list(dict.fromkeys([*options.get("exclude", ()), *left_out]))
    code = call_text("datasets.read_matrix", files_text(upload), **options)
    matrix = remembered(
        "matrix/read",
        (upload.identity, code),
        lambda: read_matrix(contents, **options),
        megabytes=working_megabytes(*contents.arrays.values()),
    )
    if "name" in options and not contents.saved:  # the reader notes only a choice of its own
        others = len(_matrices(contents)) - 1
        note = f"Took the array {matrix.name}, and left out {others} other{'s' * (others > 1)}."
        matrix = replace(matrix, notes=(*matrix.notes, note))
    return ReadMatrix(upload, matrix, code, contents.arrays if contents.saved else {})


def _matrices(contents: Contents) -> dict[str, Any]:
    """The arrays that are no vectors, and so could be factorized."""
    return {name: a for name, a in contents.arrays.items() if sum(n > 1 for n in a.shape) > 1}


def _ask_array(upload: Upload, contents: Contents) -> dict[str, str]:
    """The option that names the array, if the files have several. The largest comes first."""
    arrays = _matrices(contents)
    if len(arrays) < 2:
        return {}
    labels = {name: f"{name} ({' × '.join(map(str, a.shape))})" for name, a in arrays.items()}
    usual = "M" if "M" in arrays else max(arrays, key=lambda name: arrays[name].size)
    return {"name": correction(upload, "matrix", "Array", labels, "The one to factorize.", usual)}


def _ask_left_out(upload: Upload, contents: Contents, name: str | None) -> list[str]:
    """The named columns of a table that are no measurements, such as a class's number."""
    name = name or next(iter(contents.tables), "")
    headings = contents.labels.get(name, ()) if name in contents.tables else ()
    if not 1 < len(headings) <= _MOST_LISTED_COLUMNS:
        return []
    return st.multiselect(
        "Columns to leave out",
        list(dict.fromkeys(headings)),
        key=f"matrix-left-out-{hash((upload.identity, headings))}",
        persist_state="session",
        help="Numbers that are no measurements, such as a class or an age.",
    )

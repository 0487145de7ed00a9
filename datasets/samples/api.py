"""Arrange a user's array as samples to factorize, with a note on each change to it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from cdlab.datasets.faces.image_set import ImageSet, shrinking_note, white_level
from cdlab.datasets.faces.layouts import Layout, image_layouts
from cdlab.datasets.files.errors import question
from cdlab.datasets.limits import MAX_ENTRIES, MAX_IMAGES, require_at_most
from cdlab.datasets.samples.data import Mode, SampleKind, Samples
from cdlab.datasets.samples.guess import KINDS, guess_samples
from cdlab.datasets.samples.source import LabelledArray, as_labelled, stored_entries
from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array, as_dense
from cdlab.solvers.core.validation import as_count, require_choice, require_finite

_NEGATIVE_ANSWERS = {"clip": "Set them to zero", "shift": "Subtract the minimum from all entries"}


def as_samples(
    data: Any,
    kind: SampleKind | None = None,
    *,
    sample_axis: int | None = None,
    negative: str | None = None,
    shape: tuple[int, int] | None = None,
    by_column: bool = False,
    invert: bool = False,
    max_side: int | None = None,
) -> Samples:
    """Arrange data as images, curves or a table, with a sample in each column of a matrix.

    All samples are kept, in the file's units, and a sparse matrix stays sparse unless it holds
    images. Each guess and each change leaves a note.

    Parameters
    ----------
    data : Matrix, ImageSet, data frame, array_like or sparse matrix
        What `read_matrix` or `read_images` gave, or an array with two or three modes. A data frame
        keeps its labels. In curves and dense tables, NaN stands for a missing entry. An `ImageSet`
        takes no further options.
    kind : {"images", "curves", "table"}, optional
        What the samples are. By default `guess_samples` tells it, unless `shape` or `invert` shows
        that they are images.
    sample_axis : int, optional
        The axis that counts the samples: 0 if each is a row, and 1 if each is a column. By
        default it is guessed.
    negative : {"clip", "shift", "keep"}, optional
        Set negative entries to zero, subtract the smallest entry from all, or keep them, which
        only `factorize_tensor` takes. By default curves and tables with three modes keep them,
        and other data raise.
    shape : tuple of int, optional
        For images in a matrix, their (height, width). By default `image_layouts` chooses it.
    by_column : bool, default False
        Each image is stored column by column, as in MATLAB. Without `shape`, this is only
        preferred where the pictures do not decide.
    invert : bool, default False
        For images, swap black and white.
    max_side : int, optional
        Shrink images so that neither side is longer than this.

    Returns
    -------
    Samples
        With the `matrix` for `factorize`, the `stack` for `factorize_tensor`, and the labels.

    Raises
    ------
    AmbiguityError
        If there are negative entries, and `negative` does not say what to do with them.
    InputError
        If the array is empty or has an infinite entry, or an option does not fit it.

    Examples
    --------
    >>> from cdlab.datasets import as_samples
    >>> samples = as_samples([[4, -1, 2], [0, 3, 1]], "table", sample_axis=0, negative="clip")
    >>> samples.matrix.T.tolist()
    [[4.0, 0.0, 2.0], [0.0, 3.0, 1.0]]
    >>> samples.notes
    ('1 negative entry (the smallest is -1) was set to zero.',)
    """
    for_images = shape is not None or invert
    if isinstance(data, ImageSet):
        if for_images or kind not in (None, "images") or (sample_axis, max_side) != (None, None):
            raise InputError("An ImageSet is arranged already, and takes no further options.")
        names = Mode("Image", len(data.images), data.names)
        modes = (names, *_pixel_modes(data.shape))
        return Samples(data.matrix, "images", modes, notes=data.notes, credit=data.credit)
    array = as_labelled(data)
    if for_images and kind in ("curves", "table"):
        raise InputError(f'shape and invert are for images, but kind is "{kind}".')
    if for_images and kind is None:
        kind = "images"
    elif kind is None:
        kind, _, reason = guess_samples(array)
        taken_for = "a table" if kind == "table" else kind
        array = _noted(array, f"The array was taken for {taken_for}, because {reason}.")
    require_choice(kind, "kind", KINDS)
    if sample_axis is not None and as_count(sample_axis, "sample_axis") >= len(array.modes):
        raise InputError(f"sample_axis is {sample_axis}, but there are {len(array.modes)} modes.")
    if kind == "images":
        require_at_most(math.prod(array.values.shape), MAX_ENTRIES, "pixels for images")
        array = array._replace(values=as_dense(array.values))
    array = _without_negatives(array, negative, may_keep=kind != "images" and len(array.modes) > 2)
    if kind == "images":
        return _images(array, sample_axis, shape, by_column, invert, max_side)
    if sample_axis is None:
        sample_axis = guess_samples(array, kind).sample_axis
        where = _along(sample_axis) if len(array.modes) > 2 else None
        where = where or f"in the {'columns' if sample_axis else 'rows'}"
        array = _noted(array, f"The samples were taken to lie {where}.")
    return _curves_or_table(array, kind, sample_axis)


def _along(axis: int) -> str:
    """In words, since `sample_axis` counts from 0 and the pages count from 1."""
    return f"along the {('first', 'second', 'third')[axis]} of the three axes"


def _noted(array: LabelledArray, note: str) -> LabelledArray:
    return array._replace(notes=(*array.notes, note))


def _without_negatives(array: LabelledArray, choice: str | None, may_keep: bool) -> LabelledArray:
    values, entries = array.values, stored_entries(array.values)
    is_dense = isinstance(values, np.ndarray)
    allowed = ["clip", *["shift"] * is_dense, *["keep"] * may_keep]  # a shift would fill in zeros
    if choice is not None:
        require_choice(choice, "For these data, negative", allowed)
    if not (count := int((entries < 0).sum())):
        return array
    least = float(np.nanmin(entries))
    found = f"{count:,} negative {'entry' if count == 1 else 'entries'} (the smallest is {least:g})"
    if choice is None and not may_keep:
        answers = {_NEGATIVE_ANSWERS[name]: {"negative": name} for name in allowed}
        raise question(
            f"The data have {found}, where the largest is {np.nanmax(entries):g}. A product of "
            "non-negative factors cannot fit them.",
            answers,
        )
    were = "was" if count == 1 else "were"
    if choice == "shift":
        note = f"Because of {found}, {-least:g} was added to every entry."
        return _noted(array._replace(values=np.asarray(values) - least), note)
    if choice == "clip":
        clipped = np.maximum(values, 0) if isinstance(values, np.ndarray) else values.maximum(0)
        return _noted(array._replace(values=clipped), f"{found} {were} set to zero.")
    return _noted(array, f"{found} {were} kept. The fit is non-negative, so they add to its error.")


def _curves_or_table(array: LabelledArray, kind: SampleKind, axis: int) -> Samples:
    values = array.values
    if isinstance(values, np.ndarray):
        matrix: Any = np.moveaxis(values, axis, 0).reshape(values.shape[axis], -1).T
    else:
        require_finite(values.data, "The sparse matrix")
        matrix = values if axis else csr_array(values.T)
    entries = stored_entries(values)
    if (missing := int(np.isnan(entries).sum())) and missing == entries.size:
        raise InputError("Every entry of the matrix is missing.")
    if missing:
        array = _noted(array, f"The fit leaves out the missing entries ({missing:,}).")
    modes = []
    for k, mode in enumerate(array.modes):
        usual = f"Mode {k + 1}" if values.ndim > 2 else "Feature" if kind == "table" else "Position"
        modes.append(replace(mode, name=mode.name or ("Sample" if k == axis else usual)))
    modes.insert(0, modes.pop(axis))
    scale = float(np.nanmax(entries, initial=0.0)) or 1.0
    return Samples(matrix, kind, tuple(modes), scale, notes=array.notes)


def _images(
    array: LabelledArray,
    axis: int | None,
    shape: tuple[int, int] | None,
    by_column: bool,
    invert: bool,
    max_side: int | None,
) -> Samples:
    values, notes = as_dense(array.values), list(array.notes)
    require_finite(values, "The matrix")
    if values.ndim == 3:
        if axis is None:
            axis = 0 if image_layouts(values, by_column=by_column)[0].in_rows else 2
            notes.append(f"The images were taken to lie {_along(axis)}.")
        images, by_column = np.moveaxis(values, axis, 0), False
        if shape is not None and not np.array_equal(shape, images.shape[1:]):
            raise InputError(f"shape is {shape}, but these images are {images.shape[1:]}.")
    else:
        layout = _layout(values, axis, shape, by_column)
        if shape is None:
            notes.append(f"The shape {layout.shape[0]} × {layout.shape[1]} is a guess.")
        images, by_column, axis = layout.cut(values), layout.by_column, int(not layout.in_rows)
    require_at_most(len(images), MAX_IMAGES, "images")
    white = white_level(float(images.max()))
    if invert:
        images = white - images
        notes.append(f"The images were inverted: each value is {white:g} minus that in the file.")
    if max_side is not None and max(images.shape[1:]) > as_count(max_side, "max_side", least=1):
        small = ImageSet(images / white).reduced(max_side)
        notes.append(shrinking_note(images.shape[1:], small.shape))
        images = small.images * white
    matrix = np.ascontiguousarray(images).reshape(len(images), -1).T
    own = replace(array.modes[axis], name=array.modes[axis].name or "Image")
    modes = (own, *_pixel_modes(images.shape[1:]))
    return Samples(matrix, "images", modes, white, by_column, tuple(notes))


def _layout(
    matrix: Array, axis: int | None, shape: tuple[int, int] | None, by_column: bool
) -> Layout:
    if shape is None:
        layouts = image_layouts(matrix, by_column=by_column)
        return next(each for each in layouts if axis is None or each.in_rows == (axis == 0))
    if np.shape(shape) != (2,):
        raise InputError(f"shape must be the images' (height, width), not {shape!r}.")
    height, width = (as_count(side, "shape", least=1) for side in shape)
    in_rows = len(matrix) != height * width if axis is None else axis == 0
    return Layout((height, width), by_column, in_rows)


def _pixel_modes(shape: tuple[int, ...]) -> tuple[Mode, Mode]:
    return Mode("Row", shape[0]), Mode("Column", shape[1])

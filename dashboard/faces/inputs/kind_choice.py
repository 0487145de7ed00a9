"""Controls for an uploaded matrix: its kind, where its samples lie, and its negative entries."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
import streamlit as st

from cdlab.dashboard.faces.inputs.layout_choice import ask_layout, pixel_order
from cdlab.dashboard.faces.saved_file import saved_kind, saved_shape
from cdlab.dashboard.limits import MAX_IMAGE_SIDE
from cdlab.dashboard.ui.exports import Code, call_text
from cdlab.dashboard.ui.text import plain
from cdlab.dashboard.ui.uploads import Upload, remembered, working_megabytes
from cdlab.datasets import (
    AmbiguityError,
    Layout,
    Matrix,
    SampleGuess,
    Samples,
    as_samples,
    guess_samples,
    image_layouts,
)
from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array, as_dense

Value = TypeVar("Value")

_KINDS = {"images": "Images", "curves": "Curves", "table": "A table"}
_NEGATIVE = {"keep": "Keep", "clip": "Set to zero", "shift": "Shift all up"}


class ReadMatrix(NamedTuple):
    """An uploaded matrix, with the Python that reads it."""

    upload: Upload
    matrix: Matrix
    code: str
    saved: Mapping[str, Any]  # the arrays of a file that this page saved, which say what it holds

    @property
    def identity(self) -> int:
        return hash((self.upload.identity, self.code))

    def remembered(self, slot: str, work: Callable[[], Value], key: Hashable = None) -> Value:
        """The result of work on this matrix, made again when the matrix or `key` changes."""
        megabytes = working_megabytes(self.matrix.values)
        return remembered(slot, (self.identity, key), work, megabytes=megabytes)


class Understood(NamedTuple):
    """What an upload was taken for, with the Python that gives it."""

    upload: Upload
    samples: Samples
    code: str
    guesses: str = ""  # in sentences: why this kind, if it was guessed, and the images' layout


def ask_samples(read: ReadMatrix) -> Understood | None:
    """The samples, or None while negative entries await a choice."""
    guess = read.remembered("matrix/guess", lambda: _guess(read))
    with st.container(horizontal=True):
        kind = _segments(read, "Read it as", _KINDS, guess.kind, "What each sample is.")
        options = {} if kind == "images" else {"sample_axis": _ask_axis(read, kind, guess)}
        options |= _ask_negative(read, kind)
    if kind == "images":
        options |= _ask_images(read)
    code = call_text("datasets.as_samples", Code(read.code), kind, **options)
    make = partial(as_samples, read.matrix, kind, **options)
    try:
        samples = read.remembered("matrix", make, code)
    except AmbiguityError as error:
        st.warning(f"{plain(error.cause)} Choose what to do under **Negative entries**.")
        return None
    why = f"Taken for {_KINDS[kind].lower()}, because {guess.reason}." if kind == guess.kind else ""
    if "by_column" in options:
        why += f" Each image is read {pixel_order(options['by_column'])}."
    return Understood(read.upload, samples, code, why)


def _guess(read: ReadMatrix) -> SampleGuess:
    return saved_kind(read.matrix, read.saved) or guess_samples(read.matrix)


def _segments(
    read: ReadMatrix,
    label: str,
    options: Mapping[Value, str],
    default: Any,
    help: str,
    of: str = "",
) -> Any:
    """A choice by one click, which starts afresh with each matrix and with each value of `of`."""
    return st.segmented_control(
        label,
        list(options),
        default=default,
        required=True,
        format_func=options.__getitem__,
        key=f"matrix-{label}-{of}-{read.identity}",
        persist_state="session",
        help=help,
    )


def _ask_axis(read: ReadMatrix, kind: Any, guess: SampleGuess) -> Any:
    if kind != guess.kind:
        guess = read.remembered("matrix/axis", lambda: guess_samples(read.matrix, kind), kind)
    shape = read.matrix.values.shape
    if len(shape) == 2:
        axes = {0: f"The {shape[0]:,} rows", 1: f"The {shape[1]:,} columns"}
    else:
        axes = {k: f"Mode {k + 1} ({size:,})" for k, size in enumerate(shape)}
    help = "Each sample is fitted as a weighted sum of the bases."
    return _segments(read, "The samples are", axes, guess.sample_axis, help, of=kind)


def _ask_negative(read: ReadMatrix, kind: str) -> dict[str, Any]:
    """No control if there are none. Only a tensor has a default, since only it can keep them."""
    values = read.matrix.values
    if not read.remembered("matrix/negative", lambda: bool((values < 0).sum())):
        return {}
    may_keep = kind != "images" and values.ndim > 2
    allowed = {"keep": may_keep, "clip": True, "shift": isinstance(values, np.ndarray)}
    chosen = _segments(
        read,
        "Negative entries",
        {name: label for name, label in _NEGATIVE.items() if allowed[name]},
        "keep" if may_keep else None,
        "Set them to zero if they are noise around a baseline of zero. For signed data, such as "
        "logarithms, shift all entries up so that the smallest is zero.",
        of=str(may_keep),
    )
    return {"negative": chosen} if chosen else {}


def _ask_images(read: ReadMatrix) -> dict[str, Any]:
    """The options of `as_samples` for the layout that the user clicks."""

    def ranked() -> tuple[Array, list[Layout]]:
        """The previews show negative entries as black. A saved file says what its layout is."""
        if not isinstance(read.matrix.values, np.ndarray):
            guess_samples(read.matrix, "images")  # which refuses one too large to be made dense
        pixels = as_dense(read.matrix.values)
        if np.isnan(pixels).any():
            raise InputError("Images cannot have missing entries. Read it as curves or a table.")
        pixels = np.maximum(pixels, 0) if pixels.min() < 0 else pixels
        layouts = image_layouts(pixels, by_column=read.upload.names[0].lower().endswith(".mat"))
        saved = saved_shape(read.saved)
        return pixels, sorted(layouts, key=lambda layout: layout != (saved, False, False))

    pixels, layouts = read.remembered("layouts", ranked)
    layout, invert = ask_layout(read.identity, pixels, layouts)
    options: dict[str, Any] = {"sample_axis": 0 if layout.in_rows else pixels.ndim - 1}
    if pixels.ndim == 2:
        options |= {"shape": layout.shape, "by_column": layout.by_column}
    return options | {"invert": invert, "max_side": MAX_IMAGE_SIDE}

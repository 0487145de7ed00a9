"""An array as its file holds it, with a `Mode` for each axis."""

from typing import Any, NamedTuple

import numpy as np

from cdlab.datasets.files.matrix import Matrix
from cdlab.datasets.samples.data import Mode
from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array, Sparse
from cdlab.solvers.core.validation import as_dense_or_sparse, as_floats


class LabelledArray(NamedTuple):
    """A checked array. A mode that the file does not name has an empty name."""

    values: Array | Sparse
    modes: tuple[Mode, ...]
    notes: tuple[str, ...]


def as_labelled(data: Any) -> LabelledArray:
    """From what `read_matrix` gave, a data frame or a plain array. NaN is a missing entry."""
    if isinstance(data, LabelledArray):
        return data
    if hasattr(data, "columns") and hasattr(data, "to_numpy"):
        data = _from_frame(data)
    has_labels = isinstance(data, Matrix)
    given = data.values if has_labels else data
    values = (
        as_dense_or_sparse(given, "The matrix", finite=False, copy=False)
        if hasattr(given, "tocsr")
        else as_floats(given, "The matrix")
    )
    if values.ndim not in (2, 3) or 0 in values.shape:
        raise InputError(
            f"A factorization needs an array with two or three modes, but its shape is "
            f"{values.shape}."
        )
    if infinite := int(np.isinf(stored_entries(values)).sum()):
        raise InputError(f"The matrix has infinite entries ({infinite:,}). Replace them.")
    if not has_labels:
        return LabelledArray(values, tuple(Mode("", size) for size in values.shape), ())
    modes = tuple(
        Mode(data.mode_names[k], size, data.labels[k], data.axis(k))
        for k, size in enumerate(values.shape)
    )
    return LabelledArray(values, modes, data.notes)


def _from_frame(frame: Any) -> Matrix:
    """With the labels of a data frame of pandas, or of polars, which has no index."""
    axes = getattr(frame, "index", ()), frame.columns
    names = (getattr(axis, "name", None) for axis in axes)
    mode_names = tuple("" if name is None else str(name) for name in names)
    return Matrix(frame, tuple(map(_labels_of, axes)), mode_names)


def _labels_of(axis: Any) -> tuple[str, ...]:
    """The levels of each key, joined. The default numbering 0, 1, 2, … labels nothing."""
    labels = tuple(" ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in axis)
    return () if labels == tuple(map(str, range(len(labels)))) else labels


def stored_entries(values: Array | Sparse) -> Array:
    """All entries of a dense array, or the non-zeros of a sparse one."""
    return np.asarray(values if isinstance(values, np.ndarray) else values.data)

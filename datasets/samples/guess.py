"""Guess whether an array holds images, curves or a table, and along which axis its samples lie.

Labels decide where they can. Otherwise the semivariogram does: γ(h) is half the mean squared
difference of values h places apart, over their variance. It is near 1 for values in no order, and
rises from near 0 along a curve. Along a flattened image it falls again at the length of a row,
where the neighbour is the pixel below. The thresholds are rules of thumb, which give the right kind
for the ORL, CBCL and Yale faces, the swimmers, Raman and fluorescence spectra, and scikit-learn's
digits and tables in tests/datasets/samples/test_guess.py.
"""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from cdlab.datasets.faces.layouts import MAX_ASPECT_RATIO, image_layouts
from cdlab.datasets.limits import MAX_ENTRIES, MAX_IMAGES, require_at_most
from cdlab.datasets.samples.data import Mode, SampleKind
from cdlab.datasets.samples.source import LabelledArray, as_labelled
from cdlab.solvers.core.arrays import Array, as_dense
from cdlab.solvers.core.validation import require_choice

KINDS = ("images", "curves", "table")

_MOST_SERIES, _MOST_VALUES = 100, 300_000  # in the sample from which γ is estimated
_LEAST_POINTS = 16  # of a curve. Fewer values may lie in order by chance
_LEAST_SIDE = 5  # of an image. A shorter row has no lags between 1 and its length
_COMPARED_LAGS = 7  # within a row, whose median γ is compared with that of the pixel below
_PIXEL_BELOW = 0.7  # the ratio of those two: up to 0.6 in the images above, and from 0.8 otherwise
# A curve has γ(1) below the first of these. Or γ(1) is below the second and still rises at
# _FURTHER_LAG, unlike in a table that is sorted by class.
_SMOOTH, _ROUGH, _FURTHER_LAG = 0.1, 0.5, 4
# A few profiles of one mode fit fluorescence spectra to 1%, and pictures to 11% or worse.
_FEW_PROFILES, _WELL_FITTED = 6, 0.05
_BARCODE = re.compile(r"[ACGT]{8,}")  # single-cell data name their samples so


class SampleGuess(NamedTuple):
    """What `guess_samples` takes an array for.

    Attributes
    ----------
    kind : {"images", "curves", "table"}
        What the samples are.
    sample_axis : int
        The axis that counts the samples: 0 if each is a row, and 1 if each is a column.
    reason : str
        Why this kind was chosen, as a clause. It is empty if the kind was given.

    Examples
    --------
    >>> from cdlab.datasets import guess_samples
    >>> guess_samples([[1, 0, 2], [0, 3, 1]])
    SampleGuess(kind='table', sample_axis=0, reason='its values lie in no smooth order')
    """

    kind: SampleKind
    sample_axis: int
    reason: str


def guess_samples(data: Any, kind: SampleKind | None = None) -> SampleGuess:
    """Guess whether data are images, curves or a table, and along which axis the samples lie.

    Parameters
    ----------
    data : Matrix, data frame, array_like or sparse matrix
        What `read_matrix` gave, or an array with two or three modes.
    kind : {"images", "curves", "table"}, optional
        The kind, if it is known. Then only the axis is guessed.

    Returns
    -------
    SampleGuess
        The kind with its reason, and the axis.

    Raises
    ------
    InputError
        If the array is empty, has an infinite entry, or has neither two nor three modes.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.datasets import guess_samples
    >>> peaks = np.exp(-((np.arange(200.0)[:, None] - [50, 90, 140]) ** 2) / 100)
    >>> guess_samples(peaks)[:2]
    ('curves', 1)
    """
    array, reason = as_labelled(data), ""
    if kind is None:
        kind, reason = _kind_of_matrix(array) if len(array.modes) == 2 else _kind_of_tensor(array)
    require_choice(kind, "kind", KINDS)
    return SampleGuess(kind, _sample_axis(array, kind), reason)


def _kind_of_matrix(array: LabelledArray) -> tuple[SampleKind, str]:
    if not isinstance(array.values, np.ndarray):
        return "table", "it is sparse"
    if all(map(_has_words, array.modes)) and not any(map(_is_numbered, array.modes)):
        return "table", "its rows and columns have names"
    if any(_holds_images(array, axis) for axis in (0, 1)):
        return "images", "its values are close to their neighbours in two directions"
    if _curve_axes(array):
        return "curves", "its values change smoothly in one direction"
    return "table", "its values lie in no smooth order"


def _kind_of_tensor(array: LabelledArray) -> tuple[SampleKind, str]:
    across = _other_axes(array, _sample_axis(array, "curves"))
    if any(array.modes[axis].positions is not None for axis in across):
        return "curves", "the file gives an axis for its modes"
    values = as_dense(array.values)
    is_whole = not np.isnan(values).any()
    if is_whole and not all(_has_few_profiles(array, axis) for axis in across):
        in_rows, in_columns = values.reshape(len(values), -1), values.reshape(-1, values.shape[2])
        if _holds_images(as_labelled(in_rows), 1) or _holds_images(as_labelled(in_columns), 0):
            return "images", "its slices look like pictures"
    if any(_semivariogram(_series(array, axis), 1) < _ROUGH for axis in across):
        return "curves", "its values change smoothly along a mode"
    return "table", "its values lie in no smooth order"


def _sample_axis(array: LabelledArray, kind: SampleKind) -> int:
    modes = array.modes
    if kind == "images":
        require_at_most(math.prod(array.values.shape), MAX_ENTRIES, "pixels for images")
        pixels = np.maximum(np.nan_to_num(as_dense(array.values)), 0)
        return 0 if image_layouts(pixels)[0].in_rows else len(modes) - 1
    if len(modes) == 3:
        # The samples have no axis in the file, follow each other least smoothly, and are fewest.
        def order(axis: int) -> tuple[bool, bool, int]:
            return modes[axis].positions is not None, _is_smooth(array, axis), modes[axis].size

        return min(range(3), key=order)
    if kind == "curves":
        along = _curve_axes(array) or [0, 1]
        return 1 - max(along, key=lambda k: (modes[k].positions is not None, modes[k].size, k))
    for axis, mode in enumerate(modes):
        if mode.labels and all(_BARCODE.search(label) for label in mode.labels):
            return axis
    if modes[1].labels and not modes[0].labels and not _is_numbered(modes[1]):
        return 0  # a header over rows without names, as in a data frame
    return 0 if modes[0].size <= modes[1].size else 1


def _other_axes(array: LabelledArray, axis: int) -> list[int]:
    return [other for other in range(len(array.modes)) if other != axis]


def _has_words(mode: Mode) -> bool:
    return bool(mode.labels) and mode.positions is None


def _is_numbered(mode: Mode) -> bool:
    """Do the labels differ only in their digits, as pixel0, pixel1 or 400 nm, 402 nm do?"""
    return len({re.sub(r"[\d.]+", "", label) for label in mode.labels}) == 1


def _may_be_ordered(mode: Mode) -> bool:
    return not _has_words(mode) or _is_numbered(mode)


def _curve_axes(array: LabelledArray) -> list[int]:
    """The axes along which curves may run. With an axis from the file, they may be rough."""

    def has_curves(axis: int, mode: Mode) -> bool:
        if mode.positions is not None and mode.size >= _LEAST_POINTS:
            return _semivariogram(_series(array, axis), 1) < _ROUGH
        return _may_be_ordered(mode) and _is_smooth(array, axis)

    return [axis for axis, mode in enumerate(array.modes) if has_curves(axis, mode)]


def _is_smooth(array: LabelledArray, axis: int) -> bool:
    if array.modes[axis].size < _LEAST_POINTS:
        return False
    series = _series(array, axis)
    near, further = _semivariogram(series, 1), _semivariogram(series, _FURTHER_LAG)
    return near < _SMOOTH or near < _ROUGH * min(1.0, further)


def _holds_images(array: LabelledArray, axis: int) -> bool:
    """Do flattened images run along this axis?"""
    pixels, count = array.modes[axis].size, array.modes[1 - axis].size
    if count > MAX_IMAGES or not _may_be_ordered(array.modes[axis]):
        return False
    series = _series(array, axis)
    if np.isnan(series).any():
        return False
    longest = min(math.isqrt(MAX_ASPECT_RATIO * pixels), pixels // _LEAST_SIDE)
    for width in range(_LEAST_SIDE, longest + 1):
        if pixels % width == 0 and pixels // width <= MAX_ASPECT_RATIO * width:
            lags = np.unique(np.linspace(2, width - 2, _COMPARED_LAGS).astype(int))
            within = float(np.median([_semivariogram(series, lag) for lag in lags]))
            if _semivariogram(series, width) < _PIXEL_BELOW * min(within, 1.0):
                return True
    return False


def _has_few_profiles(array: LabelledArray, axis: int) -> bool:
    """Is the unfolding along this axis close to a matrix of low rank?"""
    squares = np.linalg.svd(_some_fibres(array, axis), compute_uv=False) ** 2
    rank = max(1, min(_FEW_PROFILES, len(squares) // 4))  # far below the full rank
    return bool(squares[rank:].sum() <= _WELL_FITTED**2 * squares.sum())


def _some_fibres(array: LabelledArray, axis: int) -> Array:
    """A seeded sample of the vectors that run along this axis, one in each row."""
    values, length = array.values, array.modes[axis].size
    others = [array.modes[other].size for other in _other_axes(array, axis)]
    count = min(math.prod(others), _MOST_SERIES, 1 + _MOST_VALUES // length)
    chosen = np.random.default_rng(0).choice(math.prod(others), count, replace=False)
    if isinstance(values, np.ndarray):
        fibres = np.moveaxis(values, axis, -1)[np.unravel_index(chosen, others)]
    else:
        fibres = as_dense(values[chosen]) if axis else as_dense(values[:, chosen]).T
    return np.asarray(fibres / (np.abs(np.nan_to_num(fibres)).max() or 1.0))


def _series(array: LabelledArray, axis: int) -> Array:
    """Those of the sampled vectors that vary, each with a variance of 1."""
    fibres = _some_fibres(array, axis)
    fibres = fibres[~np.isnan(fibres).all(axis=1)]
    spreads = np.nanstd(fibres, axis=1)
    return np.asarray(fibres[spreads > 0] / spreads[spreads > 0, None])


def _semivariogram(series: Array, lag: int) -> float:
    """γ(lag). Without any pair of values it is 1, as for values in no order."""
    squares = (series[:, lag:] - series[:, :-lag]) ** 2
    squares = squares[~np.isnan(squares)]
    return float(squares.mean()) / 2 if squares.size else 1.0

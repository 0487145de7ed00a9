"""Which ways a matrix can hold images, and which of them look like pictures.

Read in its true shape, an image is smooth: each pixel is close to its neighbours. In any other
shape its rows are misaligned. So the layouts are ranked by smoothness on a sample of the images.
The thresholds are rules of thumb, which find the true layouts of the ORL and CBCL faces, the
swimmers, the cartoons and scikit-learn's digits in tests/datasets/faces/test_layouts.py.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.validation import require_finite

_MOST_IMAGES, _MOST_PIXELS = 100, 300_000  # in the sample that a layout is judged by
_CHANCE_SMOOTHNESS = 0.1  # up to this, it counts as none
# In a narrower strip, the pixel "below" is a near neighbour in the true row, and looks as smooth.
MAX_ASPECT_RATIO = 6
_CLEARLY_SMALLER = 0.75  # the ratio of two asymmetries, below which they do not count as equal
_STANDARD_ERRORS = 2  # an asymmetry within this many may be chance
_BLANK = 1e-9  # an image whose pixels differ by less has no variance to divide by


class Layout(NamedTuple):
    """One way to read images from a matrix, as the arguments of `images_from_matrix`.

    Attributes
    ----------
    shape : tuple of int
        An image's (height, width).
    by_column : bool
        Whether each image is stored column by column, as in MATLAB.
    in_rows : bool
        Whether each image is a row of the matrix, and not a column.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.datasets import Layout
    >>> Layout((2, 2), by_column=True, in_rows=True).cut(np.array([[1, 2, 3, 4]])).tolist()
    [[[1, 3], [2, 4]]]
    """

    shape: tuple[int, int]
    by_column: bool
    in_rows: bool

    def cut(self, matrix: Array) -> Array:
        """Cut a matrix into images in this layout.

        Parameters
        ----------
        matrix : ndarray
            The pixels, 2-D or 3-D.

        Returns
        -------
        ndarray of shape (count, height, width)
            The images, unscaled. They share the matrix's memory where NumPy can avoid a copy.
        """
        if matrix.ndim == 3:
            return matrix.transpose(2, 0, 1) if self.by_column else matrix
        flat, (height, width) = matrix if self.in_rows else matrix.T, self.shape
        if flat.shape[1] != height * width:
            raise InputError(
                f"A {height} × {width} image has {height * width} pixels, but the matrix is "
                f"{matrix.shape[0]} × {matrix.shape[1]}."
            )
        if self.by_column:
            return flat.reshape(-1, width, height).mT
        return flat.reshape(-1, height, width)


def image_layouts(matrix: Array, *, by_column: bool = False) -> list[Layout]:
    """List the ways to read images from an array, the one with the smoothest images first.

    An image is as smooth lying on its side. Of such a pair of layouts, the one whose left mirrors
    its right comes first, as with faces.

    Parameters
    ----------
    matrix : ndarray
        Non-negative pixels, 2-D or 3-D.
    by_column : bool, default False
        Prefer MATLAB's order, column by column, where the pictures do not decide.

    Returns
    -------
    list of Layout
        Every layout that fits the array's shape.

    Raises
    ------
    InputError
        If the array is empty, or an entry is negative or not finite.

    Examples
    --------
    >>> from cdlab.datasets import image_layouts, make_swimmers
    >>> image_layouts(make_swimmers().matrix)[0]
    Layout(shape=(26, 15), by_column=False, in_rows=False)
    """
    require_images(matrix)
    if matrix.ndim == 3:
        first, second, third = matrix.shape
        stacks = [Layout((second, third), False, True), Layout((first, second), True, False)]
        stacks = stacks[::-1] if by_column else stacks
        return sorted(stacks, key=lambda layout: -_smoothness(matrix, layout))
    layouts = []
    moments = [(matrix.mean(axis), matrix.std(axis) / matrix.shape[axis] ** 0.5) for axis in (1, 0)]
    for by_row in sorted(
        row_major_layouts(matrix), key=lambda layout: -_smoothness(matrix, layout)
    ):
        mean, error = moments[by_row.in_rows]
        pair = [by_row, Layout((by_row.shape[1], by_row.shape[0]), True, by_row.in_rows)]
        is_turned = _lies_on_its_side(mean.reshape(by_row.shape), float(error.sum()), by_column)
        layouts += pair[::-1] if is_turned else pair
    return layouts


def require_images(matrix: Array) -> None:
    require_finite(matrix, "The matrix")
    if not matrix.size or matrix.ndim not in (2, 3):
        raise InputError(f"Images need a 2-D or 3-D array, but its shape is {matrix.shape}.")
    if matrix.min() < 0:
        raise InputError(f"{(matrix < 0).sum():,} entries are negative, but NMF needs pixels ≥ 0.")


def row_major_layouts(matrix: Array) -> list[Layout]:
    """The layouts that read each image row by row, the squarest first."""
    layouts = {
        Layout((height, pixels // height), False, in_rows)
        for in_rows, pixels in zip((False, True), matrix.shape, strict=True)
        for side in range(1, math.isqrt(pixels) + 1)
        if pixels % side == 0
        for height in (side, pixels // side)
    }
    return sorted(layouts, key=lambda L: (max(L.shape) / min(L.shape), L.in_rows, -L.shape[0]))


def _smoothness(matrix: Array, layout: Layout) -> float:
    """How well pixels continue in their best direction: 1 at most, and 0 for noise.

    One direction is enough, or a drawing of thin lines would be as rough as its scrambled pixels.
    Blank and repeated images count as zero. A matrix read the wrong way round has many: one for
    each pixel of the background, and for each pixel that changes together with another.
    """
    if min(layout.shape) < 2 or max(layout.shape) > MAX_ASPECT_RATIO * min(layout.shape):
        return 0.0
    axis = 0 if layout.in_rows else -1
    count = matrix.shape[axis]
    size = min(count, _MOST_IMAGES, 1 + _MOST_PIXELS // math.prod(layout.shape))
    chosen = np.random.default_rng(0).choice(count, size, replace=False)
    images = layout.cut(matrix.take(chosen, axis))
    images = images / (float(images.max()) or 1.0)
    distinct = np.array(list({image.tobytes(): image for image in images}.values()))
    varied = distinct[np.ptp(distinct, axis=(1, 2)) > _BLANK]
    padded = np.pad(varied, ((0, 0), (1, 1), (1, 1)), "reflect")
    # The images shifted to each place k of a 3 × 3 window, which is opposite the place 8 − k.
    shifted = sliding_window_view(padded, layout.shape, (1, 2))
    steps = (shifted.reshape(len(varied), 9, *layout.shape) - varied[:, None]) ** 2
    roughness = (steps[:, :4] + steps[:, :4:-1]).min(axis=1)
    each = 1 - roughness.mean(axis=(1, 2)) / varied.var(axis=(1, 2))
    smoothness = float(each.sum()) / len(images)
    return smoothness if smoothness > _CHANCE_SMOOTHNESS else 0.0


def _lies_on_its_side(mean: Array, chance: float, otherwise: bool) -> bool:
    """Is the mean image more symmetric from top to bottom than from left to right?

    `chance` is its standard error, summed over its pixels. In doubt, the answer is `otherwise`.
    """
    across, down = (float(np.abs(mean - np.flip(mean, axis)).sum()) for axis in (1, 0))
    worse = max(across, down)
    if worse <= _STANDARD_ERRORS * chance or min(across, down) > _CLEARLY_SMALLER * worse:
        return otherwise
    return down < across

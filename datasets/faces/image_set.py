"""Grey images of one size, and their passage to and from a matrix."""

import math
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from cdlab.datasets.faces.layouts import Layout, require_images, row_major_layouts
from cdlab.datasets.limits import MAX_IMAGES, require_at_most
from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.printing import printable_repr
from cdlab.solvers.core.validation import as_count

# A matrix whose largest value lies in this range has 8-bit pixels, of which 255 is white.
_BYTE_RANGE = (100, 255.0)


@printable_repr
@dataclass(frozen=True, eq=False)
class ImageSet:
    """Grey images of one size.

    Parameters
    ----------
    images : ndarray of shape (count, height, width)
        The pixels, from 0 for black to 1 for white.
    names : tuple of str, optional
        The name of each image's file.
    notes : tuple of str, optional
        What was skipped, changed or guessed in reading them.
    credit : str, optional
        Whom to credit for a published set.

    Attributes
    ----------
    shape : tuple of int
        An image's (height, width).
    matrix : ndarray of shape (height·width, count)
        M for `factorize`, with an image in each column, row by row.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.datasets import ImageSet
    >>> faces = ImageSet(np.zeros((5, 4, 2)))
    >>> faces.matrix.shape, faces.reduced(2).shape
    ((8, 5), (2, 1))
    """

    images: Array
    names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    credit: str = ""

    @property
    def shape(self) -> tuple[int, int]:
        return self.images.shape[1], self.images.shape[2]

    @property
    def matrix(self) -> Array:
        """M for `factorize`: an image in each column, row by row."""
        return self.images.reshape(len(self.images), -1).T

    def reduced(self, max_side: int) -> "ImageSet":
        """Shrink the images by averaging.

        Parameters
        ----------
        max_side : int
            The most pixels on either side. Smaller images stay as they are.

        Returns
        -------
        ImageSet
            The same images, in the same proportions.
        """
        height, width = fitted_shape(self.shape, as_count(max_side, "max_side", least=1))
        if (height, width) == self.shape:
            return self
        small = [
            Image.fromarray(image.astype(np.float32)).resize((width, height), Image.Resampling.BOX)
            for image in self.images
        ]
        return replace(self, images=np.clip(np.array(small, float), 0, 1))


def fitted_shape(shape: tuple[int, int], max_side: int | None) -> tuple[int, int]:
    """The shape, shrunk in proportion so that neither side is longer than `max_side`."""
    factor = min(1.0, (max_side or math.inf) / max(shape))
    return max(1, round(shape[0] * factor)), max(1, round(shape[1] * factor))


def shrinking_note(before: tuple[int, ...], after: tuple[int, int]) -> str:
    return (
        f"The images were shrunk from {before[0]:,} × {before[1]:,} to {after[0]} × {after[1]} "
        "pixels, by averaging."
    )


def white_level(top: float) -> float:
    """The value that stands for white, in images whose largest value is `top`."""
    dim, white = _BYTE_RANGE
    return 1.0 if top <= 1 else white if dim < top <= white else top


def images_from_matrix(
    matrix: Array,
    shape: tuple[int, int] | None = None,
    *,
    by_column: bool = False,
    invert: bool = False,
    in_rows: bool | None = None,
) -> ImageSet:
    """Cut a matrix into images, or take a 3-D array as a stack of them.

    Values up to 1 are kept. Otherwise they are divided by 255 if the largest is above 100 and at
    most 255, and else by the largest.

    Parameters
    ----------
    matrix : ndarray
        Non-negative pixels: 2-D with an image in each column or row, or (count, height, width).
    shape : tuple of int, optional
        An image's (height, width). By default the squarest is taken, with a note. `image_layouts`
        makes a better guess.
    by_column : bool, default False
        Read each image column by column, as MATLAB stores it. A 3-D array is then
        (height, width, count).
    invert : bool, default False
        Swap black and white.
    in_rows : bool, optional
        Whether an image is a row of the matrix. It matters only if both sides fit the shape.

    Returns
    -------
    ImageSet
        The images, with values from 0 to 1.

    Raises
    ------
    InputError
        If an entry is negative or not finite, or neither side of the matrix fits the shape.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.datasets import images_from_matrix
    >>> images_from_matrix(np.ones((6, 10)), (2, 3)).images.shape
    (10, 2, 3)
    """
    require_images(matrix)
    notes: tuple[str, ...] = ()
    if shape is None and matrix.ndim == 2:
        shape = next(
            layout for layout in row_major_layouts(matrix) if in_rows in (None, layout.in_rows)
        ).shape
        notes = (f"The shape {shape[0]} × {shape[1]} is a guess. See image_layouts for others.",)
    height, width = shape or (0, 0)
    in_rows = len(matrix) != height * width if in_rows is None else in_rows
    images = Layout((height, width), by_column, in_rows).cut(matrix)
    require_at_most(len(images), MAX_IMAGES, "images")
    images = images / white_level(float(images.max()))
    return ImageSet(np.ascontiguousarray(1 - images if invert else images), notes=notes)

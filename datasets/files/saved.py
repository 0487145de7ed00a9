"""The NPZ in which a problem and its solutions are taken away, and which opens again.

Format 1 holds `cdlab_format` (1), the problem's arrays under the solvers' names for them, and each
method's answer as `x_<method>` and `y_<method>`, or `X_<method>` and `Y_<method>`. A factorization
has `M`, with an image in each column, row by row, and `image_shape`.
"""

import io
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from cdlab.datasets.files.found import Found
from cdlab.solvers import InputError

FORMAT_VERSION = 1
_VERSION_KEY = "cdlab_format"


def save_npz(arrays: Mapping[str, ArrayLike]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **{_VERSION_KEY: FORMAT_VERSION, **arrays})
    return buffer.getvalue()


def check_version(found: Found) -> None:
    """Take the version out of the arrays. This is where a later format will migrate this one."""
    version = found.arrays.pop(_VERSION_KEY, None)
    if version is not None and version.tolist() != FORMAT_VERSION:
        raise InputError(
            f"The file was saved in cdlab's format {version.max(initial=0):g}, and this version "
            f"reads format {FORMAT_VERSION}. Upgrade cdlab to open it."
        )

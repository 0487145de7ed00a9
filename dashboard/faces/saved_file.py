"""The NPZ that the Faces page and `cdlab factorize` save, and what it states when it is read again.

docs/faces.md lists its arrays. This module needs no Streamlit.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cdlab.dashboard.faces.fitting.models import Fit
from cdlab.datasets import Matrix, SampleGuess, Samples
from cdlab.solvers import TensorResult, as_parts


def saved_arrays(samples: Samples, fits: Mapping[str, Fit]) -> dict[str, Any]:
    """The file's contents, for the fits by their methods' names."""
    arrays: dict[str, Any] = {"M": samples.stack if samples.is_tensor else samples.matrix}
    if samples.kind == "images":
        arrays["image_shape"] = np.array(samples.shape)
        arrays |= {"file_order": samples.file_order} if samples.by_column else {}
    else:
        arrays["is_curves"] = np.array(samples.kind == "curves")
    # The modes in the order of M's axes. The pixels of images have no names.
    modes = samples.modes if samples.is_tensor else (samples.modes[1], samples.modes[0])
    for name, mode in zip(("row_names", "column_names", "slice_names"), modes, strict=False):
        arrays |= {name: np.array(mode.labels)} if mode.labels else {}
    for method, fit in fits.items():
        arrays |= {f"{name}_{method}": array for name, array in _as_shown(fit).items()}
    return arrays


def saved_kind(matrix: Matrix, saved: Mapping[str, Any]) -> SampleGuess | None:
    """The kind and the samples' axis, if the matrix is the M of these saved arrays."""
    if matrix.name != "M" or not saved.keys() & {"image_shape", "is_curves"}:
        return None
    kind: Any = "curves" if np.any(saved.get("is_curves")) else "table"
    kind = "images" if "image_shape" in saved else kind
    return SampleGuess(kind, int(matrix.values.ndim == 2), "the saved file says so")


def saved_shape(saved: Mapping[str, Any]) -> tuple[int, ...]:
    """The images' height and width, or () if the arrays do not state them."""
    return tuple(np.nan_to_num(np.ravel(saved.get("image_shape", ()))).astype(int).tolist())


def _as_shown(fit: Fit) -> dict[str, Any]:
    """A fit's arrays, in which column k − 1 is the page's basis k, with the page's scale."""
    parts = as_parts(fit)
    arrays = {"X": parts.bases, "Y": parts.weights, "shares": parts.shares, "order": parts.order}
    if isinstance(fit, TensorResult):
        arrays["weights"] = fit.weights[parts.order]
        for name, factor in zip("UVW", fit.factors, strict=True):
            arrays[name] = factor[:, parts.order]
    return arrays

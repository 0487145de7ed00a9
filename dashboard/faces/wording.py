"""A factorization's `message` in the terms of the user's data, for pages, reports and commands."""

from cdlab.dashboard.faces.fitting.models import Fit
from cdlab.datasets import Samples
from cdlab.solvers import NmfResult
from cdlab.solvers.nmf.losses.target import slice_name


def labelled_message(fit: Fit, samples: Samples) -> str:
    """With the file's label for a dominant slice. The solver's rows may be the file's columns."""
    if fit.dominant_slice is None:
        return fit.message
    mode, index = fit.dominant_slice
    if isinstance(fit, NmfResult):
        modes, label = 2, _sample(samples, index) if mode else _feature(samples, index)
    else:
        modes, label = len(fit.factors), _entry(samples, mode, index)
    return fit.message.replace(slice_name(modes, mode, index), label, 1)


def _sample(samples: Samples, index: int) -> str:
    return f"{samples.nouns[0]} {samples.modes[0].label(index)}"


def _feature(samples: Samples, index: int) -> str:
    if samples.kind == "images":
        row, column = divmod(index, samples.shape[1])
        return f"the pixel in row {row + 1} and column {column + 1}"
    return f"feature {samples.modes[1].label(index)}"


def _entry(samples: Samples, mode: int, index: int) -> str:
    """Of a tensor, whose first mode runs over the samples."""
    if mode == 0:
        return _sample(samples, index)
    return f"entry {samples.modes[mode].label(index)} of {samples.modes[mode].name}"

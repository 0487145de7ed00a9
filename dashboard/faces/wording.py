"""A factorization's `message` in the terms of the user's data, for pages, reports and commands."""

from cdlab.dashboard.faces.fitting.models import Fit
from cdlab.datasets import Samples
from cdlab.solvers import NmfResult


def labelled_message(fit: Fit, samples: Samples) -> str:
    """With the file's label for a dominant slice. The solver's rows may be the file's columns."""
    if fit.dominant_slice is None:
        return fit.message
    mode, index = fit.dominant_slice
    if not isinstance(fit, NmfResult):
        name, label = f"slice {index} of mode {mode}", _entry(samples, mode, index)
    elif mode == 0:
        name, label = f"row {index}", _feature(samples, index)
    else:
        name, label = f"column {index}", _sample(samples, index)
    return fit.message.replace(name, label, 1)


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

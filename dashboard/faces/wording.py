"""A factorization's `message` in the terms of the user's data, for pages, reports and commands."""

import re

from cdlab.dashboard.faces.fitting.models import Fit
from cdlab.datasets import Samples

_DOMINANT = re.compile(r"\b(row|column|slice) (\d+)(?: of mode (\d))?(?= dwarfs)")


def is_dominated(fit: Fit) -> bool:
    """Did the fit stall because one slice of the data is far larger than the rest?"""
    return bool(_DOMINANT.search(fit.message))


def labelled_message(fit: Fit, samples: Samples) -> str:
    """With the file's label for that slice. The solver's rows may be the file's columns."""

    def by_label(match: re.Match[str]) -> str:
        index, mode = int(match[2]), int(match[3] or match[1] == "row")
        if mode == 0:
            return f"{samples.nouns[0]} {samples.modes[0].label(index)}"
        if samples.kind == "images" and match[1] == "row":
            row, column = divmod(index, samples.shape[1])
            return f"the pixel in row {row + 1} and column {column + 1}"
        label = samples.modes[mode].label(index)
        return f"entry {label} of {samples.modes[mode].name}" if match[3] else f"feature {label}"

    return _DOMINANT.sub(by_label, fit.message)

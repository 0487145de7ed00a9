"""Find the labels of a matrix's rows and columns among the other things in its files.

A list of names, or a vector that rises or falls as wavelengths do, belongs to the mode that has
its length. The first row or column of a table may be such a vector too.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cdlab.datasets.files.found import Contents
from cdlab.datasets.files.tables import headers
from cdlab.datasets.files.tables.numbers import parse_number
from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array

Labels = tuple[str, ...]

MODES = ("rows", "columns", "slices")
# Where two modes have one length, only a list's name can tell which it labels.
_NAMES_BY_MODE = (
    re.compile(r"(?<![a-z])row|features|genes", re.IGNORECASE),
    re.compile(r"(?<![a-z])col(?!l|o)|barcodes", re.IGNORECASE),
)
_OF_10X = re.compile(r"(?:features|genes|barcodes)\.tsv", re.IGNORECASE)
_PROSE = re.compile(r"readme|comment|descr|note|info|help|eval", re.IGNORECASE)
_AXIS_HEADING = re.compile(
    r"wave.?(?:length|number)|raman.?shift|frequency|energy|m/z|theta|λ|θ"
    r"|(?<![a-z])(?:time|shift|nm|ppm|k?hz|k?ev|cm\^?[-−⁻][1¹]|1/cm)(?![a-z])",
    re.IGNORECASE,
)
# R puts an X before a heading that is a number, and people put a unit after it.
_DECORATED = re.compile(r"(X?)([-−+]?[\d.,]+(?:[eE][-+]?\d+)?) ?((?:[^\W\d]|°).*)?")
_SHORTEST_AXIS = 4  # three values are in order by a chance of one in three


def spelled(values: Array) -> Labels:
    return tuple(f"{value:.15g}" for value in values)


def positions(labels: Sequence[str]) -> Array | None:
    """The labels as numbers, if they all are, and rise or fall."""
    parts = [match for label in labels if (match := _DECORATED.fullmatch(label))]
    if len(labels) < 2 or len(parts) < len(labels) or len({(p[1], p[3]) for p in parts}) > 1:
        return None
    for decimal in ".,":
        numbers = np.array([parse_number(part[2], decimal) for part in parts], float)
        if headers.is_strictly_monotone(numbers):
            return None if parts[0][1] and headers.counts_up(numbers) else numbers
    return None


def first_is_axis(matrix: Array, heading: str, option: str) -> bool:
    """Is the first column an axis? For the first row, pass the transpose and the option "header".

    It is if it runs in order under a heading such as "wavelength". If it alone runs in order, and
    that is unlikely to be chance, the caller is asked.
    """
    first = matrix[:, 0]
    if matrix.shape[1] < 2 or len(first) < 2 or not headers.is_strictly_monotone(first):
        return False
    if _AXIS_HEADING.search(heading):
        return True
    unlikely = len(first) >= headers.LONG_AXIS or (
        len(first) >= _SHORTEST_AXIS and headers.is_evenly_spaced(first)
    )
    if unlikely and not any(map(headers.is_strictly_monotone, matrix.T[1:])):
        shown = ", ".join(spelled(first[:3]))
        raise headers.ask(option, f"runs {shown}, …, unlike the others, so it may be an axis")
    return False


def labels_beside(
    contents: Contents, shape: tuple[int, ...], wanted: list[int], notes: list[str]
) -> dict[int, tuple[str, Labels]]:
    """By mode, of those `wanted`, the name of the list or vector that fits, and its labels."""
    found: dict[int, tuple[str, Labels]] = {}
    for name, labels in _candidates(contents):
        modes = [mode for mode, extent in enumerate(shape) if extent == len(labels)]
        is_file = name in contents.name_lists and "." in name
        if headed := not modes and is_file and not _OF_10X.search(name):
            modes = [mode for mode, extent in enumerate(shape) if extent == len(labels) - 1]
        if len(modes) > 1:
            modes = [m for m in modes[:2] if m < 2 and _NAMES_BY_MODE[m].search(name)] or modes
        size = " × ".join(f"{extent:,}" for extent in shape)
        if not modes and is_file:
            cause = f"{name} has {len(labels):,} names, but the matrix is {size}."
            if _OF_10X.search(name):
                raise InputError(f"{cause} The files do not belong together.")
            notes.append(f"{cause} They were not used.")
        elif len(modes) > 1:
            notes.append(f"{name} was not used for labels, since it fits several sides of {size}.")
        elif modes and modes[0] in wanted and modes[0] not in found:
            found[modes[0]] = name, labels[headed:]
            rest = ", without its first line" * headed
            notes.append(f"Took the labels of the {MODES[modes[0]]} from {name}{rest}.")
    return found


def _candidates(contents: Contents) -> Iterator[tuple[str, Labels]]:
    """First the lists with the fewest repeats, which are names and not classes."""
    lists = {name: own for name, own in contents.name_lists.items() if not _PROSE.match(name)}
    yield from sorted(lists.items(), key=lambda pair: len(pair[1]) - len(set(pair[1])))
    for name, array in contents.arrays.items():
        if _is_vector(array) and headers.is_strictly_monotone(array.ravel()):
            yield name, spelled(array.ravel())


def _is_vector(array: Any) -> bool:
    return (
        isinstance(array, np.ndarray)
        and array.size == max(array.shape, default=0) >= _SHORTEST_AXIS
    )

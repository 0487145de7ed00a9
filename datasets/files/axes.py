"""Find the labels of a matrix's rows and columns among the other things in its files.

A list of names, or a vector that rises or falls as wavelengths do, belongs to the mode that has
its length. The first row or column of a table may be such a vector too.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from cdlab.datasets.files.found import Contents, Found, Labels
from cdlab.datasets.files.tables import headers
from cdlab.datasets.files.tables.numbers import parse_number
from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array

MODES = ("rows", "columns", "slices")
# Where a list's length fits two modes, with or without a heading, its name tells which it labels.
_NAMES_BY_MODE = (
    re.compile(r"(?<![a-z])row|features|genes", re.IGNORECASE),
    re.compile(r"(?<![a-z])col(?!l|o)|barcodes", re.IGNORECASE),
    re.compile(r"slice", re.IGNORECASE),
)
_HEADING = re.compile(r"x|0|(?:name|title|label|term|word|gene|barcode|id)s?", re.IGNORECASE)
_OF_10X = re.compile(r"(?:features|genes|barcodes)\.tsv", re.IGNORECASE)
_PROSE = re.compile(r"readme|comment|descr|note|info|help|eval", re.IGNORECASE)
# R puts an X before a heading that is a number, and people put a unit after it.
_DECORATED = re.compile(r"(X?)([-−+]?[\d.,]+(?:[eE][-+]?\d+)?) ?((?:[^\W\d]|°).*)?")
_SHORTEST_AXIS = 4  # three values are in order by a chance of one in three


def spelled(values: Array) -> Labels:
    return tuple(f"{value:.15g}" for value in values)


def positions(labels: Sequence[str]) -> Array | None:
    """The labels as numbers, if they all are, and rise or fall."""
    plain = (unicodedata.normalize("NFKC", label) for label in labels)
    parts = [match for label in plain if (match := _DECORATED.fullmatch(label))]
    if len(labels) < 2 or len(parts) < len(labels) or len({(p[1], p[3]) for p in parts}) > 1:
        return None
    for decimal in ".,":
        numbers = np.array([parse_number(part[2], decimal) for part in parts], float)
        if headers.is_strictly_monotone(numbers):
            return None if parts[0][1] and headers.counts_up(numbers) else numbers
    return None


def is_named_axis(values: Array, heading: str) -> bool:
    named = len(values) >= headers.FEWEST_ROWS and headers.AXIS_HEADING.search(heading)
    return bool(named) and headers.is_strictly_monotone(values)


def ask_about_axes(values: Array, labels: tuple[Labels, ...], settled: Collection[str]) -> None:
    """Raise if a table's side has no labels, and only its first row or column runs in order."""
    for option, lines, own in (("header", values, labels[1]), ("index", values.T, labels[0])):
        first = lines[0]
        if own or option in settled or len(lines) < 2 or not headers.is_strictly_monotone(first):
            continue
        by_chance = len(first) < _SHORTEST_AXIS or (
            len(first) < headers.LONG_AXIS and not headers.is_evenly_spaced(first)
        )
        if not by_chance and not any(map(headers.is_strictly_monotone, lines[1:])):
            shown = ", ".join(spelled(first[:3]))
            raise headers.ask(option, f"runs {shown}, …, unlike the others, so it may be an axis")


def labels_beside(
    contents: Contents, shape: tuple[int, ...], wanted: list[int], notes: list[str]
) -> dict[int, tuple[str, Labels]]:
    """By mode, of those `wanted`, the name of the list or vector that fits, and its labels."""
    found: dict[int, tuple[str, Labels]] = {}
    size = " × ".join(f"{extent:,}" for extent in shape)
    for name, labels in _candidates(contents):
        is_file = isinstance(contents, Found) and name in contents.list_files
        extra = (0, 1) if is_file and not _OF_10X.search(name) else (0,)
        fitting = [mode for mode, extent in enumerate(shape) if len(labels) - extent in extra]
        stem = name.rpartition("/")[2]
        named = [mode for mode in fitting if _NAMES_BY_MODE[mode].search(stem)]
        free = [mode for mode in named or fitting if mode in wanted and mode not in found]
        modes = [mode for mode in free if shape[mode] == len(labels)]
        below = [mode for mode in free if mode not in modes]
        if headed := bool(below) and (not modes or bool(_HEADING.fullmatch(labels[0]))):
            modes = below
        if len(modes) == 1:
            found[modes[0]] = name, labels[headed:]
            rest = ", without its first line" * headed
            notes.append(f"Took the labels of the {MODES[modes[0]]} from {name}{rest}.")
        elif modes:
            notes.append(f"{name} was not used for labels, since it fits several sides of {size}.")
        elif is_file and named and not _OF_10X.search(name):
            notes.append(f"{name} was not used, since the {MODES[named[0]]} have other labels.")
        elif is_file:
            counts = f"{name} has {len(labels):,} names, and the matrix is {size}."
            if _OF_10X.search(name):
                raise InputError(f"{counts} Its lists of names do not fit it.")
            notes.append(f"{counts} They were not used.")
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

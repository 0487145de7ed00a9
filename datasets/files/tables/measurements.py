"""Tell a table's measurements from the columns of numbers that only describe its rows.

Such a column is usually far larger than the data, so a factorization would fit little else.
"""

import re

import numpy as np
from numpy.typing import NDArray

from cdlab.datasets.files import axes
from cdlab.datasets.files.errors import listed
from cdlab.datasets.files.tables import headers
from cdlab.datasets.files.tables.kinds import Column

_TOTAL = re.compile(r"(?:grand |row ?)?(?:totals?|sums?|summe)|all", re.IGNORECASE)
_TOTAL_ROUNDING = 0.01  # relative, since the terms are often printed with few digits
_CHROMOSOME = re.compile(r"chr(?:om(?:osome)?)?", re.IGNORECASE)
_POSITION = re.compile(r"(?:chrom)?(?:start|end)|stop|length|pos(?:ition)?", re.IGNORECASE)
_MOST_PROPERTIES = 0.25  # as a share of the columns. With more, the axis is not the table's


def measurements(
    numeric: list[Column], columns: list[Column], rows: NDArray[np.bool_], notes: list[str]
) -> list[Column]:
    """Those of `numeric` that are data. `columns` are all of the table's."""
    for what, find in (
        ("the axis again", _repeated_axes),
        ("the sum of the other columns", _totals),
        ("places in a genome", _genome_positions),
        ("not on the axis of the other headings", _off_the_axis),
    ):
        found = find(numeric, columns, rows)
        if 0 < len(found) < len(numeric):
            notes.append(f"Left out {listed([c.name for c in found])} ({what}).")
            numeric = [column for column in numeric if column not in found]
    if like := [c.name for c in numeric if axes.is_named_axis(c.values[rows], c.name)]:
        notes.append(f"Took {listed(like)} as data. Leave out any that is an axis.")
    return numeric


def _repeated_axes(
    numeric: list[Column], columns: list[Column], rows: NDArray[np.bool_]
) -> list[Column]:
    """Spectrometers write the wavelengths beside each spectrum."""
    taken = [column.values[rows] for column in {*columns} - {*numeric}]
    return [
        column
        for column in numeric
        if axes.is_named_axis(column.values[rows], column.name)
        and any(np.array_equal(column.values[rows], axis) for axis in taken)
    ]


def _totals(numeric: list[Column], _: list[Column], rows: NDArray[np.bool_]) -> list[Column]:
    def is_total(column: Column) -> bool:
        others = np.nansum([c.values[rows] for c in numeric if c is not column], axis=0)
        return np.allclose(column.values[rows], others, rtol=_TOTAL_ROUNDING, atol=0)

    return [column for column in numeric if _TOTAL.fullmatch(column.name) and is_total(column)]


def _genome_positions(numeric: list[Column], columns: list[Column], _: object) -> list[Column]:
    """As in the tables of featureCounts and bedtools."""
    if not any(_CHROMOSOME.fullmatch(column.name) for column in columns):
        return []
    return [c for c in numeric if _POSITION.fullmatch(c.name) or _CHROMOSOME.fullmatch(c.name)]


def _off_the_axis(numeric: list[Column], *_: object) -> list[Column]:
    """A class or a concentration before or after the wavelengths of each sample's spectrum."""
    if axes.positions([column.name for column in numeric]) is not None:
        return []
    numbered = [k for k, column in enumerate(numeric) if re.match(r"X?[-−+]?\d", column.name)]
    if len(numbered) < max(headers.LONG_AXIS, (1 - _MOST_PROPERTIES) * len(numeric)):
        return []
    first, end = numbered[0], numbered[-1] + 1
    axis = axes.positions([column.name for column in numeric[first:end]])
    # Under the headings 1, 2, 3, … are samples, and "blank" beside them is another.
    return [] if axis is None or headers.counts_up(axis) else numeric[:first] + numeric[end:]

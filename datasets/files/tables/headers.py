"""Tell a table's header from its data, and name the columns by it.

A first row of numbers is a header, unless the caller says otherwise, in these cases:

- It is pandas' numbering 0, 1, 2, …, and the cells below it all have decimals.
- It has a label, rises evenly, and lies far above the other rows, as wavelengths do.
- It runs in order after an empty cell, or after a word such as "sample" or "wavelength".
- It comes after a heading such as "id" or "gene", above rows that have labels.

Where the signs are weaker, the reader asks.

Throughout, `margin` is the table's first non-empty column, and `width` is one past its last.
"""

import re
from collections.abc import Sequence

import numpy as np

from cdlab.datasets.files.errors import AmbiguityError, question
from cdlab.datasets.files.found import Hints
from cdlab.datasets.files.tables.numbers import stands_for_a_number
from cdlab.datasets.files.tables.rows import Row
from cdlab.solvers.core.arrays import Array

# The headings of a column that numbers or names the rows, and of one that counts time.
INDEX_HEADING = re.compile(
    r"|#|unnamed: ?0|index|idx|id|no\.?|nr\.?|row|name|label|date", re.IGNORECASE
)
TIME_HEADING = re.compile(r"year|month|week|day|time|period", re.IGNORECASE)
# Words in the heading of an axis, over which curves are measured.
AXIS_HEADING = re.compile(
    r"wave.?(?:length|number)|raman.?shift|frequency|energy|m/z|theta|λ|θ"
    r"|(?<![a-z])(?:time|shift|nm|ppm|k?hz|k?ev|cm\^?[-−⁻][1¹]|1/cm)(?![a-z])",
    re.IGNORECASE,
)
_SAMPLE_HEADING = re.compile(
    r"(?:sample|spectr(?:um|a)|specimen)s?(?:.?(?:id|name))?", re.IGNORECASE
)
_FEATURE_HEADING = re.compile(
    r"(?:gene|probe|feature|otu|taxon)s?(?:.?(?:id|name))?", re.IGNORECASE
)
UNCERTAIN_HEADING = "?"  # stands for a first heading that may have been left out
ROWS_COMPARED = 200  # a pattern that holds over this many rows is taken to hold for all
FEWEST_ROWS = 3  # two distinct numbers are no pattern
NUMBERING_SAMPLE = 3  # rows, in which to see whether the cells beside 0, 1, 2 have decimals

# A header of numbers is an axis, such as wavelengths in nm or years. These thresholds are rules of
# thumb, which tell the axes in tests/datasets/files/test_misread.py from the data there.
_SMALLEST_AXIS_VALUE = 100
_FAR_ABOVE = 10  # the ratio to the data, from which an axis or a column of ids stands apart
_EVEN_STEPS = 0.01  # the relative spread of steps that rounding leaves in an even axis
LONG_AXIS = 12  # so many values are in order by a chance of 2/12!, or 4e-9


def take_headers(above: list[Row], first: Row, margin: int, width: int) -> list[Row]:
    """Remove the rows of names from the end of `above`. pandas writes one for each level.

    `first` is the first full row of data.
    """
    # Below a header of several levels, pandas writes the index's name on a row of its own.
    corner_only = bool(above) and set(above[-1].texts) == {margin} and above[-1].cell_count >= width
    end = len(above) - (corner_only and width > margin + 2 and len(above) > 1)
    start = end
    while start and _could_be_header(above[start - 1], first, width):
        start -= 1
    if start == end:
        return []
    last = above[end - 1].texts
    if end == len(above) and len(set(last.values())) == len(last):
        start = end - 1  # it names every column by itself, so the rows above it are titles
    headers = above[start:end]
    del above[start:]
    return headers


def first_row_is_header(body: list[Row], margin: int, hints: Hints) -> bool:
    """For a first row with numbers in it: 0, 1, 2 from pandas, wavelengths, or years."""
    if hints.get("header") is not None:
        return bool(hints["header"])
    if len(body) < 2 or len(body[0].values) <= margin + 1:
        return False
    first, corner = body[0], body[0].texts.get(margin, "")
    has_corner = bool(np.isnan(first.values[margin]))  # its first cell is a word, or empty
    if has_corner:
        labels_below = all(margin in row.texts for row in body[1:])
        counted = counts_up(first.values[margin + 1 :]) or list(first.values[margin + 1 :]) == [0]
        headings = (INDEX_HEADING, TIME_HEADING, _FEATURE_HEADING)
        heads_labels = any(heading.fullmatch(corner) for heading in headings)
        if heads_labels and (labels_below or counted):
            return True
    elif len(first.values) > 2 and first.values[0] == 0 and counts_up(first.values):
        others = [cell for row in body[1 : 1 + NUMBERING_SAMPLE] for cell in row.spelled]
        return is_pandas_numbering(first.spelled, others, "header")
    words_over_numbers = any(
        not stands_for_a_number(text) and not np.isnan(body[1].value(column))
        for column, text in first.texts.items()
    )
    if words_over_numbers and has_corner and not corner:
        return True
    numbers = first.values[margin + 1 :]
    names_a_side = AXIS_HEADING.search(corner) or _SAMPLE_HEADING.fullmatch(corner)
    if names_a_side and _is_in_order(numbers):
        rest = (row.values[margin + 1 :] for row in body[1:ROWS_COMPARED])
        if numbers.min() >= _SMALLEST_AXIS_VALUE or not all(map(_is_in_order, rest)):
            return True
    regular, far_above = _signs_of_an_axis(first, body[1:ROWS_COMPARED])
    if (words_over_numbers and (regular or far_above)) or (regular and far_above and has_corner):
        return True
    if has_corner and not corner and (regular or _is_in_order(numbers)):
        return True
    if regular or (far_above and has_corner and len(body) > 2):
        shown = ", ".join(f"{value:g}" for value in first.values[~np.isnan(first.values)][:3])
        raise ask("header", f"runs {shown}, …, unlike the others, so it may be a header")
    return False


def column_names(headers: list[Row], body: list[Row], width: int) -> list[str]:
    """A name for each column from 0, or none at all."""
    if not headers:
        return []
    header = headers[-1]
    levels = [[cell.strip().strip('"') for cell in row.spelled] for row in headers]
    names = levels[-1]
    if len(levels) > 1 and len({*map(len, levels)}) == 1:
        varying = [level for level in levels if len(set(level[1:])) > 1] or levels[-1:]
        names = [" ".join(words).strip() for words in zip(*varying, strict=True)]
    if len(names) >= width:
        return names
    if header.cell_count == width - 1 and (corner := _missing_corner(names, body)) is not None:
        return [corner, *names]
    if header.cell_count < width:  # it is only a title
        return []
    return names + [""] * (width - len(names))


def counts_up(values: Array) -> bool:
    """Is it 0, 1, 2, … or 1, 2, 3, …?"""
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def is_strictly_monotone(values: Array) -> bool:
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def is_evenly_spaced(values: Array) -> bool:
    steps = np.diff(values)
    return bool(np.ptp(steps) <= _EVEN_STEPS * abs(steps[0]))


def lies_far_above(values: Array, body: list[Row], column: int) -> bool:
    """Is this column's typical value much larger than every cell to its right?"""
    rest = np.concatenate([row.values[column + 1 :] for row in body])
    return bool(np.median(values) / _FAR_ABOVE > np.abs(rest[np.isfinite(rest)]).max(initial=0))


def is_pandas_numbering(numbering: Sequence[str], others: Sequence[str], option: str) -> bool:
    """pandas writes 0, 1, 2 beside 4.0, 1.5. Beside whole numbers they are taken for data."""
    with_decimals = [bool(re.search("[.,eE]", cell)) for cell in others]
    if any(re.search("[.,eE]", cell) for cell in numbering) or not any(with_decimals):
        return False
    if not all(with_decimals):
        raise ask(option, "counts 0, 1, 2, …, so it may be a numbering")
    return True


def ask(option: str, doubt: str) -> AmbiguityError:
    """The question about the first row, for the option "header", or else the first column."""
    place, other = ("row", "a header") if option == "header" else ("column", "labels")
    answers = {f"It is {other}": {option: True}, "It is data": {option: False}}
    return question(f"the first {place} {doubt} or data.", answers)


def _missing_corner(names: list[str], body: list[Row]) -> str | None:
    """The heading to put before a header that is one short, or None if that is only a title.

    R and pandas leave out the heading of the row names. But a title may have as many words, though
    no numbered or one-letter ones, and under it 1, 2, 3 may well be data.
    """
    first = np.array([row.values[0] for row in body])
    like_names = len(names) > 1 and all(len(name) == 1 or name[-1:].isdigit() for name in names)
    if np.isnan(first).all() or (counts_up(first) and like_names):
        return ""
    if counts_up(first):
        return UNCERTAIN_HEADING
    if len(set(first)) < len(first) or not ((first >= 0) & (first == np.round(first))).all():
        return None
    # The ids of a subset of rows, which R quotes though they are numbers.
    if all(
        cell.startswith('"') and '"' not in row.spelled[-1]
        for row in body
        for cell in row.spelled[:1]
    ):
        return ""
    doubtful = len(body) >= FEWEST_ROWS and (like_names or lies_far_above(first, body, 0))
    return UNCERTAIN_HEADING if doubtful else None


def _is_in_order(values: Array) -> bool:
    return len(values) > 2 and is_strictly_monotone(values)


def _could_be_header(row: Row, first: Row, width: int) -> bool:
    return len(row.values) >= width - 1 and 2 * len(row.texts) >= first.count_numbers()


def _signs_of_an_axis(first: Row, others: list[Row]) -> tuple[bool, bool]:
    """Do its numbers advance as no other row's do? And do they lie far above all of those?"""
    at = np.flatnonzero(~np.isnan(first.values))
    if len(at) < 2:
        return False, False
    axis = first.values[at]
    rest = np.array([row.values[at] for row in others if len(row.values) > at[-1]])
    if not rest.size or not np.isfinite(axis).all() or not is_strictly_monotone(axis):
        return False, False
    large = axis.min() >= _SMALLEST_AXIS_VALUE
    even = large and len(at) > 2 and is_evenly_spaced(axis)
    far_above = bool(large and axis.min() / _FAR_ABOVE > np.abs(np.nan_to_num(rest)).max())
    alone = len(rest) > 1 and not any(map(is_strictly_monotone, rest))
    return bool((even and far_above) or ((even or len(at) >= LONG_AXIS) and alone)), far_above

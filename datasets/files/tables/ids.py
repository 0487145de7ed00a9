"""Decide whether a first column of whole numbers is data, or ids or dates that label the rows.

Nothing in a file can prove either, so the evidence is weighed in this order.

1. The caller's `index` decides, and a column that the caller wants as the target is data.
2. Dates in order, pandas' numbering, ids before a column of names, and whole numbers under a
   heading such as "id" or "ProbeNo" are labels. The table's note says that they were skipped.
3. Under any other heading, distinct whole numbers that are unlike the other columns raise a
   question. Those that are like them are data, with a note.

Under a heading such as "year" or "time", whole numbers are labels if they run in order or recur. In
any later column, only distinct whole numbers under an id's heading are labels.
"""

import math
import re

import numpy as np

from cdlab.datasets.files.found import Found, Hints
from cdlab.datasets.files.tables import headers
from cdlab.datasets.files.tables.dates import are_dates_in_order
from cdlab.datasets.files.tables.kinds import ID_HEADING
from cdlab.datasets.files.tables.rows import Row
from cdlab.solvers.core.arrays import Array

_NUMBER_HEADING = re.compile(r"(?i:.*[\W_](?:no|nr|#)\.?)|.*[a-z]N[or]")  # these may also be counts
_VARIABLE_HEADING = re.compile(r"[^\W\d_]_?\d*")  # x, y or x1: a name from mathematics

# Rules of thumb, chosen on the cases in tests/datasets/files/tables/test_labels.py. They only
# decide between a question and a note.
_LONG_ID = 10_000  # five digits, which is more precision than most whole measurements have
_FIRST_SERIAL_NUMBER = 100  # subjects are often numbered from 101, with some left out
_ROUND_STEP = 5  # amounts are often all multiples of 5 or more, and ids hardly ever are
# Measurements repeat. Where n values from a range of r would have n²/2r equal pairs on average,
# they have none by a chance of exp(−n²/2r), which at this value is below 1%.
_EXPECTED_REPEATS = 5


def first_column_is_labels(
    body: list[Row], names: list[str], columns: range, before_text: bool, hints: Hints, found: Found
) -> bool:
    """For the first of `columns`, which has numbers in it. `before_text`: labels come next."""
    if hints.get("index") is not None:
        return bool(hints["index"])
    if len(columns) < 2:
        return False
    first = columns[0]
    heading = names[first] if names else None
    if heading and heading == found.target:
        return False
    if heading in found.excluded:  # it is left out either way, so there is nothing to ask
        return False
    values = np.array([row.value(first) for row in body])
    whole = bool((values == np.round(values))[~np.isnan(values)].all())
    distinct = whole and len(set(values)) == len(values)
    if distinct and len(body) > 1 and before_text:
        return True
    several = len(body) >= headers.FEWEST_ROWS
    cells = [row.text(first) for row in body[: headers.ROWS_COMPARED]]
    if distinct and several and are_dates_in_order(cells):
        return True
    if heading is None:
        return several and values[0] == 0 and _is_numbering(body, first, values)
    if heading == headers.UNCERTAIN_HEADING or (not heading and not distinct):
        raise headers.ask("index", "has no name, so it may be labels")
    if not whole:
        return False
    if headers.INDEX_HEADING.fullmatch(heading) or ID_HEADING.fullmatch(heading):
        return True
    if distinct and several and _NUMBER_HEADING.fullmatch(heading):
        return True
    is_axis = headers.AXIS_HEADING.search(heading) and headers.is_strictly_monotone(values)
    if is_axis and found.lenient and not headers.TIME_HEADING.fullmatch(heading):
        return False  # a regression can use it, and `read_matrix` takes it for its axis
    if headers.TIME_HEADING.fullmatch(heading):
        if _are_periods(values):
            if isinstance(found.target, int) and found.target >= 0:  # it may be counted or not
                raise headers.ask(
                    "index", f"({heading}) shifts the target's place. It may be labels"
                )
            return True
    elif not (distinct and several and _could_be_ids(values, body[0], names, columns)):
        return False
    elif found.target != 0 and _is_unlike_the_rest(values, body, names, columns):
        shown = f"({heading}: {', '.join(cells[: headers.FEWEST_ROWS])}, …)"
        raise headers.ask("index", f"{shown} has distinct whole numbers, so it may be ids")
    if found.target != 0:
        found.notes.append(f"Took the first column, {heading}, as data and not as labels.")
    return False


def is_id_column(body: list[Row], heading: str, column: int, found: Found) -> bool:
    """For a column other than the first, which must have an id's heading and distinct values."""
    if heading == found.target or not ID_HEADING.fullmatch(heading):
        return False
    values = {row.value(column) for row in body}
    return len(values) == len(body) >= headers.FEWEST_ROWS and all(map(float.is_integer, values))


def _is_numbering(body: list[Row], first: int, values: Array) -> bool:
    sample = [row.spelled for row in body[: headers.NUMBERING_SAMPLE] if len(row.spelled) > first]
    return headers.counts_up(values) and headers.is_pandas_numbering(
        [cells[first] for cells in sample],
        [cell for cells in sample for cell in cells[first + 1 :]],
        "index",
    )


def _are_periods(values: Array) -> bool:
    """Periods run in order, or recur for each subject. Durations, as of survival, do neither."""
    given = values[~np.isnan(values)]
    in_order = (given[1:] >= given[:-1]).all() or (given[1:] <= given[:-1]).all()
    return bool(in_order or 2 * len(set(given)) <= len(given))


def _could_be_ids(values: Array, top: Row, names: list[str], columns: range) -> bool:
    """Not if it has a variable's name, is one of a series, or mirrors the first row as in P."""
    heading, *others = (names[column] for column in columns)
    stem = _stem(heading)
    shared = min(len(values), len(columns))
    return not (
        not (np.isfinite(values) & (values >= 0)).all()
        or _VARIABLE_HEADING.fullmatch(heading)
        or (stem != heading and stem in map(_stem, others))
        or all(top.value(columns[k]) == values[k] for k in range(shared))
    )


def _is_unlike_the_rest(values: Array, body: list[Row], names: list[str], columns: range) -> bool:
    first, others = columns[0], [names[column] for column in columns[1:]]
    if any(re.fullmatch(r"0\d+", "".join(row.spelled[first : first + 1]).strip()) for row in body):
        return True  # leading zeros
    if len(others) > 1 and len({*map(_stem, others)}) == 1:
        return True  # the other columns are a series, such as s1, s2, s3
    in_order = bool((np.diff(values) > 0).all())
    if (np.diff(values) == 1).all() or len(values) ** 2 / 2 > _EXPECTED_REPEATS * np.ptp(values):
        return True
    if math.gcd(*map(int, values)) >= _ROUND_STEP:
        return False
    one_length = len({len(f"{value:.0f}") for value in values}) == 1
    serial = in_order and one_length and values[0] >= _FIRST_SERIAL_NUMBER
    return bool(
        serial or np.median(values) >= _LONG_ID or headers.lies_far_above(values, body, first)
    )


def _stem(heading: str) -> str:
    return re.sub(r"[\W_]*\d+$", "", heading)

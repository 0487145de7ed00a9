"""Make the design matrix A and the target b of a regression from a table of data.

A category becomes an indicator column for each of its values but the first in sorted order, as
with R's treatment contrasts and pandas' `get_dummies(drop_first=True)`. Labels and dates are left
out. Each step leaves a note.
"""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cdlab.datasets.files.errors import first_answers, listed, question
from cdlab.datasets.files.found import Contents, Labels, table_of
from cdlab.datasets.files.tables import selection as select
from cdlab.datasets.files.tables.kinds import MOST_LEVELS, Column
from cdlab.datasets.files.tables.selection import Selection
from cdlab.datasets.limits import Budget
from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array

FEWEST_CLASSIFIED = 5  # in fewer rows, a column of labels may have two values by chance
_USED = ("numbers", "category")  # the kinds of column that A is made from
_NOTED_LEVELS = 4


class Cut(NamedTuple):
    """The arrays of a problem by role, and the names of its variables, rows and target."""

    arrays: dict[str, Any]
    labels: Labels = ()
    row_labels: Labels = ()
    target: str = ""


def design(
    contents: Contents, name: str, target: str | int | None, selection: Selection, notes: list[str]
) -> Cut:
    table = table_of(contents, name)
    notes[:] = select.notes_without_labels(notes, table)
    categorical = selection.categorical or ()
    columns = table.columns(contents.arrays[name], selection.na_values, categorical)
    select.require_columns(categorical, columns, "to take as a category")
    kept = select.without_excluded(columns, selection, notes)
    response = _find_target(kept if target is None else columns, target)
    if response.name in selection.exclude:
        raise InputError(f"{response.name} is the target, so it cannot be left out.")
    predictors = [column for column in kept if column is not response]
    for column in (response, *predictors):
        if column.kind == "mixed":
            raise select.mixed_column(column, table, selection, is_target=column is response)
    used = [column for column in predictors if column.kind in _USED]
    notes += [_why_left_out(column) for column in predictors if column.kind not in _USED]
    notes += select.notes_on_fractions([*used, response])
    rows = select.complete_rows([*used, response], table, selection, notes, response.name)
    b = _target_values(response, rows, notes)
    A, labels = _design_matrix(used, rows, notes)
    naming = next((column for column in predictors if column.kind in ("labels", "dates")), None)
    row_labels = naming.cells_in(rows) if naming else ()
    named = name in contents.labels or any(column.kind == "category" for column in used)
    return Cut({"A": A, "b": b}, labels if named else (), row_labels, response.name)


def two_classes(cells: Labels, heading: str, notes: list[str]) -> Array:
    """A target that is text, as −1 and 1."""
    classes = sorted(set(cells))
    if len(classes) != 2:
        raise InputError(
            f"{heading} has {len(classes):,} different values ({listed(classes, _NOTED_LEVELS)}), "
            "but a target that is text must have two."
        )
    notes.append(f"Took {heading} as b, with −1 for {classes[0]} and 1 for {classes[1]}.")
    return np.where(np.array(cells) == classes[1], 1.0, -1.0)


def _find_target(columns: list[Column], target: str | int | None) -> Column:
    numeric = [column for column in columns if column.kind in ("numbers", "mixed")]
    if target is None:
        return _default_target(columns, numeric)
    named = [column for column in columns if column.name == target]
    if len(named) > 1:
        raise InputError(f"{len(named)} columns are called {target}. Rename all but one of them.")
    if named:
        return named[0]
    if isinstance(target, int | np.integer) and -len(numeric) <= target < len(numeric):
        return numeric[target]
    raise InputError(
        f"target must be one of {listed([column.name for column in columns])}, or a number from 0 "
        f"to {len(numeric) - 1}, not {target!r}."
    )


def _default_target(columns: list[Column], numeric: list[Column]) -> Column:
    """The last column of numbers, unless one of two classes stands at either end of the table."""
    if not numeric:
        raise InputError("There is no column of numbers to predict.")
    usual = [column for column in numeric if column.name in ("b", "y")]
    if len(usual) == 1 and all(c.name[-1].isdigit() for c in numeric if c is not usual[0]):
        return usual[0]
    classes = [
        column
        for column in columns
        if column.kind == "category"
        and not numeric[0].place < column.place < numeric[-1].place
        and len(column.values) >= FEWEST_CLASSIFIED
        and len(column.levels) == 2
    ]
    if classes and numeric[-1].name != "b":
        choices = [classes[-1], numeric[-1], *classes[:-1]]
        raise question(
            f"{classes[-1].name} holds two classes ({', '.join(classes[-1].levels)}), so the "
            f"target may be that or the last column of numbers, {numeric[-1].name}.",
            first_answers({f"Predict {c.name}": {"target": c.name} for c in choices}),
        )
    return numeric[-1]


def _target_values(column: Column, rows: NDArray[np.bool_], notes: list[str]) -> Array:
    if column.words or column.kind == "category":
        return two_classes(column.cells_in(rows), column.name, notes)
    if column.name != "b":
        notes.append(f"Took the column {column.name} as b.")
    return column.values[rows]


def _why_left_out(column: Column) -> str:
    if column.kind != "labels":
        why = "is empty" if column.kind == "empty" else "holds dates"
        return f"Left out {column.name}, which {why}."
    levels, shown = len(column.levels), listed(list(column.cells[:3]))
    if column.words and MOST_LEVELS < levels <= len(column.values) / 2:
        return (
            f"Left out {column.name} ({shown}, …), whose {levels:,} values are more than the "
            f"{MOST_LEVELS} of a category."
        )
    return f"Took {column.name} ({shown}, …) as labels, and not as a variable."


def _design_matrix(
    columns: list[Column], rows: NDArray[np.bool_], notes: list[str]
) -> tuple[Array, Labels]:
    """A category has only the levels that occur in these rows, so that no indicator is zero."""
    cells = {c: np.array(c.cells_in(rows), object) for c in columns if c.kind == "category"}
    present = {column: set(own) for column, own in cells.items()}
    levels = {c: [level for level in c.levels if level in present[c]] for c in cells}
    width = sum(len(levels[column]) - 1 if column in levels else 1 for column in columns)
    if not width:
        raise InputError("Beside the target, there is no column to predict it from.")
    Budget().claim((int(rows.sum()), width), "With its indicator columns, the table")
    parts, labels = [], []
    for column in columns:
        if column not in levels:
            parts.append(column.values[rows])
            labels.append(column.name)
            continue
        parts += [cells[column] == level for level in levels[column][1:]]
        labels += [f"{column.name} {level}" for level in levels[column][1:]]
        notes += _notes_on_category(column.name, levels[column])
    return np.column_stack(parts).astype(np.float64, copy=False), tuple(labels)


def _notes_on_category(name: str, levels: list[str]) -> list[str]:
    first, *rest = levels
    if not rest:
        return [f"Left out {name}, which is {first} in every row."]
    made = "an indicator column" if len(rest) == 1 else f"{len(rest):,} indicator columns"
    notes = [f"{name} became {made} for {listed(rest, _NOTED_LEVELS)}, with {first} as baseline."]
    folded = Counter(level.lower() for level in levels)
    if alike := [level for level in levels if folded[level.lower()] > 1]:
        notes.append(f"In {name}, {listed(alike, _NOTED_LEVELS)} count as different values.")
    return notes

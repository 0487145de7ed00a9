"""Choose a table's columns of data, and copy their numbers into a matrix."""

import re

import numpy as np

from cdlab.datasets.files.errors import as_keywords, curable, quoted
from cdlab.datasets.files.found import Found, Hints
from cdlab.datasets.files.tables.dates import are_dates
from cdlab.datasets.files.tables.ids import first_column_is_labels, is_id_column
from cdlab.datasets.files.tables.kinds import is_category
from cdlab.datasets.files.tables.numbers import is_missing, is_number, stands_for_a_number
from cdlab.datasets.files.tables.rows import Row
from cdlab.datasets.limits import MAX_ENTRIES, require_at_most
from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array

_LIKE_A_NUMBER = re.compile(r"\W*\d")  # "2 kg" or "<0.1": a broken number, and no label


def data_columns(
    body: list[Row], names: list[str], columns: range, hints: Hints, found: Found
) -> list[int]:
    """All of `columns` but labels at the left, remarks at the right, ids, dates and empty ones.

    A column of text that is none of these is kept, so that `fill` names it in an error.
    """
    counts = np.zeros(columns.stop, int)
    texts: dict[int, list[str]] = {column: [] for column in columns}
    for row in body:
        counts[: len(row.values)] += ~np.isnan(row.values[: columns.stop])
        for column in row.texts.keys() & texts.keys():
            texts[column].append(row.texts[column])
    numeric = counts > 0
    for column in columns:
        if numeric[column] and _is_mostly_names(texts[column], counts[column]):
            numeric[column] = hints.get("index") is False and column == columns[0]
    first = columns[0]
    second_is_text = len(columns) > 1 and not numeric[first + 1]
    before_text = second_is_text and not all(map(stands_for_a_number, texts[first + 1]))
    before_text = before_text and bool(numeric[first + 2 :].any())
    if before_text and hints.get("mixed"):  # ids stand before names, but anything before a category
        before_text = not is_category(texts[first + 1])
    skipped = int(hints.get("index") or 0)
    if numeric[first] and first_column_is_labels(body, names, columns, before_text, hints, found):
        skipped = max(skipped, 1)
    numeric[: first + skipped] = False
    chosen = []
    for column in columns[skipped:]:
        words = texts[column]
        guessing = names and column > first and hints.get("index") is not False
        if guessing and is_id_column(body, names[column], column, found):
            continue
        if numeric[column] or (words and all(map(stands_for_a_number, words))):
            chosen.append(column)
        elif words:
            leading, trailing = not numeric[:column].any(), not numeric[column:].any()
            is_label = leading and (len(body) > 1 or bool(names) or skipped > 0)
            is_remark = trailing and len(body) > 1 and not any(map(_LIKE_A_NUMBER.match, words))
            is_date = len(words) > 1 and not counts[column] and are_dates(words)
            if not (is_label or is_remark or is_date):
                chosen.append(column)
        elif names and names[column]:
            chosen.append(column)
    return chosen


def fill(
    body: list[Row], chosen: list[int], columns: range, headed: bool, hints: Hints, lenient: bool
) -> tuple[Array, InputError | None]:
    """The numbers in the `chosen` columns. Anything else there raises, with its place.

    If `lenient`, such a cell becomes NaN, and the error for the first is given back instead.
    """
    if not chosen:
        raise InputError("there is no column of numbers beside its labels.")
    require_at_most(len(body) * len(chosen), MAX_ENTRIES, "cells")
    table, places, end = np.full((len(body), len(chosen)), np.nan), np.array(chosen), chosen[-1] + 1
    fault = None
    for row, out in zip(body, table, strict=True):
        # Remarks may stand beyond the table, but a number there is a value too many.
        stray = len(row.values) > columns.stop and row.count_numbers(columns.stop)
        if row.cell_count < end or stray:
            raise _ragged(row, end - len(chosen), len(chosen))
        present = places[places < len(row.values)]
        out[: len(present)] = row.values[present]
        for column in places[np.isnan(out)].tolist() if fault is None else ():
            text = row.texts.get(column, "")
            if not is_missing(text):
                labels = column - columns[0] + 1 if column == chosen[0] else 0
                fault = _not_a_number(row, column, row is body[0] and not headed, labels)
                break
            if hints.get("missing", "raise") != "nan":
                shown = f" ({quoted(text)})" if text else ""
                fault = curable(
                    f"line {row.line}, column {column + 1} has no value{shown}. Fill it in.",
                    'Unless it is part of a problem, missing="nan" reads it as NaN.',
                )
                break
        if fault and not lenient:
            raise fault
    return table, fault


def _is_mostly_names(texts: list[str], numbers: int) -> bool:
    """A column of names may have a few that look like numbers, as the car model 90 does.

    Different names are counted, because one word that recurs, such as "n.d.", marks gaps in data.
    """
    names = {t for t in texts if not stands_for_a_number(t) and not _LIKE_A_NUMBER.match(t)}
    return len(names) > numbers


def _ragged(row: Row, labels: int, expected: int) -> InputError:
    if row.texts and not row.count_numbers():
        return InputError(f"line {row.line}: {quoted(row.first_text())} is not a number.")
    count = len(row.values) - labels
    return InputError(
        f"line {row.line} has {count} value{'s' * (count != 1)} where the others have {expected}."
    )


def _not_a_number(row: Row, column: int, could_be_header: bool, labels: int) -> InputError:
    """`labels` is how many columns of labels would take in this cell, or 0 if it cannot be one."""
    text = row.texts[column]
    cell = f"line {row.line}, column {column + 1}: {quoted(text)}"
    if is_number(text):
        return InputError(f"{cell} has another decimal mark than the rest.")
    cures: dict[str, dict[str, object]] = {}
    if could_be_header:
        cures["This line is a header"] = {"header": True}
    if labels:
        cures["This column is labels"] = {"index": True if labels == 1 else labels}
    if not cures:
        return InputError(f"{cell} is not a number.")
    advice = (f"If {case.lower()}, use {as_keywords(cure)}." for case, cure in cures.items())
    return curable(f"{cell} is not a number.", " ".join(advice), cures)

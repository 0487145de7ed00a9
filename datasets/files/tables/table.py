"""Find the block of numbers among a table's titles, headers, labels and empty rows.

Whatever could be data is kept, so that it is either read or named in an error. Whatever is left
out is named in a note. Every format that has cells, from CSV to XLSX and JSON, ends up here.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cdlab.datasets.files.errors import listed, quoted
from cdlab.datasets.files.found import Found, Hints
from cdlab.datasets.files.tables import headers
from cdlab.datasets.files.tables.columns import data_columns, fill
from cdlab.datasets.files.tables.dates import DATE_HEADING
from cdlab.datasets.files.tables.kinds import Table, unnamed
from cdlab.datasets.files.tables.numbers import is_missing
from cdlab.datasets.files.tables.rows import Row
from cdlab.datasets.limits import MAX_ARRAYS, MAX_ENTRIES, require_at_most
from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array

_TOTAL = re.compile(r"(?:grand )?totals?:?|sum:?|summe:?", re.IGNORECASE)
_MAX_MARGINS = 100  # columns of labels that are kept, each as a Python string for every row
# A note should fit on a line or two, so it shows only this much of what was skipped.
_NOTED_LINES, _NOTED_COLUMNS, _NOTED_CELLS, _NOTED_CHARACTERS = 5, 10, 3, 20
_TITLE_CHARACTERS = 60  # of a section's title, which names its array in menus


def add_tables(rows: list[Row], name: str, hints: Hints, found: Found, lenient: bool) -> None:
    """One table or, failing that, one for each section that has a title or header of its own."""
    noted = len(found.notes)
    try:
        add_table(rows, name, hints, found, lenient and len(_sections(rows)) == 1)
    except InputError:
        sections = _sections(rows)
        if not 1 < len(sections) <= MAX_ARRAYS:
            raise
        del found.notes[noted:]
        for number, section in enumerate(sections, 1):
            words = section[: next(i for i, row in enumerate(section) if row.count_numbers())]
            titles = [row.text(0)[:_TITLE_CHARACTERS] for row in words if len(row.values) == 1]
            fresh = titles and titles[-1] not in found.arrays
            add_table(section, titles[-1] if fresh else f"{name} {number}", hints, found)


def add_table(
    rows: list[Row], name: str, hints: Hints, found: Found, lenient: bool = False
) -> None:
    """Add the table's numbers, its labels, and a note on all that was skipped.

    If `lenient`, the error for a gap or a word among the numbers is kept with the table. It is
    raised only for a caller who needs a plain matrix.
    """
    full = _full_rows(rows)
    width = Counter(len(row.values) for row in full).most_common(1)[0][0]
    margin = min(row.first_filled() for row in full)
    above, body, below = _split_off_text(rows, full, width, lenient)
    heads = headers.take_headers(above, full[0], margin, width)
    if not heads and headers.first_row_is_header(body, margin, hints):
        heads, body = body[:1], body[1:]
    if hints.get("header") is False and heads:
        body, heads = heads + body, []
    if heads:  # a header may be repeated, as on each printed page
        body = [row for row in body if row.count_numbers() or row.texts != heads[-1].texts]
    if heads and body and _is_blank_units(body[0]) and hints.get("missing") != "nan":
        above.append(body.pop(0))
    if not body:
        raise InputError("there is a header, but no numbers below it.")
    if heads and all(row.cell_count >= len(heads[-1].values) for row in body):
        width = max(width, len(heads[-1].values))  # a named column counts even if it is empty
    names = headers.column_names(heads, body, width)
    if len(body) > 1 and _TOTAL.fullmatch(body[-1].texts.get(margin, "")):
        below.insert(0, body.pop())
    chosen = data_columns(body, names, range(margin, width), hints, found)
    array, fault = fill(body, chosen, range(margin, width), bool(heads), hints, lenient)
    found.budget.claim(array.shape, name)
    found.add(name, array)
    if names:
        found.labels[name] = tuple(names[column] for column in chosen)
    skipped = _describe_lines(above + below, heads)
    filled = {column for row in body for column in row.texts}
    filled |= {c for c in {*range(margin, width)} - {*chosen} if any(r.text(c) for r in body)}
    table = found.tables[name] = _beside_the_array(body, names, chosen, filled, hints)
    table.fault, table.note_on_lines = fault, _note(name, _describe_lines(above + below, []))
    if heads:
        own = f"Took the names of the columns from line {heads[-1].line}."
        table.note_on_lines = f"{table.note_on_lines} {own}".lstrip()
    for count, column in enumerate(list(table.aside)[:_MAX_MARGINS]):
        cells = tuple(row.text(column) for row in body)
        found.margins.setdefault(name, {})[table.names[column]] = cells
        if count < _NOTED_COLUMNS:
            skipped.append(f"the labels in column {column + 1} ({_first_cells(cells)})")
    table.note = _note(name, skipped)
    found.notes += [table.note] * bool(skipped)
    found.notes += _notes_on_serial_dates(name, [table.names[c] for c in chosen], array)


def _notes_on_serial_dates(name: str, headings: list[str], array: Array) -> list[str]:
    """A date that has lost its format, such as a spreadsheet's 45292, is a number as any other."""
    dated = [
        heading
        for heading, values in zip(headings, array.T, strict=True)
        if DATE_HEADING.search(heading) and not np.isnan(values).all()
    ]
    return [f"{name}: read {listed(dated)} as plain numbers, and not as dates."] * bool(dated)


def _note(name: str, skipped: list[str]) -> str:
    return f"{name}: skipped {', '.join(skipped)}." if skipped else ""


def _beside_the_array(
    body: list[Row], names: list[str], chosen: list[int], filled: set[int], hints: Hints
) -> Table:
    """`filled` has at least those columns that are neither `chosen` nor blank."""
    places = sorted(filled.union(chosen))
    table = Table(
        {place: "".join(names[place : place + 1]) or unnamed(place) for place in places},
        chosen,
        [row.line for row in body],
        headings=frozenset(names),
        settled=[option for option in ("header", "index") if hints.get(option) is not None],
        mixed=bool(hints.get("mixed")),
    )
    for i, row in enumerate(body):
        for place, text in row.texts.items():
            table.texts.setdefault(place, {})[i] = text
        for place, code in row.codes.items():
            table.codes.setdefault(place, {})[i] = code
    aside = sorted(filled.difference(chosen))
    require_at_most(len(aside) * len(body), MAX_ENTRIES, "cells")
    table.aside = {place: np.array([row.value(place) for row in body]) for place in aside}
    return table


def _full_rows(rows: list[Row]) -> list[Row]:
    """Those with over half as many numbers as any has. They decide the width, and no title does."""
    counts = [row.count_numbers() for row in rows]
    if not any(counts):
        example = (
            f" Line {rows[-1].line} starts with {quoted(rows[-1].first_text())}." if rows else ""
        )
        raise InputError(f"there are no numbers in it.{example}")
    most = max(counts)
    return [row for row, count in zip(rows, counts, strict=True) if 2 * count > most]


def _is_blank_units(row: Row) -> bool:
    """A row of units below the header has a dash for each quantity without a unit."""
    return not row.count_numbers() and set(row.texts.values()) == {"-"}


def _sections(rows: list[Row]) -> list[list[Row]]:
    """Each starts with words after an empty line, and goes on to numbers."""
    starts, start, numbers_seen = [0], None, False
    for i, row in enumerate(rows):
        if row.count_numbers():
            starts += [start] if start else []
            start, numbers_seen = None, True
        elif numbers_seen and not start:
            after_gap = row.line > rows[i - 1].line + 1
            start = i if after_gap and not row.has_failed_values() else None
    return [rows[first:last] for first, last in pairwise([*starts, len(rows)])]


def _split_off_text(
    rows: list[Row], full: list[Row], width: int, with_gaps: bool
) -> tuple[list[Row], list[Row], list[Row]]:
    """Titles and headers, the body, and footnotes."""
    labelled, usual = not full[-1].starts_with_a_number(), full[-1].count_numbers()

    def is_prose(row: Row) -> bool:
        if row.has_failed_values() or row.starts_with_a_number():
            return False
        if with_gaps and row is not rows[0] and _is_incomplete(row, full):
            return False
        return not row.count_numbers() or (not labelled and 2 * row.count_numbers() < usual)

    start = next(i for i, row in enumerate(rows) if row is full[0])
    while start and not is_prose(rows[start - 1]):
        start -= 1
    if any(row.starts_with_a_number() for row in rows[:start]):
        start = next(i for i, row in enumerate(rows) if not is_prose(row))
    end = len(rows)
    while end > start + 1 and is_prose(last := rows[end - 1]):
        as_wide_as_data = len(last.values) == width and len(last.texts) >= usual
        if as_wide_as_data and (width > 1 or last.line == rows[end - 2].line + 1):
            break
        end -= 1
    return rows[:start], rows[start:end], rows[end:]


def _is_incomplete(row: Row, full: list[Row]) -> bool:
    """Is it like the `full` rows but for gaps? Empty cells alone could be those beside a title."""
    first, sample = full[0], full[: headers.ROWS_COMPARED]
    among_numbers = [text for place, text in row.texts.items() if not np.isnan(first.value(place))]
    if row.cell_count != first.cell_count or not all(map(is_missing, among_numbers)):
        return False
    return (
        any(text != "-" for text in among_numbers)  # a dash may stand for "no unit"
        or any(row.texts.items() & other.texts.items() for other in sample)
        or (len(first.texts) > 1 and row.texts.keys() >= first.texts.keys())
    )


def _describe_lines(prose: list[Row], heads: list[Row]) -> list[str]:
    lines = [f"line {row.line} ({quoted(row.first_text())})" for row in prose[:_NOTED_LINES]]
    if len(prose) > _NOTED_LINES:
        lines.append(f"{len(prose) - _NOTED_LINES:,} more lines")
    return lines + [f"the header on line {row.line} ({_first_cells(row.spelled)})" for row in heads]


def _first_cells(cells: Sequence[str]) -> str:
    shown = [cell.strip().strip('"')[:_NOTED_CHARACTERS] for cell in cells if cell.strip(' "')]
    return ", ".join(shown[:_NOTED_CELLS] + ["…"] * (len(shown) > _NOTED_CELLS))

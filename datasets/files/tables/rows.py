"""Cells of text to rows of numbers, with whatever is not a number kept beside them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from cdlab.datasets.files.tables.numbers import SHEET_ERROR, is_missing, parse_number
from cdlab.datasets.limits import MAX_ENTRIES, MAX_LINES, require_at_most
from cdlab.solvers.core.arrays import Array

_MAX_TEXT_CELLS = 2 * MAX_LINES  # two labels for each line. Each is a Python string
# Keeping every cell as written would take several times the file's size. A header lies within this
# many rows of the start, or of a row without numbers.
_SPELLED_ROWS = 50
# Labels that parse as numbers, and could not be told from their values again: 007, the month 1/86,
# the gene 2310009E13, and ids with more digits than a float has. A percentage needs a note.
_CODE = re.compile(r"0\d+|\d+/\d+|\d+E\d+|\d{16,}|.*%")


@dataclass(slots=True)
class Row:
    """One line of a table that is not empty."""

    line: int  # in the file, from 1
    values: Array  # NaN where a cell is not a number; empty cells at the end are cut off
    texts: dict[int, str]  # by column, the cells that are neither numbers nor blank
    numbers: int  # how many of the values are not NaN
    cell_count: int  # with the empty cells at the end
    spelled: Sequence[str]  # every cell as written, for the rows that may be a header or follow one
    codes: dict[int, str]  # by column, the spelling of those numbers that may be labels

    def count_numbers(self, start: int = 0) -> int:
        """In the columns from `start` on."""
        return int(np.count_nonzero(~np.isnan(self.values[start:]))) if start else self.numbers

    def value(self, column: int) -> float:
        return float(self.values[column]) if column < len(self.values) else np.nan

    def text(self, column: int) -> str:
        """The cell as a label."""
        value = self.value(column)
        number = "" if np.isnan(value) else f"{value:.15g}"
        return self.texts.get(column, self.codes.get(column, number))

    def first_text(self) -> str:
        return next(iter(self.texts.values()), "")

    def first_filled(self) -> int:
        """The column of the first cell that is not blank. A row of text alone counts from 0."""
        return min([*self.texts, int(np.argmin(np.isnan(self.values)))])

    def starts_with_a_number(self) -> bool:
        return self.first_filled() not in self.texts and self.count_numbers() > 0

    def has_failed_values(self) -> bool:
        """Does it hold the marks of a value that is missing or could not be computed?"""
        texts = self.texts.values()
        return any(map(SHEET_ERROR.match, texts)) or (bool(texts) and all(map(is_missing, texts)))


def parse_rows(lines: Iterable[tuple[int, list[str]]], decimal: str) -> list[Row]:
    """Convert a line at a time, so that the cells of a large file are never all in memory."""
    rows: list[Row] = []
    entries = text_cells = since_words = 0
    for line, cells in lines:
        count = len(cells)
        while cells and not cells[-1].strip():
            cells.pop()
        if not cells:
            continue
        entries += len(cells)
        require_at_most(entries, MAX_ENTRIES, "cells")
        values, texts, codes = _parse_cells(cells, decimal)
        text_cells += len(texts)
        require_at_most(text_cells, _MAX_TEXT_CELLS, "cells that are not numbers")
        since_words = 0 if len(texts) == len(cells) - cells.count("") else since_words + 1
        numbers = len(cells) - int(np.count_nonzero(np.isnan(values)))
        spelled = cells if since_words < _SPELLED_ROWS else ()
        rows.append(Row(line, values, texts, numbers, count, spelled, codes))
    return rows


def _parse_cells(cells: list[str], decimal: str) -> tuple[Array, dict[int, str], dict[int, str]]:
    """NumPy converts all but the first cell, which is often a label, if they are plain numbers."""
    values, one_by_one = np.empty(len(cells)), range(len(cells))
    rest = "\n".join(cells[1:])
    if rest and "_" not in rest and (decimal == "." or "." not in rest):  # NumPy reads 4_0 as 40
        try:
            values[1:] = cells[1:] if decimal == "." else rest.replace(",", ".").split("\n")
            one_by_one = range(len(cells) if np.isnan(values[1:]).any() else 1)
        except ValueError:
            pass
    texts, codes = {}, {}
    for column in one_by_one:
        value = parse_number(cells[column], decimal)
        values[column] = np.nan if value is None else value
        if value is None and cells[column].strip():
            texts[column] = cells[column].strip().strip('"')
        elif _CODE.fullmatch(code := cells[column].strip(' "')):
            codes[column] = code
    return values, texts, codes

"""Tell what each column of a table holds: numbers, a category, labels or dates.

A column with both numbers and words is "mixed", and the caller must say what it means. Taking it
for a category would turn one mistyped cell into an indicator for each distinct number.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cdlab.datasets.files.errors import locate
from cdlab.datasets.files.tables.dates import are_dates
from cdlab.datasets.files.tables.numbers import is_missing, is_number, parse_number
from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.printing import printable_repr

ColumnKind: TypeAlias = Literal["numbers", "category", "labels", "dates", "mixed", "empty"]

MOST_LEVELS = 60  # room for the states of a country or the weeks of a year
_MOST_DISTINCT = 0.75  # as a share of the rows. Above it, most levels would have a single row
# These mark a gap among numbers, but among words they are answers: "none, some", or "+, -".
_ALSO_LEVELS = ("none", "-")
_TRUTH_VALUES = {"true", "false", "yes", "no"}  # whose capitals mean nothing
# These end in a word for an identifier, as "Taxon ID" and "geneId" do, and "acid" does not.
ID_HEADING = re.compile(r"(?i:(?:.*[\W_])?id)|.*[a-z]I[Dd]")
_WITH_UNIT = re.compile(r"[-+]?[\d.,]+ ?([^\W\d]\D*|°\D*)")  # 2.5 kg


@printable_repr
@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, as `Contents.columns` lists it.

    Attributes
    ----------
    name : str
        Its heading, or else its place, as in "column 3".
    kind : {"numbers", "category", "labels", "dates", "mixed", "empty"}
        A category is text with few values. Labels are ids, or text with many values. A mixed
        column has both numbers and words.
    place : int
        Its place in the file, from 0.
    values : ndarray
        Its numbers, with NaN for every other cell.
    words : dict of int to str
        By row, the cells that are neither numbers nor gaps.
    codes : dict of int to str
        By row, the spelling of those numbers that may be labels, such as 007 or 1/86.

    Examples
    --------
    >>> from cdlab.datasets import read_files
    >>> table = read_files(b"dose,arm,gain\\n1.5,A,3\\n2.5,B,NA\\n4,A,5", mixed=True)
    >>> [(column.name, column.kind, int(column.gaps.sum())) for column in table.columns()]
    [('dose', 'numbers', 0), ('arm', 'category', 0), ('gain', 'numbers', 1)]
    """

    name: str
    kind: ColumnKind
    place: int
    values: Array = field(repr=False)
    words: dict[int, str] = field(repr=False)
    codes: dict[int, str] = field(repr=False)

    @property
    def gaps(self) -> NDArray[np.bool_]:
        """For each row, whether it has no value here."""
        gaps: NDArray[np.bool_] = np.isnan(self.values)
        gaps[list(self.words)] = False
        return gaps

    @property
    def cells(self) -> tuple[str, ...]:
        """Every cell as text. A gap is empty."""
        return tuple(
            self.words.get(row, "" if np.isnan(value) else self.codes.get(row, f"{value:.15g}"))
            for row, value in enumerate(self.values.tolist())
        )

    def cells_in(self, rows: NDArray[np.bool_]) -> tuple[str, ...]:
        """Give some of the `cells`.

        Parameters
        ----------
        rows : ndarray of bool
            For each row, whether to take it.

        Returns
        -------
        tuple of str
            The cells of those rows.
        """
        return tuple(compress(self.cells, rows))

    @property
    def levels(self) -> tuple[str, ...]:
        """Its distinct values in sorted order: first the numbers, and then the words."""
        rows, cells = np.flatnonzero(~np.isnan(self.values)), self.cells
        numbers = dict.fromkeys(cells[row] for row in rows[np.argsort(self.values[rows])])
        return (*numbers, *sorted(set(self.words.values())))


@dataclass
class Table:
    """What a table has beside its array of numbers. Columns go by their places in the file."""

    names: dict[int, str]  # of every column that is not blank
    in_array: list[int]  # the columns that the array holds
    lines: Sequence[int]  # of the rows
    headings: Collection[str] = ()  # those names that the file gives
    texts: dict[int, dict[int, str]] = field(default_factory=dict)  # by column, and then by row
    codes: dict[int, dict[int, str]] = field(default_factory=dict)  # likewise: see `Column`
    aside: dict[int, Array] = field(default_factory=dict)  # the numbers of the other columns
    settled: Collection[str] = ()  # those of the hints "header" and "index" that were given
    mixed: bool = False  # whether it was read as a table of data, whose text may be categories
    fault: InputError | None = None  # why it is not a plain matrix, if that error was put off
    # The note on what was skipped, and the same without the columns of labels.
    note: str = ""
    note_on_lines: str = ""
    source: str = ""  # the file and sheet, as they stand before an error's message

    @classmethod
    def of_numbers(cls, shape: tuple[int, ...], labels: Sequence[str]) -> "Table":
        rows, width = shape
        names = labels if len(labels) == width else map(unnamed, range(width))
        return cls(dict(enumerate(names)), list(range(width)), range(1, rows + 1))

    def locate(self, place: str) -> None:
        """Record the file or sheet that the table is in, for the errors that are raised later."""
        self.source = f"{place}: {self.source}"
        if self.fault:
            locate(self.fault, place)

    def cell(self, row: int, place: int) -> str:
        return f"{self.source}line {self.lines[row]}, column {place + 1}"

    def columns(
        self, array: Array, na_values: Collection[str] = (), categorical: Collection[str] = ()
    ) -> list[Column]:
        """`na_values` are further spellings of a gap, such as "n.d." or "-999"."""
        held = dict(zip(self.in_array, array.T, strict=True))
        marks = [mark for word in na_values if (mark := _either_way(word)) is not None]
        columns = []
        for place, name in self.names.items():
            values = held[place] if place in held else self.aside[place]
            values = np.where(np.isin(values, marks), np.nan, values) if marks else values
            texts = {r: t for r, t in self.texts.get(place, {}).items() if t not in na_values}
            kind, words = _classified(values, texts, is_data=place in held)
            if name in categorical:
                kind, words = "category", _answers(texts)
            elif kind == "mixed" and ID_HEADING.fullmatch(name):
                kind = "labels"
            columns.append(Column(name, kind, place, values, words, self.codes.get(place, {})))
        return columns


def unnamed(place: int) -> str:
    return f"column {place + 1}"


def _either_way(word: str) -> float | None:
    """A number with a decimal point or, failing that, with a decimal comma."""
    number = parse_number(word, ".")
    return parse_number(word, ",") if number is None else number


def is_category(words: Collection[str]) -> bool:
    """Do these cells have few values?"""
    return len(set(words)) <= min(MOST_LEVELS, _MOST_DISTINCT * len(words))


def _classified(
    values: Array, texts: dict[int, str], is_data: bool
) -> tuple[ColumnKind, dict[int, str]]:
    """The column's kind and its words. `is_data` is false for ids and the like."""
    numbers = values[~np.isnan(values)]
    gaps = {text for text in set(texts.values()) if is_missing(text)}
    words = {row: text for row, text in texts.items() if text not in gaps}
    if not words:
        return ("empty" if not len(numbers) else "numbers" if is_data else "labels"), words
    distinct = set(words.values())
    if len(numbers) and (len(words) <= len(numbers) or len(distinct) <= len(set(numbers))):
        return ("mixed" if is_data else "labels"), words
    if are_dates(list(words.values())):
        return "dates", words
    if any(map(is_number, distinct)):  # under the other decimal mark
        return "mixed", words
    words = _answers(texts)
    if is_category([*words.values(), *map(str, numbers)]):
        return "category", words
    units = {match[1] if (match := _WITH_UNIT.fullmatch(word)) else None for word in distinct}
    return ("mixed" if is_data and len(units) == 1 and None not in units else "labels"), words


def _answers(texts: dict[int, str]) -> dict[int, str]:
    """The words of a column of text, without its gaps.

    Yes and yes are one answer. Other words keep their case, as the genotypes Aa and AA must.
    """
    distinct = {t for t in set(texts.values()) if not is_missing(t) or t.lower() in _ALSO_LEVELS}
    words = {row: text for row, text in texts.items() if text in distinct}
    folded = {word.lower() for word in distinct}
    if not folded <= _TRUTH_VALUES or (len(folded) == len(distinct) and _sort_alike(distinct)):
        return words
    return {row: word.lower() for row, word in words.items()}


def _sort_alike(words: Collection[str]) -> bool:
    """Not so for "Yes" and "no", of which the affirmative would come first."""
    return sorted(words) == sorted(words, key=str.lower)

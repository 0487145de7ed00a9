"""Choose the columns and rows of a table that a regression or a factorization is to use."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cdlab.datasets.files.errors import as_keywords, curable, listed, question, quoted
from cdlab.datasets.files.tables.kinds import MOST_LEVELS, Column, Table
from cdlab.datasets.files.tables.numbers import is_number
from cdlab.solvers import InputError

_MOST_STRAY_WORDS = 5  # more different words than this are not spellings of a gap
_NOTED_COLUMNS = 5
_FRACTIONS = {
    "/": "Cells with a slash were read as fractions",
    "%": "Percentages were divided by 100",
}


@dataclass(frozen=True)
class Selection:
    """The caller's keywords about columns and gaps. `read_problem` describes each."""

    exclude: Sequence[str] = ()
    na_values: Sequence[str] = ()
    missing: str = "raise"
    categorical: Sequence[str] | None = None  # None where there can be no categories


def as_names(names: Collection[object] | str | None) -> tuple[str, ...]:
    """One name may be given bare."""
    if names is None:
        return ()
    if isinstance(names, str) or not np.iterable(names):
        return (str(names),)
    return tuple(dict.fromkeys(map(str, names)))


def require_columns(names: Collection[str], columns: list[Column], purpose: str) -> None:
    known = [column.name for column in columns]
    for name in names:
        if name not in known:
            raise InputError(
                f"There is no column {quoted(name)} {purpose}. The columns are {listed(known)}."
            )


def without_excluded(columns: list[Column], selection: Selection, notes: list[str]) -> list[Column]:
    require_columns(selection.exclude, columns, "to leave out")
    if selection.exclude:
        notes.append(f"Left out {listed(list(selection.exclude))}, as asked.")
    return [column for column in columns if column.name not in selection.exclude]


def mixed_column(column: Column, table: Table, selection: Selection, is_target: bool) -> InputError:
    """The question of what the words in a column of numbers mean."""
    row, word = next(iter(column.words.items()))
    strays = sorted(set(column.words.values()))
    if is_number(word):
        cell = table.cell(row, column.place)
        return InputError(f"{cell}: {quoted(word)} has another decimal mark than the rest.")
    answers: dict[str, dict[str, object]] = {}
    if len(strays) <= _MOST_STRAY_WORDS and not np.isnan(column.values).all():
        gaps = {"na_values": [*selection.na_values, *strays], "missing": "drop"}
        answers["Leave out those rows"] = dict(gaps)
    if not is_target:
        if column.place == min(table.names) and "index" not in table.settled:
            answers["Take it as labels"] = {"index": True}
        if selection.categorical is not None and len(column.levels) <= MOST_LEVELS:
            answers["Take it as a category"] = {
                "categorical": [*selection.categorical, column.name]
            }
        answers["Leave out the column"] = {"exclude": [*selection.exclude, column.name]}
    count = f"{len(column.words):,} of the {len(column.values):,} cells"
    cause = (
        f"{table.cell(row, column.place)}: {quoted(word)} is not a number. Such text is in {count} "
        f"of {column.name}."
    )
    if not answers:
        return InputError(cause)
    ways = (f"{title}, with {as_keywords(answer)}." for title, answer in answers.items())
    return question(f"{cause} Mend the file, or choose one of these.", answers, " ".join(ways))


def notes_on_fractions(columns: list[Column]) -> list[str]:
    """1/86 is read as a number, though it may be a month or a size. 5% is read as 0.05."""
    notes = []
    for sign, change in _FRACTIONS.items():
        examples = {
            column.name: next((code for code in column.codes.values() if sign in code), None)
            for column in columns
            if column.kind == "numbers"
        }
        if shown := [f"{name} ({example})" for name, example in examples.items() if example]:
            notes.append(f"{change}, in {listed(shown)}.")
    return notes


def complete_rows(
    columns: list[Column], table: Table, selection: Selection, notes: list[str], target: str = ""
) -> NDArray[np.bool_]:
    """Which rows have a value in each column. Others are refused, dropped or kept as NaN."""
    counts, incomplete = {}, np.zeros(len(table.lines), bool)
    for column in columns if selection.missing != "nan" else ():
        if (gaps := column.gaps).any():
            counts[column] = int(gaps.sum())
            incomplete |= gaps
    if not counts:
        return ~incomplete
    worst = sorted(counts, key=counts.__getitem__, reverse=True)
    where = listed([f"{column.name} ({counts[column]:,})" for column in worst], _NOTED_COLUMNS)
    share = f"{incomplete.sum():,} of {len(incomplete):,} rows"
    if selection.missing == "drop" and not incomplete.all():
        notes.append(f"Left out {share}, for gaps in {where}.")
        return ~incomplete
    answers: dict[str, dict[str, object]] = {}
    if not incomplete.all():
        answers["Leave out incomplete rows"] = {"missing": "drop"}
    if worst[0].name != target:
        answers[f"Leave out {worst[0].name}"] = {"exclude": [*selection.exclude, worst[0].name]}
    row = int(incomplete.argmax())
    place = next(column.place for column in counts if column.gaps[row])
    spelled = table.texts.get(place, {}).get(row)
    cause = (
        f"{table.cell(row, place)} has no value"
        f"{f' ({quoted(spelled)})' if spelled else ''}. In all, {share} have gaps, in {where}."
    )
    advice = 'To leave out those rows, use missing="drop". ' * (not incomplete.all())
    raise curable(cause, f"{advice}To leave out columns, use exclude=[…].", answers)


def notes_without_labels(notes: list[str], table: Table) -> list[str]:
    """The reader's notes, for a caller that says itself what becomes of each column."""
    replaced = (table.note_on_lines if note == table.note else note for note in notes)
    return [note for note in replaced if note]

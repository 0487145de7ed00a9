"""Ask which column of an uploaded table of data to predict, and from which rows and columns.

The controls keep their values among the upload's `answers`. So a button under an error, such as
"Leave out the column", moves the control that says the same.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import streamlit as st

from cdlab.dashboard.ui.text import show_table
from cdlab.dashboard.ui.uploads import CONTROL_WIDTH, Upload, answers, correction
from cdlab.datasets import Column, Contents, Problem

# The keywords of `read_problem` that only a table of data takes.
TABLE_OPTIONS = ("target", "exclude", "categorical", "missing", "na_values")
_NUMERIC = ("numbers", "mixed")  # the kinds of column that the reader counts as numbers
# A menu has so many of the first columns and so many of the last, where a target would be.
_COLUMNS_FROM_EACH_END = 1000
_LIST_WIDTH = 220  # pixels, which hold two short names
_PREVIEW_ROWS, _PREVIEW_COLUMNS, _PREVIEW_CHARACTERS = 3, 8, 16  # what fits the panel's width


def ask_sheet(slot: str, upload: Upload, names: Sequence[str]) -> str:
    """Which of these tables holds the data."""
    if len(names) == 1:
        return names[0]
    options = {name: name for name in names}
    return correction(upload, slot, "Table", options, "The sheet to use.", names[0])


def ask_target(slot: str, upload: Upload, columns: list[Column]) -> Column | None:
    """None until the user has chosen. No guess is offered, since a wrong one is easily accepted."""
    by_name = {column.name: column for column in _in_menus(columns) if _can_be_target(column)}
    name = answers(upload, slot).get("target")
    name = name if name in by_name else None
    _answer_widget(
        st.selectbox,
        (slot, upload, "target", name),
        "Column to predict",
        list(by_name),
        index=None,
        placeholder="Choose one",
        help="A column of numbers, or of two classes, which become −1 and 1.",
        width=CONTROL_WIDTH,
    )
    return by_name.get(name or "")


def ask_selection(
    slot: str, upload: Upload, columns: list[Column], target: Column | None
) -> dict[str, Any]:
    """The keywords of `read_problem` that choose the table's rows and its other columns."""
    given, others = answers(upload, slot), [column for column in columns if column is not target]

    def names(option: str, label: str, offered: list[Column], help: str) -> list[str]:
        known = {column.name for column in offered}
        chosen = [name for name in given.get(option, ()) if name in known]
        menu = list(dict.fromkeys([*(column.name for column in _in_menus(offered)), *chosen]))
        more = {"placeholder": "None", "help": help, "width": _LIST_WIDTH}
        _answer_widget(st.multiselect, (slot, upload, option, chosen), label, menu, **more)
        return chosen

    excluded = names("exclude", "Columns to leave out", others, "They take no part in the model.")
    others = [column for column in others if column.name not in excluded]
    codes = [column for column in others if column.kind in (*_NUMERIC, "labels")]
    help = "Numbers that are only codes, such as 1, 2 and 3 for regions, get an indicator each."
    options = {
        "exclude": excluded,
        "categorical": names("categorical", "Treat as categories", codes, help),
        "na_values": given.get("na_values"),
    }
    if options["na_values"] or any(column.gaps.any() for column in columns):
        choices = {"drop": "Leave out", "raise": "Refuse"}
        missing = given.get("missing", "drop")
        _answer_widget(
            st.selectbox,
            (slot, upload, "missing", missing),
            "Incomplete rows",
            list(choices),
            format_func=choices.__getitem__,
            help="Rows with a gap in a column that is used. The notes count them.",
            width=CONTROL_WIDTH,
        )
        options["missing"] = missing if missing == "drop" else None
    return {name: value for name, value in options.items() if value}


def target_option(contents: Contents, name: str, columns: list[Column], target: Column) -> Any:
    """The target as `read_problem` takes it: by its heading, or without one by its place."""
    if target.name in contents.labels.get(name, ()) or target.kind not in _NUMERIC:
        return target.name
    return [column for column in columns if column.kind in _NUMERIC].index(target)


def plain_predictors(
    columns: list[Column], target: Column | None, excluded: Sequence[str]
) -> tuple[str, ...]:
    """The names of the columns of numbers that are neither the target nor left out."""
    numeric = (c for c in columns if c.kind in _NUMERIC and c is not target)
    return tuple(column.name for column in numeric if column.name not in excluded)


def show_first_rows(columns: list[Column]) -> None:
    """A corner of the table as it was read, with the last column, which is often the target."""
    shown: list[Column | None] = [*columns]
    if len(columns) > _PREVIEW_COLUMNS:
        shown[_PREVIEW_COLUMNS - 2 : -1] = [None]

    def short(text: str) -> str:
        return text if len(text) <= _PREVIEW_CHARACTERS else f"{text[: _PREVIEW_CHARACTERS - 1]}…"

    def cell(column: Column, row: int) -> str:
        value = column.values[row]
        return short(column.words.get(row, "(gap)" if np.isnan(value) else f"{value:.10g}"))

    rows = range(min(_PREVIEW_ROWS, len(columns[0].values)))
    show_table([dict((c.name, cell(c, r)) if c else ("…", "…") for c in shown) for r in rows])


def has_started(slot: str, upload: Upload) -> bool:
    """Whether the user has confirmed this upload's model. Until then, draw the button for that."""
    key = f"{slot}/started"
    if st.session_state.get(key) == upload.identity:
        return True
    st.button(
        "Start the race",
        type="primary",
        icon=":material/play_arrow:",
        on_click=st.session_state.update,
        args=({key: upload.identity},),
    )
    return False


def summary(problem: Problem, rows: int, target: Column, model: str) -> str:
    """What is fitted, in the one sentence that stays in view. The table has so many `rows`."""
    used, n = problem.A.shape
    some = f"{used:,} of the " * (used < rows)
    columns = f"{n:,} column{'s' * (n != 1)}"
    on = f"{some}{rows:,} row{'s' * (rows != 1)}"
    return f"Predicting {target.name} from {columns}, on {on}, {model}."


def _can_be_target(column: Column) -> bool:
    """Not text, unless it has two classes. Whole numbers may have been taken for ids."""
    if column.kind == "category":
        return len(column.levels) == 2
    return column.kind in _NUMERIC or (column.kind == "labels" and not column.words)


def _in_menus(columns: list[Column]) -> list[Column]:
    most = _COLUMNS_FROM_EACH_END
    return columns if len(columns) <= 2 * most else columns[:most] + columns[-most:]


def _answer_widget(
    widget: Callable[..., Any], answer: tuple[str, Upload, str, Any], *arguments: Any, **more: Any
) -> None:
    """Draw a widget for an `answer`, which is a slot, an upload, an option's name and its value."""
    slot, upload, option, value = answer
    key = f"{slot}-{option}-{hash(upload.identity)}"
    st.session_state[key] = value

    def save() -> None:
        answers(upload, slot)[option] = st.session_state[key]

    widget(*arguments, key=key, on_change=save, **more)

"""Cut a problem out of one table, and match its columns to its rows by their labels."""

import re
from typing import Any

import numpy as np

from cdlab.datasets.files.errors import curable, listed, question
from cdlab.datasets.files.found import Contents, Labels, require_numbers
from cdlab.datasets.files.problems.checks import matrix_of
from cdlab.datasets.files.problems.label_order import order_by_rows
from cdlab.datasets.files.problems.leftovers import Choices
from cdlab.datasets.files.problems.names import NAMES, required_roles
from cdlab.datasets.files.problems.regression import FEWEST_CLASSIFIED, Cut, design, two_classes
from cdlab.datasets.files.tables.numbers import parse_number
from cdlab.datasets.problem import Kind
from cdlab.solvers import InputError


def cut_table(contents: Contents, kind: Kind, choices: Choices, notes: list[str]) -> Cut:
    """[P | d], [A | b], or [Q | c] above [A | b], and the names of the variables."""
    ((name, table),) = contents.arrays.items()
    roles, labels = required_roles(kind), contents.labels.get(name, ())
    target = choices.target
    if roles[0] == "A" and _needs_a_design(contents, name, kind, choices):
        return design(contents, name, target, choices.selection, notes)
    if choices.selects:
        raise InputError("Rows and columns can be left out only of a regression's dense table.")
    require_numbers(contents, [name])
    table = table if table.ndim == 2 else matrix_of(table, name)
    margins = contents.margins.get(name, {})
    if roles[0] == "A" and target is None:
        _ask_about_classes(margins, labels)
    if roles[0] != "A" and target is not None:
        raise InputError("target= is for a table of data, as read_nnls takes it.")
    if isinstance(target, str) and target in margins and target not in labels:
        b = _target_from_labels(margins[target], target, notes)
        return Cut({"A": table, "b": b}, labels, target=target)
    if target is not None:
        last = _place_of(target, labels, margins, table.shape[1])
        order = [*(i for i in range(table.shape[1]) if i != last), last]
    else:
        order = order_by_rows(labels, contents.row_labels(name)) if roles[0] != "A" else []
        order = order or _order_by_header(labels, NAMES[roles[1]])
        if order:
            shown = [labels[i] for i in order]
            shown[2:-1] = ["…"] if len(shown) > 4 else shown[2:-1]
            notes.append(f"Took the columns in the order {', '.join(shown)}.")
    if order:
        table, labels = table[:, order], tuple(labels[i] for i in order) if labels else ()
    rows, n = table.shape[0], table.shape[1] - 1
    _require_layout(name, rows, n, kind, labelled=bool(margins))
    if roles[0] == "A" and labels and labels[n] != "b":
        notes.append(f"Took the column {labels[n]} as b.")
    blocks = (table[:n], table[n:]) if kind == "constrained" else (table,)
    parts = [part for block in blocks for part in (block[:, :n].copy(), block[:, [n]])]
    heading = labels[n] if roles[0] == "A" and labels else ""
    return Cut(dict(zip(roles, parts, strict=True)), labels[:n], target=heading)


def _needs_a_design(contents: Contents, name: str, kind: Kind, choices: Choices) -> bool:
    """Not for a plain [A | b]. NNLS also takes text at either end of one for labels, if unasked."""
    array, table = contents.arrays[name], contents.tables.get(name)
    if not isinstance(array, np.ndarray) or array.ndim != 2:
        return False
    if table is None or choices.selects:
        return choices.selects
    of_data = table.mixed or kind == "lasso"
    if of_data and (table.aside or table.codes or choices.target is not None):
        return True
    return table.fault is not None or bool(np.isnan(array).any())


def _order_by_header(labels: Labels, vector_names: Labels) -> list[int]:
    """For a header such as d, x1, x2, in which the vector is not last. Otherwise nothing."""
    numbers = [re.search(r"\d{1,9}$", label) for label in labels]
    unnumbered = [label for label, number in zip(labels, numbers, strict=True) if not number]
    if len(unnumbered) != 1 or unnumbered[0] not in (*vector_names, "y") or not numbers[-1]:
        return []
    places = [int(number[0]) if number else np.inf for number in numbers]
    return sorted(range(len(labels)), key=places.__getitem__)


def _place_of(target: str | int, labels: Labels, margins: dict[str, Labels], width: int) -> int:
    if isinstance(target, str) and labels.count(target) == 1:
        return labels.index(target)
    if isinstance(target, int | np.integer) and -width <= target < width:
        return int(target) % width
    names = f"one of {listed([*labels, *margins])}, or " if labels else ""
    raise InputError(f"target must be {names}a number from 0 to {width - 1}, not {target!r}.")


def _ask_about_classes(margins: dict[str, Labels], labels: Labels) -> None:
    for heading, cells in margins.items():
        if len(cells) >= FEWEST_CLASSIFIED and len(set(cells)) == 2 and labels[-1:] != ("b",):
            raise question(
                f"{heading} holds two classes ({', '.join(sorted(set(cells)))}), so the target "
                "may be that or the last column of numbers.",
                {f"Predict {heading}": {"target": heading}, "The last numbers": {"target": -1}},
            )


def _target_from_labels(cells: Labels, heading: str, notes: list[str]) -> Any:
    """A column that was set aside as labels: its numbers, or else its two classes as −1 and 1."""
    numbers = [parse_number(cell, ".") for cell in cells]
    if None not in numbers:
        notes.append(f"Took the column {heading} as b.")
        return np.array(numbers)
    return two_classes(cells, heading, notes)


def _require_layout(name: str, rows: int, n: int, kind: Kind, *, labelled: bool) -> None:
    layout, fits = {
        "nqp": ("[P | d] has n rows and n + 1 columns", rows == n),
        "constrained": ("[Q | c] above [A | b] has n + m rows and n + 1 columns", 0 < n < rows),
    }.get(kind, ("[A | b] has two or more columns", n > 0))
    if fits:
        return
    cause = f"{name} is {rows} × {n + 1}, but a table {layout}."
    if kind == "nqp" and rows == n + 1:
        cause += " The last column, d, may be missing, or the first row may be a header."
    if rows == n - 1 and not labelled:
        raise curable(
            f"{cause} The first column may be a numbering.",
            "If so, use index=True.",
            {"It is a numbering": {"index": True}},
        )
    raise InputError(cause)

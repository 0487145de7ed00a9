"""Put a problem's arrays in one order, where their files label the same variables or rows.

Each array may come from a file of its own, sorted in its own way. Labels are used only where two
arrays have exactly the same ones. Otherwise entries go by their places.
"""

from collections.abc import Mapping
from typing import Any

from cdlab.datasets.files.found import Contents, Labels

_ROWS, _COLUMNS = 0, 1
_QUADRATIC = ("P", "Q")
_VECTORS_OF_VARIABLES = ("d", "q", "c", "lb", "ub", "l1")
# Each other matrix, and the vectors that have an entry for each of its rows.
_RIGHT_HAND_SIDES = {"C": ("d",), "A": ("b",), "G": ("h",), "rows": ("l", "u")}


def in_label_order(
    contents: Contents, roles: Mapping[str, str], notes: list[str]
) -> tuple[dict[str, Any], dict[str, Labels]]:
    """By role, each array and the labels of its columns. `roles` has the arrays' names."""
    arrays = {role: contents.arrays[name] for role, name in roles.items()}
    rows = {role: contents.row_labels(name) for role, name in roles.items()}
    columns = {role: contents.labels.get(name, ()) for role, name in roles.items()}
    for axes in _shared_axes(arrays):
        first: dict[frozenset[str], tuple[Labels, str]] = {}  # the first axis with each label set
        for role, axis in axes:
            labels, array = columns if axis else rows, arrays[role]
            if not (own := labels[role]) or array.shape[axis : axis + 1] != (len(own),):
                continue
            side = f"the {'columns' if axis else 'rows'} of {roles[role]}"
            wanted, other = first.setdefault(frozenset(own), (own, side))
            if len(own) == len(wanted) and (order := order_by_rows(own, wanted)):
                arrays[role], labels[role] = array[:, order] if axis else array[order], wanted
                notes.append(f"Matched {side} to {other} by their labels.")
    return arrays, columns


def order_by_rows(labels: Labels, rows: Labels) -> list[int]:
    """The places of `labels` in the order of the rows of the same names. Nothing if they agree."""
    place = {label: i for i, label in enumerate(labels)}
    matched = [place[row] for row in rows if row in place]
    distinct = len(set(matched)) == len(matched) and len(place) == len(labels)
    if not matched or not distinct or len(matched) < len(labels) - 1:
        return []
    order = matched + sorted(set(place.values()) - set(matched))
    return order if order != sorted(order) else []


def _shared_axes(arrays: Mapping[str, Any]) -> list[list[tuple[str, int]]]:
    """As (role, axis), those that run over the variables, and then over each matrix's rows."""

    def along(vectors: tuple[str, ...]) -> list[tuple[str, int]]:
        present = (role for role in vectors if role in arrays)
        return [(role, _COLUMNS if arrays[role].shape[:1] == (1,) else _ROWS) for role in present]

    matrices = {role: sides for role, sides in _RIGHT_HAND_SIDES.items() if role in arrays}
    taken = {side for sides in matrices.values() for side in sides}
    variables = [
        *((role, axis) for role in _QUADRATIC if role in arrays for axis in (_ROWS, _COLUMNS)),
        *((role, _COLUMNS) for role in matrices),
        *along(tuple(role for role in _VECTORS_OF_VARIABLES if role not in taken)),
    ]
    return [variables, *([(role, _ROWS), *along(sides)] for role, sides in matrices.items())]

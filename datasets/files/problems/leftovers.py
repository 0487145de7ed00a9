"""The caller's choices, and what becomes of the arrays that have no role in the problem.

None is left out in silence. One that would change the problem, such as a bound, raises a question.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cdlab.datasets.files.errors import question
from cdlab.datasets.files.problems import names
from cdlab.datasets.files.tables.selection import Selection, as_names
from cdlab.datasets.limits import MAX_ENTRIES


@dataclass(frozen=True)
class Choices:
    """The keywords that say what the arrays mean. `read_problem` describes each."""

    roles: Mapping[str, str] = field(default_factory=dict)
    ignore: Collection[str] = ()
    symmetrize: str | None = None
    target: str | int | None = None
    l1: float | None = None
    max_variables: int = MAX_ENTRIES
    exclude: Collection[str] = ()
    categorical: Collection[str] = ()
    na_values: Collection[str] = ()
    missing: str = "raise"

    @property
    def selection(self) -> Selection:
        lists = map(as_names, (self.exclude, self.na_values, self.categorical))
        exclude, na_values, categorical = lists
        missing = "drop" if self.missing == "drop" else "raise"  # a problem can hold no NaN
        return Selection(exclude, na_values, missing, categorical)

    @property
    def selects(self) -> bool:
        """Is there a keyword that only a table of data takes?"""
        chosen = self.selection
        return any((chosen.exclude, chosen.na_values, chosen.categorical, self.missing == "drop"))


def left_out(name: str) -> str:
    return f"Left out {name}."


def sort_leftovers(
    leftovers: dict[str, Any],
    saved: bool,
    ignore: Collection[str],
    notes: list[str],
    *,
    why: str,
    advice: str,
) -> dict[str, Any]:
    """The arrays to carry along, such as a start or a saved solution.

    For one that would change the problem, the question says `why` it has no role, and gives a
    program this `advice`.
    """
    kept, changing = {}, []
    for name, array in leftovers.items():
        if name in ignore:
            notes.append(left_out(name))
        elif name not in names.row_bounds(leftovers) and names.is_default(name, array):
            is_weight = any(names.TERMS[role].fullmatch(name) for role in ("l1", "l2"))
            notes.append(
                f"{name} is 0, so it has no effect."
                if is_weight
                else f"{name} says no more than x ≥ 0, which always holds here."
            )
        elif names.is_meaningful(name) and name not in names.QUADRATIC + names.LINEAR:
            changing.append(name)
        elif saved or name == "x0" or names.COMPANION.fullmatch(name):
            kept[name] = array
        else:
            notes.append(left_out(name))
    if changing:
        ignored = [*ignore, *changing]
        shown = ", ".join(changing)
        if names.row_bounds(changing):  # the author of a model file has never seen these names
            shown = f"constraints ({shown})"
        raise question(
            f"The file also has {shown}, which would change the problem. {why}",
            {"Solve without them": {"ignore": ignored}},
            f"{advice} To go on without them, use ignore={ignored}.",
        )
    return kept


def companions(others: dict[str, Any], saved: bool, n: int, notes: list[str]) -> dict[str, Any]:
    """All that `save_npz` saved. Of another file, a start and whatever looks like a solution."""
    if saved:
        return others
    fitting = {
        name: array.ravel()
        for name, array in others.items()
        if isinstance(array, np.ndarray) and (name == "x0" or name[0] == "y" or array.size == n)
    }
    notes += [left_out(name) for name in others if name not in fitting]
    return fitting

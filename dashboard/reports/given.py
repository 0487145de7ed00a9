"""What the caller of `report` knows about a result, beside the result itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import labels_or_indices
from cdlab.datasets import Problem
from cdlab.solvers import InputError

# The solvers' keywords that a `Problem` may hold too.
_TERMS = ("lb", "ub", "l1", "l2", "x0")


@dataclass(frozen=True)
class Given:
    """The arguments of `report` that shape its sections. `data` is its `problem`."""

    data: Any
    settings: Mapping[str, Any]
    method: str | None
    view: Mapping[str, Any]

    @property
    def axes(self) -> dict[str, Any]:
        """The part of the view that chooses the main chart's axes."""
        return {name: self.view[name] for name in ("x", "y") if self.view.get(name)}

    def problem(self, kinds: Sequence[str], n: int | None = None) -> Problem | None:
        """The problem as it was solved, once it is seen to have one of `kinds` and n variables."""
        data = self.data
        if data is None:
            return None
        if not isinstance(data, Problem):
            raise InputError(
                'problem must be a cdlab.datasets.Problem, such as Problem("nnls", '
                f'{{"A": A, "b": b}}), and not a {type(data).__name__}.'
            )
        if data.kind not in kinds:
            raise another_problem(f"this one's kind is {data.kind!r}")
        arrays = {
            name: array if hasattr(array, "shape") else np.asarray(array)
            for name, array in (data.arrays | self._terms).items()
            if array is not None
        }
        problem = replace(data, arrays=arrays)
        if n is not None and problem.n != n:
            raise another_problem(f"it has {n:,} variables, and this one has {problem.n:,}")
        return problem

    @property
    def notes(self) -> list[str]:
        """What reading the data dropped or guessed, and which of its terms the settings replace."""
        arrays = self.data.arrays if isinstance(self.data, Problem) else {}
        replaced = [
            f"The {name} of the settings replaces the problem's own."
            for name, term in self._terms.items()
            if name in arrays and not np.array_equal(arrays[name], term)
        ]
        return [*getattr(self.data, "notes", ()), *replaced]

    def own_labels(self, n: int) -> Sequence[str]:
        """The data's names for the n variables, or none."""
        labels: Sequence[str] = getattr(self.data, "labels", ())
        return [str(label) for label in labels] if len(labels) == n else ()

    def labels(self, n: int) -> Sequence[str]:
        """The data's names for the n variables, or else x[0], x[1] and so on."""
        return labels_or_indices(self.own_labels(n), n)

    @property
    def _terms(self) -> dict[str, Any]:
        """The bounds, weights and start whose values the settings hold."""
        terms = {name: self.settings.get(name) for name in _TERMS}
        return {name: term for name, term in terms.items() if term is not None and term is not ...}


def another_problem(reason: str) -> InputError:
    return InputError(f"The result belongs to another problem: {reason}.")

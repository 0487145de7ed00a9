"""A fit's factors as labelled CSV tables, in the gallery's order. It needs no Streamlit."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cdlab.dashboard.faces.drawing.profiles import mode_profiles
from cdlab.dashboard.ui.exports import to_csv
from cdlab.datasets import Mode, Samples
from cdlab.solvers import Parts
from cdlab.solvers.core.arrays import Array


class FactorTable(NamedTuple):
    """One factor, with a row for each entry of its mode and a column for each basis."""

    name: str  # for its file: "bases", "weights", or a tensor's mode
    title: str
    header: Sequence[str]  # of the columns of labels
    labels: Sequence[Sequence[object]]  # those columns
    values: Array

    def csv(self) -> str:
        """The table as CSV text, with every digit of its values."""
        bases = [f"Basis {k + 1}" for k in range(self.values.shape[1])]
        rows = zip(*self.labels, *self.values.T.tolist(), strict=True)
        return to_csv([*self.header, *bases], rows)


def factor_tables(samples: Samples, parts: Parts) -> list[FactorTable]:
    """The bases, or a tensor's profiles in each mode, and last the samples' weights.

    The rows are in the order of the user's file, and the sum over the bases of the product of the
    tables' entries is the fit of its values, in its units.
    """
    if samples.kind == "images":
        order = samples.file_order
        pixels = [(place + 1).tolist() for place in np.unravel_index(order, samples.shape)]
        tables = [FactorTable("bases", "Bases", ("Row", "Column"), pixels, parts.bases[order])]
    elif samples.is_tensor:
        profiles = zip(samples.modes[1:], mode_profiles(samples, parts.bases), strict=True)
        tables = [
            _table(f"profiles-{k}-{_slug(mode.name)}", f"Profiles over {mode.name}", mode, values)
            for k, (mode, values) in enumerate(profiles, 1)
        ]
    else:
        tables = [_table("bases", "Bases", samples.modes[1], parts.bases)]
    return [*tables, _table("weights", "Weights", samples.modes[0], parts.weights)]


def _table(name: str, title: str, mode: Mode, values: Array) -> FactorTable:
    labels: list[object] = [mode.label(index) for index in range(mode.size)]
    if mode.positions is not None and mode.positions.min() < 0:
        labels = mode.positions.tolist()  # as text, a minus sign would be quoted like a formula
    return FactorTable(name, title, (mode.name,), (labels,), values)


def _slug(name: str) -> str:
    """A user's name for a mode, as part of a file's name."""
    return "-".join(re.findall(r"[a-z0-9]+", name.lower()))[:30] or "mode"

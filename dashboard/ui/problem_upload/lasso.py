"""The controls of an uploaded lasso: its intercept, its standardizing and its weight."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import streamlit as st

from cdlab.dashboard.charts.base import labels_or_indices
from cdlab.dashboard.defaults import L1_SHARE
from cdlab.dashboard.jobs.recipe import Recipe
from cdlab.dashboard.ui.exports import INTERCEPT, lasso_arrays
from cdlab.dashboard.ui.uploads import remembered
from cdlab.datasets import Problem
from cdlab.solvers import LassoProblem

_MEGABYTES_PER_ENTRY = 32e-6  # the transformed matrix, and the copies that making it takes


@dataclass(frozen=True, kw_only=True)
class LassoRecipe(Recipe[Problem]):
    """An uploaded lasso. `make` gives the problem that the solvers see, and `code` the `table`."""

    intercept: bool
    standardize: bool
    l1: float | None  # None stands for the file's own, which has an entry for each variable
    table: Problem = field(compare=False)  # in the user's units
    transformed: LassoProblem = field(compare=False)
    weight_key: str = field(compare=False)  # of the field in which the weight is typed

    @property
    def model(self) -> dict[str, bool]:
        return {"intercept": self.intercept, "standardize": self.standardize}

    @property
    def names(self) -> tuple[str, ...]:
        """Of the coefficients."""
        return _names(self.table)

    @property
    def words(self) -> tuple[str, str]:
        """The two switches, in words."""
        return (
            "with an intercept" if self.intercept else "without an intercept",
            "with standardized columns" if self.standardize else "without standardizing",
        )

    @property
    def manner(self) -> str:
        """Both, as they end a sentence."""
        return " and ".join(self.words)

    def set_weight(self, l1: float) -> None:
        """Type this weight into its field. Call it from a widget's callback."""
        st.session_state[self.weight_key] = l1


def ask_lasso(slot: str, read: Recipe[Problem], upload: Hashable, *, own_l1: bool) -> LassoRecipe:
    """Draw the controls for the lasso that was `read` from the upload of this identity.

    A file with its own weight states a whole problem, so it starts with both switches off.
    """
    table = read.again()

    def switch(label: str, help: str) -> bool:
        key = f"{slot}-{label}-{hash((upload, own_l1))}"
        return st.toggle(label, not own_l1, key=key, help=help, persist_state="session")

    intercept = switch("Intercept", "A constant in the model, which has no penalty.")
    standardize = switch(
        "Standardize the columns",
        "Divide each by its standard deviation, so that the penalty does not depend on its unit. "
        "The coefficients are shown in the file's units either way.",
    )

    def transform() -> tuple[LassoProblem, float]:
        model: dict[str, Any] = {"intercept": intercept, "standardize": standardize}
        problem = LassoProblem(
            table.A, table.b, table.l1, labels=table.labels, **model, **table.options
        )
        return problem, problem.l1_max()

    key, megabytes = (read.identity, intercept, standardize), _MEGABYTES_PER_ENTRY * table.A.size
    transformed, l1_max = remembered(f"{slot}/lasso", key, transform, "Centring…", megabytes)
    usual: float | None = L1_SHARE * l1_max
    if own_l1:
        usual = None if np.ptp(table.l1) else float(np.max(table.l1))
    # Another target or scaling gives the weight another unit, so the field starts afresh.
    weight_key = f"{slot}-l1-{hash((upload, table.target, standardize))}"
    typed = st.number_input(
        "ℓ1 weight λ",
        min_value=0.0,
        value=None,
        format="%.6g",
        placeholder="The file's own" if own_l1 else f"{usual:.4g}, a tenth of λmax",
        help=f"From λmax = {l1_max:.4g} up, every coefficient is zero. λ multiplies a sum over the "
        "rows: scikit-learn's alpha is λ divided by their number.",
        key=weight_key,
        persist_state="session",
    )
    l1 = usual if typed is None else typed
    if l1 is not None:
        transformed = transformed.with_l1(l1)
    raced = raced_problem(table, transformed)
    return LassoRecipe(
        read.title,
        read.code,
        read.entries,
        lambda *_: raced,
        read.identity,
        intercept=intercept,
        standardize=standardize,
        l1=l1,
        table=table,
        transformed=transformed,
        weight_key=weight_key,
    )


def raced_problem(table: Problem, transformed: LassoProblem) -> Problem:
    """The transformed lasso with the table's names and notes, as the page's tabs take it."""
    arrays = lasso_arrays(transformed)
    if not transformed.has_intercept and (transformed.scales == 1).all():
        # Whatever else the file has, such as a true signal, still holds.
        return replace(table, arrays=table.arrays | {"l1": arrays["l1"]})
    has_ones = arrays["A"].shape[1] > table.n
    labels = (*_names(table), INTERCEPT) if has_ones else table.labels
    return replace(table, arrays=arrays, labels=labels, row_labels=())


def _names(table: Problem) -> tuple[str, ...]:
    return tuple(labels_or_indices(table.labels, table.n))

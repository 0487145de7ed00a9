"""The problem behind a result with bounds and ℓ1 weights: as it was given, and as it was solved.

The two differ for a lasso with an intercept, standardized columns or weighted rows. A race's points
are then in the solvers' variables, and those of `solve_lasso` in the data's own units.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cdlab import solvers
from cdlab.dashboard.race.wording import goal_text
from cdlab.dashboard.reports.blocks import Block, Text
from cdlab.dashboard.reports.given import Given, another_problem
from cdlab.dashboard.reports.sections import common
from cdlab.dashboard.ui.exports import INTERCEPT, lasso_arrays
from cdlab.datasets import Problem
from cdlab.solvers import LassoProblem
from cdlab.solvers.core.arrays import Array

KINDS = {"nqp": "Quadratic program", "nnls": "Least squares", "lasso": "Lasso"}
MODEL = ("intercept", "standardize", "sample_weight")  # the keywords that transform a lasso
# Two evaluations of F at one point agree far better than this, relative to F there or at the start.
_SAME_OBJECTIVE = 1e-6


@dataclass(frozen=True)
class BoundedProblem:
    """`solved` is in the solvers' variables, and `lasso` leads from those to the data's units.

    `original` is the caller's problem, which a `LassoProblem` does not keep.
    """

    solved: Problem
    original: Problem | None
    lasso: LassoProblem | None = None

    def solver_point(self, x: Array, intercept: float) -> Array:
        """The solvers' variables for coefficients in the data's units."""
        if self.lasso is None:
            return x
        z: Array = x * self.lasso.scales
        if len(z) == self.solved.n:
            return z
        # A sparse A got a column of ones, whose variable makes up the rest of the intercept.
        return np.append(z, intercept - self.lasso.coefficients(np.append(z, 0.0))[1])

    def objection(self, z: Array, objective: float) -> Text | None:
        """A warning if the objective at z is not the one that the result records."""
        problem = self.solved
        if len(z) != problem.n:
            raise another_problem(f"it has {len(z):,} variables, and this one has {problem.n:,}")
        if not (np.isfinite(z).all() and np.isfinite(objective)):
            return None
        solve = getattr(solvers, f"solve_{problem.kind}")
        options = problem.options | ({"assume_convex": True} if problem.kind == "nqp" else {})
        here, start = (
            solve(*problem.data, **options | {"x0": x0}, max_epochs=0).objective for x0 in (z, None)
        )
        size = max(abs(here), abs(objective), abs(start))
        differs = abs(here - objective) > _SAME_OBJECTIVE * size
        return common.mismatch(objective, here) if differs else None

    def blocks(self) -> list[Block]:
        problem = self.original or self.solved
        goal = f"Minimise {goal_text(self.solved)}."
        blocks = common.problem_blocks(goal, problem)
        if lasso := self.lasso:
            scaled = bool((lasso.scales != 1).any())
            blocks[1:1] = model_blocks(intercept=lasso.has_intercept, standardized=scaled)
        return blocks


def model_blocks(*, intercept: bool, standardized: bool) -> list[Block]:
    """What was done to a lasso's data."""
    sentences = ["The model also has an intercept, with no penalty."] * intercept
    sentences += [
        "The columns of A were standardized, so the penalty is on each coefficient times its "
        "column's standard deviation. Coefficients are stated in the data's own units."
    ] * standardized
    return [Text(" ".join(sentences))] if sentences else []


def bounded_problem(given: Given, kinds: Sequence[str]) -> BoundedProblem | None:
    """The caller's problem, with the model that the settings add to it."""
    if isinstance(given.data, LassoProblem) and "lasso" in kinds:
        return BoundedProblem(_transformed(given.data), None, given.data)
    if (problem := given.problem(kinds)) is None:
        return None
    model: dict[str, Any] = {
        name: value
        for name in MODEL
        if (value := given.settings.get(name)) is not None and value is not False
    }
    if not model or problem.kind != "lasso":
        return BoundedProblem(problem, problem)
    A, b, l1 = problem.data
    lasso = LassoProblem(A, b, l1, labels=problem.labels, **model, **problem.options)
    return BoundedProblem(_transformed(lasso), problem, lasso)


def as_lasso(given: Given, intercept: bool) -> Given:
    """For a result that is known to be a lasso's. A table's A and b may have been read as NNLS."""
    data = given.data
    if isinstance(data, Problem) and data.kind == "nnls":
        data = replace(data, kind="lasso", arrays={"l1": 0.0, **data.arrays})
    settings = {"intercept": True, **given.settings} if intercept else given.settings
    return replace(given, data=data, settings=settings)


def _transformed(lasso: LassoProblem) -> Problem:
    arrays = lasso_arrays(lasso)
    ones = (INTERCEPT,) * (arrays["A"].shape[1] > lasso.n and bool(lasso.labels))
    return Problem("lasso", arrays, labels=(*lasso.labels, *ones))

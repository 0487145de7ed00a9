"""What the Race page asks for, as a call of the library and as the Python that repeats it."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from cdlab.dashboard.jobs.budget import compute
from cdlab.dashboard.jobs.recipe import Recipe
from cdlab.dashboard.race.regression import problem_code, results_code
from cdlab.dashboard.ui.exports import Code, call_text, race_snippet
from cdlab.dashboard.ui.problem_upload.lasso import LassoRecipe
from cdlab.datasets import Problem
from cdlab.solvers import RaceRun, Run, formula_rule, start_race

Value = TypeVar("Value")

OWN = "own"  # the name of "My rule" in links and results
# The estimate of a race's memory: two copies of the problem's numbers, and ten vectors for each
# method. n is taken as the entries over the 25 that a local cluster, the sparsest family, has for
# each variable.
_MEGABYTES_PER_ENTRY, _MEGABYTES_PER_VARIABLE = 16e-6, 8e-5
_ENTRIES_PER_VARIABLE, _MOST_VARIABLES = 25, 1e6


@dataclass(frozen=True)
class RaceSpec:
    """All that decides a race's runs. A job is started afresh when this changes."""

    recipe: Recipe[Problem]
    methods: tuple[str, ...]
    tol: float
    max_epochs: int
    time_limit: int
    seed: int
    seeds: int
    relaxation: float = 1.0
    rule: str = ""  # the formula of the method `OWN`
    query: str = ""  # the part of the link that describes this race

    @property
    def uploaded(self) -> bool:
        return self.recipe.identity is not None

    @property
    def lasso(self) -> LassoRecipe | None:
        """The recipe, if it is that of an uploaded lasso."""
        return self.recipe if isinstance(self.recipe, LassoRecipe) else None

    @property
    def megabytes(self) -> float:
        entries = self.recipe.entries
        variables = min(entries / _ENTRIES_PER_VARIABLE, _MOST_VARIABLES) * len(self.methods)
        return _MEGABYTES_PER_ENTRY * entries + _MEGABYTES_PER_VARIABLE * variables

    @property
    def options(self) -> dict[str, Any]:
        options = {
            name: getattr(self, name) for name in ("tol", "max_epochs", "time_limit", "seed")
        }
        unusual = [name for name in ("seeds", "relaxation") if getattr(self, name) != 1]
        return options | {name: getattr(self, name) for name in unusual}

    def start(
        self, make: Callable[[int], Problem], observer: Callable[[str, Run[Any]], None] | None
    ) -> RaceRun:
        """`make` takes an offset to the seed."""
        # Generated problems are convex by construction, and uploads were checked as they came.
        return start_race(
            lambda seed: make(seed - self.seed),
            with_own_rule(self.methods, self.rule),
            observer=observer,
            assume_convex=True,
            **self.options,
        )

    def computed(self, work: Callable[[Problem], Value], key: Hashable = None) -> Value:
        """Work on the first seed's problem, under the budget. Tabs with one `key` share it."""
        shared = None if key is None else (self.recipe, key)
        return compute(lambda: work(self.recipe.again()), key=shared, megabytes=self.megabytes)

    def snippet(self, x: str, y: str) -> str:
        data = self.recipe.code
        if self.seeds > 1 and not self.uploaded:
            data = "lambda seed: " + re.sub(r"\bseed=\d+", "seed=seed", data)
        methods = with_own_rule(self.methods, self.rule, as_code=True)
        if lasso := self.lasso:
            race = race_snippet(problem_code(lasso), "problem", methods, self.options, x=x, y=y)
            return race + results_code(lasso)
        return race_snippet(data, "data", methods, self.options, x=x, y=y)


def with_own_rule(methods: Sequence[str], formula: str, *, as_code: bool = False) -> Any:
    """The `methods` of a race or a study, in which `OWN` is this formula, or the Python for it."""
    if OWN not in methods:
        return methods
    rule = Code(call_text("solvers.formula_rule", formula)) if as_code else formula_rule(formula)
    return {name: {"method": rule} if name == OWN else {} for name in methods}

"""The table of NQP methods. The library, the constrained solver and the pages all read it.

To add a selection rule, write it in `textbook/rules.py` and give it an entry in `METHODS`.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import require_choice
from cdlab.solvers.nqp.auto import Auto
from cdlab.solvers.nqp.base import Method
from cdlab.solvers.nqp.custom.api import CustomMethod
from cdlab.solvers.nqp.problem.quadratic import Quadratic
from cdlab.solvers.nqp.textbook import rules
from cdlab.solvers.nqp.textbook.accelerated import Accelerated
from cdlab.solvers.nqp.textbook.coordinate import GreedyRule, OrderRule
from cdlab.solvers.nqp.textbook.full_gradient import Fista, Jacobi, ProjectedGradient
from cdlab.solvers.nqp.textbook.own_rule import ScoreRule

# From a problem, a feasible start and a random generator to a method that is ready to step.
MethodFactory: TypeAlias = Callable[[Quadratic, Array, np.random.Generator], Method]
MethodLike: TypeAlias = str | ScoreRule | CustomMethod

METHODS: dict[str, MethodFactory] = {
    "greedy": GreedyRule(rules.decrease_score, rules.best_decrease),
    "cyclic": OrderRule(rules.cyclic_order, repeats=True),
    "random": OrderRule(rules.random_order),
    "permuted": OrderRule(rules.permuted_order),
    "weighted": OrderRule(rules.weighted_order),
    "largest_gradient": GreedyRule(rules.gradient_score, rules.largest_gradient),
    "largest_step": GreedyRule(rules.step_score, rules.largest_step),
    "accelerated": Accelerated,
    "jacobi": Jacobi,
    "projected_gradient": ProjectedGradient,
    "fista": Fista,
    "auto": Auto,
}
NQP_METHODS = tuple(METHODS)


def refuse_custom(method: object, task: str) -> None:
    """Say that a `custom_method` cannot be used for this task."""
    if isinstance(method, CustomMethod):
        raise InputError(
            f"The custom method {method.name!r} cannot be used for {task}. It works with "
            "solve_nqp, solve_nnls, solve_lasso and lasso_path, and in races and studies of their "
            "problems."
        )


def method_factory(method: MethodLike) -> MethodFactory:
    """What a user's `method` stands for, where a `custom_method` is not possible."""
    if isinstance(method, ScoreRule):
        return method
    refuse_custom(method, "a problem with equality or inequality constraints")
    if callable(method):
        raise InputError(
            "A function is not a method. Pass custom_method(f) if it is a solver, or "
            "greedy_rule(f) if it scores the variables."
        )
    require_choice(method, "method", METHODS)
    return METHODS[str(method)]

"""The KKT conditions of a problem with bounds and ℓ1 weights, checked at a point.

With g the gradient of the smooth part and λ the ℓ1 weights, x is optimal if and only if each
−g_i lies in λ_i·∂|x_i| plus the normal cone of [lb_i, ub_i] at x_i. The distance from that set is
the size of the projected gradient. This module sorts the variables by the form that the condition
takes for them, and applies the componentwise part of the solvers' termination test.
"""

from dataclasses import dataclass

import numpy as np

from cdlab.solvers.core.arrays import MatrixLike
from cdlab.solvers.core.printing import printable_repr
from cdlab.solvers.core.summary import field_texts, html_block, html_table
from cdlab.solvers.core.validation import as_number, as_vector
from cdlab.solvers.experiments.race.kinds import ProblemLike, as_quadratic
from cdlab.solvers.nqp.termination.componentwise import componentwise_sizes, componentwise_tolerance


@printable_repr
@dataclass(frozen=True)
class Condition:
    """The KKT condition of the variables that are in one state.

    Attributes
    ----------
    state : str
        Such as "free" or "at the lower bound".
    demand : str
        What must hold for them, with g for the gradient of the smooth part.
    count : int
        How many variables are in this state.
    broken : int
        How many of them violate the condition by more than the tolerance.
    worst : float
        The largest violation, relative to the terms of that variable's gradient entry.
    variable : int
        The index at which it is.
    """

    state: str
    demand: str
    count: int
    broken: int
    worst: float
    variable: int


class Conditions(list[Condition]):
    """A list of `Condition` that a notebook shows as a table."""

    def _repr_html_(self) -> str:
        broken, count = sum(each.broken for each in self), sum(each.count for each in self)
        verdict = f"The KKT conditions fail for {broken:,} of the {count:,} variables."
        return html_block(
            html_table([field_texts(each) for each in self]),
            verdict=verdict if broken else "The KKT conditions hold, so x is optimal.",
        )


def kkt_report(problem: ProblemLike, x: MatrixLike, *, tol: float = 1e-8) -> list[Condition]:
    """Check the KKT conditions at a point, from the problem's data alone.

    Parameters
    ----------
    problem : Problem
        An NQP, a least-squares problem or a lasso. It is taken to be convex.
    x : array_like of shape (n,)
        The point, from any solver.
    tol : float, default 1e-8
        Each variable is held to this as a solver holds it: its projected gradient may be
        max(10, √n)·tol times the size of the terms that make up its gradient entry.

    Returns
    -------
    list of Condition
        One for each state that occurs in x, with its `count`, how many are `broken`, and the
        `worst` violation with its `variable`. x is optimal if none is broken.

    Raises
    ------
    InputError
        If the problem is of another kind, or x has another length.

    Examples
    --------
    >>> from cdlab.datasets import make_nqp
    >>> from cdlab.solvers import kkt_report, solve_nqp
    >>> problem = make_nqp("gaussian", 20)
    >>> report = kkt_report(problem, solve_nqp(*problem.data).x)
    >>> [(each.state, each.broken) for each in report]
    [('at the lower bound', 0), ('free', 0)]
    """
    checked = as_quadratic(problem, assume_convex=True)
    term, n = checked.term, checked.n
    point = as_vector(x, "x", n, f"the problem has {n} variables")
    g, allowed = checked.gradient(point), componentwise_tolerance(as_number(tol, "tol"), n)
    projected = np.abs(term.projected_gradient(point, g))
    errors = np.divide(
        projected, componentwise_sizes(checked, point, g), out=np.zeros(n), where=projected > 0
    )
    outside = (point < term.lb) | (point > term.ub)
    errors[outside] = np.inf
    total = "g + λ·sign(x)" if term.weighted else "g"
    weighted_zero = (point == 0) & (term.l1 > 0)
    states = {
        ("outside the bounds", "lb ≤ x ≤ ub"): outside,
        ("fixed", "nothing"): term.lb == term.ub,
        ("at a lower bound of zero", "g ≥ −λ"): weighted_zero & (term.lb == 0),
        ("at an upper bound of zero", "g ≤ λ"): weighted_zero & (term.ub == 0),
        ("held at zero by λ", "|g| ≤ λ"): weighted_zero,
        ("at the lower bound", f"{total} ≥ 0"): point == term.lb,
        ("at the upper bound", f"{total} ≤ 0"): point == term.ub,
        ("free", f"{total} = 0"): np.ones(n, bool),
    }
    report, left = Conditions(), np.ones(n, bool)
    for (state, demand), holds in states.items():
        if len(chosen := np.flatnonzero(holds & left)):
            worst = int(chosen[np.argmax(errors[chosen])])
            broken = int((errors[chosen] > allowed).sum())
            report.append(
                Condition(state, demand, len(chosen), broken, float(errors[worst]), worst)
            )
        left &= ~holds
    return report

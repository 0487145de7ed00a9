"""Coordinate descent one update at a time, with everything that a lesson may want to show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cdlab.solvers.core.arrays import Array, Indices, MatrixLike
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.summary import summary, summary_html
from cdlab.solvers.core.validation import as_count, as_number, require_choice, require_dense_size
from cdlab.solvers.nqp.methods import METHODS, MethodFactory, MethodLike, refuse_custom
from cdlab.solvers.nqp.options import as_relaxation
from cdlab.solvers.nqp.problem.gram import refuse_gram
from cdlab.solvers.nqp.problem.inputs import checked_quadratic, starting_point
from cdlab.solvers.nqp.textbook.coordinate import CoordinateDescent, GreedyRule, OrderRule
from cdlab.solvers.nqp.textbook.own_rule import ScoreRule


@dataclass(frozen=True, kw_only=True)
class Trace:
    """The result of `trace_nqp`: k updates on n variables.

    Row t of an array with k + 1 rows is the state before update t, and the last row is the end.

    Attributes
    ----------
    coordinate : ndarray of int, shape (k,)
        The variable that each update took.
    step : ndarray of shape (k,)
        How far it moved.
    x : ndarray of shape (k + 1, n)
        The iterates.
    gradient : ndarray of shape (k + 1, n)
        Px + d, the gradient of the smooth part.
    scores : ndarray of shape (k + 1, n)
        What a greedy rule maximises. For any other rule, the decrease that each update would give.
    violations : ndarray of shape (k + 1, n)
        The projected gradient, which is zero at a solution.
    objective : ndarray of shape (k + 1,)
        The objective at each iterate.
    delta : ndarray of shape (k + 1,)
        δ, the norm of the projected gradient.

    Examples
    --------
    >>> from cdlab.solvers import trace_nqp
    >>> trace = trace_nqp([[2, 1], [1, 2]], [-4, -3], updates=2)
    >>> trace.x
    array([[0. , 0. ],
           [2. , 0. ],
           [2. , 0.5]])
    >>> trace.scores[0]
    array([4.  , 2.25])
    """

    coordinate: Indices
    step: Array
    x: Array
    gradient: Array
    scores: Array
    violations: Array
    objective: Array
    delta: Array

    __repr__ = summary
    _repr_html_ = summary_html


def trace_nqp(
    P: MatrixLike,
    d: MatrixLike,
    *,
    lb: MatrixLike = 0.0,
    ub: MatrixLike = np.inf,
    l1: MatrixLike = 0.0,
    method: MethodLike | Sequence[int] = "greedy",
    relaxation: float = 1.0,
    x0: MatrixLike | None = None,
    updates: int = 100,
    tol: float = 0.0,
    seed: int = 0,
) -> Trace:
    """Record coordinate descent one update at a time, with the same kernels as `solve_nqp`.

    Parameters
    ----------
    P : array_like or sparse matrix of shape (n, n)
        A symmetric positive semidefinite matrix.
    d : array_like of shape (n,)
        The linear term of the objective ½x'Px + d'x + Σ l1_i·|x_i|.
    lb, ub : float or array_like of shape (n,), default 0 and inf
        The lower and upper bounds. -inf and inf mean no bound.
    l1 : float or array_like of shape (n,), default 0
        The non-negative weight of each |x_i|.
    method : str, ScoreRule or sequence of int, default "greedy"
        A rule that moves one variable at a time: `greedy`, `largest_gradient`, `largest_step`,
        `cyclic`, `random`, `permuted`, `weighted` or a `greedy_rule`. Or the variables to update,
        in order.
    relaxation : float, default 1.0
        Multiplies the length of each step. It must lie strictly between 0 and 2.
    x0 : array_like of shape (n,), optional
        A start within the bounds. By default it is the feasible point nearest to zero.
    updates : int, default 100
        The most updates to record. A greedy rule ends earlier when no variable can move.
    tol : float, default 0.0
        End early at this relative residual.
    seed : int, default 0
        The seed of the random orders.

    Returns
    -------
    Trace
        Every iterate with its gradient, scores and objective, and each update's variable and step.

    Raises
    ------
    InputError
        For the faults that `solve_nqp` refuses, or a method that moves several variables at once.

    Examples
    --------
    >>> from cdlab.solvers import trace_nqp
    >>> P, d = [[2, 1], [1, 2]], [-4, -3]
    >>> trace_nqp(P, d, updates=3).coordinate
    array([0, 1, 0])
    >>> trace_nqp(P, d, method=[1, 0]).step
    array([1.5 , 1.25])
    """
    refuse_gram(P)
    problem = checked_quadratic(P, d, lb=lb, ub=ub, l1=l1)
    rule, most = _rule(method, problem.n, as_count(updates, "updates"))
    require_dense_size((4, most + 1, problem.n), "The trace")
    state = rule(
        problem, starting_point(problem, x0), np.random.default_rng(as_count(seed, "seed"))
    )
    assert isinstance(state, CoordinateDescent)
    state.relaxation = as_relaxation(relaxation)
    tolerance = as_number(tol, "tol") * problem.residual_unit(state.x)
    picks: list[int] = []
    rows = []
    while True:
        rows.append(
            (
                state.x.copy(),
                state.g.copy(),
                state.scores(),
                problem.term.projected_gradient(state.x, state.g),
            )
        )
        if not (problem.n and len(picks) < most and len(picked := state.update(1, tolerance))):
            break
        picks.append(int(picked[0]))
    x, g, scores, projected = (np.array(column) for column in zip(*rows, strict=True))
    coordinate = np.array(picks, np.int64)
    return Trace(
        coordinate=coordinate,
        step=np.diff(x, axis=0)[np.arange(len(picks)), coordinate],
        x=x,
        gradient=g,
        scores=scores + 0.0,
        violations=projected,
        objective=0.5 * np.sum(x * (g + problem.d), axis=1) + np.abs(x) @ problem.term.l1,
        delta=np.linalg.norm(projected, axis=1),
    )


def _rule(method: MethodLike | Sequence[int], n: int, updates: int) -> tuple[MethodFactory, int]:
    """The rule that `method` stands for, and the most updates that it can make."""
    if isinstance(method, ScoreRule):
        return method, updates
    refuse_custom(method, "a trace, which needs each update's variable")
    if isinstance(method, str) or not np.iterable(method):
        rules = [name for name, rule in METHODS.items() if isinstance(rule, GreedyRule | OrderRule)]
        require_choice(method, "method", rules)
        return METHODS[str(method)], updates
    order = [as_count(i, "each coordinate in method") for i in method]
    if any(i >= n for i in order):
        raise InputError(f"method names coordinate {max(order)}, but the last one is {n - 1}.")
    return OrderRule(lambda *_: np.array(order, np.int64)), min(len(order), updates)

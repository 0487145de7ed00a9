"""The public ways to solve a QP with constraints.

A call is checked and put into a standard form (`standard_form/`). The augmented Lagrangian method
(`outer/`) then solves it as a sequence of problems with bounds alone (`inner/`).
"""

from collections.abc import Callable
from functools import partial
from typing import Annotated, TypedDict, Unpack

from cdlab.solvers.constrained.inner.penalty_schedule import Parameters
from cdlab.solvers.constrained.outer.process import LagrangianProcess
from cdlab.solvers.constrained.results import ConstrainedResult, QpResult
from cdlab.solvers.constrained.standard_form.formulation import EqualityForm, Formulation, Result
from cdlab.solvers.constrained.standard_form.inequalities import InequalityForm
from cdlab.solvers.constrained.standard_form.inputs import ConvexityCheck
from cdlab.solvers.core.arrays import MatrixLike
from cdlab.solvers.core.clock import Stopwatch
from cdlab.solvers.core.driver import Callback, Run, make_run
from cdlab.solvers.core.entry import defaults_filler, finished, spelled_out
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_count, as_number
from cdlab.solvers.linalg.convexity import seconds_for_check
from cdlab.solvers.nqp.methods import MethodLike


class Options(TypedDict, total=False):
    """The keywords of `solve_qp` and `solve_constrained`.

    Parameters
    ----------
    method : str or rule, default "auto"
        The inner solver: a name in `NQP_METHODS`, or a rule as for `solve_nqp`. With "greedy" this
        is the paper's Algorithm 2. "auto" also scales the rows, and polishes its answer.
    x0 : array_like of shape (n,), optional
        A start within the bounds. By default it is the point within them that is nearest to zero.
    tol : float, default 1e-6
        The relative accuracy that "converged" stands for. "auto" goes on until only rounding error
        is left, and then tests the remaining step and the duality gap against it. Another method
        must bring its residuals below it, and x close to the optimum that "auto" finds.
    beta : float, optional
        The first penalty. By default it balances the rows against the objective.
    beta_growth : float, optional
        A factor for the penalty after every outer iteration. By default the penalty rises only
        when the primal residual falls too slowly.
    inner_tol : float, optional
        The paper's absolute tolerance on the projected gradient. It replaces `tol` for the
        variables. With this or `outer_tol`, the run ends on its residuals alone.
    outer_tol : float, optional
        The paper's absolute tolerance on ‖Ax − b‖. It replaces `tol` for the rows.
    max_iter : int, default 500
        The most outer iterations.
    time_limit : float, optional
        The most seconds, not counting compilation.
    seed : int, default 0
        For the randomized methods.
    assume_convex : bool, default False
        Skip the check of the objective's eigenvalues, which for a dense matrix is O(n³). The check
        counts towards `time_limit`. If it needs over half of that, it is given up with a note.
    callback : callable, optional
        It gets a `Progress` after each outer iteration. A true return value cancels the run.
    verbose : bool, default False
        Show a progress bar on standard error. A file or a pipe gets a line every second.
    initvals : array_like of shape (n,), optional
        qpsolvers' name for a start. Unlike `x0` it may lie outside the bounds, and is then moved
        to the nearest point within them.
    """

    method: Annotated[MethodLike, "auto"]
    x0: Annotated[MatrixLike | None, None]
    tol: Annotated[float, 1e-6]
    beta: Annotated[float | None, None]
    beta_growth: Annotated[float | None, None]
    inner_tol: Annotated[float | None, None]
    outer_tol: Annotated[float | None, None]
    max_iter: Annotated[int, 500]
    time_limit: Annotated[float | None, None]
    seed: Annotated[int, 0]
    assume_convex: Annotated[bool, False]
    callback: Annotated[Callback | None, None]
    verbose: Annotated[bool, False]
    initvals: Annotated[MatrixLike | None, None]


_with_defaults = defaults_filler(Options)


@spelled_out(Options)
def start_qp(
    P: MatrixLike | None,
    q: MatrixLike,
    G: MatrixLike | None = None,
    h: MatrixLike | None = None,
    A: MatrixLike | None = None,
    b: MatrixLike | None = None,
    lb: MatrixLike | None = None,
    ub: MatrixLike | None = None,
    **options: Unpack[Options],
) -> Run[QpResult]:
    """Minimise ½x'Px + q'x subject to Gx ≤ h, Ax = b and lb ≤ x ≤ ub.

    The method is an augmented Lagrangian method. The order and names of the arrays, and the signs
    of the multipliers, are those of the qpsolvers package. Any constraint may be left out, and rows
    may be redundant.

    Parameters
    ----------
    P : array_like or sparse matrix of shape (n, n), or None
        A symmetric positive semidefinite matrix. None, like zero, gives a linear program.
    q : array_like of shape (n,)
        The linear term.
    G : array_like or sparse matrix of shape (k, n), optional
        The inequalities' matrix. Give a two-sided row twice, as g and −g.
    h : array_like of shape (k,), optional
        Their right sides. An entry may be inf.
    A : array_like or sparse matrix of shape (m, n), optional
        The equalities' matrix.
    b : array_like of shape (m,), optional
        Their right sides.
    lb, ub : float or array_like of shape (n,), optional
        The lower and upper bounds. None, an empty array, -inf and inf mean no bound.

    Returns
    -------
    QpResult
        The last iterate `x` with its multipliers, `status`, residuals and `duality_gap`. An
        infeasible or unbounded problem gets a `certificate`.

    Raises
    ------
    InputError
        For wrong shapes, NaN, an asymmetric or indefinite P, crossed bounds, a bad option, or more
        than 20,000 variables or rows.

    References
    ----------
    C. Wu and Y. Xu, Greedy coordinate descent method on non-negative quadratic programming,
    Algorithm 2.

    Examples
    --------
    The point nearest to (3, 1) with x[0] + x[1] ≤ 2 and x[0] ≤ 1.5:

    >>> import numpy as np
    >>> from cdlab.solvers import solve_qp
    >>> result = solve_qp(np.eye(2), [-3, -1], G=[[1, 1]], h=[2], ub=[1.5, np.inf])
    >>> print(result.status, result.x.round(6), result.z.round(6), result.slack)
    converged [1.5 0.5] [0.5] [0.]
    """
    if "solver" in options:
        raise TypeError(
            "solve_qp takes no solver=, because it calls no other package. Leave it out, or choose "
            "one of its own inner solvers with method=."
        )
    return _start(partial(InequalityForm, P, q, (G, h), (A, b), (lb, ub)), options)


@spelled_out(Options)
def start_constrained(
    Q: MatrixLike, c: MatrixLike, A: MatrixLike, b: MatrixLike, **options: Unpack[Options]
) -> Run[ConstrainedResult]:
    """Minimise ½x'Qx + c'x subject to Ax = b and x ≥ 0, which is the paper's problem.

    It has the same iterates as `solve_qp(Q, c, A=A, b=b, lb=0)`.

    Parameters
    ----------
    Q : array_like or sparse matrix of shape (n, n)
        A symmetric positive semidefinite matrix. It may be zero.
    c : array_like of shape (n,)
        The linear term.
    A : array_like or sparse matrix of shape (m, n)
        The equalities' matrix. Rows may be redundant.
    b : array_like of shape (m,)
        Their right sides.

    Returns
    -------
    ConstrainedResult
        The last iterate `x` with its multipliers, `status`, residuals and `duality_gap`. An
        infeasible or unbounded problem gets a `certificate`.

    Raises
    ------
    InputError
        For wrong shapes, NaN, an asymmetric or indefinite Q, a bad option, or more than 20,000
        variables or rows.

    References
    ----------
    C. Wu and Y. Xu, Greedy coordinate descent method on non-negative quadratic programming,
    Algorithm 2.

    Examples
    --------
    The shortest x ≥ 0 that sums to 1, by the paper's method:

    >>> import numpy as np
    >>> from cdlab.solvers import solve_constrained
    >>> result = solve_constrained(np.eye(2), [0, 0], [[1, 1]], [1], method="greedy")
    >>> print(result.status, result.x.round(4), result.y.round(4))
    converged [0.5 0.5] [-0.5]
    """
    return _start(partial(EqualityForm, Q, c, A, b), options)


solve_qp = finished(start_qp, "solve_qp", may_interpret=True)
solve_constrained = finished(start_constrained, "solve_constrained", may_interpret=True)


def _start(
    formulate: Callable[[ConvexityCheck], Formulation[Result]], options: Options
) -> Run[Result]:
    def optional(value: float | None, name: str, least: float = 0.0) -> float | None:
        return None if value is None else as_number(value, name, least=least, strict=not least)

    given, checking = _with_defaults(options), Stopwatch()
    with checking:
        formulation = formulate(ConvexityCheck(given["assume_convex"], given["time_limit"]))
    parameters = Parameters(
        beta=optional(given["beta"], "beta"),
        beta_growth=optional(given["beta_growth"], "beta_growth", 1),
        inner_tol=optional(given["inner_tol"], "inner_tol"),
        outer_tol=optional(given["outer_tol"], "outer_tol"),
        tol=as_number(given["tol"], "tol"),
    )
    x0 = given["x0"]
    if given["initvals"] is not None:
        if x0 is not None:
            raise InputError("x0 and initvals both give the start. Pass only one of them.")
        x0 = formulation.within_bounds(given["initvals"], "initvals")
    x, max_iter = formulation.start(x0), as_count(given["max_iter"], "max_iter")
    seed = as_count(given["seed"], "seed")
    process = LagrangianProcess(formulation, x, given["method"], parameters, max_iter, seed)
    return make_run(process, given, min(checking.seconds, seconds_for_check(given["time_limit"])))

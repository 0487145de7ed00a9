"""The public ways to solve an NQP or a bounded least-squares problem."""

from typing import Any, Unpack

import numpy as np

from cdlab.solvers.core.arrays import Array, MatrixLike
from cdlab.solvers.core.clock import Stopwatch
from cdlab.solvers.core.driver import Run, make_run
from cdlab.solvers.core.entry import finished, spelled_out
from cdlab.solvers.core.validation import as_floats
from cdlab.solvers.linalg.convexity import seconds_for_check
from cdlab.solvers.nqp.many_targets import ManyTargets
from cdlab.solvers.nqp.options import Options, process_for, start, with_defaults
from cdlab.solvers.nqp.problem.gram import Gram
from cdlab.solvers.nqp.problem.inputs import NO_TARGET, checked_least_squares, checked_quadratic
from cdlab.solvers.nqp.process import NqpResult


@spelled_out(Options)
def start_nqp(
    P: MatrixLike | Gram,
    d: MatrixLike,
    *,
    lb: MatrixLike = 0.0,
    ub: MatrixLike = np.inf,
    l1: MatrixLike = 0.0,
    assume_convex: bool = False,
    **options: Unpack[Options],
) -> Run[NqpResult]:
    """Minimise ½x'Px + d'x + Σ l1_i·|x_i| over lb ≤ x ≤ ub, which by default is x ≥ 0.

    Parameters
    ----------
    P : array_like, sparse matrix or Gram of shape (n, n)
        A symmetric positive semidefinite matrix. It may be singular. A sparse one stays sparse.
        `Gram(A)` stands for A'A, which is then neither formed nor checked for convexity.
    d : array_like of shape (n,)
        The linear term.
    lb, ub : float or array_like of shape (n,), default 0 and inf
        The lower and upper bounds. -inf and inf mean no bound.
    l1 : float or array_like of shape (n,), default 0
        The non-negative weight of each |x_i|.
    assume_convex : bool, default False
        Skip the check of P's eigenvalues, which for a dense P is O(n³). The check counts towards
        `time_limit`. If it needs over half of that, it is given up and `message` says so.

    Returns
    -------
    NqpResult
        The last iterate `x`, with its `status`, `objective`, `residual` and `history`.

    Raises
    ------
    InputError
        For wrong shapes, NaN, an asymmetric or indefinite P, crossed bounds, or a bad option.

    References
    ----------
    C. Wu and Y. Xu, Greedy coordinate descent method on non-negative quadratic programming.

    Examples
    --------
    >>> from cdlab.solvers import solve_nqp
    >>> P, d = [[2, 1], [1, 2]], [-2, 1]
    >>> result = solve_nqp(P, d)
    >>> print(result.status, result.x.round(6), round(result.objective, 6))
    converged [1. 0.] -1.0

    With other bounds, by cyclic coordinate descent:

    >>> solve_nqp(P, d, lb=-1, ub=1, method="cyclic").x
    array([ 1., -1.])
    """
    options, checking = with_defaults(options), Stopwatch()
    time_limit = options["time_limit"]
    with checking:
        problem = checked_quadratic(
            P, d, lb=lb, ub=ub, l1=l1, assume_convex=assume_convex, time_limit=time_limit
        )
    spent = min(checking.seconds, seconds_for_check(time_limit))
    return make_run(process_for(problem, options), options, spent)


@spelled_out(Options)
def start_nnls(
    A: MatrixLike,
    b: MatrixLike,
    *,
    lb: MatrixLike = 0.0,
    ub: MatrixLike = np.inf,
    l1: MatrixLike = 0.0,
    assume_convex: bool = False,
    **options: Unpack[Options],
) -> Run[NqpResult]:
    """Minimise ½‖Ax − b‖² + Σ l1_i·|x_i| over lb ≤ x ≤ ub: by default, non-negative least squares.

    Parameters
    ----------
    A : array_like or sparse matrix of shape (m, n)
        Any real matrix. A sparse one stays sparse, and a large A'A is never formed.
    b : array_like of shape (m,) or (m, k)
        The target. With k ≥ 2 columns each is a problem of its own, and they are solved together.
    lb, ub : float or array_like of shape (n,), default 0 and inf
        The lower and upper bounds. -inf and inf mean no bound.
    l1 : float or array_like of shape (n,), default 0
        The non-negative weight of each |x_i|.
    assume_convex : bool, default False
        It has no effect, since least squares is always convex.
    x0 : array_like of shape (n,) or (n, k), optional
        A start within the bounds, or one for each column of `b`. By default it is the feasible
        point nearest to zero.

    Returns
    -------
    NqpResult
        The last iterate `x`, with its `status`, `objective`, `residual` and `history`. For k
        columns, `x` has shape (n, k), and `statuses`, `objectives`, `residuals` and `column_epochs`
        have an entry for each. `status` is then `converged` only if every column's is, `objective`
        and `epochs` are sums, and `residual` is the largest.

    Raises
    ------
    InputError
        For wrong shapes, NaN, crossed bounds, or a bad option.

    References
    ----------
    C. L. Lawson and R. J. Hanson, Solving Least Squares Problems, SIAM, 1995.

    Examples
    --------
    >>> from cdlab.solvers import solve_nnls
    >>> A = [[1, 0], [1, 0], [0, 1]]
    >>> solve_nnls(A, [2, 1, -1]).x.round(6)
    array([1.5, 0. ])

    Two right-hand sides at once:

    >>> solve_nnls(A, [[2, 0], [1, 0], [-1, 3]]).x.round(6)
    array([[1.5, 0. ],
           [0. , 3. ]])
    """
    targets = as_floats(b, "b")
    if targets.ndim != 2 or targets.shape[1] < 2 or _is_row_vector(targets, A):
        return start(checked_least_squares(A, targets, lb=lb, ub=ub, l1=l1), **options)
    shared, options = (
        checked_least_squares(A, NO_TARGET, lb=lb, ub=ub, l1=l1),
        with_defaults(options),
    )
    return make_run(ManyTargets(shared, targets, options), options)


def _is_row_vector(b: Array, A: Any) -> bool:
    """Is b one target written as a row, and not many targets for an A of one row?"""
    return len(b) == 1 and (A.shape[:1] if hasattr(A, "shape") else (len(A),)) != (1,)


solve_nqp = finished(start_nqp, "solve_nqp", may_interpret=True)
solve_nnls = finished(start_nnls, "solve_nnls", may_interpret=True)

"""What the constrained solvers return. Pickles name this module, so the classes stay in it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.driver import Outcome


@dataclass(frozen=True, kw_only=True)
class LagrangianResult(Outcome):
    """The fields that `ConstrainedResult` and `QpResult` share, and describe."""

    x: Array
    y: Array
    z_box: Array
    objective: float
    primal_residual: float
    dual_residual: float
    duality_gap: float = math.nan
    row_error: float
    variable_error: float
    feasible: bool
    stationary: bool
    iterations: int
    epochs: float
    notes: tuple[str, ...] = field(default=(), repr=False)  # the message shows them


@dataclass(frozen=True, kw_only=True)
class ConstrainedResult(LagrangianResult):
    """The result of `solve_constrained`. At a solution, Qx + c + A'y + z_box = 0.

    Attributes
    ----------
    status : Status
        Why the run ended. Only "converged" claims that x is a solution.
    message : str
        The same in a sentence, with the reason for a "limit" and then the notes.
    notes : tuple of str
        What was changed in the data, and any reason to doubt the answer, each in full sentences.
        In a result that version 0.2.0 pickled, they are in `message` only.
    x : ndarray of shape (n,)
        The last iterate. It is always within the bounds.
    y : ndarray of shape (m,)
        The multipliers of Ax = b.
    z_box : ndarray of shape (n,)
        The multipliers of x ≥ 0. They are never positive, and are 0 where x > 0.
    objective : float
        The objective at x.
    primal_residual : float
        The norm of the constraints' violations, relative to the size of their right sides.
    dual_residual : float
        The norm of the Lagrangian's projected gradient, relative to that of the linear term.
    duality_gap : float
        The absolute difference between the objective and that of the dual problem at these
        multipliers. It is NaN in a result that version 0.2.0 pickled.
    row_error : float
        The largest violation of a row, relative to the sum of the absolute values of its terms.
    variable_error : float
        The same for the entries of the projected gradient.
    feasible : bool
        Whether the rows meet the tolerance.
    stationary : bool
        Whether the projected gradient does.
    iterations : int
        The outer iterations. Polishing counts as one.
    epochs : float
        The inner solver's work: coordinate updates over n, and 1 for each sparse Newton step.
    seconds : float
        The time that the method took, without compiling, measuring and checking its answer.
    history : History
        A row for each outer iteration, with the columns seconds, iterations, epochs, inner_epochs,
        beta, objective, primal_residual and dual_residual.
    certificate : ndarray or None
        For "infeasible", a y with A'y ≥ 0 and b'y < 0. For "unbounded", a direction v ≥ 0 with
        Av = 0, Qv = 0 and c'v < 0, and x is then feasible. Otherwise None.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.solvers import solve_constrained
    >>> result = solve_constrained(np.eye(2), [0, 0], [[1, 1]], [-1])
    >>> print(result.status, result.certificate)
    infeasible [1.]
    """

    certificate: Array | None


class Conflict(NamedTuple):
    """A Farkas certificate: weights that add the constraints up to a contradiction.

    They satisfy A'y + G'z + z_box = 0, so every variable cancels, and 0 ≤ `total` is left.

    Attributes
    ----------
    y : ndarray of shape (m,)
        The weights of the equalities.
    z : ndarray of shape (k,)
        The weights of the inequalities, which are never negative.
    z_box : ndarray of shape (n,)
        The weights of the bounds: negative for a lower bound, and positive for an upper one.
    total : float
        b'y + h'z + lb'·min(z_box, 0) + ub'·max(z_box, 0), which is negative.
    """

    y: Array
    z: Array
    z_box: Array
    total: float


@dataclass(frozen=True, kw_only=True)
class QpResult(LagrangianResult):
    """The result of `solve_qp`. At a solution, Px + q + A'y + G'z + z_box = 0.

    Attributes
    ----------
    status : Status
        Why the run ended. Only "converged" claims that x is a solution.
    message : str
        The same in a sentence, with the reason for a "limit" and then the notes.
    notes : tuple of str
        What was changed in the data, and any reason to doubt the answer, each in full sentences.
        In a result that version 0.2.0 pickled, they are in `message` only.
    x : ndarray of shape (n,)
        The last iterate. It is always within the bounds.
    y : ndarray of shape (m,)
        The multipliers of Ax = b.
    z : ndarray of shape (k,)
        The multipliers of Gx ≤ h. They are never negative, and are 0 where a row does not bind.
    z_box : ndarray of shape (n,)
        The multipliers of the bounds: negative at a lower one, positive at an upper one, else 0.
    slack : ndarray of shape (k,)
        h − Gx. It is negative where a row is violated by more than rounding error, also within the
        tolerance. Otherwise it is exactly 0 where a row binds.
    objective : float
        The objective at x.
    primal_residual : float
        The norm of the constraints' violations, relative to the size of their right sides.
    dual_residual : float
        The norm of the Lagrangian's projected gradient, relative to that of the linear term.
    duality_gap : float
        The absolute difference between the objective and that of the dual problem at these
        multipliers. It is NaN in a result that version 0.2.0 pickled.
    row_error : float
        The largest violation of a row, relative to the sum of the absolute values of its terms.
    variable_error : float
        The same for the entries of the projected gradient.
    feasible : bool
        Whether the rows meet the tolerance.
    stationary : bool
        Whether the projected gradient does.
    iterations : int
        The outer iterations. Polishing counts as one.
    epochs : float
        The inner solver's work: coordinate updates over n, and 1 for each sparse Newton step.
    seconds : float
        The time that the method took, without compiling, measuring and checking its answer.
    history : History
        A row for each outer iteration, with the columns seconds, iterations, epochs, inner_epochs,
        beta, objective, primal_residual and dual_residual.
    certificate : Conflict, ndarray or None
        For "infeasible", weights `.y`, `.z` and `.z_box` that add the constraints up to
        0 ≤ `.total` < 0. For "unbounded", a direction v that meets no bound, with Av = 0, Gv ≤ 0,
        Pv = 0 and q'v < 0, and x is then feasible. Otherwise None.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.solvers import solve_qp
    >>> result = solve_qp(np.eye(2), [-2, -2], G=[[1, 1], [1, 0]], h=[2, 5])
    >>> print(result.x.round(6), result.slack.round(6), result.duality_gap < 1e-12)
    [1. 1.] [0. 4.] True
    """

    z: Array
    slack: Array
    certificate: Conflict | Array | None

"""What a fair comparison of runs needs: a reference optimum, errors against it, and margins.

`auto` solves the problem to near rounding before the methods start. Its answer is called the
optimum only if it passes the tests of `as_reference`. Otherwise errors are measured against the
best value that any run has seen.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cdlab.solvers.constrained.results import LagrangianResult
from cdlab.solvers.core.arrays import EPS, Array
from cdlab.solvers.core.driver import Status
from cdlab.solvers.core.history import History
from cdlab.solvers.core.summary import summary, summary_html
from cdlab.solvers.nqp.process import NqpResult

# The `tol` that `auto` is given when it looks for the optimum. Each is a tenth or less of the
# tightest that a page offers, so that the reference is more accurate than the runs that it judges.
NQP_REFERENCE_TOL, CONSTRAINED_REFERENCE_TOL = 1e-13, 1e-11
# Rounding may stop `auto` short of that. Its answer is still certified at a tenth of the solvers'
# default `tol`, 1e-8.
CERTIFIED_RESIDUAL = 1e-9
# A single row or variable is measured against its own terms, which are smaller than the norms that
# scale the residual, so it is allowed a hundred times as much.
_CERTIFIED_COMPONENTWISE = 100 * CERTIFIED_RESIDUAL
# Two methods are level if one's cost is within this factor of the other's. Repeated timings of one
# run differ by about 15%. Counts are repeatable, but a lead of under 2% cannot be seen on a chart.
LEVEL_WITHIN = {"epochs": 1.02, "iterations": 1.02, "seconds": 1.15}
_LEAST_GAP = EPS / 10  # stands for a gap of zero, which a log axis cannot show


@dataclass(frozen=True)
class Reference:
    """The point that `auto` found for a race to be measured against.

    Attributes
    ----------
    x : ndarray of shape (n,)
        The point.
    objective : float
        F at that point.
    residual : float
        Its relative residual. With constraints, the larger of the primal and the dual one.
    certified : bool
        Whether it is taken as the optimum: the residual is at most 1e-9, and no single row or
        variable has a large residual against its own terms.
    status : Status
        How `auto` ended.
    message : str
        The same in words.
    """

    x: Array
    objective: float
    residual: float
    certified: bool
    status: Status
    message: str

    __repr__ = summary
    _repr_html_ = summary_html


def as_reference(result: NqpResult | LagrangianResult, *, componentwise: bool = True) -> Reference:
    """`componentwise` says whether an NQP's result passes the componentwise test.

    A constrained result carries its own componentwise residuals.
    """
    if isinstance(result, NqpResult):
        residual = result.residual
    else:
        residual = max(result.primal_residual, result.dual_residual)
        componentwise = max(result.row_error, result.variable_error) <= _CERTIFIED_COMPONENTWISE
    has_optimum = result.status not in (Status.UNBOUNDED, Status.INFEASIBLE)
    certified = has_optimum and componentwise and residual <= CERTIFIED_RESIDUAL
    return Reference(result.x, result.objective, residual, certified, result.status, result.message)


def objective_errors(
    histories: Sequence[History], reference: Reference, *, relative: bool = False
) -> list[Array]:
    """F(x) − F* for NQP runs that were given the reference point.

    If that point is not certified, F* is the best value seen. Errors at or below zero, which a log
    axis cannot show, are raised to the level of rounding. Against a certified point that level is
    ε² of the first error, since the error is then computed from x − x* and is quadratic in it.
    """
    best = 0.0 if reference.certified else min([0.0, *(np.nanmin(h.error) for h in histories)])
    start = max((abs(h.error[0] - best) for h in histories), default=0.0) or 1.0
    unit = (abs(reference.objective + best) or start) if relative else 1.0
    floor = start * EPS**2 if reference.certified else start * EPS
    return [np.maximum(h.error - best, floor) / unit for h in histories]


def relative_gaps(objectives: Array, optimum: float) -> Array:
    """|F − F*| / |F*|, as in the paper's Table I. Where F* = 0, it is |F| itself."""
    return np.maximum(np.abs(objectives - optimum) / (abs(optimum) or 1.0), _LEAST_GAP)

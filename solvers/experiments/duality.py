"""A bound on the error that needs no knowledge of the optimum: the Frank-Wolfe gap.

A convex F lies above its tangent at x. So with the gradient g, over a box,

    F(x) − F* ≤ max over lb ≤ s ≤ ub of gᵀ(x − s),

and the maximum has each s_i at the bound that its g_i points away from.
"""

import numpy as np

from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.nqp.trace import Trace


def duality_gaps(trace: Trace, lb: Array | float, ub: Array | float) -> Array:
    """At each point of a trace within finite bounds, a number that F − F* cannot exceed.

    This is the Frank-Wolfe gap: how far F's tangent falls within the box. F must have no ℓ1 term.
    For the dual of an SVM it equals the primal objective minus the dual one.

    Parameters
    ----------
    trace : Trace
        From `trace_nqp`.
    lb, ub : float or ndarray of shape (n,)
        The bounds that the trace was made with.

    Returns
    -------
    ndarray
        The gap at each row of `trace.x`.

    Raises
    ------
    InputError
        If a bound is infinite or has another length, the trace leaves the bounds, or F has an ℓ1
        term.

    References
    ----------
    M. Jaggi, "Revisiting Frank-Wolfe: projection-free sparse convex optimization", ICML 2013.

    Examples
    --------
    >>> from cdlab.solvers import duality_gaps, trace_nqp
    >>> trace = trace_nqp([[1, 0], [0, 1]], [-0.5, -2], ub=1)
    >>> duality_gaps(trace, 0, 1)[:3].tolist()
    [2.5, 0.5, 0.0]
    """
    x, g, n = trace.x, trace.gradient, trace.x.shape[1]
    if not (np.isfinite(lb).all() and np.isfinite(ub).all()):
        raise InputError("lb and ub must be finite, or the tangent has no minimum within them.")
    if not {np.shape(lb)[-1:], np.shape(ub)[-1:]} <= {(), (1,), (n,)}:
        raise InputError(f"lb and ub must each be a number, or have the trace's {n} entries.")
    # Without an ℓ1 term, each entry of the projected gradient is that of the gradient, or zero.
    if (np.isfinite(g) & (trace.violations != 0) & (trace.violations != g)).any():
        raise InputError("The trace was made with an ℓ1 weight, under which this gap is no bound.")
    if (x < lb).any() or (x > ub).any():
        raise InputError("The trace leaves these bounds. Give those that it was made with.")
    return np.asarray(np.sum(g * (x - np.where(g > 0, lb, ub)), axis=1))

"""The problem as a user's solver gets it.

It holds copies, and not read-only views. LAPACK's `overwrite_a` and compiled extensions ignore that
flag or refuse such arrays, and `x = problem.x0` is the natural start of a loop that works in place.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.clock import stopwatches_paused
from cdlab.solvers.nqp.problem.gram import Gram, GramQuadratic
from cdlab.solvers.nqp.problem.least_squares import LeastSquares
from cdlab.solvers.nqp.problem.quadratic import Quadratic


class CustomProblem:
    """Minimise ½x'Px + d'x + Σ l1_i·|x_i| over lb ≤ x ≤ ub. The arrays are this run's own copies.

    Attributes
    ----------
    n : int
        The number of variables.
    P : ndarray, CSR array or Gram of shape (n, n)
        As the built-in methods hold it. For least squares it is A'A + l2·I, and a `Gram` if that
        would be too large to form.
    d, lb, ub, l1 : ndarray of shape (n,)
        The linear term, the bounds and the ℓ1 weights. For least squares, d is −A'b.
    x0 : ndarray of shape (n,)
        The feasible start.
    A, b, l2
        Those of the least-squares term ½‖Ax − b‖² + ½·l2·‖x‖². For an NQP, None, None and 0.
    rng : numpy.random.Generator
        It is seeded by the run's `seed`.
    """

    def __init__(self, problem: Quadratic, x0: Array, rng: np.random.Generator) -> None:
        self._problem = problem
        self.n, self.d, self.x0, self.rng = problem.n, problem.d.copy(), x0.copy(), rng
        self.lb, self.ub, self.l1 = problem.term.table.copy()
        self._fit: LeastSquares | None = None
        if isinstance(problem, LeastSquares) and not isinstance(problem, GramQuadratic):
            self._fit = problem
        self.b: Any = self._fit.b.copy() if self._fit else None
        self.l2 = self._fit.ridge if self._fit else 0.0

    # A solver needs one of the two matrices, so each is copied when it is first read.

    @cached_property
    def P(self) -> Any:
        problem = self._problem
        with stopwatches_paused():
            if not isinstance(problem, LeastSquares):
                return problem.P.copy()
            if self._fit and problem.form != "implicit":
                return problem.P.copy()
            if not problem.ridge:
                return Gram(problem.A)
            ridge: Any = problem.ridge**0.5 * sparse.eye_array(self.n)
            return Gram(sparse.vstack([sparse.csr_array(problem.A), ridge]))

    @cached_property
    def A(self) -> Any:
        with stopwatches_paused():
            return self._fit.A.copy() if self._fit else None

    def __repr__(self) -> str:
        vectors = "d, lb, ub, l1, x0" + ", A, b, l2" * bool(self._fit)
        return f"<a problem in n = {self.n:,} variables, with P, {vectors} and rng>"


def storage_note(problem: CustomProblem) -> str:
    """For the message of a function that failed, since it may have been written for a dense P."""
    P = vars(problem).get("P")
    if isinstance(P, Gram):
        return "Here P is a Gram, which has only P @ x, P.diagonal(), P.toarray() and P.A."
    return "Here P is a sparse array in CSR format." if sparse.issparse(P) else ""

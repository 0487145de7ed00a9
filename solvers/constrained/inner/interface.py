"""What the outer loop asks of an inner solver.

The subproblem is (9a) of the paper: for the present multipliers y and penalties β, minimise

    L(x) = ½x'Qx + c'x + y'(Ax − b) + ½ Σ β_i·(Ax − b)_i²    within the bounds.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple, Protocol, TypeAlias

from cdlab.solvers.constrained.standard_form.residuals import Point
from cdlab.solvers.core.arrays import Array, Mask
from cdlab.solvers.core.driver import Verdict
from cdlab.solvers.linalg.slices import Sliced

# Solves, in slices, with a regularized KKT matrix of the free variables and all rows. Both vectors
# have an entry for every variable, and the solution is 0 for the others.
KktSolver: TypeAlias = Callable[[Array], Sliced[Array]]


class InnerResult(NamedTuple):
    x: Array
    y: Array  # after the multiplier update (9b)
    ray: Array | None  # a direction along which the subproblem seems to be unbounded
    failure: Verdict | None = None


class InnerSolver(Protocol):
    """It owns the penalties, because what large ones cost depends on how it works."""

    @property
    def beta(self) -> float:
        """The penalty of the latest subproblem, or the largest if each row has its own."""

    @property
    def x(self) -> Array:
        """A copy of the iterate, also in the middle of `minimise`."""

    def minimise(self, point: Point) -> Generator[float, None, InnerResult]:
        """Solve the subproblem from `point`, in slices that yield their epochs."""

    def update_penalties(self, point: Point, errors: Array | None) -> None:
        """Choose the next penalties. `errors` are the componentwise ones, if they were measured."""

    def tighten(self, *, below_rounding: bool = False) -> None:
        """Ask more of later subproblems, because small residuals did not make x accurate."""

    def kkt_solver(self, free: Mask) -> Sliced[KktSolver | None]:
        """Factorize for polishing. None if that fails."""

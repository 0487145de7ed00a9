"""A problem's arrays, whether generated or read."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from cdlab.solvers.core.printing import printable_repr

Kind: TypeAlias = Literal["nqp", "nnls", "lasso", "constrained", "qp"]

# The positional arguments of each kind's solver, and the keywords that belong to a problem.
ROLES: dict[Kind, tuple[str, ...]] = {
    "nqp": ("P", "d"),
    "nnls": ("A", "b"),
    "lasso": ("A", "b", "l1"),
    "constrained": ("Q", "c", "A", "b"),
    "qp": ("P", "q", "G", "h", "A", "b", "lb", "ub"),
}
_KEYWORDS = ("lb", "ub", "l1", "l2", "x0")


@printable_repr
@dataclass(frozen=True, eq=False)
class Problem:
    """The arrays of a problem, whether generated or read, ready for the solver of its kind.

    Each array is also an attribute, such as `P` or `x0`.

    Parameters
    ----------
    kind : {"nqp", "nnls", "lasso", "constrained", "qp"}
        It names the solver: `solve_nqp`, `solve_nnls`, `solve_lasso`, `solve_constrained` or
        `solve_qp`.
    arrays : dict of str to ndarray, sparse array or Gram
        The arrays under the solver's names for them. There may be more than the solver needs, such
        as the true `signal`.
    notes : tuple of str, optional
        What was skipped, assumed or mended in reading it.
    labels : tuple of str, optional
        The names of the variables, where a file gives them.
    row_labels : tuple of str, optional
        The names of the rows of G, and then those of A. A ranged row, l ≤ a'x ≤ u, is two rows of G
        under one name: first its upper side, and later its lower side, negated.
    constant : float, default 0
        What to add to the solver's objective.
    maximize : bool, default False
        Whether the file asks for a maximum. Its own objective is then minus that sum.
    target : str, optional
        For a regression, the name of the column that is b.

    Attributes
    ----------
    data : tuple
        The solver's positional arguments. Those that a general QP lacks are None.
    options : dict
        The solver's keywords that complete the problem: bounds, weights and a start.
    n : int
        The number of variables.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.datasets import Problem
    >>> problem = Problem("nqp", {"P": np.eye(2), "d": np.ones(2), "ub": np.ones(2)})
    >>> problem.n, len(problem.data), list(problem.options)
    (2, 2, ['ub'])
    """

    kind: Kind
    arrays: dict[str, Any]
    notes: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    row_labels: tuple[str, ...] = ()
    constant: float = 0.0
    maximize: bool = False
    target: str = ""

    def __getattr__(self, name: str) -> Any:
        arrays: dict[str, Any] = vars(self).get("arrays", {})
        if name not in arrays:
            raise AttributeError(f"no array {name!r}; this problem has {', '.join(arrays)}")
        return arrays[name]

    @property
    def data(self) -> tuple[Any, ...]:
        """The solver's positional arguments. Those that a general QP lacks are None."""
        return tuple(self.arrays.get(role) for role in ROLES[self.kind])

    @property
    def options(self) -> dict[str, Any]:
        """The keywords that complete the problem: `solve_nqp(*problem.data, **problem.options)`."""
        keywords = [name for name in _KEYWORDS if name not in ROLES[self.kind]]
        return {name: self.arrays[name] for name in keywords if name in self.arrays}

    @property
    def n(self) -> int:
        return int(self.data[0].shape[1])

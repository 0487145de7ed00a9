"""The public way to make a method of a Python function."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from cdlab.solvers.core.errors import InputError
from cdlab.solvers.nqp.custom.problem import CustomProblem


class Record(Protocol):
    """The second argument of a user's solver."""

    def __call__(self, x: Any, epochs: Any = 1) -> None: ...


Solve: TypeAlias = Callable[[CustomProblem, Record], object]


@dataclass(frozen=True, repr=False)
class CustomMethod:
    """A `method` that runs a function of the user's. `custom_method` makes one.

    Attributes
    ----------
    solve : callable
        The function.
    name : str
        What races and studies call the method.
    """

    solve: Solve
    name: str

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"custom_method(..., name={self.name!r})"


def custom_method(solve: Solve, name: str = "mine") -> CustomMethod:
    """Make a `method` of your own solver, for `race`, `study` and the solvers with bounds.

    The function runs in a thread, and waits inside `record` while its iterate is measured and while
    the other methods of a race take their turns. So only its own work is on its clock. Its status
    comes from the same termination test as any other method's. If it raises an exception, or gives
    an iterate that is infeasible, not finite or of the wrong shape, the status is `failed` and the
    message names the line. If it returns short of the tolerance, the status is `limit`.

    Parameters
    ----------
    solve : callable
        It is called as `solve(problem, record)`, to minimise ½x'Px + d'x + Σ l1_i·|x_i| over
        lb ≤ x ≤ ub. `problem` has `P`, the vectors `d`, `lb`, `ub`, `l1` and `x0`, their length
        `n`, and a generator `rng` from the run's seed. For least squares it has `A`, `b` and `l2`
        too. All are copies, which the function may change. P is an array, a CSR array or a `Gram`.

        `record(x, epochs=1)` notes an iterate and the work since the last one. It also serves as
        SciPy's `callback=`. When the run is due to end it does not return, so the function needs no
        stopping test. An x that the function returns, or a result with an `x`, is its last iterate.
    name : str, default "mine"
        What races and studies call the method.

    Returns
    -------
    CustomMethod
        A value for `method` in `solve_nqp`, `solve_nnls`, `solve_lasso` and `lasso_path`, and in
        races and studies of their problems.

    Raises
    ------
    InputError
        If `solve` is not a function of two arguments, or `name` is empty.

    Examples
    --------
    Cyclic coordinate descent for x ≥ 0:

    >>> from cdlab.solvers import custom_method, solve_nqp
    >>> def cyclic(problem, record):
    ...     P, d, x = problem.P, problem.d, problem.x0
    ...     while True:
    ...         for i in range(problem.n):
    ...             x[i] = max(0, x[i] - (P[i] @ x + d[i]) / P[i, i])
    ...         record(x)
    >>> result = solve_nqp([[2, 1], [1, 2]], [-3, -3], method=custom_method(cyclic))
    >>> print(result.status, result.x.round(6))
    converged [1. 1.]
    """
    if not callable(solve):
        raise InputError(f"solve must be a function solve(problem, record), not {solve!r}.")
    if inspect.isgeneratorfunction(solve) or inspect.iscoroutinefunction(solve):
        raise InputError("solve must call record(x) for each iterate. It cannot yield or be async.")
    if not _takes_two_arguments(solve):
        raise InputError(
            f"solve must take the two arguments (problem, record), not {inspect.signature(solve)}."
        )
    if not (isinstance(name, str) and name.strip()):
        raise InputError(f"name must be a word or a few, not {name!r}.")
    return CustomMethod(solve, name)


def _takes_two_arguments(function: Callable[..., object]) -> bool:
    try:
        inspect.signature(function).bind(None, None)
    except TypeError:
        return False
    except ValueError:  # a compiled function may have no signature, and then the call decides
        pass
    return True

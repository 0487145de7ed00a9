"""Bring a problem's arrays to their proper shapes, and refuse what the solvers would refuse."""

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy import sparse

from cdlab.datasets.files.errors import curable, question
from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.errors import AsymmetryError
from cdlab.solvers.core.validation import as_dense_or_sparse, as_floats, as_vector, require_choice
from cdlab.solvers.linalg.convexity import as_convex, as_sparse_convex
from cdlab.solvers.nqp.problem.separable import as_separable

INFINITE = 1e20  # a bound of this size or more stands for none, as in CPLEX and HiGHS


def size_of(array: Any) -> int:
    """Zeros included, which a sparse matrix's own `size` leaves out."""
    return int(np.prod(array.shape))


def matrix_of(value: Any, name: str) -> Any:
    """A number or a vector counts as a matrix of one row."""
    return as_dense_or_sparse(value if value.ndim > 1 else np.atleast_2d(value), name)


def vector_for(matrix: Any, matrix_name: str, value: Any, name: str) -> Array:
    """A vector with an entry for each row of the matrix."""
    rows, columns = matrix.shape
    return as_vector(value, name, rows, f"{matrix_name} is {rows} × {columns}")


def rows_of(value: Any, name: str, n: int) -> Any:
    """A matrix of constraints. A single one may have been saved as a column."""
    matrix = matrix_of(value, name)
    matrix = matrix.T if matrix.shape == (n, 1) else matrix
    if matrix.shape[1] != n:
        raise InputError(f"{name} has {matrix.shape[1]} columns, but there are {n} variables.")
    return matrix


def convex(P: Any, name: str, symmetrize: str | None, notes: list[str]) -> Any:
    """P, made symmetric as the caller asks and then checked to be positive semidefinite."""
    P = _symmetrized(P, name, symmetrize, notes)
    try:
        values, changes = (as_sparse_convex if sparse.issparse(P) else as_convex)(P, name)
    except AsymmetryError as error:
        answers = {"Mirror the triangle": {"symmetrize": "mirror"}} if error.triangular else {}
        answers["Average with the transpose"] = {"symmetrize": "average"}
        fault, _, _ = str(error).partition(". ")  # the rest is advice for a solver's caller
        raise question(f"{fault}.", answers) from None
    notes += changes
    return values.copy() if changes else P


def with_infinities(value: Any, name: str) -> Array:
    """Floats, with true infinities for the large numbers that stand for them."""
    entries = as_floats(value, name)
    return np.where(np.abs(entries) >= INFINITE, np.copysign(np.inf, entries), entries)


def bounds(n: int, lb: Any, ub: Any, l1: Any = 0.0) -> tuple[Array, Array]:
    """A vector of each, from numbers or vectors."""
    lows, highs = (with_infinities(*pair).squeeze() for pair in ((lb, "lb"), (ub, "ub")))
    if {lows.shape, highs.shape} <= {(), (n,)}:  # `as_separable` names any other shape
        lows, highs = np.broadcast_to(lows, n), np.broadcast_to(highs, n)
        for i in np.flatnonzero(lows > highs)[:1]:
            cure = "Without an lb in the file it is 0, so add one" if lows[i] == 0 else "Mend one"
            raise InputError(
                f"The bounds of x[{i}] cross: lb is {lows[i]:g} and ub is {highs[i]:g}. {cure}."
            )
    term = as_separable(n, lows, highs, l1)
    return term.lb.copy(), term.ub.copy()


def start_within(x0: Any, lb: Array, ub: Array, ignore: Collection[str]) -> Array:
    x = as_vector(x0, "x0", len(lb), f"the problem has {len(lb)} variables")
    for i in np.flatnonzero((x < lb) | (x > ub))[:1]:
        ignored = [*ignore, "x0"]
        raise curable(
            f"x0[{i}] is {x[i]:g}, but a start must lie between {lb[i]:g} and {ub[i]:g}. Mend it, "
            "or go on without it.",
            f"For that, use ignore={ignored}.",
            {"Solve without x0": {"ignore": ignored}},
        )
    return x + 0.0  # which turns −0 into 0


def _symmetrized(P: Any, name: str, how: str | None, notes: list[str]) -> Any:
    if how is None or P.shape != P.T.shape or not (P != P.T).sum():
        return P
    require_choice(how, "symmetrize", ("mirror", "average"))
    if how == "average":
        notes.append(f"{name} was averaged with its transpose.")
        return (P + P.T) / 2
    library: Any = sparse if sparse.issparse(P) else np
    upper = bool(abs(library.triu(P, 1)).sum())
    notes.append(f"The {'upper' if upper else 'lower'} triangle of {name} was mirrored.")
    P = P if upper else P.T
    return library.triu(P) + library.triu(P, 1).T

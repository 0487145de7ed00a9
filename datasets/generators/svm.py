"""The dual problem of a soft-margin support vector machine, for generated or given points.

    minimise ½x'Px − Σx   over 0 ≤ x ≤ C,   with P_ij = y_i·y_j·K(point i, point j).

The textbook dual also has the equality y'x = 0, whose multiplier is the classifier's bias. By
default the bias is folded into the kernel as K + 1, which penalises it like a weight and leaves
only bounds, so that coordinate descent applies.

References
----------
scikit-learn's `SVC`, which solves the dual with the equality, and whose default gamma this has.
"""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdlab.datasets.generators.family import Draw, Parameter, family, variables
from cdlab.datasets.problem import Problem
from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array, MatrixLike, Sparse
from cdlab.solvers.core.generators import map_yields, run_to_end
from cdlab.solvers.core.validation import (
    MAX_SPARSE_SIDE,
    as_count,
    as_dense_or_sparse,
    as_number,
    as_vector,
    require_choice,
    require_dense_size,
)
from cdlab.solvers.linalg.kernel_matrix import (
    BLOCK_ROWS,
    KernelMatrix,
    kernel_factors,
    kernel_values,
)
from cdlab.solvers.linalg.known_convex import vouch_convex
from cdlab.solvers.nqp.problem.gram import gram_of_signed_points

GROUP = "Classification"
_FAR_WIDTHS = 100.0  # of the kernel. So far from zero, expanding ‖u − v‖² loses four digits
# A variable counts as free if it is this share of the largest x away from its bounds. That is well
# above the error that the solvers' default tolerance leaves.
_FREE_SHARE = 1e-4
_LABELS_SHOWN = 5


def make_svm(
    points: MatrixLike | int = 200,
    labels: ArrayLike | None = None,
    *,
    kernel: str = "gaussian",
    C: float = 1.0,
    gamma: float | None = None,
    bias: str = "folded",
    implicit: bool = False,
    overlap: float = 0.25,
    seed: int = 0,
    checkpoint: Callable[[], object] = lambda: None,
) -> Problem:
    """Make the dual problem of a support vector machine.

    It is to minimise ½x'Px − Σx over 0 ≤ x ≤ C, with P_ij = y_i·y_j·K(point i, point j).

    Parameters
    ----------
    points : array_like or sparse matrix of shape (n, features), or int, default 200
        A row for each point. A number draws that many points of two classes in the plane.
    labels : array_like of shape (n,), optional
        One of two values for each point that is given. The larger is the class y = 1.
    kernel : {"gaussian", "linear"}, default "gaussian"
        K is exp(−gamma·distance²), or the inner product.
    C : float, default 1
        The cost of a point inside the margin, which is the upper bound of every variable.
    gamma : float, optional
        The Gaussian kernel's parameter. By default it is 1/(features·variance).
    bias : {"folded", "equality"}, default "folded"
        "folded" adds 1 to the kernel, which gives a problem for `solve_nqp`. "equality" keeps the
        constraint y'x = 0, which gives one for `solve_qp`.
    implicit : bool, default False
        Do not make P an n × n array. With the linear kernel and the folded bias it is a `Gram` of
        the points, which takes as much memory as they do. With the equality, `solve_qp` computes
        the rows of P that it needs, and `P.toarray()` forms them all.
    overlap : float, default 0.25
        The standard deviation by which drawn points scatter.
    seed : int, default 0
        The same seed draws the same points.
    checkpoint : callable, optional
        It is called between slices of the work, and may raise to abandon it.

    Returns
    -------
    Problem
        It also holds the `points` and their `classes` y, which `svm_decision` needs.

    Raises
    ------
    InputError
        If the labels do not take exactly two values, or P would be too large, or cannot be
        implicit.

    Examples
    --------
    >>> from cdlab.datasets import make_svm
    >>> problem = make_svm([[-1.0], [2.0]], ["no", "yes"], kernel="linear")
    >>> problem.P.tolist(), problem.classes.tolist()
    ([[2.0, 1.0], [1.0, 5.0]], [-1.0, 1.0])
    """
    require_choice(kernel, "kernel", ("gaussian", "linear"))
    require_choice(bias, "bias", ("folded", "equality"))
    C = as_number(C, "C", strict=True)
    if isinstance(points, Real) and labels is None:
        count = as_count(points, "points", least=2)
        _require_room(count, kernel, bias, implicit)
        rng = np.random.default_rng(as_count(seed, "seed"))
        points, labels = _two_classes(count, kernel, as_number(overlap, "overlap"), rng)
    X = as_dense_or_sparse(points, "points")
    n = X.shape[0]
    _require_room(n, kernel, bias, implicit)
    y = _signs(labels, n)
    arrays: dict[str, Any] = {"lb": np.zeros(n), "ub": np.full(n, C), "points": X, "classes": y}
    if kernel == "gaussian":
        gamma = _default_gamma(X) if gamma is None else as_number(gamma, "gamma", strict=True)
        arrays["gamma"] = np.array(gamma)
    elif gamma is not None:
        raise InputError("The linear kernel takes no gamma. Leave it out, or use the Gaussian one.")
    moved = X if gamma is None else _less(X, _far_centre(X, gamma))
    P: Any
    if implicit:
        P = gram_of_signed_points(X, y) if bias == "folded" else KernelMatrix(moved, y, gamma)
    else:
        strips = KernelMatrix(moved, y, gamma, float(bias == "folded")).formed()
        vouch_convex(P := run_to_end(map_yields(lambda _: checkpoint(), strips)))
    if bias == "folded":
        return Problem("nqp", {"P": P, "d": -np.ones(n), **arrays})
    return Problem(
        "qp", {"P": P, "q": -np.ones(n), "A": y[None].copy(), "b": np.zeros(1), **arrays}
    )


def svm_decision(problem: Problem, x: ArrayLike, at: MatrixLike | None = None) -> Array:
    """Evaluate the classifier that a solution of an SVM's dual gives.

    Parameters
    ----------
    problem : Problem
        From `make_svm`, or of one of the SVM families.
    x : array_like of shape (n,)
        The solution, or any iterate.
    at : array_like or sparse matrix of shape (count, features), optional
        The points to classify. By default they are the problem's own.

    Returns
    -------
    ndarray of shape (count,)
        The decision function. Its sign is the class, the boundary is where it is 0, and the margins
        are where it is ±1.

    Examples
    --------
    >>> from cdlab.datasets import make_svm, svm_decision
    >>> problem = make_svm([[-1.0], [1.0]], ["no", "yes"], kernel="linear")
    >>> svm_decision(problem, [0.5, 0.5], at=[[-1.0], [3.0]]).tolist()
    [-1.0, 3.0]
    """
    if "classes" not in problem.arrays:
        raise InputError("problem must come from make_svm, or be of an SVM family.")
    X, y = problem.points, problem.classes
    x = as_vector(x, "x", len(y), f"there are {len(y)} points")
    where = X if at is None else as_dense_or_sparse(at, "at")
    if where.shape[1] != X.shape[1]:
        raise InputError(f"at has {where.shape[1]} columns, but the points have {X.shape[1]}.")
    gamma = float(problem.gamma) if "gamma" in problem.arrays else None
    used = np.flatnonzero(x)
    values = np.full(where.shape[0], _bias(problem, x) if problem.kind == "qp" else y @ x)
    if gamma is None:  # the classifier is a weight for each feature
        return np.asarray(values + where @ (X.T @ (x * y)))
    centre = _far_centre(X, gamma)
    left, right = kernel_factors(_less(X[used], centre), _less(where, centre), gamma)
    for start in range(0, len(used), BLOCK_ROWS):
        block = slice(start, start + BLOCK_ROWS)
        values += (x * y)[used[block]] @ kernel_values(left[block], right, gamma)
    return values


def _far_centre(X: Array | Sparse, gamma: float) -> Array:
    """The means of the features that are mostly non-zero and far from zero, and 0 for the others.

    A shift does not change the Gaussian kernel, and `kernel_factors` centres only dense points.
    """
    n = X.shape[0]
    means = np.asarray(X.T @ np.full(n, 1 / n))
    far = np.flatnonzero(np.abs(means) * np.sqrt(gamma) > _FAR_WIDTHS)
    non_zero: Any = X[:, far] != 0
    full, centre = far[2 * non_zero.sum(axis=0) > n], np.zeros(len(means))
    centre[full] = means[full]
    return centre


def _less(points: Array | Sparse, centre: Array) -> Array | Sparse:
    if not centre.any():
        return points
    if isinstance(points, np.ndarray):
        return points - centre
    return Sparse(points - Sparse(np.ones((points.shape[0], 1))) @ Sparse(centre[None]))


def _require_room(n: int, kernel: str, bias: str, implicit: bool) -> None:
    """Refuse a P that cannot be held in the way that is asked for."""
    if implicit and (kernel, bias) == ("gaussian", "folded"):
        raise InputError(
            'implicit=True needs kernel="linear" or bias="equality", because solve_nqp takes a '
            "Gaussian kernel only as an array."
        )
    can_be_gram = (kernel, bias) == ("linear", "folded")
    if not (implicit and can_be_gram):  # a solver may come to need every row
        hint = ", which implicit=True avoids," if can_be_gram else ""
        require_dense_size((n, n), f"The kernel matrix{hint}")
    elif n > MAX_SPARSE_SIDE:
        raise InputError(f"There are {n:,} points, above the limit of {MAX_SPARSE_SIDE:,}.")


def _bias(problem: Problem, x: Array) -> float:
    """The bias that puts each point with 0 < x < C on its margin. Each gives an estimate of it."""
    y, C = problem.classes, problem.ub
    biases = y * (1 - problem.P @ x)
    # Weights, not a test for "inside": a solver leaves some x a little off their bounds.
    inside = np.maximum(np.minimum(x, C - x), 0)
    if inside.max() > _FREE_SHARE * x.max():
        return float(np.average(biases, weights=inside**2))
    from_below = (x < C / 2) == (y > 0)  # every point only limits the bias: take the middle
    if from_below.all() or not from_below.any():
        return float(biases.max() if from_below.all() else biases.min())
    return float(biases[from_below].max() + biases[~from_below].min()) / 2


def _default_gamma(X: Array | Sparse) -> float:
    variance = X.var() if isinstance(X, np.ndarray) else (X * X).mean() - X.mean() ** 2
    return 1 / (X.shape[1] * float(variance)) if variance > 0 else 1.0


def _signs(labels: ArrayLike | None, count: int) -> Array:
    """1 for the larger of the two labels, and −1 for the other."""
    if labels is None:
        raise InputError("labels is missing. Give each point one of two labels.")
    given = np.asarray(labels).ravel()
    if len(given) != count:
        raise InputError(f"labels has {len(given)} entries, but there are {count} points.")
    try:
        kinds = np.unique(given)
    except TypeError as error:
        raise InputError("labels mixes text with numbers or gaps. Use two values.") from error
    if len(kinds) != 2 or (kinds != kinds).any():
        shown = ", ".join(map(str, kinds[:_LABELS_SHOWN])) + (
            ", …" if len(kinds) > _LABELS_SHOWN else ""
        )
        raise InputError(f"labels must take two values and have no gaps, but they are: {shown}.")
    return np.where(given == kinds[1], 1.0, -1.0)


def _two_classes(
    count: int, kernel: str, overlap: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Two interlocking arcs for the Gaussian kernel, and two clouds for the linear one.

    The numbers place one class's centres, and the other class is their mirror image in the origin.
    """
    y = rng.permutation(np.resize([1.0, -1.0], count))
    angle = rng.uniform(0, np.pi, count)
    if kernel == "gaussian":
        centres = np.column_stack((np.cos(angle) - 0.5, np.sin(angle) - 0.25))
    else:
        centres = np.column_stack((np.cos(angle) + 0.2, 0.35 - 0.5 * np.cos(angle)))
    return y[:, None] * centres + overlap * rng.standard_normal((count, 2)), y


_SIZE = variables(300, about="One for each point.")
_COST = Parameter(
    "Cost C",
    "The price of a point inside the margin, and the upper bound of every variable.",
    default=1.0,
    least=1e-9,
    most=1e9,
    usual=(1e-2, 1e3),
)
_OVERLAP = Parameter(
    "Overlap",
    "How far the points scatter. More of it gives more support vectors.",
    default=0.25,
    least=0.0,
    most=100.0,
    usual=(0.0, 1.0),
    step=0.05,
)


@family(
    "SVM, Gaussian kernel",
    GROUP,
    "Separate two classes of points by a curve. This is the dual problem, over 0 ≤ x ≤ C, with "
    "the bias folded into the kernel. The points with x > 0 are the support vectors.",
    _SIZE,
    C=_COST,
    gamma=Parameter(
        "Kernel γ",
        "The kernel is exp(−γ·distance²). A larger γ lets the boundary curve more.",
        default=1.0,
        least=1e-9,
        most=1e9,
        usual=(1e-2, 1e2),
    ),
    overlap=_OVERLAP,
)
def svm(draw: Draw, C: float, gamma: float, overlap: float) -> Problem:
    points, y = _two_classes(max(2, draw.n), "gaussian", overlap, draw.rng)
    return make_svm(points, y, C=C, gamma=gamma, checkpoint=draw.checkpoint)


@family(
    "SVM, linear kernel",
    GROUP,
    "Separate two classes of points by a line. This is the dual problem, over 0 ≤ x ≤ C, with "
    "the bias folded into the kernel. P has rank 3.",
    _SIZE,
    C=_COST,
    overlap=_OVERLAP,
)
def linear_svm(draw: Draw, C: float, overlap: float) -> Problem:
    points, y = _two_classes(max(2, draw.n), "linear", overlap, draw.rng)
    return make_svm(points, y, kernel="linear", C=C, checkpoint=draw.checkpoint)

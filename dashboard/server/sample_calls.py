"""Small calls that between them use every kernel, for `cdlab compile`.

Numba compiles a kernel for the types of its arguments, so it is compiled by calling the solvers as
the pages do. The answers are not needed. A test checks that no kernel is left out.
"""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from cdlab import datasets, solvers
from cdlab.dashboard.learn.course import LESSONS

_EPOCHS = 3  # of a named method, which uses all its kernels in the first
_SIZES = (40, 600)  # `auto` has one algorithm up to 100 variables, and another from 200 free ones
_RANKS = (32, 64, 96, 128)  # the kernels of NMF are compiled for each multiple of 32
_MISSING_SHARE = 0.05


def sample_calls() -> dict[str, Callable[[], object]]:
    """The calls, in groups whose names are shown as they are compiled."""
    return {
        **{name: partial(_family, name) for name in datasets.FAMILIES},
        "large problems": _large,
        "linear SVMs": _linear_svms,
        "least squares": _least_squares,
        "constraints": _constraints,
        "factorizations": _factorizations,
        "lessons": _lessons,
    }


def _family(name: str) -> None:
    for n in _SIZES:
        problem = datasets.make_nqp(name, n)
        solvers.race(problem, solvers.NQP_METHODS, max_epochs=_EPOCHS)
        solvers.race(problem, ["auto"])
    solvers.diagnose(problem)


def _large() -> None:
    """Some products and checks have kernels of their own for large or banded matrices."""
    for name, n in ("gaussian", 2500), ("deblur", 5000), ("membrane", 20_000), ("cluster", 20_000):
        problem = datasets.make_nqp(name, n)
        solvers.solve_nqp(*problem.data, **problem.options)
    # The square of a grid's matrix is ill-conditioned, and is factorized on its envelope.
    P = datasets.make_nqp("membrane", 30_000).P
    solvers.solve_nqp(P @ P, -np.ones(P.shape[0]), lb=-np.inf)


def _least_squares() -> None:
    """Tall and wide, dense and sparse. `auto` takes a working set above 1000 columns."""
    wide = _sparse(1200)[:100]
    solvers.lasso_path(_sparse(1200)[:400], np.ones(400))
    for sparse in wide, wide.T.tocsr():
        b = np.random.default_rng(0).standard_normal(sparse.shape[0])
        for A in sparse, sparse.toarray(order="C"), sparse.toarray(order="F"):
            solvers.solve_nnls(A, np.c_[b, -b], max_epochs=_EPOCHS)
            solvers.lasso_path(A, b, [1.0, 0.01], intercept=True, standardize=True)
            for method in solvers.NQP_METHODS:
                options: dict[str, Any] = {"method": method, "max_epochs": _EPOCHS}
                solvers.solve_nnls(A, b, **options)
                solvers.solve_lasso(A, b, 1.0, **options)
                for ub in np.inf, 1.0:
                    solvers.solve_nqp(solvers.Gram(A), -b @ A, ub=ub, **options)


def _linear_svms() -> None:
    """With random labels, the sweeps are slow and `auto` goes on to conjugate gradients."""
    points = _sparse(3000)[:, :1500]
    labels = np.random.default_rng(0).choice([-1, 1], 3000)
    for each in points, points[:600, :300].toarray():
        problem = datasets.make_svm(
            each, labels[: each.shape[0]], kernel="linear", C=100.0, implicit=True
        )
        solvers.solve_nqp(*problem.data, **problem.options, tol=1e-10)


def _constraints() -> None:
    for n in _SIZES:
        problem = datasets.make_constrained("gaussian", n)
        solvers.race(problem, ["auto", "greedy"], max_iter=_EPOCHS)
        Q, c, A, b = problem.data
        solvers.solve_constrained(Q, c, A, b)
        solvers.solve_qp(Q, c, G=A, h=b, lb=0.0)
        P = _sparse(n)
        solvers.solve_qp(P, c, G=P[:10], h=np.ones(10), A=P[10:20], b=np.zeros(10), lb=-1, ub=1)
        solvers.solve_qp(P, c, G=abs(P[:10]), h=-np.ones(10), lb=0.0)  # infeasible
    for n, implicit in product((*_SIZES, 1200), (False, True)):
        svm = datasets.make_svm(n, bias="equality", implicit=implicit)
        solvers.solve_qp(*svm.data, **svm.options)


def _factorizations() -> None:
    """`auto` treats matrices with many rows and columns differently from small ones."""
    rng = np.random.default_rng(0)
    for n in _SIZES:
        M = rng.random((n, n))
        gaps = np.where(rng.random((n, n)) < _MISSING_SHARE, np.nan, M)
        for matrix, loss in product((M, gaps, abs(_sparse(n))), ("frobenius", "kl")):
            options: dict[str, Any] = {"loss": loss}
            if matrix is gaps:
                options["missing"] = "ignore"
            for method in solvers.FACTORIZATION_METHODS[loss]:
                iterations = _iterations(method)
                fit = solvers.factorize(matrix, 5, method=method, max_iter=iterations, **options)
            solvers.fit_coefficients(fit.X, matrix, **options)
    large = rng.random((max(_SIZES), max(_SIZES)))
    for rank, method in product(_RANKS, ("auto", "greedy", "cyclic")):
        solvers.factorize(large, rank, method=method, max_iter=_iterations(method))
    # Like text, these have many columns with one entry. The larger gets single precision.
    for counts in abs(_sparse(2000)[:60]), abs(_sparse(30_000)[:200]):
        for loss in "frobenius", "kl":
            solvers.factorize(counts, 5, loss=loss, max_iter=_EPOCHS)
    for method in solvers.FACTORIZATION_METHODS["tensor"]:
        solvers.factorize_tensor(rng.random((30, 20, 10)), 3, method=method, max_iter=_EPOCHS)


def _iterations(method: str) -> int:
    """`auto` must get past its warm start. Other methods use all their kernels in the first."""
    return 30 if method == "auto" else 1


def _sparse(n: int) -> Any:
    """A sparse, symmetric and positive definite matrix of order n, in CSR form."""
    return datasets.make_nqp("sparse_matrix", n).P.tocsr()


def _lessons() -> None:
    for lesson in LESSONS.values():
        lesson.data({})

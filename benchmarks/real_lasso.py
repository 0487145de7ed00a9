"""The lasso and its path on text and on gene expression, beside the usual tools for them."""

import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import celer
import numpy as np
import scipy.io
import skglm
import sklearn.linear_model
from scipy import sparse
from sklearn.feature_extraction.text import TfidfTransformer

from benchmarks.contest import Rival, Solver, adelie, compare_once
from benchmarks.measure import print_header, print_row, reference_data, timed
from benchmarks.rivals import Answer
from benchmarks.separable import lasso_by_cdlab, lasso_peers
from cdlab.dashboard.charts.style import seconds_text
from cdlab.datasets import Problem
from cdlab.solvers import lasso_path, solve_lasso
from cdlab.solvers.core.arrays import Array

_TARGET = 1e-8
_PATH = np.geomspace(1, 0.01, 50)  # in units of λmax
_ZIPF_SHARE = 0.007  # of λmax, which leaves about 3400 of the 40,000 words
_NONE = np.zeros(0)


def _problem(A: Any, b: Array, shares: float | Array) -> Problem:
    """With several shares of λmax it is a path, whose answers are the rows of x."""
    by_column = sparse.csc_matrix(A) if sparse.issparse(A) else np.asfortranarray(A)
    l1 = shares * np.abs(b @ A).max()
    return Problem("lasso", {"A": A, "b": b, "l1": l1, "by_column": by_column})


def _read(name: str) -> dict[str, Any] | None:
    folder = reference_data()
    if folder is None:
        print(f"{name} is left out: set CDLAB_REFERENCE_DATA to the folder that holds it.")
        return None
    return dict(scipy.io.loadmat(folder / name))


def _zipf_text(documents: int, words: int) -> tuple[Any, Array]:
    """The tf-idf of 60 words a document, drawn by Zipf's law. One word in 50 bears on b."""
    rng, shares = np.random.default_rng(0), 1 / np.arange(1, words + 1)
    drawn = rng.choice(words, 60 * documents, p=shares / shares.sum())
    places = np.repeat(np.arange(documents, dtype=np.int32), 60), drawn.astype(np.int32)
    counts = sparse.csr_matrix((np.ones(len(drawn)), places), shape=(documents, words))
    A = TfidfTransformer().fit_transform(counts)
    signal = rng.standard_normal(words) * (rng.random(words) < 0.02)
    return A, A @ signal + 0.1 * rng.standard_normal(documents)


def _path_by_cdlab(problem: Problem, tol: float) -> Answer:
    return lasso_path(*problem.data, tol=tol).x.T, _NONE


def _path_by(solve: Callable[..., Any], problem: Problem, tol: float) -> Answer:
    alphas = problem.l1 / len(problem.b)
    with warnings.catch_warnings(action="ignore"):
        return solve(problem.by_column, problem.b, alphas=alphas, tol=tol)[1].T, _NONE


def _skglm_path(A: Any, b: Array, alphas: Array, tol: float) -> Any:
    return skglm.Lasso(fit_intercept=False, tol=tol, max_iter=10_000).path(A, b, alphas)


_PATH_PEERS: dict[str, Solver] = {
    "skglm": partial(_path_by, _skglm_path),
    "celer": partial(_path_by, partial(celer.celer_path, pb="lasso", max_iter=10_000, prune=1)),
    "scikit-learn": partial(_path_by, partial(sklearn.linear_model.lasso_path, max_iter=10_000)),
}


def _table(title: str, A: Any, b: Array, shares: tuple[float, ...], path: bool) -> None:
    if_dense = {} if sparse.issparse(A) else adelie()
    peers: dict[str, Rival | None] = {**lasso_peers(_problem(A, b, 0.5)), **if_dense}
    print_header(f"{title}, to 1e-8", "cdlab", *peers, "Lead over the fastest")
    for share in shares:
        compare_once(f"λ = {share}·λmax", _problem(A, b, share), _TARGET, lasso_by_cdlab, peers)
    if path:
        peers = {**_PATH_PEERS, **if_dense}
        if not sparse.issparse(A):  # on the genes it is far behind at one small weight already
            peers["scikit-learn"] = None
        label = "Path, 50 values down to 0.01"
        compare_once(label, _problem(A, b, _PATH), _TARGET, _path_by_cdlab, peers)


def classic(quick: bool) -> None:
    if data := _read("text/classic.mat"):
        A, classes = TfidfTransformer().fit_transform(data["X"]), data["classid"].ravel()
        b = np.where(classes == classes[0], 1.0, -1.0)
        shares = (0.01,) if quick else (0.1, 0.01, 0.003, 0.001)
        _table("Classic, 7094 × 41,681", A, b, shares, not quick)


def zipf(quick: bool) -> None:
    if not quick:
        _table("Zipf's law, 5000 × 40,000", *_zipf_text(5000, 40_000), (_ZIPF_SHARE,), False)


def prostate(quick: bool) -> None:
    if data := _read("genes/Prostate-GE.mat"):
        X, y = data["X"].astype(float), data["Y"].ravel().astype(float)
        A, b = (X - X.mean(axis=0)) / X.std(axis=0), y - y.mean()
        _table("Prostate-GE, 102 × 5966", A, b, (0.1,) if quick else (0.1, 0.01), not quick)


def growth(quick: bool) -> None:
    """The weight stays the same, so the support grows with the documents. Memory is the peak."""
    print_header("Zipf's law", "Non-zeros", "Support", "Time", "Memory", "Times that of A")
    l1 = _problem(*_zipf_text(5000, 40_000), _ZIPF_SHARE).l1
    for factor in (1,) if quick else (1, 10):
        A, b = _zipf_text(5000 * factor, 40_000 * factor)
        solve_lasso(A, b, l1)  # compiles
        seconds, result = timed(partial(solve_lasso, A, b, l1))
        assert result.status == "converged"
        tracemalloc.start()
        solve_lasso(A, b, l1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print_row(
            (
                f"{A.shape[0]:,} × {A.shape[1]:,}",
                f"{A.nnz:,}",
                f"{np.count_nonzero(result.x):,}",
                seconds_text(seconds),
                f"{peak / 1e6:.0f} MB",
                f"{peak / (A.data.nbytes + A.indices.nbytes):.1f}",
            )
        )

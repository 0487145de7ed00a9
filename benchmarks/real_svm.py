"""Support vector machines on real data, beside LIBLINEAR and LIBSVM as scikit-learn ships them.

The clock runs from the points to the classifier, so it counts making the problem. `LinearSVC` gives
no dual solution, so every answer is judged as a classifier: by how far its hinge-loss objective is
above a lower bound, which is the dual objective of a feasible point.
"""

import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse
from sklearn.datasets import load_digits, load_svmlight_file
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.svm import SVC, LinearSVC

from benchmarks.measure import print_header, print_row, reference_data, timed
from cdlab.dashboard.charts.style import seconds_text
from cdlab.datasets import make_svm
from cdlab.solvers import solve_nqp, solve_qp
from cdlab.solvers.core.arrays import Array

_TARGETS = (1e-4, 1e-6)  # of the objective's relative excess
_TOLERANCES = 10.0 ** np.arange(-1, -9.1, -0.5)  # of a solver's own, tried from the loosest
_DIGITS_C = 10.0

# From a tolerance to a classifier: its weights or its dual solution, and its bias.
Fit = Callable[[float], tuple[Array, float]]
Excess = Callable[[Array, float], float]


def _at_loosest(fit: Fit, excess: Excess, target: float) -> float:
    """The time at the loosest of the solver's own tolerances that meets the target."""
    for tol in _TOLERANCES:
        if excess(*fit(tol)) <= target:
            return timed(partial(fit, tol))[0]
    return np.inf


def _rows(label: str, ours: Fit, peer: Fit, excess: Excess, quick: bool) -> None:
    for target in _TARGETS[quick:]:
        times = [_at_loosest(fit, excess, target) for fit in (ours, peer)]
        cells = [seconds_text(each) if each < np.inf else "not accurate" for each in times]
        lead = f"{times[1] / times[0]:.1f}×" if max(times) < np.inf else ""
        print_row((f"{label}, to {target:.0e}", *cells, lead))


def _linear_dual(X: Any, y: Array, tol: float = 1e-8) -> Array:
    problem = make_svm(X, y, kernel="linear", implicit=True)
    return solve_nqp(*problem.data, **problem.options, tol=tol).x


def _by_cdlab(X: Any, y: Array, tol: float) -> tuple[Array, float]:
    signed = _linear_dual(X, y, tol) * y
    return signed @ X, float(signed.sum())


def _by_liblinear(X: Any, y: Array, tol: float) -> tuple[Array, float]:
    with warnings.catch_warnings(action="ignore"):
        fit = LinearSVC(loss="hinge", tol=tol, max_iter=100_000, random_state=0).fit(X, y)
    return fit.coef_[0], float(fit.intercept_[0])


def _linear_excess(X: Any, y: Array) -> Excess:
    """Any x within its bounds gives a lower bound, so the solver that found it is not trusted."""
    x = np.clip(_linear_dual(X, y), 0, 1)
    bound = x.sum() - (np.sum(((x * y) @ X) ** 2) + (x @ y) ** 2) / 2

    def excess(weights: Array, bias: float) -> float:
        loss = np.maximum(1 - y * (X @ weights + bias), 0).sum()
        return float(((weights @ weights + bias**2) / 2 + loss) / bound - 1)

    return excess


def _for_liblinear(X: Any) -> Any:
    """It takes 32-bit indices only."""
    X = sparse.csr_matrix(X)
    return sparse.csr_matrix((X.data, X.indices.astype("i4"), X.indptr.astype("i4")), X.shape)


def linear(quick: bool) -> None:
    folder = reference_data()
    if folder is None:
        print("Left out: set CDLAB_REFERENCE_DATA to the folder that holds Classic and w1a.")
        return
    classic = scipy.io.loadmat(folder / "text/classic.mat")
    classes = classic["classid"].ravel()
    text = TfidfTransformer().fit_transform(classic["X"]), np.where(classes == classes[0], 1.0, -1)
    print_header("Linear SVM, C = 1", "cdlab", "LinearSVC", "Lead")
    for name, (X, y) in {"Classic": text, "w1a": load_svmlight_file(folder / "svm/w1a")}.items():
        data = _for_liblinear(X), y
        fits = partial(_by_cdlab, *data), partial(_by_liblinear, *data)
        _rows(name, *fits, _linear_excess(*data), quick)


def gaussian(quick: bool) -> None:
    X, digit = load_digits(return_X_y=True)
    y = np.where(digit % 2, 1.0, -1.0)
    make = partial(make_svm, X, y, C=_DIGITS_C, bias="equality")
    P = make().P

    def by_cdlab(tol: float, implicit: bool = True) -> tuple[Array, float]:
        result = solve_qp(*make(implicit=implicit).data, tol=tol)
        return result.x, float(result.y[0])

    def by_libsvm(tol: float) -> tuple[Array, float]:
        fit, x = SVC(C=_DIGITS_C, tol=tol).fit(X, y), np.zeros(len(y))
        x[fit.support_] = np.abs(fit.dual_coef_[0])
        return x, float(fit.intercept_[0])

    best = by_cdlab(1e-8)[0]
    assert abs(best @ y) < 1e-9
    assert 0 <= best.min() <= best.max() <= _DIGITS_C
    bound = best.sum() - best @ P @ best / 2

    def excess(x: Array, bias: float) -> float:
        loss = np.maximum(1 - P @ x - y * bias, 0).sum()
        return float((x @ P @ x / 2 + _DIGITS_C * loss) / bound - 1)

    print_header("Gaussian kernel with its bias, C = 10", "cdlab", "SVC", "Lead")
    _rows("Digits, odd against even", by_cdlab, by_libsvm, excess, quick)
    _rows("The same with P formed", partial(by_cdlab, implicit=False), by_libsvm, excess, quick)


def _labelled_text(documents: int) -> tuple[Any, Array]:
    """The tf-idf of 30 words a document out of 40,000, drawn by Zipf's law, with noisy labels."""
    rng, shares = np.random.default_rng(0), 1 / np.arange(1, 40_001)
    drawn = rng.choice(len(shares), 30 * documents, p=shares / shares.sum())
    places = np.repeat(np.arange(documents), 30), drawn
    counts = sparse.csr_matrix((np.ones(len(drawn)), places), shape=(documents, len(shares)))
    X = TfidfTransformer().fit_transform(counts)
    score = X @ rng.standard_normal(len(shares)) + 0.1 * rng.standard_normal(documents)
    return _for_liblinear(X), np.where(score > np.median(score), 1.0, -1.0)


def growth(quick: bool) -> None:
    """The first size is about that of Classic. Memory is the peak of making and solving."""
    columns = "Non-zeros", "Time", "Excess", "Memory", "Times the points'"
    print_header("Generated text", *columns, "LinearSVC's time and excess, at its default tol")
    for documents in (7000,) if quick else (7000, 70_000):
        X, y = _labelled_text(documents)
        excess = _linear_excess(X, y)
        seconds, ours = timed(partial(_by_cdlab, X, y, 1e-8))
        peer_seconds, peer = timed(partial(_by_liblinear, X, y, 1e-4))
        tracemalloc.start()
        _linear_dual(X, y)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        memory = f"{peak / 1e6:.0f} MB", f"{peak / (X.data.nbytes + X.indices.nbytes):.1f}"
        own = seconds_text(seconds), f"{excess(*ours):.0e}"
        theirs = f"{seconds_text(peer_seconds)}, {excess(*peer):.0e}"
        print_row((f"{documents:,} points", f"{X.nnz:,}", *own, *memory, theirs))

"""Factorizations against tensorly and scikit-learn, from the same start to the same fit."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import tensorly
from scipy.special import kl_div
from sklearn.decomposition import non_negative_factorization
from tensorly.cp_tensor import CPTensor
from tensorly.decomposition import non_negative_parafac_hals
from threadpoolctl import threadpool_limits

from benchmarks.measure import (
    cbcl_matrix,
    nmf_error,
    print_header,
    print_row,
    timed,
)
from cdlab.datasets import load_faces, make_product
from cdlab.solvers import factorize, factorize_tensor, relative_error, start_factorization
from cdlab.solvers.core.arrays import Array

_SEEDS = 3
_LARGE = 5000
_PRODUCT_ERROR = 1e-5
_CHECK_EVERY, _MOST_CHECKS = 25, 80

Peer = Callable[[], tuple[float, float]]  # gives its seconds and its fit
Case = Callable[[int], tuple[float, float]]  # from a seed to cdlab's seconds and the peer's


def _at_its_best(peer: Peer) -> tuple[float, float]:
    """With one BLAS thread or with all, whichever is faster."""
    with threadpool_limits(1):
        alone = peer()
    return min(alone, peer())


def _seconds_to(
    solve: Callable[..., Any], column: str, goal: float, judge: Callable[[Any], float]
) -> float:
    """The whole call, with its input checks and measuring. The fit is judged from outside."""
    work = partial(solve, tol=0, max_iter=3000, callback=lambda now: getattr(now, column) <= goal)
    work()  # compiles
    seconds, fit = timed(work)
    return seconds if judge(fit) <= goal * (1 + 1e-4) else np.inf


def _scikit_learn(M: Array, X: Array, Y: Array, **options: Any) -> tuple[float, Array, Array]:
    data, W, H = (np.array(each, np.float32, order="C") for each in (M, X, Y.T))
    began = time.perf_counter()
    W, H, _ = non_negative_factorization(data, W, H, init="custom", tol=0, **options)
    return time.perf_counter() - began, W.astype(float), H.T.astype(float)


def tensor(seed: int) -> tuple[float, float]:
    T = load_faces("orl").reduced(56).images
    start = factorize_tensor(T, 50, seed=seed, max_iter=0)

    def judge(fit: Any) -> float:
        return relative_error(T, tensorly.cp_to_tensor(fit))

    def peer() -> tuple[float, float]:
        factors = [(each * np.cbrt(start.weights)).astype(np.float32) for each in start.factors]
        data, init = T.astype(np.float32), CPTensor((None, factors))
        began = time.perf_counter()
        fit = non_negative_parafac_hals(data, 50, n_iter_max=100, init=init, tol=0)
        return time.perf_counter() - began, judge(fit)

    theirs, goal = _at_its_best(peer)
    solve = partial(factorize_tensor, T, 50, init=start)
    return _seconds_to(solve, "relative_error", goal, judge), theirs


def divergence(seed: int) -> tuple[float, float]:
    M = cbcl_matrix()
    start = factorize(M, 30, seed=seed, max_iter=0)

    def peer() -> tuple[float, float]:
        seconds, X, Y = _scikit_learn(M, start.X, start.Y, solver="mu", beta_loss=1, max_iter=500)
        return seconds, kl_div(M, X @ Y.T).sum()

    theirs, goal = _at_its_best(peer)
    solve = partial(factorize, M, 30, loss="kl", init=(start.X, start.Y))
    return _seconds_to(solve, "divergence", goal, lambda f: kl_div(M, f.X @ f.Y.T).sum()), theirs


def faces(seed: int) -> tuple[float, float]:
    M = cbcl_matrix()
    start = factorize(M, 30, seed=seed, max_iter=0)

    def peer() -> tuple[float, float]:
        seconds, X, Y = _scikit_learn(M, start.X, start.Y, solver="cd", max_iter=500)
        return seconds, nmf_error(M, X, Y)

    theirs, goal = _at_its_best(peer)
    solve = partial(factorize, M, 30, init=(start.X, start.Y))
    return _seconds_to(solve, "relative_error", goal, lambda f: nmf_error(M, f.X, f.Y)), theirs


def product(size: int, rank: int, seed: int) -> tuple[float, float]:
    M = make_product(size, size, rank, seed=seed)
    start = factorize(M, rank, seed=seed, max_iter=0)

    def peer() -> tuple[float, float]:
        """Its checks are off the clock, and the last stretch is interpolated."""
        total, X, Y, error = 0.0, start.X, start.Y, start.relative_error
        for _ in range(_MOST_CHECKS):
            seconds, X, Y = _scikit_learn(M, X, Y, solver="cd", max_iter=_CHECK_EVERY)
            before, error = error, nmf_error(M, X, Y)
            if error <= _PRODUCT_ERROR:
                share = np.log(before / _PRODUCT_ERROR) / np.log(before / error)
                return total + share * seconds, error
            total += seconds
        return np.inf, error

    theirs = (_at_its_best(peer) if size < _LARGE else peer())[0]  # large products need the threads
    solve = partial(factorize, M, rank, init=(start.X, start.Y))
    own = _seconds_to(solve, "relative_error", _PRODUCT_ERROR, lambda f: nmf_error(M, f.X, f.Y))
    return own, theirs


CASES: dict[str, tuple[Case, str]] = {
    "ORL 400 × 56 × 46, rank 50, to the error of 100 iterations": (tensor, "tensorly's HALS"),
    "KL on CBCL, rank 30, to the loss of 500 iterations": (divergence, "scikit-learn `mu`"),
    "CBCL, rank 30, to the error of 500 iterations": (faces, "scikit-learn `cd`"),
    "1000 × 1000, rank 50, to 1e-5": (partial(product, 1000, 50), "scikit-learn `cd`"),
}


def against_peers(quick: bool) -> None:
    """Medians over the seeds. The peers get float32, and cdlab float64."""
    print_header("Factorization", "cdlab", "Peer", "Its time", "Lead")

    def row(label: str, case: Case, peer: str, seeds: int) -> None:
        own, theirs = np.median([case(seed) for seed in range(seeds)], axis=0)
        print_row((label, f"{own:.3f} s", peer, f"{theirs:.2f} s", f"{theirs / own:.1f}×"))

    for label, (case, peer) in CASES.items():
        row(label, case, peer, 1 if quick else _SEEDS)
    if not quick:
        label = f"{_LARGE} × {_LARGE}, rank 100, to 1e-5, one seed"
        row(label, partial(product, _LARGE, 100), "scikit-learn `cd`", 1)


def stopping(quick: bool) -> None:
    """A run stops after the step that is under way. The app gives a run one thread."""
    M = make_product(5000, 5000, 100)
    print_header("5000 × 5000, rank 100, one thread", "Start", "Longest step", "Result")
    cases = [("frobenius", "auto"), ("frobenius", "greedy"), ("kl", "auto")]
    for loss, method in cases + [("frobenius", "block_pivot"), ("kl", "multiplicative")] * (
        not quick
    ):
        factorize(M[:300, :300], 100, loss=loss, method=method, max_iter=1)  # compiles
        with threadpool_limits(1):
            marks = [time.perf_counter()]
            run = start_factorization(M, 100, loss=loss, method=method)
            marks.append(time.perf_counter())
            while run.history.iterations[-1] < 1:
                run.step()
                marks.append(time.perf_counter())
            run.cancel()
            run.finish()
            start, *steps, end = np.diff([*marks, time.perf_counter()])
        print_row((f"{method}, {loss}", *(f"{each:.3f} s" for each in (start, max(steps), end))))

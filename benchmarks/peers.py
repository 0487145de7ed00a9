"""cdlab beside its peers: the same data and start, to the same accuracy, in one run."""

import time
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import numpy as np
import scipy.optimize

from benchmarks import rivals
from benchmarks.contest import Rival, Solver, adelie, at_loosest, compare
from benchmarks.measure import (
    kkt_error,
    print_header,
    print_row,
    reference_data,
    timed,
)
from cdlab.dashboard.charts.style import seconds_text
from cdlab.datasets import make_constrained, make_nqp, read_array
from cdlab.solvers import solve_constrained, solve_nnls, solve_nqp, update_costs
from cdlab.solvers.core.arrays import Array

_CALLS = 100


def _on_arrays(solve: Callable[..., rivals.Answer]) -> Solver:
    return lambda problem, tol: solve(*problem.data, tol=tol)


def nqp(quick: bool) -> None:
    def ours(P: Array, d: Array, *, tol: float) -> rivals.Answer:
        return solve_nqp(P, d, tol=tol, assume_convex=True).x, d[:0]

    peers: dict[str, Rival] = {
        "PIQP": _on_arrays(rivals.with_piqp),
        "OSQP": _on_arrays(rivals.with_osqp),
        "SciPy nnls": _on_arrays(rivals.with_scipy_nnls),
        "L-BFGS-B": _on_arrays(rivals.with_lbfgsb),
    }
    peers |= adelie()
    print_header("Gaussian NQP, to 1e-8", "cdlab", *peers, "Lead over the fastest")
    for n, seeds in ((1000, 5), (5000, 3))[: 1 if quick else 2]:
        compare(f"n = {n}", partial(make_nqp, "gaussian", n), seeds, 1e-8, _on_arrays(ours), peers)


def constrained(quick: bool) -> None:
    def ours(*data: Array, tol: float) -> rivals.Answer:
        result = solve_constrained(data[0], data[1], data[2], data[3], tol=tol, assume_convex=True)
        return result.x, result.y

    peers: dict[str, Rival] = {
        "PIQP": _on_arrays(rivals.with_piqp),
        "OSQP": _on_arrays(rivals.with_osqp),
        "ProxQP": _on_arrays(rivals.with_proxqp),
    }
    print_header("Table I family, to 1e-6", "cdlab", *peers, "Lead over the fastest")
    for n, seeds in ((1000, 5), (5000, 3))[: 1 if quick else 2]:
        label = f"m = {n // 5}, n = {n}"
        compare(
            label, partial(make_constrained, "gaussian", n), seeds, 1e-6, _on_arrays(ours), peers
        )


def update_cost(quick: bool) -> None:
    print_header("n", "Greedy update", "Cyclic update that moves", "Ratio")
    for n in (1000, 5000)[: 1 if quick else 2]:
        costs = []
        for seed in range(3):
            P, d = make_nqp("gaussian", n, seed=seed).data
            time.sleep(0.3)
            costs.append(update_costs(P, d, repeats=7))
        greedy, cyclic = median(c.greedy for c in costs), median(c.cyclic_move for c in costs)
        print_row((n, seconds_text(greedy), seconds_text(cyclic), f"{greedy / cyclic:.2f}×"))


def nnls(quick: bool) -> None:
    folder = reference_data()
    if folder is None:
        print("Skipped: set CDLAB_REFERENCE_DATA to the folder that has nnls/well1033.mtx.gz.")
        return
    print_header(
        "NNLS, 1033 × 320",
        "cdlab, sparse A",
        "cdlab, dense A",
        "SciPy nnls",
        "Lead, sparse",
        "Lead, dense",
    )
    for name in ("well1033", "illc1033"):
        A, b = (
            read_array(folder / f"nnls/{name}.mtx.gz"),
            read_array(folder / f"nnls/{name}_rhs1.mtx.gz").ravel(),
        )
        stored = scipy.sparse.csr_array(A)
        solvers = (
            lambda A=stored, b=b: solve_nnls(A, b).x,
            lambda A=A, b=b: solve_nnls(A, b).x,
            lambda A=A, b=b: scipy.optimize.nnls(A, b)[0],
        )
        rounds = [[timed(solve) for solve in solvers] for _ in range(3)]
        assert all(kkt_error(x, (A @ x - b) @ A, b @ A) < 1e-10 for _, x in rounds[-1])
        times = np.median([[seconds for seconds, _ in each] for each in rounds], axis=0)
        print_row((name, *map(seconds_text, times), *(f"{times[2] / t:.1f}×" for t in times[:2])))


def _many_times(solve: Callable[..., Any], *data: Array) -> None:
    for _ in range(_CALLS):
        solve(*data)


def weak_spots(quick: bool) -> None:
    """Where a peer can be expected to win."""
    peers = {"L-BFGS-B": _on_arrays(rivals.with_lbfgsb), **adelie()}
    print_header("Work", "cdlab", "Peer", "The peer's time")
    rng = np.random.default_rng(0)
    for m, n in ((30, 10), (200, 100)):
        A, b = rng.standard_normal((m, n)), rng.standard_normal(m)
        solve_nnls(A, b)
        own, peer = (
            timed(partial(_many_times, solve, A, b))[0] / _CALLS
            for solve in (solve_nnls, scipy.optimize.nnls)
        )
        print_row((f"NNLS, {m} × {n}", seconds_text(own), "SciPy `nnls`", seconds_text(peer)))
    for n in (1000, 5000)[: 1 if quick else 2]:
        problem = make_nqp("gaussian", n)
        own = timed(partial(solve_nqp, *problem.data))[0]
        label = f"Gaussian NQP, n = {n}, with the default convexity check"
        for name, rival in peers.items():
            print_row(
                (label, seconds_text(own), name, seconds_text(at_loosest(rival, problem, 1e-8)))
            )

"""adelie on a dense NQP, lasso or path. It needs NumPy 1, so this runs in its own Python."""

import statistics
import sys
import time
from typing import Any

import numpy as np
from adelie import glm, grpnet
from adelie.optimization import StateNNQPFull


def nqp(quad: Any, d: Any) -> Any:
    x, descent = np.zeros(len(d)), -d  # it keeps pointers to both
    StateNNQPFull(quad, 100_000, tol, x, descent).solve()
    return x


def lasso(A: Any, b: Any, l1: Any) -> Any:
    """Its loss is the mean over the rows. A path's answers are the rows of the result."""
    options = {"intercept": False, "early_exit": False, "progress_bar": False}
    weights = np.ravel(l1) / len(b)
    state = grpnet(A, glm.gaussian(b), lmda_path=weights, tol=tol, max_iters=10**7, **options)
    # If it gives up, the weights that it has not reached keep an answer that fails the judge.
    x = np.zeros((len(weights), A.shape[1]))
    x[: state.betas.shape[0]] = state.betas.toarray()
    return x if np.ndim(l1) else x[0]


with np.load(sys.argv[1]) as arrays:
    matrix, *others = (arrays[f"arr_{k}"] for k in range(len(arrays) - 1))
    tol = float(arrays["tol"]) ** 2  # its tolerance is on squared steps
by_column = np.asfortranarray(matrix)
solve: Any = nqp if len(others) == 1 else lasso

times: list[float] = []
while sum(times) < 1 and len(times) < 15:
    start = time.perf_counter()
    answer = solve(by_column, *others)
    times.append(time.perf_counter() - start)
np.savez(sys.argv[1], x=answer, seconds=statistics.median(times))

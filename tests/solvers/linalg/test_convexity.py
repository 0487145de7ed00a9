"""The dense and the sparse check agree with the eigenvalues, and respect a time limit."""

import numpy as np
import pytest
from scipy import sparse

from cdlab.solvers import InputError, solve_nqp, start_nqp, start_qp
from cdlab.solvers.core.clock import Stopwatch
from cdlab.solvers.linalg import convexity, slices


def with_least_eigenvalue(least, n=80):
    """Sparse, far from diagonally dominant, and in uneven units."""
    rng = np.random.default_rng(0)
    A = rng.standard_normal((n, n)) * (rng.random((n, n)) < 3 / n) + np.eye(n)
    P = A.T @ A
    P /= np.sqrt(np.outer(P.diagonal(), P.diagonal()))
    P += (least - np.linalg.eigvalsh(P)[0]) * np.eye(n)
    units = 10.0 ** rng.uniform(-4, 4, n)
    return P * np.outer(units, units)


@pytest.fixture(params=["dense", "superlu", "envelope"])
def check(request, monkeypatch):
    if request.param == "dense":
        return convexity.as_convex
    if request.param == "envelope":
        monkeypatch.setattr(slices, "MOST_MULTIPLICATIONS", 0)
    return lambda P, name: convexity.as_sparse_convex(sparse.csr_array(P), name)


def test_the_least_eigenvalue_decides(check):
    assert check(with_least_eigenvalue(0.0), "P")[1] == ()
    assert "level of rounding" in check(with_least_eigenvalue(-1e-6), "P")[1][0]
    with pytest.raises(InputError, match="not positive semidefinite"):
        check(with_least_eigenvalue(-1e-3), "P")


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
def test_a_check_that_outlasts_the_time_limit_is_given_up_with_a_note(store, monkeypatch):
    P, d = store(with_least_eigenvalue(0.1)), np.ones(80)
    assert "not proved" not in solve_nqp(P, d, time_limit=0).message  # it has a slice at least
    monkeypatch.setattr(convexity, "_LEAST_SECONDS", 0)
    assert "convexity of P is not proved" in solve_nqp(P, d, time_limit=0).message
    assert "not proved" not in solve_nqp(P, d).message


@pytest.mark.parametrize("start", [start_nqp, start_qp])
@pytest.mark.parametrize(("slices", "share"), [(10, 0.1), (1000, 0.5)])
def test_the_check_has_half_of_the_time_limit_and_the_run_has_the_rest(
    start, slices, share, monkeypatch
):
    made = []

    def slow_check(*_):
        for k in range(slices):
            made.append(k)
            yield
        return []

    monkeypatch.setattr(convexity, "_check_dense", slow_check)
    monkeypatch.setattr(Stopwatch.__init__, "__defaults__", (lambda: len(made),))  # 1 s a slice
    run = start(with_least_eigenvalue(0.1), -np.ones(80), time_limit=100)
    assert (len(made), run.share_done) == (100 * share, share)
    assert ("not proved" in run.finish().message) == (slices > 50)


def test_the_error_for_a_large_dense_matrix_needs_no_full_decomposition(monkeypatch):
    monkeypatch.setattr(np.linalg, "eigvalsh", None)
    P = np.eye(1001)
    P[0, 1] = P[1, 0] = 3
    with pytest.raises(InputError, match="an eigenvalue of -2 or less"):
        convexity.as_convex(P, "P")

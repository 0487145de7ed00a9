"""The path's warm active-set method, against the optimality conditions and separate solves."""

import numpy as np
import pytest
from scipy import sparse

from cdlab.solvers import lasso_path, solve_lasso
from cdlab.solvers.nqp.auto import active_set
from cdlab.solvers.nqp.series import Series
from tests.oracles import projected_gradient


@pytest.fixture
def restarts(monkeypatch):
    """The columns of a path for which `auto` was started anew."""
    columns, original = [], Series.solve
    monkeypatch.setattr(Series, "solve", lambda self, k: columns.append(k) or original(self, k))
    return columns


def regression(m, n, density, seed):
    rng = np.random.default_rng(seed)
    A = sparse.random_array((m, n), density=density, rng=rng, format="csr")
    b = A[:, :20] @ rng.standard_normal(20) + 0.1 * rng.standard_normal(m)
    return A, b, np.abs(b @ A).max() * np.geomspace(1, 0.05, 25)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("m", "n", "density", "store"),
    [
        (80, 30, 1.0, sparse.csr_array.toarray),
        (100, 600, 1.0, sparse.csr_array.toarray),
        (400, 5000, 0.05, sparse.csr_array),
        (400, 5000, 0.05, sparse.csc_array),
    ],
)
def test_bounds_factors_and_a_ridge_need_no_restart(m, n, density, store, seed, restarts):
    (A, b, l1s), rng = regression(m, n, density, seed), np.random.default_rng(seed)
    lb = rng.choice([-np.inf, -0.05, 0.0, 0.01], n, p=[0.6, 0.2, 0.195, 0.005])
    ub, l2 = np.maximum(rng.choice([np.inf, 0.1], n), lb), 0.1 * seed
    factors = rng.uniform(0.5, 2, n) * (np.arange(n) % 97 != 5)
    path = lasso_path(store(A), b, 2 * l1s, lb=lb, ub=ub, l2=l2, penalty_factors=factors)
    assert path.status == "converged"
    assert not restarts
    for x, l1, objective in zip(path.x.T, path.l1s, path.objectives, strict=True):
        residual = A @ x - b
        left = projected_gradient(x, residual @ A + l2 * x, lb, ub, l1 * factors)
        assert ((lb <= x) & (x <= ub)).all()
        assert np.abs(left).max() < 1e-11 * l1s[0]
        assert objective == pytest.approx(
            (residual @ residual + l2 * x @ x) / 2 + l1 * factors @ abs(x)
        )


def test_the_factor_is_kept_between_weights(monkeypatch):
    (A, b, l1s), sizes, original = regression(400, 5000, 0.05, 0), [], active_set.resume

    def counted(*arguments):
        sizes.append(arguments[-1].size)
        return original(*arguments)

    monkeypatch.setattr(active_set, "resume", counted)
    path = lasso_path(A, b, l1s)
    assert set(np.count_nonzero(path.x[:, :-1], axis=0)) <= set(sizes)
    assert len(sizes) < 1.5 * len(l1s)


@pytest.mark.parametrize("gap", [0.0, 1e-6])
def test_dependent_columns_are_left_to_auto(gap, restarts):
    A, b, l1s = regression(100, 600, 1.0, 0)
    A = A.toarray() - 0.5
    first = np.argmax(np.abs(b @ A))
    A[:, -1] = A[:, first] * (1 + gap * np.random.default_rng(0).standard_normal(100))
    l1s = np.abs(b @ A).max() * np.geomspace(0.9, 0.05, 10)
    path = lasso_path(A, b, l1s)
    assert path.status == "converged"
    assert restarts or gap
    for x, l1 in zip(path.x.T, l1s, strict=True):
        alone = solve_lasso(A, b, l1).x
        np.testing.assert_allclose(A @ x, A @ alone, atol=1e-7)
        assert not gap or np.abs(x - alone).max() < 1e-6


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("shape", [(3, 0), (0, 3), (3, 2), (3, 300)])
def test_a_matrix_without_entries_and_a_start_that_is_not_zero(shape, store):
    A, x0 = store(np.zeros(shape)), np.ones(shape[1])
    path = lasso_path(A, np.ones(shape[0]), [2.0, 1.0], x0=x0)
    assert (path.status, np.count_nonzero(path.x)) == ("converged", 0)


@pytest.mark.parametrize("options", [{"tol": 0.0}, {"max_epochs": 0}])
def test_a_test_that_cannot_be_met_is_not_called_converged(options):
    A, b, l1s = regression(80, 30, 1.0, 0)
    path = lasso_path(A, b, l1s[-3:], **options)
    assert list(path.statuses) == ["limit"] * 3

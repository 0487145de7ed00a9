"""Merging the rows or columns that have one entry changes the work, and not the problem."""

import numpy as np
import pytest
from scipy import sparse

from cdlab.solvers import factorize, start_factorization
from cdlab.solvers.nmf.losses.sparse_product import rows_times
from cdlab.solvers.nmf.losses.target import row_block

RANK = 4


def with_rare_columns(rng, rows=60, common=40, rare=900, empty=30):
    alone = np.zeros((rows, rare + empty))
    alone[rng.integers(rows, size=rare), np.arange(rare)] = rng.random(rare)
    M = np.hstack((rng.random((rows, common)) * (rng.random((rows, common)) < 0.3), alone))
    return sparse.csr_array(M[:, rng.permutation(M.shape[1])])


def matrix(side):
    rng = np.random.default_rng(0)
    M = with_rare_columns(rng)
    M.data[::50] = 0.0  # stored zeros
    return {"columns": M, "rows": M.T, "both": sparse.block_diag((M, with_rare_columns(rng).T))}[
        side
    ]


@pytest.mark.parametrize("side", ["columns", "rows", "both"])
def test_the_errors_and_the_stationary_point_are_those_of_the_whole_matrix(side):
    M, seen = matrix(side), []
    run = start_factorization(M, RANK, tol=1e-13, callback=seen.append)
    fit, dense = run.finish(), M.toarray()
    assert sum(run._process._method._merged._method.setup.objective.target.shape) < sum(M.shape) / 5
    errors = [np.linalg.norm(dense - now.X @ now.Y.T) / np.linalg.norm(dense) for now in seen]
    np.testing.assert_allclose([now.relative_error for now in seen], errors, rtol=1e-10)
    assert np.diff([fit.history.relative_error[0], *errors]).max() <= 1e-12
    residual = fit.X @ fit.Y.T - dense
    for factor, gradient in ((fit.X, residual @ fit.Y), (fit.Y, residual.T @ fit.X)):
        assert factor.min() >= 0
        assert abs(np.minimum(factor, gradient)).max() < 1e-4


def test_an_exact_fit_of_a_matrix_that_has_nothing_but_such_columns():
    M = with_rare_columns(np.random.default_rng(1), rows=3, common=0, empty=3000)
    fit = factorize(M, 3)
    np.testing.assert_allclose(fit.X @ fit.Y.T, M.toarray(), atol=1e-9)


@pytest.mark.parametrize("loss", ["frobenius", "kl"])
def test_a_matrix_without_entries(loss):
    fit = factorize(sparse.csr_array((5, 2000)), 2, loss=loss)
    assert not (fit.X @ fit.Y.T).any()


@pytest.mark.parametrize("rows", [slice(0, 7), slice(7, 20), slice(50, 90)])
def test_a_block_of_sparse_rows_is_a_view(rows):
    M = matrix("columns")
    block = row_block(M, rows)
    np.testing.assert_array_equal(block.toarray(), M.toarray()[rows])
    assert np.shares_memory(block.data, M.data)


@pytest.mark.parametrize("rank", [1, 10, 37])
def test_the_compiled_product_is_that_of_the_rows(rank):
    rng = np.random.default_rng(rank)
    M = rng.random((40, 30), np.float32) * (rng.random((40, 30)) < np.linspace(0, 1, 40)[:, None])
    factor = np.asfortranarray(rng.random((30, rank), np.float32))
    for rows in (slice(0, 40), slice(7, 19), slice(32, 64)):
        product = rows_times(sparse.csr_array(M), rows, factor)
        np.testing.assert_allclose(product, M[rows].astype(float) @ factor, rtol=1e-5)

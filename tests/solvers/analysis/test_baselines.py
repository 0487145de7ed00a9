import numpy as np
import pytest
from scipy import sparse

from cdlab.solvers import InputError, held_out_errors, principal_components


@pytest.mark.parametrize(("shape", "rank"), [((40, 25), 3), ((25, 40), 1), ((6, 30), 4)])
def test_sparse_pca_is_that_of_the_dense_centred_matrix(shape, rank):
    M = 1e150 * sparse.random_array(shape, density=0.3, rng=0)
    dense = M.toarray() / 1e150
    U, values, _ = np.linalg.svd(dense - dense.mean(axis=1, keepdims=True))
    components, error = principal_components(M, rank)
    np.testing.assert_allclose(np.abs(components.T @ U[:, :rank]), np.eye(rank), atol=1e-8)
    assert error == pytest.approx(np.linalg.norm(values[rank:]) / np.linalg.norm(dense))


@pytest.mark.parametrize("value", [0.0, 2.0])
def test_sparse_pca_of_equal_columns_has_no_error(value):
    assert principal_components(sparse.csr_array(np.full((9, 8), value)), 2)[1] == 0


def test_the_hidden_error_of_a_tensor_with_gaps_falls_to_its_noise_at_its_rank():
    rng = np.random.default_rng(0)
    T = np.einsum("ir,jr,kr", *(rng.random((n, 2)) ** 3 for n in (12, 14, 16)))
    noise = 0.002 * rng.standard_normal(T.shape)
    noisy = np.where(rng.random(T.shape) < 0.1, np.nan, T + noise)
    level = np.linalg.norm(noise) / np.linalg.norm(T)
    assert held_out_errors(noisy, 2) == pytest.approx((level, level), rel=0.3)
    assert held_out_errors(noisy, 1)[1] > 5 * level
    with pytest.raises(InputError, match="needs a matrix"):
        held_out_errors(noisy, 2, loss="kl")


def test_poisson_counts_have_a_divergence_of_a_half_at_their_rank():
    """Twice the divergence of a large count from its mean is χ² with one degree of freedom."""
    rng = np.random.default_rng(0)
    counts = rng.poisson(20 + 400 * rng.random((80, 2)) ** 2 @ rng.random((2, 80)) ** 2 * 10)
    assert held_out_errors(counts, 3, loss="kl") == pytest.approx((0.5, 0.5), abs=0.15)
    assert held_out_errors(counts, 1, loss="kl")[1] > 5


def test_a_small_matrix_has_a_hidden_entry_whatever_the_seed():
    M = [[1, 2, 9], [3, 1, 5], [8, 7, 2]]  # far from rank 1
    assert all(held_out_errors(M, 1, seed=seed)[1] > 0.01 for seed in range(8))

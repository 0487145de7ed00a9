"""One large row, column or entry must not hide a poor fit of the rest."""

import numpy as np
import pytest
import scipy.linalg
import tensorly
from scipy import sparse

from cdlab.datasets import make_product
from cdlab.solvers import factorize, factorize_tensor, relative_error

PLAIN = make_product(40, 30, 3)


def dominated(kind, size, plain=PLAIN):
    """The matrix and its rank. All but its first row and column stay as they were."""
    M = scipy.linalg.block_diag([[size]], plain[1:, 1:]) if kind == "block" else plain.copy()
    M[0] *= size if kind == "row" else 1
    M[:, 0] *= size if kind == "column" else 1
    return M, 3 + (kind == "block")


def error_of_the_rest(M, fit):
    return relative_error(M[1:, 1:], (fit.X @ fit.Y.T)[1:, 1:])


every_kind = pytest.mark.parametrize("kind", ["row", "column", "block"])


@every_kind
@pytest.mark.parametrize("size", [1e4, 1e9])
@pytest.mark.parametrize(("loss", "form"), [("frobenius", np.array), ("kl", sparse.csr_array)])
def test_auto_fits_the_rest_too(kind, size, loss, form):
    M, rank = dominated(kind, size)
    fit = factorize(form(M), rank, loss=loss)
    assert fit.status == "converged"
    assert error_of_the_rest(M, fit) < 1e-6


@every_kind
def test_auto_reaches_the_noise_of_the_rest_with_entries_missing(kind):
    rng = np.random.default_rng(0)
    noisy = PLAIN + 0.05 * rng.random(PLAIN.shape)
    M, rank = dominated(kind, 1e5, noisy)
    holed = M.copy()
    holed[1:, 1:][rng.random((39, 29)) < 0.1] = np.nan
    fit = factorize(holed, rank, missing="ignore", tol=1e-4)
    assert fit.status == "converged"
    assert error_of_the_rest(M, fit) < 2 * factorize(noisy, 3).relative_error


@every_kind
@pytest.mark.parametrize("size", [1e6, 1e15])
@pytest.mark.parametrize(
    ("loss", "method"),
    [*[("frobenius", name) for name in ("auto", "greedy", "cyclic", "altpg")], ("kl", "cyclic")],
)
def test_no_method_claims_a_fit_that_it_does_not_have(kind, size, loss, method):
    M, rank = dominated(kind, size)
    fit = factorize(M, rank, loss=loss, method=method, max_iter=150)
    if error_of_the_rest(M, fit) > 1e-4:
        culprit = "column 0" if kind == "column" else "row 0"
        assert fit.status == "limit"
        assert f"{culprit} dwarfs the rest" in fit.message or fit.iterations == 150
        assert fit.dominant_slice == (int(kind == "column"), 0) or fit.iterations == 150


@pytest.mark.parametrize("mode", [0, 1, 2])
def test_a_large_slice_of_a_tensor(mode):
    factors = [np.random.default_rng(size).random((size, 3)) ** 3 for size in (12, 9, 8)]
    factors[mode][2] *= 1e8
    T = tensorly.cp_to_tensor((None, factors))
    fit = factorize_tensor(T, 3)
    assert fit.status == "converged"
    np.testing.assert_allclose(tensorly.cp_to_tensor(fit), T, rtol=1e-6, atol=1e-8)
    stalled = factorize_tensor(T, 3, method="cyclic", tol=1e-3)
    assert stalled.status == "limit"
    assert f"slice 2 of mode {mode} dwarfs the rest" in stalled.message
    assert (fit.dominant_slice, stalled.dominant_slice) == (None, (mode, 2))


def test_a_better_start_than_autos_own_is_kept():
    M = np.random.default_rng(0).random((20, 15))
    M[0] *= 1e3
    first = factorize(M, 4, tol=1e-9)
    again = factorize(M, 4, init=(first.X, first.Y), max_iter=1)
    assert again.relative_error <= first.relative_error * (1 + 1e-7)

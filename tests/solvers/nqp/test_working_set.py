"""The working-set method, against planted optima, scikit-learn and SciPy."""

import tracemalloc
from functools import partial

import numpy as np
import pytest
import scipy.io
import scipy.optimize
from scipy import sparse
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.linear_model import ElasticNet

from cdlab.solvers import InputError, lasso_path, solve_lasso, solve_nnls, start_lasso
from cdlab.solvers.core.arrays import as_dense
from cdlab.solvers.core.generators import run_to_end
from cdlab.solvers.linalg import slices
from cdlab.solvers.linalg.csr import as_operand, to_scipy
from cdlab.solvers.nqp.auto import residual_sweeps, working_set
from cdlab.solvers.nqp.problem.column_cache import ColumnCache
from cdlab.solvers.nqp.problem.least_squares import LeastSquares
from tests.oracles import projected_gradient


def text(documents=1500, words=8000, seed=0):
    """The tf-idf of words drawn by Zipf's law. It has empty columns, and identical ones."""
    rng, shares = np.random.default_rng(seed), 1 / np.arange(1, words + 1)
    drawn = rng.choice(words, 30 * documents, p=shares / shares.sum())
    places = np.repeat(np.arange(documents, dtype=np.int32), 30), drawn.astype(np.int32)
    counts = sparse.csr_array((np.ones(len(drawn)), places), shape=(documents, words))
    A = sparse.csr_array(TfidfTransformer().fit_transform(counts))
    b = A @ (rng.standard_normal(words) * (rng.random(words) < 0.02))
    b += 0.1 * rng.standard_normal(documents)
    return A, b, np.abs(b @ A).max()


def peer(A, b, l1, l2=0.0):
    model = ElasticNet(
        alpha=(l1 + l2) / len(b),
        l1_ratio=l1 / (l1 + l2),
        fit_intercept=False,
        tol=1e-13,
        max_iter=50_000,
    )
    return model.fit(A, b).coef_


def planted(A, support, seed=0, noise=0.1):
    """b and weights for which a known x is the lasso's solution, with this support."""
    rng, x = np.random.default_rng(seed), np.zeros(A.shape[1])
    residual = noise * rng.standard_normal(A.shape[0])
    gradient = residual @ A
    x[support] = -np.sign(gradient[support]) * rng.uniform(1, 2, len(support))
    return A @ x - residual, np.abs(gradient) * np.where(x != 0, 1, 2) + (x == 0) * noise, x


def frequent(A, count):
    return np.argsort(-np.bincount(A.indices), kind="stable")[:count]


@pytest.fixture
def gram_sizes(monkeypatch):
    """The size of each working set whose Gram matrix is asked for."""
    sizes = []

    def counted(original, state, problem, variables, *rest):
        sizes.append(len(variables))
        return original(state, problem, variables, *rest)

    for name in ("_solve_in_one_kernel", "_solve_by_auto"):
        monkeypatch.setattr(working_set, name, partial(counted, getattr(working_set, name)))
    return sizes


@pytest.mark.parametrize("store", [sparse.csr_array, sparse.csc_matrix, sparse.csr_array.toarray])
@pytest.mark.parametrize(("share", "l2"), [(0.3, 0), (0.05, 0), (0.02, 0), (0.02, 0.5)])
def test_text_agrees_with_scikit_learn(share, l2, store):
    A, b, largest = text(1000, 4000)
    result, x = solve_lasso(store(A), b, share * largest, l2=l2), peer(A, b, share * largest, l2)
    assert result.status == "converged"
    np.testing.assert_allclose(A @ result.x, A @ x, atol=1e-6)
    assert np.abs(result.x).sum() == pytest.approx(np.abs(x).sum(), rel=1e-7)


def test_a_path_on_text_agrees_with_scikit_learn():
    A, b, largest = text()
    path = lasso_path(A, b, largest * np.geomspace(1, 0.02, 20))
    assert path.status == "converged"
    for k in range(1, 20):
        x = peer(A, b, path.l1s[k])
        np.testing.assert_allclose(A @ path.x[:, k], A @ x, atol=1e-6)
        best = 0.5 * np.sum((A @ x - b) ** 2) + path.l1s[k] * np.abs(x).sum()
        assert path.objectives[k] == pytest.approx(best, rel=1e-10)


def test_a_large_support_needs_no_gram_matrix_and_little_memory(gram_sizes):
    A, b, largest = text(5000, 30_000)
    solve_lasso(A, b, 0.01 * largest)  # compiles
    tracemalloc.start()
    result = solve_lasso(A, b, 0.01 * largest)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    support = np.flatnonzero(result.x)
    assert result.status == "converged"
    assert len(support) > 1500
    assert not gram_sizes
    assert peak < 8 * (A.data.nbytes + A.indices.nbytes) < 8 * len(support) ** 2


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("size", [30, 700, 1500])
@pytest.mark.parametrize("gap", [1.0, 1e-2, 1e-5])
def test_two_nearly_equal_columns_are_told_apart(gap, size, seed):
    """At the smallest gap δ cannot show how they share their sum, so only the probe notices."""
    A = text(3000, 6000, seed)[0]
    support = frequent(A, size)
    twin = A[:, [support[20]]]
    twin.data *= 1 + gap * np.random.default_rng(seed).uniform(-1, 1, twin.nnz)
    A = sparse.hstack((A, twin), format="csr")
    b, l1, x = planted(A, np.append(support, 6000), seed)
    result = solve_lasso(A, b, l1)
    assert result.status == "converged"
    np.testing.assert_allclose(result.x, x, atol=1e-4)


@pytest.mark.parametrize("size", [30, 700])
def test_columns_of_very_different_scale(size):
    A = text(3000, 6000)[0]
    b, l1, x = planted(A, frequent(A, size))
    scales = 1e10 ** -np.random.default_rng(0).random(6000)
    result = solve_lasso(A @ sparse.diags_array(scales), b, l1 * scales)
    assert result.status == "converged"
    np.testing.assert_allclose(result.x * scales, x, atol=1e-5)


@pytest.mark.parametrize("tol", [1e-3, 1e-13])
def test_the_tolerance_is_met(tol):
    A, b, largest = text()
    result = solve_lasso(A, b, 0.02 * largest, tol=tol)
    errors = [
        np.linalg.norm(projected_gradient(x, (A @ x - b) @ A, -np.inf, np.inf, 0.02 * largest))
        for x in (result.x, 0 * result.x)
    ]
    assert result.status == "converged"
    assert errors[0] <= tol * errors[1]


def test_sparse_least_squares_agrees_with_scipy():
    A, b, _ = text(1500, 1100)
    result = solve_nnls(A, b)
    assert result.status == "converged"
    np.testing.assert_allclose(result.x, scipy.optimize.nnls(A.toarray(), b)[0], atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_bounds_that_exclude_zero_and_variables_without_a_weight(seed):
    (A, b, largest), rng = text(seed=seed), np.random.default_rng(seed)
    lb = rng.choice([-np.inf, -0.05, 0.0, 0.02], 8000, p=[0.5, 0.3, 0.19, 0.01])
    ub = np.maximum(rng.choice([np.inf, 0.1, 0.0], 8000), lb)
    l1 = 0.02 * largest * (rng.random(8000) > 0.01)
    result = solve_nnls(A, b, lb=lb, ub=ub, l1=l1)
    assert result.status == "converged"
    assert ((lb <= result.x) & (result.x <= ub)).all()
    gradient = (A @ result.x - b) @ A
    assert np.abs(projected_gradient(result.x, gradient, lb, ub, l1)).max() < 1e-7 * largest


def test_a_blurred_signal_whose_gram_matrix_is_sparse():
    offsets = np.arange(-6, 7)
    A = sparse.diags_array(np.exp(-(offsets**2) / 6), offsets=offsets, shape=(5000, 5000)).tocsr()
    b, l1, x = planted(A, np.flatnonzero(np.arange(5000) % 8 < 3))
    result = solve_lasso(A, b, l1)
    assert result.status == "converged"
    np.testing.assert_allclose(result.x, x, atol=1e-8)


def test_columns_are_the_same_from_the_rows_and_from_a_copy_by_columns():
    (A, b, _), rng = text(60, 400), np.random.default_rng(0)
    A = sparse.vstack((A[:30], sparse.csr_array((2, 400)), A[32:]), format="csr")  # empty rows
    problem = LeastSquares(A, b)
    for count in (0, 1, 50, 400) * 3:
        variables = rng.permutation(400)[:count]
        columns = to_scipy(problem.stored_columns(variables), 60)
        np.testing.assert_array_equal(columns.toarray(), A.toarray()[:, variables].T)


@pytest.mark.parametrize("store", [sparse.csr_array, sparse.csc_array, sparse.csr_array.toarray])
def test_the_cache_has_the_columns_and_the_gram_matrix_of_every_working_set(store):
    (A, b, _), rng = text(60, 400), np.random.default_rng(0)
    problem, cache, order = LeastSquares(store(A), b, ridge=0.5), ColumnCache(), np.arange(400)
    for size in (30, 33, 33, 20, 0, 90, 85, 100, 400, 380):
        order[[size // 2, -1]] = order[[-1, size // 2]]
        variables, columns = cache.select(problem, order[:size], order[size : size + 20])
        expected = A.toarray()[:, variables]
        assert sorted(variables) == sorted(order[:size])
        np.testing.assert_array_equal(as_dense(as_operand(columns, 60)), expected.T)
        if rng.random() < 0.8:  # a round of sweeps asks for none
            gram = run_to_end(cache.gram(problem, columns))
            np.testing.assert_allclose(gram, expected.T @ expected + np.eye(size) / 2, atol=1e-14)


@pytest.mark.parametrize("store", [sparse.csr_array, sparse.csc_array])
@pytest.mark.parametrize(
    ("entry", "words"),
    [(np.nan, r"A\[3, 4500\] is NaN"), (np.inf, r"A\[3, 4500\] is infinite"), (1e-170, "Rescale")],
)
def test_a_bad_entry_among_empty_columns_is_refused(store, entry, words):
    A = sparse.coo_array(([1.0, 2.0, entry], ([0, 1, 3], [0, 7, 4500])), shape=(5, 5000))
    with pytest.raises(InputError, match=words):
        solve_lasso(store(A), np.ones(5), 0.1)


def test_a_large_weight_needs_few_vectors_as_long_as_x():
    A, b, largest = text(300, 200_000)
    solve_lasso(A, b, 0.5 * largest)  # compiles
    tracemalloc.start()
    result = solve_lasso(A, b, 0.5 * largest)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status == "converged"
    assert peak < 9 * result.x.nbytes


@pytest.mark.parametrize("store", [sparse.csr_array, sparse.csr_array.toarray])
@pytest.mark.parametrize("shortfall", [0.0, 1e-15, 1e-12, 1e-9, 1e-6])
def test_a_weight_at_or_just_below_the_largest(shortfall, store):
    A, b, _ = text(200, 4000)
    correlations = np.abs(b @ store(A))
    j, l1 = np.argmax(correlations), (1 - shortfall) * correlations.max()
    expected = (np.arange(4000) == j) * (correlations[j] - l1) / (A[:, [j]] ** 2).sum()
    for result in (solve_lasso(store(A), b, l1), lasso_path(store(A), b, [l1])):
        assert result.status == "converged"
        np.testing.assert_allclose(np.abs(result.x).ravel(), expected, atol=1e-12 * (shortfall > 0))


def test_the_matrix_is_not_changed():
    A, b, largest = text(300, 1500)
    mirrored = sparse.csr_array((A.data, 1499 - A.indices, A.indptr), shape=A.shape)  # unsorted
    for matrix in (A, mirrored, A.tocsc()):
        before = matrix.data.copy(), matrix.indices.copy()
        assert solve_lasso(matrix, b, 0.1 * largest).status == "converged"
        np.testing.assert_array_equal((matrix.data, matrix.indices), before)


def test_sweeps_keep_to_the_budget_and_do_not_depend_on_it(monkeypatch):
    A, b, largest = text()
    whole = solve_lasso(A, b, 0.02 * largest)
    original, steps = residual_sweeps._iterate, []

    def counted(state, *rest):
        done, reached = original(state, *rest)
        steps[-1] += 2 * done * len(state.P.columns.data)
        return done, reached

    monkeypatch.setattr(slices, "MOST_ENTRIES", 1_000_000)
    monkeypatch.setattr(residual_sweeps, "_iterate", counted)
    run = start_lasso(A, b, 0.02 * largest)
    while not run.done:
        steps.append(0)
        run.step()
    assert max(steps) <= slices.most_sparse_entries() < sum(steps) / 10
    np.testing.assert_allclose(run.finish().x, whole.x, atol=1e-12)


@pytest.mark.parametrize(("share", "terms"), [(0.1, 18), (0.01, 336), (0.003, 893)])
def test_classic_keeps_the_known_number_of_terms(share, terms, reference_data):
    data = scipy.io.loadmat(reference_data / "text/classic.mat")
    A, classes = TfidfTransformer().fit_transform(data["X"]), data["classid"].ravel()
    b = np.where(classes == classes[0], 1.0, -1.0)
    result = solve_lasso(A, b, share * np.abs(b @ A).max())
    assert (result.status, np.count_nonzero(result.x)) == ("converged", terms)

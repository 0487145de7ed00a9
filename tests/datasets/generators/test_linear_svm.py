"""The linear SVM whose P is a `Gram`, against the formed matrix, duality and known optima."""

import numpy as np
import pytest
from scipy import sparse

from cdlab.datasets import make_svm, read_problem, save_npz, svm_decision
from cdlab.solvers import Gram, InputError, kkt_report, solve_nqp

LINEAR = {"kernel": "linear", "implicit": True}


def labelled(count, features, density=0.5):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((count, features)) * (rng.random((count, features)) < density)
    return X, np.where(X.sum(axis=1) + rng.standard_normal(count) > 0.5, 1.0, -1.0)


def duality_gap(X, y, C, x):
    """Relative, between the hinge-loss objective of x's classifier and the dual's value."""
    weights, bias = X.T @ (x * y), x @ y
    length = weights @ weights + bias**2
    primal = length / 2 + C * np.maximum(1 - y * (X @ weights + bias), 0).sum()
    return (primal - (x.sum() - length / 2)) / primal


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array, sparse.coo_matrix])
def test_it_is_the_formed_problem(store):
    X, y = labelled(30, 4)
    given, formed = make_svm(store(X), y, **LINEAR), make_svm(X, y, kernel="linear")
    assert isinstance(given.P, Gram)
    np.testing.assert_allclose(given.P.toarray(), (X @ X.T + 1) * np.outer(y, y), atol=1e-12)
    x = solve_nqp(*given.data, **given.options).x
    np.testing.assert_allclose(svm_decision(given, x), y * (formed.P @ x), atol=1e-12)
    assert not any(condition.broken for condition in kkt_report(given, x))


@pytest.mark.parametrize("C", [1e-3, 1.0, 100.0])
@pytest.mark.parametrize("case", ["tall", "wide", "repeated", "unscaled", "beyond a kernel"])
def test_the_duality_gap_closes(case, C):
    shapes = {"wide": (300, 2000, 0.01), "beyond a kernel": (25_000, 3)}
    X, y = labelled(*shapes.get(case, (1500, 12)))
    if case == "repeated":
        X, y = np.tile(X[:100], (15, 1)), np.tile(y[:100], 15)
    if case == "unscaled":
        X = (X + 3) * np.logspace(-2, 2, 12)
    problem = make_svm(sparse.csr_array(X) if case == "wide" else X, y, C=C, **LINEAR)
    result = solve_nqp(*problem.data, **problem.options)
    assert result.status == "converged"
    assert abs(duality_gap(X, y, C, result.x)) < 1e-6


def test_w1a(reference_data):
    data = read_problem(reference_data / "svm" / "w1a", kind="nnls", sparse=True)
    problem = make_svm(*data.data, **LINEAR)
    result = solve_nqp(*problem.data, **problem.options)
    assert result.objective == pytest.approx(-63.494912, abs=1e-6)


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
def test_it_is_saved_and_read_without_being_formed(store):
    X, y = labelled(25_000, 3)
    problem = make_svm(store(X), y, C=2, **LINEAR)
    again = read_problem(save_npz(problem, {"x_auto": y + 1}))
    assert again.kind == "nqp"
    np.testing.assert_allclose(again.P @ y, y * (X @ X.sum(axis=0) + len(y)))
    assert (again.ub == 2).all()
    np.testing.assert_allclose(svm_decision(again, again.x_auto), svm_decision(problem, y + 1))


@pytest.mark.parametrize("options", [{}, {"sparse": True}])
def test_points_that_are_too_large_as_a_dense_array_are_read_again(options):
    X, y = sparse.eye_array(20_000, format="csr"), np.resize([1.0, -1.0], 20_000)
    again = read_problem(save_npz(make_svm(X, y, **LINEAR)), **options)
    np.testing.assert_allclose(solve_nqp(*again.data, **again.options).x, 1)


@pytest.mark.parametrize("tol", [1e-1, 1e-2, 1e-4])
def test_a_loose_tolerance_bounds_the_duality_gap_and_saves_work(tol):
    X, y = labelled(1500, 3000, 0.005)
    problem = make_svm(sparse.csr_array(X), y, C=0.1, **LINEAR)
    loose, tight = (solve_nqp(*problem.data, **problem.options, tol=each) for each in (tol, 1e-5))
    assert loose.status == tight.status == "converged"
    assert duality_gap(X, y, 0.1, tight.x) < 1e-11 < duality_gap(X, y, 0.1, loose.x) <= tol
    assert loose.epochs < tight.epochs


def test_what_cannot_be_implicit():
    with pytest.raises(InputError, match='needs kernel="linear" or bias="equality"'):
        make_svm(10, implicit=True)
    with pytest.raises(InputError, match="kernel matrix would be 25,000 × 25,000"):
        make_svm(25_000, bias="equality", implicit=True)
    with pytest.raises(InputError, match="which implicit=True avoids"):
        make_svm(25_000, kernel="linear")

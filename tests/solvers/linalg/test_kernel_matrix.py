"""An SVM's matrix that is not formed gives what the formula gives, from few of its rows."""

import io
import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits
from sklearn.svm import SVC

from cdlab.datasets import make_svm, read_problem, save_npz, svm_decision
from cdlab.solvers import InputError, solve_qp
from cdlab.solvers.constrained.inner import smo
from cdlab.solvers.linalg import kernel_matrix
from cdlab.solvers.linalg.kernel_matrix import KernelMatrix

IMPLICIT = {"bias": "equality", "implicit": True}


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(("n", "gamma"), [(70, None), (70, 2.0), (1000, 2.0), (1000, 30.0)])
def test_it_acts_as_the_formula(n, gamma, store):
    rng = np.random.default_rng(0)
    X, y, x = rng.standard_normal((n, 3)), np.resize([1.0, -1, -1], n), rng.random((n, 2))
    K = np.exp(-np.minimum(gamma * cdist(X, X, "sqeuclidean"), 200)) if gamma else X @ X.T
    P, expected = pickle.loads(pickle.dumps(KernelMatrix(store(X), y, gamma))), K * np.outer(y, y)
    np.testing.assert_allclose(np.asarray(P), expected, rtol=1e-11)
    np.testing.assert_allclose(P.diagonal(), expected.diagonal(), rtol=1e-11)
    np.testing.assert_allclose(P @ x, expected @ x, atol=1e-10)
    np.testing.assert_allclose(x[:, 0] @ P, x[:, 0] @ expected, atol=1e-10)


def test_digits_need_few_rows_and_agree_with_libsvm(monkeypatch):
    (X, digit), rows, block = load_digits(return_X_y=True), [], KernelMatrix.block

    def counted(*arguments, **options):
        rows.append(len(values := block(*arguments, **options)))
        return values

    monkeypatch.setattr(KernelMatrix, "block", counted)
    monkeypatch.setattr(kernel_matrix, "_FIRST_ROOM", 50)
    problem, peer = make_svm(X, digit % 2, C=10, **IMPLICIT), SVC(C=10, tol=1e-9).fit(X, digit % 2)
    result = solve_qp(*problem.data)
    assert result.status == "converged"
    assert np.flatnonzero(result.x).tolist() == sorted(peer.support_)
    assert sum(rows) < 2.5 * len(peer.support_) < len(X) / 2
    found = svm_decision(problem, result.x)
    np.testing.assert_allclose(found, peer.decision_function(X), atol=1e-5)


@pytest.mark.parametrize(
    ("n", "given", "options"),
    [
        (40, {}, {}),
        (40, {}, {"method": "greedy"}),
        (40, {}, {"G": np.ones((1, 40)), "h": [3.0]}),
        (400, {"kernel": "linear", "C": 100.0}, {}),
        (400, {"C": 1e3, "overlap": 0.6}, {}),
        (400, {}, {"x0": np.full(400, 0.5)}),
        (400, {}, {"b": [1e3]}),
    ],
)
def test_every_route_agrees_with_the_formed_matrix(n, given, options):
    results = []
    for implicit in (True, False):
        problem = make_svm(n, bias="equality", implicit=implicit, **given)
        arrays = {name: problem.arrays[name] for name in ("P", "q", "A", "b", "lb", "ub")}
        results.append(solve_qp(**arrays | options))
    assert (
        results[0].status == results[1].status == ("infeasible" if "b" in options else "converged")
    )
    assert "b" in options or results[0].objective == pytest.approx(results[1].objective, rel=1e-7)


def test_more_free_variables_than_a_working_set_holds(monkeypatch):
    monkeypatch.setattr(smo, "_MOST_FREE", 60)
    problem = make_svm(400, gamma=200, C=10, **IMPLICIT)
    result = solve_qp(*problem.data)
    peer = SVC(gamma=200, C=10, tol=1e-9).fit(problem.points, problem.classes)
    assert (result.status, result.iterations) == ("converged", 2)
    assert np.count_nonzero((result.x > 0) & (result.x < 10)) > 200
    found = svm_decision(problem, result.x)
    np.testing.assert_allclose(found, peer.decision_function(problem.points), atol=1e-5)


def test_a_saved_problem_has_the_formed_matrix():
    problem = make_svm(30, **IMPLICIT)
    saved = read_problem(io.BytesIO(save_npz(problem)))
    np.testing.assert_array_equal(saved.P, make_svm(30, bias="equality").P)


@pytest.mark.parametrize("implicit", [True, False])
def test_points_whose_squares_overflow_are_refused(implicit):
    X = 1e200 * np.random.default_rng(0).standard_normal((1000, 2))
    with np.errstate(all="ignore"):
        problem = make_svm(X, X[:, 0] > 0, gamma=1, bias="equality", implicit=implicit)
    with pytest.raises(InputError, match="NaN"):
        solve_qp(*problem.data)


@pytest.mark.parametrize("stored", [np.asarray, sparse.csr_array])
def test_sparse_points_may_have_a_feature_far_from_zero(stored):
    rng = np.random.default_rng(0)
    X = np.c_[1.7e9 + 5 * rng.random(20), rng.random((20, 9)) < 0.1]  # a time, and indicators
    y, x = np.resize([-1.0, 1.0], 20), rng.random(20)
    K = np.exp(-0.5 * ((X[:, None] - X) ** 2).sum(axis=2))
    problem = make_svm(sparse.csr_array(X), y, kernel="gaussian", gamma=0.5, bias="folded")
    np.testing.assert_allclose(problem.P, (K + 1) * np.outer(y, y), atol=1e-12)
    np.testing.assert_allclose(svm_decision(problem, x, stored(X)), (K + 1) @ (x * y), atol=1e-12)

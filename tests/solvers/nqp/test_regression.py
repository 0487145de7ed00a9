"""The lasso's intercept, standardizing, weights, bounds and cross-validation."""

import csv

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.linear_model import ElasticNet, Lasso, LassoCV
from sklearn.model_selection import PredefinedSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from cdlab.solvers import (
    NQP_METHODS,
    InputError,
    LassoProblem,
    cross_validate_lasso,
    kkt_report,
    lasso_path,
    race,
    solve_lasso,
    start_cross_validation,
)

BOTH = {"intercept": True, "standardize": True}
EXACT = {"tol": 1e-14, "max_iter": 100_000}
STORAGES = pytest.mark.parametrize("stored", [np.asarray, sparse.csr_array], ids=["dense", "csr"])


def table(rows=60, n=30, seed=0):
    """Mostly zeros, in mixed units, with one full column whose mean is far from zero."""
    rng = np.random.default_rng(seed)
    A = rng.uniform(1, 2, (rows, n)) * (rng.random((rows, n)) < 0.08)
    A[rng.integers(rows, size=n), np.arange(n)] = 1.0
    A[:, 0] = rng.normal(3, 1, rows)
    b = 7 + A[:, :4] @ [1, -3, 2, 4] + rng.normal(0, 0.3, rows)
    return A * 10 ** rng.uniform(-1, 1, n), b


@STORAGES
@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize(("weighted", "l2"), [(False, 0.0), (True, 0.0), (True, 3.0)])
def test_the_model_is_that_of_scikit_learn(stored, intercept, standardize, weighted, l2):
    A, b = table()
    w = np.random.default_rng(1).uniform(0.2, 3, len(b)) if weighted else np.ones(len(b))
    s = StandardScaler().fit(A, sample_weight=w).scale_ if standardize else np.ones(A.shape[1])
    peer = ElasticNet((2 + l2) / w.sum(), l1_ratio=2 / (2 + l2), fit_intercept=intercept, **EXACT)
    peer.fit(A / s, b, sample_weight=w)
    model = {"intercept": intercept, "standardize": standardize, "l2": l2}
    fit = solve_lasso(stored(A), b, 2.0, sample_weight=w if weighted else None, **model)
    assert fit.status == "converged"
    np.testing.assert_allclose(fit.x, peer.coef_ / s, atol=1e-5)
    assert fit.intercept == pytest.approx(peer.intercept_, abs=1e-5)
    penalty = 2 * np.abs(s * fit.x).sum() + l2 / 2 * ((s * fit.x) ** 2).sum()
    assert fit.objective == pytest.approx(w @ (A @ fit.x + fit.intercept - b) ** 2 / 2 + penalty)
    assert fit.history.nonzeros[-1] == np.count_nonzero(fit.x)


@pytest.mark.parametrize("method", NQP_METHODS)
def test_every_method_fits_a_sparse_table(method):
    A, b = table(n=14)
    expected = solve_lasso(A, b, 3.0, **BOTH)
    fit = solve_lasso(sparse.csr_array(A), b, 3.0, method=method, relaxation=0.5, **BOTH)
    assert fit.status == "converged"
    np.testing.assert_allclose(
        [*fit.x, fit.intercept], [*expected.x, expected.intercept], atol=1e-4
    )
    assert fit.picks is None or fit.picks.shape == fit.x.shape


def test_a_sparse_matrix_stays_sparse_and_is_not_written_to():
    A, b = table()
    stored = sparse.csr_array(A)
    matrix = LassoProblem(stored, b, l2=1.0, sample_weight=np.arange(len(b)), **BOTH).data[0]
    assert sparse.issparse(matrix)
    assert matrix.nnz <= stored.nnz + sum(A.shape)
    np.testing.assert_array_equal(stored.toarray(), A)


@STORAGES
def test_whole_weights_repeat_rows_and_zero_leaves_them_out(stored):
    A, b = table()
    counts = np.random.default_rng(2).integers(3, size=len(b))
    A[counts == 0, 0] = 1e12
    weighted = lasso_path(stored(A), b, sample_weight=counts, **BOTH)
    repeated = lasso_path(np.repeat(A, counts, axis=0), np.repeat(b, counts), **BOTH)
    np.testing.assert_allclose(weighted.l1s, repeated.l1s)
    np.testing.assert_allclose(weighted.objectives, repeated.objectives)
    np.testing.assert_allclose(weighted.intercepts[:50], repeated.intercepts[:50], atol=1e-5)


@STORAGES
@pytest.mark.parametrize("shift", [2e3, 1.7e9, 1e15])
def test_a_huge_mean_changes_only_the_intercept(stored, shift):
    A, b = table()
    A[:, 0] = np.round(10 * A[:, 0] / A[:, 0].std())
    expected = solve_lasso(A, b, 1.0, **BOTH)
    A[:, 0] += shift
    fit = solve_lasso(stored(A), b, 1.0, method="cyclic", max_epochs=500, **BOTH)
    assert fit.status == "converged"
    np.testing.assert_allclose(fit.x, expected.x, atol=1e-5)
    assert fit.intercept == pytest.approx(expected.intercept - shift * expected.x[0], rel=1e-5)


@STORAGES
@pytest.mark.parametrize("unit", [1e-170, 1e170])
def test_standardizing_removes_any_unit(stored, unit):
    A, b = table()
    fit = solve_lasso(stored(A * unit), b, 1.0, **BOTH)
    np.testing.assert_allclose(fit.x * unit, solve_lasso(A, b, 1.0, **BOTH).x, atol=1e-5)


@STORAGES
def test_constant_columns_get_no_coefficient_and_are_named(stored):
    A, b = table()
    A[:, 5], A[:, 6] = np.resize([0.3, 0.1 + 0.2], len(b)), 0.0
    fit = solve_lasso(stored(A), b, 0.0, x0=np.ones(A.shape[1]), **BOTH)
    assert (fit.status, fit.x[5], fit.x[6]) == ("converged", 0, 0)
    assert "Columns 5, 6 are constant" in fit.message


def test_without_an_intercept_a_column_of_ones_is_kept_unscaled():
    frame = pd.DataFrame({"one": 1.0, "t": [1.0, 2, 3]})
    path = lasso_path(frame, [5, 7, 9], [0.0], standardize=True)
    np.testing.assert_allclose(path.x[:, 0], [3, 2])
    assert path.labels == ("one", "t")
    assert "Column 'one' is constant" in path.message


@STORAGES
def test_bounds_and_starts_are_in_the_given_units(stored):
    A, b = table()
    lb, ub, seen = np.full(A.shape[1], -0.1), np.full(A.shape[1], 0.3), []
    fit = solve_lasso(stored(A), b, 1.0, lb=lb, ub=ub, callback=seen.append, **BOTH)
    centred, weights = A - A.mean(axis=0), A.std(axis=0)
    expected = solve_lasso(centred, b - b.mean(), weights, lb=lb, ub=ub)
    np.testing.assert_allclose(fit.x, expected.x, atol=1e-6)
    assert (fit.x.min(), fit.x.max()) == (-0.1, 0.3)
    np.testing.assert_allclose([*seen[-1].x, seen[-1].intercept], [*fit.x, fit.intercept])
    still = solve_lasso(stored(A), b, 1.0, lb=lb, ub=ub, x0=fit.x, max_epochs=0, **BOTH)
    np.testing.assert_allclose([*still.x, still.intercept], [*fit.x, fit.intercept], atol=1e-6)


@STORAGES
@pytest.mark.parametrize("seed", range(8))
def test_the_path_starts_where_the_first_penalized_coefficient_moves(stored, seed):
    rng = np.random.default_rng(seed)
    A, b = table(25 if seed % 2 else 60, seed=seed)
    n = A.shape[1]
    lb, ub = rng.choice([-np.inf, 0, 0.01], n), rng.choice([np.inf, 0.01], n)
    factors = rng.uniform(0.5, 2, n) * (rng.random(n) < (0.9 if seed < 6 else 1))
    model = {"lb": lb, "ub": ub, **BOTH}
    path = lasso_path(stored(A), b, penalty_factors=factors, **model)
    assert path.status == "converged"
    top, least = path.l1s[0], np.clip(0, lb, ub)
    assert top == pytest.approx(LassoProblem(A, b, **model).l1_max(factors))
    np.testing.assert_array_equal(path.x[factors > 0, 0], least[factors > 0])
    assert (solve_lasso(A, b, 0.999 * top * factors, **model).x != least)[factors > 0].any()
    single = solve_lasso(A, b, path.l1s[40] * factors, **model)
    assert path.objectives[40] == pytest.approx(single.objective)
    assert path.intercepts[40] == pytest.approx(np.mean(b - A @ path.x[:, 40]), abs=1e-6)


@STORAGES
@pytest.mark.parametrize("method", ["auto", "cyclic"])
def test_above_the_largest_weight_the_model_is_the_mean(stored, method):
    A, b = table()
    for target in (b, np.full(len(b), 0.1)):
        fit = solve_lasso(stored(A), target, 1e6, method=method, **BOTH)
        assert (fit.status, fit.x.any()) == ("converged", False)
        assert fit.intercept == pytest.approx(target.mean())


@STORAGES
def test_a_race_on_the_transformed_problem_finds_the_same_model(stored):
    A, b = table()
    model = {"lb": 0.0, "l2": 0.5, **BOTH}
    problem = LassoProblem(stored(A), b, **model).with_l1(2.0)
    z, fit = race(problem, ["cyclic"]).reference.x, solve_lasso(A, b, 2.0, **model)
    x, intercept = problem.coefficients(z)
    np.testing.assert_allclose([*x, intercept], [*fit.x, fit.intercept], atol=1e-6)
    assert not any(condition.broken for condition in kkt_report(problem, z))


def test_the_published_model_of_hitters(reference_data):
    with (reference_data / "regression/Hitters.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["Salary"] not in ("", "NA")]
    frame = pd.DataFrame(rows).loc[:, "AtBat":]
    A = pd.get_dummies(frame, columns=["League", "Division", "NewLeague"], drop_first=True)
    b = A.pop("Salary").astype(float)
    fit = solve_lasso(A.astype(float), b, 25 * 263, **BOTH)
    expected = {"Hits": 1.7978, "Walks": 2.1225, "CRuns": 0.1969, "CRBI": 0.4037}
    expected |= {"PutOuts": 0.1994, "Division_W": -88.663}
    kept = {name: x for name, x in zip(A.columns, fit.x, strict=True) if x}
    assert kept == pytest.approx(expected, rel=3e-4)
    assert fit.intercept == pytest.approx(37.485, abs=1e-3)


@STORAGES
def test_each_fold_is_standardized_by_its_own_rows(stored):
    A, b = table(62)
    l1s = np.geomspace(100, 1, 8)
    found = cross_validate_lasso(stored(A), b, l1s=l1s, folds=4, **BOTH)
    errors, sizes = np.zeros((4, len(l1s))), np.bincount(found.folds)
    for fold, k in np.ndindex(errors.shape):
        out, peer = found.folds == fold, Lasso(l1s[k] / len(b), **EXACT)
        fitted = make_pipeline(StandardScaler(), peer).fit(A[~out], b[~out])
        errors[fold, k] = np.mean((fitted.predict(A[out]) - b[out]) ** 2)
    mean = sizes @ errors / len(b)
    spread = np.sqrt(sizes @ (errors - mean) ** 2 / len(b) / 3)
    assert (found.status, sorted(sizes)) == ("converged", [15, 15, 16, 16])
    np.testing.assert_allclose([found.mean, found.standard_error], [mean, spread], rtol=1e-5)
    assert found.best == l1s[mean.argmin()] == found.path.l1s[found.best_index]
    assert found.one_se == l1s[mean <= mean.min() + spread[mean.argmin()]].max()


def test_weighted_folds_given_by_labels_agree_with_lasso_cv():
    A, b = table(n=8)
    w, folds = np.random.default_rng(3).uniform(0.5, 2, len(b)), np.arange(len(b)) % 3
    labels = np.array(["a", "b", "c"], object)[folds]
    found = cross_validate_lasso(A, b, folds=labels, intercept=True, sample_weight=w)
    peer = LassoCV(cv=PredefinedSplit(folds), **EXACT).fit(A, b, sample_weight=w)
    np.testing.assert_allclose(found.l1s / w.sum(), peer.alphas_)
    np.testing.assert_allclose(found.errors, peer.mse_path_.T, rtol=1e-5)


def test_the_seed_chooses_the_folds_and_rows_without_weight_are_in_none():
    A, b = table()
    w = np.arange(len(b)) % 2
    first, again, other = (
        cross_validate_lasso(A, b, l1s=[1.0], sample_weight=w, seed=seed).folds
        for seed in (0, 0, 1)
    )
    assert first.tolist() == again.tolist() != other.tolist()
    assert np.bincount(first + 1).tolist() == [30] + [3] * 10


def test_a_fold_that_does_not_converge_is_reported():
    found = cross_validate_lasso(*table(), l1s=[5.0, 1.0], method="cyclic", max_epochs=2, **BOTH)
    assert found.status == "limit"
    assert "10 of 10 folds did not converge" in found.message
    assert (found.statuses == "limit").any(axis=1).all()


@pytest.mark.parametrize("finished", [0, 1, 3])
def test_a_cancelled_validation_keeps_the_finished_folds(finished):
    A, b = table()
    whole = cross_validate_lasso(A, b, l1s=[9.0, 3.0, 1.0], **BOTH)
    run = start_cross_validation(A, b, l1s=whole.l1s, **BOTH)
    while run.progress().solved < 3 * (finished + 1) + 1:
        run.step()
    run.cancel()
    found = run.finish()
    assert (found.status, found.path.status) == ("cancelled", "converged")
    assert f"Only {finished} of 10 folds" in found.message
    assert (found.best_index is None) == (finished < 2)
    if finished > 1:
        np.testing.assert_allclose(found.mean, whole.errors[:finished].mean(axis=0))


def test_no_time_at_all_gives_no_weight():
    found = cross_validate_lasso(*table(), time_limit=0, penalty_factors=np.arange(30), **BOTH)
    assert (found.status, found.path.status, found.best_index) == ("limit", "limit", None)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"folds": 4}, "only 3 rows"),
        ({"folds": 1}, "folds must be a whole number ≥ 2"),
        ({"folds": [0, 1]}, "a label for each of the 3 rows"),
        ({"folds": [1, 1, 1]}, "the same label"),
        ({"sample_weight": [1, -1, 1]}, r"sample_weight\[1\] is -1"),
        ({"sample_weight": [0, 0, 0]}, "nothing to fit"),
        ({"sample_weight": [1, 1]}, "sample_weight has 2 entries"),
        ({"penalty_factors": [1, -2]}, r"penalty_factors\[1\] is -2"),
        ({"penalty_factors": [1, 1, 1]}, "A has 2 columns"),
        ({"intercept": "no"}, "intercept must be True or False"),
        ({"standardize": True, "lb": 2, "ub": 1}, r"lb\[0\] is 2 and ub\[0\] is 1"),
        ({"standardize": True, "lb": 0, "x0": [-3, 0]}, r"x0\[0\] is -3"),
    ],
)
def test_bad_input_is_refused_in_the_given_units(keywords, cause):
    with pytest.raises(InputError, match=cause):
        cross_validate_lasso([[1, 0], [5, 2], [9, 1]], [1, 2, 3], **{"folds": 3, **keywords})


@pytest.mark.parametrize("size", [1.0, 1e-170, 1e170])
def test_sparse_columns_are_standardized_whatever_their_size(size):
    A, b = table()
    A[:, 5], A[:, 6] = 0.0, 2.5
    stored = sparse.csr_array(np.where(np.arange(30) == 5, 1.0, A * size))
    stored.data[stored.indices == 5] = 0.0
    before = stored.copy()
    problem = LassoProblem(stored, b, **BOTH)
    varies = ~np.isin(np.arange(30), [5, 6])
    np.testing.assert_allclose(problem.scales[varies], size * A.std(axis=0)[varies], rtol=1e-12)
    assert problem.notes[0].startswith("Columns 5, 6 are constant")
    assert np.array_equal(stored.data, before.data)


@pytest.mark.parametrize("name", ["penalty_factors", "lb", "ub", "x0"])
def test_a_series_that_names_the_columns_in_another_order_is_refused(name):
    frame, values = pd.DataFrame(np.eye(2), columns=["a", "b"]), pd.Series({"b": 1.0, "a": 0.0})
    with pytest.raises(InputError, match=f"{name} names the columns in another order"):
        lasso_path(frame, [1, 2], [1], **{name: values})
    assert lasso_path(frame, [1, 2], [1], **{name: values[frame.columns]}).status == "converged"


@pytest.mark.parametrize("folds", [[0, 1, np.nan, 1], ["a", "b", None, "a"]])
def test_rows_without_a_fold_are_refused(folds):
    with pytest.raises(InputError, match="no label in folds"):
        cross_validate_lasso(np.eye(4), np.ones(4), folds=folds)

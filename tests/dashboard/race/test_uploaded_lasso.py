"""The files and the Python that Race gives for an uploaded lasso, in the cases that are rarer."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from cdlab.dashboard.race import regression
from cdlab.dashboard.race.spec import RaceSpec
from cdlab.dashboard.ui.problem_upload.lasso import LassoRecipe, raced_problem
from cdlab.datasets import Problem, read_problem, save_npz
from cdlab.solvers import LassoProblem, solve_lasso

BOTH = {"intercept": True, "standardize": True}


@pytest.fixture
def lasso(request):
    """Sparse and bounded, with a weight for each variable. No two tests share a cached path."""
    rng = np.random.default_rng(0)
    A = sparse.random_array((40, 30), density=0.08, format="csr", rng=rng)
    arrays = {"A": A, "b": 5 + A @ (np.arange(30) < 4), "l1": np.linspace(0, 0.5, 30), "lb": 0.0}
    table = Problem("lasso", arrays)
    transformed = LassoProblem(*table.data, **table.options, **BOTH)
    raced = raced_problem(table, transformed)
    recipe = "title", "table", A.size, lambda *_: raced, request.node.name
    return LassoRecipe(
        *recipe, l1=None, table=table, transformed=transformed, weight_key="", **BOTH
    )


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def test_the_snippet_and_the_files_agree_with_the_library(lasso):
    expected = solve_lasso(*lasso.table.data, lb=0.0, **BOTH)
    code = RaceSpec(lasso, ("cyclic",), 1e-8, 300, 20, 0, 1).snippet("epochs", "error")
    exec(code.replace(".show()", ""), names := {"table": lasso.table})
    np.testing.assert_allclose(names["x"], expected.x, atol=1e-6)
    _, *rows = rows_of(regression.coefficients_csv(lasso, {"x": names["race"].reference.x}))
    assert [name for name, _ in rows[:2]] == ["(intercept)", "x[0]"]
    values = [float(value) for _, value in rows]
    np.testing.assert_allclose(values, [expected.intercept, *expected.x], atol=1e-6)
    (best,) = (row for row in rows_of(regression.path_csv(lasso)) if "best" in row[2])
    assert float(best[0]) == names["found"].best

    reopened = read_problem(save_npz(lasso.again()), sparse=True)
    assert reopened.labels[-1] == "(intercept)"
    fit = solve_lasso(*reopened.data, **reopened.options)
    assert fit.objective == pytest.approx(expected.objective)


def test_weights_that_were_not_reached_have_no_numbers(lasso, monkeypatch):
    monkeypatch.setattr(regression, "VALIDATION_SECONDS", 0)
    _, *rows = rows_of(regression.path_csv(lasso))
    assert {row[1] for row in rows} == {"limit; not converged in 10 folds"}
    assert {cell for row in rows for cell in row[2:]} == {""}


def test_a_path_too_wide_for_a_spreadsheet_keeps_the_columns_that_enter(lasso, monkeypatch):
    monkeypatch.setattr(regression, "_MOST_CSV_COLUMNS", 10)
    lasso = replace(lasso, table=replace(lasso.table, arrays=lasso.table.arrays | {"l1": 1.0}))
    header, *rows = rows_of(regression.path_csv(lasso))
    assert header[6:10] == ["x[0]", "x[1]", "x[2]", "x[3]"]
    assert len(header) < 6 + 30
    assert np.array([row[6:] for row in rows], float).any(axis=0).all()

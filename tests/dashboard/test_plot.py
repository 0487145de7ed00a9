"""The charts that pages and notebooks share, and what is exported beside them."""

import csv
import io
import json
import subprocess
import sys

import numpy as np
import pytest

from cdlab import solvers
from cdlab.dashboard import plot
from cdlab.dashboard.charts.base import numbers
from cdlab.dashboard.charts.races import race_chart
from cdlab.dashboard.charts.style import styles_of
from cdlab.dashboard.ui.exports import vectors_csv
from cdlab.datasets import Problem, make_constrained, make_nqp, make_product
from cdlab.solvers import FACTORIZATION_METHODS, NQP_METHODS, InputError, race
from tests.oracles import objective, peer_qp


def test_the_chart_shows_the_true_error_far_below_the_plain_differences_floor():
    problem = make_nqp("gaussian", 60)
    trace = plot(race(problem, ["greedy", "cyclic"])).data[1]
    optimum = objective(*problem.data, peer_qp(*problem.data))
    for epochs, error in list(zip(trace.x, trace.y, strict=True))[:8]:
        result = solvers.solve_nqp(*problem.data, method="cyclic", max_epochs=epochs)
        assert error == pytest.approx(result.objective - optimum, rel=1e-4)
    assert (np.diff(trace.y) < 0).all()


@pytest.mark.parametrize("seeds", [1, 3])
def test_the_fullest_chart_stays_under_60_kb(seeds):
    def make(seed):
        return make_nqp("conditioned", 30, seed=seed, condition=1e9)

    raced = race(make, NQP_METHODS, seeds=seeds, max_epochs=2000)
    for x in ("epochs", "seconds"):
        for y in ("error", "relative", "delta", "nonzeros"):
            assert len(json.dumps(race_chart(raced, x, y), allow_nan=False)) < 60_000


def test_an_unbounded_problem_shows_its_objective_falling():
    problem = Problem("nqp", {"P": np.array([[1.0, -1], [-1, 1]]), "d": -np.ones(2)})
    figure = plot(race(problem, ["fista"]))
    assert (figure.layout.yaxis.title.text, figure.layout.yaxis.type) == ("Objective F(x)", None)
    assert figure.data[0].y[-1] < figure.data[0].y[0] == 0


def test_without_a_certified_optimum_the_axis_says_so():
    figure = plot(race(make_nqp("gaussian", 60), ["greedy"], time_limit=0))
    assert "against the best value seen" in figure.layout.yaxis.title.text


def test_neither_auto_nor_a_diverging_method_squashes_the_other_curves():
    figure = plot(
        race(make_nqp("gaussian", 60), ["cyclic", "jacobi", "auto"], max_epochs=99, tol=1e-3)
    )
    (cyclic, jacobi, auto), limits = figure.data, figure.layout.yaxis.autorangeoptions
    assert min(auto.y) < limits.clipmin < min(cyclic.y) < max(cyclic.y) < limits.clipmax
    assert (jacobi.name, max(jacobi.y) > limits.clipmax) == ("Jacobi (diverged)", True)


def test_a_curve_under_another_is_wider():
    methods = ["cyclic", "random", "jacobi"]  # on a grid, the last two have the same rate
    figure = plot(race(make_nqp("membrane", 900), methods, max_epochs=200))
    cyclic, random, jacobi = (trace.line.width for trace in figure.data)
    assert cyclic == jacobi < random


def test_single_results_paths_and_galleries():
    lasso = make_nqp("lasso", 30)
    result, path = (
        solvers.solve_lasso(*lasso.data, method="cyclic"),
        solvers.lasso_path(lasso.A, lasso.b),
    )
    np.testing.assert_allclose(plot(result).data[0].y, result.history.residual, rtol=1e-4)
    largest = np.abs(path.x).max(axis=1).argmax()
    np.testing.assert_allclose(plot(path).data[0].y, path.x[largest], rtol=1e-4)
    constrained = solvers.solve_constrained(*make_constrained("gaussian", 9, m=2).data)
    assert [each.name for each in plot(constrained).data] == ["Primal residual", "Dual residual"]
    fit = solvers.factorize(make_product(20, 9, 2), 2, max_iter=3)
    assert (plot(fit).data[0].type, plot(fit, shape=(4, 5)).data[0].type) == ("scatter", "heatmap")
    with pytest.raises(InputError, match="no column 'error'"):
        plot(result, y="error")
    with pytest.raises(InputError, match="not a list"):
        plot([])


def test_a_path_is_named_as_text_and_ranked_by_standardized_size():
    rng = np.random.default_rng(0)
    A = rng.normal(size=(40, 2)) * [1e-3, 1e3]
    path = solvers.lasso_path(A, A @ [1e3, 5e-3], standardize=True)
    first, second = plot(path, labels=["small", "<b>large</b>"]).data
    assert (first.name, second.name) == ("&lt;b&gt;large&lt;/b&gt;", "small")
    np.testing.assert_allclose(first.y, path.x[1], rtol=1e-4)
    scaled = plot(path, standardized=True).data[0].y
    np.testing.assert_allclose(scaled, path.x[1] * A[:, 1].std(), rtol=1e-4)
    with pytest.raises(InputError, match="1 labels for the 2"):
        plot(path, labels=["one"])


def test_a_cross_validation_shows_its_curve_its_weights_and_any_failure():
    A, b, _ = make_nqp("lasso", 12).data
    found = solvers.cross_validate_lasso(A, b, folds=3, intercept=True)
    figure = plot(found)
    band, line = figure.data
    np.testing.assert_allclose(line.y, found.mean, rtol=1e-4)
    np.testing.assert_allclose(band.y[:100], found.mean - found.standard_error, rtol=1e-4)
    assert [shape.x0 for shape in figure.layout.shapes] == [found.best, found.one_se]
    assert "not converged" not in figure.layout.xaxis.title.text
    rough = solvers.cross_validate_lasso(A, b, folds=3, method="cyclic", max_epochs=1)
    assert "not converged" in plot(rough).layout.xaxis.title.text
    with pytest.raises(InputError, match="Only 0 of 3 folds"):
        plot(solvers.cross_validate_lasso(A, b, folds=3, time_limit=0))


def test_plot_needs_no_streamlit():
    script = (
        "import sys; sys.modules['streamlit'] = None\n"
        "from cdlab import dashboard, datasets, solvers\n"
        "dashboard.plot(solvers.race(datasets.make_nqp('gaussian', 9), 'greedy'))"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    "methods",
    [
        [*NQP_METHODS, "own"],
        [*FACTORIZATION_METHODS["frobenius"], "greedy_unscaled"],
        ["greedy", "one rule", "another"],
    ],
)
def test_methods_on_one_chart_differ_in_colour_and_in_dash(methods):
    styles = styles_of(methods).values()
    assert len({s.colour for s in styles}) == len({s.dash for s in styles}) == len(methods)


def test_numbers_are_rounded_as_text_would_be():
    rng = np.random.default_rng(0)
    values = rng.standard_normal(3000) * 10.0 ** rng.integers(-320, 300, 3000)
    values = np.r_[values, rng.standard_normal(999), 0]
    assert numbers(values) == [float(f"{value:.5g}") for value in values]
    assert numbers([[np.nan, np.inf], [1, -2]]) == [[None, None], [1, -2]]


def test_labels_stay_text_in_a_spreadsheet_and_numbers_stay_exact():
    text = vectors_csv({"x": np.array([-1 / 3, 2])}, ["=1+1", 'a,"b"'])
    rows = list(csv.reader(io.StringIO(text)))
    assert rows[1:] == [["'=1+1", repr(-1 / 3)], ['a,"b"', "2.0"]]


def test_an_axis_of_about_one_decade_does_not_label_every_digit():
    short, long = (race(make_nqp("chain", 30), "cyclic", max_epochs=each) for each in (3, 300))
    assert [plot(each, y="delta").layout.yaxis.dtick for each in (short, long)] == ["D2", None]


def test_an_axis_of_a_few_decades_labels_only_the_powers_of_ten():
    figure = plot(race(make_nqp("chain", 30), "cyclic", tol=1e-4), y="delta")
    assert figure.layout.yaxis.dtick == 1

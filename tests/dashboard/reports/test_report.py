"""What a report says, that it says no more than it knows, and that its script repeats the run."""

import io
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

from cdlab import datasets, solvers
from cdlab.dashboard import plot, report
from cdlab.datasets import Problem, make_constrained, make_nqp
from cdlab.solvers import InputError
from tests.dashboard.reports.reading import HOSTILE, Page

RNG = np.random.default_rng(0)
A = RNG.random((30, 3)) * [1, 10, 100]
B = A @ RNG.random((3, 4)) + RNG.normal(size=(30, 4))
TABLE = Problem("nnls", {"A": A, "b": B[:, 0]}, notes=(f"Dropped {HOSTILE[1]}.",), labels=HOSTILE)
MODEL = {"intercept": True, "standardize": True}
PICKLES = sorted((Path(__file__).parents[2] / "release").glob("v0_2/pickles/*"))


def page_of(*arguments, **options):
    return Page(report(*arguments, **options))


def test_a_race_has_its_verdict_table_settings_and_diagnosis():
    problem = make_nqp("gaussian", 40)
    race = solvers.race(problem, ["cyclic", "greedy"], tol=1e-5)
    page, alone = page_of(race, problem), page_of(race)
    labelled = race.renamed(str.title)
    for each in (page, alone):
        assert labelled.verdict in each.text
        assert each.rows[1:3] == [list(row.values()) for row in labelled.scoreboard.cells()]
        assert (each.terms["tol"], "Solution from Greedy" in each.text) == ("1e-05", True)
        assert each.charts[0]["data"][1]["y"] == list(plot(race).data[1].y)
    condition = float(page.terms["Condition number of P"].replace(",", ""))
    assert condition == pytest.approx(np.linalg.cond(problem.P), rel=0.01)
    assert "Every variable meets the KKT conditions" in page.text
    assert not any(words in alone.text for words in ("Minimise", "Diagnosis", "KKT"))
    assert (alone.code, "No Python is shown" in alone.text) == ("", True)


def test_a_race_says_why_a_method_fell_short_and_survives_divergence():
    problem = make_nqp("correlated", 20)
    race = solvers.race(problem, ["jacobi", "cyclic"], max_epochs=400)
    page = page_of(race, problem, method="jacobi")
    assert race.results["cyclic"].message in page.text
    assert "Last iterate from Jacobi" in page.text
    assert "KKT" not in page.text


def test_a_custom_method_is_reported_under_its_name_and_gets_no_script():
    def lbfgs(problem, record):
        def value(x):
            return x @ problem.P @ x / 2 + problem.d @ x, problem.P @ x + problem.d

        bounds = optimize.Bounds(problem.lb, problem.ub)
        optimize.minimize(value, problem.x0, jac=True, bounds=bounds, callback=record)

    def broken(problem, record):
        raise ValueError(HOSTILE[1])

    problem = make_nqp("gaussian", 20)
    own = [solvers.custom_method(lbfgs, HOSTILE[0]), solvers.custom_method(broken, "broken")]
    page = page_of(solvers.race(problem, ["greedy", *own]), problem)
    assert [row[0] for row in page.rows[1:4]] == ["Greedy", HOSTILE[0], "Broken"]
    assert HOSTILE[1] in page.text
    assert (page.code, "No Python is shown" in page.text) == ("", True)


def test_names_that_would_share_a_label_stay_apart():
    race = solvers.race(make_nqp("gaussian", 20), {"greedy": {}, "Greedy": {"method": "cyclic"}})
    page, figure = page_of(race), plot(race, title=HOSTILE[0])
    assert (
        [row[0] for row in page.rows[1:]]
        == [trace.name for trace in figure.data]
        == [*race.entries]
    )
    assert figure.layout.title.text == "&lt;script&gt;"


def lasso(matrix):
    return replace(TABLE, kind="lasso", arrays={"A": matrix, "b": B[:, 0], "l1": 1.0})


THIN = sparse.random_array((400, 150), density=0.01, rng=0, format="csr")
SOLUTIONS = {
    "nqp": (make_nqp("gaussian", 30), {"method": "random", "seed": 3, "tol": 1e-3}),
    "sparse": (make_nqp("membrane", 64), {"method": "cyclic", "max_epochs": 3}),
    "gram": (datasets.make_svm(20, kernel="linear", implicit=True), {}),
    "bounds": (TABLE, {"ub": np.array([np.inf, 0.1, 0.2]), "lb": -np.inf}),
    "targets": (Problem("nnls", {"A": A, "b": B}), {}),
    "lasso": (lasso(A), MODEL | {"l1": 5.0, "sample_weight": np.arange(30.0)}),
    "sparse lasso": (Problem("lasso", {"A": THIN, "b": 3 + RNG.random(400), "l1": 2.0}), MODEL),
    "standard form": (make_constrained("gaussian", 12), {"method": "greedy"}),
    "qp": (make_constrained("portfolio", 6, cap=0.4), {}),
}


@pytest.mark.parametrize("name", SOLUTIONS)
def test_the_script_of_a_solution_gives_the_same_x(name, tmp_path, monkeypatch):
    problem, settings = SOLUTIONS[name]
    given = replace(problem, arrays=problem.arrays | settings)
    rest = {key: value for key, value in settings.items() if key not in problem.arrays}
    result = getattr(solvers, f"solve_{problem.kind}")(*given.data, **given.options | rest)
    page = page_of(result, problem, settings=settings)
    np.testing.assert_allclose(page.repeated(tmp_path, monkeypatch).x, result.x, atol=1e-12)
    assert ("Not yet" in page.text) == (result.status != "converged")


def test_the_scripts_of_a_race_a_study_and_a_path_repeat_them(tmp_path, monkeypatch):
    problem, methods = make_nqp("gaussian", 20), {"random": {}, "SOR": {"method": "cyclic"}}
    methods["SOR"]["relaxation"] = 1.5
    race = solvers.race(problem, methods, seeds=2, seed=4, tol=1e-4, ub=np.full(20, 0.5))
    again = page_of(race, problem).repeated(tmp_path, monkeypatch)
    assert [row["epochs"] for row in again.scoreboard] == [row["epochs"] for row in race.scoreboard]

    study = solvers.study("conditioned", ["n", "condition"], [[6, 9], [2, 50]], methods, seed=1)
    again = page_of(study).repeated(tmp_path, monkeypatch)
    assert [trial[:5] for trial in again.trials] == [trial[:5] for trial in study.trials]

    found = solvers.cross_validate_lasso(A, B[:, 0], l1s=[30, 3, 0.3], folds=3, **MODEL)
    again = page_of(found, TABLE).repeated(tmp_path, monkeypatch)
    np.testing.assert_allclose(again.mean, found.mean)
    again = page_of(found.path, TABLE).repeated(tmp_path, monkeypatch)
    np.testing.assert_allclose(again.x, found.path.x)


def test_no_script_is_shown_that_would_give_another_result():
    problem = make_nqp("gaussian", 20)
    result = solvers.solve_nqp(*problem.data, method="cyclic", max_epochs=2)
    assert "gives another result" in page_of(result, problem).text
    assert "none were given" in page_of(replace(result, seconds=60.0), problem).text
    assert "not all keywords" in page_of(result, problem, settings={"room": "B12"}).text

    def make(seed):
        return make_nqp("gaussian", 20, seed=seed)

    page = page_of(solvers.race(make, ["greedy"], seeds=2), make)
    assert (page.code, "Diagnosis" in page.text) == ("", True)
    assert page_of(solvers.study(lambda n: make_nqp("chain", n), "n", [4, 8], "cyclic")).code == ""


def test_another_problem_is_refused_or_said_to_be_one():
    problem, general = make_nqp("gaussian", 20), make_constrained("gaussian", 12)
    result = solvers.solve_nqp(*problem.data)
    for solved, other in (
        (result, make_nqp("gaussian", 20, seed=1)),
        (solvers.race(problem, "greedy"), make_nqp("gaussian", 20, seed=1)),
        (solvers.solve_constrained(*general.data), make_constrained("gaussian", 12, seed=1)),
    ):
        page = page_of(solved, other)
        assert "is not the one that was solved" in page.text
        assert ("Minimise" in page.text, page.code) == (False, "")
    for other in (make_nqp("gaussian", 21), general, problem.P):
        with pytest.raises(InputError, match="problem"):
            report(result, other)


def test_a_lasso_is_stated_in_the_units_of_its_data():
    """With no weight it is least squares, whose coefficients NumPy gives."""
    truth = np.linalg.lstsq(np.c_[np.ones(30), A], B[:, 0])[0]
    transformed = solvers.LassoProblem(A, B[:, 0], labels=HOSTILE, **MODEL)
    race, settings = solvers.race(transformed, "greedy", tol=1e-12), MODEL | {"l1": 0.0}
    for page in (
        page_of(solvers.solve_lasso(A, B[:, 0], **settings), TABLE, settings=settings),
        page_of(race, transformed),
        page_of(race, lasso(A), settings=settings),
    ):
        shown = [page.number(name) for name in ("(intercept)", *HOSTILE)]
        assert shown == pytest.approx(truth, rel=1e-5)
        assert pd.read_csv(io.BytesIO(page.files["x.csv"]))["x"].tolist() == pytest.approx(truth)
        assert "Every variable meets" in page.text


def test_a_qp_gives_the_files_own_optimum_and_alone_claims_no_bound():
    arrays = {"P": np.eye(2), "q": np.array([-3.0, -3]), "ub": np.array([1.0, 9])}
    problem = Problem("qp", arrays, labels=("oats", "rye"), constant=-10.0, maximize=True)
    result = solvers.solve_qp(*problem.data)
    page, alone = page_of(result, problem), page_of(result)
    assert (page.number("Objective"), "The maximum is 17." in page.text) == (17, True)
    assert page.rows[1] == ["oats", "1", "upper", "2"]
    assert (alone.number("Objective"), alone.rows[1]) == (-7, ["x[0]", "1", "2"])
    infeasible = page_of(solvers.solve_qp(np.eye(1), [0], G=[[1]], h=[-1], lb=[0]))
    assert {row[0] for row in infeasible.rows[1:]} == {"Row 0 of G", "x[0] ≥ its lower bound"}
    assert "Objective" not in infeasible.terms


COUNTS = np.round(np.abs(B))
GAPS = np.where(COUNTS.max() == COUNTS, np.nan, COUNTS)
FACTORIZED = {
    "matrix": (COUNTS, {"seed": 2}),
    "gaps": (GAPS, {"missing": "ignore"}),
    "sparse": (THIN, {"loss": "kl"}),
    "tensor": (COUNTS.reshape(5, 6, 4), {"method": "cyclic"}),
    "four modes": (COUNTS.reshape(5, 3, 2, 4), {}),
}


@pytest.mark.parametrize("name", FACTORIZED)
def test_a_factorization_is_drawn_checked_and_repeated(name, tmp_path, monkeypatch):
    data, settings = FACTORIZED[name]
    factorize = solvers.factorize if data.ndim == 2 else solvers.factorize_tensor
    fit = factorize(data, 2, max_iter=4, **settings)
    page = page_of(fit, data, settings={"max_iter": 4, **settings})
    assert page.repeated(tmp_path, monkeypatch).relative_error == pytest.approx(fit.relative_error)
    assert page_of(fit).charts == page.charts
    assert f"Basis 1 · {solvers.as_parts(fit).shares[0]:.1%}" in str(page.charts[1])
    assert "not the data that were fitted" in page_of(fit, 2 * data).text
    with pytest.raises(InputError, match="another problem"):
        report(fit, data[1:])


def test_components_carry_the_labels_of_a_table_and_images_get_a_gallery():
    table = datasets.Matrix(A.T, (HOSTILE, ()), ("Term", ""))
    fit = solvers.factorize(table.values, 2, max_iter=4)
    page = page_of(fit, table)
    bases, weights = (
        pd.read_csv(io.BytesIO(page.files[f"{name}.csv"]), index_col=0)
        for name in ("bases", "weights")
    )
    assert tuple(bases.index) == HOSTILE
    np.testing.assert_allclose(bases.to_numpy() @ weights.to_numpy().T, fit.X @ fit.Y.T)
    assert ("&lt;script&gt;" in str(page.charts), "<img" in str(page.charts)) == (True, False)

    images = datasets.ImageSet(COUNTS.reshape(10, 4, 3), credit="Drawn at random.")
    race = solvers.race(images.matrix[:, :8], ["greedy", "cyclic"], rank=2, max_iter=3)
    for page in (page_of(race, shape=(4, 3)), page_of(race, images)):
        assert sum(named.get("src", "").startswith("data:image/png") for _, named in page.tags) == 1
    assert (images.credit in page.text, "not the data" in page.text) == (True, False)
    with pytest.raises(InputError, match="12 pixels"):
        report(race, shape=(5, 5))


def test_users_text_stays_text():
    found = solvers.cross_validate_lasso(A, B[:, 0], l1s=[30, 3], folds=2)
    texts = dict.fromkeys(("title", "author", "code", "notes"), HOSTILE[1])
    texts |= {"settings": {HOSTILE[0]: HOSTILE[2]}, "link": f"http://localhost/?{HOSTILE[2]}"}
    frontier = solvers.efficient_frontier(np.eye(3), [1, 2, 3], points=3)
    for result in (solvers.solve_nnls(*TABLE.data), solvers.solve_nnls(A, B), found, frontier):
        page = page_of(result, TABLE, **texts)
        assert [tag for tag, _ in page.tags].count("script") == len(page.charts) + 2
        assert [named["alt"] for tag, named in page.tags if tag == "img"] == ["cdlab"]
        assert not any("onmouseover" in named for _, named in page.tags)
        assert TABLE.notes[0] in page.text
        assert "<img" not in str(page.charts)
    with pytest.raises(InputError, match="link must begin"):
        report(frontier, link="javascript:alert(1)")


def test_what_version_0_2_0_saved_is_reported_or_refused():
    reported = []
    for path in PICKLES:
        saved = pickle.loads(path.read_bytes())
        try:
            page = page_of(saved)
        except InputError as error:
            if "report takes" not in str(error):
                raise
        else:
            assert page.charts
            assert "nan" not in page.text.split()
            reported.append(type(saved).__name__)
    assert {"Race", "Study", "QpResult", "PathResult", "SeriesResult", "Frontier"} <= {*reported}


def test_many_targets_are_plotted_and_reported():
    result = solvers.solve_nnls(A, B)
    truth = np.array([optimize.nnls(A, b)[0] for b in B.T]).T
    np.testing.assert_allclose([trace.y for trace in plot(result).data], truth, rtol=1e-4)
    assert plot(result, x="seconds").data[0].y[-1] == 4
    stopped = page_of(solvers.solve_nnls(A, B, time_limit=0))
    assert ("not reached" in stopped.text, "nan" in stopped.text.split()) == (True, False)


def test_it_imports_no_streamlit():
    script = "import sys; from cdlab.dashboard import report; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_factorized_data_frame_lends_its_labels():
    frame = pd.DataFrame(A[:4], ["oak", "elm", "ash", "yew"], ["credit", "debt", "cash"])
    page = page_of(solvers.factorize(frame, 2, max_iter=5), frame)
    assert all(label in str(page.charts) for label in ("yew", "debt"))


def test_a_method_that_recorded_no_epochs_is_not_taken_for_the_quickest():
    problem = make_nqp("gaussian", 10)
    best = solvers.solve_nqp(*problem.data, tol=1e-12).x
    mine = solvers.custom_method(lambda problem, record: best, name="mine")
    assert "Solution from Greedy" in page_of(solvers.race(problem, [mine, "greedy"])).text

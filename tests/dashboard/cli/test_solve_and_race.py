"""`cdlab solve` and `cdlab race`: their answers, their questions and their files."""

import csv
import io
import os
import shlex
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from sklearn.linear_model import Lasso

from cdlab.dashboard.cli.console import fit_for
from cdlab.datasets import make_nqp, read_problem
from cdlab.solvers import cross_validate_lasso, race
from tests.datasets.files.writing import workbook

FARM = """Maximize
 profit: 3 oats + 2 rye + [ - oats^2 ] / 2 + 10
Subject To
 land: oats + rye <= 4
End"""
NQP = "2,1,-3\n1,2,1\n"


def write(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def rows_of(name):
    return list(csv.reader(Path(name).read_text(encoding="utf-8").splitlines()))


@pytest.fixture
def houses(cdlab):
    random = np.random.default_rng(0)
    A = random.normal([1500, 4, 50_000], [300, 1, 9000], (40, 3))
    b = 60 + A @ [0.15, 8, 0] + random.normal(0, 5, 40)
    np.savetxt("houses.csv", np.c_[b, A], delimiter=",", header="price,area,rooms,income")
    return A, b


def test_a_model_is_answered_in_its_own_terms(cdlab):
    ended = cdlab("solve", write("farm.lp", FARM), "--json")
    assert (ended.code, ended.json["status"]) == (0, "converged")
    assert ended.json["objective"] == pytest.approx(18.5)
    assert ended.json["x"] == pytest.approx({"oats": 1, "rye": 3})
    assert ended.json["constraints"]["land"]["price"] == pytest.approx(2)
    assert "18.5 (maximum)" in cdlab("solve", "farm.lp").out


def test_an_infeasible_model_has_no_objective_and_names_the_conflict(cdlab):
    write("none.lp", FARM.replace("End", " quota: oats + rye >= 5\nEnd"))
    ended = cdlab("solve", "none.lp", "--out", "x.csv", "--out", "x.html")
    assert (ended.code, "quota" in ended.out, "Objective" in ended.out) == (1, True, False)
    assert (ended.out.count("Infeasible"), "of G" in ended.out) == (1, False)
    assert rows_of("x.csv")[0] == ["name", "last iterate (infeasible)"]


def test_an_unbounded_maximum_is_not_said_to_fall(cdlab):
    ended = cdlab("solve", write("up.lp", "Maximize\n u + v\nSubject To\n c: u - v <= 1\nEnd"))
    assert (ended.code, "keeps improving" in ended.out, "falls" in ended.out) == (1, True, False)


def test_a_limit_is_not_convergence(cdlab):
    ended = cdlab("solve", "chain", "--method", "cyclic", "--max-epochs", 2)
    assert ended.code == 1
    assert all(words in ended.out for words in ("--max-epochs 2", "at the last iterate"))
    assert len(ended.out.splitlines()) < 40


def test_a_table_is_a_lasso_that_agrees_with_scikit_learn(cdlab, houses):
    A, b = houses
    ended = cdlab("solve", "houses.csv", "--target", "price", "--l1", 80, "--json", "--out=x.csv")
    peer = Lasso(alpha=80 / len(b), tol=1e-12).fit(A / A.std(axis=0), b)
    expected = [peer.intercept_, *peer.coef_ / A.std(axis=0)]
    assert [ended.json["intercept"], *ended.json["x"].values()] == pytest.approx(expected, 1e-6)
    names, values = zip(*rows_of("x.csv")[1:], strict=True)
    assert names == ("(intercept)", "area", "rooms", "income")
    assert list(map(float, values)) == pytest.approx(expected, 1e-6)
    plain = cdlab("solve", "houses.csv", "--target=0", "--no-intercept", "--json")
    assert (plain.json["target"], plain.json["intercept"]) == ("price", 0)


def test_the_weight_can_be_cross_validated(cdlab, houses):
    found = cross_validate_lasso(*houses, intercept=True, standardize=True)
    for word, l1 in (("cv", found.best), ("cv-1se", found.one_se)):
        ended = cdlab("solve", "houses.csv", "--target", "price", "--l1", word, "--json")
        assert ended.json["l1"] == pytest.approx(l1)


def test_a_saved_lasso_gives_the_same_objective_and_says_what_was_scaled(cdlab, houses):
    first = cdlab("solve", "houses.csv", "--target", "price", "--json", "--out", "fit.npz").json
    assert np.load("fit.npz")["x"].tolist() == list(first["x"].values())
    again = cdlab("solve", "fit.npz", "--json").json
    assert again["objective"] == pytest.approx(first["objective"])
    assert "area (standardized)" in again["x"]


def test_a_heading_is_preferred_to_a_place(cdlab):
    write("t.csv", "id,2,1,0\na,1.5,2,7\nb,2.5,1,3\nc,4,7,2\n")
    assert cdlab("solve", "t.csv", "--target", 2, "--json").json["target"] == "2"


def test_the_other_things_that_the_pages_read(cdlab):
    write("points", "1 1:2 2:1\n-1 1:-1\n1 1:3\n-1 2:-2\n1 2:2\n")
    assert "an SVM, in 5 variables" in cdlab("solve", "points", "--C", 2, "--kernel=linear").out
    write("r.csv", "a,b\n0.01,0.03\n-0.02,0.01\n0.03,-0.01\n0.0,0.02\n")
    weights = cdlab("solve", "r.csv", "--kind", "portfolio", "--json").json["x"]
    assert weights["a"] + weights["b"] == pytest.approx(1)
    write("P.csv", "2 0\n0 2"), write("d.csv", "-1 3")
    for files in (("P.csv", "--json", "d.csv"), ("[Pd].csv", "--json")):
        assert cdlab("solve", *files).json["x"] == pytest.approx({"x[0]": 0.5, "x[1]": 0})
    write("b.xlsx", workbook(old=[[2, 0, -2], [0, 2, 1]], new=[[2, 0, -4], [0, 2, 1]]))
    assert cdlab("solve", "b.xlsx", "--name", "new", "--json").json["x"]["x[0]"] == pytest.approx(2)


AMBIGUOUS = {
    "--symmetrize mirror": "2,1,-3\n0,2,1\n",
    "--decimal comma": "1,234;5\n",
    "--target 'the size'": "the size,-k,v\n1.5,2,3\n2.5,1,3.5\n4,7,1\n2,2,9\n",
    "--index": "probe,u,b\n7001,1.5,0\n523,0,2\n90210,5,1\n70012,2,1\n",
    "--missing drop": "u,b\n1.5,NA\n2.5,3\n1,4\n",
    "--na-values=-x- --missing drop": "u,v,b\n1.5,2,1\n2.5,-x-,3\n1,4,2\n3,1,1\n",
    "--roles P=two": "one = [1 2 3]; two = [2 0; 0 2]; three = [1 1; 1 1]; d = [-1; 1]",
}


@pytest.mark.skipif(os.name == "nt", reason="the flags are quoted for a POSIX shell")
@pytest.mark.parametrize("flags", AMBIGUOUS)
def test_a_question_names_the_flags_that_settle_it(cdlab, flags):
    asked = cdlab("solve", write("t.txt", AMBIGUOUS[flags]))
    assert (asked.code, asked.out) == (2, "")
    assert f"  {flags}\n" in asked.err
    assert cdlab("solve", "t.txt", *shlex.split(flags)).code == 0


def test_only_a_race_offers_to_factorize_a_table(cdlab, houses):
    offers = ["--rank 5" in cdlab(command, "houses.csv").err for command in ("solve", "race")]
    assert offers == [False, True]


def test_equalities_or_inequalities(cdlab):
    scipy.io.savemat("q.mat", {"H": np.eye(2), "f": [0, 0], "A": [[1, 1]], "b": 2})
    asked = cdlab("solve", "q.mat")
    assert "--roles G=A --roles h=b" in asked.err
    assert (
        cdlab("solve", "q.mat", "--roles", "G=A", "--roles", "h=b", "--json").json["objective"] == 0
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve nothing.csv", "nothing.csv cannot be opened"),
        ("race gausian", "none of the families gaussian"),
        ("race orl", "with --rank"),
        ("slove p.csv", "cdlab solve "),
        ("solve", "give a FILE"),
        ("race --methods greedy cyclic gaussian", "before --methods"),
        ("solve p.csv --max-epoch=3", "no flag --max-epoch. Did you mean --max-epochs?"),
        ("race correlated --weight 0.5", "no flag --weight. --help lists"),
        ("solve p.csv --method best", "--method must be one of greedy"),
        ("solve p.csv --tol -1", "--tol must be"),
        ("solve p.csv --tol nan", "give a number"),
        ("solve p.csv --max-iter 5", "Use --max-epochs"),
        ("solve p.csv --kernel linear", "--kernel cannot be used with a quadratic program"),
        ("solve p.csv --l1 cv", "Only a lasso"),
        ("solve p.csv --name P", "--name P cannot be used"),
        ("solve p.csv --out x.pdf", ".csv, .npz or .html"),
        ("solve p.csv --out no/x.csv", "no/x.csv cannot be written"),
        ("solve p.csv --out p.csv", "would replace the input"),
        ("race gaussian --header", "--header cannot be used with the family"),
        ("race correlated --set width=2", "It has weight"),
        ("race correlated --set weight=much", "must be a number"),
        ("race gaussian --n 0", "--n must be"),
        ("race gaussian --seed -1", "--seed must be"),
        ("race gaussian --rule import(os)", "import"),
    ],
)
def test_bad_input_is_named(cdlab, arguments, words):
    write("p.csv", NQP)
    ended = cdlab(*arguments.split())
    assert (ended.code, ended.out) == (2, "")
    assert words in ended.err
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("p.csv", NQP)]


def test_labels_stay_text_and_none_is_lost(cdlab):
    write(
        "t.csv", "=1+1,a\u202eb,u,u,b\n1,0,0,0,1.5\n0,1,0,0,2\n0,0,1,0,3\n0,0,0,1,4\n1,0,0,0,1.5\n"
    )
    ended = cdlab("solve", "t.csv", "--kind=nnls", "--out", "x.csv")
    assert "a\\u202eb" in ended.out
    assert rows_of("x.csv")[1][0] == "'=1+1"
    x = cdlab("solve", "t.csv", "--kind=nnls", "--json").json["x"]
    assert x == pytest.approx({"=1+1": 1.5, "a\u202eb": 2, "u": 3, "u (2)": 4})


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "“é” ≥ 面 \\x1b"),
        ("cp1252", "“é” >= \\u9762 \\x1b"),
        ("ascii", '"\\xe9" >= \\u9762 \\x1b'),
    ],
)
def test_a_line_keeps_what_its_terminal_can_show(encoding, expected):
    assert fit_for(io.TextIOWrapper(io.BytesIO(), encoding), "“é” ≥ 面\n\x1b") == expected


def test_a_race_is_the_librarys(cdlab):
    flags = "correlated --n 40 --set weight=0.3 --seed 2 --seeds 2 --methods greedy,random"
    ended = cdlab("race", *flags.split(), "--json", "--out", "h.csv", "--out", "r.npz")

    def make(seed):
        return make_nqp("correlated", 40, seed=seed, weight=0.3)

    expected = race(make, ["greedy", "random"], seed=2, seeds=2)
    assert (ended.code, ended.json["seeds"]) == (0, [2, 3])
    assert [row["epochs"] for row in ended.json["scoreboard"]] == [
        row["epochs"] for row in expected.scoreboard
    ]
    assert ended.json["optimum"] == pytest.approx(expected.reference.objective)
    assert {tuple(row[:2]) for row in rows_of("h.csv")[1:]} == {
        (method, seed) for method in ("greedy", "random") for seed in "23"
    }
    assert read_problem("r.npz").x_greedy == pytest.approx(expected.results["greedy"].x)


def test_a_race_with_a_method_that_diverges_has_valid_json_and_has_not_converged(cdlab):
    flags = "correlated --n 20 --methods jacobi cyclic --rule age --json --out r.npz"
    ended = cdlab("race", *flags.split())
    statuses = {row["method"]: row["status"] for row in ended.json["scoreboard"]}
    assert statuses == {"jacobi": "diverged", "cyclic": "converged", "rule": "converged"}
    assert (ended.code, ended.json["converged"]) == (1, False)


def test_a_race_with_constraints_states_the_files_own_optimum(cdlab):
    ended = cdlab("race", write("farm.lp", FARM), "--methods", "auto", "--out", "r.html")
    assert (ended.code, "The maximum is 18.5." in ended.out) == (0, True)


@pytest.mark.parametrize("name", ["HS21", "QAFIRO"])
def test_published_optima(cdlab, reference_data, name):
    optima = {row[0]: row[1] for row in rows_of(reference_data / "qps/optima.csv")}
    ended = cdlab("solve", reference_data / f"qps/{name}.QPS", "--json")
    assert ended.json["objective"] == pytest.approx(float(optima[name]), 1e-6)

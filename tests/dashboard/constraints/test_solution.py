from dataclasses import replace

import numpy as np
import pytest

from cdlab.dashboard.constraints import solution
from cdlab.datasets import Problem, make_svm, read_qp, svm_decision
from cdlab.solvers import solve_constrained, solve_qp
from tests.datasets.files.writing import npz

ARRAYS = {
    "P": np.eye(3),
    "q": np.array([-6.0, -6, 4]),
    "G": np.array([[0.0, 0, 1], [1, 2, 0]]),
    "h": np.array([9.0, 6]),
    "A": np.array([[1.0, 0, -1]]),
    "b": np.array([3.0]),
    "lb": np.array([0.0, 0, 0]),
    "ub": np.array([9.0, 9, 9]),
}


def solved(**changes):
    names = {"labels": ("oats", "rye", "maize"), "row_labels": ("barn", "land", "rotation")}
    problem = Problem("qp", ARRAYS | changes, **names)
    return problem, solve_qp(*problem.data, tol=1e-11)


def test_a_price_is_how_fast_the_optimum_improves():
    problem, result = solved()
    rows = solution.constraints_table(problem, result)
    assert [(row["Constraint"], row["Binds"]) for row in rows] == [
        ("land", "yes"),
        ("rotation", "equality"),
        ("barn", "no"),
    ]
    maize = solution.variables_table(problem, result)[2]
    assert (maize["Variable"], maize["At a bound"], rows[2]["Slack"]) == ("maize", "lower", 9)
    step = 1e-4
    for row, name, change in (
        (rows[0], "h", [0, step]),
        (rows[1], "b", [step]),
        (maize, "lb", [0, 0, -step]),
    ):
        gain = result.objective - solved(**{name: ARRAYS[name] + change})[1].objective
        assert row["Price"] == pytest.approx(gain / step, abs=1e-3)


def test_a_proof_names_what_is_to_blame():
    _, text, rows = solution.explain_certificate(*solved(lb=np.array([0.0, 2, 0])))
    assert {row["Constraint"] for row in rows} == {"land", "rotation", "rye ≥ 2", "maize ≥ 0"}
    assert "0 ≤ −" in text
    endless = {"P": np.zeros((3, 3)), "G": np.array([[0.0, 1, 0]] * 2), "ub": np.full(3, np.inf)}
    word, _, rows = solution.explain_certificate(*solved(**endless))
    assert word == "Unbounded."
    assert {row["Variable"]: row["Direction"] for row in rows} == pytest.approx(
        {"oats": 1, "maize": 1}
    )


def test_the_kkt_sentences_see_a_row_that_the_norm_hides():
    arrays = {"Q": np.eye(2), "c": np.zeros(2), "A": np.array([[1, 1], [1e9, 9e9]]), "b": [1, 5e9]}
    problem = Problem("constrained", arrays)
    result = solve_constrained(*problem.data, method="greedy")
    rows = solution.kkt_checks(problem, result)[1]
    assert rows.holds is False
    assert "worst relative violation is 2.4e-01" in rows.evidence


def test_the_optimum_is_stated_as_the_file_has_it():
    problem = Problem("qp", ARRAYS, constant=-1.0, maximize=True)
    assert solution.optimum_text(problem, -2.0, 6) == "The maximum is 3"


def test_the_multiplier_of_an_svm_is_its_bias():
    problem = make_svm(80, gamma=1.0, bias="equality")
    result = solve_qp(*problem.data, tol=1e-9)
    far_away = svm_decision(problem, result.x, [[100.0, 100.0]])
    assert result.y == pytest.approx(far_away, abs=1e-6)


def ranged(q, ub=9.0):
    arrays = {"P": np.eye(2), "q": q, "A": [[1, 1], [1, -1]], "l": [2, -50], "u": [4, 60], "ub": ub}
    problem = read_qp(npz(**arrays))
    return problem, solve_qp(*problem.data, tol=1e-10)


@pytest.mark.parametrize(
    ("q", "binds", "slack", "price"),
    [([-5, -5], "upper side", 0, 3), ([1, 1], "lower side", 0, 2), ([-1.25, -1.25], "no", 0.5, 0)],
)
def test_a_ranged_row_is_listed_once_with_the_side_that_binds(q, binds, slack, price):
    rows = solution.constraints_table(*ranged(q))
    assert [list(row.values()) for row in rows] == [
        ["Row 0 of A", binds, pytest.approx(slack, abs=1e-6), pytest.approx(price, abs=1e-6)],
        ["Row 1 of A", "no", pytest.approx(50), 0],
    ]


def test_a_proof_names_the_side_of_a_ranged_row():
    *_, rows = solution.explain_certificate(*ranged([0, 0], ub=0.5))
    assert "Row 0 of A, lower side" in {row["Constraint"] for row in rows}


def unfinished(problem):
    """One outer iteration with a weak penalty, which leaves x near the free minimum."""
    return solve_qp(*problem.data, method="greedy", beta=1e-3, max_iter=1)


def test_violated_rows_are_called_so_and_come_first_with_their_true_slack():
    problem, _ = solved()
    result = unfinished(problem)
    rows = solution.constraints_table(problem, result, solution.equality_misses(problem, result))
    oats, rye, maize = result.x
    assert {row["Constraint"]: (row["Binds"], row["Slack"]) for row in rows} == {
        "land": ("violated", pytest.approx(6 - oats - 2 * rye)),
        "rotation": ("violated equality", pytest.approx(3 - oats + maize)),
        "barn": ("no", pytest.approx(9 - maize)),
    }
    assert rows[-1]["Constraint"] == "barn"
    priced = replace(result, z=np.ones(2))
    assert solution.constraints_table(problem, priced)[-1]["Binds"] == "no"


@pytest.mark.parametrize(("q", "side"), [([-5, -5], "upper"), ([1, 1], "lower")])
def test_a_violated_ranged_row_names_its_side(q, side):
    problem, _ = ranged(q)
    first = solution.constraints_table(problem, unfinished(problem))[0]
    assert (first["Binds"], first["Slack"] < -1) == (f"violated, {side} side", True)


def test_a_row_that_is_over_by_less_than_the_tolerance_says_so():
    problem, _ = ranged([-5, -5])
    result = solve_qp(*problem.data, method="greedy", tol=1e-4)
    first = solution.constraints_table(problem, result)[0]
    assert result.status == "converged"
    assert first["Binds"] == "over, within tolerance, upper side"
    assert first["Slack"] == pytest.approx(4 - result.x.sum())


def test_the_duality_gap_is_shown_and_a_limit_gives_its_reason():
    problem, _ = solved()
    result = unfinished(problem)
    gap = solution.kkt_checks(problem, result)[-1]
    assert result.duality_gap > 0
    assert gap.evidence == f"The duality gap is {result.duality_gap:.1e}."
    caveat = solution.caveat(result)
    assert caveat.startswith("Stopped at the limit of 1 outer iterations")
    assert result.message.partition(": ")[2] in caveat


def test_the_notes_of_a_converged_run_are_shown_and_a_plain_one_has_none():
    assert solution.caveat(solved()[1]) == ""
    powers = np.vander(np.arange(1990.0, 2021), 4)
    heights = np.random.default_rng(0).normal(size=len(powers))
    result = solve_qp(powers.T @ powers, -heights @ powers, G=[[1, 0, 0, 0]], h=[1e3])
    assert "ill-conditioned" in solution.caveat(result)

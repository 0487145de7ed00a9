"""A run that stalls is said to have stalled, with the reason, and not to have reached a limit."""

import numpy as np
import pytest

from cdlab.dashboard import plot
from cdlab.datasets import make_nqp
from cdlab.solvers import formula_rule, greedy_rule, race, solve_nqp, study

PROBLEM = make_nqp("gaussian", 30)
BLOCKED = formula_rule("abs(grad)")


@pytest.mark.parametrize("rule", [BLOCKED, greedy_rule(lambda s: abs(s.grad))])
@pytest.mark.parametrize(
    ("d", "terms", "why"),
    [
        ([5, -1], {}, "its lower bound blocks"),
        ([-5, -1], {"ub": 1}, "its upper bound blocks"),
        ([5, -1], {"ub": [0, 9]}, "its bounds fix"),
        ([5, -1], {"lb": -np.inf, "l1": [6, 0]}, "its ℓ1 weight holds at zero"),
        ([-9, -1], {"lb": -np.inf, "l1": [6, 0]}, "is already at its best value"),
    ],
)
def test_the_message_says_why_and_its_advice_works(rule, d, terms, why):
    result = solve_nqp(np.eye(2), d, method=rule, **terms)
    assert f"x[0], which {why}" in result.message
    assert result.message.endswith("try abs(slope).")
    assert solve_nqp(np.eye(2), d, method=formula_rule("abs(slope)"), **terms).status == "converged"


@pytest.mark.parametrize("text", ["noise", "age", "abs(grad) + age / 10"])
def test_a_rule_that_waits_for_its_turn_has_not_stalled(text):
    assert solve_nqp(*PROBLEM.data, method=formula_rule(text), tol=1e-4).status == "converged"


@pytest.mark.parametrize("seed", range(5))
def test_a_formula_solves_what_the_built_in_rule_does_in_mixed_units(seed):
    P, d = make_nqp("gaussian", 4, seed=seed).data
    units = np.array([1e6, 1, 1e-6, 1e3])
    data = units[:, None] * P * units, units * d
    for name, text in (("greedy", "decrease"), ("largest_gradient", "abs(slope)")):
        own = solve_nqp(*data, method=formula_rule(text), max_epochs=2000)
        assert own.status == solve_nqp(*data, method=name, max_epochs=2000).status
        assert "abs(slope)" not in own.message


def test_a_sound_rule_is_not_blamed_for_rounding():
    result = solve_nqp(*make_nqp("gaussian", 6).data, method=formula_rule("abs(slope)"), tol=1e-30)
    assert result.message.startswith("Rounding prevents further progress")


@pytest.mark.parametrize("limit", [5, 300])
def test_a_race_does_not_call_it_a_limit(limit):
    raced = race(PROBLEM, ["greedy", BLOCKED], max_epochs=limit)
    row = raced.scoreboard.cells()[1]
    assert (row["Status"], row["Epochs to tolerance"]) == ("stalled", "never")
    assert "abs(grad) stalled. The rule keeps picking" in raced.verdict
    assert "cut off" not in raced.verdict
    assert plot(raced).data[1].name == "abs(grad) (stalled)"


def test_methods_that_rounding_stops_share_a_sentence():
    raced = race(PROBLEM, ["greedy", "largest_step"], tol=1e-30)
    assert [row["status"] for row in raced.scoreboard] == ["stalled", "stalled"]
    assert raced.verdict.count("Rounding prevents") == 1


def test_a_study_says_where_it_stalled():
    found = study("gaussian", "n", [20, 40], ["cyclic", BLOCKED], seeds=2).renamed(str.upper)
    assert [row["ABS(GRAD)"] for row in found.cells()] == ["never", "never"]
    assert {found.ending(trial) for trial in found.trials} == {"converged", "stalled"}
    assert "ABS(GRAD) stalled in all of its 4 runs, first at n = 20. The rule" in found.verdict()
    assert [lead.method for lead in found.leads().values()] == ["CYCLIC", "CYCLIC"]

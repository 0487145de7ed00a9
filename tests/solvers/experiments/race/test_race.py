"""A race gives what the solvers give alone, against an optimum that a peer confirms."""

import itertools

import numpy as np
import pandas as pd
import pytest

from cdlab import solvers
from cdlab.datasets import Problem, make_constrained, make_nqp, make_product
from cdlab.solvers import History, InputError, Race, Status, greedy_rule, race, start_race
from cdlab.solvers.experiments.comparison import Reference
from cdlab.solvers.experiments.race.curves import Curve, median_curve
from cdlab.solvers.experiments.race.kinds import KINDS
from cdlab.solvers.experiments.race.result import Entry, Heat
from cdlab.solvers.nqp.textbook.greedy import GreedyUpdater
from tests.oracles import objective, peer_qp

RULES = ["greedy", "cyclic", "random"]


def nqp(P, d, **more):
    arrays = {"P": P, "d": d, **more}
    return Problem("nqp", {name: np.array(values, float) for name, values in arrays.items()})


def test_errors_are_measured_against_the_true_optimum():
    problem = make_nqp("gaussian", 60)
    raced, optimum = race(problem, RULES), objective(*problem.data, peer_qp(*problem.data))
    assert raced.reference.certified
    assert raced.reference.objective == pytest.approx(optimum, rel=1e-9)
    for result in raced.results.values():
        history = result.history
        np.testing.assert_allclose(history.error, history.objective - optimum, atol=1e-7)


@pytest.mark.parametrize("family", ["correlated", "sparse", "face", "membrane", "lasso", "svm"])
def test_each_seed_is_the_solvers_own_run_on_its_own_problem(family):
    raced = race(lambda seed: make_nqp(family, 40, seed=seed), RULES, seeds=2, seed=5, max_epochs=9)
    assert [heat.seed for heat in raced.heats] == [5, 6]
    for heat in raced.heats:
        problem = make_nqp(family, 40, seed=heat.seed)
        solve = getattr(solvers, f"solve_{problem.kind}")
        for name, result in heat.results.items():
            alone = solve(
                *problem.data, **problem.options, method=name, seed=heat.seed, max_epochs=9
            )
            np.testing.assert_allclose(result.x, alone.x, atol=1e-12)


def test_constrained_problems_take_options_for_each_method():
    problem = make_constrained("gaussian", 20, m=3)
    raced = race(problem, {"auto": {}, "stiff": {"method": "greedy", "beta": 7.0}})
    alone = solvers.solve_constrained(*problem.data, method="greedy", beta=7.0)
    np.testing.assert_allclose(raced.results["stiff"].x, alone.x, atol=1e-12)
    assert raced.results["auto"].history.error[-1] < 1e-5 < raced.results["auto"].history.error[0]


@pytest.mark.parametrize(
    ("shape", "options", "solve"),
    [
        ((20, 20), {}, solvers.factorize),
        ((20, 20), {"loss": "kl"}, solvers.factorize),
        ((20, 5, 4), {}, solvers.factorize_tensor),
    ],
)
def test_factorizations_are_ranked_by_their_fit(shape, options, solve):
    data, options = make_product(20, 20, 3).reshape(shape), {**options, "rank": 3, "max_iter": 8}
    raced = race(data, ["multiplicative", "cyclic"], **options)
    alone = solve(data, method="cyclic", **options)
    assert raced.scoreboard[1][raced.measure] == pytest.approx(getattr(alone, raced.measure))
    assert raced.reference is None
    assert raced.verdict.startswith("cyclic reached the lowest")


def test_a_cancelled_race_keeps_its_last_iterates_and_names_no_winner():
    seen = []
    problem = make_nqp("conditioned", 30, condition=1e9)
    run = start_race(problem, RULES, seeds=3, observer=lambda name, _: seen.append(name))
    while len(seen) < 6:
        run.step()
    assert run.progress().scoreboard[0]["status"] == "running"
    run.cancel()
    raced = run.finish()
    assert seen[:3] == RULES
    assert [result.status for result in raced.results.values()] == [Status.CANCELLED] * 3
    assert (len(raced.heats), raced.verdict[:19]) == (1, "There is no verdict")


def test_a_race_cancelled_before_its_reference_is_empty():
    run = start_race(make_nqp("gaussian", 9), RULES)
    run.cancel()
    assert (run.finish().results, run.finish().reference) == ({}, None)


def test_each_method_is_charged_for_its_own_steps_alone():
    problem, ticks, seen = make_nqp("gaussian", 30), itertools.count(), []
    race(problem, RULES)  # loading a kernel reads the clock too
    run = start_race(problem, RULES, observer=lambda name, _: seen.append(name))
    run.use_clock(lambda: next(ticks))
    seconds = [result.seconds for result in run.finish().results.values()]
    assert seconds == [seen.count(name) - 1 for name in RULES]


@pytest.mark.parametrize(
    ("problem", "methods", "words"),
    [
        (nqp([[2, 1], [1, 2]], [1, 1]), RULES, "The start already meets the tolerance"),
        (nqp([[0]], [-1]), RULES, "unbounded"),
        (nqp([[1, -1], [-1, 1]], [-1, -1]), ["fista"], "unbounded"),
        (make_nqp("gaussian", 60), ["cyclic", "jacobi"], "jacobi diverged"),
    ],
)
def test_the_verdict_when_there_is_no_ordinary_finish(problem, methods, words):
    assert words in race(problem, methods).verdict


def test_a_reference_that_was_cut_short_is_not_certified_by_one_large_entry():
    easy = make_nqp("conditioned", 40)
    P = np.pad(easy.P, (0, 1)) + np.diag(np.r_[np.zeros(40), 1])
    hiding = nqp(P, np.r_[easy.d, -1e12])
    kind = KINDS["nqp"]
    start = kind.prepare(hiding.data, {})
    short = start(None, method="greedy", max_epochs=1).finish()
    assert short.residual < 1e-9
    assert not kind.is_accurate(start, short)
    assert kind.is_accurate(start, start(None, method="cyclic", tol=0, max_epochs=9000).finish())


def test_a_rule_in_python_is_ranked_by_epochs_only():
    raced = race(
        make_nqp("gaussian", 20), ["cyclic", greedy_rule(lambda s: s.decrease, name="mine")]
    )
    assert raced.verdict.startswith("mine needed the fewest epochs")
    assert "time" not in raced.verdict
    assert raced.scoreboard.cells()[1]["Time to tolerance"] == "not comparable"


def test_it_prints_briefly_and_makes_a_data_frame(capsys):
    raced = race(make_nqp("gaussian", 60), RULES, verbose=True)
    assert capsys.readouterr().err.splitlines()[-1] == raced.verdict.replace("µ", "u")
    assert len(repr(raced).splitlines()) == 5
    assert list(pd.DataFrame(raced.scoreboard).epochs) == [r.epochs for r in raced.results.values()]


@pytest.mark.parametrize(
    ("problem", "methods", "options", "words"),
    [
        (nqp([[1]], [1]), [], {}, "at least one"),
        (nqp([[1]], [1]), ["newton"], {}, "newton"),
        (nqp([[1]], [1]), ["greedy", "greedy"], {}, "Two methods"),
        (nqp([[1]], [1]), RULES, {"seeds": 0}, "seeds"),
        (nqp([[1, 2], [2, 1]], [1, 1]), RULES, {}, "semidefinite"),
        (np.eye(2), RULES, {}, "rank="),
        (np.eye(2), ["fista"], {"rank": 1}, "fista"),
    ],
)
def test_bad_input_is_refused_before_any_work(problem, methods, options, words):
    with pytest.raises(InputError, match=words):
        start_race(problem, methods, **options)


def entry(epochs, seconds, status=Status.CONVERGED, residual=1e-9):
    columns = {"epochs": epochs, "seconds": seconds, "residual": residual, "updates": 100 * epochs}
    return Entry(History({name: np.array([0, value]) for name, value in columns.items()}), status)


def made_up(*heats):
    best = Reference(np.zeros(1), 0.0, 0.0, True, Status.CONVERGED, "")
    return Race("nqp", tuple(Heat(0, best, entries) for entries in heats)).renamed(str.capitalize)


@pytest.mark.parametrize(
    ("cyclic", "sentence"),
    [
        (entry(78, 0.04), "epochs (28 against Cyclic's 78) and took the least time (20 ms"),
        (entry(78, 0.01), "but Cyclic took the least time (10 ms against Greedy's 20 ms)."),
        (entry(78, 0.021), "but Greedy and Cyclic were about level on time"),
        (entry(9, 0.001, Status.LIMIT), "Greedy was the only method to reach the tolerance"),
    ],
)
def test_the_verdict_tells_what_happened(cyclic, sentence):
    assert sentence in made_up({"greedy": entry(28, 0.02), "cyclic": cyclic}).verdict


def test_the_table_and_the_verdict_when_nobody_arrives():
    raced = made_up({"a": entry(50, 1, Status.LIMIT, 1e-3), "b": entry(50, 2, Status.LIMIT, 1e-5)})
    assert "B came closest" in raced.verdict
    row = raced.scoreboard.cells()[0]
    assert list(row.values())[1:5] == ["limit reached", "over 50", "over 1 s", "200 µs"]


def test_medians_count_a_miss_as_last_and_leave_out_a_seed_under_way():
    entries = entry(10, 1), entry(1, 1, Status.LIMIT), entry(30, 1), entry(2, 1, None)
    row = made_up(*({"a": each} for each in entries)).scoreboard[0]
    assert (row["status"], row["epochs"]) == ("2 of 3 converged", 30)


def test_bands_are_the_extremes_and_the_median():
    x = np.array([0.0, 2.0])
    band = median_curve([Curve(x, np.array([1, 10.0**-k])) for k in (2, 8, 4)], points=3)
    levels = band.low, band.y, band.high
    np.testing.assert_allclose(levels, [[1, 1e-4, 1e-8], [1, 1e-2, 1e-4], [1, 0.1, 1e-2]])


def test_what_a_first_call_costs_is_on_no_clock_in_a_tiny_race(monkeypatch):
    calls, update = [], GreedyUpdater.update
    monkeypatch.setattr(GreedyUpdater, "update", lambda *args: calls.append(1) or update(*args))
    run = start_race(make_nqp("gaussian", 10), ["greedy", "largest_step"])
    run.use_clock(lambda: float(bool(calls)))  # only the very first call takes any time
    assert [result.seconds for result in run.finish().results.values()] == [0, 0]
    assert calls

"""Every number in a worked answer is what the figure's computation gives.

Each function follows its lesson's answer, and yields the numbers in the order in which they are
written. It asserts what the answer says in words.
"""

import re

import numpy as np
import pytest

from cdlab.dashboard.learn.course import LESSONS
from cdlab.dashboard.learn.lessons.speed import how_fast as rates
from tests.dashboard.learn.figures import by_method, data, late_rate

# A lesson's number is a reference, and no result.
NUMBER = re.compile(r"(?<!lesson )(?<![\d.])(−?\d[\d,]*(?:\.(\d+))?)(?: \\times 10\^\{(-\d+)\})?")


def written_numbers(text):
    """Each number, with half a unit of its last digit."""
    for digits, decimals, exponent in NUMBER.findall(" ".join(text.split())):
        scale = 10.0 ** int(exponent or 0)
        value = float(digits.replace(",", "").replace("−", "-"))
        yield pytest.approx(value * scale, abs=0.5001 * scale / 10 ** len(decimals), rel=0)


def one_coordinate():
    for correlation in (0.5, 0.8):
        result = data("one-coordinate", correlation=correlation)
        assert result["paths"][0]["x"][-1] == pytest.approx(result["optimum"])
        yield from (len(result["paths"][0]["step"]), correlation)
    result = data("one-coordinate", correlation=0.95)
    assert result["paths"][0]["x"][-1] != pytest.approx(result["optimum"], abs=0.1)
    yield from (0.95, len(result["paths"][0]["step"]))


def greedy_choice():
    result = data("greedy-choice", seed=2, picks="647301")
    own, greedy = result["own"], result["greedy"]
    yours, its = (np.array(run["objective"][:7]) - result["optimum"] for run in (own, greedy))
    yield from (i + 1 for i in own["coordinate"])
    yield from (yours[6], its[6], yours[0] - yours[1], its[0] - its[1], greedy["coordinate"][0] + 1)
    assert list(yours[1:] > its[1:]) == [True] * 4 + [False] * 2
    (twice,) = np.flatnonzero(np.bincount(greedy["coordinate"][:6]) > 1)
    assert greedy["coordinate"].index(twice) < 2 < own["coordinate"].index(twice)
    yield twice + 1


def who_gets_picked():
    pushes = (-16, 0, 1)
    runs = [by_method(data("who-gets-picked", shift=push)["rules"]) for push in pushes]
    yield from pushes
    yield from (np.array(rules["greedy"]["zeros"])[:, -1].sum() for rules in runs)
    yield from (sum(rules["cyclic"]["idle"]) for rules in runs)
    yield len(runs[0]["cyclic"]["idle"])
    for rules in runs:
        assert not any(rules["greedy"]["idle"])
        assert min(rules, key=lambda name, rules=rules: rules[name]["delta"][-1]) == "greedy"
    yield from (runs[0]["greedy"]["delta"][-1], runs[0]["permuted"]["delta"][-1])
    yield from (pushes[2], len(runs[2]["greedy"]["idle"]))


def affordable():
    result = data("affordable")
    size = result["sizes"][result["values"]["size"]]
    yield from (size["n"], *(race["epochs"] for race in size["races"]))


def cyclic_crawls():
    def speeds(n, weight):
        runs = data("cyclic-crawls", n=n, weight=weight)["correlated"]
        return [late_rate(run["median"], 1e-11) for run in runs[:2]]

    assert all(np.less(*speeds(100, weight)) for weight in (0.04, 0.06, 0.1, 0.3, 0.6, 0.9))
    yield from (0.02, *speeds(100, 0.02), 200, *speeds(200, 0.02))
    yield from (speeds(100, 0.04)[0], 100, 0.04)


def other_greeds():
    greedy, gradient, step = data("other-greeds", spread=3, seed=0)["rules"]
    picks = [np.bincount(np.array(run["coordinate"]) // 6, minlength=5) for run in (gradient, step)]
    assert picks[0][0] == picks[1][-1] == 0
    yield from (picks[0][-1], picks[0].sum(), picks[1][0])
    yield from (run["error"][-1] for run in (gradient, step, greedy))


def how_fast():
    before, after = (data("how-fast", condition=power)["runs"][0]["rate"] for power in (1, 2))
    yield from (before, after, round(before, 2) / round(after, 3), before / after)
    matrices = [rates.problem(power, 0).P for power in (1, 2)]
    first, second = map(np.linalg.eigvalsh, matrices)
    assert first[-1] == pytest.approx(second[-1])
    assert (second[:-1] < first[:-1]).all()
    means = [P.diagonal().mean() for P in matrices]
    yield from (first[-1], first[0], second[0], *means, means[0] / means[1])
    assert 10 / (means[0] / means[1]) == pytest.approx(before / after, rel=0.03)


def overshoot():
    omegas = np.arange(1, 1.99, 0.02).round(2)
    ends = np.array([data("overshoot", relaxation=each)["relaxed"]["error"][-1] for each in omegas])
    best, second = np.argsort(ends)[:2]
    assert ends[second] < 1.1 * ends[best]
    yield from (omegas[best], omegas[second], ends[second], ends[0], omegas[0])
    weight, n = 0.1, 11
    assert set(data("overshoot", weight=weight)["correlated"][1]["error"]) == {1}
    yield from (weight, n, 1, n - 1, weight, 1 + (n - 1) * weight)


def stopping():
    delta = data("stopping", tolerance=-2, seed=0)["run"]["delta"]
    first, second = np.flatnonzero(np.diff(delta) > 0) + 1
    yield from (first, delta[first - 1], delta[first], second)
    counts = [len(data("stopping", tolerance=power)["run"]["step"]) for power in (-2, -3, -4)]
    yield from (counts[0], 1e-2, counts[1], 1e-3, counts[2], 1e-4, *np.diff(counts))


def when_it_fails():
    starts = np.linspace(-1.5, 1.5, 31).round(1)
    runs = [data("when-it-fails", weight=1, start=start)["tied"] for start in starts]
    ends = np.array([run["x"][-1] for run in runs])
    corner = starts[(ends == ends[0]).all(axis=1)].max()
    assert ends == pytest.approx(np.outer(np.maximum(starts, corner), [1, 1]))
    (lucky,) = starts[(ends == runs[0]["optimum"]).all(axis=1)]
    yield from (corner, *ends[0], lucky, *runs[0]["optimum"])
    circling, nudged = (data("when-it-fails", nudge=each)["powell"] for each in (0, 0.001))
    yield from (circling["objective"][-1], 0.001)
    yield np.argmax(np.abs(np.subtract(nudged["x"], circling["x"])).max(axis=1) > 1)
    yield from (len(nudged["x"]) - 1, nudged["objective"][-1])


def tied_variables():
    work = data("tied-variables")["work"]
    betas, updates = work["betas"], work["updates"]
    best = np.argmin(updates)

    def rounds(k):
        return len(data("tied-variables", beta=round(np.log10(betas[k]), 2))["rounds"])

    yield from (betas[best], updates[best], rounds(best))
    yield from (betas[0], rounds(0), updates[0], betas[-1], rounds(-1), updates[-1])


def lasso():
    result = data("lasso", correlation=0.4)
    kept, true, shares = np.array(result["x"]) != 0, np.array(result["true"]), result["shares"]
    exact = np.flatnonzero((kept == true).all(axis=1))
    assert (np.diff(exact) == 1).all()
    assert kept[exact[-1] + 1, ~true].sum() == 1
    yield from (shares[exact[0]], shares[exact[-1]], true.sum(), shares[exact[-1] + 1])
    yield from (shares[-1], kept[-1, ~true].sum())


def svm_dual():
    opening, moved = data("svm-dual"), data("svm-dual", points="0.5,2.8")
    assert moved["planes"][-1] == pytest.approx(opening["planes"][-1], abs=1e-3)
    x = opening["run"]["x"][-1]
    yield from (1, 1, moved["run"]["x"][-1][0], *np.flatnonzero(x) + 1)
    yield from (opening["C"], x.count(opening["C"]), len(x))
    lower = [data("svm-dual", cost=cost) for cost in (-1.25, -1.5)]
    for result in lower:
        yield from (result["C"], result["run"]["x"][-1].count(result["C"]))
    assert (np.diff([np.hypot(*each["planes"][-1][:2]) for each in (opening, *lower)]) < 0).all()


def on_the_clock():
    greedy, cyclic = data("on-the-clock", side=100, threshold=-2.5)["races"]
    yield from (10**-2.5, greedy["visited"], cyclic["visited"])
    yield cyclic["updates"] / greedy["updates"]
    greedy, cyclic = data("on-the-clock", side=100, threshold=-5)["races"]
    yield from (1e-5, greedy["visited"], cyclic["updates"] / greedy["updates"])


def to_faces():
    plain, sparse = (data("to-faces", images=images, iterations=30) for images in (1, 2))
    yield from (100 * plain["lit"], 100 * sparse["lit"], plain["error"], sparse["error"])


@pytest.mark.parametrize("slug", LESSONS)
def test_every_number_in_the_worked_answer_is_computed(slug):
    computed = [float(value) for value in globals()[slug.replace("-", "_")]()]
    assert computed == list(written_numbers(LESSONS[slug].worked_answer))

"""The lessons beyond the paper: each claim, prediction and task. None rests on a timing."""

import base64

import numpy as np
import pytest

from cdlab.dashboard.learn.lessons.speed import how_fast
from cdlab.datasets import make_nqp
from tests.dashboard.learn.figures import by_method, data, late_rate, revealed


def test_only_the_diagonal_kink_stalls_and_where_depends_on_the_start():
    default, moved = data("when-it-fails"), data("when-it-fails", start=1.5)
    for result in (default, moved):
        assert result["apart"]["x"][-1] == [0.5, 0]  # the centre, soft-thresholded by 1
        assert result["tied"]["x"][2] == result["tied"]["x"][-1] != result["tied"]["optimum"]
    assert default["tied"]["x"][-1] != moved["tied"]["x"][-1]
    weak = revealed("when-it-fails", "At the optimum")["tied"]
    assert weak["x"][-1] == weak["optimum"] == [1.2, 0.8]


def test_powells_cycle_lasts_until_it_is_nudged():
    x = np.array(data("when-it-fails")["powell"]["x"])
    np.testing.assert_array_equal(np.sign(x[6:]), np.sign(x[:-6]))
    assert np.abs(x[-6:].sum(axis=1, keepdims=True) - x[-6:]).max(axis=1).min() > 1.99  # slopes
    assert data("when-it-fails", nudge=0.001)["powell"]["objective"][-1] < -10


@pytest.mark.parametrize("stiffness", [0, 3])
@pytest.mark.parametrize("condition", [0.5, 1, 2, 3])
def test_the_rates_are_the_texts_formulas_and_the_bounds_hold(condition, stiffness):
    runs = by_method(data("how-fast", condition=condition, stiffness=stiffness)["runs"])
    P = how_fast.problem(condition, stiffness).P
    mu = np.linalg.eigvalsh(P / np.sqrt(np.outer(P.diagonal(), P.diagonal())))[0]
    shares = {
        "random": mu / 20,
        "greedy": mu / 20,
        "weighted": np.linalg.eigvalsh(P)[0] / P.trace(),
    }
    for name, share in shares.items():
        assert runs[name]["rate"] == pytest.approx(-20 * np.log10(1 - share))
        assert (runs[name]["error"] <= (1 - share) ** (20 * np.arange(41))).all()
    radius = np.abs(np.linalg.eigvals(np.linalg.solve(np.tril(P), np.triu(P, 1)))).max()
    assert runs["cyclic"]["rate"] == pytest.approx(-2 * np.log10(radius))
    if condition <= 2:  # beyond it, 40 epochs are not yet the long run
        measured = late_rate(runs["cyclic"]["error"], 1e-16)
        assert measured == pytest.approx(runs["cyclic"]["rate"], rel=0.2)


def test_a_stiff_variable_slows_only_weighted():
    even, stiff = data("how-fast")["runs"], revealed("how-fast", "Weighted")["runs"]
    np.testing.assert_allclose(stiff[0]["error"], even[0]["error"], rtol=0.01)
    assert stiff[1]["error"][-1] > 1e6 * even[1]["error"][-1]


def test_overshoot_is_best_near_the_formula_and_momentum_helps():
    omegas = np.arange(0.5, 1.99, 0.04).round(2)
    ends = [data("overshoot", relaxation=omega)["relaxed"]["error"][-1] for omega in omegas]
    assert omegas[np.argmin(ends)] == pytest.approx(2 / (1 + np.sin(np.pi / 21)), abs=0.02)
    assert max(ends) < 1
    string = by_method(data("overshoot")["string"])
    assert string["accelerated"]["error"][-1] < string["random"]["error"][-1] / 100


def test_the_drawn_beads_go_past_the_midpoint_by_the_relaxation_and_sink_sooner():
    shape = data("overshoot", relaxation=1.4)["shape"]
    for name, relaxation in (("exact", 1), ("relaxed", 1.4)):
        x = np.pad(np.ones(20), 1)
        for i in [*range(1, 21)] * shape["epoch"]:
            x[i] += relaxation * ((x[i - 1] + x[i + 1]) / 2 - x[i])
        assert shape[name] == pytest.approx(x[1:-1], rel=0.05)
    assert max(shape["relaxed"]) < max(shape["exact"])


def test_jacobi_stands_still_at_a_tenth_and_diverges_beyond():
    assert set(data("overshoot", weight=0.1)["correlated"][1]["error"]) == {1}
    cyclic, jacobi = revealed("overshoot", "Grows")["correlated"]
    assert jacobi["error"][1] == pytest.approx((1 - 2.5) ** 2)
    assert cyclic["error"][-1] < 1e-10


def test_the_lasso_lies_on_the_threshold_and_lets_noise_in_last():
    result = data("lasso", penalty=-2)
    x, z, true = (np.array(result[name]) for name in ("x", "unpenalised", "true"))
    shrunk = np.sign(z) * np.maximum(np.abs(z) - np.array(result["l1s"])[:, None], 0)
    np.testing.assert_allclose(x, shrunk, atol=0.005)
    assert not x[0].any()
    assert ((x != 0) == true).all(axis=1).any()
    assert np.count_nonzero(x[result["chosen"]]) > 5 * true.sum()


def test_warm_starts_save_more_as_the_correlation_rises():
    paths = [data("lasso", correlation=0), data("lasso"), revealed("lasso", "More")]
    saved = [sum(path["cold"]) - sum(path["warm"]) for path in paths]
    assert 0 < saved[0] < saved[1] < saved[2]


def test_multipliers_tell_where_their_points_are_and_the_gap_closes():
    outlier = revealed("svm-dual", "At C")
    assert outlier["run"]["x"][-1][0] == outlier["C"]
    for result in (data("svm-dual"), outlier):
        x, (*w, offset) = np.array(result["run"]["x"][-1]), result["planes"][-1]
        margins = np.array(result["classes"]) * (np.array(result["points"]) @ w + offset)
        assert (margins[x < result["C"]] > 0.999).all()
        assert (margins[x > 0] < 1.001).all()
        assert result["gap"][-1] < 1e-3 * result["gap"][0]


def test_a_point_beyond_the_margin_is_idle_and_a_small_bound_is_reached():
    boundary = data("svm-dual")["planes"][-1]
    assert data("svm-dual", points="3,3")["planes"][-1] == pytest.approx(boundary, abs=1e-3)
    assert data("svm-dual", cost=-2)["run"]["x"][-1].count(0.01) > 5


def test_only_cyclic_pays_for_the_rest_of_the_graph():
    small, large = data("on-the-clock")["races"], revealed("on-the-clock", "Cyclic's")["races"]
    growth = [
        after["updates"] / before["updates"] for before, after in zip(small, large, strict=True)
    ]
    assert growth == pytest.approx([1, 4], rel=0.2)
    assert small[0]["visited"] < 100 < small[1]["visited"] == 100**2
    greedy, cyclic = data("on-the-clock", threshold=-5)["races"]
    assert 50 * small[0]["updates"] < greedy["updates"] < cyclic["updates"]


def test_at_the_lowest_threshold_greedy_fills_the_community():
    for side in (50, 100):
        visited = base64.b64decode(data("on-the-clock", side=side, threshold=-5)["map"])
        inside = make_nqp("cluster", side**2).community > 0
        assert np.frombuffer(visited, np.uint8)[inside].mean() > 0.98


def test_an_update_renews_few_leaves_and_the_best_leaf_is_picked():
    tree = data("on-the-clock")["tree"]
    scores = np.array(tree["scores"])
    assert tree["coordinate"] == list(scores[:-1].argmax(axis=1))
    assert np.count_nonzero(np.diff(scores, axis=0), axis=1).max() <= 9  # of 16


@pytest.mark.parametrize("beta", [-1, 0, 1.5])
def test_the_stairs_are_the_solvers_and_the_price_becomes_the_multiplier(beta):
    rounds = data("tied-variables", beta=beta)["rounds"]
    for each in rounds:
        assert each["stairs"][-1] == pytest.approx(each["x"], abs=1e-4)
    assert [*rounds[-1]["x"], rounds[-1]["y"]] == pytest.approx([2.25, 0.75, 0.75], abs=0.01)


def test_a_large_penalty_takes_fewer_rounds_and_more_updates():
    usual, large = data("tied-variables"), revealed("tied-variables", "At the same value")
    assert len(large["rounds"]) < len(usual["rounds"])
    work = usual["work"]["updates"]
    assert work[-1] == sum(len(each["stairs"]) - 1 for each in large["rounds"]) > 5 * work[4]
    assert 0 < np.argmin(work) < len(work) - 1

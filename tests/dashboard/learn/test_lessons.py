"""Every lesson's frame, and for those on the paper each claim, prediction and task."""

import base64
import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import nnls

from cdlab.dashboard import learn
from cdlab.dashboard.learn.course import LESSONS
from cdlab.dashboard.learn.lessons.applications import to_faces
from cdlab.dashboard.learn.lessons.method import greedy_choice
from cdlab.datasets import make_nqp
from cdlab.datasets.faces.synthetic import cartoon_parts
from cdlab.solvers import solve_nqp, trace_nqp
from tests.dashboard.learn.figures import by_method, data, late_rate, revealed
from tests.oracles import kkt_norm


@pytest.mark.parametrize("slug", [slug for slug in LESSONS if slug != "affordable"])
@pytest.mark.parametrize("text", ["-1e99", "1e99", "inf", "nan", "<b>", ""])
def test_any_query_gives_valid_data_within_the_limits(slug, text):
    lesson = LESSONS[slug]
    result = lesson.data(
        dict.fromkeys([*(c.name for c in lesson.controls), *lesson.free_text], text)
    )
    assert json.dumps(result, allow_nan=False)
    assert all(c.least <= result["values"][c.name] <= c.most for c in lesson.controls)


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_a_lesson_has_its_script_and_a_prediction_that_its_controls_reach(lesson):
    assert (Path(learn.__file__).parent / lesson.script).is_file()
    assert lesson.prediction.answer in lesson.prediction.choices
    shown = revealed(lesson.slug, lesson.prediction.answer)["values"]
    assert shown == {**lesson.defaults(), **lesson.prediction.shown_by}


def test_the_bound_clips_and_greedy_alternates_like_cyclic():
    result = data("one-coordinate")
    paths = by_method(result["paths"])
    assert result["values"]["centre2"] < 0 == result["optimum"][1]
    for path in paths.values():
        assert path["x"][-1] == pytest.approx(result["optimum"])
    for name in ("greedy", "cyclic"):
        assert len(paths[name]["coordinate"]) > 5
        assert np.diff(paths[name]["coordinate"]).all()
    last = max(k for k, i in enumerate(paths["cyclic"]["coordinate"]) if i == 1)
    assert paths["cyclic"]["x"][last][1] - paths["cyclic"]["gradient"][last][1] < 0  # unclipped


@pytest.mark.parametrize("scaling", [-0.6, 0, 0.6])
def test_correlation_shrinks_the_stairs_and_without_it_two_steps_do(scaling):
    def steps(correlation):
        paths = data("one-coordinate", correlation=correlation, scaling=scaling)["paths"]
        return len(by_method(paths)["cyclic"]["step"])

    assert steps(0) == 2 == len(revealed("one-coordinate", "Two")["paths"][0]["step"])
    assert steps(0.95) > steps(0.8)


def test_greedy_takes_the_best_offer_and_a_blocked_variable_offers_nothing():
    run = data("greedy-choice")["greedy"]
    x, g, scores = (np.array(run[name]) for name in ("x", "gradient", "scores"))
    assert run["coordinate"] == list(scores[:-1].argmax(axis=1))
    assert scores[range(1, len(x)), run["coordinate"]].max() < 1e-25
    assert ((x == 0) & (g > 0)).any()
    assert not scores[(x == 0) & (g > 0)].any()


def test_the_steepest_slope_can_have_no_score_and_asking_uses_up_no_pick():
    result = revealed("greedy-choice", "Zero")
    assert result["values"]["picks"] == ""
    run = result["greedy"]
    assert np.argmax(np.abs(run["gradient"][-1])) == 4  # x₅
    assert run["gradient"][-1][4] > 0 == run["x"][-1][4] == run["scores"][-2][4]


def test_greedy_can_be_beaten_in_six_picks():
    default, twice = data("greedy-choice"), data("greedy-choice", picks="00")["own"]
    assert twice["objective"][0] > twice["objective"][1] == twice["objective"][2]
    assert default["values"]["seed"] == 2
    P, d = greedy_choice.problem(2).data
    orders = np.array(list(itertools.permutations(range(8), 6)))
    X, rows = np.ones((len(orders), 8)), np.arange(len(orders))
    for i in orders.T:
        X[rows, i] = np.maximum(X[rows, i] - ((X * P[i]).sum(axis=1) + d[i]) / P[i, i], 0)
    best = orders[(X * (X @ P / 2 + d)).sum(axis=1).argmin()]
    own = data("greedy-choice", picks="".join(map(str, best)))["own"]
    assert own["objective"][6] < default["greedy"]["objective"][6] - 0.01


def test_blind_rules_waste_a_third_and_greedy_nothing():
    rules = by_method(data("who-gets-picked")["rules"])
    greedy = rules.pop("greedy")
    assert not any(greedy["idle"])
    for rule in rules.values():
        assert np.mean(rule["idle"]) > 1 / 3
        assert rule["delta"][-1] > greedy["delta"][-1]
    settled = np.flatnonzero(np.array(greedy["zeros"])[:, -1])
    assert len(settled) > 5
    assert not set(greedy["coordinate"][50:]) & set(settled)
    missed = [
        1 - len(set(epoch)) / 20 for epoch in np.reshape(rules["random"]["coordinate"], (5, 20))
    ]
    assert np.mean(missed) == pytest.approx(0.36, abs=0.06)


@pytest.mark.parametrize("seed", range(21))
def test_the_slider_reaches_a_problem_with_no_variable_at_zero(seed):
    for rule in data("who-gets-picked", shift=-1e9, seed=seed)["rules"][:2]:
        assert not np.array(rule["zeros"])[:, -1].any()


def test_waste_grows_with_the_push_and_without_zeros_greedy_still_leads():
    free = revealed("who-gets-picked", "Next to none")["rules"]
    assert sum(by_method(free)["cyclic"]["idle"]) == 0 < sum(by_method(free)["random"]["idle"])
    assert min(free, key=lambda rule: rule["delta"][-1])["method"] == "greedy"
    wasted = [sum(data("who-gets-picked", shift=s)["rules"][1]["idle"]) for s in (-2, 0, 2)]
    assert wasted[0] < wasted[1] < wasted[2]


def test_greedy_needs_under_half_the_epochs_and_cyclic_skips_nearly_half_its_passes():
    for size in data("affordable")["sizes"]:
        greedy, cyclic = size["races"]
        assert greedy["epochs"] < cyclic["epochs"] / 2
        history = solve_nqp(
            *make_nqp("gaussian", size["n"]).data, method="cyclic", tol=1e-6
        ).history
        assert 0.4 < 1 - history.moves[-1] / history.updates[-1] < 0.55


def test_greedys_epochs_hardly_grow_with_n():
    *_, smaller, larger = (size["races"][0] for size in revealed("affordable", "Little")["sizes"])
    assert (round(smaller["epochs"]), round(larger["epochs"])) == (16, 20)


def test_shuffling_cures_cyclic_and_on_the_chain_greedy_saves_little():
    result = data("cyclic-crawls")
    end = {name: run["median"][-1] for name, run in by_method(result["correlated"]).items()}
    assert end["cyclic"] > 100 * max(end["random"], end["permuted"])
    assert end["greedy"] < min(end["random"], end["permuted"]) / 100
    assert end["cyclic"] > 0.5 * result["correlated"][0]["median"][2]  # it hardly shrinks
    chain = by_method(result["chain"])
    level = np.argmax(np.array(chain["greedy"]["median"]) <= chain["cyclic"]["median"][-1])
    assert level > 0.8 * 40
    assert solve_nqp(*make_nqp("chain", 100).data).x.min() > 0


def test_cyclic_cares_about_n_and_random_does_not():
    def rates(result):
        return np.array([late_rate(run["median"], 1e-11) for run in result["correlated"][:2]])

    usual = rates(data("cyclic-crawls"))
    cyclic, random = rates(revealed("cyclic-crawls", "Cyclic's")) / usual
    assert cyclic > 4
    assert random == pytest.approx(1, abs=0.3)
    level, larger = (rates(data("cyclic-crawls", weight=0.02, n=n)) for n in (100, 200))
    assert level[0] > level[1]
    assert larger[0] < larger[1] == pytest.approx(level[1], rel=0.2)


def test_an_update_moves_a_tenth_of_the_way_to_the_variable_before():
    given = make_nqp("correlated", 100)
    trace = trace_nqp(*given.data, method="cyclic", x0=given.x0, updates=4000)
    late = zip(trace.x[-101:], trace.coordinate[-100:], trace.step[-100:], strict=False)
    free = [(step, 0.1 * (x[i - 1] - x[i])) for x, i, step in late if x[i - 1] > 0]
    assert len(free) > 50
    np.testing.assert_allclose(*np.transpose(free), atol=1e-12)


def test_the_drawn_wave_is_cyclics_own_and_travels_round_while_hardly_shrinking():
    given = make_nqp("correlated", 100)
    x, optimum, after = given.x0.copy(), solve_nqp(*given.data).x, {}
    for epoch, i in itertools.product(range(1, 301), range(100)):
        x[i] = max(0, x[i] - given.P[i] @ x - given.d[i])
        after[epoch] = x - optimum
    wave = data("cyclic-crawls")["wave"]
    assert [each["epoch"] for each in wave] == [1, 150, 300]
    for each in wave:
        np.testing.assert_allclose(each["offsets"], after[each["epoch"]], atol=6e-4)
    first, second, third = (np.argmax(each["offsets"]) for each in wave)
    assert second < third < 50 < first  # it has left at the right, and come back in at the left
    assert third - second == pytest.approx(150 / 9, abs=1)
    assert max(wave[2]["offsets"]) > 0.8 * max(wave[1]["offsets"])
    assert data("cyclic-crawls")["shuffled"] == [0] * 100
    assert max(data("cyclic-crawls", n=10)["wave"][2]["offsets"]) < 0.01


def test_only_the_best_decrease_ignores_the_units():
    rules, even = (
        by_method(data("other-greeds")["rules"]),
        by_method(data("other-greeds", spread=0)["rules"]),
    )
    assert rules["greedy"]["coordinate"] == even["greedy"]["coordinate"]
    np.testing.assert_allclose(rules["greedy"]["error"], even["greedy"]["error"], rtol=1e-4)
    for name in ("largest_gradient", "largest_step"):
        assert rules[name]["error"][-1] > 20 * rules["greedy"]["error"][-1]
    assert (
        np.mean(rules["largest_step"]["coordinate"])
        < 10
        < 20
        < np.mean(rules["largest_gradient"]["coordinate"])
    )


@pytest.mark.parametrize("seed", range(0, 21, 4))
def test_at_a_spread_of_one_the_rules_make_the_same_picks(seed):
    first, *others = revealed("other-greeds", "All tie", seed=seed)["rules"]
    assert [rule["coordinate"] for rule in others] == [first["coordinate"]] * 2


def test_each_digit_costs_a_few_updates():
    counts = [len(data("stopping", tolerance=power)["run"]["step"]) for power in (-2, -3, -4)]
    assert set(np.diff(counts)) <= set(range(1, 6))
    assert (counts[0], len(revealed("stopping", "Under fivefold")["run"]["step"])) == (20, 29)


def test_delta_falls_but_not_always_and_the_gradient_stays():
    result = data("stopping")
    run = result["run"]
    np.testing.assert_allclose(
        run["delta"], list(map(kkt_norm, run["x"], run["gradient"])), rtol=1e-5
    )
    assert run["delta"][-1] <= 0.01 < min(run["delta"][:-1])
    assert (np.diff(run["delta"]) > 0).any()
    assert min(result["slope"]) > 1


def test_the_bases_become_the_parts_and_a_face_needs_four():
    result = data("to-faces")
    assert to_faces.image_set(False).matrix.shape == (1024, 150)
    assert (np.array(result["run"]["x"][-1]) > 0.01).sum() == 4
    parts = cartoon_parts().reshape(12, -1)
    parts /= np.linalg.norm(parts, axis=1)[:, None]

    def worst_match(iterations):
        bases = to_faces.bases_after(iterations)[0].bases
        return (parts @ bases / np.linalg.norm(bases, axis=0)).max(axis=1).min()

    assert worst_match(0) < 0.3
    assert worst_match(30) > 0.999


def test_plain_bases_of_photographs_are_broad_and_the_weight_sets_pixels_to_zero():
    assert len(to_faces.image_set(True).images) == 400
    images = revealed("to-faces", "Whole faces")["values"]["images"]
    plain, sparse = (to_faces.bases_after(30, each)[0].bases for each in (images, 2))
    assert np.count_nonzero(np.mean(plain > to_faces.LIT, axis=0) > 0.5) >= 9  # of 12
    assert np.mean(plain == 0) < 0.25 < 0.65 < np.mean(sparse == 0)


@pytest.mark.parametrize("images", range(3))
def test_the_drawn_bases_and_weights_mix_to_the_least_squares_fit(images):
    result = data("to-faces", images=images, face=20)
    face, *bases = (
        np.frombuffer(base64.b64decode(picture), np.uint8) / 255
        for picture in (result["face"], *result["bases"])
    )
    misfit = np.linalg.norm(np.array(result["run"]["x"][-1]) @ bases - face)
    assert misfit < nnls(np.transpose(bases), face)[1] + 0.05 * np.linalg.norm(face)

"""The Race page's logic, from a link to its pictures, pins and snippet."""

import base64
import json
from urllib.parse import urlencode

import numpy as np
import pytest

from cdlab.dashboard.charts.races import race_chart
from cdlab.dashboard.jobs import live_race
from cdlab.dashboard.jobs.job import Job, Pool, State
from cdlab.dashboard.race import pins
from cdlab.dashboard.race.pictures.scenes import extremes, scene_of, thinned
from cdlab.dashboard.race.presets import PRESETS
from cdlab.dashboard.race.settings import read_spec
from cdlab.dashboard.race.tabs.lasso_path import path_around
from cdlab.dashboard.race.task import Pin, RaceTask
from cdlab.dashboard.race.wording import goal_text
from cdlab.dashboard.ui.link_settings import LinkSettings
from cdlab.datasets import FAMILIES, make_nqp, read_problem, save_npz
from cdlab.solvers import NQP_METHODS


@pytest.fixture
def raced(monkeypatch):
    monkeypatch.setattr(live_race, "_FRAME_SECONDS", 0)

    def run(query, pinned=()):
        job = Job(RaceTask(read_spec(LinkSettings(query)), pinned), Pool(1))
        while job.busy:
            job.touch()
            job.thread.join(0.1)
        assert job.state is State.FINISHED, job.error
        return job.task

    return run


def last_pictures(task):
    methods = task.snapshots.props(task.live.race, "epochs", whole=False)["methods"]
    frames = [method["frames"][-1] for method in methods]
    return [
        (*(np.frombuffer(base64.b64decode(f[key]), np.uint8) for key in ("x", "picks")), f)
        for f in frames
    ]


@pytest.mark.parametrize("values", [*PRESETS.values(), *({"problem": name} for name in FAMILIES)])
def test_every_preset_and_family_is_within_the_limits_and_survives_its_link(values):
    texts = {k: ",".join(v) if isinstance(v, tuple) else v for k, v in values.items()}
    link = LinkSettings(urlencode(texts))
    spec = read_spec(link)
    assert link.warnings == []
    assert read_spec(LinkSettings(spec.query)) == spec
    assert spec.megabytes < 1000


def test_a_link_may_hold_a_value_between_two_powers_but_not_an_empty_race():
    link = LinkSettings("problem=conditioned&condition=316.2&methods=,")
    spec = read_spec(link)
    assert ("condition=316.2" in spec.recipe.code, len(spec.methods)) == (True, 5)
    assert len(link.warnings) == 1


@pytest.mark.parametrize(
    ("family", "goal"),
    [
        ("gaussian", "½xᵀPx + dᵀx over x ≥ 0"),
        ("face", "½‖Ax − b‖² over 0 ≤ x ≤ 1"),
        ("membrane", "dᵀx over lb ≤ x ≤ ub"),
        ("cluster", "dᵀx + Σ λᵢ|xᵢ| over all x"),
        ("lasso", "·‖x‖₁ over all x"),
    ],
)
def test_the_stated_objective_is_the_one_whose_value_is_shown(family, goal):
    assert goal_text(make_nqp(family, 25)).endswith(goal)


def test_the_membranes_picture_marks_exactly_the_contact(raced):
    task = raced("problem=membrane&n=100&methods=cyclic")
    (image, shades, _), x = last_pictures(task)[0], task.live.race.results["cyclic"].x
    np.testing.assert_array_equal(image == 255, x == make_nqp("membrane", 100).ub)
    assert 0 < (image == 255).sum() < 100
    assert np.ptp(shades) <= 2


def test_greedy_is_shown_to_leave_most_of_a_graph_alone(raced):
    task = raced("problem=cluster&n=3600&methods=greedy,cyclic,fista&max_epochs=20")
    greedy, cyclic, fista = last_pictures(task)
    picked = task.live.race.results["greedy"].picks > 0
    np.testing.assert_array_equal(greedy[1] > 0, picked)
    assert greedy[2]["touched"] == picked.sum() < 1200
    assert (cyclic[1].all(), len(fista[1])) == (True, 0)


@pytest.mark.parametrize("problem", ["face", "membrane", "cluster", "lasso", "svm", "linear_svm"])
def test_pictures_stay_small_with_every_method(raced, problem):
    task = raced(f"problem={problem}&methods={','.join(NQP_METHODS)}&max_epochs=4")
    live, whole = (
        task.snapshots.props(task.live.race, "seconds", whole=each) for each in (False, True)
    )
    assert len(json.dumps(live)) < 50_000
    assert len(json.dumps(whole)) < 700_000
    for shown, every in zip(live["methods"], whole["methods"], strict=True):
        assert (every["frames"][0]["at"], every["frames"][-1]) == (0, shown["frames"][0])


def test_thinning_keeps_an_average_and_loses_no_peak():
    image = np.zeros((1000, 700))
    image[999, 3] = 5
    assert thinned(image, 64, peaks=True)[-1, 0] == 5
    np.testing.assert_allclose(thinned(np.full((101, 67), 0.3), 40), np.full((40, 27), 0.3))
    assert list(extremes(np.array([0, -3, 1, 0, 0, 0, 2.0]), 3)) == [1, 3, 6]


def test_a_linked_pin_is_run_again_and_compared(raced):
    before = "problem=chain&n=20&methods=cyclic,greedy"
    pinned = [Pin(read_spec(LinkSettings(before)))]
    task = raced("problem=chain&n=20&methods=cyclic,random&relaxation=1.5", pinned)
    then, now = raced(before).live.race.results["cyclic"], task.live.race.results["cyclic"]
    assert pins.pin_columns(pinned, task.key, task.live.race, "epochs") == [
        {"Pin 1, epochs": f"{then.epochs:.0f} (now {then.epochs / now.epochs:.3g}× less)"},
        {"Pin 1, epochs": "–"},
    ]
    traces = pins.pin_traces(pinned, task.key, "epochs", "error")
    assert [t["name"] for t in traces if t["showlegend"]] == [
        "Pin 1: other methods, relaxation = 1"
    ]


def test_the_snippet_repeats_every_seed(raced):
    task, names = raced("n=20&methods=random&seeds=3&seed=4&relaxation=1.2"), {}
    exec(task.key.snippet("epochs", "error").removesuffix(".show()\n"), names)
    epochs = [
        [h.results["random"].epochs for h in r.heats] for r in (names["race"], task.live.race)
    ]
    assert epochs[0] == epochs[1]
    assert len(set(epochs[0])) == 3


@pytest.mark.parametrize("penalty", [0.01, 1.0])
def test_the_path_starts_at_zero_and_passes_the_races_weight(penalty):
    problem = make_nqp("lasso", 50, penalty=penalty)
    path, chosen = path_around(problem)
    l1s, x = path.l1s, path.x
    assert (len(l1s), np.abs(x[:, 0]).max() < 1e-12) == (40, True)
    assert l1s[-1] < chosen == problem.l1 <= l1s[0] * (1 + 1e-12)


def test_a_typed_rule_races_is_left_off_the_clock_and_is_in_the_snippet(raced):
    task, names = raced("n=20&methods=cyclic,own&rule=age"), {}
    race = task.live.race
    np.testing.assert_array_equal(race.results["own"].picks, race.results["cyclic"].picks)
    exec(task.key.snippet("seconds", "error").removesuffix(".show()\n"), names)
    assert names["race"].results["own"].epochs == race.results["own"].epochs
    assert [trace["name"] for trace in race_chart(race, "seconds")["data"]] == ["Cyclic"]


def test_a_mistake_in_a_rule_is_pointed_at_and_nothing_runs():
    link = LinkSettings("methods=own&rule=abs(slop)")
    assert read_spec(link) is None
    assert "abs(▸slop)" in link.warnings[0]


@pytest.mark.parametrize("family", ["face", "membrane", "cluster", "lasso", "svm"])
def test_a_saved_problem_keeps_its_goal_and_its_picture(family):
    problem = make_nqp(family, 64)
    again, x = read_problem(save_npz(problem), sparse=True), np.linspace(0, 0.1, problem.n)
    assert goal_text(again) == goal_text(problem)
    np.testing.assert_array_equal(scene_of(again, 64).paint(x), scene_of(problem, 64).paint(x))


@pytest.mark.parametrize("wrong", [{"shape": [-8, -8]}, {"source": 64}, {"community": [1, 0]}])
def test_arrays_that_only_share_a_pictures_names_give_no_picture(wrong):
    problem = make_nqp("cluster", 64)
    problem.arrays.update({name: np.array(value) for name, value in wrong.items()})
    assert scene_of(problem, 64) is None

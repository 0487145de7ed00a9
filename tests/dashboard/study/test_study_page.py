"""The presets show what their names claim, and a study's links repeat its runs."""

from urllib.parse import urlencode

import numpy as np
import pytest

from cdlab.dashboard import plot
from cdlab.dashboard.charts.base import log_scale
from cdlab.dashboard.race.settings import read_spec as read_race
from cdlab.dashboard.study import ranges
from cdlab.dashboard.study.figures import about_chart
from cdlab.dashboard.study.presets import PRESETS
from cdlab.dashboard.study.settings import read_spec
from cdlab.dashboard.study.task import StudyTask
from cdlab.dashboard.ui.link_settings import LinkSettings
from cdlab.datasets import FAMILIES, make_nqp
from cdlab.solvers import diagnose, formula_rule, study


def spec_of(values):
    link = LinkSettings("")
    link.load(values)
    return read_spec(link)


def preset(words, **changes):
    values = next(values for name, values in PRESETS.items() if words in name)
    found = spec_of({**values, "seeds": 1, **changes}).start(lambda: None).finish()
    assert [trial.status for trial in found.trials] == ["converged"] * found.planned
    return found


def test_cyclic_grows_with_the_square_of_n_and_random_not_at_all():
    assert preset("growth with n").slopes == pytest.approx({"cyclic": 2, "random": 0}, abs=0.2)


def test_acceleration_halves_the_slope():
    slopes = preset("condition number").slopes
    assert slopes["accelerated"] == pytest.approx(slopes["random"] / 2, rel=0.15)


def test_greedy_gains_most_on_sparse_solutions():
    found = preset("Greedy beats")
    leads = found.leads()
    assert {lead.method for lead in leads.values()} == {"greedy"}
    assert all(leads[i, 0].factor > 20 * leads[i, 4].factor for i in range(4))
    cells = plot(found).data[0]
    assert cells.text[4][1].startswith("Greedy")
    assert np.unravel_index(cells.customdata[4][1], found.shape) == (1, 4)


def test_the_best_relaxation_is_the_one_that_theory_gives():
    found = preset("relaxation")
    mu = diagnose(make_nqp("membrane", 900)).support_spectrum.least
    young = 2 / (1 + np.sqrt(1 - (1 - mu) ** 2))
    assert found.values[0][found.work("cyclic").median.argmin()] == pytest.approx(young, abs=0.05)


@pytest.mark.parametrize("family", FAMILIES)
def test_race_takes_the_link_of_every_point(family):
    for vary in ("n", "relaxation", *FAMILIES[family].parameters):
        spec = spec_of({"problem": family, "vary": vary})
        assert StudyTask(spec).megabytes > 0
        for value in spec.axes[0][1]:
            link = LinkSettings(urlencode(spec.race_link({vary: value})))
            read_race(link)
            assert link.warnings == []


def test_a_study_with_nothing_to_show_is_still_drawn():
    for values in ([5], [5, 20]):
        assert not plot(study("gaussian", "n", values, "greedy", budget=0)).data[0].y
    empty = study("gaussian", ("n", "tol"), ([5], [0.1, 0.01]), "greedy", budget=0)
    assert plot(empty, y="seconds").data[0].z == ([None], [None])


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_has_a_range_of_its_own_for_each_parameter(family):
    parameters = {"n": FAMILIES[family].size, **FAMILIES[family].parameters}
    assert ranges._RANGES[family].keys() == parameters.keys()
    for name, parameter in parameters.items():
        ((_, values),) = spec_of({"problem": family, "vary": name}).axes
        assert (values[0], values[-1]) == ranges._RANGES[family][name]
        assert parameter.usual[0] <= values[0] < values[-1] <= parameter.usual[1]


def test_a_new_family_gets_a_range_around_its_defaults():
    assert ranges.first_range("new", "n", FAMILIES["gaussian"].size) == (125, 2000)


def test_the_legend_and_the_line_claim_a_slope_only_where_the_verdict_does():
    for family, quoted in (("gaussian", False), ("correlated", True)):
        found = study(family, "n", [8, 16, 32, 64], "cyclic", seeds=3, tol=1e-6)
        names = {trace.uid: trace.name for trace in plot(found).data}
        text = found.power_law("cyclic").text
        said = text in found.verdict(), text in names["cyclic"], "cyclic-fit" in names
        assert said == (quoted,) * 3


def test_the_labels_of_the_log_axis_stay_apart_and_the_range_holds_every_value():
    for rng in map(np.random.default_rng, range(300)):
        values = 10 ** (rng.uniform(-6, 4) + rng.random(4) * 10 ** rng.uniform(-2, 1))
        scale = log_scale(values)
        (low, high), ticks = scale["range"], np.log10(scale["tickvals"])
        assert low < np.log10(values.min()) <= np.log10(values.max()) < high
        assert len(ticks) >= 2
        assert np.diff(ticks).min() >= (high - low) / 10


def test_the_caption_explains_only_the_marks_that_the_chart_has():
    for limit, words in ((10_000, (True, False)), (2, (False, True))):
        found = study("correlated", "n", [8, 16, 32], "cyclic", seeds=3, tol=1e-6, max_epochs=limit)
        about = about_chart(found, ["epochs"])
        assert ("p-th power" in about, "triangle" in about) == words


def test_the_map_marks_a_lead_that_is_only_a_lower_bound():
    methods = {"random": {}, "cyclic": {"max_epochs": 400}}
    found = study("correlated", ("n", "tol"), ([4, 32], [1e-6]), methods)
    small, large = plot(found).data[0].text[0]
    assert ("≥" in small, large.startswith("Random<br>≥ ")) == (False, True)


def test_my_rule_reaches_the_study_its_python_and_its_races(capsys):
    sizes = {"n_from": 8, "n_to": 16, "n_points": 2, "seeds": 1}
    spec = spec_of({"problem": "gaussian", "methods": "greedy,own", "rule": "decrease", **sizes})
    found = spec.start(lambda: None).finish()
    np.testing.assert_allclose(found.work("own").median, found.work("greedy").median)
    assert found.compared("seconds") == ["greedy"]
    exec(spec.snippet("epochs").replace(".show()", ""), {})
    assert capsys.readouterr().out.strip() == repr(found)
    assert read_race(LinkSettings(urlencode(spec.race_link({"n": 8})))).rule == "decrease"
    assert spec_of({"methods": "own", "rule": "import os"}) is None


def test_a_stalled_run_is_a_cross_and_one_that_was_cut_off_a_triangle():
    methods = {"stuck": formula_rule("abs(grad)"), "cyclic": {"max_epochs": 1}}
    marks = [t for t in plot(study("gaussian", "n", [20], methods)).data if t.uid.endswith("-cut")]
    assert [(t.text, t.marker.symbol) for t in marks] == [
        (("stalled",), ("x-thin-open",)),
        (("limit",), ("triangle-up-open",)),
    ]

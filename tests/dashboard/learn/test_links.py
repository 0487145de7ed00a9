"""Each lesson's link gives a run that finishes, and shows what the lesson says beside it.

Work is counted in epochs, and the time limit is lifted, so a slow machine gives the same result.
"""

from dataclasses import replace
from urllib.parse import urlencode

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from cdlab.dashboard.learn.course import LESSONS
from cdlab.dashboard.race.settings import read_spec as read_race
from cdlab.dashboard.study.settings import read_spec as read_study
from cdlab.dashboard.ui.link_settings import LinkSettings
from cdlab.datasets import load_faces
from cdlab.solvers import Status, factorize

UNLIMITED = 10**6  # seconds
# Epochs times the entries of P. So many take a few seconds at most, of the pages' default 20.
MOST_WORK = 3e9


def linked_spec(slug, read):
    settings = LinkSettings(urlencode(LESSONS[slug].link.query))
    spec = read(settings)
    assert settings.warnings == []
    return spec


def epochs(race, heat=0):
    return {name: entry.last("epochs") for name, entry in race.heats[heat].entries.items()}


def same_optimum_at_different_rates(race):
    objectives = [result.objective for result in race.results.values()]
    assert objectives == pytest.approx([race.reference.objective] * 3, rel=1e-10)
    assert len({round(count) for count in epochs(race).values()}) == 3


def greedy_saves(factor):
    def check(race):
        others = epochs(race)
        assert factor * others.pop("greedy") < min(others.values())

    return check


def greedy_finds_the_zeros_first(race):
    def settled(history):
        return history.epochs[np.flatnonzero(history.nonzeros != history.nonzeros[-1])[-1] + 1]

    assert np.mean(race.results["greedy"].x == 0) > 1 / 3
    assert min(race.entries, key=lambda name: settled(race.entries[name].history)) == "greedy"


def cyclic_crawls(race):
    assert len(race.heats) == 5
    for heat in range(5):
        others = epochs(race, heat)
        assert others.pop("cyclic") > 20 * max(others.values())


def momentum_helps_and_jacobi_lags(race):
    needed = epochs(race)
    assert needed["accelerated"] < needed["random"] / 2
    assert needed["jacobi"] == pytest.approx(2 * needed["cyclic"], rel=0.15)


def digits_cost_alike(race):
    for entry in race.entries.values():
        history = entry.history
        digits = np.log10(history.delta[0] / np.minimum.accumulate(history.delta))
        assert digits[-1] > 11.9
        four, eight, twelve = np.interp([4, 8, 12], digits, history.epochs)
        assert twelve - eight == pytest.approx(eight - four, rel=0.3)


def greedy_leads_and_most_end_at(*bounds):
    def check(race):
        assert np.isin(race.results["greedy"].x, bounds).mean() > 0.5
        greedy_saves(1)(race)

    return check


CLAIMS = {
    "one-coordinate": same_optimum_at_different_rates,
    "greedy-choice": greedy_saves(2),
    "who-gets-picked": greedy_finds_the_zeros_first,
    "affordable": greedy_saves(2),
    "cyclic-crawls": cyclic_crawls,
    "other-greeds": greedy_saves(20),
    "overshoot": momentum_helps_and_jacobi_lags,
    "stopping": digits_cost_alike,
    "when-it-fails": same_optimum_at_different_rates,
    "lasso": greedy_leads_and_most_end_at(0),
    "svm-dual": greedy_leads_and_most_end_at(0, 1),  # C is 1
    "on-the-clock": greedy_saves(100),
}


def test_every_link_is_tested():
    assert {*CLAIMS, "how-fast", "tied-variables", "to-faces"} == set(LESSONS)


@pytest.mark.parametrize("slug", CLAIMS)
def test_a_linked_race_finishes_and_shows_what_is_said(slug):
    assert LESSONS[slug].link.page == "race"
    spec = replace(linked_spec(slug, read_race), time_limit=UNLIMITED)
    race = spec.start(lambda offset: spec.recipe.make(offset, lambda: None), None).finish()
    entries = [entry for heat in race.heats for entry in heat.entries.values()]
    assert {entry.status for entry in entries} == {Status.CONVERGED}
    longest = max(entry.last("epochs") for entry in entries)
    assert longest < 0.7 * spec.max_epochs  # room for another platform's rounding
    assert longest * spec.recipe.entries < MOST_WORK
    CLAIMS[slug](race)


def test_the_linked_study_finishes_and_momentum_halves_the_slope():
    spec = linked_spec("how-fast", read_study)
    fixed = tuple({**dict(spec.fixed), "time_limit": UNLIMITED}.items())
    study = replace(spec, fixed=fixed, budget=UNLIMITED).start(lambda: None).finish()
    assert {trial.status for trial in study.trials} == {Status.CONVERGED}
    assert sum(trial.epochs for trial in study.trials) * dict(fixed)["n"] ** 2 < MOST_WORK

    def slope(method):
        conditions = spec.axes[0][1]
        points = [(conditions[t.place[0]], t.epochs) for t in study.trials if t.method == method]
        return np.polyfit(*np.log(points).T, 1)[0]

    assert slope("accelerated") / slope("random") == pytest.approx(0.5, abs=0.1)
    assert slope("random") > 0


def show_page(name):
    from importlib import import_module

    import_module(f"cdlab.dashboard.{name}.page").show()


def linked_task(slug, monkeypatch):
    """The finished task of a page whose settings can only be read by drawing it."""
    link = LESSONS[slug].link
    monkeypatch.setattr(f"cdlab.dashboard.{link.page}.settings.ask_time_limit", lambda _: UNLIMITED)
    page = AppTest.from_function(show_page, args=(link.page,), default_timeout=90)
    page.query_params.update(link.query)
    assert not page.run().warning
    job = page.session_state["jobs"][link.page]
    while job.busy:
        job.touch()
        job.thread.join(0.1)
    race = job.task.live.race
    assert [entry.status for entry in race.entries.values()] == [Status.CONVERGED] * 3
    return job.task


def test_the_linked_constraints_are_met_with_a_fixed_penalty(monkeypatch):
    task = linked_task("tied-variables", monkeypatch)
    problem = task.key.recipe.again()
    for result in task.live.race.results.values():
        assert np.ptp(result.history.beta) == 0
        assert np.linalg.norm(problem.A @ result.x - problem.b) < 1e-5 * np.linalg.norm(problem.b)


def test_the_linked_faces_become_local_parts(monkeypatch):
    task = linked_task("to-faces", monkeypatch)
    assert (task.key.rank, dict(task.key.options)["l1"]) == (49, 0.3)
    for fit in task.results.values():
        assert np.mean(0.1 * fit.X.max(axis=0) < fit.X) < 0.2  # of a basis's pixels are lit
    plain = factorize(load_faces("orl").reduced(56).matrix, 49, method="cyclic", tol=1e-3)
    assert np.mean(0.1 * plain.X.max(axis=0) < plain.X) > 0.4

"""The manual's table and addresses agree with the lessons."""

import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

from cdlab.dashboard.learn.course import LESSONS
from cdlab.dashboard.race.settings import read_spec
from cdlab.dashboard.ui.link_settings import LinkSettings
from cdlab.datasets import FAMILIES
from cdlab.solvers import Status

MANUAL = (Path(__file__).parents[3] / "docs" / "teaching.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("number", "lesson"), list(enumerate(LESSONS.values(), 1)), ids=LESSONS)
def test_the_table_has_each_lesson_with_its_parameters(number, lesson):
    row = next(line for line in MANUAL.splitlines() if f"| {number}. {lesson.title} |" in line)
    (slug, _), *parameters = re.findall(r"`([\w-]+)`(\\\*)?", row)
    assert slug == lesson.slug
    assert {name for name, _ in parameters} == set(lesson.defaults())
    exponents = {control.name for control in lesson.controls if control.power_of_ten}
    assert {name for name, star in parameters if star} == exponents


def test_every_address_of_a_lesson_sets_controls_within_their_ranges():
    queries = [dict(parse_qsl(query)) for query in re.findall(r"`/learn\?(\S+\w)`", MANUAL)]
    assert len(queries) > len(LESSONS)
    for query in queries:
        lesson = LESSONS[query.pop("lesson")]
        assert set(query) <= set(lesson.defaults())
        for control in lesson.controls:
            assert control.least <= float(query.get(control.name, control.default)) <= control.most


def lab_race(question, old="", new=""):
    """The results of the race at a lab question's address, with one setting changed."""
    (query,) = re.findall(rf"^\| {question}\. .* `/\?(\S+)` \|$", MANUAL, re.MULTILINE)
    settings = LinkSettings(query.replace(old, new))
    spec = replace(read_spec(settings), time_limit=10**6)
    assert settings.warnings == []
    return spec.start(lambda offset: spec.recipe.make(offset, lambda: None), None).finish().results


def test_in_the_lab_units_slow_weighted_and_fista_alone():
    even, spread = lab_race(1), lab_race(1, "spread=1", "spread=1000")
    assert {result.status for result in even.values()} == {Status.CONVERGED}
    for name in ("cyclic", "random"):
        assert spread.pop(name).epochs == pytest.approx(even[name].epochs, rel=0.15)
    assert [result.epochs for result in spread.values()] == [1000, 1000]


def test_in_the_lab_fista_takes_one_step_only_from_zero_and_the_sidebar_does_not_say_why():
    assert lab_race(2)["fista"].epochs == 1
    assert lab_race(2, "zero", "random&methods=fista&max_epochs=1000")["fista"].epochs == 1000
    assert not re.search("FISTA|eigenvector", repr(FAMILIES["correlated"]))

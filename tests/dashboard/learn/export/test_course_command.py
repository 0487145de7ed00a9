"""`cdlab course`, and the files that it makes. `tests/browser/test_course.py` opens them."""

import base64
import gzip
import json
import re
import signal
from html import unescape

import pytest

from cdlab.dashboard import cli
from cdlab.dashboard.learn.course import LESSONS
from cdlab.dashboard.learn.export import pages, recording
from tests.dashboard.learn.figures import data


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_every_position_of_a_slider_is_recorded_and_nothing_between(lesson):
    axes = recording.axes_of(lesson)
    assert {*axes, *lesson.free_controls, *lesson.free_text} == set(lesson.defaults())
    for control in lesson.controls:
        if control.label and control.name in axes:
            steps = [(value - control.least) / control.step for value in axes[control.name]]
            assert steps == pytest.approx(range(len(steps)))
            assert axes[control.name][-1] == control.most


def test_the_course_has_no_more_figures_than_fit_its_size_and_time():
    # The manual's size and time are those of 15,000. A new slider multiplies a lesson's share.
    assert sum(len(recording.settings_of(lesson)) for lesson in LESSONS.values()) < 18_000


def test_a_whole_lesson_is_packed_with_the_servers_numbers():
    lesson, done = LESSONS["lasso"], []
    settings = recording.settings_of(lesson)
    recorded = recording.record(lesson, settings, lambda: done.append(1))
    assert len(done) == len(settings) > len(recorded.files) > 1
    files = [
        json.loads(gzip.decompress(base64.b64decode(text.split('"')[1])))
        for text in recorded.files.values()
    ]
    for number, setting in enumerate(settings):
        assert files[number // recorded.per_file][str(number)] == data("lasso", **setting)


def test_a_link_shows_its_command_or_goes_to_the_lecturers_server():
    lesson = LESSONS["one-coordinate"]
    recordings = {lesson.slug: recording.record(lesson, [], print)}
    query = "/?n=100&methods=greedy,cyclic,random"
    alone = unescape(pages.course_files(recordings)["one-coordinate.html"])
    assert re.findall("<code>(.*?)</code>", alone) == ["cdlab", f"http://127.0.0.1:8501{query}"]
    served = pages.course_files(recordings, 'https://example.org/"lab/')["one-coordinate.html"]
    assert "<code>" not in served
    links = map(unescape, re.findall('<a href="(http.*?)"', served))
    assert list(links) == [f'https://example.org/"lab{query}']


@pytest.mark.parametrize(
    "server", ["lab:8501", "javascript:x", "http://", "http://a:b", "http://a/?n=1", "http://u:p@a"]
)
def test_a_server_that_is_no_address_is_refused(tmp_path, capsys, server):
    with pytest.raises(SystemExit, match="2"):
        cli.run("course", [str(tmp_path), "--server", server])
    assert "argument --server" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("folder", "cause"), [("", "holds index.html"), ("index.html/sub", "is not a folder")]
)
def test_a_folder_is_refused_before_any_work(tmp_path, capsys, monkeypatch, folder, cause):
    monkeypatch.setattr(recording, "record", lambda *_: pytest.fail("the work began"))
    (tmp_path / "index.html").write_text("mine")
    assert cli.run("course", [str(tmp_path / folder)]) == 1
    assert cause in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_export_leaves_nothing(tmp_path, capsys, monkeypatch, stop):
    def record(lesson, *arguments, record=recording.record):
        if lesson.slug == "greedy-choice":
            signal.raise_signal(stop)
        return record(lesson, *arguments)

    monkeypatch.setattr(recording, "record", record)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    try:
        assert cli.run("course", [str(tmp_path / "course")]) == 130
    finally:
        signal.signal(signal.SIGINT, handler)
    assert re.search(r"(?s)Lesson  2 of 15.*\| 1/\d+ figures.*interrupted", capsys.readouterr().err)
    assert list(tmp_path.iterdir()) == []

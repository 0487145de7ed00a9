"""An exported course, opened from the disk.

A whole export takes minutes. So the real command runs here on a sample of each lesson's grid. Each
figure of the sample has the file and the number that it has in a whole export.
"""

import json
import random
import re
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

from cdlab.dashboard import cli
from cdlab.dashboard.learn.course import LESSONS
from cdlab.dashboard.learn.export import recording
from cdlab.dashboard.learn.lesson import ATTEMPT
from cdlab.solvers import trace_nqp
from tests.browser.access import violations
from tests.dashboard.learn.figures import data
from tests.loopback import serving

# The panels of the timed lessons that show no time, and so must be the same in every run.
UNTIMED = {"affordable": {"epochs"}, "on-the-clock": {"map", "updates", "tree"}}
FREE_INPUT = [slug for slug, each in LESSONS.items() if each.free_controls or each.free_text]
SAME_SIZE = ".cd-stage { width: 900px; font-family: sans-serif }"
PANELS = """() => Object.fromEntries([...document.querySelectorAll(".cd-panel, .cd-readout")].map(
    (each) => [each.dataset.panel ?? "readout", each.innerHTML
        + [...each.querySelectorAll("canvas")].map((canvas) => canvas.toDataURL())]))"""
NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
PIXELS = 0.15  # paths are rounded to a tenth, and the server's numbers to five digits
BLOCKED = """for (const name of ["localStorage", "sessionStorage"]) Object.defineProperty(
    window, name, { get() { throw new DOMException("Access is denied", "SecurityError"); } })"""
KEPT = """async () => document.readyState === "complete" && document.title
    ? (await import("learn/student/predictions.js")).asText() : ''"""
# As in Firefox, where each file has its own storage.
PER_FILE = """for (const name of ["getItem", "setItem"]) {
    const shared = Storage.prototype[name];
    Storage.prototype[name] = function (key, ...value) {
        return shared.call(this, location.pathname + key, ...value);
    };
}"""


def moves(lesson):
    """Each slider goes to a position drawn at random, and then the first one to its far end."""
    draw = random.Random(lesson.slug)
    sliders = [control for control in lesson.controls if control.label]
    drawn = [
        (c, round(c.least + c.step * draw.randint(0, round((c.most - c.least) / c.step)), 6))
        for c in sliders
    ]
    return [*drawn, *((control, control.most) for control in sliders[:1])]


def sample(lesson):
    """The points of the grid that the moves and the prediction lead to."""
    visited = [lesson.defaults()]
    for control, value in moves(lesson):
        visited.append({**visited[-1], control.name: value})
    visited.append({**lesson.defaults(), **lesson.prediction.shown_by})
    return [{name: each[name] for name in recording.axes_of(lesson)} for each in visited]


@pytest.fixture(scope="module")
def course(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "term 2 #1" / "Übungen"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recording, "settings_of", sample)
        assert cli.run("course", [str(folder)]) == 0
    return folder


def settled(page):
    expect(page.locator(".cd-readout")).not_to_be_empty()
    expect(page.locator(".cd-stage[aria-busy=true]")).to_have_count(0)
    page.evaluate(
        "() => new Promise((go) => requestAnimationFrame(() => requestAnimationFrame(go)))"
    )
    return page.evaluate(PANELS)


def assert_same_figure(slug, app, exported):
    theirs, ours = settled(app), settled(exported)
    assert ours.keys() == theirs.keys()
    for panel in UNTIMED.get(slug, ours):
        if slug not in FREE_INPUT:
            assert ours[panel] == theirs[panel], (slug, panel)
            continue
        mine, its = NUMBER.split(ours[panel]), NUMBER.split(theirs[panel])
        assert mine[::2] == its[::2], (slug, panel)
        numbers = [np.array(each[1::2], float) for each in (mine, its)]
        slack = 0 if panel == "readout" else PIXELS
        np.testing.assert_allclose(*numbers, rtol=2e-3, atol=slack, err_msg=f"{slug}, {panel}")


def test_every_lesson_has_the_apps_words_and_figures(visit, course):
    app, exported = visit("learn"), visit((course / "index.html").as_uri())
    both = app.page, exported.page
    for page in both:
        page.emulate_media(reduced_motion="reduce")
        page.set_viewport_size({"width": 1440, "height": 1400})
    app.page.reload()
    exported.pick("Start with lesson 1")
    for place, (slug, lesson) in enumerate(LESSONS.items()):
        if place:
            app.press(f"Next: {lesson.title}")
            exported.pick(f"Next: {lesson.title}")
        for page in both:
            expect(page.locator(".cd-task")).to_contain_text(lesson.try_this)
            page.add_style_tag(content=SAME_SIZE)
        for part in (".cd-exercise", ".cd-task", ".cd-explanation"):
            assert len({page.locator(part).text_content() for page in both}) == 1
        assert_same_figure(slug, *both)
        for control, value in moves(lesson):
            for page in both:
                page.get_by_role("slider", name=control.label, exact=True).fill(f"{value:g}")
            assert_same_figure(slug, *both)
        for page in both:
            page.locator(".cd-prediction button").first.click()
        assert_same_figure(slug, *both)
        timed = lesson.controls.count(ATTEMPT)
        expect(exported.page.get_by_text(re.compile("measured on 2.* with cdlab"))).to_have_count(
            timed
        )
        assert [page.get_by_role("button", name="Measure again").count() for page in both] == [
            timed,
            0,
        ]


def test_every_page_is_small_and_accessible_and_fits_a_projector_and_a_phone(visit, course):
    storage = course / "storage.html"
    paths = sorted(set(course.glob("*.html")) - {storage})
    assert {path.stem for path in paths} == {"index", "glossary", *LESSONS}
    page = visit((course / "index.html").as_uri()).page
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.emulate_media(reduced_motion="reduce")
    for place, path in enumerate(paths):
        dark = place % 2
        page.emulate_media(color_scheme="dark" if dark else "light")
        page.set_viewport_size({"width": 1280, "height": 720})
        requests.clear()
        page.goto(path.as_uri())
        if path.stem in LESSONS:
            for part in (".cd-set-up", ".cd-prediction", ".cd-panels", ".cd-readout"):
                expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
            page.get_by_text("Worked answer").press("Enter")
        assert {url for url in requests if url[:5] != "data:"} <= {path.as_uri(), storage.as_uri()}
        assert path.stat().st_size + storage.stat().st_size < 500_000
        expect(page.locator("body")).to_have_css(
            "color", f"rgb({'250, 250, 250' if dark else '49, 51, 63'})"
        )
        page.set_viewport_size({"width": 360, "height": 640})
        page.wait_for_function("document.documentElement.scrollWidth <= innerWidth")
        # Every lesson's own markup is the app's, which `test_learn.py` gives to axe.
        if path.stem in ("index", "glossary", "one-coordinate", "on-the-clock"):
            assert violations(page) == [], path.name


def test_the_scripts_update_is_that_of_trace_nqp(visit, course):
    page, rng = visit((course / "index.html").as_uri()).page, np.random.default_rng(0)
    for case in range(36):
        n = int(rng.integers(1, 9))
        B, ub = rng.normal(size=(n + 1, n)), [np.inf, 0.4][case % 2]
        P, d = B.T @ B, rng.normal(size=n) if case % 10 else np.ones(n)
        order = rng.integers(n, size=20).tolist() if case % 3 else None
        given = {"x0": (0.4 * rng.integers(3, size=n) / 2).tolist(), "updates": 25, "ub": ub}
        given["tol"] = 0 if order and case % 4 else 1e-3
        truth = trace_nqp(P, d, method=order or "greedy", **given)
        found = page.evaluate(
            "async (problem) => (await import('learn/export/trace.js')).trace(problem)",
            {"P": P.tolist(), "d": d.tolist(), "order": order, **given},
        )
        assert len(found) == 7
        for field, values in found.items():
            np.testing.assert_allclose(values, getattr(truth, field), 1e-9, 1e-12, err_msg=field)


def assert_close(found, truth, where):
    if isinstance(truth, dict):
        for key, value in truth.items():
            assert_close(found[key], value, (*where, key))
    elif isinstance(truth, list) and truth and isinstance(truth[0], dict):
        for mine, its in zip(found, truth, strict=True):
            assert_close(mine, its, where)
    elif isinstance(truth, str):
        assert found == truth, where
    else:  # the server rounds to five digits
        np.testing.assert_allclose(found, truth, 1e-4, 1e-9, err_msg=str(where))


@pytest.mark.parametrize("slug", FREE_INPUT)
def test_free_input_gives_the_servers_numbers(visit, course, slug):
    page, draw = visit((course / f"{slug}.html").as_uri()).page, random.Random(0)
    lesson = LESSONS[slug]
    texts = {
        "picks": lambda: "".join(draw.choices("0123456789x ", k=draw.randint(0, 9))),
        "points": lambda: ",".join(
            draw.choice([f"{draw.uniform(-3.5, 3.5):.2f}"] * 6 + ["", "x"])
            for _ in range(draw.randint(1, 22))
        ),
    }
    for _ in range(25):
        stepped = {name: draw.choice(axis) for name, axis in recording.axes_of(lesson).items()}
        free = {c.name: draw.uniform(c.least, c.most) for c in lesson.controls}
        truth = data(slug, **free | stepped | {name: texts[name]() for name in lesson.free_text})
        found = page.evaluate(
            """async (json) => {
                const [script, data, values] = JSON.parse(json);
                const [{ recompute }, { trace }] = await Promise.all(
                    [import(`learn/${script}`), import("learn/export/trace.js")]);
                return JSON.stringify({ ...data, ...recompute(data, values, trace), values });
            }""",
            json.dumps([lesson.script, data(slug, **stepped), truth["values"]]),
        )
        assert_close(json.loads(found), truth, (truth["values"],))


def test_dragging_and_picking_work_and_are_kept_in_the_address(visit, course):
    tab = visit((course / "greedy-choice.html").as_uri())
    page = tab.page
    for turn, name in enumerate(("x₇", "x₅", "x₈", "x₄", "x₁", "x₂"), 1):
        tab.button(name).press("Enter")
        tab.sees(f"After {turn} of 6 picks")
    tab.waits_for(lambda: page.url.endswith("?seed=2&picks=647301"))
    page.reload()
    page.get_by_role("slider", name="Position").press("End")
    tab.sees("You beat greedy")

    page.goto((course / "svm-dual.html").as_uri())
    points = page.get_by_role("application")
    points.press("ArrowLeft")
    tab.waits_for(lambda: "points=2.2,2,1,2.3" in page.url)
    points.get_by_text("5+").hover(force=True, position={"x": -7, "y": 18})
    page.mouse.down()
    box = points.bounding_box()
    page.mouse.move(box["x"] + 62, box["y"] + box["height"] - 45, steps=3)
    page.mouse.up()
    tab.waits_for(lambda: "0.3,1.2,-3," in page.url)
    tab.sees(re.compile(r"at C: [\d, ]*5"))

    page.goto((course / "one-coordinate.html").as_uri() + "?start1=99&start2=x&correlation=0")
    page.get_by_role("application").press("ArrowLeft")
    tab.waits_for(lambda: "start1=4.3&start2=3.8" in page.url)
    tab.sees("Step 2 of 2")


def test_it_works_below_a_path_on_a_server_and_names_a_missing_file(visit, course, tmp_path):
    shutil.copytree(course, tmp_path / "any" / "path")
    with serving(tmp_path) as host:
        tab = visit(f"{host}/any/path/tied-variables.html?beta=1.47")
        tab.sees("Penalty β: 32")  # the nearest position of the slider
        tab.pick(f"Previous: {LESSONS['when-it-fails'].title}")
        shutil.rmtree(next((tmp_path / "any" / "path").glob("figures-*")))
        tab.page.get_by_role("slider", name="Kink λ").press("End")
        tab.sees(re.compile(r"when-it-fails-\d+\.js is missing"))
        tab.sees("Kink λ: 1")  # which the figure still shows


def test_it_works_in_a_learning_platforms_sandboxed_frame(visit, course, tmp_path):
    shutil.copytree(course, tmp_path / "course")
    frame = '<iframe sandbox="allow-scripts" src="course/overshoot.html" width="900" height="900">'
    (tmp_path / "platform.html").write_text(frame)
    with serving(tmp_path) as host:
        page = visit(f"{host}/platform.html").page.frame_locator("iframe")
        page.get_by_role("button", name=LESSONS["overshoot"].prediction.answer).click()
        expect(page.get_by_role("slider", name="Correlation w")).to_have_value("0.15")
        expect(page.locator(".cd-readout")).to_contain_text("by 2.25")
        page.get_by_role("link", name="All lessons").click()
        expect(page.locator("[data-note=overshoot]")).to_contain_text("right")


@pytest.mark.parametrize("storage", ["", BLOCKED, PER_FILE], ids=["shared", "blocked", "per file"])
def test_predictions_are_listed_handed_in_and_cleared(visit, course, tmp_path, storage):
    tab = visit((course / "index.html").as_uri())
    page = tab.page
    page.context.add_init_script(storage)
    page.reload()
    first, second, third = list(LESSONS.values())[:3]
    wrong = next(each for each in second.prediction.choices if each != second.prediction.answer)
    tab.pick(first.title)
    tab.press(first.prediction.answer)
    tab.waits_for(lambda: any(first.slug in frame.evaluate(KEPT) for frame in page.frames[1:]))
    page.go_back()
    expect(page.locator("[data-note]:not(:empty)")).to_have_count(1)
    tab.pick(second.title)
    tab.press(wrong)
    page.reload()
    tab.button(second.prediction.answer).press("Enter")  # too late
    tab.sees("No. The answer is")
    tab.pick("All lessons")
    notes = page.locator("[data-note]:not(:empty)")
    expect(notes).to_have_text(
        [f"You predicted “{first.prediction.answer}”: right", f"You predicted “{wrong}”: wrong"]
    )
    assert page.url == (course / "index.html").as_uri()

    tab.press("My predictions")
    tab.sees("blocks storage" if storage == BLOCKED else "kept in this browser")
    assert violations(page) == []
    page.get_by_label("Your name").fill("<b>A & B</b>")
    (tmp_path / "saved.html").write_bytes(tab.download("Save as a page to hand in"))
    saved = visit((tmp_path / "saved.html").as_uri())
    saved.sees("<b>A & B</b>")
    saved.sees("Predictions made: 2 of 15. Right: 1.")
    rows = saved.table()
    assert rows[1][1].startswith(f"{wrong}Wrong. The answer is “{second.prediction.answer}”")
    assert rows[2] == [f"3. {third.title}{third.prediction.question}", "Not made"]

    page.once("dialog", lambda question: question.accept())
    tab.press("Clear them all")
    tab.press("Close")
    expect(notes).to_have_count(0)
    tab.pick(first.title)
    expect(page.locator(".cd-prediction button").first).to_be_visible()
    expect(page.locator(".cd-verdict")).to_be_empty()


def test_damaged_storage_is_ignored(visit, course):
    tab = visit((course / "index.html").as_uri())
    for text in ("{", "null", '{"since":0,"made":{"lasso":null,"stopping":{"choice":"?","at":1}}}'):
        tab.page.evaluate("(text) => localStorage.setItem('cdlab-predictions', text)", text)
        tab.page.reload()
        tab.press("My predictions")
        tab.sees("Predictions made: 0 of 15.")

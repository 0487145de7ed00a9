import io
import json
import re
import signal
from importlib import resources

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from cdlab.datasets import make_nqp, read_nqp
from tests.app_server import ENDLESS_RACE, running_app, streamlit_run
from tests.browser.tab import PATIENCE, Tab

CHART = "race-chart"
ENDLESS = f"{ENDLESS_RACE}&n=1000"


def points(tab):
    return sum(len(curve["x"]) for curve in tab.curves(CHART))


def reach(tab):
    return max((curve["x"][-1] for curve in tab.curves(CHART)), default=0)


def stands_still(tab):
    before = reach(tab)
    tab.page.wait_for_timeout(4500)  # two polls of a paused page
    return reach(tab) == before


def test_a_number_that_is_being_typed_survives_a_redraw_but_not_another_problem(visit):
    tab = visit("?n=40")
    field = tab.page.get_by_role("spinbutton", name="Variables n", exact=True)
    tab.finishes("Gaussian, n = 40")
    tab.press("Run")
    tab.sees("Playing the race back")
    field.fill("77")
    tab.finishes("Gaussian, n = 40")  # which runs the whole page again
    expect(field).to_have_value("77")
    field.press("Enter")
    tab.finishes("Gaussian, n = 77")
    tab.page.get_by_text("Problem:").first.click()
    tab.press("Chain")
    expect(field).to_have_value("300")


def test_the_opening_race_grows_in_place_and_can_be_taken_away(visit, tmp_path):
    tab = visit()
    tab.finishes("Gaussian, n = 500")
    plot = tab.plot(CHART)
    plot.evaluate("""plot => {
        plot.sizes = new Set();
        const points = () => plot.data.flatMap((curve) => curve.x).length;
        plot.on("plotly_afterplot", () => plot.sizes.add(points()));
    }""")
    tab.press("Run")
    tab.waits_for(lambda: plot.evaluate("plot => plot.sizes.size") >= 3)  # in the same element
    tab.finishes("Gaussian, n = 500")
    assert max(map(len, tab.messages)) < 100_000
    # A poll that found its fragment again after a rerun could cut off the rest of the page.
    polled = [timer.fragment_id for timer in tab.sent("auto_rerun")]
    assert len(set(polled)) == len(polled) >= 2
    tab.sees(re.compile(r"Greedy needed the fewest epochs \(25.3 against Cyclic's 73.9\)"))
    tab.sees("found by Auto with a residual")
    expect(tab.plot("race-solution")).to_be_visible()

    tab.shows(tab.statuses, ["converged"] * 4 + ["limit reached"])
    scores = tab.table()
    tab.pick("Seconds")
    tab.pick("Non-zeros")
    tab.sees("Non-zero variables")
    tab.shows(tab.table, scores)  # the same times: nothing was solved again

    history = pd.read_csv(io.BytesIO(tab.download("History (CSV)")))
    assert history.groupby("method").epochs.last()["greedy"] == pytest.approx(25.3, abs=0.05)
    tab.pick("Epochs")
    tab.sees("Epochs (n updates")
    assert tab.snippet_output(tmp_path)[1][:3] == ["greedy", "converged", "25.3"]
    redrawn = json.loads((tmp_path / "chart.json").read_text())["data"]
    tab.shows(lambda: tab.curves(CHART), [{"x": each["x"], "y": each["y"]} for each in redrawn])
    expect(plot).to_have_attribute("aria-label", re.compile("Greedy ends at .*, after 25.26"))
    saved = read_nqp(tab.download("Problem and solution (NPZ)"))
    np.testing.assert_allclose(saved.P, make_nqp("gaussian", 500).P, atol=1e-13)
    np.testing.assert_allclose(saved.x_greedy, saved.x_cyclic, atol=1e-5)
    assert b"<svg" in tab.download("SVG")
    assert tab.download("PNG").startswith(b"\x89PNG")
    (tmp_path / "chart.html").write_bytes(tab.download("HTML"))
    expect(
        visit((tmp_path / "chart.html").as_uri()).page.locator(".scatterlayer .js-line")
    ).to_have_count(5)


def test_a_long_race_keeps_its_zoom_pauses_stops_and_survives_changes(visit):
    tab = visit(ENDLESS)
    plot = tab.plot(CHART)
    tab.waits_for(lambda: reach(tab) > 100)
    plot.locator(".legendtoggle").first.click()
    tab.waits_for(lambda: plot.evaluate("plot => plot.data[0].visible") == "legendonly")
    box = plot.locator(".nsewdrag").bounding_box()
    tab.page.mouse.move(box["x"] + 100, box["y"] + 40)
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + 400, box["y"] + 200, steps=4)
    tab.page.wait_for_timeout(600)  # several updates arrive while the box is being drawn
    tab.page.mouse.up()
    view = "plot => [plot.layout.xaxis.autorange, plot.layout.xaxis.range, plot.data[0].visible]"
    tab.waits_for(lambda: plot.evaluate(view)[::2] == [False, "legendonly"])
    zoomed, before = plot.evaluate(view), reach(tab)
    tab.waits_for(lambda: reach(tab) > 1.2 * before)
    assert plot.evaluate(view) == zoomed

    tab.press("Pause")
    tab.sees("Paused.")
    tab.waits_for(lambda: stands_still(tab))  # the turn under way shows only at a later poll
    held = reach(tab)
    tab.page.wait_for_timeout(2200)
    assert reach(tab) == held
    tab.press("Resume")
    tab.waits_for(lambda: reach(tab) > held)
    tab.press("Stop")
    tab.sees("Take it away")
    tab.shows(tab.statuses, ["stopped"] * 5)

    tab.press("Run")
    tab.sees("Racing")
    tab.pick("Learn")
    tab.sees("How far can you get")
    tab.pick("Race")
    tab.sees("Racing")
    tab.page.get_by_text("Problem:").first.click()
    tab.press("Deblurring a signal")
    expect(tab.page.get_by_text("Test matrices")).to_be_hidden()
    tab.waits_for(lambda: "problem=deblur" in tab.page.url)
    tab.sets("Variables n", 60, "n")
    tab.sets("Epoch limit", 50, "max_epochs")
    tab.finishes("Deblurring a signal, n = 60")
    tab.waits_for(lambda: reach(tab) == 50)
    tab.sees("True signal")
    twin = visit(tab.page.url)
    twin.finishes("Deblurring a signal, n = 60")
    twin.waits_for(lambda: twin.curves(CHART) == tab.curves(CHART) != [])


def test_uploads_are_shown_corrected_and_refused_without_losing_the_result(visit, tmp_path):
    tab = visit("?problem=upload&methods=greedy,auto")
    name, triangle = "*a* :red[b] <i>.csv", "<b>u</b>;v;d\n2;0,5;-1\n0;1;-2\n"
    (tmp_path / name).write_text(triangle)
    sample = tab.download("Sample file")
    tab.upload(name, triangle.encode())
    tab.sees("looks like one triangle")
    tab.press("Mirror the triangle")
    tab.finishes(f"{name}, n = 2")
    tab.page.set_viewport_size({"width": 1280, "height": 720})
    tab.page.get_by_text("Your problem:").scroll_into_view_if_needed()
    expect(
        tab.page.get_by_text("needed the fewest epochs").or_(
            tab.page.get_by_text("level on epochs")
        )
    ).to_be_in_viewport(ratio=1)
    tab.page.get_by_text("Your problem:").click()
    tab.sees("read with a decimal comma")
    expect(tab.plot("race-preview").locator(".hm image")).to_be_visible()
    expect(tab.plot("race-solution").get_by_text("<b>u</b>")).to_be_visible()
    solution = pd.read_csv(io.BytesIO(tab.download("Solution (CSV)")), index_col=0).x_auto
    assert dict(solution) == pytest.approx({"<b>u</b>": 0, "v": 2})
    assert tab.curves("race-solution")[-1]["y"] == pytest.approx([0, 2])
    assert [line[1] for line in tab.snippet_output(tmp_path)[1:3]] == ["converged"] * 2

    tab.pick("Learn")
    tab.sees("How far can you get")
    tab.pick("Race")
    tab.finishes(f"{name}, n = 2")
    tab.page.get_by_text("Your problem:").click()
    tab.sees("Still using")
    tab.upload("broken.csv", b"1,2,3\n4,#DIV/0!,6\n")
    tab.sees("line 2, column 2: “#DIV/0!” is not a number")
    tab.finishes(f"{name}, n = 2")

    tab.upload("next.csv", sample)  # it joins the broken file in the uploader, and replaces it
    tab.finishes("next.csv, n = 3")

    tab.page.get_by_text("Your problem:").click()
    box = tab.page.get_by_role("textbox", name="Or type or paste")
    box.fill("H = [2 0; 0 2]; f = [-2; -6]; ub = [1; 1]")
    box.press("Control+Enter")
    tab.finishes("pasted.txt, n = 2")
    tab.sees("over 0 ≤ x ≤ 1. F* = −6,")
    assert [line[1] for line in tab.snippet_output(tmp_path)[1:3]] == ["converged"] * 2


def test_values_in_a_link_obey_the_limits_and_seeds_give_bands(visit):
    tab = visit("?problem=chain&n=-5&seeds=3&tol=<b>&methods=greedy,newton&max_epochs=1e99")
    tab.sees("n=-5 is not allowed. Using 2.")
    tab.finishes("Chain, n = 2")
    tab.sees("n=-5 is not allowed. Using 2.")
    tab.waits_for(lambda: "tol=1e-08&max_epochs=100000&" in tab.page.url)
    tab.shows(lambda: [row[:2] for row in tab.table()[:1]], [["Greedy", "3 of 3 converged"]])
    expect(tab.plot(CHART).locator(".js-fill")).to_have_count(5)
    tab.sets("Variables n", 3, "n")
    expect(tab.page.get_by_text("n=-5 is not allowed")).to_be_hidden()


def test_pictures_follow_the_race_and_a_pin_travels_in_the_link(visit):
    tab = visit("?problem=membrane&n=400&methods=greedy,cyclic&max_epochs=2000")
    tab.page.set_viewport_size({"width": 1280, "height": 720})
    tab.finishes("Membrane, n = 400")
    tab.page.evaluate("""() => {
        const first = () => document.querySelector(".cd-pictures canvas")?.toDataURL();
        window.seen = new Set();
        const watcher = new MutationObserver(() => seen.add(first()));
        watcher.observe(document.body, {childList: true, subtree: true});
    }""")
    tab.press("Run")
    tab.page.wait_for_function("seen.size >= 4")
    tab.finishes("Membrane, n = 400")
    expect(tab.page.get_by_text("needed the fewest epochs")).to_be_in_viewport(ratio=1)
    scrubber = tab.page.get_by_role("slider", name="Moment shown")
    expect(scrubber).to_be_enabled()
    last = tab.canvas("race-pictures")
    scrubber.fill("0")
    tab.sees(re.compile(r"epoch 0,\s+touched 0"))
    assert tab.canvas("race-pictures") != last
    tab.pick("Is it optimal?")
    tab.sees("at the upper bound")

    epochs = tab.table()[1][2]
    tab.press("Pin")
    tab.waits_for(lambda: "pin1=problem:membrane;" in tab.page.url)
    twin = visit(tab.page.url.replace("relaxation=1&", "relaxation=1.6&"))
    twin.finishes("Membrane, n = 400")
    twin.sees("Pin 1: relaxation = 1")
    assert re.fullmatch(rf"{epochs} \(now [\d.]+× less\)", twin.table()[1][-1])
    twin.shows(lambda: len(twin.curves(CHART)), 4)
    twin.press("Pin 1: relaxation = 1")
    twin.waits_for(lambda: "pin1" not in twin.page.url and len(twin.curves(CHART)) == 2)


def test_a_phone_can_scroll_over_the_chart_of_a_lasso(browser, app_url):
    with browser.new_context(viewport={"width": 390, "height": 800}, has_touch=True) as context:
        context.set_default_timeout(PATIENCE)
        link = "?problem=lasso&n=60&methods=greedy,fista&seeds=2&tab=path"
        tab = Tab(context.new_page(), f"{app_url}/{link}")
        tab.finishes("Lasso, n = 60")
        expect(tab.plot("race-path").get_by_text("λ = ")).to_be_attached()
        tab.sees("no single picks")
        box = tab.plot(CHART).bounding_box()
        start = {"x": 200, "y": box["y"] + 200}
        fingers = context.new_cdp_session(tab.page)
        for kind, rise in [("touchStart", 0), *(("touchMove", 30 * k) for k in range(1, 6))]:
            points = [{**start, "y": start["y"] - rise}]
            fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        tab.waits_for(lambda: tab.plot(CHART).bounding_box()["y"] < box["y"] - 50)
        assert tab.faults == []


def test_streamlit_run_works_and_ctrl_c_ends_it_during_a_race(visit, tmp_path):
    app = resources.files("cdlab.dashboard") / "app.py"
    with running_app(tmp_path, command=streamlit_run(app)) as (url, process):
        tab = visit(ENDLESS, server=url)
        tab.waits_for(lambda: points(tab) > 10)
        process.send_signal(signal.SIGINT)
        process.wait(30)  # the race itself would take ten minutes
    assert "Traceback" not in (tmp_path / "server.log").read_text()


def test_a_chart_whose_script_comes_late_shows_the_last_update(visit, app_url):
    tab, held = visit("cdlab/static/icon.svg"), []
    tab.page.route("**/cdlab/static/mount.js", lambda route: held.append(route))
    tab.page.goto(f"{app_url}/?n=30&methods=cyclic&tol=1e-14&max_epochs=7", wait_until="commit")
    tab.finishes("n = 30")  # after dozens of updates
    for route in held:
        route.continue_()
    tab.shows(lambda: reach(tab), 7)
    tab.page.wait_for_timeout(500)
    assert reach(tab) == 7

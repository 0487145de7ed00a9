"""A sweep, from its chart to one race and why it went so."""

import csv
import io
import json
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect


def link(tab):
    return {key: value for key, [value] in parse_qs(urlsplit(tab.page.url).query).items()}


def click_middle(tab, locator):
    """Plotly lays a sheet over its points, which takes the click once it has seen a hover."""
    # A live chart replaces its elements at each redraw, and one that is gone has no box.
    box = next(filter(None, (locator.bounding_box() for _ in range(20))))
    tab.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
    expect(tab.page.locator(".cd-pointing")).to_be_attached()
    tab.page.mouse.down()
    tab.page.mouse.up()


def test_a_point_of_a_study_opens_its_race_and_why_explains_it(visit, tmp_path):
    tab = visit("study?n_to=32&n_points=3&max_epochs=2000")
    tab.finishes("a sweep of n")
    tab.sees("3 of the 18 runs did not reach the tolerance")
    tab.sees("Cyclic, short of the tolerance")
    runs = list(csv.DictReader(io.StringIO(tab.download("Runs (CSV)").decode())))
    assert {run["n"] for run in runs if run["status"] == "limit"} == {"32"}

    tab.snippet_output(tmp_path)
    drawn = json.loads((tmp_path / "chart.json").read_text())["data"]
    assert [trace["y"] for trace in drawn] == [each["y"] for each in tab.curves("study-chart")]

    tab.plot("study-chart").scroll_into_view_if_needed()
    click_middle(tab, tab.plot("study-chart").locator(".scatterlayer .point").nth(1))
    tab.finishes("Equally correlated, n = 16")
    _, median, _ = sorted(
        float(run["epochs"]) for run in runs if (run["n"], run["method"]) == ("16", "cyclic")
    )
    assert tab.table()[0][:3] == ["Cyclic", "3 of 3 converged", f"{median:,.0f}"]

    tab.pick("Why?")
    tab.sees("P's condition number is 145")  # (0.1 + 0.9·16) / 0.1
    tab.pick("Draw the predictions on the chart above")
    tab.sees("Cyclic, asymptotic")
    tab.shows(lambda: (link(tab).get("tab"), link(tab).get("predict")), ("why", "1"))


def test_a_map_can_be_stopped_and_a_cell_opens_its_race(visit):
    ranges = "condition_from=1&condition_to=1e12&condition_points=2&n_from=200&n_to=300&n_points=2"
    endless = "tol=1e-12&seeds=15&budget=120"
    tab = visit(f"study?problem=conditioned&vary=condition&and=n&{ranges}&{endless}")
    cells = tab.plot("study-epochs").locator(".heatmap-label")
    expect(cells.filter(has_text="Cyclic")).to_have_count(2)
    tab.press("Stop")
    tab.sees("It was stopped after")
    tab.press("Run")
    tab.sees("of 120, at condition = 1e+12")
    expect(cells.filter(has_text="Cyclic")).to_have_count(2)
    click_middle(tab, cells.filter(has_text="Cyclic").last)
    tab.sees("Chosen condition number, n = 300, condition 1")


def test_another_family_brings_its_own_range(visit):
    tab = visit("study?problem=correlated&n_from=8&n_to=32&n_points=5")
    tab.finishes("Equally correlated")
    tab.choose("Family", "Gaussian")
    tab.shows(lambda: (link(tab).get("n_from"), link(tab).get("n_to")), ("100", "1600"))
    tab.sees("the slope of epochs against n is −0.07 ± 0.21 for Cyclic")


def test_my_rule_stalls_says_why_and_is_mended(visit):
    sizes = "n_from=10&n_to=40&n_points=2&seeds=1"
    tab = visit(f"study?problem=gaussian&methods=cyclic,own&rule=abs(grad)&{sizes}")
    tab.finishes("a sweep of n")
    tab.sees("My rule stalled in all of its 2 runs, first at n = 10")
    tab.sees("which its lower bound blocks")
    runs = list(csv.DictReader(io.StringIO(tab.download("Runs (CSV)").decode())))
    assert [run["ending"] for run in runs] == ["converged", "stalled"] * 2

    score = tab.page.get_by_role("textbox", name="My rule's score")
    score.fill("abs(slope)")
    score.press("Enter")
    tab.shows(lambda: link(tab).get("rule"), "abs(slope)")
    tab.sees("No slope is given for Cyclic and My rule")
    expect(tab.page.get_by_text("My rule stalled")).to_have_count(0)

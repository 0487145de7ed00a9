"""Reports as their readers open them: from a file, with the network off."""

import re

import numpy as np
import pytest

from cdlab.dashboard import report
from cdlab.datasets import read_problem
from cdlab.solvers import race
from tests.browser.access import violations
from tests.browser.tab import Tab
from tests.dashboard.reports.reading import HOSTILE, Page

_WIDTHS = "[...document.querySelectorAll('.chart')].map((c) => c.querySelector('svg').clientWidth)"


def table():
    values = np.random.default_rng(0).random((12, 2))
    rows = (f"{a},{b},{a + 2 * b + 0.1 * a * a}" for a, b in values)
    return "\n".join([f"{HOSTILE[0]},{HOSTILE[1]},y", *rows]).encode()


def test_a_report_draws_offline_fits_a_phone_prints_and_keeps_text_as_text(browser, tmp_path):
    problem, path = read_problem(table(), kind="nnls"), tmp_path / "report.html"
    path.write_text(report(race(problem, ["greedy", "cyclic"]), problem), encoding="utf-8")
    phone = {"viewport": {"width": 390, "height": 800}, "color_scheme": "dark"}
    with browser.new_context(offline=True, **phone) as context:
        tab = Tab(context.new_page(), path.as_uri())
        page = tab.page
        tab.shows(lambda: page.evaluate(_WIDTHS), [358] * 4)
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert page.locator(".xtick").all_text_contents()[-2:] == list(HOSTILE[:2])
        assert page.locator(".values dt").all_text_contents() == list(HOSTILE[:2])
        assert page.locator("img").count() == 1  # the logo
        page.evaluate(f"addEventListener('beforeprint', () => (window.printed = {_WIDTHS}))")
        assert page.pdf().startswith(b"%PDF")
        assert page.evaluate("printed") == [660] * 4
        assert violations(page) == []
        with page.expect_download() as started:
            page.get_by_role("link", name="x.csv").click()
        assert HOSTILE[1] in started.value.path().read_text(encoding="utf-8")
    assert tab.faults == []


@pytest.mark.parametrize(
    ("link", "title"),
    [
        ("?n=30&methods=greedy,random&seed=2", "n = 30"),
        ("study?n_from=8&n_to=16&n_points=2&seeds=1", "a sweep of n"),
        ("faces?data=cartoons&rank=3&max_iter=5", "rank 3"),
        ("constraints?n=20&methods=greedy", "n = 20"),
    ],
    ids=["race", "study", "faces", "constraints"],
)
def test_each_page_gives_its_report_and_titles_its_saved_chart(visit, link, title):
    tab = visit(link)
    tab.finishes(title)
    heading = tab.page.locator("[data-testid=stMain] h3").first.text_content()
    page = Page(tab.download("Report (HTML)").decode())
    assert page.text.startswith(heading)
    assert "was solved" not in page.text
    tab.shows(lambda: tab.page.url, next(a["href"] for tag, a in page.tags if "rel" in a))
    tab.pick("Python that repeats this run")
    tab.shows(lambda: tab.page.locator("pre code").text_content().strip(), page.code.strip())
    assert re.search(f'class="gtitle"[^>]*>{re.escape(heading)}<', tab.download("SVG").decode())

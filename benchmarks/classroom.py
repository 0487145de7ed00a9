"""A class of ten tabs on one server, several times over. It fails if a promise is broken."""

import time
from dataclasses import dataclass
from typing import Any

import psutil
from playwright.sync_api import expect

from benchmarks.browser import HUGE_RACE, new_page, scratch_folder, time_stop
from benchmarks.measure import print_header, print_row
from cdlab.dashboard.server.closed_tabs import KEPT_SECONDS
from tests.app_server import ENDLESS_RACE, chromium, running_app

_HUGE_CONSTRAINED = "constraints?m=1000&time_limit=120&methods=greedy,cyclic,random,permuted,fista"
_ENDLESS_FACES = "faces?max_iter=10000&time_limit=120&side=112&methods=auto,multiplicative"
_MOST_SECONDS_TO_IDLE = 30
_MOST_MEMORY_GROWTH = 1.25  # from after the first class to after the last


@dataclass(frozen=True)
class Student:
    """Each has a size, rank or file of their own, by which a stray result would be known."""

    path: str
    title: str
    upload: str = ""


_CLASS = {
    "huge race": Student(HUGE_RACE, "Gaussian, n = 5,000"),
    "huge": Student(f"{_HUGE_CONSTRAINED}&n=4900", "n = 4,900"),
    "too much": Student(f"{_HUGE_CONSTRAINED}&n=4950", "n = 4,950"),
    "race": Student(f"{ENDLESS_RACE}&n=991", "n = 991,"),
    "other race": Student(f"{ENDLESS_RACE}&n=992", "n = 992,"),
    "faces": Student(f"{_ENDLESS_FACES}&rank=21", "rank 21"),
    "other faces": Student(f"{_ENDLESS_FACES}&rank=22", "rank 22"),
    "upload": Student("?problem=upload", "first.csv", "1,0,-3\n0,1,-4\n"),
    "other upload": Student("?problem=upload", "second.csv", "1,0,-5\n0,1,-6\n"),
    "small race": Student("?n=202", "n = 202"),
}


def classroom(quick: bool) -> None:
    expect.set_options(timeout=90_000)
    with chromium() as browser, scratch_folder() as folder, running_app(folder) as (url, server):
        process = psutil.Process(server.pid)
        time.sleep(20)  # past the warm-up
        before = _megabytes(process)
        classes = [_one_class(browser, url, process) for _ in range(1 if quick else 3)]
        log = (folder / "server.log").read_text()
        assert server.poll() is None
        assert "Traceback" not in log, log
    print(f"The idle server had {before:,.0f} MB before the first class.\n")
    print_header("Ten tabs", *(f"Class {k}" for k, _ in enumerate(classes, 1)))
    for name in classes[0]:
        digits = 0 if name.endswith("(MB)") else 1
        print_row((name, *(f"{figures[name]:,.{digits}f}" for figures in classes)))
    first, last = (figures["Memory afterwards (MB)"] for figures in (classes[0], classes[-1]))
    assert last <= _MOST_MEMORY_GROWTH * first


def _one_class(browser: Any, url: str, process: psutil.Process) -> dict[str, float]:
    pages, openings, faults = {}, [], list[Exception]()
    for role, student in _CLASS.items():
        pages[role] = page = new_page(browser)
        page.on("pageerror", lambda error: faults.append(error))
        began = time.perf_counter()
        _arrive(page, url, student)
        openings.append(time.perf_counter() - began)
    expect(page.get_by_text("Finished.")).to_be_visible()
    figures = {
        "The slowest tab to open (s)": max(openings),
        "The last tab's small race, from opening to Finished (s)": time.perf_counter() - began,
    }
    expect(pages["too much"].get_by_text("Waiting for its turn")).to_be_visible()
    _check_each_has_their_own(pages)
    peak = _megabytes(process)
    stops = [time_stop(pages[role]) for role in ("race", "faces", "huge")]
    figures["The slowest of three Stops (s)"] = max(stops)
    expect(pages["too much"].get_by_text("Making the problem").first).to_be_visible()
    assert not faults, faults

    for page in pages.values():
        page.context.close()
    closed = time.perf_counter()
    while process.cpu_percent(0.5) > 10:
        assert time.perf_counter() - closed < _MOST_SECONDS_TO_IDLE, "closed tabs' jobs go on"
    figures["From closing the tabs to an idle server (s)"] = time.perf_counter() - closed
    time.sleep(closed + KEPT_SECONDS + 10 - time.perf_counter())
    figures["Memory with all tabs open (MB)"] = peak
    figures["Memory afterwards (MB)"] = _megabytes(process)
    return figures


def _arrive(page: Any, url: str, student: Student) -> None:
    page.goto(f"{url}/{student.path}")
    if student.upload:
        file = {"name": student.title, "mimeType": "text/csv", "buffer": student.upload.encode()}
        page.locator("input[type=file]").set_input_files(file)
    expect(page.get_by_role("heading", name=student.title)).to_be_visible()


def _check_each_has_their_own(pages: dict[str, Any]) -> None:
    def solution(role: str) -> list[float]:
        plot = pages[role].locator(".st-key-race-solution .js-plotly-plot")
        return list(plot.evaluate("plot => plot.data.at(-1).y"))

    for role, page in pages.items():
        text = page.inner_text("body")
        assert [other for other, student in _CLASS.items() if student.title in text] == [role]
    assert (solution("upload"), solution("other upload")) == ([3, 4], [5, 6])
    assert len(solution("small race")) == 202
    for role, rank in (("faces", 21), ("other faces", 22)):
        expect(pages[role].locator(".st-key-faces-gallery canvas")).to_have_count(rank)


def _megabytes(process: psutil.Process) -> float:
    return float(process.memory_info().rss / 1e6)

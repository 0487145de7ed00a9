"""The app as its users meet it, in Chromium on the loopback address. Every loop is bounded."""

import signal
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

import psutil
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import sync_playwright

from benchmarks.measure import print_header, print_row
from tests.app_server import CHROMIUM_FLAGS, find_chromium, running_app

_CURVE = ".scatterlayer .js-line"
_ENDLESS = "?problem=conditioned&condition=1e12&max_epochs=100000&time_limit=120"
_HUGE = "?n=5000&tol=1e-12&max_epochs=100000&time_limit=120"
# Timed inside the page, from the click until the page says so.
_STOP = """async () => {
    const began = performance.now();
    [...document.querySelectorAll("button")].find((b) => b.innerText.endsWith("Stop")).click();
    while (!document.body.textContent.includes("Stopped.") && performance.now() - began < 20000)
        await new Promise((done) => setTimeout(done, 10));
    return (performance.now() - began) / 1000;
}"""


@contextmanager
def _browser() -> Iterator[Any]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)


@contextmanager
def _folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


def _tab(browser: Any) -> Any:
    page = browser.new_context(viewport={"width": 1280, "height": 800}).new_page()
    page.set_default_timeout(240_000)
    return page


def first_curve(quick: bool) -> None:
    """From starting the command, with the browser open and its cache empty."""

    def launch(folder: Path, selector: str, **options: Any) -> tuple[float, float]:
        page = _tab(browser)
        time.sleep(2)
        began = time.perf_counter()
        with running_app(folder, {"NUMBA_CACHE_DIR": str(folder)}, **options) as (url, _):
            listening = time.perf_counter() - began
            page.goto(url, wait_until="commit")
            page.wait_for_selector(selector, state="attached")
            shown = time.perf_counter() - began
            time.sleep(1)
        page.context.close()
        return listening, shown

    def bare(port: int) -> list[str]:
        flags = [f"--server.port={port}", "--server.address=127.0.0.1", "--server.headless=true"]
        return [
            sys.executable,
            "-m",
            "streamlit",
            "run",
            "bare.py",
            *flags,
            "--browser.gatherUsageStats=false",
        ]

    times: dict[str, list[tuple[float, float]]] = {}
    with _browser() as browser:
        for _ in range(1 if quick else 5):
            with _folder() as folder:
                (folder / "bare.py").write_text(
                    "import streamlit as st\nst.plotly_chart({'data': [{'y': [1, 2]}]})"
                )
                for label in ("cdlab, cold: no kernel compiled yet", "cdlab, warm"):
                    times.setdefault(label, []).append(launch(folder, _CURVE))
                label = "For scale: a Streamlit script of one Plotly chart"
                times.setdefault(label, []).append(launch(folder, _CURVE, command=bare))
    print_header("Launch", "Server listens", "First curve", "Range")
    for label, runs in times.items():
        listening, shown = zip(*runs, strict=True)
        print_row(
            (
                label,
                f"{median(listening):.1f} s",
                f"{median(shown):.1f} s",
                f"{min(shown):.1f}–{max(shown):.1f} s",
            )
        )


def liveliness(quick: bool) -> None:
    print_header("One tab", "Measured")
    with _browser() as browser, _folder() as folder, running_app(folder) as (url, server):
        page, sizes = _tab(browser), []
        page.on("websocket", lambda s: s.on("framereceived", lambda data: sizes.append(len(data))))
        page.goto(f"{url}/{_ENDLESS}&n=1000")
        page.wait_for_selector(_CURVE, state="attached")
        time.sleep(15)  # past the warm-up's compiling
        plot = page.locator(".js-plotly-plot").first
        plot.evaluate("""plot => {
            plot.states = new Set();
            const ends = () => plot.data.map((curve) => curve.x.at(-1)).join();
            plot.on("plotly_afterplot", () => plot.states.add(ends()));
        }""")
        sizes.clear()
        page.wait_for_timeout(10_000)
        updates = plot.evaluate("plot => plot.states.size")
        print_row(("Chart updates a second, five methods", f"{updates / 10:.1f}"))
        print_row(("Bytes sent for each", f"{sum(sizes) / updates / 1000:.0f} KB"))

        page.goto(f"{url}/{_HUGE}")
        for phase in ("Making the problem", "Racing"):
            stops = []
            for _ in range(1 if quick else 5):
                page.get_by_role("button", name="Run").first.click()
                page.get_by_text(phase).wait_for()
                time.sleep(1)
                stops.append(page.evaluate(_STOP))
                time.sleep(1)
            print_row(
                (
                    f"Stop at n = 5000 while {phase.lower()}: median, worst",
                    f"{median(stops):.2f} s, {max(stops):.2f} s",
                )
            )
        page.get_by_role("button", name="Run").first.click()
        page.get_by_text("Racing").wait_for()
        began = time.perf_counter()
        server.send_signal(signal.SIGINT)
        server.wait(60)
        print_row(("Ctrl-C during that race", f"{time.perf_counter() - began:.1f} s"))


def classroom(quick: bool) -> None:
    """Ten tabs, each with a size or rank of its own, by which a stray result would be known."""
    plans = [
        (_HUGE, "Gaussian, n = 5,000"),
        *((f"{_ENDLESS}&n={n}", f"n = {n},") for n in (991, 992, 993)),
        *(
            (f"faces?rank={r}&max_iter=10000&time_limit=120&side=112", f"rank {r}")
            for r in (21, 22)
        ),
        ("constraints?n=600&beta=1e4&growth=1&time_limit=120", "n = 600,"),
        ("faces?rank=7&side=28&max_iter=50", "rank 7"),
        *((f"?n={n}", f"n = {n}") for n in (201, 202)),
    ]
    print_header("Ten tabs", "Measured")
    with _browser() as browser, _folder() as folder, running_app(folder) as (url, server):
        process = psutil.Process(server.pid)
        time.sleep(20)
        print_row(("Memory before", _memory(process)))
        for round_ in range(1, 2 if quick else 3):
            _one_class(browser, url, plans, process, round_)
        log = (folder / "server.log").read_text()
        assert server.poll() is None
        assert "Traceback" not in log, log


def _memory(process: psutil.Process) -> str:
    return f"{process.memory_info().rss / 1e6:,.0f} MB"


def _one_class(
    browser: Any, url: str, plans: list[tuple[str, str]], process: psutil.Process, round_: int
) -> None:
    pages, faults = [], []
    for path, title in plans:
        began = time.perf_counter()
        pages.append(page := _tab(browser))
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(f"{url}/{path}")
        try:
            page.get_by_role("heading", name=title).wait_for(timeout=90_000)
        except PlaywrightTimeout:
            print(f"Tab {len(pages)} did not open. It shows: {page.inner_text('body')[:300]!r}")
            print(
                f"Server CPU: {process.cpu_percent(2):.0f}%. Browser errors: {faults}", flush=True
            )
            raise
        print(f"Tab {len(pages)} opened in {time.perf_counter() - began:.0f} s", file=sys.stderr)
    page.get_by_text("Finished.").wait_for()
    small, peak = time.perf_counter() - began, _memory(process)
    states = [page.locator("[data-testid=stMain]").inner_text() for page in pages]
    told = sum("Waiting for its turn" in text or "in turns with" in text for text in states)
    for page, n in zip(pages[-2:], (201, 202), strict=True):
        plot = page.locator(".st-key-race-solution .js-plotly-plot")
        assert plot.evaluate("plot => plot.data.at(-1).y.length") == n
    for page, rank in zip(pages[4:6], (21, 22), strict=True):
        assert page.locator(".st-key-faces-gallery canvas").count() == rank
    for page in pages[1:5:3]:
        page.get_by_role("button", name="Stop").first.click()
        page.get_by_text("Stopped.").wait_for()
    for page in pages:
        page.context.close()
    began = time.perf_counter()
    while process.cpu_percent(0.5) > 10 and time.perf_counter() - began < 60:
        pass
    idle = time.perf_counter() - began
    time.sleep(45)
    assert not faults, faults
    print_row(
        (
            f"Class {round_}: the last tab's small race, from opening it to Finished",
            f"{small:.0f} s",
        )
    )
    print_row((f"Class {round_}: tabs of the 7 long jobs that said that they wait or share", told))
    print_row((f"Class {round_}: from closing the tabs to an idle server", f"{idle:.0f} s"))
    print_row(
        (
            f"Class {round_}: memory with all running, and 45 s after that",
            f"{peak}, {_memory(process)}",
        )
    )

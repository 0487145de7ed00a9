"""Two kinds of student with the same actions: one has a browser, and one only the protocol."""

import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, Protocol
from urllib.parse import urlsplit

from benchmarks.browser import CURVE, new_page, time_stop
from tests.app_server import chromium
from tests.light_tab import PATIENCE, LightTab

_FRAME_SECONDS = 0.05  # between the positions of a dragged slider
_CONNECTIONS = 6  # as many as a browser opens to one host

# From the slider's move to the frame after its answer, timed inside the page.
_MOVE_SLIDER = """async (share) => {
    const slider = document.querySelector(".cd input[type=range]");
    const before = slider.value;
    slider.value = +slider.min + share * (slider.max - slider.min);
    if (slider.value === before) return null;
    const began = performance.now();
    await new Promise((answered, failed) => {
        setTimeout(() => failed(new Error("The lesson did not answer")), 30000);
        new PerformanceObserver((list, observer) => {
            if (!list.getEntries().some(({ name }) => name.includes("/lesson/"))) return;
            observer.disconnect();
            requestAnimationFrame(answered);
        }).observe({ type: "resource" });
        slider.dispatchEvent(new Event("input", { bubbles: true }));
    });
    return (performance.now() - began) / 1000;
}"""
_CURVES = """() => [...document.querySelectorAll(".js-plotly-plot")]
    .flatMap((plot) => plot.data ?? []).map((trace) => [...trace.y ?? []])"""
_HAS_ENDED = """() => /Finished\\.|Stopped/.test(document.body.textContent)
    && document.querySelector("[data-test-script-state=notRunning]")"""


class Student(Protocol):
    def open(self, link: str) -> None: ...

    def move_slider(self, share: float) -> float | None:
        """Seconds until the lesson's figure has answered, or None if the slider stayed put."""

    def wait_for_curve(self) -> None: ...

    def wait_for_end(self) -> None: ...

    def stop(self) -> float | None:
        """Seconds until the page says so, or None if the run had ended anyway."""

    def upload(self, name: str, data: bytes) -> None: ...

    def curves(self) -> list[Sequence[Any]]: ...

    def text(self) -> str: ...


class BrowserStudent:
    def __init__(self, page: Any, url: str) -> None:
        self.page, self.url = page, url

    def open(self, link: str) -> None:
        self.page.goto(f"{self.url}/{link}", wait_until="commit")

    def move_slider(self, share: float) -> float | None:
        self.page.wait_for_selector(".cd input[type=range]")
        time.sleep(_FRAME_SECONDS)
        seconds: float | None = self.page.evaluate(_MOVE_SLIDER, share)
        return seconds

    def wait_for_curve(self) -> None:
        self.page.wait_for_selector(CURVE, state="attached")

    def wait_for_end(self) -> None:
        self.page.wait_for_function(_HAS_ENDED, polling=200)

    def stop(self) -> float | None:
        return time_stop(self.page)

    def upload(self, name: str, data: bytes) -> None:
        file = {"name": name, "mimeType": "text/csv", "buffer": data}
        self.page.locator("input[type=file]").first.set_input_files(file)

    def curves(self) -> list[Sequence[Any]]:
        return list(self.page.evaluate(_CURVES))

    def text(self) -> str:
        return str(self.page.inner_text("body"))


class LightStudent:
    """Also fetches, once each, the `files` that a browser needed for each page."""

    tab: LightTab

    def __init__(self, url: str, files: Mapping[str, Sequence[str]]) -> None:
        self.url, self.files = url, files
        self.open_tab = ExitStack()
        self._fetched: set[str] = set()
        self._position: float | None = None

    def open(self, link: str) -> None:
        self.open_tab.close()
        self.tab = self.open_tab.enter_context(LightTab(f"{self.url}/{link}"))
        new = set(self.files.get(urlsplit(link).path, ())) - self._fetched
        self._fetched |= new
        with ThreadPoolExecutor(_CONNECTIONS) as connections:
            for answer in connections.map(partial(self.tab.http.get, timeout=PATIENCE), new):
                answer.raise_for_status()

    def move_slider(self, share: float) -> float | None:
        self.tab.settles()
        lesson = next(view for view in self.tab.views() if "controls" in view)
        control = next(each for each in lesson["controls"] if each["label"])
        steps = round(share * (control["most"] - control["least"]) / control["step"])
        position = round(control["least"] + steps * control["step"], 6)
        time.sleep(_FRAME_SECONDS)
        if position == self._position:
            return None
        self._position, began = position, time.perf_counter()
        values = {each["name"]: f"{each['default']:g}" for each in lesson["controls"]}
        values[control["name"]] = f"{position:g}"
        address = f"{self.url}/cdlab/lesson/{lesson['slug']}"
        answer = self.tab.http.get(address, params=values, timeout=PATIENCE).json()
        assert answer["values"][control["name"]] == position
        return time.perf_counter() - began

    def wait_for_curve(self) -> None:
        self.tab.waits_for(self.tab.has_curve)

    def wait_for_end(self) -> None:
        self.tab.sees("Finished.")
        self.tab.finishes()

    def stop(self) -> float | None:
        self.tab.settles()
        if self.tab.button("Stop").disabled:
            return None
        began = time.perf_counter()
        self.tab.press("Stop")
        self.tab.waits_for(lambda: "Stopped." in self.text() or "Finished." in self.text())
        return time.perf_counter() - began if "Stopped." in self.text() else None

    def upload(self, name: str, data: bytes) -> None:
        self.tab.upload(name, data).raise_for_status()

    def curves(self) -> list[Sequence[Any]]:
        return [trace.get("y", ()) for trace in self.tab.traces()]

    def text(self) -> str:
        return str(self.tab.text())


@contextmanager
def browser_student(url: str) -> Iterator[BrowserStudent]:
    """In a Chromium of its own, since Playwright's objects belong to one thread."""
    with chromium() as browser:
        yield BrowserStudent(new_page(browser), url)


@contextmanager
def light_student(url: str, files: Mapping[str, Sequence[str]]) -> Iterator[LightStudent]:
    student = LightStudent(url, files)
    with student.open_tab:
        yield student

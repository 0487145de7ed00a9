"""A browser and a server of one's own, on the loopback address."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from tests.app_server import CHROMIUM_FLAGS, find_chromium

ENDLESS_RACE = "?problem=conditioned&condition=1e12&max_epochs=100000&time_limit=120"
HUGE_RACE = "?n=5000&tol=1e-12&max_epochs=100000&time_limit=120"

# Timed inside the page. The pulse is there for as long as the job's thread is.
_STOP = """async () => {
    const began = performance.now();
    const until = async (holds) => {
        while (!holds() && performance.now() - began < 20000)
            await new Promise((done) => setTimeout(done, 10));
        return (performance.now() - began) / 1000;
    };
    [...document.querySelectorAll("button")].find((b) => b.innerText.endsWith("Stop")).click();
    return [
        await until(() => document.body.textContent.includes("Stopped.")),
        await until(() => !document.querySelector(".st-key-pulse")),
    ];
}"""


@contextmanager
def chromium() -> Iterator[Any]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


def new_page(browser: Any) -> Any:
    """In a profile of its own, with nothing cached."""
    page = browser.new_context(viewport={"width": 1280, "height": 800}).new_page()
    page.set_default_timeout(90_000)
    return page


def time_stop(page: Any) -> tuple[float, float]:
    """Seconds from a click on Stop until the page says so, and until the work has ended."""
    said, ended = page.evaluate(_STOP)
    return said, ended

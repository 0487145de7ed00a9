"""A browser tab, with the actions that a user takes in it."""

import re
import subprocess
import sys
import time
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

PATIENCE = 90_000  # ms; only against a hang, and enough for a first compilation

# In one look, or the new run's title could be seen beside the last run's "Finished".
_FINISHED = """(title) => {
    const has = (selector) => document.querySelector(selector);
    const main = has("[data-testid=stMain]");
    return main?.querySelector("h3")?.textContent.includes(title)
        && ["Finished.", "Take it away"].every((words) => main.textContent.includes(words))
        && has("[data-test-script-state=notRunning]")
        && !has("[data-stale=true], [data-testid=stSkeleton]");
}"""

_UNFOLDED = """() => [...document.querySelectorAll("details[open]")].every(
    (panel) => !panel.getAnimations().length && panel.scrollHeight <= panel.clientHeight + 2)"""


class Tab:
    def __init__(self, page, url):
        self.page, self.faults, self.messages = page, [], []
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", self._note_outside_request)
        page.on("websocket", lambda socket: socket.on("framereceived", self._note_message))
        page.goto(url)

    def _note_outside_request(self, request):
        if not re.match(r"http://127\.0\.0\.1:|data:|blob:|file:", request.url):
            self.faults.append(f"asked the network for {request.url}")

    def _note_message(self, payload):
        self.messages.append(payload)

    def sent(self, kind):
        """The server's messages of one kind, such as delta."""
        messages = map(ForwardMsg.FromString, self.messages)
        return [getattr(message, kind) for message in messages if message.HasField(kind)]

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def button(self, name):
        return (
            self.page.get_by_role("button", name=re.compile(rf"(^| ){re.escape(name)}$"))
            .filter(visible=True)
            .first
        )

    def press(self, name):
        self.button(name).click()

    def pick(self, label):
        """One of a row of pills or segments, a tab or a link."""
        self.page.get_by_text(label, exact=True).filter(visible=True).first.click()

    def choose(self, label, option):
        # Playwright would scroll inside a panel that is unfolding, and a scroll closes the list.
        self.page.wait_for_function(_UNFOLDED)
        self.page.get_by_role("combobox", name=label).click()
        self.page.get_by_role("option", name=option, exact=True).click()

    def enter(self, label, value):
        field = self.page.get_by_role("spinbutton", name=label, exact=True)
        field.fill(str(value))
        field.press("Enter")

    def sets(self, label, value, parameter):
        self.enter(label, value)
        self.shows(lambda: parse_qs(urlsplit(self.page.url).query).get(parameter), [str(value)])

    def upload(self, name, data):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
        self.page.locator("input[type=file]").first.set_input_files(file)

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        return started.value.path().read_bytes()

    def finishes(self, title):
        self.page.wait_for_function(_FINISHED, arg=title)

    def plot(self, key):
        return self.page.locator(f".st-key-{key} .js-plotly-plot")

    def curves(self, key):
        return self.plot(key).evaluate("plot => (plot.data ?? []).map(({x, y}) => ({x, y}))")

    def canvas(self, key):
        return self.page.locator(f".st-key-{key} canvas").first.evaluate("c => c.toDataURL()")

    def waits_for(self, condition):
        self.shows(lambda: bool(condition()), True)

    def shows(self, read, expected):
        """Parts of a page arrive in any order, so a test never reads one just once."""
        deadline = time.monotonic() + PATIENCE / 1000
        while (seen := read()) != expected:
            assert time.monotonic() < deadline, f"the page shows {seen!r}, not {expected!r}"
            self.page.wait_for_timeout(100)

    def table(self):
        rows = self.page.locator("table").first.locator("tbody tr")
        return rows.evaluate_all("rows => rows.map((r) => [...r.cells].map((c) => c.textContent))")

    def statuses(self):
        return [row[1] for row in self.table()]

    def snippet_output(self, folder):
        """Run the page's Python in `folder`, and return the words of each line that it prints.

        The chart that it would show goes to chart.json.
        """
        code = self.page.locator("pre code")
        if not code.is_visible():
            self.pick("Python that repeats this run")
        expect(code).to_contain_text("print(")
        script = code.text_content().replace(".show()", ".write_json('chart.json')")
        done = subprocess.run(
            [sys.executable, "-X", "utf8", "-c", script],
            cwd=folder,
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stderr
        return [line.split() for line in done.stdout.splitlines()]

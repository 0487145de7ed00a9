"""Start the app and Chromium on the loopback address. The benchmarks use these too."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

ENDLESS_RACE = "?problem=conditioned&condition=1e12&max_epochs=100000&time_limit=120"
# The first is the same engine without windows, and opens a tab with up to a fifth less CPU time.
_CHROMIUM_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
_CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# CDLAB_COMMAND points the tests at another installation, such as that of a wheel.
LAUNCHER = os.environ.get("CDLAB_COMMAND") or Path(sys.executable).with_name("cdlab")


def find_chromium():
    names = [os.environ.get("CDLAB_CHROMIUM", ""), *_CHROMIUM_NAMES]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=_CHROMIUM_FLAGS)


def streamlit_run(script, *flags):
    """A `command` for `running_app` that goes round the launcher."""
    start = [sys.executable, "-m", "streamlit", "run", script, "--server.headless=true", *flags]
    return lambda port: [*start, f"--server.port={port}"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def running_app(folder, environment=None, command=None):
    """Yields the URL and the process. `command` gets the port, and the log goes to `folder`."""
    port = free_port()
    arguments = command(port) if command else [LAUNCHER, "--no-browser", "--port", str(port)]
    with (folder / "server.log").open("w") as log:
        process = subprocess.Popen(
            arguments,
            cwd=folder,
            env={**os.environ, **(environment or {})},
            stdout=log,
            stderr=log,
            start_new_session=True,  # Linux shares the cores by session, and Chromium has its own
            preexec_fn=None if os.name == "nt" else _restore_ctrl_c,
        )
    try:
        deadline = time.monotonic() + 60
        while not _listens(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError((folder / "server.log").read_text())
            time.sleep(0.02)
        yield f"http://127.0.0.1:{port}", process
    finally:
        with suppress(psutil.NoSuchProcess):  # a Jupyter server has the app as its child
            for each in [process, *psutil.Process(process.pid).children(recursive=True)]:
                each.kill()
        process.wait()


def _restore_ctrl_c():
    """A shell ignores Ctrl-C for its background jobs, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0

"""The `cdlab` command: choose a port, run the app under Streamlit, and open a browser."""

import argparse
import errno
import gc
import os
import re
import runpy
import socket
import sys
import threading
import time
import webbrowser
from importlib import metadata
from pathlib import Path

from cdlab.dashboard import cli

DEFAULT_PORT = 8501  # Streamlit's own
# The hosts that mean "listen on every address", each with the loopback address that reaches it.
EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_HIGHEST_PORT = 65535
_PORTS_TRIED = 50  # from the default upwards; if so many are taken, the user had better choose
# The browser opens as soon as the server listens, and not at all if that takes half a minute.
_CONNECT_ATTEMPTS, _CONNECT_PAUSE_SECONDS = 300, 0.1
_PATH_NAME = re.compile(r"[\w.~@-]+", re.ASCII)  # what a browser sends without escaping it


def main(arguments: list[str] | None = None) -> None:
    """Run a command of `cli/`, or serve the app. `arguments` default to those of the process."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments and arguments[0] in cli.COMMANDS:
        raise SystemExit(cli.run(arguments[0], arguments[1:]))
    _serve(arguments)


def _serve(arguments: list[str]) -> None:
    """Serve the app until Ctrl-C."""
    parser = argparse.ArgumentParser(
        prog="cdlab",
        description="Open the Coordinate Descent Lab in a browser, or run a command.",
        epilog=cli.overview(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "--port", type=int, help=f"port to listen on (default: the first free from {DEFAULT_PORT})"
    )
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        help="address to listen on (default: this machine only). 0.0.0.0 lets in anyone who can "
        "reach this machine: there is no login",
    )
    parser.add_argument(
        "--base-path",
        type=_prefix,
        default="",
        metavar="PREFIX",
        help="serve the app below this path, for a proxy that passes its prefix on. A proxy that "
        "strips its prefix needs no flag",
    )
    parser.add_argument(
        "--cores",
        type=_positive,
        help="how many runs compute at once (default: the cores of the machine or container)",
    )
    parser.add_argument(
        "--memory",
        type=_positive,
        metavar="MB",
        help="the memory to keep to (default: 4000, or that of the machine or container if less)",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument("--version", action="version", version=f"cdlab {metadata.version('cdlab')}")
    if arguments and not arguments[0].startswith("-"):
        parser.error(f"there is no command {arguments[0]!r}.\n\n{cli.overview()}")
    options = parser.parse_args(arguments)
    if options.port is not None and not 0 < options.port <= _HIGHEST_PORT:
        parser.error(f"--port must be between 1 and {_HIGHEST_PORT}, not {options.port}")
    for variable, value in (("CDLAB_CORES", options.cores), ("CDLAB_MEMORY_MB", options.memory)):
        try:
            if text := value or os.environ.get(variable, "").strip():
                os.environ[variable] = str(_positive(str(text)))
        except argparse.ArgumentTypeError as error:
            parser.error(f"{variable}: {error}")
    port = choose_port(options.host, options.port)
    if not options.no_browser:
        place = options.host, port, options.base_path
        threading.Thread(target=_open_when_ready, args=place, daemon=True).start()

    gc.disable()  # until the solvers are imported too: see server/start_up.py
    app = str(Path(__file__).with_name("app.py"))
    flags = [f"--server.address={options.host}", f"--server.port={port}", "--server.headless=true"]
    if options.base_path:
        flags.append(f"--server.baseUrlPath={options.base_path}")
    sys.argv = ["streamlit", "run", app, *flags]
    runpy.run_module("streamlit", run_name="__main__")


def _positive(text: str) -> int:
    if not (text.isdecimal() and int(text)):
        raise argparse.ArgumentTypeError(f"give a positive whole number, not {text!r}")
    return int(text)


def _prefix(text: str) -> str:
    """A path with a slash before each name and none at its end."""
    names = [name for name in text.split("/") if name]
    if not all(_PATH_NAME.fullmatch(name) and name.strip(".") for name in names):
        raise argparse.ArgumentTypeError(
            f"give a path such as /tools/cdlab, of letters, digits and - _ . ~ @, not {text!r}"
        )
    return "".join(f"/{name}" for name in names)


def choose_port(host: str, wanted: int | None) -> int:
    """The port asked for, or by default the first free one. Otherwise exits with the cause."""
    ports = [wanted] if wanted else range(DEFAULT_PORT, DEFAULT_PORT + _PORTS_TRIED)
    for port in ports:
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            socket.create_server((host, port), family=family).close()
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise SystemExit(
                    f"cdlab: cannot listen on {host}:{port}: {error.strerror}"
                ) from None
        else:
            return port
    raise SystemExit(f"cdlab: port {ports[0]} is in use. Choose another with --port.")


def url_of(host: str, port: int, base_path: str = "") -> str:
    """The address at which a browser reaches a server that listens on `host`."""
    host = EVERY_ADDRESS.get(host, host)
    origin = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    return f"{origin}{base_path}/" if base_path else origin


def _open_when_ready(host: str, port: int, base_path: str) -> None:
    for _ in range(_CONNECT_ATTEMPTS):
        try:
            socket.create_connection((EVERY_ADDRESS.get(host, host), port), timeout=1).close()
        except OSError:
            time.sleep(_CONNECT_PAUSE_SECONDS)
        else:
            webbrowser.open(url_of(host, port, base_path))
            return

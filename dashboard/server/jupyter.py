"""Put cdlab into JupyterLab's launcher. jupyter-server-proxy finds this through an entry point.

The proxy starts the command when the app is first opened, and serves it below the Jupyter server's
own address and login. It strips that prefix, so the app needs no `--base-path`.
"""

import sys
from pathlib import Path
from typing import Any

# The proxy's default of 5 s is too short where the first import comes from a network drive.
_START_SECONDS = 120


def proxy_settings() -> dict[str, Any]:
    """The proxy's description of the app. It fills in the port."""
    return {
        "command": [sys.executable, "-m", "cdlab.dashboard", "--no-browser", "--port", "{port}"],
        "timeout": _START_SECONDS,
        "launcher_entry": {
            "title": "cdlab",
            "icon_path": str(Path(__file__).parents[1] / "static" / "icon.svg"),
        },
    }

"""Serve Streamlit's scripts straight from the event loop.

A browser asks for a hundred of them on its first visit. Streamlit hands each to another thread
and back several times, and on a busy server every handover waits for the GIL.
"""

from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from cdlab.dashboard.server.base_path import base_path
from cdlab.dashboard.server.internals import script_bundles

# A year, the customary maximum. It is only for addresses that change with their content.
IMMUTABLE = {"Cache-Control": "max-age=31536000, immutable"}


class Bundles:
    """Answers requests for Streamlit's scripts, and passes on all others."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self.files = {base_path() + path: file for path, file in script_bundles().items()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        file = self.files.get(scope["path"]) if scope.get("method") == "GET" else None
        app = Response(file.read_bytes(), 200, IMMUTABLE, "text/javascript") if file else self.app
        await app(scope, receive, send)

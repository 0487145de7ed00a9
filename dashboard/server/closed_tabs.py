"""Free the memory of closed tabs. Streamlit does so only when some other tab comes or goes."""

import asyncio
import time

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from cdlab.dashboard.server import memory

KEPT_SECONDS = 30  # so that a tab loses nothing when the network drops for a moment
_SWEEP_SECONDS = 3

_last_connected: dict[str, float] = {}


def note_this_tab() -> None:
    if context := get_script_run_ctx():
        _last_connected[context.session_id] = time.monotonic()


async def sweep_closed_tabs() -> None:
    """Runs for good on the server's event loop, which alone may close a session."""
    while True:
        await asyncio.sleep(_SWEEP_SECONDS)
        if close_expired():
            await asyncio.to_thread(memory.release)


def close_expired() -> bool:
    now, server, any_closed = time.monotonic(), runtime.get_instance(), False
    for tab, connected in _last_connected.copy().items():
        if server.is_active_session(tab):
            _last_connected[tab] = now
        elif now - connected > KEPT_SECONDS:
            server.close_session(tab)
            del _last_connected[tab]
            any_closed = True
    return any_closed

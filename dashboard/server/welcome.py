"""Say where the app is. Streamlit's own message would look this machine up on the internet."""

import streamlit as st

from cdlab.dashboard.launcher import EVERY_ADDRESS, url_of
from cdlab.dashboard.server import internals
from cdlab.dashboard.server.base_path import base_path


def welcome() -> None:
    """Print the address to open, and the one for others if the server listens to a network."""
    host, port = st.get_option("server.address"), st.get_option("server.port")
    lines = [f"cdlab is at {url_of(host, port, base_path())}"]
    if host in EVERY_ADDRESS:
        address = internals.network_address() or "<this machine's address>"
        url = url_of(address, port, base_path())
        lines.append(f"Others on its network reach it, with no login, at {url}")
    print(*lines, "Press Ctrl-C to stop it.", sep="\n", flush=True)

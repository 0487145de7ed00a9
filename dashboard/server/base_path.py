"""The prefix below which the app is served, when a proxy passes it on.

Only the server's side needs it. The browser addresses everything relative to the page, which also
works behind a proxy that strips a prefix of which the server knows nothing.
"""

import streamlit as st


def base_path() -> str:
    """Such as "/tools/cdlab", or "" at the root. `--base-path` sets this option of Streamlit's."""
    prefix = (st.get_option("server.baseUrlPath") or "").strip("/")
    return f"/{prefix}" if prefix else ""

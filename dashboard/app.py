"""The web application. `cdlab` and `streamlit run dashboard/app.py` both start here."""

from pathlib import Path

import streamlit as st

from cdlab.dashboard.server import ROUTES, lifespan, show_unexpected_error

# The script lies inside pages/, because Streamlit gives a pages/ beside it a meaning of its own.
app = st.App(
    Path(__file__).with_name("pages") / "shell.py",
    routes=ROUTES,
    lifespan=lifespan,
    on_script_error=show_unexpected_error,
)

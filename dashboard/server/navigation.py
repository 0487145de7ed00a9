"""The pages: every folder with a page.py, whose __init__.py gives its PLACE and ICON."""

from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import streamlit as st

_FOLDERS = {
    path.parent.name: import_module(f"cdlab.dashboard.{path.parent.name}")
    for path in Path(__file__).parents[1].glob("*/page.py")
}
PAGE_NAMES = sorted(_FOLDERS, key=lambda name: _FOLDERS[name].PLACE)


def pages() -> dict[str, Any]:
    return {
        name: st.Page(
            partial(_show, name),
            title=name.capitalize(),
            icon=f":material/{_FOLDERS[name].ICON}:",
            url_path=name,
            default=name == "race",
        )
        for name in PAGE_NAMES
    }


def _show(name: str) -> None:
    """Imports are late, so that the solvers load in the background and pages can link to others."""
    from cdlab.dashboard.jobs.pool import POOL
    from cdlab.dashboard.ui.live import drop_jobs

    drop_jobs(keep=lambda slot: slot.startswith(name))
    page = import_module(f"cdlab.dashboard.{name}.page")
    with POOL.drawing_a_page():
        page.show()

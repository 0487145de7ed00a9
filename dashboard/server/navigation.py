"""Find the pages, so that adding one needs no entry in a list.

A page is a folder of `dashboard/` with a `page.py` that has `show()`. The folder's `__init__.py`
gives its `PLACE` in the top bar and its Material `ICON`, and the folder's name is its address.
"""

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
    """Streamlit's page objects by name, in the order of the top bar."""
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
    """End the other pages' jobs, and draw this page.

    The imports are late so that the solvers can load in the background, and so that a page can
    import this module to link to another.
    """
    from cdlab.dashboard.jobs.pool import POOL
    from cdlab.dashboard.learn import signposts
    from cdlab.dashboard.ui.live import drop_jobs, is_stopping

    drop_jobs(keep=lambda slot: slot.startswith(name))
    page = import_module(f"cdlab.dashboard.{name}.page")
    with POOL.drawing_a_page(urgent=is_stopping()):
        page.show()
        signposts.show_terms(name)

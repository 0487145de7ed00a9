"""The pages' button for a report. It is the only module here that imports Streamlit."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from cdlab import dashboard
from cdlab.dashboard.jobs.budget import compute
from cdlab.dashboard.jobs.job import Task
from cdlab.dashboard.jobs.recipe import Recipe
from cdlab.dashboard.ui.live import is_current
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.take_away import Download

_UPLOADED = (
    "The data were uploaded. The link holds the settings, but neither the files nor the choices "
    "made in reading them. The Python has those choices, and needs the files in its folder."
)


def report_download(
    page: Settings,
    task: Task,
    result: object,
    recipe: Recipe[Any] | None,
    more: Callable[[], dict[str, Any]] = dict,
    /,
    **options: Any,
) -> Download:
    """The report of a task's `result`, which is made only on a click.

    `options` go to `report`, and so do those of `more`, which is called then and may take long.
    """
    link, notes = _link(page, task), [_UPLOADED] if recipe and recipe.identity is not None else []

    def write() -> str:
        given = {"problem": recipe.again() if recipe else None, **options, **more()}
        return dashboard.report(result, title=task.title, link=link, notes=notes, **given)

    return Download(
        "Report (HTML)",
        f"{page.page}-report.html",
        lambda: compute(write, megabytes=task.megabytes),
        "The settings, charts and verdict as one page to hand in. It works offline, and prints.",
    )


def _link(page: Settings, task: Task) -> str | None:
    """The link to this task. After bad input the controls have moved on, and its result stays."""
    slot = f"{page.page}/link"
    if is_current(page.page) and st.context.url:
        url = st.context.url.removesuffix("/")
        url += "" if url.endswith(f"/{page.page}") else "/"  # the first page is the app's folder
        st.session_state[slot] = hash(task.key), f"{url}?{page.query()}"
    whose, link = st.session_state.get(slot, (None, None))
    return link if whose == hash(task.key) else None

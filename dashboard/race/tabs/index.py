"""What the Race page offers once the run has ended. Only the open tab computes."""

from typing import Any

from cdlab.dashboard.race.downloads import downloads
from cdlab.dashboard.race.regression import report_options
from cdlab.dashboard.race.spec import OWN
from cdlab.dashboard.race.tabs.lasso_path import show_path
from cdlab.dashboard.race.tabs.optimality import show_optimality
from cdlab.dashboard.race.tabs.solution import show_solution
from cdlab.dashboard.race.tabs.why import show_why
from cdlab.dashboard.race.task import RaceTask
from cdlab.dashboard.reports.download import report_download
from cdlab.dashboard.ui.controls import ask_tab
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.take_away import take_away

_SHOW = {"solution": show_solution, "why": show_why, "kkt": show_optimality, "path": show_path}


def show_results(settings: Settings, task: RaceTask, x: str, y: str) -> None:
    tabs = {"solution": "Solution", "why": "Why?", "kkt": "Is it optimal?"}
    if task.live.race.kind == "lasso":
        tabs["path"] = "The lasso's path"
    tab, panel = ask_tab(settings, tabs)
    with panel:
        _SHOW[tab](settings, task)
    spec, code = task.key, task.key.snippet(x, y)
    rule = {"My rule": spec.rule} if OWN in spec.methods else {}

    def more() -> dict[str, Any]:
        options = report_options(spec.lasso) if spec.lasso else {}
        return options | {"settings": options.get("settings", {}) | rule}

    report = report_download(settings, task, task.live.race, spec.recipe, more, code=code, x=x, y=y)
    take_away([report, *downloads(task)], code)

"""The tab "The lasso's path": the coefficients as the ℓ1 weight falls past the race's."""

import numpy as np
import streamlit as st

from cdlab.dashboard.charts.lasso import path_chart
from cdlab.dashboard.jobs.budget import checkpoint
from cdlab.dashboard.race.task import RaceTask
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.views import chart
from cdlab.datasets import Problem
from cdlab.solvers import PathResult, Status, lasso_path

_PATH_POINTS, _PATH_SECONDS = 40, 5  # enough for smooth lines, and the longest that a tab may take
_PATH_TOL = 1e-6  # far finer than a line is wide
# The path runs from λmax down to this share of it, or to half the race's weight if that is lower.
# If the race has no weight, the path goes ten times further.
_LAST_SHARE = 0.01


def path_around(problem: Problem) -> tuple[PathResult, float] | None:
    """The path, and the problem's own weight."""
    if np.ptp(problem.l1) or problem.options.keys() & {"lb", "ub"}:
        return None
    chosen, top = float(np.max(problem.l1)), float(np.abs(problem.b @ problem.A).max()) or 1.0
    low = min(top * _LAST_SHARE, chosen / 2) if chosen else top * _LAST_SHARE / 10
    path = lasso_path(
        problem.A,
        problem.b,
        np.geomspace(max(top, chosen), low, _PATH_POINTS),
        l2=float(problem.arrays.get("l2", 0.0)),
        tol=_PATH_TOL,
        time_limit=_PATH_SECONDS,
        callback=lambda _: checkpoint(),
    )
    return path, chosen


def show_path(_: Settings, task: RaceTask) -> None:
    found = task.key.computed(path_around, "path")
    if found is None:
        st.caption("A path needs one λ for all variables, and no bounds.")
    elif not (solved := np.count_nonzero(found[0].statuses == Status.CONVERGED)):
        st.caption(f"No point of the path was found within {_PATH_SECONDS} s.")
    else:
        chart("race-path", path_chart(*found), revision=task.key)
        cut = f" It was cut short after {_PATH_SECONDS} s." * (solved < _PATH_POINTS)
        st.caption(f"Each line is one coefficient as λ falls. The race's λ is marked.{cut}")

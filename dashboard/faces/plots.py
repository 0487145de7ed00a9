"""Lets `plot` draw a race of factorizations as the Faces page does."""

from typing import Any

from cdlab.dashboard.charts.base import Figure
from cdlab.dashboard.faces.drawing.figures import X_AXES, Y_AXES, error_chart
from cdlab.dashboard.faces.fitting.models import MODELS
from cdlab.dashboard.plotting import figure_of
from cdlab.solvers import Race

_any_race = figure_of.dispatch(Race)


@figure_of.register
def _race(race: Race, **view: Any) -> Figure:
    x, y = view.get("x", "iterations"), view.get("y", "error")
    as_on_the_page = x in X_AXES and y in Y_AXES and view.keys() <= {"x", "y"}
    if race.kind in MODELS and as_on_the_page and (len(race.heats) == 1 or y == "excess"):
        return error_chart(race, x, y)
    return _any_race(race, **view)

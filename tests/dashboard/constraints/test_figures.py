import numpy as np

from cdlab.dashboard.constraints.figures import _with_lone_points, progress_chart
from cdlab.datasets import make_constrained
from cdlab.solvers import race


def test_only_a_value_between_two_gaps_gets_a_marker():
    trace = {"mode": "lines", "marker": {"color": "red"}, "y": [3, None, 2, 1, None, 4, None]}
    marked = _with_lone_points(trace)
    assert list(np.flatnonzero(marked["marker"]["size"])) == [0, 5]
    assert (marked["mode"], marked["marker"]["color"]) == ("lines+markers", "red")
    assert _with_lone_points(trace | {"y": [None, 2, 1]})["mode"] == "lines"


def test_a_penalty_that_two_methods_share_shows_for_both():
    result = race(make_constrained("gaussian", 12), ["greedy", "cyclic"], beta=1.0, beta_growth=1.0)
    lower, upper = (t for t in progress_chart(result, "iterations")["data"] if t["yaxis"] == "y4")
    assert set(lower["y"]) == set(upper["y"]) == {1.0}
    assert lower["line"]["width"] > upper["line"]["width"]

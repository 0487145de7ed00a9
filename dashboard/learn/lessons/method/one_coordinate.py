"""Exact coordinate steps on an NQP in two variables, as staircases over the contours of F."""

from functools import cache
from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import numbers
from cdlab.dashboard.learn import reading
from cdlab.dashboard.learn.lesson import (
    Control,
    Lesson,
    Prediction,
    race_link,
    traced,
)
from cdlab.solvers import solve_nqp, trace_nqp

UPDATES = 30  # the most that are animated
TOLERANCE = 1e-3  # steps beyond it are too short to see
SEED = 1  # of the random order


def compute(
    correlation: float, scaling: float, centre1: float, centre2: float, start1: float, start2: float
) -> dict[str, Any]:
    """Three orders from one start. The centre is the minimum without the bounds."""
    P = np.array([[10**-scaling, correlation], [correlation, 10**scaling]])
    d = -P @ [centre1, centre2]
    paths = [
        traced(
            method,
            trace_nqp(
                P, d, method=method, x0=[start1, start2], updates=UPDATES, tol=TOLERANCE, seed=SEED
            ),
            "x",
            "gradient",
            "objective",
        )
        for method in ("cyclic", "greedy", "random")
    ]
    return {
        "P": numbers(P),
        "optimum": numbers(solve_nqp(P, d).x),
        "paths": paths,
        "options": _options(),
    }


@cache
def _options() -> dict[str, Any]:
    """Each run's limits and order, with which the script's `recompute` repeats it."""

    def order(method: str) -> list[int]:
        blind = trace_nqp(np.eye(2), np.zeros(2), method=method, updates=UPDATES, seed=SEED)
        return list(blind.coordinate.tolist())

    limits = {"updates": UPDATES, "tol": TOLERANCE}
    return {"greedy": limits} | {m: {**limits, "order": order(m)} for m in ("cyclic", "random")}


LESSON = Lesson(
    slug="one-coordinate",
    title="One coordinate at a time",
    question="How far can you get by changing only one number at a time?",
    text=r"""
We minimise $F(x) = \tfrac12 x^\top P x + d^\top x$ over $x \ge 0$. Freeze every variable but $x_i$,
and a move of length $t$ traces a parabola, in which $g = Px + d$ is the gradient:

$$F(x) + g_i\,t + \tfrac12 P_{ii}\,t^2 \tag{4}$$

Go to its bottom, or stop at zero if the bottom lies beyond it:

$$\hat x_i = \max\left(0,\; x_i - g_i / P_{ii}\right) \tag{5}$$

That is the whole method, and its variants differ only in which $i$ comes next. When the free
optimum is infeasible, the answer lies on the boundary. At the opening settings, the last step of
$x_2$ is clipped and the answer has $x_2 = 0$.

With two variables, greedy has a real choice only once. The variable that it has just moved has
nothing more to offer, so from then on it alternates exactly as cyclic does. To see greedy think,
we need more variables.
""",
    shows="Staircase paths of three rules over the elliptic contours of F, and the parabola of "
    "one step.",
    names="Exact coordinate minimisation. In cyclic order and without the bound, it is the "
    "Gauss-Seidel method for Px = −d. With the bound, projected Gauss-Seidel.",
    reading=(reading.WRIGHT, reading.PRIMER),
    prediction=Prediction(
        question="With no correlation but unevenly scaled axes, how many steps does cyclic need?",
        choices=("Two", "About ten", "Dozens"),
        answer="Two",
        because="Without correlation, neither variable's best value depends on the other, and an "
        "exact step does not mind the scale.",
        shown_by={"correlation": 0.0, "scaling": 0.6},
    ),
    try_this="Drag the start. Then raise the correlation to 0.95, and watch the stairs shrink.",
    compute=compute,
    controls=(
        Control("correlation", -0.95, 0.95, 0.8, 0.01, "Correlation", "How tilted the valley is"),
        Control(
            "scaling", -0.6, 0.6, 0.0, 0.02, "Scaling", "Stretches one axis against the other", True
        ),
        Control(
            "centre1", -1.0, 4.0, 3.6, 0.05, "Free optimum, x₁", "Where F is least without x ≥ 0"
        ),
        Control(
            "centre2", -1.0, 4.0, -0.6, 0.05, "Free optimum, x₂", "Where F is least without x ≥ 0"
        ),
        Control("start1", 0.0, 4.5, 0.4),
        Control("start2", 0.0, 4.5, 3.8),
    ),
    free_input=("correlation", "scaling", "centre1", "centre2", "start1", "start2"),
    link=race_link(
        "With 100 variables the three orders reach the same optimum, at different rates.",
        n=100,
        methods="greedy,cyclic,random",
    ),
)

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
    set_up=r"""
We seek the lowest point, or **[optimum](glossary:optimum)**, of a bowl $F(x_1, x_2)$ with
$x_1, x_2 \ge 0$. Each step, or **[update](glossary:update)**, moves one variable to its best value,
taking them in turn (**[cyclic](glossary:cyclic)**), by chance (**[random](glossary:random)**) or by
which lowers $F$ most (**[greedy](glossary:greedy)**). **[Correlation](glossary:correlation)** tilts
the contours, **[scaling](glossary:scaling)** stretches them, and the
**[free optimum](glossary:free-optimum)** is the lowest if $x$ may be negative.
""",
    prediction=Prediction(
        question="With no correlation but a scaling of 4, how many steps does cyclic need?",
        choices=("Two", "About ten", "Dozens"),
        answer="Two",
        because="Without correlation, neither variable's best value depends on the other. So one "
        "step each is enough, however stretched the bowl is.",
        shown_by={"correlation": 0.0, "scaling": 0.6},
    ),
    try_this="From the opening settings, with a scaling of 1, count cyclic's steps at "
    "correlations of 0.5, 0.8 and 0.95. Why does it need more and more?",
    worked_answer=r"""
It takes 5 steps at 0.5, and 11 at 0.8. At 0.95 the figure ends after 30, still short of the
optimum.

Correlation turns the bowl into a narrow diagonal valley. A step runs along an axis, so it soon
meets the valley's side, and the stairs get small. Each step also shifts the other variable's best
value, which is why that one must move again.
""",
    text=r"""
The bowl is the **[objective](glossary:objective)**, a function of $n$ variables with a given matrix
$P$ and vector $d$:

$$F(x) = \tfrac12 x^\top P x + d^\top x \tag{1.1}$$

$P$ is symmetric and **[positive semidefinite](glossary:positive-semidefinite)**, which means that
$v^\top P v \ge 0$ for every $v$. So $F$ is **[convex](glossary:convex)**: it curves downwards in no
direction. Minimising it under the **[bounds](glossary:bound)** $x \ge 0$, that is $x_i \ge 0$ for
every $i$, is a non-negative quadratic program, or **[NQP](glossary:nqp)**. In the figure, $P_{12}$
is the correlation and $P_{22} = 1 / P_{11}$ is the scaling.

The gradient is $g = Px + d$, and its entry $g_i$ is the slope along $x_i$. If $x_i$ alone moves by
$t$, then $F$ changes by a parabola in $t$:

$$g_i\,t + \tfrac12 P_{ii}\,t^2 \tag{1.2}$$

Its bottom is at $t = -g_i / P_{ii}$. The update goes there, unless $x_i$ would turn negative. Then
it stops at zero, and we say that it is *clipped*. So the best value of $x_i$, written with a hat,
is

$$\hat x_i = \max\left(0,\; x_i - g_i / P_{ii}\right) \tag{1.3}$$

Repeating this is **[coordinate descent](glossary:coordinate-descent)**, since each variable is one
coordinate of $x$. Cyclic, random and greedy are *rules* for which $i$ comes next. With only two
variables, greedy soon alternates just as cyclic does.

To compare rules, we count their work in **[epochs](glossary:epoch)** of $n$ updates each. The least
value that $F$ can take with $x \ge 0$ is the **[optimal value](glossary:optimal-value)** $F^*$. We
measure progress by the **[error](glossary:error)** $F(x) - F^*$.
""",
    remember="An update goes to the bottom of a parabola, or stops at zero. Correlation is what "
    "makes many updates necessary.",
    shows="Staircase paths of three rules over the oval contours of F, and the parabola of one "
    "step.",
    names="This update is exact coordinate minimisation. In cyclic order and without bounds, it "
    "is the Gauss-Seidel method for the equations Px = −d. With bounds, it is projected "
    "Gauss-Seidel.",
    reading=(reading.WRIGHT, reading.PRIMER),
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
    free_controls=("correlation", "scaling", "centre1", "centre2", "start1", "start2"),
    link=race_link(
        "The Race is a page of the app that runs methods side by side, here the three rules on "
        "100 variables. They reach the same optimum, at different speeds.",
        n=100,
        methods="greedy,cyclic,random",
    ),
)

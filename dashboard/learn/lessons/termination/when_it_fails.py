"""Coordinate descent on a separable kink, on a kink that is not, and on Powell's function."""

from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import numbers
from cdlab.dashboard.learn import reading
from cdlab.dashboard.learn.lesson import (
    Control,
    Lesson,
    Prediction,
    race_link,
    styled,
)
from cdlab.solvers import trace_kink, trace_nqp, trace_powell

CENTRE, UPDATES = np.array([1.5, 0.5]), 24
# Powell's start is (−1 − ε, 1 + ε/2, −1 − ε/4). With ε = ½ no step is rounded, which matters
# because the cycle is unstable.
POWELL_START = np.array([-1.5, 1.25, -1.125])
START_OFFSET = 1.5  # x₁ − x₂ at the start, which is therefore off the diagonal kink


def compute(weight: float, start: float, nudge: float) -> dict[str, Any]:
    """`apart` is the run with λ(|x₁| + |x₂|), and `tied` the one with λ|x₁ − x₂|."""
    x0 = [start + START_OFFSET, start]
    tied = trace_kink(CENTRE, weight, x0, UPDATES)
    apart = trace_nqp(np.eye(2), -CENTRE, lb=-np.inf, l1=weight, x0=x0, method=[0, 1])
    powell = trace_powell(POWELL_START + np.array([0, 0, nudge]), UPDATES)
    assert tied.optimum is not None
    return {
        "centre": numbers(CENTRE),
        "apart": styled("cyclic", x=numbers(apart.x)),
        "tied": {"x": numbers(tied.x), "optimum": numbers(tied.optimum)},
        "powell": {"x": numbers(powell.x), "objective": numbers(powell.objective)},
    }


LESSON = Lesson(
    slug="when-it-fails",
    title="When it fails",
    question="If no single variable can do better, are we at the minimum?",
    set_up=r"""
A **[kink](glossary:kink)** is a sharp edge, as $|t|$ has at zero. Cyclic runs without bounds on two
bowls with kinks of weight $\lambda$: first **[separable](glossary:separable)** kinks, with one
variable in each term, and then a diagonal one. Its third run is on
**[Powell's function](glossary:powell)** of three variables, which has no kink but is not
[convex](glossary:convex).
""",
    prediction=Prediction(
        question="λ falls from 1 to 0.3. Where does cyclic end on the second bowl?",
        choices=("At the optimum", "Stuck nearer", "Stuck as before"),
        answer="At the optimum",
        because="The bowl's slope across the kink now exceeds λ, so an update can leave the "
        "kink. The optimum lies off it, where there is a gradient to follow.",
        shown_by={"weight": 0.3},
    ),
    try_this="At λ = 1, slide the start of x₂ from end to end (x₁ starts 1.5 higher). Where does "
    "cyclic stop on the diagonal kink? Then give Powell's start the smallest nudge, and press "
    "Play. Does the cycle survive?",
    worked_answer=r"""
From every start up to 0.5 it stops at (0.5, 0.5), and from a higher start $s$ at $(s, s)$. Only the
start 1 happens to give the optimum (1, 1). At the other stops, both variables together could go
downhill along the kink, but either alone would climb its side.

Without a nudge, Powell's function settles at 1 while the point circles. With a nudge of just 0.001,
the point leaves the cycle at step 8, and by step 24 the function is down to −63.
""",
    text=r"""
Suppose that no single variable can do better. For a convex function without kinks or bounds, we are
then at the minimum: every slope is zero, and so is the gradient.

Both bowls are $\tfrac12\|x - c\|^2$ with the centre $c = (1.5, 0.5)$. The first adds
$\lambda(|x_1| + |x_2|)$, and cyclic still stops only at the minimum. Separable kinks run along the
axes, so an update can follow them. The bounds $x \ge 0$ are safe for the same reason.

The second adds $\lambda\,|x_1 - x_2|$, whose kink is the line $x_1 = x_2$. No update can follow
that. The function is convex, yet for $\lambda > \tfrac12$ cyclic can stop on the kink, short of the
optimum.

Without convexity, even a function with no kink can defeat it. Powell's is

$$-x_1x_2 - x_2x_3 - x_1x_3 + \sum_i \max(|x_i| - 1,\, 0)^2 \tag{10.1}$$

From the figure's start, cyclic circles six of the eight points $(\pm 1, \pm 1, \pm 1)$ for ever,
and at none is the gradient zero. The cycle is fragile, and after a nudge the point runs downhill
without end.
""",
    remember="Coordinate descent is safe on a convex function whose kinks are separable. On "
    "others it can stop short, or circle.",
    shows="Paths over the contours of a separable kink and of a diagonal one, and Powell's cycle "
    "round six corners of a cube.",
    names="A point that no single variable can improve is a coordinatewise minimum. A function "
    "without kinks is smooth, and a smooth one plus separable terms is composite.",
    reading=(reading.TSENG, reading.POWELL),
    compute=compute,
    controls=(
        Control("weight", 0.0, 2.0, 1.0, 0.1, "Kink λ", "The weight of both kinks"),
        Control("start", -1.5, 1.5, -1.0, 0.1, "Start of x₂", "x₁ starts 1.5 higher"),
        Control("nudge", 0.0, 0.01, 0.0, 0.001, "Nudge to Powell's x₃", "Added at the start"),
    ),
    link=race_link(
        "This larger problem has a separable kink in each variable, so every rule reaches the "
        "optimum.",
        problem="lasso",
        methods="greedy,cyclic,random",
    ),
)

"""The KKT conditions variable by variable, and the paper's stopping measure δ."""

from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import numbers
from cdlab.dashboard.learn import reading
from cdlab.dashboard.learn.lesson import Control, Lesson, Prediction, race_link, traced
from cdlab.datasets import make_nqp
from cdlab.solvers import trace_nqp

VARIABLES = 8
# With these, every one of the lesson's problems reaches the slider's smallest ε.
MOST_UPDATES, TIGHTEST = 300, 1e-7


def compute(tolerance: float, seed: int) -> dict[str, Any]:
    """Greedy's run, up to the first point with δ ≤ `10**tolerance`.

    That test is absolute and the `tol` of `trace_nqp` is relative, so a first run finds the point.
    """
    given = make_nqp("gaussian", VARIABLES, seed=seed, start="random")
    trace = trace_nqp(*given.data, x0=given.x0, updates=MOST_UPDATES, tol=TIGHTEST)
    last = min(np.flatnonzero(trace.delta <= 10**tolerance), default=len(trace.step))
    trace = trace_nqp(*given.data, x0=given.x0, updates=int(last))
    run = traced("greedy", trace, "x", "gradient", "violations", "delta")
    gradient_norms = np.linalg.norm(trace.gradient, axis=1)
    return {"run": run, "slope": numbers(gradient_norms)}


LESSON = Lesson(
    slug="stopping",
    title="Knowing when to stop",
    question="How can you tell that you have arrived, without knowing the answer?",
    set_up=r"""
At the optimum of an [NQP](glossary:nqp), each variable has either slope $g_i = 0$, or value
$x_i = 0$ and slope $g_i \ge 0$. These **[KKT conditions](glossary:kkt)** form the green L shape,
and [δ](glossary:delta) combines the variables' vertical gaps from it into one length. Greedy stops
as soon as δ is at most a small number $\varepsilon$, the **[tolerance](glossary:tolerance)**.
""",
    prediction=Prediction(
        question="From ε = 0.01 to ε = 0.000001, the number of updates grows:",
        choices=("Under fivefold", "A hundredfold", "Ten thousandfold"),
        answer="Under fivefold",
        because="It goes from 20 to 29. Convergence is linear: δ shrinks by a roughly fixed "
        "factor in each epoch.",
        shown_by={"tolerance": -6.0},
    ),
    try_this="With ε = 0.01, step through problem 0 and find an update that raises δ. Then make "
    "ε ten times smaller, twice. How many more updates does it take each time?",
    worked_answer=r"""
Update 4 raises δ from 2.02 to 2.19, and update 11 raises it again. An update closes its own
variable's gap, but it shifts the other slopes, and may widen their gaps by more.

Greedy needs 20 updates for $\varepsilon = 0.01$, then 23 for 0.001 and 24 for 0.0001. So these two
digits of δ cost 3 updates and 1: a few each, not ten times as many.
""",
    text=r"""
We cannot stop when the error $F - F^*$ is small, because we do not know $F^*$. Nor can we wait for
the gradient's length $\|g\|$ to vanish. Here it never does, since the variables at zero keep a
positive slope.

Ask instead whether any variable could go downhill. One with $x_i > 0$ may move either way, so it
needs $g_i = 0$. One with $x_i = 0$ may only rise, so $g_i \ge 0$ is enough. These are the two arms
of the L, and since $F$ is [convex](glossary:convex), $x$ is an optimum once every variable lies on
one of them.

A variable just above zero is not on the upright arm, so its whole slope counts as its gap. Square
each variable's gap from the L, and add:

$$\delta^2 = \sum_{x_i > 0} g_i^2 + \sum_{x_i = 0} \min(0, g_i)^2 \tag{9.1}$$

This is the δ of lesson 3. It needs only $x$ and $g$, which greedy keeps anyway, so it is the test
in line 6 of the algorithm in lesson 2.
""",
    remember="Stop when δ is small. It vanishes at the optimum, where the gradient need not.",
    shows="Each variable as a point of value and slope beside the L of optimality, bars of their "
    "gaps, and δ against updates.",
    names="KKT stands for Karush, Kuhn and Tucker. That xᵢ or gᵢ must be zero is called "
    "complementary slackness.",
    reading=(reading.WU_XU, reading.WRIGHT),
    compute=compute,
    controls=(
        Control("tolerance", -6.0, 0.0, -2.0, 0.5, "Tolerance ε", "The δ at which to stop", True),
        Control("seed", 0, 20, 0, 1, "Problem", "Another random problem"),
    ),
    link=race_link(
        "δ falls by twelve digits, and the last four cost about as much as the four before.",
        methods="greedy,cyclic,random",
        y="delta",
        tol="1e-12",
        max_epochs=1000,
    ),
)

"""The Gauss-Southwell rules GS-s, GS-r and GS-q on one problem, as its units change."""

from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import numbers
from cdlab.dashboard.learn import reading
from cdlab.dashboard.learn.lesson import Control, Lesson, Prediction, race_link, styled
from cdlab.datasets import make_nqp
from cdlab.solvers import solve_nqp, trace_nqp

VARIABLES, UPDATES = 30, 150
FLOOR = 1e-15  # a relative error below it is rounding


def compute(spread: float, seed: int) -> dict[str, Any]:
    """The largest unit is `10**spread` times the smallest."""
    P, d = make_nqp("scaled", VARIABLES, seed=seed, spread=1).data
    # Scale to a unit diagonal first, and drop the bounds, so that only the units differ.
    units = np.geomspace(1, 10**spread, VARIABLES) / np.sqrt(P.diagonal())
    P, d = P * np.outer(units, units), d * units
    optimum = solve_nqp(P, d, lb=-np.inf).objective
    rules = []
    for method in ("greedy", "largest_gradient", "largest_step"):
        trace = trace_nqp(P, d, lb=-np.inf, method=method, updates=UPDATES)
        errors = np.maximum(1 - trace.objective / optimum, FLOOR)  # F starts at 0
        rules.append(styled(method, error=numbers(errors), coordinate=trace.coordinate.tolist()))
    return {"rules": rules, "variables": VARIABLES, "updates": UPDATES}


LESSON = Lesson(
    slug="other-greeds",
    title="Other ways to be greedy",
    question="Steepest slope, longest step or largest decrease: does it matter?",
    set_up=r"""
With no bounds here, an update moves $x_i$ by $-g_i / P_{ii}$, where $P_{ii}$ is the
**[curvature](glossary:curvature)** along that variable. Greedy takes the largest decrease in $F$,
and two rivals take the **[largest gradient](glossary:largest-gradient)** entry or the
**[largest step](glossary:largest-step)**. The variables have different units, like metres and
millimetres, and the **[spread](glossary:spread)** is the largest unit over the smallest.
""",
    prediction=Prediction(
        question="At a spread of 1, every Pᵢᵢ is the same. Which rule wins?",
        choices=("Largest gradient", "Largest step", "Greedy", "All tie"),
        answer="All tie",
        because="With equal curvatures, the steepest slope also gives the longest step and the "
        "largest decrease. So the rules make the very same picks.",
        shown_by={"spread": 0.0},
    ),
    try_this="On problem 0 with a spread of 1000, which variables does each rule favour? Slide "
    "the spread down and up: whose curve never moves?",
    worked_answer=r"""
Largest gradient gives 109 of its 150 picks to the group with the largest units, and none to the
smallest. Largest step does the opposite, with 108 picks for the smallest units and none for the
largest.

The neglected variables keep their errors, so these rules end at 0.18 and 0.23 of the starting
error. Greedy picks from every group. Its curve never moves, and ends at 0.0056.
""",
    text=r"""
The three rules use these [scores](glossary:score):

$$\underbrace{|g_i|}_{\text{gradient}} \qquad \underbrace{|g_i| / P_{ii}}_{\text{step}} \qquad
\underbrace{g_i^2 / (2P_{ii})}_{\text{decrease}} \tag{6.1}$$

If all $P_{ii}$ are equal, they rank the variables alike. Now measure $x_i$ in a unit $s$ times
larger. By the chain rule, $g_i$ is multiplied by $s$, and $P_{ii}$ by $s^2$. The problem is the
same, yet the first score is $s$ times larger and the second $s$ times smaller.

Only in the decrease does $s$ cancel. A small spread may help or hurt the other two rules, but from
a spread of 1000 on they end more than twenty times higher than greedy.
""",
    remember="Of the three scores, only the decrease in $F$ does not depend on the variables' "
    "units.",
    shows="The error against updates for three greedy rules, and bars of how often each picks "
    "variables with small and large units.",
    names="All three are Gauss-Southwell rules. Largest gradient is called GS-s, largest step "
    "GS-r, and largest decrease GS-q.",
    reading=(reading.NUTINI, reading.PRIMER),
    compute=compute,
    controls=(
        Control(
            "spread",
            0.0,
            4.0,
            3.0,
            0.1,
            "Spread of units",
            "The largest unit over the smallest",
            True,
        ),
        Control("seed", 0, 20, 0, 1, "Problem", "Another random problem"),
    ),
    link=race_link(
        "In badly scaled units, the other two rules need over twenty times greedy's epochs.",
        problem="scaled",
        methods="greedy,largest_gradient,largest_step",
        max_epochs=5000,
    ),
)

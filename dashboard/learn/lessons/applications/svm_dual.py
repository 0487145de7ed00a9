"""A linear SVM on points that can be dragged, with its multipliers and its duality gap."""

from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import numbers
from cdlab.dashboard.learn import reading
from cdlab.dashboard.learn.lesson import (
    TRACE_DIGITS,
    Control,
    Lesson,
    Prediction,
    race_link,
    traced,
)
from cdlab.dashboard.limits import bounded
from cdlab.datasets import make_svm
from cdlab.solvers import duality_gaps, trace_nqp

REACH = 3.0  # the largest coordinate of a point
UPDATES = 400  # the most that are animated; a large C on mixed classes can need more
TOLERANCE = 1e-4
POINTS = np.array(
    [
        [(2.4, 2.0), (1.0, 2.3), (2.5, 0.4), (0.3, 1.2), (1.2, 0.1)],
        [(-2.3, -1.9), (-0.8, -2.4), (-2.4, 0.0), (-1.2, -0.3), (0.2, -1.3)],
    ]
).reshape(-1, 2)
CLASSES = np.repeat([1.0, -1.0], 5)


def compute(cost: float, points: str) -> dict[str, Any]:
    """Greedy's run on the dual with C = `10**cost`, and the boundary at each of its points.

    `points` lists the points' coordinates. Those that it leaves out stay where they were.
    """
    given = dict(enumerate(points.split(",")))
    places = [bounded(given.get(k), -REACH, REACH, float(v)) for k, v in enumerate(POINTS.flat)]
    X, C = np.reshape(places, (-1, 2)), 10**cost
    svm = make_svm(X, CLASSES, kernel="linear", C=C)
    trace = trace_nqp(*svm.data, ub=C, updates=UPDATES, tol=TOLERANCE)
    return {
        "points": numbers(X),
        "classes": CLASSES.tolist(),
        "reach": REACH,
        "C": numbers([C], TRACE_DIGITS)[0],  # rounded as x is, so that the script can compare them
        "run": traced("greedy", trace, "x", "objective"),
        "planes": numbers((trace.x * CLASSES) @ np.column_stack([X, np.ones(len(X))])),
        "cut_short": len(trace.step) == UPDATES,
        "gap": numbers(duality_gaps(trace, 0, C)),
        "options": {"updates": UPDATES, "tol": TOLERANCE},  # for the script's `recompute`
    }


LESSON = Lesson(
    slug="svm-dual",
    title="The SVM dual",
    question="Which line best separates two classes, and how can we be sure?",
    set_up=r"""
A **[support vector machine](glossary:svm)** (SVM) draws a line between points of class + and −,
and tries to keep them out of a wide band along it, the **[margin](glossary:margin)** (dashed).
Point $i$ pushes the line with a force $x_i$, its [multiplier](glossary:multiplier), from 0 to a
limit $C$. Greedy minimises a quadratic $F(x)$ of the forces, and the
**[duality gap](glossary:duality-gap)** is an upper limit on its error.
""",
    prediction=Prediction(
        question="Point 1 moves deep into the other class. Where does its multiplier end?",
        choices=("At 0", "Between 0 and C", "At C"),
        answer="At C",
        because="It pushes on the line as hard as it may. The bound C is what keeps one stray "
        "point from deciding everything.",
        shown_by={"points": "-1.8,-1.2"},
    ),
    try_this="From the opening settings, drag point 1 around on its own side of the line, outside "
    "the margin. Does the line move? Then put the points back, and lower C until most "
    "multipliers reach it. What happens to the margin?",
    worked_answer=r"""
The line stays put. Out there, point 1 has $x_1 = 0$ and does not push at all. Only points 4, 5,
9 and 10 hold the line.

At the opening $C = 0.32$, only 2 of the 10 multipliers are at $C$. At $C = 0.056$ there are 5, and
at 0.032 there are 8. A low $C$ makes it cheap to enter the margin, so the margin widens and takes
in more points.
""",
    text=r"""
Point $i$ has a class $s_i = \pm 1$ and a position $a_i$, to which we append a 1 so that the line
need not pass through the origin. For a vector $w$, the line is where $w^\top a = 0$, and the margin
ends where $w^\top a = \pm 1$. A short $w$ makes it wide. The SVM chooses $w$ to minimise

$$\tfrac12\|w\|^2 + C \sum_i \max(0,\, 1 - s_i\,w^\top a_i) \tag{13.1}$$

The sum charges for each point that is inside the margin or on the wrong side. Its
[kinks](glossary:kink) are not separable, so lesson 10 warns us off. But there is an equivalent
problem, the **[dual](glossary:dual)**, with one variable for each point:

$$\min_{0 \le x_i \le C} F(x) = \tfrac12\|w\|^2 - \sum_i x_i,
\quad w = \sum_i x_i\,s_i\,a_i \tag{13.2}$$

This $F$ is quadratic in $x$, so the update is (1.3), clipped at $C$ as well as at zero. At the
optimum, a point on its own side and outside the margin has $x_i = 0$, and one inside it or on the
wrong side has $x_i = C$. Only points on the margin's edge lie between.

One can show that (13.1) is never below $-F(x)$, for any $w$ and allowed $x$, and that the two meet
at the optimum. Their difference is the duality gap. When it is small, both must be nearly optimal.
""",
    remember="The dual turns awkward kinks into simple bounds, and its gap proves how close we "
    "are.",
    shows="Ten points of two classes with the line and its margin, bars of their multipliers, "
    "and the duality gap against updates.",
    names="Problem (13.1) is the primal, and its charge is the hinge loss. Points with a "
    "positive multiplier are the support vectors. That the gap is never negative is weak "
    "duality.",
    reading=(reading.HSIEH, reading.WRIGHT),
    compute=compute,
    controls=(
        Control("cost", -2.0, 1.0, -0.5, 0.25, "Bound C", "The most that one point may push", True),
    ),
    free_text=("points",),
    link=race_link(
        "Most multipliers end at 0 or at C, and greedy needs the fewest epochs.",
        problem="svm",
        methods="greedy,cyclic,permuted",
        max_epochs=5000,
    ),
)

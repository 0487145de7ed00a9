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
    question="Which points hold the boundary, and how do we know that it is the best?",
    text=r"""
A support vector machine looks for a wide margin between two classes $y_i = \pm 1$. With a 1
appended to each point $a_i$ for the offset, it minimises
$\tfrac12\|w\|^2 + C \sum_i \max(0,\, 1 - y_i\,w^\top a_i)$. Those kinks are not separable. But the
**dual** has one multiplier for each point, and only a box:

$$\min_{0 \le x \le C}\; \tfrac12\|w\|^2 - \sum_i x_i, \qquad w = \sum_i x_i\,y_i\,a_i$$

That is our problem, with a step that is clipped at both ends. At the optimum, a point beyond its
margin has $x_i = 0$, one that breaks the margin has $x_i = C$, and only those exactly on it lie
between.

Every $w$ gives an upper bound on the best primal value, and every $x$ a lower bound, $-F(x)$. Their
difference, the **duality gap**, is a certificate: the error cannot be larger, and we know so
without knowing the answer.
""",
    shows="Ten points of two classes with the boundary and its margins, bars of their "
    "multipliers, and the duality gap against updates.",
    names="Dual coordinate ascent on the hinge loss. Points with a positive multiplier are the "
    "support vectors. The bounds are weak duality.",
    reading=(reading.HSIEH, reading.WRIGHT),
    prediction=Prediction(
        question="Point 1 moves deep into the other class. Where does its multiplier end?",
        choices=("At 0", "Between 0 and C", "At C"),
        answer="At C",
        because="It pulls on the boundary as hard as it may. The bound C is what keeps one "
        "outlier from deciding everything.",
        shown_by={"points": "-1.8,-1.2"},
    ),
    try_this="Drag point 1 about beyond its margin: does the boundary move? Then lower C until "
    "most multipliers reach it.",
    compute=compute,
    controls=(Control("cost", -2.0, 1.0, -0.5, 0.25, "Bound C", "The price of a violation", True),),
    free_text=("points",),
    free_input=("points",),
    link=race_link(
        "Most multipliers end at 0 or at C, and greedy needs the fewest epochs.",
        problem="svm",
        methods="greedy,cyclic,permuted",
        max_epochs=5000,
    ),
)

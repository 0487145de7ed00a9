"""The decreases that greedy compares, line by line of Algorithm 1, and a game against it."""

import string
from typing import Any

from cdlab.dashboard.learn import reading
from cdlab.dashboard.learn.lesson import Control, Lesson, Prediction, race_link, traced
from cdlab.datasets import Problem, make_nqp
from cdlab.solvers import solve_nqp, trace_nqp

VARIABLES, GAME_PICKS = 8, 6  # under ten variables, so that a pick is one digit of the link
UPDATES = 2 * VARIABLES


def problem(seed: int) -> Problem:
    return make_nqp("gaussian", VARIABLES, seed=seed, start="ones")


def compute(seed: int, picks: str) -> dict[str, Any]:
    """Greedy's run, and that of the student, whose `picks` are digits that count from 0."""
    given = problem(seed)
    order = [int(digit) for digit in picks if digit in string.digits[:VARIABLES]][:GAME_PICKS]
    fields = "x", "gradient", "scores", "objective", "delta"
    return {
        "greedy": traced("greedy", trace_nqp(*given.data, x0=given.x0, updates=UPDATES), *fields),
        "own": traced("own", trace_nqp(*given.data, x0=given.x0, method=order), *fields),
        "optimum": solve_nqp(*given.data).objective,
        "turns": GAME_PICKS,
        "problem": {"P": given.P.tolist(), "d": given.d.tolist(), "x0": given.x0.tolist()},
    }


LESSON = Lesson(
    slug="greedy-choice",
    title="How greedy chooses",
    question="Which coordinate should go next?",
    text=r"""
Every variable makes an offer: the amount by which $F$ would fall if it alone moved to its best
value $\hat x_i$. Greedy takes the best offer:

$$i_k = \arg\min_i \; g_i(\hat x_i - x_i) + \tfrac12 P_{ii}(\hat x_i - x_i)^2 \tag{6}$$

A steep slope is not enough. A variable that sits at zero with $g_i > 0$ would like to go negative,
cannot, and offers nothing.

After a move, the mover's own offer is zero. The others can change, because the gradient shifts by
a multiple of one column of $P$.

Greedy is the best plan for one step, but not always for six: on problem 2 there is a sequence of
six picks that ends lower.
""",
    shows="Bars of the eight variables, their slopes and their offers, the lines of Algorithm 1, "
    "and the error after each update.",
    names="Greedy rules are Gauss-Southwell rules. Taking the largest decrease is also called "
    "maximum improvement, or the GS-q rule.",
    reading=(reading.WU_XU, reading.NUTINI),
    prediction=Prediction(
        question="The same variable is picked twice running. What does the second pick gain?",
        choices=("As much again", "Half as much", "Nothing"),
        answer="Nothing",
        because="The first pick took it to the bottom of its parabola. Only another variable's "
        "move gives it a new offer.",
        shown_by={"picks": "00"},
    ),
    try_this="On problem 2, pick six coordinates yourself. Can you end below greedy? You must "
    "turn down the best offer at least once.",
    compute=compute,
    controls=(Control("seed", 0, 20, 2, 1, "Problem", "Another random problem"),),
    free_text=("picks",),
    free_input=("picks",),
    link=race_link(
        "With 1000 variables, greedy needs fewer than half the epochs of either blind rule.",
        n=1000,
        methods="greedy,cyclic,random",
    ),
)

"""The augmented Lagrangian method, the paper's Algorithm 2, on two variables with a fixed sum."""

from functools import cache
from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import numbers
from cdlab.dashboard.learn import reading
from cdlab.dashboard.learn.lesson import Control, Lesson, Link, Prediction, styled
from cdlab.solvers import ConstrainedResult, Progress, solve_constrained, trace_nqp

Q, LINEAR, A, B = np.eye(2), np.array([-3.0, -1.5]), np.ones((1, 2)), np.array([3.0])
START = np.array([0.5, 2.5])  # on the line, and far from the optimum
INNER_TOL, OUTER_TOL = 1e-3, 1e-2  # as in the paper's Table I
EXPONENTS = np.linspace(-1, 1.5, 11)  # of β, one for each position of the slider


def _solve(exponent: float) -> tuple[ConstrainedResult, list[Progress]]:
    """The result, and the last report from each outer iteration."""
    reports: list[Progress] = []
    result = solve_constrained(
        Q,
        LINEAR,
        A,
        B,
        method="greedy",
        x0=START,
        beta=10**exponent,
        beta_growth=1,
        inner_tol=INNER_TOL,
        outer_tol=OUTER_TOL,
        callback=reports.append,
    )
    return result, list({report.iterations: report for report in reports}.values())


@cache
def _work() -> list[float]:
    """The total of coordinate updates for each β."""
    return [len(START) * _solve(exponent)[0].history.epochs[-1] for exponent in EXPONENTS]


def compute(beta: float) -> dict[str, Any]:
    """The path of each outer iteration, or "round", with a fixed penalty of `10**beta`."""
    penalty, x, y, rounds = 10**beta, START, np.zeros(1), []
    P = Q + penalty * A.T @ A
    for report in _solve(beta)[1]:
        # The solver reports only where a subproblem ends, so its stairs are walked again.
        d = LINEAR + (y - penalty * B) @ A
        stairs = trace_nqp(P, d, x0=x, updates=round(len(START) * report.inner_epochs))
        x, y = report.x, report.y
        rounds.append({"stairs": numbers(stairs.x), "x": numbers(x), "y": float(y[0])})
    return {
        "rounds": rounds,
        "P": numbers(P),
        "start": numbers(START),
        "centre": numbers(-LINEAR),
        "optimum": numbers(solve_constrained(Q, LINEAR, A, B).x),
        "work": styled("greedy", betas=numbers(10**EXPONENTS), updates=_work()),
    }


LESSON = Lesson(
    slug="tied-variables",
    title="When variables are tied together",
    question="What if no variable may move alone?",
    set_up=r"""
Now $x$ must stay on the line $x_1 + x_2 = 3$, a **[constraint](glossary:constraint)** that any move
of one variable breaks. So we allow a violation $v = x_1 + x_2 - 3$, but charge for it in
$L = F + yv + \tfrac12 \beta v^2$: the **[multiplier](glossary:multiplier)** $y$ is a charge per
unit, and the **[penalty](glossary:penalty)** $\beta$ is fixed. Each **[round](glossary:round)**
minimises $L$ by greedy, and then adds $\beta v$ to $y$ to correct the charge.
""",
    prediction=Prediction(
        question="β rises from 1 to 32. Where does the multiplier y end?",
        choices=("Far lower", "At the same value", "Far higher"),
        answer="At the same value",
        because="It tends to 0.75, the one y for which the lowest point of L lies on the line, "
        "whatever β is. β only sets how many rounds this takes, and how hard each is.",
        shown_by={"beta": 1.5},
    ),
    try_this="The second chart shows that a middling β needs the fewest updates. Step through "
    "the rounds at each end of the slider: what goes wrong there?",
    worked_answer=r"""
The best is $\beta = 0.56$, with 39 updates in 7 rounds.

At $\beta = 0.1$ each round is easy, but it corrects $y$ only a little, so it takes 29 rounds and 71
updates. At $\beta = 32$ it takes 2 rounds, but 363 updates. The penalty digs a narrow diagonal
valley along the line, and as in lesson 1 that makes the stairs tiny.
""",
    text=r"""
Press **Back** until the figure shows round 0. Both dashed moves leave the line, so plain coordinate
descent is stuck at every point of it, good or bad.

Write any number of such constraints as $Ax = b$, with a multiplier for each in the vector $y$. Then
$L$ is the **[augmented Lagrangian](glossary:augmented-lagrangian)**

$$L(x) = F(x) + y^\top (Ax - b) + \tfrac\beta2 \|Ax - b\|^2 \tag{11.1}$$

For a fixed $y$, minimising it over $x \ge 0$ is an [NQP](glossary:nqp) with the matrix
$P + \beta A^\top A$. Greedy solves that, starting where the last round ended. Then the multipliers
are corrected:

$$y_{\text{new}} = y + \beta\,(Ax - b) \tag{11.2}$$

Think of $y$ as a charge for each unit of $x_1 + x_2$. While the sum is too large the charge rises,
and while it is too small the charge falls. At the right charge, $x$ lies on the line of its own
accord, so $\beta$ need not be large.
""",
    remember=r"A problem with constraints becomes a sequence of NQPs. A small $\beta$ needs many "
    "rounds, and a large one makes each hard.",
    shows="Stairs that leave the line of the constraint and return to it round by round, and the "
    "total of updates against β.",
    names="This is the augmented Lagrangian method, or method of multipliers, and y is a "
    "Lagrange multiplier. A round is an outer iteration, and greedy is its inner solver.",
    reading=(reading.HESTENES, reading.WU_XU),
    compute=compute,
    controls=(Control("beta", -1.0, 1.5, 0.0, 0.25, "Penalty β", "For leaving the line", True),),
    link=Link(
        "constraints",
        "Race it on a larger problem",
        "With β held fixed, x comes back to Ax = b, whichever method minimises L.",
        {"beta": "1", "growth": "1"},
    ),
)

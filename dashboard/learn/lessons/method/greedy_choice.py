"""The decreases that greedy compares, line by line of its algorithm, and a game against it."""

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
    question="Which variable should go next?",
    set_up=r"""
This [NQP](glossary:nqp) has eight variables, and $g = Px + d$ holds their slopes. A variable's
**[score](glossary:score)** is how far $F$ would fall if it alone moved to its best value
$\hat x_i \ge 0$, and greedy picks the highest score. The [error](glossary:error) $F - F^*$ is how
far $F$ still lies above its least value.
""",
    prediction=Prediction(
        question="A variable sits at zero, with the steepest positive slope of all. Its score is:",
        choices=("The highest", "Middling", "Zero"),
        answer="Zero",
        because="To lower F it would have to go negative, which x ≥ 0 forbids. Look at x₅ at the "
        "end of the run: it is at zero, with the tallest slope and no score.",
        shown_by={"seed": 2},
    ),
    try_this="On problem 2, make six picks yourself. Can you end with a lower error than greedy? "
    "Hint: do not begin with the highest score, and leave x₁ until late.",
    worked_answer=r"""
Pick $x_7, x_5, x_8, x_4, x_1, x_2$. Your error ends at 0.022, and greedy's at 0.090.

Your first pick gains only 0.24, where greedy gains 1.69 from $x_5$, and you stay behind for four
picks. But greedy moves $x_1$ early, and must move it again after the others have changed its best
value. You move it once, late, and so have a pick to spare.
""",
    text=r"""
Equation (1.3) gives each variable's best value $\hat x_i$. Put the move $t = \hat x_i - x_i$ into
the parabola (1.2), and change the sign to get the decrease in $F$:

$$\text{score}_i = -g_i\,(\hat x_i - x_i) - \tfrac12 P_{ii}\,(\hat x_i - x_i)^2 \tag{2.1}$$

Press **Step** to follow the algorithm line by line. A steep slope is not enough for a high score: a
variable at zero with $g_i > 0$ has $\hat x_i = 0$, and scores nothing.

After a move, the mover's own score is zero, so picking it twice running gains nothing. The other
scores can rise or fall, because the gradient $Px + d$ shifts by a multiple of column $i$ of $P$.

Greedy is the best plan for one update. It does not look further ahead, so it need not be the best
plan for six.
""",
    remember="Greedy takes the largest decrease in $F$, which need not belong to the steepest "
    "slope.",
    shows="Bars of the eight variables, their slopes and their scores, the lines of the "
    "algorithm, and the error after each update.",
    names="Greedy rules are called Gauss-Southwell rules. Taking the largest decrease is also "
    "called maximum improvement.",
    reading=(reading.WU_XU, reading.NUTINI),
    compute=compute,
    controls=(Control("seed", 0, 20, 2, 1, "Problem", "Another random problem"),),
    free_text=("picks",),
    link=race_link(
        "With 1000 variables, greedy needs fewer than half the epochs of cyclic or random.",
        n=1000,
        methods="greedy,cyclic,random",
    ),
)

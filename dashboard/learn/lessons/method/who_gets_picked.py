"""Which variable each update takes under four orders, and which updates move nothing."""

from typing import Any

from cdlab.dashboard.learn import reading
from cdlab.dashboard.learn.lesson import Control, Lesson, Prediction, race_link, traced
from cdlab.datasets import make_nqp
from cdlab.solvers import trace_nqp

VARIABLES, EPOCHS = 20, 5
# A rule stops at this relative residual. Beyond it every step is rounding, and even greedy's
# would count as wasted.
TOLERANCE = 1e-10
# A shorter step moves nothing: it is the rounding left by the same variable's last update.
NO_MOVE = 1e-14


def compute(shift: float, seed: int) -> dict[str, Any]:
    """`shift` lowers every variable of the unconstrained minimum by that amount."""
    given = make_nqp("gaussian", VARIABLES, seed=seed, start="ones")
    rules = []
    for method in ("greedy", "cyclic", "random", "permuted"):
        trace = trace_nqp(
            given.P,
            given.d + shift * given.P.sum(axis=1),
            method=method,
            x0=given.x0,
            updates=EPOCHS * VARIABLES,
            tol=TOLERANCE,
            seed=seed,
        )
        idle = (abs(trace.step) <= NO_MOVE).tolist()
        zeros = (trace.x[1:] == 0).T.astype(int).tolist()
        rules.append({**traced(method, trace, "delta"), "idle": idle, "zeros": zeros})
    return {"rules": rules, "variables": VARIABLES, "updates": EPOCHS * VARIABLES}


LESSON = Lesson(
    slug="who-gets-picked",
    title="Who gets picked",
    question="Where do the updates go?",
    set_up=r"""
Four rules get five [epochs](glossary:epoch) of 20 updates each, and an update is wasted if it moves
nothing. The new rule, **[permuted](glossary:permuted)**, takes all 20 variables in a fresh random
order in each epoch. The number **[δ](glossary:delta)** is the gradient's length, leaving out the
variables that $x \ge 0$ holds at zero, so $\delta = 0$ means solved.
""",
    prediction=Prediction(
        question="When no variable ends at zero, what share of cyclic's updates is wasted?",
        choices=("Next to none", "A third", "Half"),
        answer="Next to none",
        because="Cyclic wastes an update only on a variable that is held at zero. Random still "
        "draws the same one twice running now and then.",
        shown_by={"shift": -16.0},
    ),
    try_this="The push is subtracted from every entry of the free optimum, so a larger one holds "
    "more variables at zero. On problem 0, set it to −16, 0 and 1. How do the wasted updates "
    "follow the number of variables at zero? Who has the least δ?",
    worked_answer=r"""
At pushes of −16, 0 and 1, greedy leaves 0, 12 and 17 variables at zero. Cyclic wastes 0, 44 and 65
of its 100 updates, since it keeps visiting those variables. Greedy wastes none.

Greedy has the least δ each time. With no variable at zero its δ of 1.2 is only just below
permuted's 1.6. At a push of 1 it has solved the problem after 40 updates.
""",
    text=r"""
Each mark is an update, at the height of the variable that it took. Grey bands show when a variable
sits at zero. Those variables are the **[active set](glossary:active-set)**, and by (1.3) each stays
in it as long as its slope $g_i \ge 0$. That is also why δ leaves them out: their slope points to a
move that is not allowed.

Cyclic, random and permuted do not look at the slopes, so they keep visiting the active set. At the
opening settings, more than a third of their updates move nothing. Random also leaves some variables
waiting: each is missed by all 20 draws of an epoch with probability $(1 - 1/20)^{20} \approx 36\%$.

Greedy wastes no update. It moves to zero the variables that belong there, and then spends its time
on the rest. So it usually ends with the smallest δ, though not on every problem.
""",
    remember="The more variables end at zero, the more updates greedy saves.",
    shows="For each of four rules, a chart of which variable every update took, and whether it "
    "moved.",
    names="Random is sampling with replacement, and permuted is sampling without. δ is the norm "
    "of the projected gradient.",
    reading=(reading.PRIMER, reading.WRIGHT),
    compute=compute,
    controls=(
        Control("shift", -16.0, 2.0, 0.0, 0.25, "Push towards zero", "Lowers the free optimum"),
        Control("seed", 0, 20, 0, 1, "Problem", "Another random problem"),
    ),
    link=race_link(
        "Over a third of the variables end at zero, and greedy is the first to have found which.",
        problem="sparse",
        start="random",
        methods="greedy,cyclic,random,permuted",
        max_epochs=1000,
        y="nonzeros",
    ),
)

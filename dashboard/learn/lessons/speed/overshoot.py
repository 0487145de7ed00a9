"""Over-relaxation and momentum on a string, and Jacobi's method on correlated variables."""

from functools import cache, lru_cache
from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import numbers
from cdlab.dashboard.learn import reading
from cdlab.dashboard.learn.lesson import (
    Control,
    Lesson,
    Prediction,
    by_epoch,
    race_link,
    styled,
)
from cdlab.solvers import NqpResult, solve_nqp
from cdlab.solvers.core.arrays import Array

BEADS, STRING_EPOCHS = 20, 80
CORRELATED, CORRELATED_EPOCHS = 11, 20  # with 11 variables, Jacobi diverges beyond a round w = 0.1
SHAPE_EPOCHS = 10  # when the beads are drawn: late enough to differ, and before any have settled
# The second-difference matrix, which ties each bead to its two neighbours.
STRING = 2 * np.eye(BEADS) - np.eye(BEADS, k=1) - np.eye(BEADS, k=-1)


def _solve(P: Array, method: str, epochs: int, relaxation: float) -> NqpResult:
    """A run from all ones. The minimum is at zero, so F itself is the error."""
    return solve_nqp(
        P,
        np.zeros(len(P)),
        lb=-np.inf,
        x0=np.ones(len(P)),
        method=method,
        relaxation=relaxation,
        tol=0,
        max_epochs=epochs,
    )


def _run(P: Array, method: str, epochs: int, relaxation: float = 1.0) -> dict[str, Any]:
    """A method's relative error by epoch."""
    result = _solve(P, method, epochs, relaxation)
    errors = by_epoch(result, min(epochs, int(result.epochs)))
    return styled(method, error=numbers(errors / errors[0], 3))


@cache
def _unrelaxed() -> list[dict[str, Any]]:
    return [_run(STRING, method, STRING_EPOCHS) for method in ("cyclic", "random", "accelerated")]


@lru_cache(maxsize=128)
def _heights(relaxation: float) -> list[float]:
    return numbers(_solve(STRING, "cyclic", SHAPE_EPOCHS, relaxation).x, 2)


def compute(relaxation: float, weight: float) -> dict[str, Any]:
    P = (1 - weight) * np.eye(CORRELATED) + weight
    return {
        "shape": {"epoch": SHAPE_EPOCHS, "exact": _heights(1.0), "relaxed": _heights(relaxation)},
        "string": _unrelaxed(),
        "relaxed": _run(STRING, "cyclic", STRING_EPOCHS, relaxation),
        "correlated": [_run(P, method, CORRELATED_EPOCHS) for method in ("cyclic", "jacobi")],
        "epochs": [STRING_EPOCHS, CORRELATED_EPOCHS],
    }


LESSON = Lesson(
    slug="overshoot",
    title="Overshoot, momentum, all at once",
    question="Is the best step for now the best step in the end?",
    set_up=r"""
Twenty beads on a string must sink to height zero, and an update puts one midway between its
neighbours. **[Relaxation](glossary:relaxation)** makes each step $\omega$ times as long, and
**[accelerated](glossary:accelerated)** is random with momentum: it carries on in the direction of
past steps. In the last chart, **[Jacobi](glossary:jacobi)** updates 11 correlated variables at
once.
""",
    prediction=Prediction(
        question="The correlation rises from 0.05 to 0.15. What does Jacobi's error do?",
        choices=("Falls faster", "Falls more slowly", "Grows"),
        answer="Grows",
        because="Together the steps go 1 + 10 × 0.15 = 2.5 times as far as they should, so each "
        "epoch lands further out than the last. Taken in turn, the same steps are safe.",
        shown_by={"weight": 0.15},
    ),
    try_this="Find the ω with which the string's error ends lowest. Then raise the correlation "
    "from 0.05, one notch at a time. Where does Jacobi's behaviour change, and why there?",
    worked_answer=r"""
The error ends lowest at $\omega = 1.76$, with 1.74 almost level. Both end near $4 \times 10^{-18}$,
against 0.0054 at $\omega = 1$. Past the best value, the beads swing past zero for longer and
longer.

Jacobi's error stops falling at $w = 0.1$, and grows beyond it. There its 11 steps together go
$1 + 10 \times 0.1 = 2$ times as far as they should. So $x$ lands on the opposite side of the bowl,
exactly as high as before.
""",
    text=r"""
The variables are the beads' heights, which may be negative, and $F$ is the energy of the string,
whose ends are fixed at zero. In a wide bulge each bead is already nearly midway between its
neighbours, so the bulge sinks very slowly. Relaxation goes further on purpose:

$$\hat x_i = x_i - \omega\, g_i / P_{ii} \tag{8.1}$$

By the parabola (1.2), every $\omega$ between 0 and 2 still lowers $F$, though none by as much as
$\omega = 1$. Yet **overshooting** does now what the neighbours will ask for later. With the best
$\omega$, the epochs that $n$ beads need grow as $n$ instead of $n^2$.

**Momentum** does something similar for random. In the guarantee (7.1) it replaces $\mu$ by about
$\sqrt\mu$, which is much larger when $\mu$ is small.

Jacobi's updates could run on many processors at once. But each assumes that the others stand still.
With $n$ variables of correlation $w$ that are all too high, each corrects the same excess, and
together they go $1 + (n-1)\,w$ times as far as they should. Once that factor exceeds 2, the error
grows in every epoch, and the method *diverges*.
""",
    remember="Overshooting and momentum can speed up a slow problem. Updates that are safe in "
    "turn need not be safe at once.",
    shows="The string's beads after ten epochs, and its error against epochs, with and without "
    "relaxation and momentum. Then Jacobi beside cyclic on correlated variables.",
    names="Cyclic with ω > 1 is successive over-relaxation (SOR). Momentum of this kind is "
    "Nesterov's acceleration.",
    reading=(reading.WRIGHT, reading.LIN_LU_XIAO),
    compute=compute,
    controls=(
        Control("relaxation", 0.5, 1.98, 1.4, 0.02, "Relaxation ω", "Multiplies each step"),
        Control("weight", 0.0, 0.3, 0.05, 0.01, "Correlation w", "Between any two of the eleven"),
    ),
    link=race_link(
        "On a sheet of 900 beads, accelerated needs under half of random's epochs, and Jacobi "
        "about twice cyclic's.",
        problem="membrane",
        n=900,
        methods="cyclic,random,accelerated,jacobi",
        tol="1e-06",
        max_epochs=3000,
    ),
)

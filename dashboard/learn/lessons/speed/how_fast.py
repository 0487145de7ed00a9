"""Measured errors beside the linear rates that theory gives, which `diagnose` computes."""

from functools import partial
from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import numbers
from cdlab.dashboard.learn import reading
from cdlab.dashboard.learn.lesson import (
    Control,
    Lesson,
    Link,
    Prediction,
    by_epoch,
    styled,
)
from cdlab.datasets import Problem, make_nqp
from cdlab.solvers import diagnose, solve_nqp

VARIABLES, EPOCHS, SEEDS = 20, 40, 5


def problem(condition: float, stiffness: float) -> Problem:
    """A problem without bounds whose minimum is at zero, so that F itself is the error.

    Its condition number is `10**condition`, before P₁₁ is multiplied by `10**stiffness`.
    """
    P = make_nqp("conditioned", VARIABLES, condition=10**condition).P
    units = np.ones(VARIABLES)
    units[0] = 10 ** (stiffness / 2)
    arrays = {"d": np.zeros(VARIABLES), "lb": np.full(VARIABLES, -np.inf), "x0": 1 / units}
    return Problem("nqp", {"P": P * np.outer(units, units), **arrays})


def compute(condition: float, stiffness: float) -> dict[str, Any]:
    given = problem(condition, stiffness)
    rates, runs = diagnose(given, assume_convex=True).rates, []
    solve = partial(solve_nqp, *given.data, **given.options, tol=0, max_epochs=EPOCHS)
    for method, seeds in (("random", SEEDS), ("weighted", SEEDS), ("cyclic", 1), ("greedy", 1)):
        errors = [by_epoch(solve(method=method, seed=seed), EPOCHS) for seed in range(seeds)]
        mean = np.mean(errors, axis=0)
        runs.append(styled(method, error=numbers(mean / mean[0], 3), rate=rates[method]))
    return {"runs": runs, "epochs": EPOCHS}


LESSON = Lesson(
    slug="how-fast",
    title="How fast, provably",
    question="What can be promised before the first step?",
    set_up=r"""
Thin lines show the [digits per epoch](glossary:digits-per-epoch) that theory promises on average,
or for cyclic in the long run. The **[condition number](glossary:condition-number)** is $P$'s
largest eigenvalue over its smallest, and the **[stiffness](glossary:stiffness)** multiplies
$P_{11}$ by changing the unit of $x_1$. A new rule, **[weighted](glossary:weighted)**, is like
random, but draws $x_i$ with a chance in proportion to $P_{ii}$.
""",
    prediction=Prediction(
        question="The stiffness of x₁ rises to 1000. Which rule slows down?",
        choices=("Random", "Weighted", "Both"),
        answer="Weighted",
        because="It spends nearly every draw on x₁, which one update has already settled. "
        "Random's draws and gains do not depend on units.",
        shown_by={"stiffness": 3.0},
    ),
    try_this="Raise the condition number from 10 to 100. By what factor does theory's speed for "
    "random (in brackets) fall? The text below helps to say why it is not ten.",
    worked_answer=r"""
It falls from 0.11 to 0.020 digits per epoch. That is about 5.5 times, or 5.6 before rounding.

The speed is set by the smallest eigenvalue *compared with the diagonal* of $P$. Here the largest
eigenvalue stays at 1, and the smallest falls from 0.1 to 0.01, which costs a factor of ten.

But the eigenvalues between them fall too. The mean of the diagonal equals the mean of the
eigenvalues, so it drops from 0.40 to 0.23. A smaller $P_{ii}$ makes the step $g_i / P_{ii}$ longer,
which wins back a factor of about 1.7.
""",
    text=r"""
There are no bounds here, so by (6.1) an update lowers $F$ by $g_i^2 / (2P_{ii})$. Change the units
so that every $P_{ii} = 1$, and call the smallest eigenvalue of that matrix $\mu$. One can show that
the $n$ decreases add up to at least $\mu$ times the error. So a random pick removes a share
$\mu / n$ of it or more, on average, and after $k$ updates

$$\text{mean error} \le (1 - \mu/n)^k \times \text{starting error} \tag{7.1}$$

Shrinking by a fixed factor is called **[linear convergence](glossary:linear-convergence)**, and is
a straight line on these charts. Greedy has the same guarantee, since the best score is at least the
average one. Note that $\mu$ compares the smallest eigenvalue with the diagonal, while the condition
number compares it with the largest eigenvalue. So the two need not change in proportion.

For weighted, $\mu / n$ is replaced by the smallest eigenvalue of $P$ itself over the sum of all
$P_{ii}$. One stiff variable makes that sum large. (The slider gives the condition number before the
stiffness is applied.) The curves of random and weighted are means of five runs.

A cyclic epoch multiplies $x - x^*$ by a fixed matrix. The largest absolute value $r$ of its
eigenvalues is its **[spectral radius](glossary:spectral-radius)**, and in the long run each epoch
multiplies the error by $r^2$. So cyclic's thin line gives only its final speed, and in these first
40 epochs it can be slower or faster than that.
""",
    remember="The guaranteed factor per epoch is set by the smallest eigenvalue of $P$ compared "
    "with its diagonal.",
    shows="The error against epochs for random, weighted, cyclic and greedy descent, each beside "
    "a line with the speed that theory predicts.",
    names="A function with μ > 0 is called strongly convex. Weighted is also called importance "
    "sampling, Lipschitz sampling or randomized Gauss-Seidel.",
    reading=(reading.NESTEROV, reading.LEVENTHAL_LEWIS),
    compute=compute,
    controls=(
        Control("condition", 0.5, 3.0, 1.0, 0.25, "Condition number", "Before stiffening", True),
        Control("stiffness", 0.0, 3.0, 0.0, 0.5, "Stiffness of x₁", "Multiplies P₁₁", True),
    ),
    link=Link(
        "study",
        "Sweep the condition number in a Study",
        "A Study counts the epochs at many condition numbers. The count rises about twice as "
        "steeply for random as for a method from the next lesson.",
        {
            "problem": "conditioned",
            "vary": "condition",
            "condition_from": "10",
            "condition_to": "100000",
            "n": "100",
            "methods": "random,accelerated",
        },
    ),
)

"""Soft thresholding, the lasso's path, and the work that warm starts save."""

from functools import lru_cache
from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import numbers
from cdlab.dashboard.learn import reading
from cdlab.dashboard.learn.lesson import Control, Lesson, Prediction, race_link
from cdlab.datasets import make_nqp
from cdlab.solvers import lasso_path, solve_lasso

VARIABLES, ROWS = 30, 50
EXPONENTS = np.linspace(0, -2, 21)  # of λ/λmax, one for each position of the slider
TOLERANCE = 1e-3  # enough to put every point on the drawn curve


@lru_cache(maxsize=16)
def _path(correlation: float) -> dict[str, Any]:
    """The whole path from warm starts, and the epochs that each λ takes from zero."""
    given = make_nqp("lasso", VARIABLES, rows=ROWS, correlation=correlation)
    A, b = given.A / np.linalg.norm(given.A, axis=0), given.b
    l1s = np.abs(b @ A).max() * 10**EXPONENTS
    path = lasso_path(A, b, l1s, method="cyclic", tol=TOLERANCE)
    cold = [solve_lasso(A, b, l1, method="cyclic", tol=TOLERANCE).epochs for l1 in l1s]
    return {
        "shares": numbers(10**EXPONENTS),
        "l1s": numbers(l1s),
        "x": numbers(path.x.T, 4),
        "unpenalised": numbers(path.x.T + (b - path.x.T @ A.T) @ A, 4),
        "true": (given.signal != 0).tolist(),
        "warm": numbers(path.column_epochs),
        "cold": numbers(cold),
    }


def compute(penalty: float, correlation: float) -> dict[str, Any]:
    return {**_path(correlation), "chosen": int(np.abs(EXPONENTS - penalty).argmin())}


LESSON = Lesson(
    slug="lasso",
    title="The lasso",
    question="How does a penalty make variables exactly zero?",
    set_up=r"""
The **[lasso](glossary:lasso)** fits data $b$ by a few columns of a matrix $A$: it minimises
$\tfrac12\|Ax - b\|^2$ plus the [penalty](glossary:penalty) $\lambda \sum_i |x_i|$, which gives
$x = 0$ once its weight $\lambda$ reaches $\lambda_{\max}$. Here $b$ is noise plus a mix of 3 of the
30 columns, whose variables we call *true*. The **[path](glossary:path)** is the solution as
$\lambda$ falls, and a **[warm start](glossary:warm-start)** begins each solve at the one before.
""",
    prediction=Prediction(
        question="The correlation of neighbouring variables rises from 0.4 to 0.8. Do warm "
        "starts save fewer epochs or more?",
        choices=("Fewer", "As many", "More"),
        answer="More",
        because="Correlation narrows the valley, so the long way from zero gets much dearer. The "
        "short way from the last solution suffers less.",
        shown_by={"correlation": 0.8},
    ),
    try_this="At a correlation of 0.4, find the least λ over λmax that keeps only the true "
    "variables. Then go to the far left: how many others get in?",
    worked_answer=r"""
From $\lambda / \lambda_{\max} = 0.63$ down to 0.1, the solution keeps just the 3 true variables. At
the next position, 0.079, the first other one gets in.

At 0.01 there are 22 others. The penalty is then so weak that a variable is worth keeping even if it
only fits a little of the noise.
""",
    text=r"""
The sum $\sum_i |x_i|$ is the **[ℓ1 norm](glossary:l1-norm)** of $x$. Its kinks are
[separable](glossary:separable), so by lesson 10 coordinate descent is safe. The rest is our $F$, up
to a constant, with $P = A^\top A$ and $d = -A^\top b$. There are no bounds.

The columns of $A$ have length 1 here, so $P_{ii} = 1$, and the correlation of two variables is the
dot product of their columns. Without the penalty, an update would move $x_i$ to $z_i = x_i - g_i$.
The penalty pulls that towards zero by $\lambda$, but never past it:

$$\hat x_i = \operatorname{sign}(z_i)\,\max(|z_i| - \lambda,\; 0) \tag{12.1}$$

This is the **[soft threshold](glossary:soft-threshold)**, the line in the first chart, which has
$z_i$ across. Its flat part gives exact zeros, not just small numbers. At the solution no variable
wants to move, so all 30 dots lie on the line.

At $x = 0$ we have $z = A^\top b$. So nothing moves if $\lambda$ is at least the largest $|z_i|$,
and that is $\lambda_{\max}$. As $\lambda$ falls, the true variables enter first, and then those
that fit the noise.

One seldom knows the right $\lambda$ beforehand, and so solves for many. Neighbouring solutions are
close, which is why warm starts save work.
""",
    remember=r"The lasso's update shrinks a variable by $\lambda$ and stops at zero, so weak "
    "variables vanish exactly.",
    shows="Each variable's value with and without the penalty, the path as λ falls, and the "
    "epochs for each λ with warm starts and from zero.",
    names="The soft threshold is also called the proximal operator of the ℓ1 norm. The Race "
    "below adds FISTA, a method that moves all variables at once along the gradient, with "
    "momentum.",
    reading=(reading.FRIEDMAN, reading.TSENG),
    compute=compute,
    controls=(
        Control("penalty", -2.0, 0.0, -0.5, 0.1, "λ over λmax", "The weight of the penalty", True),
        Control("correlation", 0.0, 0.8, 0.4, 0.1, "Correlation", "Between neighbouring columns"),
    ),
    link=race_link(
        "Most variables end exactly at zero, and greedy needs the fewest epochs.",
        problem="lasso",
        methods="greedy,cyclic,fista",
        max_epochs=3000,
    ),
)

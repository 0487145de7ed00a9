"""Cyclic order's worst case, P = (1 − w)I + wE, and a chain on which greedy saves little."""

from functools import cache, partial
from itertools import pairwise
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
from cdlab.datasets import make_nqp
from cdlab.solvers import solve_nqp

SEEDS, EPOCHS, FLOOR = 3, 40, 1e-12  # below the floor, F − F* is rounding
TOLERANCE = 1e-13  # so tight that no run stops above the floor
# When the wave is drawn. At w = 0.9 it moves one variable in nine epochs, so `EPOCHS` are too few.
WAVE_EPOCHS = (1, 150, 300)
WAVE_DECIMALS = 3  # finer than a pixel, for a wave about 1 high


def _bands(family: str, n: int, seeds: int, **parameter: Any) -> list[dict[str, Any]]:
    """Each order's least, median and largest error at each epoch, over random starts and orders.

    The errors are absolute. Relative to the starting error, they would flatter a large n.
    """
    problems = [make_nqp(family, n, seed=seed, **parameter) for seed in range(seeds)]
    solve = partial(solve_nqp, *problems[0].data, tol=TOLERANCE, assume_convex=True)
    optimum, bands = solve().objective, []
    for method in ("cyclic", "random", "permuted", "greedy"):
        results = [
            solve(method=method, x0=each.x0, seed=seed, max_epochs=EPOCHS)
            for seed, each in enumerate(problems)
        ]
        errors = [by_epoch(result, EPOCHS, optimum, FLOOR) for result in results]
        low, median, high = numbers(np.quantile(errors, [0, 0.5, 1], axis=0), 4)
        bands.append(styled(method, low=low, median=median, high=high))
    return bands


def _wave(n: int, weight: float, method: str, epochs: tuple[int, ...]) -> list[dict[str, Any]]:
    """x − x* in a method's first run, after each of these epochs."""
    given = make_nqp("correlated", n, weight=weight)
    optimum = -given.d / given.P.sum(axis=1)  # P's rows have equal sums, and d equal entries
    x, wave = given.x0, []
    for before, epoch in pairwise((0, *epochs)):
        x = solve_nqp(
            *given.data,
            method=method,
            x0=x,
            max_epochs=epoch - before,
            tol=TOLERANCE,
            assume_convex=True,
        ).x
        wave.append({"epoch": epoch, "offsets": (x - optimum).round(WAVE_DECIMALS).tolist()})
    return wave


@cache
def _chain(n: int) -> list[dict[str, Any]]:
    return _bands("chain", n, 1)


def compute(n: int, weight: float) -> dict[str, Any]:
    return {
        "wave": _wave(n, weight, "cyclic", WAVE_EPOCHS),
        "shuffled": _wave(n, weight, "permuted", WAVE_EPOCHS[1:2])[0]["offsets"],
        "correlated": _bands("correlated", n, SEEDS, weight=weight),
        "chain": _chain(n),
        "epochs": EPOCHS,
        "floor": FLOOR,
    }


LESSON = Lesson(
    slug="cyclic-crawls",
    title="The order of the updates",
    question="In turn or shuffled: how much can the order matter?",
    set_up=r"""
In the first two charts every two variables have [correlation](glossary:correlation) $w$, and the
*wave* is $x$ minus the optimum $x^*$, entry by entry. In the third, a **[chain](glossary:chain)**,
each is tied only to its two neighbours. Speed is in
**[digits per epoch](glossary:digits-per-epoch)**: 1 means that each epoch divides the
[error](glossary:error) $F - F^*$ by ten, and 0.1 that this takes ten epochs.
""",
    prediction=Prediction(
        question="With 10 variables instead of 100, whose digits per epoch grow severalfold?",
        choices=("Cyclic's", "Random's", "Both"),
        answer="Cyclic's",
        because="Cyclic's wave dies out sooner among fewer variables, so its speed depends on n. "
        "Random's depends on w, and hardly on n.",
        shown_by={"n": 10},
    ),
    try_this="With n = 100, lower w until cyclic gains more digits per epoch than random. Then "
    "double n. Who is ahead now?",
    worked_answer=r"""
You must go all the way down to $w = 0.02$, where cyclic gains 0.81 digits per epoch and random
0.58. With $n = 200$, cyclic falls to 0.40 and random stays near 0.6, so random leads again.

Cyclic also gains 0.40 at $n = 100$ and $w = 0.04$. For small $w$, what slows it is the product
$nw$, which adds up one variable's ties to all the others.
""",
    text=r"""
Here $P$ has 1 on its diagonal and $w$ everywhere else, and all entries of $d$ are equal. So two
slopes differ by $g_i - g_j = (1 - w)(x_i - x_j)$. If $x_j$ has just been updated and is not zero,
then $g_j = 0$, and unless it is clipped the update (1.3) becomes

$$\hat x_i = x_i + (1 - w)\,(x_j - x_i) \tag{5.1}$$

Each variable moves a share $1 - w$ of the way towards the one updated before it. In cyclic order
that is always its left neighbour, so a bump in $x$ is handed on to the right instead of being
flattened. The first chart shows this wave after 1, 150 and 300 epochs. It leaves at $x_n$, comes
back in at $x_1$, and for large $w$ and $n$ shrinks very slowly.

Any shuffle breaks the wave, since each variable then moves towards a different one every time. At
the opening settings, permuted after 150 epochs is the flat line in the first chart. In the second,
it and random end more than a hundred times below cyclic. Those curves are the middle one of three
runs from random starts, and the bands reach to the other two.

**But greedy does not always pay.** In the chain no variable ends at zero, and all need the same
attention. Greedy saves less than a third of cyclic's epochs at any size here, which its dearer
updates can easily use up.
""",
    remember="A fixed order can be very slow when many variables are correlated, and shuffling "
    "cures that.",
    shows="Cyclic's distance from the optimum in each variable, as a wave at three times. Then "
    "the error against epochs for four rules, on the same problem and on a chain.",
    names="This is the worst case of cyclic descent. It can be slower than random descent by a "
    "factor that grows as n².",
    reading=(reading.SUN_YE, reading.WRIGHT),
    compute=compute,
    controls=(
        Control("n", 10, 200, 100, 10, "Variables n", "The size of both problems"),
        Control("weight", 0.0, 0.98, 0.9, 0.02, "Correlation w", "Between any two variables"),
    ),
    link=race_link(
        "Cyclic needs over twenty times the epochs of any other rule, in each of five runs.",
        problem="correlated",
        n=30,
        methods="greedy,cyclic,random,permuted",
        seeds=5,
        tol="1e-06",
        max_epochs=10_000,
    ),
)

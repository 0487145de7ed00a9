"""The measured cost of an update, with the gradient kept up to date and with it recomputed."""

import threading
from functools import lru_cache
from typing import Any

from cdlab.dashboard.jobs.job import CLOCK
from cdlab.dashboard.learn import reading
from cdlab.dashboard.learn.lesson import ATTEMPT, Control, Lesson, Prediction, race_link, styled
from cdlab.datasets import make_nqp
from cdlab.solvers import start_nqp, update_costs

SIZES = (100, 200, 400, 800, 1600)
TOLERANCE = 1e-6
_measuring = threading.Lock()  # a class that opens the lesson together shares one measurement


@lru_cache(maxsize=8)
def _measure(attempt: int) -> list[dict[str, Any]]:
    """Time both methods at each size. `attempt` only tells the cache to measure again."""
    rows = []
    for n in SIZES:
        P, d = make_nqp("gaussian", n).data
        races = []
        for method in ("greedy", "cyclic"):
            run = start_nqp(P, d, method=method, tol=TOLERANCE, assume_convex=True)
            run.use_clock(CLOCK)
            result = run.finish()
            races.append(styled(method, epochs=result.epochs, seconds=result.seconds))
        costs = update_costs(P, d, now=CLOCK)
        rows.append({"n": n, "races": races, **costs._asdict()})
    return rows


def compute(attempt: int, size: int) -> dict[str, Any]:
    """All sizes are sent. The script alone uses `size`, the place of the chosen one."""
    with _measuring:
        return {"sizes": _measure(attempt)}


LESSON = Lesson(
    slug="affordable",
    title="Why greedy is affordable",
    question="Looking at every variable before each update: isn't that slow?",
    set_up=r"""
To compare [scores](glossary:score), greedy needs the whole gradient $g = Px + d$ before every
update. It can recompute $g$ each time, or keep $g$ and correct it after each move. The first chart
times one update with $n$ variables, and the others measure a whole solve, in
[epochs](glossary:epoch) of $n$ updates and in time.
""",
    prediction=Prediction(
        question="From n = 800 to n = 1600, how do the epochs that greedy needs change?",
        choices=("Little", "They double", "They quadruple"),
        answer="Little",
        because="They go from 16 to 20: the larger problem's valley is about as narrow. The time "
        "grows far more, since an epoch has twice the updates, and each does twice the "
        "arithmetic.",
        shown_by={"size": 4},
    ),
    try_this="Click each size in the first chart. Does greedy's lead in epochs carry over to the "
    "time? If not, where does it go?",
    worked_answer=r"""
At $n = 800$ greedy needs 16 epochs and cyclic 48, and at every size greedy needs fewer than half.
The times depend on the computer, but you should find them much closer than that.

The first chart shows why. Every greedy update corrects $g$ and compares $n$ scores. Cyclic compares
nothing, and nearly half of its updates move nothing, so they need no correction either. Its average
update is therefore much cheaper.
""",
    text=r"""
Computing $g = Px + d$ afresh takes $n^2$ multiplications, for every single update. But only $x_i$
has changed, so with $p_i$ for column $i$ of $P$, the new gradient is

$$g + (\hat x_i - x_i)\,p_i \tag{4.1}$$

That takes $n$ multiplications, and the scores are compared in the same pass over the variables. It
is line 5 of the algorithm in lesson 2. Both axes of the first chart are logarithmic, so a cost of
$n^2$ climbs twice as steeply as a cost of $n$. That shows only at the larger sizes, where the
arithmetic outweighs the fixed cost of starting it.

Cyclic makes the same correction after each move, so its cost grows with $n$ just as greedy's does.
They differ by a small factor, but that factor can use up all that greedy saves in epochs.
""",
    remember="Keeping the gradient cuts an update from $n^2$ operations to $n$. Even so, fewer "
    "epochs need not mean fewer seconds.",
    shows="The measured cost of an update against n, and bars of the epochs and the time that "
    "greedy and cyclic need.",
    names="A problem in which an update is this much cheaper than a whole gradient is called "
    "coordinate friendly.",
    reading=(reading.PRIMER, reading.WU_XU),
    compute=compute,
    controls=(ATTEMPT, Control("size", 0, len(SIZES) - 1, 3)),
    link=race_link(
        "Greedy needs fewer than half of cyclic's epochs. Compare their seconds.",
        n=2000,
        methods="greedy,cyclic",
        x="seconds",
    ),
)

"""Greedy against cyclic on ℓ1-regularised PageRank, and the tournament tree of greedy's scores."""

from functools import cache
from typing import Any

import numpy as np

from cdlab.dashboard.charts.sheets import packed
from cdlab.dashboard.jobs.job import CLOCK
from cdlab.dashboard.learn import reading
from cdlab.dashboard.learn.lesson import (
    ATTEMPT,
    Control,
    Lesson,
    Prediction,
    race_link,
    styled,
    traced,
)
from cdlab.datasets import Problem, make_nqp
from cdlab.solvers import NqpResult, start_nqp, trace_nqp

# The graph whose tree is drawn. A power of two fills the tree, and a square fills the mesh.
LEAVES, SMALL_THRESHOLD, SMALL_UPDATES = 16, 1e-3, 12
TOLERANCE = 1e-3  # loose, so that the figure keeps up with its sliders


@cache
def _small_run() -> dict[str, Any]:
    small = make_nqp("cluster", LEAVES, threshold=SMALL_THRESHOLD)
    return traced(
        "greedy", trace_nqp(*small.data, **small.options, updates=SMALL_UPDATES), "scores"
    )


def _timed(graph: Problem, method: str) -> NqpResult:
    run = start_nqp(*graph.data, **graph.options, method=method, tol=TOLERANCE, assume_convex=True)
    run.use_clock(CLOCK)
    return run.finish()


def compute(side: int, threshold: float, attempt: int) -> dict[str, Any]:
    """Both methods, timed on a mesh of `side`² nodes with ρ = `10**threshold`."""
    graph = make_nqp("cluster", side**2, threshold=10**threshold)
    races, visited = [], {}
    for method in ("greedy", "cyclic"):
        # The better of two, since the first may find the caches cold.
        result = min((_timed(graph, method) for _ in range(2)), key=lambda each: each.seconds)
        assert result.picks is not None
        visited[method] = result.picks > 0
        work = {"updates": int(result.picks.sum()), "visited": int(visited[method].sum())}
        races.append(styled(method, seconds=result.seconds, **work))
    return {
        "races": races,
        "map": packed(visited["greedy"].astype(np.uint8)),
        "tree": _small_run(),
    }


LESSON = Lesson(
    slug="on-the-clock",
    title="PageRank on a large network",
    question="Can choosing well be cheaper than not choosing?",
    set_up=r"""
A walker roams a square grid of nodes, now and then jumping back to its start, and a node's
**[PageRank](glossary:pagerank)** is its share of the time. Each node has a variable for it, and a
[lasso](glossary:lasso) penalty of weight $\rho$, the **[threshold](glossary:threshold)**, zeroes
small ones. Greedy finds the best [score](glossary:score) in a
**[tournament tree](glossary:tournament-tree)**: nodes meet in pairs, and the higher score moves up.
""",
    prediction=Prediction(
        question="The grid gets four times as many nodes. Whose number of updates grows about "
        "fourfold too?",
        choices=("Greedy's", "Cyclic's", "Both"),
        answer="Cyclic's",
        because="The non-zero nodes are about as many as before, and greedy works only there. "
        "Cyclic's epochs are four times as long.",
        shown_by={"side": 200},
    ),
    try_this="With 100 nodes along a side, lower the threshold so that the solution spreads. "
    "When does cyclic take the lead in time, and why?",
    worked_answer=r"""
At $\rho = 0.0032$ greedy visits 38 of the 10,000 nodes, and cyclic makes 370 times as many updates.
At $\rho = 0.00001$ greedy visits 802, and that factor is down to 11.

Most of cyclic's updates only see that a node stays at zero, which is very cheap. Each of greedy's
changes several scores and repairs the tree. Cyclic takes the lead once that difference in cost
outweighs the difference in updates. The place depends on the computer, so look for it towards the
low end of the slider.
""",
    text=r"""
PageRank finds the community around one member of a large network, or *graph*: the nodes among which
the walker lingers. Here the nodes form a square grid with diagonals, and weaker links cut it into
communities. The start is in the middle. At each step the walker jumps back with a chance of 1%, and
otherwise rests or follows a link. At the lowest threshold, greedy's visits fill the start's
community.

The time spent at a node is what flows in from its neighbours, plus the jumps if it is the start.
These are linear equations, and with a suitable unit for each node they read $Px + d = 0$. So we
minimise our usual $F$, with one variable for each node. The penalty makes small values exactly
zero, as in lesson 12.

$P_{ij}$ is zero unless nodes $i$ and $j$ are linked, so $P$ is **[sparse](glossary:sparse)**:
nearly all zeros. By (4.1), an update then changes only the scores of one node and its few
neighbours. Comparing all $n$ scores again would waste that.

So the scores form the bottom row of the tree. Each dot above them bears the number of the node that
won there, and the top one is greedy's pick. The first update needs every comparison. After that,
only the $\log_2 n$ above each changed score are made again (orange). Press **Step** to see this for
a separate graph of 16 nodes, which is too small for the saving to be large.

Greedy never visits the far nodes, so its updates hardly depend on $n$. Cyclic must visit every node
in every epoch.
""",
    remember="Greedy wins on the clock when $P$ is sparse and the solution involves only a small "
    "part of the variables.",
    shows="A map of the nodes that greedy visits, a tournament tree of scores, and bars of the "
    "updates and the time of greedy and cyclic.",
    names="The tree is a kind of priority queue. With jumps to one start, this is personalised "
    "PageRank, and finding a community by it is local graph clustering.",
    reading=(reading.NUTINI, reading.FOUNTOULAKIS),
    compute=compute,
    controls=(
        Control("side", 50, 200, 100, 50, "Nodes along a side", "The network is a square grid"),
        Control(
            "threshold", -5.0, -2.0, -2.5, 0.5, "Threshold ρ", "The weight of the penalty", True
        ),
        ATTEMPT,
    ),
    link=race_link(
        "Among 250,000 nodes, greedy makes under a hundredth of cyclic's updates.",
        problem="cluster",
        n=250_000,
        methods="greedy,cyclic",
        max_epochs=1000,
        x="seconds",
    ),
)

"""The work that a method needs to reach a goal, when some of its runs were cut off.

A run that reached the goal gives its cost exactly. One that was cut off, by a limit or by the user,
is a right-censored observation: it would have needed more than it spent, by an unknown amount. The
median over seeds is then known only to lie between two bounds. Races and studies name a winner only
if its upper bound is no greater than every other method's lower bound.
"""

import math
from collections.abc import Iterable, Mapping
from statistics import median
from typing import NamedTuple, TypeVar

from cdlab.solvers.core.driver import STALLED, Status

Key = TypeVar("Key")

# After these, more work would not reach the tolerance.
HOPELESS = (Status.DIVERGED, Status.UNBOUNDED, Status.INFEASIBLE, Status.FAILED)


class Cost(NamedTuple):
    """Bounds on the work to a goal. They are equal if it is known, and infinite for never."""

    least: float
    most: float

    @property
    def arrived(self) -> bool:
        return self.most < math.inf

    @property
    def hopeless(self) -> bool:
        """More work would not reach the goal."""
        return self.least == math.inf


def cost_to_tolerance(spent: float, status: Status | None, shortfall: str = "") -> Cost:
    """That of one run, which ended with this status or is still going on."""
    if status is Status.CONVERGED:
        return Cost(spent, spent)
    return Cost(math.inf if status in HOPELESS or shortfall == STALLED else spent, math.inf)


def median_cost(costs: Iterable[Cost]) -> Cost:
    least, most = zip(*costs, strict=True)
    return Cost(median(least), median(most))


def contenders(costs: Mapping[Key, Cost], leader: Key) -> list[Key]:
    """Those that were cut off before they had spent what the leader needed."""
    return [
        name for name, cost in costs.items() if name != leader and cost.least < costs[leader].most
    ]

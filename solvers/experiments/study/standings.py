"""How each method fared at each place of a study, over the seeds, and which of them leads."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import median
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np

from cdlab.solvers.core.arrays import Array, Mask
from cdlab.solvers.experiments.comparison import LEVEL_WITHIN
from cdlab.solvers.experiments.cost import Cost, contenders

Place: TypeAlias = tuple[int, ...]  # the index of each parameter's value


class _TrialLike(Protocol):
    @property
    def place(self) -> Place: ...

    @property
    def method(self) -> str: ...

    @property
    def seed(self) -> int: ...


_Trial = TypeVar("_Trial", bound=_TrialLike)


class Standing(NamedTuple):
    """One method in one measure, by place: what each run `spent`, and the median of their costs."""

    shape: tuple[int, ...]
    spent: Mapping[Place, Sequence[float]]
    costs: Mapping[Place, Cost]

    def arrays(self) -> tuple[Array, Array, Array, Mask, Mask]:
        """The fields of `Work`: low, median, high, arrived and hopeless."""
        low, middle, high = np.full((3, *self.shape), np.nan)
        arrived, hopeless = np.zeros((2, *self.shape), bool)
        for place, cost in self.costs.items():
            spent = self.spent[place]
            low[place], high[place] = min(spent), max(spent)
            middle[place] = cost.most if cost.arrived else median(spent)
            arrived[place], hopeless[place] = cost.arrived, cost.hopeless
        return low, middle, high, arrived, hopeless


def comparable_runs(
    trials: Sequence[_Trial], methods: Sequence[str]
) -> dict[str, dict[Place, list[_Trial]]]:
    """Each method's runs at each place, on the seeds that all methods have run there.

    A study that ends early stops between two methods, and medians over different problems could
    not be compared. Where no seed is complete, the runs that there are stand.
    """
    groups: dict[Place, dict[int, list[_Trial]]] = defaultdict(lambda: defaultdict(list))
    for trial in trials:
        groups[trial.place][trial.seed].append(trial)
    runs: dict[str, dict[Place, list[_Trial]]] = {method: {} for method in methods}
    for place, by_seed in groups.items():
        complete = [each for each in by_seed.values() if len(each) == len(methods)]
        for of_one_seed in complete or by_seed.values():
            for trial in of_one_seed:
                runs[trial.method].setdefault(place, []).append(trial)
    return runs


def leader(costs: Mapping[str, Cost], measure: str) -> tuple[str, float, bool] | None:
    """The fields of `Lead`, or None if no method is known to need the least."""
    best = min(costs, key=lambda name: costs[name].most, default=None)
    if best is None or not costs[best].arrived or contenders(costs, best):
        return None
    others = [cost for name, cost in costs.items() if name != best]
    second, least = min(others, default=Cost(math.inf, math.inf)), costs[best].most
    factor = second.least / least if least else math.inf if second.least else 1.0
    clear = factor >= LEVEL_WITHIN[measure]
    return (best, factor, clear) if clear or second.arrived else None

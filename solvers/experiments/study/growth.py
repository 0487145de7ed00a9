"""How work varies with a study's one parameter: as a power law, or with a best value."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cdlab.solvers.core.arrays import Array
from cdlab.solvers.experiments.study import wording
from cdlab.solvers.experiments.study.power_law import (
    LEAST_POINTS,
    Objection,
    PowerLaw,
    fit_power_law,
)
from cdlab.solvers.experiments.study.standings import Place, Standing

_TURN = 2.0  # a curve has a best value if both its ends lie this many times above its lowest point
_WIDE = 2.0  # values that span less than this factor look the same on a linear axis
# Each slice of a run costs 15 to 20 µs in Python however little it does, as measured for the named
# methods on four variables. Seconds are fitted only where that is at most a fifth of them.
_LEAST_SLICE_SECONDS = 100e-6


class Axis(NamedTuple):
    """A parameter and its values."""

    name: str
    values: Array

    @property
    def is_logarithmic(self) -> bool:
        wide = 0 < _WIDE * self.values.min() <= self.values.max()
        return self.name != "relaxation" and bool(wide)


def power_law_of(
    standing: Standing, axis: Axis, slice_seconds: Mapping[Place, float], *, unaffected: bool
) -> PowerLaw:
    """The fit, with any objection to it. `slice_seconds` is empty unless the work is seconds."""
    values, (_, work, _, arrived, _) = axis.values, standing.arrays()
    at_least, too_short = np.full(len(values), np.nan), np.zeros(len(values), bool)
    for place, cost in standing.costs.items():
        if not cost.arrived:
            at_least[place] = cost.least
        elif place in slice_seconds:
            too_short[place] = slice_seconds[place] < _LEAST_SLICE_SECONDS
    fitted = arrived & (values > 0) & (work > 0) & ~too_short
    law = fit_power_law(values, work, fitted, at_least)
    if too_short.any() and len(set(values[fitted])) < LEAST_POINTS:
        return replace(law, objection=Objection.OVERHEAD)
    if law.objection is Objection.NOT_STRAIGHT:
        return law
    if unaffected:
        return replace(law, objection=Objection.NO_EFFECT)
    return law if axis.is_logarithmic else replace(law, objection=Objection.LINEAR_AXIS)


def growth_sentences(
    axis: Axis, measure: str, standings: Mapping[str, Standing], laws: Mapping[str, PowerLaw]
) -> list[str]:
    """Each method's slope or, where the axis is linear or its curve turns, its best value."""
    parameter, values = axis
    costs = {
        name: {values[place].item(): cost for place, cost in each.costs.items()}
        for name, each in standings.items()
    }
    if not axis.is_logarithmic:
        return wording.best_values(parameter, measure, costs)
    curved = [name for name, law in laws.items() if law.objection is Objection.NOT_STRAIGHT]
    turned = {name: costs[name] for name in curved if _turns(standings[name], values)}
    rest = {name: law for name, law in laws.items() if name not in turned}
    return [
        *wording.best_values(parameter, measure, turned),
        *wording.slopes(parameter, measure, rest, (float(values.min()), float(values.max()))),
        *wording.end_to_end(parameter, measure, {n: costs[n] for n in curved if n in rest}),
    ]


def _turns(standing: Standing, values: Array) -> bool:
    """Whether the work falls and then rises again, by more than the seeds differ."""
    low, _, high, arrived, _ = standing.arrays()
    lows = low[np.argsort(values)]
    ends = lows[np.isfinite(lows)][[0, -1]]
    return bool(ends.min() > _TURN * high[arrived].min())

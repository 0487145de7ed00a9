"""A study's figures in words."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from cdlab.solvers.core.driver import Status
from cdlab.solvers.experiments.comparison import LEVEL_WITHIN
from cdlab.solvers.experiments.cost import Cost, contenders
from cdlab.solvers.experiments.study.power_law import CONFIDENCE, Objection, PowerLaw
from cdlab.solvers.experiments.text import count_text, listed, seconds_text, value_text, work_text

_MOST_LISTED = 3  # of the values that are level with the best


def cell_text(work: float, measure: str, *, arrived: bool, hopeless: bool) -> str:
    if hopeless or math.isnan(work):
        return "never" if hopeless else "–"
    return "over " * (not arrived) + (seconds_text if measure == "seconds" else count_text)(work)


def slopes(
    parameter: str, measure: str, laws: Mapping[str, PowerLaw], span: tuple[float, float]
) -> list[str]:
    """The slopes that hold, and why the others are not given. `span` is that of all values."""
    quoted, refused = [], defaultdict(list)
    for name, law in laws.items():
        if law.objection:
            refused[law.objection].append(name)
        else:
            low, high = map(value_text, law.span)
            quoted.append(f"{law.text} for {name}" + f" from {low} to {high}" * (law.span != span))
    sentences = [
        f"No slope is given for {listed(names)}, because {objection}."
        + " Try larger problems." * (objection is Objection.OVERHEAD)
        for objection, names in refused.items()
    ]
    if not quoted:
        return sentences
    intervals = f"{CONFIDENCE:.0%} interval" + "s" * (len(quoted) > 1)
    opening = f"On log axes, the slope of {measure} against {parameter} is"
    return [f"{opening} {listed(quoted)} ({intervals}).", *sentences]


def end_to_end(
    parameter: str, measure: str, costs: Mapping[str, Mapping[float, Cost]]
) -> list[str]:
    """The work at the least and the largest value, for the methods that arrived at both."""
    values = {value for each in costs.values() for value in each}
    ends = min(values, default=0), max(values, default=0)
    text = seconds_text if measure == "seconds" else count_text
    clauses = [
        f"{name} goes from {text(each[ends[0]].most)} to {work_text(each[ends[1]].most, measure)}"
        for name, each in costs.items()
        if all(end in each and each[end].arrived for end in ends)
    ]
    first, last = map(value_text, ends)
    return [f"From {parameter} = {first} to {last}, {listed(clauses)}."] if clauses else []


def best_values(
    parameter: str, measure: str, costs: Mapping[str, Mapping[float, Cost]]
) -> list[str]:
    """Where each method needed least. `costs` has those of the values that have been run."""
    clauses = [
        f"{name} {_best_value(parameter, measure, each)}"
        for name, each in costs.items()
        if len(each) > 1 and any(cost.arrived for cost in each.values())
    ]
    return [f"Of the values tried, {listed(clauses)}."] if clauses else []


def _best_value(parameter: str, measure: str, costs: Mapping[float, Cost]) -> str:
    best = min(costs, key=lambda value: costs[value].most)
    least = work_text(costs[best].most, measure)
    if cut_off := contenders(costs, best):
        where = value_text(cut_off[0])
        return f"has no known best (runs at {parameter} = {where} were cut off short of {least})"
    ceiling = LEVEL_WITHIN[measure] * costs[best].most
    level = sorted((v for v in costs if costs[v].most <= ceiling), key=lambda v: costs[v].most)
    if len(level) == len(costs):
        return f"needs about the same at all ({least})"
    others = [value_text(value) for value in level[1 : _MOST_LISTED + 1]]
    more = [f"{len(level) - 1 - _MOST_LISTED} more"] * (len(level) - 1 > _MOST_LISTED)
    near = f", about level with {listed([*others, *more])}" if others else ""
    return f"is best at {parameter} = {value_text(best)} ({least}{near})"


def no_effect(parameter: str, methods: Sequence[str]) -> list[str]:
    return [f"Varying {parameter} has no effect on {listed(methods)}."] if methods else []


def cells_won(winners: Sequence[str | None], measure: str) -> list[str]:
    """`winners` has each cell's clear winner, or None."""
    if not winners:
        return []
    wins = Counter(name for name in winners if name is not None)
    shares = [
        f"{name} wins {'all' if count == len(winners) > 1 else count}"
        for name, count in wins.most_common()
    ]
    clauses = [listed(shares)] if shares else []
    if rest := len(winners) - wins.total():
        clauses.append(f"{rest} {'has' if rest == 1 else 'have'} no clear winner")
    cells = f"{len(winners)} cell{'s' * (len(winners) > 1)}"
    return [f"Of {cells} by {measure}, {'; '.join(clauses)}."]


def extent(word: str, count: int, made: int, where: str) -> str:
    """As in "stalled in 2 of its 15 runs, first at n = 8"."""
    if count == 1:
        return f"{word} at {where}"
    return f"{word} in {'all' if count == made else count} of its {made:,} runs, first at {where}"


def shortfalls(missed: int, made: int, planned: int, status: Status | None) -> list[str]:
    """The runs that fell short of the tolerance, and those that were never made."""
    sentences = [f"{missed:,} of the {made:,} runs did not reach the tolerance."] * bool(missed)
    if made < planned:
        count = f"{made:,} of {planned:,} runs"
        cause = "The budget ran out" if status is Status.LIMIT else "It was stopped"
        sentences.append(f"{cause} after {count}." if status else f"So far: {count}.")
    return sentences

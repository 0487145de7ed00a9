"""Who won a race, in words that its chart and its scoreboard bear out.

Methods that reached the tolerance are ranked by the work that they needed. A method that was cut
off before it had spent as much might have beaten them, and then no winner is named (see `cost.py`).
If none reached it, they are ranked by where their curves end, in the measure that is drawn.
Factorizations stall at different errors, so they are ranked by the lowest error, and then by the
work that each needed to come near it.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from cdlab.solvers.core.driver import STALLED, Status
from cdlab.solvers.experiments.comparison import LEVEL_WITHIN
from cdlab.solvers.experiments.cost import Cost, contenders
from cdlab.solvers.experiments.endings import Setback, explained, setback_of
from cdlab.solvers.experiments.race.curves import ERRORS, Curve, is_logarithmic, value_at
from cdlab.solvers.experiments.race.standings import Standing
from cdlab.solvers.experiments.text import count_text, listed, seconds_text, work_text

_NEAR_BEST_FIT = 0.01  # above the lowest error: a fit that nobody could tell from it by eye
_VISIBLY_LOWER = 2.0  # a factor that shows on a log axis of ten decades, at about ten pixels
_MEASURE_NAMES = {
    "error": "objective error",
    "relative": "relative error",
    "delta": "stopping measure",
    "nonzeros": "number of non-zeros",
    "misplaced": "number of misplaced variables",
}
_DISTANCES = (*ERRORS, "delta", "residual", "primal_residual", "dual_residual")  # 0 at a solution


@dataclass(frozen=True)
class View:
    """What is drawn: the `curves` of `y` against `x`. `work` is the count that is compared.

    `exact` is False if `y` is an error against a point that is not certified as the optimum.
    """

    curves: Mapping[str, Curve]
    x: str
    y: str
    work: str
    exact: bool = True

    @property
    def measure_name(self) -> str:
        return _MEASURE_NAMES.get(self.y, self.y.replace("_", " "))

    def text(self, value: float) -> str:
        """Two values that read the same are a tie."""
        if self.y in _DISTANCES:
            return f"{value:.1e}"
        return f"{value:.4g}" if is_logarithmic(self.y) else f"{value:,.6g}"

    def end(self, method: str) -> float:
        value = float(self.curves[method].y[-1])
        return math.inf if math.isnan(value) else value

    def at_end_of(self, other: str, method: str) -> float:
        """A method's height where another's curve ends."""
        x = float(self.curves[other].x[-1])
        return value_at(self.curves[method], x, log=is_logarithmic(self.y))

    def lowest(self) -> tuple[list[str], list[str]]:
        """The methods whose curves end lowest, and the rest from the lowest up."""
        ranked = sorted(self.curves, key=self.end)
        tied = [
            name for name in ranked if self.text(self.end(name)) == self.text(self.end(ranked[0]))
        ]
        return tied, ranked[len(tied) :]


class _Ranking(NamedTuple):
    """By one column. With no `leaders`, the `text` says why none is known."""

    leaders: list[str]
    text: str


def solver_verdict(standings: Mapping[str, Standing], view: View) -> str:
    """For a problem that has an optimum."""
    diverged = {name: each.statuses.count(Status.DIVERGED) for name, each in standings.items()}
    seeds = len(next(iter(standings.values())).statuses)
    always = [name for name, count in diverged.items() if count == seeds]
    sentences = []
    broken = {Status.DIVERGED, Status.FAILED}
    if any(each.cost("seconds").arrived for each in standings.values()):
        sentences += _arrivals(standings, view)
    elif not all(broken.issuperset(each.statuses) for each in standings.values()):
        sentences += _nearest(standings, view)
    if always:
        sentences.append(f"{listed(always)} diverged, though the problem is convex.")
    sentences += [
        f"{name} diverged for {count} of the {seeds} seeds."
        for name, count in diverged.items()
        if 0 < count < seeds
    ]
    if uncounted := [name for name, each in standings.items() if not each.counted]:
        sentences.append(
            f"{listed(uncounted)} recorded no epochs, and can be compared by time only."
        )
    return " ".join((*sentences, *explained(_setbacks(standings))))


def _setbacks(standings: Mapping[str, Standing]) -> Iterator[Setback]:
    for name, each in standings.items():
        words = list(map(setback_of, each.statuses, each.shortfalls))
        for word in dict.fromkeys(filter(None, words)):
            count, seeds = words.count(word), len(words)
            extent = f" for {count} of the {seeds} seeds" * (count < seeds)
            yield Setback(name, word + extent, each.messages[words.index(word)])


def factorization_verdict(standings: Mapping[str, Standing], view: View) -> str:
    tied, rest = view.lowest()
    lowest = view.end(tied[0])
    reached = f"{view.measure_name}, {view.text(lowest)}"
    if len(view.curves) == 1:
        return f"{tied[0]} reached its final {reached}."
    level = (1 + _NEAR_BEST_FIT) * lowest
    counts, seconds = (
        {name: each.cost_to_level(column, view.y, level) for name, each in standings.items()}
        for column in (view.work, "seconds")
    )
    headline, near = f"{listed(tied)} reached the lowest {reached}", f"{_NEAR_BEST_FIT:.0%} of it"
    arrived = [name for name, cost in counts.items() if cost.arrived]
    if len(arrived) < 2:
        alone = f", and no other method came within {near}" * (arrived == tied)
        return " ".join((f"{headline}{alone}.", *_unequal_work(standings, view, tied[0], rest)))
    ranked = _ranked({view.work: counts, "seconds": seconds}, f"To come within {near}, ")
    return " ".join((f"{headline}.", *ranked))


def _arrivals(standings: Mapping[str, Standing], view: View) -> list[str]:
    counts = {name: each.cost(view.work) for name, each in standings.items() if each.counted}
    if len(counts) == len(standings) and all(cost.most == 0 for cost in counts.values()):
        return ["The start already meets the tolerance, so there was nothing to race for."]
    seconds = {name: each.cost("seconds") for name, each in standings.items() if each.timed}
    arrived = [name for name, each in standings.items() if each.cost("seconds").arrived]
    sentences = _ranked({view.work: counts, "seconds": seconds})
    if len(arrived) == 1:
        (name,) = arrived
        verb = "was the only method to reach" if len(standings) > 1 else "reached"
        costs = {view.work: counts, "seconds": seconds}.items()
        spent = (work_text(each[name].most, column) for column, each in costs if name in each)
        sentences.insert(0, f"{name} {verb} the tolerance, in {listed(spent)}.")
    return sentences + _lower_on_arrival(view, arrived)


def _ranked(costs: Mapping[str, Mapping[str, Cost]], opening: str = "") -> list[str]:
    """A sentence for the columns that have a winner, and one for those that are undecided."""
    rankings = [found for column, each in costs.items() if (found := _ranking(each, column))]
    decided, sentences = [each for each in rankings if each.leaders], []
    if len(decided) == 1:
        sentences.append(f"{opening}{decided[0].text}.")
    elif decided:
        by_count, by_time = decided
        if len(by_count.leaders) == 1 and by_count.leaders == by_time.leaders:
            link, second = " and", by_time.text.removeprefix(f"{by_time.leaders[0]} ")
        else:
            agree = set(by_time.leaders) <= set(by_count.leaders)
            link, second = ", and" if agree else ", but", by_time.text
        sentences.append(f"{opening}{by_count.text}{link} {second}.")
    if undecided := [each.text for each in rankings if not each.leaders]:
        start = f"{opening}there" if opening and not decided else "There"
        sentences.append(f"{start} is no winner {' or '.join(undecided)}.")
    return sentences


def _ranking(costs: Mapping[str, Cost], column: str) -> _Ranking | None:
    """None if there is nothing to compare."""
    order = sorted((name for name in costs if costs[name].arrived), key=lambda n: costs[n].most)
    if not order:
        return None
    first, best = order[0], costs[order[0]].most
    noun, text = ("time", seconds_text) if column == "seconds" else (column, count_text)
    if cut_off := contenders(costs, first):
        name = min(cut_off, key=lambda each: costs[each].least)
        how = "had runs cut off, and needed at least" if costs[name].arrived else "was cut off at"
        spent = text(costs[name].least)
        short = "just short" if spent == text(best) else "short"
        why = f"{name} {how} {spent}, {short} of {first}'s {text(best)}"
        return _Ranking([], f"by {noun} ({why})")
    if len(order) < 2:
        return None
    level = [name for name in order if costs[name].most <= LEVEL_WITHIN[column] * best]
    if len(level) > 1:
        figures = listed(text(costs[name].most) for name in level)
        return _Ranking(level, f"{listed(level)} were about level on {noun} ({figures})")
    feat = "took the least time" if column == "seconds" else f"needed the fewest {column}"
    against = f"{text(best)} against {order[1]}'s {text(costs[order[1]].most)}"
    return _Ranking([first], f"{first} {feat} ({against})")


def _lower_on_arrival(view: View, arrived: list[str]) -> list[str]:
    """The curve that reaches the tolerance first may end above another, which must be explained."""
    drawn = [name for name in arrived if name in view.curves]
    if not (drawn and view.exact and view.y in _DISTANCES):
        return []
    first = min(drawn, key=lambda name: view.curves[name].x[-1])
    height, other = min((view.at_end_of(first, name), name) for name in view.curves)
    if not _VISIBLY_LOWER * height < view.end(first):
        return []
    return [
        f"The {view.measure_name} alone does not decide the tolerance: when {first} arrived, "
        f"{other}'s was lower ({view.text(height)} against {view.text(view.end(first))})."
    ]


def _nearest(standings: Mapping[str, Standing], view: View) -> list[str]:
    tied, rest = view.lowest()
    name, value = view.measure_name, view.text(view.end(tied[0]))
    # Where seeds differ, some runs may have converged although no method did for most.
    some = any(Status.CONVERGED in each.statuses for each in standings.values())
    goal = "the tolerance" + " for most seeds" * some
    measured = name + " against the best value seen" * (not view.exact)
    if len(standings) == 1:
        return [f"{tied[0]} did not reach {goal}. Its {measured} ended at {value}."]
    against = f" against {rest[0]}'s {view.text(view.end(rest[0]))}" if rest else ""
    if not view.exact:  # the lowest may be the best value itself, whose error means nothing
        lead = "came closest to the best value seen, which is not certified as the optimum"
    elif view.y in _DISTANCES:
        lead = (
            f"came closest, with {'an' if name[0] in 'aeiou' else 'a'} {name} of {value}{against}"
        )
    else:
        lead = f"ended with the lowest {name}, {value}{against}"
    outcome = f"{listed(tied)} {lead}"
    if len(tied) == len(standings):
        outcome = f"all ended with the same {measured}, {value}"
    sentences = [f"No method reached {goal}; {outcome}."]
    sentences += _unequal_work(standings, view, tied[0], rest)
    # The scoreboard shows the residual, which may rank the methods in another order.
    residual, other = min((each.final("residual"), n) for n, each in standings.items())
    if all(f"{standings[each].final('residual'):.1e}" != f"{residual:.1e}" for each in tied):
        sentences.append(f"{other} has the lowest residual.")
    return sentences


def _unequal_work(
    standings: Mapping[str, Standing], view: View, leader: str, rest: list[str]
) -> list[str]:
    """Names a method whose curve was cut off before the leader's ends.

    One that was ahead at that point comes first. One that was behind is worth a word only on an
    axis of counts, since runs of equal counts always end at different times.
    """
    end = view.curves[leader].x[-1] / LEVEL_WITHIN.get(view.x, 1.0)
    cut_off = [
        name
        for name in rest
        if Status.LIMIT in standings[name].statuses
        and STALLED not in standings[name].shortfalls
        and view.curves[name].x[-1] < end
    ]
    heights = {name: view.at_end_of(name, leader) for name in cut_off}
    ahead = [
        name
        for name, height in heights.items()
        if view.end(name) < height and view.text(view.end(name)) != view.text(height)
    ]
    if view.x not in LEVEL_WITHIN or not (ahead or (cut_off and view.x != "seconds")):
        return []
    name = (ahead or cut_off)[0]
    spent = work_text(float(view.curves[name].x[-1]), view.x)
    if ahead:
        return [f"But {name} was ahead of {leader} when it was cut off, after {spent}."]
    return [f"{name} was cut off earlier, after {spent}."]

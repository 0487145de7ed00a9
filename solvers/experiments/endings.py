"""Runs that failed, stalled or returned early, as a race's or a study's verdict reports them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from cdlab.solvers.core.driver import Status
from cdlab.solvers.experiments.text import listed


class Setback(NamedTuple):
    """What happened to a method, as in "stalled for 2 of the 3 seeds", and its first message."""

    method: str
    happened: str
    message: str


def setback_of(status: Status | None, shortfall: str) -> str:
    """The word for a run whose message the reader needs, and otherwise nothing."""
    return str(status) if status is Status.FAILED else shortfall


def explained(setbacks: Iterable[Setback]) -> list[str]:
    """Each setback with its message. Methods with the same setback and cause share a sentence.

    Their messages then differ in the residual alone, and the first one stands for all.
    """
    groups: dict[tuple[str, str], list[Setback]] = defaultdict(list)
    for each in setbacks:
        groups[each.happened, each.message.partition(": the relative residual")[0]].append(each)
    sentences = []
    for first, *others in groups.values():
        names = listed(each.method for each in (first, *others))
        whose = f"For {first.method}: " * bool(others)
        sentences.append(f"{names} {first.happened}. {whose}{first.message}")
    return sentences

"""Sentences and tables that the Race page and reports share. All text is plain."""

from collections.abc import Sequence
from typing import Any

from cdlab.dashboard.charts.style import number_text
from cdlab.solvers import Diagnosis, Race, Status

UNTIMED = (
    "My rule runs in Python: its epochs are comparable with the others', and its seconds are not, "
    "so they are left out."
)
ABOUT_KKT = (
    "g is the gradient of F's smooth part, recomputed from the data. Each violation is measured "
    "against the size of that variable's own terms."
)
ABOUT_PICKS = "How often each method picked each variable, with the support first."


def reference_text(race: Race) -> str:
    """What the errors are measured against."""
    best = race.reference
    assert best
    if best.status is Status.UNBOUNDED:
        return best.message
    if not best.certified:
        return f"F* is not certified. Auto, which looked for it, says: {best.message}"
    value = number_text(best.objective, 10)
    return f"F* = {value}, found by Auto with a residual of {best.residual:.0e}."


def kkt_verdict(conditions: Sequence[Any]) -> str:
    """`conditions` are from `kkt_report`."""
    if broken := sum(each.broken for each in conditions):
        n = sum(each.count for each in conditions)
        return f"Not yet: the KKT conditions fail for {broken:,} of the {n:,} variables."
    return "Every variable meets the KKT conditions, to within the tolerance."


def kkt_rows(conditions: Sequence[Any], labels: Sequence[str]) -> list[dict[str, str]]:
    named = len(labels) == sum(each.count for each in conditions)

    def name(i: int) -> str:
        return labels[i] if named else f"x[{i}]"

    return [
        {
            "Variables": f"{each.count:,} {each.state}",
            "Condition": each.demand,
            "Failing": f"{each.broken:,}",
            "Worst": f"{each.worst:.1e}, at {name(each.variable)}" if each.worst else "0",
        }
        for each in conditions
    ]


def estimate_text(diagnosis: Diagnosis) -> str:
    """The ends of a spectrum that is too large to compute whole."""
    ends = diagnosis.spectrum
    least = f"{'about' if ends.settled else 'at most'} {ends.least:.3g}"
    return (
        f"P is too large for all its eigenvalues. By Lanczos iteration, the least is {least} and "
        f"the largest about {ends.largest:.3g}."
    )

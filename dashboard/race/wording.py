"""Sentences and tables that the Race page and reports share. All text is plain."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cdlab.dashboard.charts.style import number_text
from cdlab.datasets import Problem
from cdlab.solvers import CrossValidation, Diagnosis, Race, Status
from cdlab.solvers.core.arrays import Array

DIAGNOSIS_SECONDS = 16  # of which the estimates take at most half, since the optimum is known
ABOUT_KKT = (
    "g is the gradient of F's smooth part, recomputed from the data. Each violation is measured "
    "against the size of that variable's own terms."
)
TIMES_DEVIATION = ", times its column's standard deviation"
ABOUT_PICKS = "How often each method picked each variable, with the support first."


def goal_text(problem: Problem, penalty: str = "") -> str:
    """F and its bounds, with `penalty` in place of the ℓ1 term if it is given.

    It is not typeset, since loading KaTeX would delay the first curve.
    """
    arrays = problem.arrays
    terms = ["½xᵀPx + dᵀx" if problem.kind == "nqp" else "½‖Ax − b‖²"]
    if penalty:
        terms.append(penalty)
    elif np.any(l1 := arrays.get("l1", 0.0)):
        terms.append("Σ λᵢ|xᵢ|" if np.ptp(l1) else f"{np.max(l1):.4g}·‖x‖₁")
    if l2 := float(arrays.get("l2", 0.0)):
        terms.append(f"{l2 / 2:.3g}·‖x‖²")
    lb = _bound("lb", arrays.get("lb", -np.inf if problem.kind == "lasso" else 0.0))
    ub = _bound("ub", arrays.get("ub", np.inf))
    over = (
        f"{lb} ≤ x ≤ {ub}" if lb and ub else f"x ≥ {lb}" if lb else f"x ≤ {ub}" if ub else "all x"
    )
    return f"F(x) = {' + '.join(terms)} over {over}"


def _bound(name: str, values: Array | float) -> str:
    low, high = np.min(values), np.max(values)
    return name if low != high else "" if np.isinf(low) else f"{low:g}".replace("-", "−")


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


def choice_rows(found: CrossValidation) -> list[dict[str, str]]:
    """The two weights that a finished cross-validation suggests."""
    choices = {
        "Best: the least error": found.best_index,
        "1 s.e.: the simplest within one standard error": found.one_se_index,
    }
    x = found.path.x
    return [
        {
            "Choice": about,
            "λ": f"{found.l1s[k]:.6g}",
            "Held-out error": _with_error(found.mean[k], found.standard_error[k]),
            "Columns kept": f"{np.count_nonzero(x[:, k]):,} of {len(x):,}",
        }
        for about, k in choices.items()
        if k is not None
    ]


def _with_error(mean: float, error: float) -> str:
    """To four digits and to two, without an exponent unless the numbers are long."""
    return " ± ".join(f"{float(text):,.7g}" for text in (f"{mean:.4g}", f"{error:.2g}"))


def estimate_text(diagnosis: Diagnosis) -> str:
    """The ends of a spectrum that is too large to compute whole."""
    ends = diagnosis.spectrum
    least = f"{'about' if ends.settled else 'at most'} {ends.least:.3g}"
    return (
        f"P is too large for all its eigenvalues. By Lanczos iteration, the least is {least} and "
        f"the largest about {ends.largest:.3g}."
    )

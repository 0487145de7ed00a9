"""A diagnosis in words. Each sentence restates figures, and is left out if they are missing."""

import math
from collections.abc import Mapping

from cdlab.solvers.core.driver import Status
from cdlab.solvers.experiments.diagnose.observed import NOT_FOUND, Observation
from cdlab.solvers.experiments.diagnose.rates import Prediction
from cdlab.solvers.experiments.diagnose.spectra import Spectrum
from cdlab.solvers.experiments.text import count_text, work_text

_KINDS = {
    "guarantee": "at least {}, guaranteed",
    "expectation": "at least {}, in expectation",
    "asymptotic": "tends to {}",
}
# What is worth a sentence. These are matters of taste: a fifth of the updates wasted, a condition
# number that is ten times lower on the support, and a rate within 15% of the asymptotic one.
_NOTABLE_WASTE, _NOTABLE_EASING, _AGREEMENT = 0.2, 10.0, 1.15
_MOST_DESCRIBED, _MOST_COMPARED = 2, 3  # methods in one sentence, so that it stays readable
_POWERS_FROM = 1e6  # where a ratio is written with an exponent


def ratio_text(ratio: float) -> str:
    if math.isinf(ratio):
        return "∞"
    return (
        count_text(ratio)
        if ratio < _POWERS_FROM
        else f"{ratio:.1e}".replace("e+0", "e").replace("+", "")
    )


def condition_text(spectrum: Spectrum | None) -> str:
    if spectrum is None or not len(spectrum.values):
        return "unknown" if spectrum is None else "no support"
    if math.isinf(spectrum.condition):
        return "singular"
    hedge = "" if spectrum.exact else "about " if spectrum.settled else "over "
    return hedge + ratio_text(spectrum.condition)


def rate_text(prediction: Prediction) -> str:
    if prediction.kind is None:
        return "none"
    if math.isinf(prediction.digits):
        return "exact at once"
    return _KINDS[prediction.kind].format(f"{prediction.digits:.3g}") + (
        " (estimated)" * prediction.estimated
    )


def run_cells(name: str, run: Observation) -> dict[str, str]:
    unknown = "not settled" if run.remark == NOT_FOUND else "–"
    found, unsettled = run.found_support, run.remark == NOT_FOUND and bool(run.prediction.kind)
    return {
        "Method": name,
        "Support found": unknown if math.isnan(found) else f"epoch {count_text(found)}",
        "Wasted updates": _percent(run.wasted),
        "Picks on the support": _percent(run.on_support),
        "Digits per epoch": run.remark or f"{run.rate:.3g}",
        "Theory": rate_text(run.prediction) + ", once on the support" * unsettled,
    }


def leaders(ranked: Mapping[str, Observation]) -> str:
    """What the first of these runs did. Those that converged come first, by their epochs."""
    if not any(run.status is Status.CONVERGED for run in ranked.values()):
        return "No method reached the tolerance."
    clauses = []
    for name, run in list(ranked.items())[:_MOST_DESCRIBED]:
        epochs = "unrecorded epochs" if math.isnan(run.epochs) else work_text(run.epochs, "epochs")
        if run.status is Status.CONVERGED:
            clause = f"{name} needed {epochs}"
        else:
            broken = run.status in (Status.DIVERGED, Status.FAILED)
            ending = str(run.status) if broken else "had not arrived"
            clause = f"{name} {ending} after {epochs}"
        if run.found_support > 0:
            part = "all" if run.found_support == run.epochs else count_text(run.found_support)
            clause += f", {part} of them to find the support"
        elif run.remark == NOT_FOUND and run.status is not Status.CONVERGED:
            clause += ", nor settled on the support"
        if not run.remark:
            clause += f", and in the end gained {run.rate:.2g} digits an epoch"
        clauses.append(clause)
    return "; ".join(clauses) + "."


def waste(ranked: Mapping[str, Observation], at_bound: int | None, n: int) -> str:
    """Empty unless some method wasted a notable share of its updates."""
    shares = {name: run.wasted for name, run in ranked.items() if run.wasted >= 0}
    wasteful = [name for name, share in shares.items() if share >= _NOTABLE_WASTE]
    if not (at_bound and wasteful):
        return ""
    thrifty = min(shares, key=shares.__getitem__)
    against = f", against {_percent(shares[thrifty])} of {thrifty}'s" * (thrifty not in wasteful)
    ends = "ends" if at_bound == 1 else "end"
    return (
        f"{at_bound:,} of the {n:,} variables {ends} at a bound or at zero, "
        f"and {_percent(shares[wasteful[0]])} of {wasteful[0]}'s updates changed nothing{against}."
    )


def conditioning(whole: Spectrum, scaled: Spectrum | None) -> str:
    """`scaled` is the spectrum on the support, with a unit diagonal."""
    text = condition_text(whole)
    opening = "P is singular" if text == "singular" else f"P's condition number is {text}"
    if scaled is None or not math.isfinite(scaled.condition):
        return f"{opening}."
    if scaled.settled and condition_text(scaled) == text:
        return f"{opening}, and it is the same on the support, scaled to a unit diagonal."
    eased = scaled.settled and whole.condition > _NOTABLE_EASING * scaled.condition
    return (
        f"{opening}, {'but' if eased else 'and'} on the support, scaled to a unit diagonal, the "
        f"condition number is {'only ' * eased}{condition_text(scaled)}."
    )


def theory(ranked: Mapping[str, Observation], obstacle: str) -> str:
    """The measured rates against the predicted ones."""
    if obstacle:
        return f"No predicted rate applies: {obstacle}."
    clauses = [
        _against_theory(name, run.rate / run.prediction.digits, run.prediction)
        for name, run in ranked.items()
        if not run.remark and 0 < run.prediction.digits < math.inf
    ]
    if not clauses:
        return "No method has both a measured and a predicted rate, so theory is not tested here."
    return f"On the support, {'; '.join(clauses[:_MOST_COMPARED])}."


def _against_theory(name: str, ratio: float, prediction: Prediction) -> str:
    if prediction.kind == "asymptotic" and 1 / _AGREEMENT < ratio < _AGREEMENT:
        within = max(1, math.ceil(100 * abs(ratio - 1)))
        return f"{name} ran within {within}% of its asymptotic rate"
    what = {"guarantee": "guaranteed rate", "expectation": "bound in expectation"}
    times = count_text(ratio)
    return f"{name} ran at {times} times its {what.get(prediction.kind or '', 'asymptotic rate')}"


def _percent(share: float) -> str:
    """Only all is 100%, and only nothing is 0%."""
    if math.isnan(share):
        return "–"
    return "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"

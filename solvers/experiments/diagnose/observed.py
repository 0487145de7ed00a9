"""What one run did, read from its history against the optimum."""

import math
from dataclasses import dataclass

import numpy as np

from cdlab.solvers.core.arrays import Array, Indices
from cdlab.solvers.core.driver import Status
from cdlab.solvers.core.history import History
from cdlab.solvers.core.summary import summary, summary_html
from cdlab.solvers.experiments.comparison import Reference
from cdlab.solvers.experiments.diagnose.rates import Prediction, no_prediction
from cdlab.solvers.nqp.process import NqpResult

NOT_FOUND = "support not settled"
_LEAST_DIGITS, _LEAST_ROWS = 1.0, 3  # that a stretch must gain, and have, for a rate to be measured
# A run that was cut off may only be passing through the right support. It counts as found if it
# was reached within this share of the run, and held for the rest.
_FOUND_WITHIN = 0.8
# The error is measured against the reference, so it is trusted only while the run's residual is
# this many times the reference's, or than the rounding level if that is larger.
_ABOVE_REFERENCE, _ROUNDING_RESIDUAL = 100, 1e-15
_DIVERGED = no_prediction("it diverged, and a rate holds only for a run that stays on the support")


@dataclass(frozen=True)
class Observation:
    """What one run did, beside what theory predicts. Whatever could not be measured is NaN.

    Attributes
    ----------
    status : Status
        How the run ended.
    epochs : float
        The epochs that it spent.
    found_support : float
        The first recorded epoch from which the right variables stay at their bounds.
    wasted : float
        The share of the updates that left x as it was.
    on_support : float
        The share of the updates that went to the support.
    rate : float
        Digits of F − F* per epoch, over the second half of the run after `found_support`.
    remark : str
        Why there is no such rate, or else empty.
    prediction : Prediction
        The rate by theory, for the method and relaxation of this run.
    predicted : ndarray
        F − F* by that prediction, from `found_support` on, for each row of the history.
    """

    status: Status
    epochs: float
    found_support: float
    wasted: float
    on_support: float
    rate: float
    remark: str
    prediction: Prediction
    predicted: Array

    __repr__ = summary
    _repr_html_ = summary_html


def observe(
    result: NqpResult, best: Reference | None, support: Indices | None, prediction: Prediction
) -> Observation:
    history, picks = result.history, result.picks
    epochs, predicted = history.epochs, np.full(len(history.epochs), np.nan)
    found = wasted = on_support = rate = math.nan
    if picks is not None and picks.any():
        wasted = 1 - history.moves[-1] / history.updates[-1]
        on_support = math.nan if support is None else picks[support].sum() / picks.sum()

    if result.status is Status.DIVERGED:
        remark = "diverged"
        prediction = _DIVERGED if prediction.kind else prediction
    elif math.isnan(result.epochs):
        remark = "no epochs recorded"
    elif not (best and best.certified):
        remark = "optimum unknown"
    elif (first := _first_row_on_support(result)) is None:
        remark = NOT_FOUND
    else:
        found, rate = epochs[first], _rate(history, first, best)
        remark = "run too short" if math.isnan(rate) else ""
        if math.isfinite(prediction.digits):
            gained = prediction.digits * (epochs[first:] - found)
            predicted[first:] = history.error[first] * 10.0**-gained
    found, wasted, on_support, rate = map(float, (found, wasted, on_support, rate))
    return Observation(
        result.status, result.epochs, found, wasted, on_support, rate, remark, prediction, predicted
    )


def _first_row_on_support(result: NqpResult) -> int | None:
    epochs = result.history.epochs
    first = int(np.flatnonzero(result.history.misplaced).max(initial=-1)) + 1
    if first == len(epochs):
        return None
    held = result.status is Status.CONVERGED or epochs[first] <= _FOUND_WITHIN * epochs[-1]
    return first if held else None


def _rate(history: History, first: int, best: Reference) -> float:
    """The first half is left out, so that the error's fast eigencomponents have decayed."""
    floor = _ABOVE_REFERENCE * max(best.residual, _ROUNDING_RESIDUAL)
    resolved = (history.error > 0) & (history.residual > floor)
    resolved[:first] = False
    epochs, errors = history.epochs[resolved], history.error[resolved]
    if len(epochs) < _LEAST_ROWS:
        return math.nan
    middle = int(np.searchsorted(epochs, (epochs[0] + epochs[-1]) / 2, "right")) - 1
    digits, span = math.log10(errors[middle] / errors[-1]), epochs[-1] - epochs[middle]
    return digits / span if digits >= _LEAST_DIGITS and span > 0 else math.nan

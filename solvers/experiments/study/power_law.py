"""Whether work grows as a power of a parameter, and with what exponent.

The model is work ≈ c·valueᵖ, which is a straight line on log axes. It is fitted to the medians
over the seeds by ordinary least squares. With k points, residuals r and t = log(value), the
interval of p is Student's, as for any simple linear regression:

    p ± t₀.₉₇₅(k − 2) · √(Σr² / (k − 2) / Σ(t − mean t)²)

It covers the scatter of these points about the line, and says nothing of values outside their
range. A line can be fitted to any points, so the fit is also tested, and an `Objection` says why
it should not be quoted. The test is on the size of the residuals, and is no significance test:
counts of epochs can be so repeatable that such a test would reject a curvature too slight to see.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import scipy  # which loads scipy.special only when it is used

from cdlab.solvers.core.arrays import Array, Mask

CONFIDENCE = 0.95
LEAST_POINTS = 3  # any two lie on a line
# A point may lie off the line by this factor, or by this share of the line's whole rise if that is
# more. Both were set on the built-in families. Of 16 Gaussian curves of three seeds each, 13 pass
# from n = 100 to 1,600, and 2 from 8 to 128, where they turn. Deblurring's against the width fail.
_OFF_THE_LINE, _SHARE_OF_RISE = 1.3, 0.05


class Objection(StrEnum):
    """Why a fitted slope does not describe the work. Each value completes "because …"."""

    OVERHEAD = "the runs are so short that fixed overhead distorts their seconds"
    NOT_STRAIGHT = "the points do not follow a power law"
    NO_EFFECT = "the parameter has no effect on the method"
    LINEAR_AXIS = "the parameter is not on a log axis"
    FEW_POINTS = "it takes three values at which the tolerance was reached"


@dataclass(frozen=True)
class PowerLaw:
    """The least-squares fit of work ≈ coefficient·value^slope, and whether it may be quoted.

    Attributes
    ----------
    slope, coefficient : float
        The fit. Both are NaN for fewer than two values.
    margin : float
        Half the width of the slope's 95% confidence interval. NaN for fewer than three values.
    span : tuple of two float
        The least and the largest value that were fitted.
    objection : Objection or None
        Why the fit does not describe the work, as text, or None if it does.
    """

    slope: float = math.nan
    coefficient: float = math.nan
    margin: float = math.nan
    span: tuple[float, float] = (math.nan, math.nan)
    objection: Objection | None = Objection.FEW_POINTS

    @property
    def interval(self) -> tuple[float, float]:
        """The ends of the slope's 95% confidence interval."""
        return self.slope - self.margin, self.slope + self.margin

    @property
    def text(self) -> str:
        """As in "1.87 ± 0.15". The margin is rounded up, and is never shown as zero."""
        margin = max(np.ceil(100 * self.margin), 1) / 100
        return f"{round(self.slope, 2) + 0.0:.2f} ± {margin:.2f}".replace("-", "−")


def fit_power_law(values: Array, work: Array, fitted: Mask, at_least: Array) -> PowerLaw:
    """Through the `fitted` points, whose values and work are positive.

    `at_least` is a lower bound on the work at values where the runs fell short of the tolerance,
    and NaN elsewhere. One that lies above the line refutes it as much as a point does.
    """
    t, logs = np.log(values[fitted]), np.log(work[fitted])
    distinct = len(set(t))
    if distinct < 2:
        return PowerLaw()
    slope, level = np.polyfit(t, logs, 1)
    residuals, freedom = logs - (level + slope * t), len(t) - 2
    margin = math.nan
    if distinct >= LEAST_POINTS:
        error = math.sqrt(residuals @ residuals / freedom / np.sum((t - t.mean()) ** 2))
        margin = error * float(scipy.special.stdtrit(freedom, (1 + CONFIDENCE) / 2))

    bounded = (values > 0) & (at_least > 0)
    excess = np.log(at_least[bounded]) - (level + slope * np.log(values[bounded]))
    allowed = max(math.log(_OFF_THE_LINE), _SHARE_OF_RISE * abs(slope) * float(np.ptp(t)))
    objection = None if distinct >= LEAST_POINTS else Objection.FEW_POINTS
    if max(np.abs(residuals).max(), excess.max(initial=0.0)) > allowed:
        objection = Objection.NOT_STRAIGHT
    with np.errstate(over="ignore"):
        coefficient = float(np.exp(level))
    span = float(values[fitted].min()), float(values[fitted].max())
    return PowerLaw(float(slope), coefficient, margin, span, objection)

"""When rounding makes an answer doubtful or worthless, and what the result then says.

The sensitivity comes from `polishing.py`. It is the share of the objective by which rounding the
data to double precision can change it.
"""

from typing import Any, NamedTuple

import numpy as np

from cdlab.solvers.constrained.standard_form.formulation import Formulation
from cdlab.solvers.constrained.standard_form.residuals import Point
from cdlab.solvers.constrained.standard_form.scaling import Scaling
from cdlab.solvers.core.arrays import is_nonzero

# From the first sensitivity, the result has a note. At the second, the data do not determine a
# solution.
_NOTEWORTHY_SENSITIVITY, _HOPELESS_SENSITIVITY = 1e-3, 1.0
# Where rounding has made Q slightly indefinite, x can run away. No objective of data within their
# limits is this large, and it is still far from overflow.
_RUNAWAY = 1e200
_ILL_CONDITIONED = "too ill-conditioned for double precision"
_CURE = "Centre and rescale the data."


class Reason(NamedTuple):
    """Why a run ends without converging, and what the user can do."""

    cause: str
    advice: str


AFTER_STALL = Reason("No further progress", f"The problem may be {_ILL_CONDITIONED}. {_CURE}")


def after_runaway(point: Point) -> Reason | None:
    """A reason to stop, if the objective is NaN or is on its way to overflow."""
    if abs(point.objective) < _RUNAWAY:
        return None
    return Reason(f"The problem is {_ILL_CONDITIONED}", _CURE)


def after_polishing(sensitivity: float) -> Reason | None:
    """A reason to stop, if even the exact solution of the rounded data would mean nothing."""
    if sensitivity >= _HOPELESS_SENSITIVITY:
        effect = "Rounding the data can change the objective by more than its value."
        return Reason(f"The problem is {_ILL_CONDITIONED}", f"{effect} {_CURE}")
    return None


def sensitivity_notes(sensitivity: float) -> tuple[str, ...]:
    """A note if rounding the data changes the objective noticeably, and otherwise none."""
    if sensitivity >= _NOTEWORTHY_SENSITIVITY:
        return (
            "The problem is ill-conditioned: rounding its data to double precision can change "
            f"the objective by up to {sensitivity:.1%}. {_CURE}",
        )
    return ()


def violation_notes(
    formulation: Formulation[Any], scaling: Scaling, point: Point
) -> tuple[str, ...]:
    """A note if a row's violation is at the level of rounding, but is large all the same."""
    n, violation = len(point.x), np.abs(point.violation)
    large = violation > scaling.floors[n:]
    if not is_nonzero(large):
        return ()
    i = int(np.argmax(violation * large))
    return (
        f"The terms of {formulation.name(n + i)} are so large that rounding leaves it "
        f"out by {violation[i]:.2g}.",
    )

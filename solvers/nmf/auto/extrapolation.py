"""The iterations of `auto`: alternating minimization with extrapolation and restarts.

After a factor's update, the other factors are updated against an extrapolated point,

    X̂ = max(0, X + β·(X − X_previous)),

and not against X. While the objective falls, β grows towards a ceiling, and the ceiling towards 1.
An iteration that raises it is rejected: the ceiling drops to the β that failed, β is cut, and the
next iteration restarts without extrapolation. That follows Ang and Gillis, with these departures:

- The rows are solved by greedy coordinate descent, or for the Kullback-Leibler loss by one Newton
  sweep, where they use HALS or an exact solver. That loss needs a positive model, so there the
  extrapolated point is clipped at a share of X, and not at 0.
- Dead and duplicate components are put back to work: see `reinitialization.py`.
- Large problems start in single precision, which halves the memory traffic. They move to double
  when the error, or its decrease, becomes too small for single precision to measure.

References
----------
A. M. S. Ang and N. Gillis, "Accelerating nonnegative matrix factorization algorithms using
extrapolation", Neural Computation 31(2), 417-439, 2019.
"""

import math
from typing import Any

import numpy as np

from cdlab.solvers.core.arrays import Floats
from cdlab.solvers.core.compiled import kernel
from cdlab.solvers.nmf.auto.reinitialization import merge_duplicates, reinitialize_dead
from cdlab.solvers.nmf.factors import Factors, balanced
from cdlab.solvers.nmf.losses.frobenius import LEAST_SINGLE_ESTIMATE
from cdlab.solvers.nmf.losses.kl import KlRowProblems
from cdlab.solvers.nmf.losses.objective import Fit
from cdlab.solvers.nmf.methods.base import NmfMethod, Setup
from cdlab.solvers.nmf.methods.coordinate_descent import GREEDY_RATIO, greedy_rows
from cdlab.solvers.nmf.methods.kl_newton import newton_sweep
from cdlab.solvers.nmf.turns import Turns, pause_if_large

# The first β and its cut are the defaults of Ang and Gillis's code. The two growths lie between its
# values for HALS (1.01, 1.005) and for an exact solver (1.1, 1.05), as greedy rows do in accuracy.
_FIRST_WEIGHT, _WEIGHT_CUT = 0.5, 1.5
_WEIGHT_GROWTH, _CEILING_GROWTH = 1.02, 1.01
# A large sparse matrix's products are cheap, so its rows may stop sooner. On text that took about
# as many iterations.
_SPARSE_RATIO = 1e-2
_MERGE_EVERY = 5  # iterations: the search costs a Gram matrix, and duplicates form slowly
_LEAST_KL_SHARE = 0.5  # of an entry remains after extrapolation, as zero may make the loss infinite

_SINGLE_LEAST_ENTRIES = 50_000  # a smaller matrix stays in the cache in either precision
_MOST_START_RATIO = 1e3  # a start further than this from the data's size is scaled to it
# When single precision ends. Its ε is 1e-7, so a residual of 3e-6·‖M‖ has about one digit left.
_SINGLE_LEAST_MEASURED = 1e-11  # that residual's square, as a share of ‖M‖²
_SINGLE_NOISE = 1e-4  # of the squared error, or of the least estimate: less decrease is rounding
_KL_SINGLE_LEAST = 1e-9  # the least squared error with the divergence, as a share of ‖M‖²
_KL_SINGLE_NOISE = 1e-6  # a decrease below this share of the divergence, ten times ε, is rounding


class Extrapolated(NmfMethod):
    """For least squares. `factors` are the best so far.

    Of those, all but the last are extrapolated points, and `_solved` has them as they were before.
    The last is as it was solved, and `_extrapolated_last` is where its next update starts.
    """

    refines_fit = True
    greedy_ratio = GREEDY_RATIO
    _least_share = 0.0  # of an entry, that extrapolation leaves

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._objective = setup.objective
        self._weight, self._ceiling = _FIRST_WEIGHT, 1.0
        self._sweeps_unmerged = 0
        self._prepared = False
        self._is_first = True  # the step from the start is no direction to extrapolate along
        self._restarted = True  # such a sweep does not extrapolate, and is always accepted
        self._restart()

    def iteration(self) -> Turns[None]:
        if not self._prepared:
            yield from self._prepare()
        before = self.fit
        factors, solved, fit = yield from self._sweep()
        if fit.value <= before.value or self._restarted:
            last = factors[-1]
            self._extrapolated_last = (
                last if self._is_first else self._extrapolated(last, self.factors[-1])
            )
            self.factors, self.fit, self._solved = factors, fit, solved
            self._is_first = self._restarted = False
            self._weight = min(self._ceiling, _WEIGHT_GROWTH * self._weight)
            self._ceiling = min(1.0, _CEILING_GROWTH * self._ceiling)
        else:
            self._ceiling, self._weight = self._weight, self._weight / _WEIGHT_CUT
            self._restart()
        yield from self._review_precision(before, fit)

    def _adopt(self, factors: Factors) -> Turns[bool]:
        """Go on from other factors, if they are better."""
        before, precision = self.fit, self.factors[0].dtype
        factors = [factor.astype(precision) for factor in balanced(factors)]
        fit = yield from self._objective.measure(factors, before)
        if fit.value >= before.value:
            return False
        self.factors, self.fit = factors, fit
        self._restart()
        yield from self._review_precision(before, fit)
        return True

    def _sweep(self) -> Turns[tuple[Factors, Factors, Fit]]:
        """The new factors, all but the last of them before their extrapolation, and the fit."""
        objective, solved = self._objective, []
        factors = [factor.copy() for factor in (*self.factors[:-1], self._extrapolated_last)]
        self._sweeps_unmerged += 1
        if self._sweeps_unmerged >= _MERGE_EVERY and not (self._restarted or objective.l1):
            yield from merge_duplicates(factors)  # only in a sweep that can be rejected
            self._sweeps_unmerged = 0
        reinitialized = reinitialize_dead(objective, factors, self.setup.rng)
        for mode, previous in enumerate(self._solved):
            yield from objective.update(mode, factors, self._solve_rows)
            solved.append(factors[mode])
            if not self._restarted:
                factors[mode] = self._extrapolated(solved[mode], previous)
                factors[mode][:, reinitialized] = solved[mode][:, reinitialized]
        fit = yield from objective.update(len(solved), factors, self._solve_rows)
        assert fit
        return factors, solved, (yield from objective.refined(factors, fit))

    def _solve_rows(self, rows: Any) -> Turns[None] | None:
        return greedy_rows(0.0, self.greedy_ratio, rows)

    def _extrapolated(self, new: Floats, old: Floats) -> Floats:
        point = np.empty(new.shape, new.dtype)
        _extrapolate(new.ravel(), old.ravel(), self._weight, self._least_share, point.ravel())
        return point

    def _is_too_fine_for_single(self, before: Fit, fit: Fit) -> bool:
        """A sparse matrix leaves earlier, because measuring its error takes dense work."""
        target = self._objective.target
        share = fit.squared_error / (target.squared_norm or 1.0)
        noise = _SINGLE_NOISE * min(share, LEAST_SINGLE_ESTIMATE) * target.squared_norm
        least = _SINGLE_LEAST_MEASURED if target.is_dense else LEAST_SINGLE_ESTIMATE
        return abs(before.value - fit.value) < noise or share < least

    def _prepare(self, may_use_single: bool = True) -> Turns[None]:
        """Choose the precision. Single has little range, so bring the start to the data's size."""
        target, factors = self._objective.target, balanced(self.factors)
        mean = np.prod([factor.mean(axis=0) for factor in factors], axis=0).sum()
        wanted = target.mean()
        if mean and wanted > 0 and not 1 / _MOST_START_RATIO < mean / wanted < _MOST_START_RATIO:
            factors = [factor * (wanted / mean) ** (1 / len(factors)) for factor in factors]
        entries = math.prod(target.shape) if target.is_dense else target.values.size
        if may_use_single and target.observed is None and entries >= _SINGLE_LEAST_ENTRIES:
            self._objective = self._objective.in_single_precision()
            factors = [factor.astype(np.float32) for factor in factors]
            if target.indptr is not None:
                self.greedy_ratio = _SPARSE_RATIO
        self.factors, self._prepared = factors, True
        self._restart()
        yield from pause_if_large(target.values.size)

    def _review_precision(self, before: Fit, fit: Fit) -> Turns[None]:
        """Move to double precision if it is time to."""
        if not (self._objective.target.is_single and self._is_too_fine_for_single(before, fit)):
            return
        self._objective = self.setup.objective
        self.factors = [factor.astype(float) for factor in self.factors]
        self._solved = [factor.astype(float) for factor in self._solved]
        self._extrapolated_last = self._extrapolated_last.astype(float)
        self.fit = yield from self._objective.measure(self.factors, self.fit)

    def _restart(self) -> None:
        *self._solved, self._extrapolated_last = self.factors
        self._restarted = True


class KlExtrapolated(Extrapolated):
    """For the Kullback-Leibler loss."""

    _least_share = _LEAST_KL_SHARE

    def _solve_rows(self, rows: KlRowProblems) -> None:
        newton_sweep(rows)

    def _is_too_fine_for_single(self, before: Fit, fit: Fit) -> bool:
        close = fit.squared_error < _KL_SINGLE_LEAST * self._objective.target.squared_norm
        return close or abs(before.value - fit.value) < _KL_SINGLE_NOISE * fit.value


@kernel
def _extrapolate(new: Floats, old: Floats, weight: float, least_share: float, out: Floats) -> None:
    """One pass in place of NumPy's four."""
    step, least = out.dtype.type(weight), out.dtype.type(least_share)
    for k in range(len(out)):
        out[k] = max(new[k] + step * (new[k] - old[k]), least * new[k])

"""A tensor's factorization as the driver sees it, and its result."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.driver import Outcome
from cdlab.solvers.nmf.factors import column_lengths
from cdlab.solvers.nmf.process import FactorProcess

# Noise makes some entries negative. If they hold more than this share of ‖T‖, the data are
# probably signed or centred, and the message says that they limit the fit.
_MOST_NOISE = 0.25


@dataclass(frozen=True, kw_only=True)
class TensorResult(Outcome):
    """The result of `factorize_tensor`: T ≈ Σ_k weights[k]·factors[0][:, k] ⊗ factors[1][:, k] ⊗ ….

    It unpacks as ``weights, factors``, so tensorly takes it for a CP tensor. The components are in
    no particular order; `as_parts` sorts them.

    Attributes
    ----------
    status : Status
        "converged" if the error has stopped falling, and otherwise "limit" or "cancelled".
    message : str
        Why the run ended, and any remarks on the data.
    seconds : float
        The time of the iterations, without compiling, the start and measuring.
    history : History
        The columns seconds, iterations and relative_error.
    weights : ndarray, shape (rank,)
        Each component's size.
    factors : list of ndarray
        For each mode, an array (length of the mode, rank). Its columns have length 1, or are zero.
    relative_error : float
        ‖T − fit‖/‖T‖ over the observed entries. It is NaN if the time limit came before even the
        start had been measured.
    iterations : int
        The number of whole iterations.
    dominant_slice : (int, int) or None
        If the run stalled because a slice dwarfs the rest, its mode and its index.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.solvers import factorize_tensor
    >>> weights, factors = factorize_tensor(np.ones((4, 4, 4)), 1)
    >>> weights.round(6).tolist(), len(factors)
    ([8.0], 3)
    """

    weights: Array
    factors: list[Array]
    relative_error: float
    iterations: int
    dominant_slice: tuple[int, int] | None = None

    def __iter__(self) -> Iterator[Any]:
        return iter((self.weights, self.factors))

    def __getitem__(self, index: int) -> Any:
        return (self.weights, self.factors)[index]

    def __len__(self) -> int:
        return 2


class TensorProcess(FactorProcess):
    """Reports the factors with columns of length 1, and their sizes as weights."""

    def iterate(self) -> dict[str, Any]:
        factors = self._double_factors()
        lengths = column_lengths([*factors])
        divisors = np.where(lengths > 0, lengths, 1.0)
        return {
            "weights": lengths.prod(axis=0) * self._objective.target.unit,
            "factors": [factor / each for factor, each in zip(factors, divisors, strict=True)],
        }

    def result(self, outcome: Outcome) -> TensorResult:
        outcome = self._concluded(outcome)
        return TensorResult(
            **vars(outcome),
            **self.iterate(),
            relative_error=self.measure()["relative_error"],
            iterations=self._iterations,
            dominant_slice=self._dominant_slice,
        )

    def _remarks(self) -> list[str]:
        target, remarks = self._objective.target, super()._remarks()
        if self.measure()["relative_error"] > _MOST_NOISE:
            values: Any = target.values
            negative = values[values < 0]
            share = math.sqrt(negative @ negative / (target.squared_norm or 1.0))
            if share > _MOST_NOISE:
                remarks.append(f"T's negative entries alone leave an error of {share:.2g}.")
        return remarks

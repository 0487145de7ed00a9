"""The stability of bases: does each come back when the fit is repeated from other starts?

Each refit's bases are matched one to one with the given ones, by the linear assignment with the
largest sum of correlations. A basis's score is its mean correlation with its matches.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy  # which loads `optimize`, a slow import, on first use

from cdlab.solvers.analysis.components import as_parts
from cdlab.solvers.core.arrays import Array, MatrixLike
from cdlab.solvers.core.driver import Callback, Outcome, Run, Status, Verdict
from cdlab.solvers.core.entry import finished
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_count
from cdlab.solvers.nmf.api import start_factorization
from cdlab.solvers.nmf.process import NmfResult
from cdlab.solvers.nmf.stability import Stability
from cdlab.solvers.tensor.api import start_tensor_factorization
from cdlab.solvers.tensor.process import TensorResult

_LEAST_STABLE_SCORE = 0.9  # a convention of this project, which `Stability` states
_FLAT = 1e-6  # a basis whose spread is less than this share of its length has no pattern


def start_basis_stability(
    M: MatrixLike,
    fit: NmfResult | TensorResult,
    *,
    refits: int = 5,
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callback | None = None,
    verbose: bool = False,
    **options: Any,
) -> Run[Stability]:
    """Fit M again from other random starts, and match each refit's bases to those of `fit`.

    A stable basis does not depend on the start. That does not show that it means something: at a
    low rank, even noise can have one best fit.

    Parameters
    ----------
    M : array_like or sparse matrix
        The matrix or tensor that was fitted.
    fit : NmfResult or TensorResult
        Its result from `factorize` or `factorize_tensor`.
    refits : int, default 5
        How many. A run that ends early is judged by those that it finished.
    seed : int, default 0
        The seed that `fit` had. The refits take the seeds after it.
    time_limit : float, optional
        The most seconds for all refits together.
    callback : callable, optional
        Gets a `Progress` after each refit. A true return value cancels the run.
    verbose : bool, default False
        Show a progress bar on standard error. A file or a pipe gets a line every second.
    **options
        Keywords for each refit. Give those that `fit` had, such as `l1` or `missing`.

    Returns
    -------
    Stability
        Each basis's score, whether it is stable, and its matches.

    Raises
    ------
    InputError
        If M does not have the shape of the fit, or `init` is not "random".

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.solvers import basis_stability, factorize
    >>> M = np.diag([1.0, 2.0, 3.0])
    >>> basis_stability(M, factorize(M, 3)).message
    '3 of 3 bases are stable over 5 refits.'
    """
    parts, first = as_parts(fit), as_count(seed, "seed") + 1
    init = options.pop("init", "random")
    if not isinstance(init, str) or init != "random":
        raise InputError("Refits need different starts, so init can only be random. Leave it out.")
    start: Callable[..., Run[Any]] = start_factorization
    if isinstance(fit, TensorResult):
        start, shape = start_tensor_factorization, tuple(len(factor) for factor in fit.factors)
    else:
        shape = len(parts.bases), len(parts.weights)
        options.setdefault(
            "loss", "frobenius" if getattr(fit, "divergence", None) is None else "kl"
        )
    if (given := np.shape(M)) != shape:  # type: ignore[arg-type]
        raise InputError(f"M has shape {given}, but the fit is of data with shape {shape}.")
    refit = partial(start, M, len(parts.shares), **options)
    seeds = range(first, first + as_count(refits, "refits", least=1))
    process = _Refitting(parts.bases, refit, seeds)
    return Run(process, time_limit=time_limit, callback=callback, verbose=verbose)


basis_stability = finished(start_basis_stability, "basis_stability")


class _Refitting:
    """The process for the driver. A step starts a refit, advances it, or matches its bases."""

    def __init__(self, bases: Array, refit: Callable[..., Run[Any]], seeds: range) -> None:
        self._bases, self._refit, self._seeds = bases, refit, seeds
        self._run: Run[Any] | None = refit(seed=seeds[0])  # which checks the options at once
        self._similarities: list[Array] = []
        self._variants: list[Array] = []
        self._errors: list[float] = []
        self._unfinished = 0

    def step(self) -> bool:
        if self._run is None:
            self._run = self._refit(seed=self._seeds[len(self._errors)])
        elif not self._run.done:
            self._run.step()
        else:
            self._match(self._run.finish())
            self._run = None
        return self._run is None

    def _match(self, fit: NmfResult | TensorResult) -> None:
        """One to one, so that two bases cannot both claim the same match."""
        bases = as_parts(fit).bases
        similarities = np.clip(_standardized(self._bases).T @ _standardized(bases), 0, 1)
        own, matches = scipy.optimize.linear_sum_assignment(similarities, maximize=True)
        self._similarities.append(similarities[own, matches])
        self._variants.append(bases[:, matches])
        self._errors.append(fit.relative_error)
        self._unfinished += fit.status != Status.CONVERGED

    def verdict(self) -> Verdict | None:
        count = len(self._seeds)
        if len(self._errors) < count:
            return None
        stable = self._scores() >= _LEAST_STABLE_SCORE
        message = f"{stable.sum()} of {len(stable)} bases are stable over {count} refits."
        if self._unfinished and not stable.all():
            message += f" {self._unfinished} of those stopped at max_iter, which can lower scores."
        return Verdict(Status.CONVERGED, message)

    def measure(self) -> dict[str, float]:
        return {"refits": len(self._errors)}

    def share_done(self) -> float:
        return len(self._errors) / len(self._seeds)

    def iterate(self) -> dict[str, Array]:
        return {"scores": self._scores()}

    def result(self, outcome: Outcome) -> Stability:
        scores = self._scores()
        return Stability(
            **vars(outcome),
            scores=scores,
            stable=scores >= _LEAST_STABLE_SCORE,
            similarities=np.reshape(self._similarities, (-1, len(scores))),
            variants=np.reshape(self._variants, (-1, *self._bases.shape)),
            errors=np.array(self._errors),
        )

    def _scores(self) -> Array:
        if not self._similarities:
            return np.full(self._bases.shape[1], np.nan)
        return np.asarray(np.mean(self._similarities, axis=0))


def _standardized(bases: Array) -> Array:
    """Columns whose products are correlations. Cosines would call any two dense bases alike.

    A flat basis is not centred, so it matches other flat ones and nothing else.
    """
    centred = bases - bases.mean(axis=0)
    flat = np.linalg.norm(centred, axis=0) <= _FLAT * np.linalg.norm(bases, axis=0)
    columns = np.where(flat, bases, centred)
    lengths = np.linalg.norm(columns, axis=0)
    return np.asarray(columns / np.where(lengths > 0, lengths, 1.0))

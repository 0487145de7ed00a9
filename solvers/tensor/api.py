"""The public way to factorize a tensor into non-negative factors."""

import math
from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from cdlab.solvers.core.driver import Run
from cdlab.solvers.core.entry import finished, spelled_out
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import (
    as_count,
    as_floats,
    as_vector,
    require_choice,
    require_dense_size,
)
from cdlab.solvers.nmf.choices import TENSOR_METHODS
from cdlab.solvers.nmf.factors import Factors
from cdlab.solvers.nmf.losses.target import Target, as_target
from cdlab.solvers.nmf.options import Options, as_setup, with_defaults
from cdlab.solvers.nmf.process import StartClock
from cdlab.solvers.nmf.starts import as_factor
from cdlab.solvers.tensor.objective import TensorFrobenius, squarest_split
from cdlab.solvers.tensor.process import TensorProcess, TensorResult


@spelled_out(Options)
def start_tensor_factorization(
    T: ArrayLike,
    rank: int,
    *,
    init: str | Iterable[Any] = "random",
    **options: Unpack[Options],
) -> Run[TensorResult]:
    """Write T as a sum of outer products of non-negative vectors, by least squares.

    This is the non-negative CP (CANDECOMP/PARAFAC) decomposition. The problem is not convex, so
    another seed may end at a lower error.

    Parameters
    ----------
    T : array_like
        A dense array with three or more modes. Noise may make some entries negative.
    rank : int
        The number of outer products.
    init : "random", list of arrays, or (weights, factors), default "random"
        The start: random, a factor (length of the mode, rank) for each mode, or a pair such as an
        earlier result or tensorly's CPTensor.
    method : str, default "auto"
        "auto", "greedy", "cyclic" (HALS), "random", "block_pivot" or "multiplicative".
    rescale : bool, default True
        Keep each component's columns at one length, as the paper's Algorithm 3 does.
    tol : float, default 1e-6
        Stop when ten iterations lower the error by less than 10·tol of itself. With 0, `max_iter`
        iterations are run.
    inner_tol : float, optional
        For "greedy", "cyclic" and "random" with least squares: solve each row until the norm of
        its projected gradient is at most this, the paper's ε_k. By default greedy adapts it to the
        row, and the other two make one sweep.
    max_iter : int, default 1000
        The most iterations, each of which updates every factor once.
    time_limit : float, optional
        The most seconds, which count the start but not compiling. The result is then the last
        whole iteration.
    seed : int, default 0
        For the random start and every other random choice.
    missing : {"raise", "ignore"}, default "raise"
        Whether to refuse NaN entries, or to fit around them. "ignore" needs dense data.
    callback : callable, optional
        Gets a `Progress` after each iteration. A true return value cancels the run.
    verbose : bool, default False
        Show a progress bar on standard error. A file or a pipe gets a line every second.

    Returns
    -------
    TensorResult
        The weights, a factor for each mode, their error, and why the run ended.

    Raises
    ------
    InputError
        If T has fewer than three modes, is empty or has infinite entries, or an option is not
        valid.

    References
    ----------
    A. Shashua and T. Hazan, "Non-negative tensor factorization with applications to statistics
    and computer vision", ICML 2005.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.solvers import factorize_tensor
    >>> T = np.einsum("i,j,k->ijk", [1, 2], [3, 4], [5, 6, 7])
    >>> weights, (A, B, C) = factorize_tensor(T, 1)
    >>> B.round(6).tolist()
    [[0.6], [0.8]]
    """
    options = with_defaults(options)
    require_choice(options["method"], "method", TENSOR_METHODS)
    tensor, rank = as_floats(T, "T"), as_count(rank, "rank", least=1)
    shape = tensor.shape
    if len(shape) < 3:
        raise InputError(
            f"T must have three or more modes, but its shape is {shape}. "
            "For a matrix, use factorize."
        )
    if not tensor.size:
        raise InputError(f"T is empty: its shape is {shape}.")
    split = squarest_split(shape)
    target = as_target(
        tensor.reshape(math.prod(shape[:split]), -1), options["missing"], "T", signed=True
    )
    width = rank if target.observed is None else rank**2
    require_dense_size((max(*target.shape, rank), width), f"The products of rank {rank:,}")
    rng = np.random.default_rng(as_count(options["seed"], "seed"))
    factors = _starting_factors(target, shape, rank, init, rng)
    setup = as_setup(TensorFrobenius(target, split=split), factors, rng, options)
    started = TENSOR_METHODS[options["method"]](setup)
    clock = StartClock(options)
    return clock.run(TensorProcess(started, options, clock))


factorize_tensor = finished(start_tensor_factorization, "factorize_tensor")


def _starting_factors(
    target: Target, shape: tuple[int, ...], rank: int, init: Any, rng: np.random.Generator
) -> Factors:
    """New arrays, in the target's units."""
    root = 1 / len(shape)
    if isinstance(init, str) and init == "random":
        # The product gets T's mean, unless negative entries have cancelled most of that.
        typical = math.sqrt(target.squared_norm) / math.prod(shape)
        size = 2 * (max(target.mean(), typical) / rank) ** root
        return [size * rng.random((length, rank)) for length in shape]
    given = list(init) if isinstance(init, Iterable) and not isinstance(init, str) else []
    weights = np.ones(rank)
    if len(given) == 2 and isinstance(given[1], list | tuple):
        if given[0] is not None:
            weights = as_vector(given[0], "init's weights", rank, f"the rank is {rank}")
            as_factor(weights[None], "init's weights")
        given = list(given[1])
    if len(given) != len(shape):
        raise InputError(
            f'init must be "random", {len(shape)} factors (one for each mode of T), '
            "or a pair (weights, factors)."
        )
    scales = weights**root / target.unit**root
    return [
        as_factor(factor, f"init's factor {mode}", (shape[mode], rank)) * scales
        for mode, factor in enumerate(given)
    ]

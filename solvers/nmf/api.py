"""The public way to factorize a non-negative matrix."""

from typing import Unpack

import numpy as np

from cdlab.solvers.core.arrays import Array, MatrixLike
from cdlab.solvers.core.driver import Run
from cdlab.solvers.core.entry import finished, spelled_out
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_count, as_number, require_choice, require_dense_size
from cdlab.solvers.nmf.choices import KL_METHODS, LOSSES, METHODS
from cdlab.solvers.nmf.losses.frobenius import Frobenius
from cdlab.solvers.nmf.losses.kl import KullbackLeibler, unfitted_rows
from cdlab.solvers.nmf.losses.objective import Objective
from cdlab.solvers.nmf.losses.target import Target, as_target
from cdlab.solvers.nmf.options import Options, as_setup, tol_and_max_iter, with_defaults
from cdlab.solvers.nmf.process import NmfProcess, NmfResult, StartClock
from cdlab.solvers.nmf.starts import Init, nndsvd, starting_factors
from cdlab.solvers.nmf.turns import SPARE_TURNS

# A zero of NNDSVD would stay for ever under multiplicative updates, and could make the divergence
# infinite. For those it is replaced by this share of its factor's mean.
_FILL = 0.01


@spelled_out(Options)
def start_factorization(
    M: MatrixLike,
    rank: int,
    *,
    loss: str = "frobenius",
    init: Init = "random",
    l1: float = 0.0,
    **options: Unpack[Options],
) -> Run[NmfResult]:
    """Find X ≥ 0 and Y ≥ 0 with M ≈ XY'.

    The problem is not convex, so another seed may end at a lower error.

    Parameters
    ----------
    M : array_like or sparse matrix, shape (m, n)
        The non-negative data. A SciPy sparse matrix stays sparse.
    rank : int
        The number of components, which are the columns of X and Y.
    loss : {"frobenius", "kl"}, default "frobenius"
        ½‖M − XY'‖², or the Kullback-Leibler divergence, which suits counts and spectrograms.
    init : {"random", "nndsvd"} or (X0, Y0), default "random"
        The start: random, built from M's singular vectors, or your own factors. If the time limit
        comes before NNDSVD has finished, the result is the random start.
    l1 : float, default 0
        Adds l1·Σ_k ‖x_k‖₁‖y_k‖₂ to ½‖M − XY'‖², which makes X sparser. It has the units of M.
    method : str, default "auto"
        "auto", "greedy", "cyclic" (HALS), "random", "block_pivot", "altpg" or "multiplicative".
        With the Kullback-Leibler loss: "auto", "cyclic" (Newton steps) or "multiplicative".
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
    NmfResult
        X (m, rank), Y (n, rank), their error, and why the run ended.

    Raises
    ------
    InputError
        If M is empty or has negative or infinite entries, or an option is not valid.

    See Also
    --------
    fit_coefficients : The best Y for new columns and a fixed X.
    as_parts : The components, sorted and scaled for reading.

    References
    ----------
    Wu and Xu, "Greedy coordinate descent method on non-negative quadratic programming",
    section IV.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.solvers import factorize
    >>> M = np.array([[1.0, 0, 1], [0, 2, 2], [3, 1, 4]])
    >>> fit = factorize(M, 2)
    >>> print(fit.status, np.allclose(fit.X @ fit.Y.T, M))
    converged True
    """
    options = with_defaults(options)
    method = options["method"]
    require_choice(loss, "loss", LOSSES)
    methods = KL_METHODS if loss == "kl" else METHODS
    require_choice(method, 'With loss="kl", method' if loss == "kl" else "method", methods)
    l1 = as_number(l1, "l1")
    if loss == "kl" and (l1 or options["inner_tol"] is not None):
        raise InputError(f'{"l1" if l1 else "inner_tol"} needs loss="frobenius", not "kl".')
    target, rank = as_target(M, options["missing"]), as_count(rank, "rank", least=1)
    require_dense_size((max(*target.shape, rank), rank), f"A factor of rank {rank:,}")
    rng = np.random.default_rng(as_count(options["seed"], "seed"))
    tol_and_max_iter(options)  # so that a mistake in them is reported before a long start
    clock = StartClock(options)
    X, Y = starting_factors(target, rank, init, rng)
    if isinstance(init, str) and init == "nndsvd" and target.squared_norm:
        X, Y = clock.completed(nndsvd(target, X, Y, rng)) or (X, Y)
    if (method == "multiplicative" or loss == "kl") and isinstance(init, str):
        for factor in (X, Y):
            factor[factor == 0] = _FILL * factor.mean()
    objective: Objective = Frobenius(target, l1 / target.unit)
    if loss == "kl":
        objective = KullbackLeibler(target)
        _require_finite_divergence(target, X, Y, clock)
    started = methods[method](as_setup(objective, [X, Y], rng, options))
    return clock.run(NmfProcess(started, options, clock))


factorize = finished(start_factorization, "factorize", may_interpret=True)


def _require_finite_divergence(target: Target, X: Array, Y: Array, clock: StartClock) -> None:
    if X.all() and Y.all():
        return
    unfitted = clock.completed(unfitted_rows(target, X, Y), SPARE_TURNS)
    if unfitted is not None and unfitted.any():
        raise InputError(
            "The start X0·Y0' is zero at an entry where M is not, so its divergence is "
            "infinite. Add a small positive number to X0 and Y0."
        )

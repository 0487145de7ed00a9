"""The keywords that `solve_nqp` shares with its relatives, and the run that they describe."""

from functools import partial
from typing import Annotated, TypedDict, Unpack

import numpy as np

from cdlab.solvers.core.arrays import Array, MatrixLike
from cdlab.solvers.core.driver import Callback, Run, make_run
from cdlab.solvers.core.entry import defaults_filler
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_count, as_number
from cdlab.solvers.nqp.custom.api import CustomMethod
from cdlab.solvers.nqp.custom.method import CustomSolver
from cdlab.solvers.nqp.custom.process import CustomProcess
from cdlab.solvers.nqp.methods import MethodFactory, MethodLike, method_factory
from cdlab.solvers.nqp.problem.inputs import starting_point
from cdlab.solvers.nqp.problem.quadratic import Quadratic
from cdlab.solvers.nqp.process import NqpProcess, NqpResult


class Options(TypedDict, total=False):
    """The keywords that `solve_nqp` and its relatives share, each with its default.

    Parameters
    ----------
    method : str, ScoreRule or CustomMethod, default "auto"
        One of `NQP_METHODS`, a rule from `greedy_rule`, or a solver from `custom_method`. `auto` is
        the fastest and surest, and the other names are the textbook methods.
    relaxation : float, default 1.0
        Multiplies the length of each step. It must lie strictly between 0 and 2. `auto`,
        `accelerated` and `fista` choose their own lengths, and say so in `message`.
    x0 : array_like of shape (n,), optional
        A start within the bounds. By default it is the feasible point nearest to zero.
    tol : float, default 1e-8
        Stop when δ, the norm of the projected gradient, is at most `tol` times its value at the
        feasible point nearest to zero, and each variable's projected gradient is also small against
        the terms that it sums.
    atol : float, default 0.0
        Or stop when δ itself is at most this. With `tol=0` it is the paper's ε.
    max_epochs : float, default 100000
        Stop with the status `limit` after so many epochs. An epoch is n updates of one variable, or
        one step of all.
    time_limit : float, optional
        Stop with the status `limit` after so many seconds, not counting compiling.
    seed : int, default 0
        The seed of the random orders.
    callback : callable, optional
        It gets a `Progress` after each slice of work that changed x. If it returns a true value,
        the run ends with the status `cancelled`.
    verbose : bool, default False
        Show a progress bar on standard error. A file or a pipe gets a line every second.
    """

    method: Annotated[MethodLike, "auto"]
    relaxation: Annotated[float, 1.0]
    x0: Annotated[MatrixLike | None, None]
    tol: Annotated[float, 1e-8]
    atol: Annotated[float, 0.0]
    max_epochs: Annotated[float, 100_000]
    time_limit: Annotated[float | None, None]
    seed: Annotated[int, 0]
    callback: Annotated[Callback | None, None]
    verbose: Annotated[bool, False]


with_defaults = defaults_filler(Options)
_UNUSED_RNG = np.random.default_rng(0)


def as_relaxation(value: object) -> float:
    """Check a user's `relaxation`."""
    relaxation = as_number(value, "relaxation", strict=True)
    if relaxation >= 2:
        raise InputError(
            f"relaxation must be below 2, not {value!r}: a step of twice the exact one lands as "
            "high as it began, and longer ones diverge."
        )
    return relaxation


def bounded_factory(method: MethodLike) -> MethodFactory:
    """What a user's `method` stands for, on a problem whose only constraints are bounds."""
    if isinstance(method, CustomMethod):
        return partial(CustomSolver, solve=method.solve)
    return method_factory(method)


def start(
    problem: Quadratic, *, reference: Array | None = None, **options: Unpack[Options]
) -> Run[NqpResult]:
    """Start on a checked problem. With a `reference` point, the history has F(x) − F(reference)."""
    options = with_defaults(options)
    return make_run(process_for(problem, options, reference), options)


def process_for(
    problem: Quadratic, options: Options, reference: Array | None = None, x: Array | None = None
) -> NqpProcess:
    """Check the options, all of which must be present, and set their method to work.

    A start `x` that needs no check takes the place of `x0`, and is changed in place.
    """
    factory, seed = bounded_factory(options["method"]), as_count(options["seed"], "seed")
    relaxation = as_relaxation(options["relaxation"])
    x = starting_point(problem, options["x0"]) if x is None else x
    unit = problem.residual_unit(x)
    # Seeding takes longer than `auto`, which draws nothing, needs for a small problem.
    method = factory(
        problem, x, _UNUSED_RNG if options["method"] == "auto" else np.random.default_rng(seed)
    )
    notes: tuple[str, ...] = ()
    if method.relaxes:
        method.relaxation = relaxation
    elif relaxation != 1:
        notes = (f"relaxation does not apply to {options['method']}, and was left out.",)
    return (CustomProcess if isinstance(method, CustomSolver) else NqpProcess)(
        method,
        tolerance=as_number(options["atol"], "atol"),
        tol=as_number(options["tol"], "tol"),
        unit=unit,
        max_epochs=as_number(options["max_epochs"], "max_epochs", finite=False),
        reference=reference,
        notes=notes,
    )

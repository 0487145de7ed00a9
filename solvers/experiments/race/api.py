"""The public way to race methods."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from cdlab.solvers.core.arrays import MatrixLike
from cdlab.solvers.core.entry import finished
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_count
from cdlab.solvers.experiments.arguments import recorded
from cdlab.solvers.experiments.race.kinds import Options, ProblemLike
from cdlab.solvers.experiments.race.run import Observer, RaceRun
from cdlab.solvers.nqp.methods import MethodLike
from cdlab.solvers.nqp.textbook.own_rule import ScoreRule

Methods: TypeAlias = MethodLike | Iterable[MethodLike] | Mapping[str, Mapping[str, Any]]


def start_race(
    problem: ProblemLike | MatrixLike | Callable[[int], ProblemLike | MatrixLike],
    methods: Methods,
    *,
    seeds: int = 1,
    seed: int = 0,
    observer: Observer | None = None,
    verbose: bool = False,
    **options: Any,
) -> RaceRun:
    """Run several methods on one problem, from one start, and compare them.

    `auto` first finds the optimum, off the clock, and each history gets the `error` against it.
    The methods then take turns. Each has its own clock, which leaves out compiling and measuring.

    Parameters
    ----------
    problem : Problem, array_like or callable
        A `cdlab.datasets.Problem` of any kind; or a matrix or tensor to factorize, with `rank=`;
        or a function that makes either from a seed.
    methods : str, rule, custom method, iterable of them, or mapping
        Names of methods, rules from `greedy_rule` or `formula_rule`, and solvers from
        `custom_method`. A mapping gives each name options of its own, as in
        `{"cyclic": {}, "SOR": {"method": "cyclic", "relaxation": 1.8}}`.
    seeds : int, default 1
        How many heats to run, each with its own seed.
    seed : int, default 0
        The first heat's seed. The others follow it.
    observer : callable, optional
        Is called with a method's name and its `Run`, at the start and after each slice of its work
        in the first heat.
    verbose : bool, default False
        Show a progress bar on standard error. A file or a pipe gets a line every second.
    **options
        Options of the problem's solver for every method, such as `tol` and `max_epochs`.
        `time_limit` holds for each method, and twice that for finding the optimum.

    Returns
    -------
    Race
        The results, scoreboard and verdict.

    Raises
    ------
    InputError
        If the problem, a method or an option is not valid.

    Examples
    --------
    >>> from cdlab.datasets import make_nqp
    >>> from cdlab.solvers import race
    >>> result = race(make_nqp("gaussian", 500), ["greedy", "cyclic"])
    >>> {name: round(each.epochs) for name, each in result.results.items()}
    {'greedy': 25, 'cyclic': 74}
    """
    if "method" in options:
        raise InputError("A race takes its methods as the second argument, and no method=.")
    first = as_count(seed, "seed")
    every_seed = range(first, first + as_count(seeds, "seeds", least=1))
    make = problem if callable(problem) else lambda _: problem
    named, redrawn = named_methods(methods), callable(problem) and len(every_seed) > 1
    given = {"methods": named, "seeds": len(every_seed), "seed": first, **options}
    arguments = recorded(given | ({"problem": problem} if redrawn else {}))
    return RaceRun(make, named, every_seed, options, observer, verbose, arguments)


race = finished(start_race, "race")


def named_methods(methods: Methods) -> dict[str, Options]:
    """Each method's own options, `method` among them, by the name that it is shown under."""
    named: dict[str, Options] = {}
    if isinstance(methods, Mapping):
        for name, own in methods.items():
            given = own if isinstance(own, Mapping) else {"method": own}
            named[str(name)] = {"method": name, **given}
    elif isinstance(methods, str | ScoreRule) or not isinstance(methods, Iterable):
        named[str(methods)] = {"method": methods}
    else:
        for method in methods:
            if str(method) in named:
                raise InputError(
                    f"Two methods are called {str(method)!r}. Name them apart, with name= for one "
                    "of your own, or as the keys of a dictionary."
                )
            named[str(method)] = {"method": method}
    if not named:
        raise InputError("methods is empty. Name at least one.")
    return named

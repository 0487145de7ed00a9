"""The public way to see how the work grows with a parameter."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from cdlab.solvers.core.entry import finished
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_count, as_number
from cdlab.solvers.experiments.arguments import recorded
from cdlab.solvers.experiments.race.api import Methods, named_methods
from cdlab.solvers.experiments.race.kinds import ProblemLike
from cdlab.solvers.experiments.study.families import Source
from cdlab.solvers.experiments.study.run import StudyRun
from cdlab.solvers.nqp.options import bounded_factory

_NOT_VARIED = {"seed": "Use seeds= to repeat the runs.", "method": "List them as the methods."}


def start_study(
    family: str | Callable[..., ProblemLike],
    parameter: str | Sequence[str],
    values: Iterable[float] | Sequence[Iterable[float]],
    methods: Methods,
    *,
    seeds: int = 1,
    seed: int = 0,
    budget: float | None = None,
    verbose: bool = False,
    **keywords: Any,
) -> StudyRun:
    """Measure the work to the tolerance for each value of a parameter, each method and each seed.

    Parameters
    ----------
    family : str or callable
        A name that `cdlab.datasets.make_nqp` takes, or a function that makes a `Problem`. It gets
        its arguments by name, and `seed` if it takes one.
    parameter : str or pair of str
        "n", a parameter of the family, or an option of the solver such as "relaxation". A pair of
        them gives a grid.
    values : iterable of float, or a pair of them
        The parameter's values. For a pair of parameters, a list for each.
    methods : str, rule, custom method, iterable of them, or mapping
        Names of methods, rules from `greedy_rule` or `formula_rule`, and solvers from
        `custom_method`. A mapping gives each name options of its own, which take precedence over
        the study's.
    seeds : int, default 1
        How many problems to draw for each value. Every value is run for one seed before any is for
        the next.
    seed : int, default 0
        The first seed. The others follow it.
    budget : float, optional
        The seconds that the whole study may take. What has been run by then is the result.
    verbose : bool, default False
        Show a progress bar on standard error. A file or a pipe gets a line every second.
    **keywords
        What stays fixed: the family's arguments, such as `n`, and the solver's options, such as
        `tol`, `max_epochs` and the `time_limit` of each run.

    Returns
    -------
    Study
        Every run, with medians, slopes and winners.

    Raises
    ------
    InputError
        If the family, a parameter, a value or a method is not valid.

    Examples
    --------
    >>> from cdlab.solvers import study
    >>> found = study("membrane", "relaxation", [1.0, 1.5, 1.9], ["cyclic", "fista"], n=100)
    >>> found.values[0][found.work("cyclic").median.argmin()].item()
    1.5
    >>> found.verdict().endswith("Varying relaxation has no effect on fista.")
    True
    """
    source, named = Source(family), named_methods(methods)
    for own in named.values():
        bounded_factory(own["method"])
    if "method" in keywords:
        raise InputError("A study takes its methods as the fourth argument, and no method=.")
    axes = {}
    for name, given in _paired(parameter, values):
        if name in _NOT_VARIED:
            raise InputError(f"{name} cannot be the parameter. {_NOT_VARIED[name]}")
        if name in keywords or name in axes:
            raise InputError(f"{name} is given twice. It can be varied or fixed, and only once.")
        axes[name] = _checked(source, name, given)
    first = as_count(seed, "seed")
    every_seed = range(first, first + as_count(seeds, "seeds", least=1))
    source.split(keywords | {name: each[0] for name, each in axes.items()}, first)
    seconds = math.inf if budget is None else as_number(budget, "budget", finite=False)
    varied = {"family": family, "parameter": list(axes), "values": list(axes.values())}
    runs = {"methods": named, "seeds": len(every_seed), "seed": first, "budget": budget}
    arguments = recorded(varied | runs | keywords)
    return StudyRun(source, axes, named, every_seed, keywords, seconds, verbose, arguments)


study = finished(start_study, "study")


def _paired(parameter: Any, values: Any) -> list[tuple[str, Any]]:
    if isinstance(parameter, str):
        return [(parameter, values)]
    names = list(parameter) if isinstance(parameter, Iterable) else []
    if len(names) not in (1, 2) or not all(isinstance(name, str) for name in names):
        raise InputError(f"parameter must be a name or a pair of names, not {parameter!r}.")
    lists = list(values) if isinstance(values, Iterable) else []
    if len(lists) != len(names):
        raise InputError(f"values must hold a list for each of {' and '.join(names)}.")
    return list(zip(names, lists, strict=True))


def _checked(source: Source, name: str, given: Any) -> list[float]:
    listed = list(given) if isinstance(given, Iterable) else []
    numbers = [value.item() if isinstance(value, np.generic) else value for value in listed]
    if not numbers or not all(isinstance(v, int | float) and math.isfinite(v) for v in numbers):
        raise InputError(f"The values of {name} must be a list of one or more finite numbers.")
    checked = [source.checked(name, value) for value in numbers]
    if len(set(checked)) < len(checked):
        twice = next(value for value in checked if checked.count(value) > 1)
        raise InputError(f"The values of {name} hold {twice:g} twice. Use seeds= to repeat runs.")
    return checked

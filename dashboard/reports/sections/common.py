"""Blocks that several kinds of result have."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from cdlab import solvers
from cdlab.dashboard.charts.base import Figure
from cdlab.dashboard.charts.races import result_chart
from cdlab.dashboard.charts.style import labeller, number_text, styles_of
from cdlab.dashboard.reports.blocks import (
    Attachment,
    Block,
    Call,
    Chart,
    Row,
    Table,
    Terms,
    Text,
    Values,
)
from cdlab.dashboard.reports.given import Given
from cdlab.dashboard.ui.exports import INTERCEPT, to_csv
from cdlab.datasets import Problem
from cdlab.solvers import Gram, InputError, Race, Status, Study
from cdlab.solvers.core.arrays import Array

MOST_ROWS = 40  # of a table that is shown whole, which then fits one printed page
_FIRST_ROWS = 15  # of a longer one, which comes whole as a file
_MOST_VALUES = 45  # in a list of three columns
_MOST_ATTACHED_CELLS = 250_000  # about 5 MB, as much again as the rest of the page


def long_table(rows: Sequence[Row], caption: str, count: int | None = None) -> list[Block]:
    """The first rows of a table that has `count` in all. A table with no rows is left out."""
    count = len(rows) if count is None else count
    if count > MOST_ROWS:
        rows = rows[:_FIRST_ROWS]
        caption += f" These are the first {len(rows)} of {count:,} rows."
    return [Table(rows, caption)] if rows else []


def attached(name: str, cells: int, write: Callable[[], str], about: str) -> Block:
    """A CSV file of so many cells. One that is too large is said to be."""
    if cells > _MOST_ATTACHED_CELLS:
        return Text(f"{name} would have {cells:,} cells, too many to attach here.", style="aside")
    return Attachment(name, write().encode(errors="backslashreplace"), about)


def attached_csv(name: str, columns: Mapping[str, Any] | Iterable[Any], about: str) -> Block:
    """The columns, by heading or as pairs, as a file."""
    pairs = list(columns.items() if isinstance(columns, Mapping) else columns)

    def write() -> str:
        lists = [each.tolist() if isinstance(each, np.ndarray) else each for _, each in pairs]
        return to_csv([heading for heading, _ in pairs], zip(*lists, strict=True))

    return attached(name, sum(len(values) for _, values in pairs), write, about)


def shape_text(array: Any) -> str:
    """Its size, and how it is stored unless it is dense."""
    if isinstance(array, Gram):
        return f"AᵀA, never formed, with A of {shape_text(array.A)}"
    shape = " × ".join(f"{extent:,}" for extent in np.shape(array))
    if hasattr(array, "nnz"):
        return f"{shape}, sparse, {array.nnz:,} stored"
    return shape if np.ndim(array) > 1 else f"length {shape}" if shape else f"{float(array):g}"


def problem_blocks(goal: str, problem: Problem, without: Sequence[str] = ()) -> list[Block]:
    """The formula, and the sizes of the arrays."""
    arrays = solver_arrays(problem)
    shapes = {name: shape_text(array) for name, array in arrays.items() if name not in without}
    if problem.target:
        shapes["b"] += f", the column “{problem.target}”"
    return [Text(goal, style="formula"), Terms(shapes, "Data")]


def with_intercept(labels: Sequence[str], x: Array, intercept: float) -> tuple[list[str], Array]:
    return ([INTERCEPT, *labels], np.r_[intercept, x]) if intercept else ([*labels], x)


def values_blocks(
    labels: Sequence[str], x: Array, intercept: float, what: str, scales: Array | float = 1.0
) -> list[Block]:
    """All of a short x in order. Of a long one, the entries that are largest times `scales`."""
    order, count, caption = np.arange(len(x)), np.count_nonzero(x), f"{what}."
    if len(x) > _MOST_VALUES:
        order = np.argsort(-np.abs(x * scales), kind="stable")[: min(count, _MOST_VALUES)]
        which = f"the {len(order)} largest of the" if count > len(order) else "the"
        size = "standardized size" if np.any(scales != 1) else "size"
        caption = f"{what}: {which} {count:,} that are not zero, by {size}."
    names, values = with_intercept([labels[j] for j in order.tolist()], x[order], intercept)
    pairs = list(zip(names, map(number_text, values), strict=True))
    return [Values(pairs, caption)] if pairs else [Text(f"{what} are all zero.")]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def run_blocks(result: Any, given: Given) -> list[Block]:
    """The chart of one run, unless it took no step."""
    if len(result.history.seconds) < 2:
        return [Text("The run ended at its start, so there is no curve to draw.")]
    figure = result_chart(result.history, **given.axes)
    return [Chart(figure, axes_text(figure))]


def axes_text(figure: Figure) -> str:
    """A caption that names the axes."""
    x, y = (figure["layout"][name]["title"]["text"] for name in ("xaxis", "yaxis"))
    return f"{y.replace('<br>', ' (') + ')' * ('<br>' in y)} against {x[0].lower()}{x[1:]}."


def chosen_method(race: Race, given: Given) -> str:
    """The method whose result is shown: the caller's, or the best."""
    if given.method is None:
        return min(race.entries, key=lambda name: _rank(race, name))
    if given.method not in race.results:
        names = ", ".join(race.results)
        raise InputError(f"method must be one of the race's: {names}. It is {given.method!r}.")
    return given.method


def _rank(race: Race, name: str) -> tuple[bool, float]:
    """Those that converged by their work, and the others by how near they came.

    A factorization that converged may still fit worse than one that did not.
    """
    entry = race.entries[name]
    arrived = race.reference is not None and entry.status is Status.CONVERGED
    figure = entry.last(race.work if arrived else race.measure)
    return not arrived, np.inf if np.isnan(figure) else figure  # such as unrecorded epochs


def race_title(race: Race) -> str:
    *others, last = map(labeller(race.entries), race.entries)
    return f"{', '.join(others)} and {last}, compared" if others else f"A run of {last}"


def recorded_arguments(result: object) -> dict[str, Any]:
    """What a race or a study was called with, in the short form that a user would write."""
    if not isinstance(result, Race | Study) or not result.arguments:
        return {}
    arguments = {name: value for name, value in result.arguments.items() if value is not None}
    methods = {
        name: {key: value for key, value in own.items() if not _is_own_name(key, value, name)}
        for name, own in arguments["methods"].items()
    }
    arguments["methods"] = methods if any(methods.values()) else list(methods)
    if arguments["seeds"] == 1:
        del arguments["seeds"]
    if isinstance(result, Study) and len(result.parameters) == 1:
        arguments |= {name: arguments[name][0] for name in ("parameter", "values")}
    return arguments


def _is_own_name(key: str, value: object, name: str) -> bool:
    return key == "method" and isinstance(value, str) and value == name


def race_settings(race: Race) -> dict[str, object]:
    """What a race records of how it was run. One that version 0.2.0 saved has only a few."""
    settings: dict[str, object] = {"methods": list(race.entries), "seed": race.heats[0].seed}
    settings |= {"seeds": len(race.heats)} if len(race.heats) > 1 else {}
    settings |= recorded_arguments(race)
    return {
        name: each for name, each in settings.items() if name not in ("problem", "assume_convex")
    }


def race_call(race: Race, problem: Any, given: Given) -> Call | None:
    if problem is None or not race.arguments:
        return None
    if isinstance(problem, Problem):  # without the arrays that the solver does not use
        problem = Problem(problem.kind, solver_arrays(problem))
    return Call("race", {"problem": problem, **given.settings})


def solver_call(
    problem: Problem | None, given: Given, function: str = "", without: Sequence[str] = ()
) -> Call | None:
    """The call of `function`, by default the problem's own solver, with the given settings."""
    if problem is None:
        return None
    arguments = {**solver_arrays(problem), **given.settings}
    kept = {name: value for name, value in arguments.items() if name not in without}
    return Call(function or f"solve_{problem.kind}", kept)


def solver_arrays(problem: Problem) -> dict[str, Any]:
    """The arrays that a problem's solver takes, under the names of its arguments."""
    names = inspect.signature(getattr(solvers, f"solve_{problem.kind}")).parameters
    named = dict(zip(names, problem.data, strict=False)) | problem.options
    return {name: array for name, array in named.items() if array is not None}


def mismatch(recorded: float, recomputed: float) -> Text:
    """The warning that stands in place of a problem which the result does not solve."""
    return Text(
        f"The result's objective is {number_text(recorded, 7)}, but this problem's is "
        f"{number_text(recomputed, 7)} at the same point. So it is not used to check the result. "
        "Any weights, bounds or standardizing that the solver got belong in settings.",
        "The problem that was given is not the one that was solved.",
        "warning",
    )


def scoreboard(race: Race, rows: Sequence[Row], caption: str) -> Table:
    return Table(rows, caption, [style.colour for style in styles_of(race.entries).values()])


def shortfalls(race: Race, but: str) -> list[str]:
    """Why each method fell short, except the one whose result is shown with its own message."""
    label, which = labeller(race.entries), ", for the first seed" * (len(race.heats) > 1)
    return [
        f"{label(name)}{which}: {result.message}"
        for name, result in race.results.items()
        if name != but and result.status is not Status.CONVERGED
    ]


def fell_short(race: Race) -> bool:
    """Whether no method reached the tolerance."""
    return not any(row["arrived"] for row in race.scoreboard)


def first_seed(race: Race) -> str:
    """The words that go before whatever holds for the first of several seeds only."""
    return "For the first seed: " * (len(race.heats) > 1)

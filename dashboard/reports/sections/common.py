"""Blocks that several kinds of result have."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import Figure
from cdlab.dashboard.charts.races import result_chart
from cdlab.dashboard.charts.style import label_of, styles_of
from cdlab.dashboard.reports.blocks import Attachment, Block, Chart, Row, Table, Terms, Text
from cdlab.dashboard.reports.given import Given
from cdlab.dashboard.ui.exports import to_csv
from cdlab.solvers import Gram, InputError, Race, Status

MOST_ROWS = 40  # of a table, which then fits one printed page
_MOST_ATTACHED_CELLS = 250_000  # about 5 MB, as much again as the rest of the page


def long_table(rows: Sequence[Row], caption: str, count: int | None = None) -> list[Block]:
    """The first rows of a table that has `count` in all. A table with no rows is left out."""
    count = len(rows) if count is None else count
    cut = f" These are the first {MOST_ROWS} of {count:,} rows." * (count > MOST_ROWS)
    return [Table(rows[:MOST_ROWS], caption + cut)] if rows else []


def attached_csv(name: str, columns: Mapping[str, Any] | Iterable[Any], about: str) -> list[Block]:
    """The columns, by heading or as pairs, as a file. One that is too large is said to be."""
    pairs = list(columns.items() if isinstance(columns, Mapping) else columns)
    if sum(len(values) for _, values in pairs) > _MOST_ATTACHED_CELLS:
        return [Text(f"{about} That is too much to attach to this page.", style="aside")]
    lists = [each.tolist() if isinstance(each, np.ndarray) else each for _, each in pairs]
    text = to_csv([heading for heading, _ in pairs], zip(*lists, strict=True))
    return [Attachment(name, text.encode(), about)]


def shape_text(array: Any) -> str:
    """Its size, and how it is stored unless it is dense."""
    if isinstance(array, Gram):
        return f"AᵀA, never formed, with A of {shape_text(array.A)}"
    shape = " × ".join(f"{extent:,}" for extent in np.shape(array))
    if hasattr(array, "nnz"):
        return f"{shape}, sparse, {array.nnz:,} stored"
    return shape if np.ndim(array) > 1 else f"length {shape}" if shape else f"{float(array):g}"


def problem_blocks(goal: str, arrays: Mapping[str, Any]) -> list[Block]:
    shapes = {name: shape_text(array) for name, array in arrays.items() if array is not None}
    return [Text(goal, style="formula"), Terms(shapes, "Data")]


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
    """The method whose result is shown: the caller's, or the one that came nearest."""
    if given.method is None:
        return min(race.entries, key=lambda name: _rank(race, name))
    if given.method not in race.results:
        names = ", ".join(race.results)
        raise InputError(f"method must be one of the race's: {names}. It is {given.method!r}.")
    return given.method


def _rank(race: Race, name: str) -> tuple[bool, float]:
    """A factorization that converged may still fit worse than one that did not."""
    entry = race.entries[name]
    short = race.reference is not None and entry.status is not Status.CONVERGED
    return short, float(np.nan_to_num(entry.last(race.measure), nan=np.inf))


def race_title(race: Race) -> str:
    *others, last = map(label_of, race.entries)
    return f"{', '.join(others)} and {last}, compared" if others else f"A run of {last}"


def race_settings(race: Race) -> dict[str, object]:
    """What a race records of how it was run."""
    seeds = [heat.seed for heat in race.heats]
    settings: dict[str, object] = {"methods": list(race.entries), "seed": seeds[0]}
    return settings | ({"seeds": len(seeds)} if len(seeds) > 1 else {})


def scoreboard(race: Race, rows: Sequence[Row], caption: str) -> Table:
    return Table(rows, caption, [style.colour for style in styles_of(race.entries).values()])


def fell_short(race: Race) -> bool:
    """Whether no method reached the tolerance."""
    return not any(row["arrived"] for row in race.scoreboard)


def first_seed(race: Race) -> str:
    """The words that go before whatever holds for the first of several seeds only."""
    return "For the first seed: " * (len(race.heats) > 1)

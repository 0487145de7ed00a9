"""What a lesson is made of, and helpers for its `compute`.

A lesson is a module with a `LESSON`, and a script of the same name beside it. Whenever a control
moves, the browser fetches `Lesson.data` from /cdlab/lesson/<slug>, and the script's `draw` draws
it. All mathematics is on this side.

A lesson's text stays on the page while its controls move. So each sentence must hold over their
whole range, or name the settings at which it holds. `tests/dashboard/learn/` checks them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cdlab.dashboard.charts.base import numbers
from cdlab.dashboard.charts.style import style_of
from cdlab.dashboard.limits import bounded
from cdlab.solvers import NqpResult, Trace
from cdlab.solvers.core.arrays import Array

_LONGEST_TEXT = 200  # of a free-text parameter; the longest in use is 20 numbers of 5 characters
_LOWEST_ERROR = 1e-20  # stands in for 0, which a log axis cannot show
TRACE_DIGITS = 7  # two more than any figure prints


class Control(NamedTuple):
    """A number that the figure depends on. One with a `label` gets a slider."""

    name: str
    least: float
    most: float
    default: float  # an int makes the control whole-numbered
    step: float = 1
    label: str = ""
    help: str = ""
    power_of_ten: bool = False  # the slider moves the exponent


# For lessons that measure time. "Measure again" counts it up, modulo 100, to get past the caches.
ATTEMPT = Control("attempt", 0, 99, 0)


class Link(NamedTuple):
    """A larger run on another page. Every method in it reaches the tolerance."""

    page: str
    label: str
    shows: str  # what to look for there, in one sentence that the tests check
    query: Mapping[str, str]


class Prediction(NamedTuple):
    """A question that the student answers before the figure does.

    Once the student has chosen, the controls in `shown_by` move to those values, and the others to
    their defaults.
    """

    question: str
    choices: tuple[str, ...]
    answer: str
    because: str
    shown_by: Mapping[str, float | str]


@dataclass(frozen=True, kw_only=True)
class Lesson:
    """One lesson's words, controls and computation.

    `set_up`, `worked_answer`, `text` and `remember` are Markdown, with formulas between dollar
    signs and links to the glossary, as in `[epoch](glossary:epoch)`.
    """

    slug: str  # its name in links, which is released and never changes
    title: str  # in the list of lessons
    question: str  # the heading above the figure
    set_up: str  # two or three sentences that define what the prediction, figure and task use
    prediction: Prediction
    try_this: str  # a task to do with the figure
    worked_answer: str  # to the task, unfolded on demand
    text: str  # its equations are numbered by lesson, as in \tag{2.1}
    remember: str  # the lesson in one line
    shows: str  # the figure, for those who cannot see it
    names: str  # what textbooks call these things
    reading: tuple[str, ...]  # from reading.py
    compute: Callable[..., dict[str, Any]]  # from the controls, by name, to the figure's data
    controls: tuple[Control, ...]
    link: Link
    free_text: tuple[str, ...] = ()  # parameters that `compute` checks itself
    # Controls with too many values to record. In an exported course, the script's `recompute`
    # stands in for `compute` when one of them, or a free text, has left its default.
    free_controls: tuple[str, ...] = ()

    @property
    def script(self) -> str:
        """The path, below `learn/`, of the script that lies beside the module of `compute`."""
        return self.compute.__module__.partition(".learn.")[2].replace(".", "/") + ".js"

    def defaults(self) -> dict[str, float | str]:
        """The opening value of every control."""
        return {c.name: c.default for c in self.controls} | dict.fromkeys(self.free_text, "")

    def data(self, query: Mapping[str, str]) -> dict[str, Any]:
        """The figure's numbers, for parameters that come from the browser and cannot be trusted."""
        values = {
            c.name: bounded(query.get(c.name), c.least, c.most, c.default) for c in self.controls
        }
        texts = {name: query.get(name, "")[:_LONGEST_TEXT] for name in self.free_text}
        return {"values": {**values, **texts}, **self.compute(**values, **texts)}


def styled(method: str, **data: Any) -> dict[str, Any]:
    """A method's data for a script, with its label, colour and dash pattern."""
    return {"method": method, **style_of(method)._asdict(), **data}


def race_link(shows: str, **query: object) -> Link:
    """A link to the Race page, with that page's parameters."""
    texts = {key: str(value) for key, value in query.items()}
    return Link("race", "Try this in the Race", shows, texts)


def by_epoch(
    result: NqpResult, epochs: int, optimum: float = 0.0, floor: float = _LOWEST_ERROR
) -> Array:
    """F − F* at 0, 1, 2, … epochs, for a log axis. A run that ended early stays where it was."""
    history = result.history
    logs = np.log(np.maximum(history.objective - optimum, floor))
    return np.asarray(np.exp(np.interp(np.arange(epochs + 1), history.epochs, logs)))


def traced(method: str, trace: Trace, *fields: str) -> dict[str, Any]:
    """A trace's picks, its steps and these further `fields`, styled as the method."""
    arrays = {name: numbers(getattr(trace, name), TRACE_DIGITS) for name in ("step", *fields)}
    return styled(method, coordinate=trace.coordinate.tolist(), **arrays)

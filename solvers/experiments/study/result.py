"""A study, finished or as far as it has got."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from cdlab.solvers.core.arrays import Array, Mask
from cdlab.solvers.core.driver import Status
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.printing import Sentence, printable_repr
from cdlab.solvers.core.summary import html_block, html_table
from cdlab.solvers.core.validation import require_choice
from cdlab.solvers.experiments.cost import cost_to_tolerance, median_cost
from cdlab.solvers.experiments.endings import Setback, explained
from cdlab.solvers.experiments.study import wording
from cdlab.solvers.experiments.study.growth import Axis, growth_sentences, power_law_of
from cdlab.solvers.experiments.study.power_law import Objection, PowerLaw
from cdlab.solvers.experiments.study.standings import Place, Standing, comparable_runs, leader
from cdlab.solvers.experiments.text import listed, table_text, value_text

_MEASURES = ("epochs", "seconds")


class Trial(NamedTuple):
    """One run of a study.

    Attributes
    ----------
    place : tuple of int
        The index of each parameter's value.
    method : str
        The method's name.
    seed : int
        The seed of the problem and of the method.
    status : Status
        How the run ended.
    epochs, seconds : float
        What it spent.
    """

    place: Place
    method: str
    seed: int
    status: Status
    epochs: float
    seconds: float


class Work(NamedTuple):
    """A method's work over the seeds. Each field is an array of the study's `shape`.

    Attributes
    ----------
    low, median, high : ndarray
        The least, the median and the most over the seeds, or NaN where no run has been made.
    arrived : ndarray of bool
        Where most seeds converged. There, a run that did not counts as the longest. Elsewhere the
        figures are what was spent, so the work to the tolerance is more.
    hopeless : ndarray of bool
        Where most runs diverged, stalled, failed or found no optimum, so more work would not help.
    """

    low: Array
    median: Array
    high: Array
    arrived: Mask
    hopeless: Mask


class Lead(NamedTuple):
    """The winner at one place of a study.

    Attributes
    ----------
    method : str
        The method that needed the least.
    factor : float
        Every other method needs at least so many times as much.
    clear : bool
        Whether that is at least 1.02 in epochs, or 1.15 in seconds.
    """

    method: str
    factor: float
    clear: bool


@printable_repr
@dataclass(frozen=True, repr=False)
class Study:
    """The work of several methods over the values of one or two parameters.

    Printing it gives the table of median epochs and the verdict. Wherever a method takes a
    `measure`, that is "epochs" or "seconds".

    Attributes
    ----------
    parameters : tuple of str
        The one or two that were varied.
    values : tuple of ndarray
        Each parameter's values. A family on a grid rounds n, and these are the true sizes.
    methods : tuple of str
        The methods' names.
    seeds : tuple of int
        The seeds.
    trials : tuple of Trial
        The runs that have been made, in order.
    status : Status or None
        None while it goes on, `converged` once every run has been made, `limit` if the budget ran
        out first, or `cancelled`.
    untimed : frozenset of str
        The rules that run in Python, whose seconds are not compared with the others'.
    unaffected : frozenset of (str, str)
        Each method and parameter such that the method ignores the parameter, as FISTA does
        `relaxation`, or has a value of its own for it.
    slices : tuple of int
        How many slices of work each trial took. Each slice adds a fixed cost to its seconds.
    arguments : dict or None
        What `study` was called with, by name and with `...` for a function, a rule or a matrix. It
        is None in a study that version 0.2.0 saved.
    setbacks : tuple of (int, str, str)
        For each trial that "stalled", "failed" or "returned early": its index, that word, and the
        run's message.

    Examples
    --------
    >>> from cdlab.solvers import study
    >>> growth = study("correlated", "n", [10, 20, 40, 80], ["cyclic"], seeds=3, tol=1e-6)
    >>> round(growth.slope("cyclic"), 1)
    1.9
    >>> low, high = growth.power_law("cyclic").interval
    >>> 1.5 < low < high < 2.2
    True
    """

    parameters: tuple[str, ...]
    values: tuple[Array, ...]
    methods: tuple[str, ...]
    seeds: tuple[int, ...]
    trials: tuple[Trial, ...] = ()
    status: Status | None = None
    untimed: frozenset[str] = frozenset()
    unaffected: frozenset[tuple[str, str]] = frozenset()
    slices: tuple[int, ...] = ()
    arguments: dict[str, Any] | None = field(default=None, compare=False)
    setbacks: tuple[tuple[int, str, str], ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        """How many values each parameter has."""
        return tuple(map(len, self.values))

    @property
    def planned(self) -> int:
        """How many runs the whole study has."""
        return math.prod(self.shape) * len(self.methods) * len(self.seeds)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """Each run's values, method, seed, status, epochs and seconds, for `pandas.DataFrame`."""
        return [
            self.point(trial.place) | dict(zip(Trial._fields[1:], trial[1:], strict=True))
            for trial in self.trials
        ]

    @property
    def slopes(self) -> dict[str, float]:
        """Each method's `slope` in epochs."""
        return {method: self.slope(method) for method in self.methods}

    def point(self, place: Place) -> dict[str, float]:
        """The parameters' values at one place.

        Parameters
        ----------
        place : tuple of int
            The index of each parameter's value.

        Returns
        -------
        dict of str to float
            Each value, by its parameter's name.
        """
        axes = zip(self.parameters, self.values, place, strict=True)
        return {name: values[index].item() for name, values, index in axes}

    def compared(self, measure: str) -> list[str]:
        """The methods for which a measure means something.

        Parameters
        ----------
        measure : {"epochs", "seconds"}
            What is counted.

        Returns
        -------
        list of str
            For seconds, those that are not `untimed`. For epochs, all but the custom methods that
            recorded none.
        """
        left_out = self._uncounted if measure == "epochs" else self.untimed
        return [name for name in self.methods if name not in left_out]

    def ending(self, trial: Trial) -> str:
        """How a run ended, in a word or two.

        Parameters
        ----------
        trial : Trial
            One of `trials`.

        Returns
        -------
        str
            Its status. In place of `limit` it is "stalled" or "returned early", if that is so.
        """
        return self._endings.get(trial[:3], str(trial.status))

    def work(self, method: str, measure: str = "epochs") -> Work:
        """A method's work to the tolerance, at each place.

        Parameters
        ----------
        method : str
            One of `methods`.
        measure : {"epochs", "seconds"}, default "epochs"
            What is counted.

        Returns
        -------
        Work
            The arrays `low`, `median` and `high` over the seeds, and the masks `arrived` and
            `hopeless`. A seed that only some methods have run at a place is left out there.
        """
        return Work(*self._standing(method, measure).arrays())

    def power_law(self, method: str, measure: str = "epochs") -> PowerLaw:
        """Fit median work ≈ c·valueᵖ, and test whether that describes it.

        The fit is by least squares on log axes, through the values at which the method arrived.
        For seconds it leaves out runs so short that their fixed overhead matters.

        Parameters
        ----------
        method : str
            One of `methods`.
        measure : {"epochs", "seconds"}, default "epochs"
            What is counted.

        Returns
        -------
        PowerLaw
            The `slope` p with its 95% `interval`, the `coefficient` c and the `span` of the values
            fitted. Its `objection` is None if the law may be quoted, and otherwise says why not.

        Raises
        ------
        InputError
            If the study has two parameters.
        """
        if len(self.parameters) > 1:
            raise InputError("A slope needs a study of one parameter. For two, use leads().")
        standing, axis = self._standing(method, measure), self._axis(self.parameters[0])
        slice_seconds = self._slice_seconds(method) if measure == "seconds" else {}
        unaffected = (method, axis.name) in self.unaffected
        return power_law_of(standing, axis, slice_seconds, unaffected=unaffected)

    def fit(self, method: str, measure: str = "epochs") -> tuple[float, float]:
        """The exponent and coefficient of `power_law`, unless the runs contradict it.

        Parameters
        ----------
        method : str
            One of `methods`.
        measure : {"epochs", "seconds"}, default "epochs"
            What is counted.

        Returns
        -------
        tuple of two float
            The p and c of median work ≈ c·valueᵖ. Both are NaN if the points do not lie on a line,
            if overhead distorts the seconds, or if fewer than two values arrived.
        """
        law = self.power_law(method, measure)
        if law.objection in (Objection.NOT_STRAIGHT, Objection.OVERHEAD):
            return math.nan, math.nan
        return law.slope, law.coefficient

    def slope(self, method: str, measure: str = "epochs") -> float:
        """The slope of median work against the parameter, on log axes.

        Parameters
        ----------
        method : str
            One of `methods`.
        measure : {"epochs", "seconds"}, default "epochs"
            What is counted.

        Returns
        -------
        float
            The p of `fit`, which may be NaN. `power_law` has its interval.
        """
        return self.fit(method, measure)[0]

    def has_slope(self, method: str, measure: str = "epochs") -> bool:
        """Whether the chart and the verdict quote a slope.

        Parameters
        ----------
        method : str
            One of `methods`.
        measure : {"epochs", "seconds"}, default "epochs"
            What is counted.

        Returns
        -------
        bool
            True if the `power_law` has no `objection`.
        """
        return self.power_law(method, measure).objection is None

    def is_wide(self, parameter: str) -> bool:
        """Whether a parameter belongs on a log axis.

        Parameters
        ----------
        parameter : str
            One of `parameters`.

        Returns
        -------
        bool
            True if its values are positive and span a factor of 2, unless it is the relaxation.
        """
        return self._axis(parameter).is_logarithmic

    def leads(self, measure: str = "epochs") -> dict[Place, Lead | None]:
        """The winner at each place at which all methods have run.

        Parameters
        ----------
        measure : {"epochs", "seconds"}, default "epochs"
            What is counted.

        Returns
        -------
        dict of tuple to Lead or None
            By the index of each parameter's value. It is None where no method arrived, or where
            one that was cut off might have won or tied.
        """
        costs = {name: self._standing(name, measure).costs for name in self.compared(measure)}
        leaders = {
            place: leader({name: each[place] for name, each in costs.items()}, measure)
            for place in np.ndindex(self.shape)
            if all(place in each for each in costs.values())
        }
        return {place: Lead(*found) if found else None for place, found in leaders.items()}

    def cells(self, measure: str = "epochs") -> list[dict[str, str]]:
        """The table of medians, as text.

        Parameters
        ----------
        measure : {"epochs", "seconds"}, default "epochs"
            What is counted.

        Returns
        -------
        list of dict
            A row for each place, with its values and each method's median.
        """
        works = {name: self.work(name, measure) for name in self.compared(measure)}
        rows = []
        for place in np.ndindex(self.shape):
            row = {name: value_text(value) for name, value in self.point(place).items()}
            for name, work in works.items():
                arrived, hopeless = bool(work.arrived[place]), bool(work.hopeless[place])
                row[name] = wording.cell_text(
                    float(work.median[place]), measure, arrived=arrived, hopeless=hopeless
                )
            rows.append(row)
        return rows

    def verdict(self, measure: str = "epochs") -> str:
        """What the study shows, in words.

        Parameters
        ----------
        measure : {"epochs", "seconds"}, default "epochs"
            What is counted.

        Returns
        -------
        str
            For one parameter, each method's slope with its interval, or why it has none. Where the
            axis is linear or the curve turns, the best value. For two, the cells that each won.
        """
        require_choice(measure, "measure", _MEASURES)
        compared, sentences = self.compared(measure), []
        if len(self.parameters) == 1:
            sentences += self._growth(measure)
        elif len(compared) > 1:
            leads = self.leads(measure).values()
            sentences += wording.cells_won(
                [e.method if e and e.clear else None for e in leads], measure
            )
        for parameter in self.parameters:
            ignoring = [name for name in compared if (name, parameter) in self.unaffected]
            sentences += wording.no_effect(parameter, ignoring)
        missed = sum(trial.status is not Status.CONVERGED for trial in self.trials)
        sentences += wording.shortfalls(missed, len(self.trials), self.planned, self.status)
        sentences += explained(self._setbacks())
        if measure == "epochs" and self._uncounted:
            names = listed(name for name in self.methods if name in self._uncounted)
            sentences.append(f"{names} recorded no epochs, and can be compared by seconds only.")
        return Sentence(" ".join(sentences))

    def renamed(self, name_of: Callable[[str], str]) -> "Study":
        """The same study, with other names for the methods.

        Parameters
        ----------
        name_of : callable
            Gives the new name for each present one.

        Returns
        -------
        Study
            A copy.
        """
        return replace(
            self,
            methods=tuple(map(name_of, self.methods)),
            trials=tuple(trial._replace(method=name_of(trial.method)) for trial in self.trials),
            untimed=frozenset(map(name_of, self.untimed)),
            unaffected=frozenset((name_of(name), each) for name, each in self.unaffected),
        )

    def __repr__(self) -> str:
        return f"{table_text(self.cells())}\n{self.verdict()}".strip()

    def _repr_html_(self) -> str:
        table = html_table(self.cells(), "Median epochs to tolerance")
        return html_block(table, verdict=self.verdict())

    def _axis(self, parameter: str) -> Axis:
        return Axis(parameter, self.values[self.parameters.index(parameter)])

    def _standing(self, method: str, measure: str) -> Standing:
        require_choice(method, "method", self.methods)
        require_choice(measure, "measure", _MEASURES)
        spent, costs = {}, {}
        for place, trials in self._runs[method].items():
            spent[place] = [getattr(trial, measure) for trial in trials]
            statuses, endings = (trial.status for trial in trials), map(self.ending, trials)
            costs[place] = median_cost(map(cost_to_tolerance, spent[place], statuses, endings))
        return Standing(self.shape, spent, costs)

    def _growth(self, measure: str) -> list[str]:
        axis = self._axis(self.parameters[0])
        standings = {
            name: self._standing(name, measure)
            for name in self.compared(measure)
            if (name, axis.name) not in self.unaffected and self._runs[name]
        }
        laws = {name: self.power_law(name, measure) for name in standings}
        return growth_sentences(axis, measure, standings, laws)

    def _setbacks(self) -> Iterator[Setback]:
        groups: dict[tuple[str, str], list[tuple[Trial, str]]] = defaultdict(list)
        for index, word, message in self.setbacks:
            groups[self.trials[index].method, word].append((self.trials[index], message))
        for (method, word), runs in groups.items():
            (first, message), made = runs[0], sum(t.method == method for t in self.trials)
            point = self.point(first.place)
            where = ", ".join(f"{name} = {value_text(value)}" for name, value in point.items())
            yield Setback(method, wording.extent(word, len(runs), made, where), message)

    @cached_property
    def _endings(self) -> dict[tuple[Any, ...], str]:
        """By each trial's place, method and seed."""
        return {self.trials[index][:3]: word for index, word, _ in self.setbacks}

    @cached_property
    def _uncounted(self) -> frozenset[str]:
        return frozenset(trial.method for trial in self.trials if math.isnan(trial.epochs))

    def _slice_seconds(self, method: str) -> dict[Place, float]:
        """The median time of a slice. Without counts, the most there can be: one for each epoch."""
        counts = dict(zip(self.trials, self.slices, strict=False))
        return {
            place: median(t.seconds / max(counts.get(t, t.epochs), 1) for t in trials)
            for place, trials in self._runs[method].items()
        }

    @cached_property
    def _runs(self) -> dict[str, dict[Place, list[Trial]]]:
        return comparable_runs(self.trials, self.methods)

"""A race, finished or as far as it has got."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from cdlab.solvers.core.driver import Status
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.history import History
from cdlab.solvers.core.printing import Sentence, printable_repr
from cdlab.solvers.core.summary import html_block, html_table
from cdlab.solvers.experiments.comparison import Reference
from cdlab.solvers.experiments.race.curves import (
    BAND_POINTS,
    ERRORS,
    Curve,
    heat_curves,
    is_logarithmic,
    median_curve,
)
from cdlab.solvers.experiments.race.kinds import KINDS
from cdlab.solvers.experiments.race.standings import Scoreboard, Standing, scoreboard
from cdlab.solvers.experiments.race.verdict import View, factorization_verdict, solver_verdict

# For a problem without an optimum: what it lacks, and the measure that shows that.
_NO_OPTIMUM = {
    Status.UNBOUNDED: ("minimum", "objective"),
    Status.INFEASIBLE: ("solution", "primal_residual"),
}


class Setup(NamedTuple):
    """What ran under one name in a race. `method` is None for a rule or solver of one's own."""

    method: str | None
    relaxation: float


@dataclass(frozen=True)
class Entry:
    """One method's run for one seed.

    Attributes
    ----------
    history : History
        Its record so far.
    status : Status or None
        How it ended, or None while it goes on.
    message : str
        The same in a sentence.
    shortfall : str
        "stalled" or "returned early", if the status is `limit` although no limit was reached.
    """

    history: History
    status: Status | None
    message: str = ""
    shortfall: str = ""

    def last(self, column: str) -> float:
        """The latest value in a column of the history."""
        return float(self.history[column][-1])

    def up_to(self, column: str, horizon: float) -> "Entry":
        """The run as it stood when the column reached `horizon`, with at least two rows."""
        count = max(2, int((self.history[column] <= horizon).sum()))
        if count >= len(self.history[column]):
            return self
        return Entry(History({name: values[:count] for name, values in self.history.items()}), None)


@dataclass(frozen=True)
class Heat:
    """The race for one seed.

    Attributes
    ----------
    seed : int
        The seed of the problem, if a function makes it, and of the random methods.
    reference : Reference or None
        The optimum. It is None for a factorization.
    entries : dict of str to Entry
        Each method's history and status.
    results : dict
        Each method's result, as its solver returns it. It is empty until the heat has ended.
    """

    seed: int
    reference: Reference | None
    entries: dict[str, Entry]
    results: dict[str, Any] = field(default_factory=dict)

    @property
    def complete(self) -> bool:
        """Whether every run has ended by itself or at a limit."""
        return all(e.status not in (None, Status.CANCELLED) for e in self.entries.values())

    def has_status(self, status: Status) -> bool:
        """Whether the reference or any run ended so."""
        runs = (self.reference, *self.entries.values())
        return any(run.status is status for run in runs if run)


@printable_repr
@dataclass(frozen=True, repr=False)
class Race:
    """The runs of several methods on one problem. Printing it gives the scoreboard and verdict.

    Attributes
    ----------
    kind : str
        The class of problem: "nqp", "nnls", "lasso", "constrained", "qp", "nmf", "kl" or "tensor".
    heats : tuple of Heat
        One for each seed, with its `seed`, `reference`, `entries` and `results`.
    untimed : frozenset of str
        The rules that run in Python, whose seconds are not compared with the others'.
    setups : dict of str to Setup, or None
        The `method` and `relaxation` that ran under each name. It is None in a race that
        version 0.2.0 saved.
    arguments : dict or None
        What `race` was called with, by name and with `...` for a function, a rule or a matrix. The
        problem is there only if a function made one for each seed. It is None in a race that
        version 0.2.0 saved, or that was renamed.
    reference : Reference or None
        The first heat's optimum.
    entries : dict of str to Entry
        The first heat's `history` and `status` for each method, also while it runs.
    results : dict
        The first heat's result for each method, as its solver returns it.
    scoreboard : Scoreboard
        A row for each method, with medians over the seeds.
    verdict : str
        Who won, in words.

    Examples
    --------
    >>> from cdlab.datasets import make_nqp
    >>> from cdlab.solvers import race
    >>> result = race(make_nqp("gaussian", 100), ["greedy", "cyclic"])
    >>> [(row["method"], row["status"]) for row in result.scoreboard]
    [('greedy', 'converged'), ('cyclic', 'converged')]
    >>> result.verdict.startswith("greedy needed the fewest epochs")
    True
    """

    kind: str
    heats: tuple[Heat, ...] = ()
    untimed: frozenset[str] = frozenset()
    setups: dict[str, Setup] | None = None
    arguments: dict[str, Any] | None = field(default=None, compare=False)

    @property
    def reference(self) -> Reference | None:
        """The first heat's optimum. None for a factorization, whose optimum cannot be known."""
        return self.heats[0].reference if self.heats else None

    @property
    def entries(self) -> dict[str, Entry]:
        """The first heat's history and status for each method."""
        return self.heats[0].entries if self.heats else {}

    @property
    def results(self) -> dict[str, Any]:
        """The first heat's result for each method, once that heat has ended."""
        return self.heats[0].results if self.heats else {}

    @property
    def work(self) -> str:
        """The history's column that counts the work: epochs or iterations."""
        return KINDS[self.kind].work

    @property
    def measure(self) -> str:
        """The column that says how near a run has come: residual, relative_error or divergence."""
        return KINDS[self.kind].measure

    @property
    def counted(self) -> tuple[Heat, ...]:
        """The heats that make up the medians: the complete ones, or else the first."""
        return tuple(heat for heat in self.heats if heat.complete) or self.heats[:1]

    @property
    def certified(self) -> bool:
        """Whether errors are measured against a certified optimum in all of those heats."""
        return all(heat.reference and heat.reference.certified for heat in self.counted)

    @property
    def scoreboard(self) -> Scoreboard:
        """A row for each method. With several seeds, the figures are medians."""
        return scoreboard(self._standings(), self.work, self.measure)

    @property
    def verdict(self) -> str:
        """Who won, in words that fit the default chart. See `verdict_for`."""
        # With constraints the error is quoted as in the paper's Table I, relative to |F*|.
        return self.verdict_for(y="relative" if KINDS[self.kind].constrained else None)

    def verdict_for(self, x: str | None = None, y: str | None = None) -> str:
        """Who won, in words that fit the chart of `y` against `x`.

        Methods that reached the tolerance are ranked by their work and by their time. No winner is
        named by either if a method was cut off before it had spent as much. If none reached the
        tolerance, they are ranked by where their curves end.

        Parameters
        ----------
        x, y : str, optional
            The chart's axes, as for `curves`.

        Returns
        -------
        str
            A few sentences.
        """
        if not self.heats or not self.counted[0].complete:
            return "There is no verdict, because the race has not been run to its end."
        seeds = len(self.counted)
        for status, (lacking, _) in _NO_OPTIMUM.items():
            if count := sum(heat.has_status(status) for heat in self.counted):
                which = f"for {count} of the {seeds} seeds, " * (count < seeds)
                return (
                    f"Nobody wins: {which}this problem is {status}, "
                    f"so it has no {lacking} to reach."
                )
        x, y = self.axes(x, y)
        work = x if x in ("epochs", "iterations") else self.work
        view = View(self.curves(x, y), x, y, work, exact=self.certified or y not in ERRORS)
        tell = factorization_verdict if self.reference is None else solver_verdict
        partial = f" This counts {seeds} of the {len(self.heats)} seeds that were started."
        return Sentence(tell(self._standings(), view) + partial * (seeds < len(self.heats)))

    def axes(self, x: str | None = None, y: str | None = None) -> tuple[str, str]:
        """The columns that are drawn when these are asked for.

        Parameters
        ----------
        x, y : str, optional
            As for `curves`.

        Returns
        -------
        tuple of two str
            Those or their defaults. Without an optimum there is no error to draw, so an unbounded
            problem gets its objective, and an infeasible one its primal residual. If a custom
            method recorded no epochs, the default `x` is "seconds".
        """
        has_error = all("error" in entry.history for entry in self.entries.values())
        x = x or ("seconds" if self._uncounted() else self.work)
        y = y or ("error" if has_error else self.measure)
        if y in ERRORS:
            for status, (_, column) in _NO_OPTIMUM.items():
                if any(heat.has_status(status) for heat in self.counted):
                    return x, column
        return x, y

    def curves(
        self, x: str | None = None, y: str | None = None, *, points: int = BAND_POINTS
    ) -> dict[str, Curve]:
        """Each method's line, as `cdlab.dashboard.plot` draws it.

        Parameters
        ----------
        x : str, optional
            A column of the history, such as "seconds". The default is `work`.
        y : str, optional
            A column of the history, or "relative" for the error over |F*|. The default is
            "error", which is F(x) − F*, or for a factorization `measure`.
        points : int, default 80
            With several seeds, how many points their median is taken at.

        Returns
        -------
        dict of str to Curve
            Each has `x` and `y`, and with several seeds their extremes `low` and `high`. Against
            seconds, a rule that runs in Python is left out, unless all do. Against epochs, so is
            a custom method that recorded none.

        Raises
        ------
        InputError
            If the history has no such column.
        """
        if points < 2:
            raise InputError(f"points must be at least 2, not {points!r}.")
        x, y = self.axes(x, y)
        heats = [
            heat_curves({name: e.history for name, e in heat.entries.items()}, heat.reference, x, y)
            for heat in self.counted
        ]
        left_out = self.untimed if x == "seconds" else self._uncounted()
        shown = [name for name in self.entries if name not in left_out]
        return {
            name: median_curve([each[name] for each in heats], points, log=is_logarithmic(y))
            for name in shown or self.entries
        }

    def renamed(self, name_of: Callable[[str], str]) -> "Race":
        """The same race, with other names for the methods.

        Parameters
        ----------
        name_of : callable
            Gives the new name for each present one.

        Returns
        -------
        Race
            A copy.
        """
        heats = tuple(
            replace(
                heat,
                entries={name_of(name): entry for name, entry in heat.entries.items()},
                results={name_of(name): result for name, result in heat.results.items()},
            )
            for heat in self.heats
        )
        setups = self.setups and {name_of(name): each for name, each in self.setups.items()}
        return Race(self.kind, heats, frozenset(map(name_of, self.untimed)), setups)

    def __repr__(self) -> str:
        return f"{self.scoreboard!r}\n{self.verdict}".strip()

    def _repr_html_(self) -> str:
        seeds = len(self.counted)
        caption = f"Medians over {seeds} seeds" * (seeds > 1)
        return html_block(html_table(self.scoreboard.cells(), caption), verdict=self.verdict)

    def _uncounted(self) -> frozenset[str]:
        return frozenset(name for name, each in self._standings().items() if not each.counted)

    def _standings(self) -> dict[str, Standing]:
        heats = self.counted
        return {
            name: Standing(
                [heat.entries[name].history for heat in heats],
                [heat.entries[name].status for heat in heats],
                timed=name not in self.untimed,
                shortfalls=[heat.entries[name].shortfall for heat in heats],
                messages=[heat.entries[name].message for heat in heats],
            )
            for name in self.entries
        }

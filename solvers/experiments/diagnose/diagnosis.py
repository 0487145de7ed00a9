"""What `diagnose` returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from cdlab.solvers.core.arrays import Indices
from cdlab.solvers.core.driver import Status
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.printing import Sentence, printable_repr
from cdlab.solvers.core.summary import html_block, html_fields, html_table
from cdlab.solvers.experiments.comparison import Reference
from cdlab.solvers.experiments.diagnose import wording
from cdlab.solvers.experiments.diagnose.observed import Observation, observe
from cdlab.solvers.experiments.diagnose.rates import Prediction, Theory, no_prediction
from cdlab.solvers.experiments.diagnose.spectra import Spectrum
from cdlab.solvers.experiments.race.result import Race
from cdlab.solvers.experiments.text import table_text
from cdlab.solvers.nqp.process import NqpResult

_OWN_RULE = no_prediction("there is no formula for a rule of one's own")
# Two certified optima of one problem agree far better than this, relative to F* or the first error.
_SAME_OPTIMUM = 1e-6


@printable_repr
@dataclass(frozen=True, repr=False)
class Explanation:
    """What each method did in a race's first heat, beside the theory. It prints as a table.

    Attributes
    ----------
    runs : dict of str to Observation
        Each method's measured and predicted rate, and where its updates went.
    sentences : tuple of str
        How the leaders differed, what in the problem stands out, and how theory fared.
    """

    runs: dict[str, Observation]
    sentences: tuple[str, ...]

    def cells(self) -> list[dict[str, str]]:
        """The runs as text, under the headings that the page shows."""
        return [wording.run_cells(name, run) for name, run in self.runs.items()]

    def __repr__(self) -> str:
        return "\n".join((table_text(self.cells()), *self.sentences))

    def _repr_html_(self) -> str:
        return html_block(html_table(self.cells()), verdict=" ".join(self.sentences))


@printable_repr
@dataclass(frozen=True, repr=False)
class Diagnosis:
    """What makes a problem easy or hard, and each method's rate by theory. It prints as a table.

    The support is the variables that end off their bounds, and off zero under an ℓ1 weight.

    Attributes
    ----------
    n : int
        The number of variables.
    spectrum : Spectrum
        The eigenvalues of P, or for a large one estimates of the least and the largest.
    diagonal_spread : float
        The largest P_ii over the least.
    reference : Reference
        The optimum.
    support : ndarray of int, or None
        The support. None if the optimum is not certified.
    support_spectrum : Spectrum or None
        The eigenvalues of P on the support, scaled to a unit diagonal.
    degenerate : int
        How many variables are at a bound with a multiplier of zero.
    predictions : dict of str to Prediction
        Each method's rate once it has found the support, with its kind and formula.
    obstacle : str
        Why no method has a rate, if that is so, and otherwise empty.
    theory : Theory or None
        What the formulas were evaluated on, from which `explain` gets them at another relaxation.

    Examples
    --------
    >>> from cdlab.datasets import make_nqp
    >>> from cdlab.solvers import diagnose, race
    >>> problem = make_nqp("gaussian", 200)
    >>> found = diagnose(problem)
    >>> run = found.explain(race(problem, ["cyclic"])).runs["cyclic"]
    >>> round(found.rates["cyclic"], 2), round(run.rate, 2)
    (0.19, 0.18)
    """

    n: int
    spectrum: Spectrum
    diagonal_spread: float
    reference: Reference
    support: Indices | None = None
    support_spectrum: Spectrum | None = None
    degenerate: int = 0
    predictions: dict[str, Prediction] = field(default_factory=dict)
    obstacle: str = ""
    theory: Theory | None = None

    @property
    def condition(self) -> float:
        """The condition number of P, which is infinite if P is singular."""
        return self.spectrum.condition

    @property
    def support_condition(self) -> float:
        """That of P on the support, scaled to a unit diagonal, or NaN."""
        return self.support_spectrum.condition if self.support_spectrum else math.nan

    @property
    def at_bound(self) -> int | None:
        """How many variables are outside the support, or None if that is not known."""
        return None if self.support is None else self.n - len(self.support)

    @property
    def rates(self) -> dict[str, float]:
        """Digits of F − F* per epoch, or NaN. `predictions` has the kind, or the reason."""
        return {name: prediction.digits for name, prediction in self.predictions.items()}

    def figures(self) -> dict[str, str]:
        """The main figures as text, under the headings that the page shows."""
        return {
            "Condition number of P": wording.condition_text(self.spectrum),
            "On the support, scaled": wording.condition_text(self.support_spectrum),
            "Spread of the diagonal": wording.ratio_text(self.diagonal_spread),
            "At a bound or zero": (
                "unknown" if self.at_bound is None else f"{self.at_bound:,} of {self.n:,}"
            ),
        }

    def explain(self, race: Race, name_of: Callable[[str], str] = str) -> Explanation:
        """Set the first heat of a race on this problem beside the theory.

        Each run gets the prediction for the method and the relaxation that it ran with, whatever
        its name. Cyclic's can be given only at the relaxation of the diagnosis.

        Parameters
        ----------
        race : Race
            A race that has ended or been cancelled.
        name_of : callable, default str
            Gives the name that the reader sees for each method.

        Returns
        -------
        Explanation
            The `runs`, and three `sentences`.

        Raises
        ------
        InputError
            If the race has no results yet, or was run on another problem.
        """
        self._require_same_problem(race)
        runs = {
            name_of(name): observe(
                result, race.reference, self.support, self._prediction(race, name)
            )
            for name, result in race.results.items()
        }
        arrived = [name for name, run in runs.items() if run.status is Status.CONVERGED]
        order = (
            *sorted(arrived, key=lambda n: (math.isnan(runs[n].epochs), runs[n].epochs)),
            *runs,
        )
        ranked = {name: runs[name] for name in order}
        sentences = (
            wording.leaders(ranked),
            wording.waste(ranked, self.at_bound, self.n)
            or wording.conditioning(self.spectrum, self.support_spectrum),
            wording.theory(ranked, self.obstacle),
        )
        return Explanation(runs, tuple(map(Sentence, sentences)))

    def __repr__(self) -> str:
        figures = [f"{heading}: {text}" for heading, text in self.figures().items()]
        if self.obstacle:
            return "\n".join((*figures, f"No rate applies: {self.obstacle}."))
        return "\n".join((*figures, table_text(self._rate_cells())))

    def _repr_html_(self) -> str:
        figures = html_fields(self.figures())
        if self.obstacle:
            return html_block(figures, verdict=f"No rate applies: {self.obstacle}.")
        return html_block(figures, html_table(self._rate_cells()))

    def _rate_cells(self) -> list[dict[str, str]]:
        return [
            {
                "Method": name,
                "Digits per epoch on the support": wording.rate_text(each),
                "Because": each.reason,
            }
            for name, each in self.predictions.items()
        ]

    def _prediction(self, race: Race, name: str) -> Prediction:
        """A race or diagnosis that version 0.2.0 saved has no relaxation to compare."""
        setup, predictions = (race.setups or {}).get(name), self.predictions
        if name in race.untimed or (setup and setup.method is None):
            return _OWN_RULE
        if setup and self.theory:
            predictions = self.theory.at_relaxation(setup.relaxation).predictions()
        method = setup.method if setup and setup.method else name
        return predictions.get(method, _OWN_RULE)

    def _require_same_problem(self, race: Race) -> None:
        if not race.results:
            raise InputError("The race has no results yet. Let it finish, or cancel it.")
        if not all(isinstance(result, NqpResult) for result in race.results.values()):
            raise InputError(f"The race was run on another problem: its kind is {race.kind!r}.")
        if any(result.x.shape != (self.n,) for result in race.results.values()):
            raise InputError("The race was run on another problem: its size differs.")
        ours, theirs = self.reference, race.reference
        if theirs and theirs.certified and ours.certified:
            start = max(entry.history.error[0] for entry in race.entries.values())
            size = max(abs(ours.objective), abs(theirs.objective), start)
            if abs(ours.objective - theirs.objective) > _SAME_OPTIMUM * size:
                raise InputError(
                    f"The race was run on another problem: its optimum is {theirs.objective:.7g}, "
                    f"and this one's is {ours.objective:.7g}."
                )

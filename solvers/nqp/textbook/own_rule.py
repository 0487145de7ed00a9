"""Greedy coordinate descent under a score that the user writes in NumPy.

The updates are those of `coordinate.py`, but the score runs in Python before each of them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cdlab.solvers.core.arrays import EPS, Array, Indices, read_only
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.nqp.problem.quadratic import Quadratic
from cdlab.solvers.nqp.termination.componentwise import componentwise_sizes
from cdlab.solvers.nqp.textbook.coordinate import CoordinateDescent
from cdlab.solvers.nqp.textbook.greedy import sweep_state
from cdlab.solvers.nqp.textbook.sweeps import in_given_order

_IDLE_EPOCHS = 25  # in which even a random pick would have found the one variable that can move
# A rule that is `memoryless` picks the same variable again once it has failed to move it. It gets
# an epoch, or this many updates, only so that its curve is seen to have gone flat.
_MOST_IDLE_REPEATS = 1000
_ROUNDING_STEP = 4 * EPS  # of a variable, relative to its size
_ROUNDING_SLOPE = 100 * EPS  # of a maintained gradient, relative to the terms that it sums
# A step's limits. An update makes a dozen NumPy calls, so they are far below a kernel's.
_ENTRIES_PER_STEP, _UPDATES_PER_STEP = 300_000, 500


class Coordinates:
    """What the score of a `greedy_rule` may read. All but `n` have an entry for each variable.

    Attributes
    ----------
    n : int
        The number of variables.
    x : ndarray
        The present iterate.
    grad : ndarray
        The gradient Px + d of the smooth part.
    slope : ndarray
        The projected gradient: the objective's derivative where a variable may move downhill, and
        otherwise 0.
    diag : ndarray
        The diagonal of P.
    step : ndarray
        How far an exact update would move each variable.
    decrease : ndarray
        How much that update would lower the objective.
    age : ndarray
        The number of updates since each variable was last picked.
    noise : ndarray
        Uniform random numbers in [0, 1), drawn afresh for each update from the run's `seed`.
    """

    def __init__(self, method: "OwnRule") -> None:
        problem = method.problem
        self.n = problem.n
        self.x, self.grad, self.diag = map(read_only, (method.x, method.g, problem.curvature))
        self.slope, self.step, self.decrease = problem.term.candidates(
            method.x, method.g, problem.curvature
        )
        self.age: Array = method.updates - method.last_picked
        self._rng = method.rng
        self._noise: Array | None = None

    @property
    def noise(self) -> Array:
        if self._noise is None:
            self._noise = self._rng.random(self.n)
        return self._noise


@dataclass(frozen=True)
class ScoreRule:
    """A `method` that updates the variable with the highest score. `greedy_rule` makes one.

    Attributes
    ----------
    score : callable
        From a `Coordinates` to a number for each variable.
    name : str
        What races and messages call the rule.
    memoryless : bool
        Whether the score is known to depend on x alone, so that a stall is certain at once.
    """

    score: Callable[[Coordinates], ArrayLike]
    name: str
    memoryless: bool = False

    def __call__(self, problem: Quadratic, x: Array, rng: np.random.Generator) -> "OwnRule":
        return OwnRule(problem, x, rng, self)

    def __str__(self) -> str:
        return self.name


def greedy_rule(score: Callable[[Coordinates], ArrayLike], *, name: str = "own rule") -> ScoreRule:
    """Make a `method` that always updates the variable with the highest score.

    The rule runs in Python, so its epochs can be compared with those of the built-in methods, and
    its seconds cannot. The first variable wins a tie, and NaN ranks last. A rule that keeps picking
    variables that cannot move has stalled: the status is then `limit`, and the message says why.

    Parameters
    ----------
    score : callable
        It gets one object, and returns a number for each variable. The object has `n` and these
        vectors: `x`; `grad`, the gradient Px + d; `slope`, the projected gradient; `diag`, the
        diagonal of P; `step` and `decrease`, the move of each exact update and the objective's
        fall; `age`, the updates since the variable was last picked; and `noise`, seeded uniform
        numbers in [0, 1). So `lambda s: s.decrease` is `greedy`, and `lambda s: s.age` is `cyclic`.
    name : str, default "own rule"
        What races and messages call the rule.

    Returns
    -------
    ScoreRule
        A value for `method` in `solve_nqp` and its relatives, in `trace_nqp`, and in a race.

    Raises
    ------
    InputError
        If `score` is not callable. A solver raises it too if the scores have the wrong shape, or
        are all NaN.

    Examples
    --------
    The Gauss-Southwell-Lipschitz rule divides each projected gradient by √P_ii.

    >>> from cdlab.solvers import greedy_rule, solve_nqp
    >>> rule = greedy_rule(lambda s: abs(s.slope) / s.diag**0.5, name="GSL")
    >>> solve_nqp([[2, 1], [1, 2]], [-3, -3], method=rule).x.round(6)
    array([1., 1.])
    """
    if not callable(score):
        raise InputError(f"score must be a function of one argument, not {score!r}.")
    return ScoreRule(score, str(name))


class OwnRule(CoordinateDescent):
    """Coordinate descent under a `ScoreRule`."""

    def __init__(
        self, problem: Quadratic, x: Array, rng: np.random.Generator, rule: ScoreRule
    ) -> None:
        super().__init__(problem, x, rng)
        self._rule = rule
        self.last_picked = np.zeros(problem.n)
        self._idle = 0  # the updates in a row that changed x by no more than rounding
        self._unmoved = 0  # the last ones among those that did not change it at all
        self.advice = ""  # what to do about the `failure`
        self._scores: Array | None = None

    def refresh(self) -> None:
        super().refresh()
        self._scores = None

    def require_componentwise(self) -> None:
        super().require_componentwise()
        self.drop_rounding_errors()
        self._idle = self._unmoved = 0

    def scores(self) -> Array:
        if self._scores is None:
            with np.errstate(all="ignore"):
                self._scores = self._checked(self._rule.score(Coordinates(self)))
        return self._scores

    def update(self, count: int, tolerance: float) -> Indices:
        problem, picks = self.problem, []
        reads = problem.n * (problem.entries_per_update if problem.form == "implicit" else 1)
        for _ in range(min(count, _UPDATES_PER_STEP, max(_ENTRIES_PER_STEP // reads, 1))):
            if problem.delta(self.x, self.g) <= tolerance:
                break
            pick = np.array([np.argmax(self.scores())])
            before = self.x[pick[0]]
            maintained = problem.maintained(self.x) if problem.form == "implicit" else None
            _, moved = in_given_order(sweep_state(self, problem.storage, maintained), pick, 0.0)
            self._scores = None
            if maintained is not None:
                self.refresh()
            self.count(1, moved, pick)
            self.last_picked[pick] = self.updates
            picks.append(int(pick[0]))
            is_idle = abs(self.x[pick[0]] - before) <= _ROUNDING_STEP * abs(before)
            self._idle = self._idle + 1 if is_idle else 0
            self._unmoved = 0 if moved else self._unmoved + 1
            repeats = self._rule.memoryless and self._unmoved > min(problem.n, _MOST_IDLE_REPEATS)
            if repeats or self._idle > _IDLE_EPOCHS * problem.n:
                self.failure, self.advice = self._stall(picks[-1])
                break
        return np.array(picks, np.int64)

    def _stall(self, i: int) -> tuple[str, str]:
        """Why picking x[i] again and again gains nothing, and what to do about it."""
        term, x, g = self.problem.term, self.x[i], self.g[i]
        slope, _, _ = term.candidates(self.x, self.g, self.problem.curvature)
        sizes = componentwise_sizes(self.problem, self.x, self.g)
        is_steepest = abs(slope[i]) == np.abs(slope).max()
        if is_steepest or (np.abs(slope) <= _ROUNDING_SLOPE * sizes).all():  # the rule is sound
            return "Rounding prevents further progress", "Ask for a larger tol."
        advice = "Score by the projected gradient, which is 0 for such a variable: try abs(slope)."
        if term.lb[i] == term.ub[i]:
            why = "its bounds fix"
        elif slope[i] == 0 and g != 0 and x == 0 and abs(g) <= term.l1[i]:
            why = "its ℓ1 weight holds at zero"
        elif slope[i] == 0 and g != 0 and x in (term.lb[i], term.ub[i]):
            why = f"its {'lower' if x == term.lb[i] else 'upper'} bound blocks"
        else:
            why = "is already at its best value"
            advice = "A score must favour the variables that can move: try abs(slope)."
        cause = f"The rule keeps picking variables that cannot move, such as x[{i}], which {why}"
        return cause, advice

    def _checked(self, scores: ArrayLike) -> Array:
        n, values = self.problem.n, np.asarray(scores)
        if values.dtype.kind not in "biuf" or values.shape not in ((), (n,)):
            raise InputError(
                f"The score must give a real number for each of the {n} variables, but it gave "
                f"{values.dtype} of shape {values.shape}."
            )
        undefined = np.isnan(values)
        if undefined.all():
            raise InputError("The score is NaN for every variable, so the rule cannot pick one.")
        return np.where(undefined, -np.inf, values) + np.zeros(n)

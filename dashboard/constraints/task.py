"""The Constraints page's task: the augmented Lagrangian method with several inner solvers."""

from dataclasses import dataclass, field, replace
from typing import Any

from cdlab.dashboard.constraints.pictures import Picture, picture_of
from cdlab.dashboard.constraints.solution import equality_misses
from cdlab.dashboard.jobs.job import Job
from cdlab.dashboard.jobs.live_race import LiveRace
from cdlab.dashboard.jobs.recipe import Recipe
from cdlab.datasets import Problem
from cdlab.solvers import start_constrained, start_qp, start_race
from cdlab.solvers.core.arrays import Array

MAX_OUTER_ITERATIONS = 100  # enough to see a stall, and few enough that one ends soon
_PAPER_INNER_TOL = 1e-3  # ε_k in the paper's Table I
_VECTORS = ("q", "c", "b", "lb", "ub")  # of an upload, those that the results need
_MEGABYTES_PER_ENTRY = 8e-6  # one double
# The problem, its reference run, and the factor that polishes that. Each method adds one more.
_SHARED_MATRICES = 3


@dataclass(frozen=True)
class ConstraintsSpec:
    """What the sidebar asks for. Equal specs mean the same run."""

    recipe: Recipe[Problem]
    methods: tuple[str, ...]
    beta_factor: float  # times the solver's default β, so that one control suits any units
    beta_growth: float | None  # None leaves it to the solver, which raises β when progress is slow
    tol: float
    absolute: bool  # the paper's tolerances: ε_k = 1e-3 and ‖Ax − b‖ ≤ tol
    time_limit: int
    seed: int
    uploaded: bool

    @property
    def options(self) -> dict[str, Any]:
        """The solver's keywords that all methods share."""
        stop = (
            {"inner_tol": _PAPER_INNER_TOL, "outer_tol": self.tol}
            if self.absolute
            else {"tol": self.tol}
        )
        limits = {"max_iter": MAX_OUTER_ITERATIONS, "time_limit": self.time_limit}
        return {**stop, **limits, "seed": self.seed}


@dataclass
class ConstraintsTask:
    """The race that a spec asks for, and what the page keeps of it."""

    key: ConstraintsSpec
    live: LiveRace = field(default_factory=LiveRace)
    methods: dict[str, dict[str, Any]] = field(default_factory=dict)  # each with its own options
    vectors: Problem | None = None  # the problem without its matrices
    misses: dict[str, Array] = field(default_factory=dict)  # b − Ax, by method
    picture: Picture | None = None

    @property
    def title(self) -> str:
        return self.key.recipe.title

    @property
    def megabytes(self) -> float:
        matrices = len(self.key.methods) + _SHARED_MATRICES
        return _MEGABYTES_PER_ENTRY * self.key.recipe.entries * matrices

    def run(self, job: Job) -> None:
        spec = self.key
        job.phase = "Making the problem"
        if spec.uploaded:  # its user is waiting for the answer
            self.live = LiveRace(playback=False)
        problem = spec.recipe.make(0, job.checkpoint)
        # An upload's other arrays may have any names and shapes, so nothing is read into them.
        kept = _VECTORS if spec.uploaded else problem.arrays
        vectors = {name: a for name, a in problem.arrays.items() if name in kept and a.ndim < 2}
        self.vectors, penalty = replace(problem, arrays=vectors), self._penalty(problem)
        # Auto chooses its own β, as the baseline for the user's choice.
        self.methods = {name: {} if name == "auto" else penalty for name in spec.methods}
        race = start_race(problem, self.methods, assume_convex=True, **spec.options)
        try:
            self.live.run(job, race)
        finally:  # a stopped run shows its last iterates too, and A is not kept
            results = self.live.race.results
            self.misses = {name: equality_misses(problem, each) for name, each in results.items()}
        best = self.live.race.reference
        if best and best.certified and not spec.uploaded:
            job.phase = "Drawing the optimum"
            self.picture = picture_of(problem, best.x, best.objective, job.checkpoint)
        self.live.play_back(job)

    def _penalty(self, problem: Problem) -> dict[str, float]:
        """The solver's keywords for the chosen β and its growth, unless they are its defaults."""
        spec = self.key
        options = {} if spec.beta_growth is None else {"beta_growth": spec.beta_growth}
        if spec.beta_factor != 1 and spec.methods != ("auto",):
            start = start_qp if problem.kind == "qp" else start_constrained
            balanced = start(*problem.data, method="greedy", assume_convex=True).progress().beta
            options["beta"] = float(f"{spec.beta_factor * balanced:.4g}")
        return options

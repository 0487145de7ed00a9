"""The Race page's task: the pinned runs that a link names, and then the race itself."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from cdlab.dashboard.jobs.job import Job
from cdlab.dashboard.jobs.live_race import LiveRace
from cdlab.dashboard.race.pictures.snapshots import Snapshots
from cdlab.dashboard.race.spec import RaceSpec
from cdlab.dashboard.race.wording import goal_text
from cdlab.datasets import Problem
from cdlab.solvers import Race
from cdlab.solvers.core.arrays import Array

# Pictures change most in the first few epochs, so their playback dwells longer on the start.
_PICTURED_PLAYBACK_POWER = 6.0


@dataclass
class Pin:
    """A run to compare with. One that came by link has no `race` until it has been run again."""

    spec: RaceSpec
    race: Race | None = None

    def keep(self, race: Race) -> None:
        self.race = replace(race, heats=tuple(replace(heat, results={}) for heat in race.heats))

    def run(self, job: Job, phase: str) -> None:
        live, recipe = LiveRace(playback=False), self.spec.recipe
        live.run(job, self.spec.start(lambda k: recipe.make(k, job.checkpoint), None), phase)
        self.keep(live.race)


@dataclass
class RaceTask:
    """What a job runs for the Race page, and what the page reads while it does."""

    key: RaceSpec
    pins: Sequence[Pin] = ()
    snapshots: Snapshots = field(default_factory=Snapshots)
    # Of the first heat's problem, what is small enough to keep:
    goal: str = ""
    vectors: dict[str, Array] = field(default_factory=dict)
    labels: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.live = LiveRace(playback=self.key.seeds == 1)

    @property
    def title(self) -> str:
        return self.key.recipe.title

    @property
    def megabytes(self) -> float:
        unrun = [pin.spec for pin in self.pins if pin.race is None]
        return max(spec.megabytes for spec in (self.key, *unrun))

    def run(self, job: Job) -> None:
        def make(offset: int) -> Problem:
            problem = self.key.recipe.make(offset, job.checkpoint)
            if not offset:
                self._keep_for_display(problem)
            return problem

        for number, pin in enumerate(self.pins, 1):
            if pin.race is None:
                job.phase = f"Running pin {number} again"
                pin.run(job, job.phase)
        job.phase = "Making the problem"
        try:
            self.live.run(job, self.key.start(make, self.snapshots.record))
        finally:
            self.snapshots.close()
        self.live.play_back(job)

    def _keep_for_display(self, problem: Problem) -> None:
        if "signal" in problem.arrays and problem.signal.shape == (problem.n,):
            self.vectors = {"signal": problem.signal}
            if problem.kind == "nnls" and problem.b.shape == (problem.n,):
                self.vectors["b"] = problem.b
        self.snapshots.open(problem, len(self.key.methods))
        if self.snapshots.scene:
            self.live.playback_exponent = _PICTURED_PLAYBACK_POWER
        self.goal, self.labels = f"All minimise {goal_text(problem)}.", problem.labels

"""What the solver pages' tasks share: where a problem comes from, and how a race is shown."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from cdlab.dashboard.jobs.budget import checkpoint
from cdlab.dashboard.jobs.job import CLOCK, Job
from cdlab.dashboard.jobs.pool import TURN_SECONDS
from cdlab.solvers import Race, RaceRun

Data = TypeVar("Data")

_PLAYBACK_FRAMES, _FRAME_SECONDS = 100, 0.05
_LIVE_FRAMES_PER_TURN = 2
_MOST_PLAYBACKS = 7  # among more jobs, charts are redrawn too seldom to show one


@dataclass(frozen=True)
class Recipe(Generic[Data]):
    """How to get a task's data again, so that a large generated matrix need not be kept.

    `make` takes an offset to the seed, and a checkpoint. `code` is the Python expression that
    gives the same data. `title` may hold a user's file name.
    """

    title: str
    code: str
    entries: int
    make: Callable[[int, Callable[[], object]], Data] = field(compare=False)
    identity: Hashable = None  # tells apart uploads of the same name

    def again(self) -> Data:
        return self.make(0, checkpoint)


class LiveRace:
    """The library's race, run by a job. One too short to watch is revealed over five seconds."""

    def __init__(self, *, playback: bool = True) -> None:
        self._now: Callable[[], Race] = lambda: Race("nqp")
        self._frame = 0 if playback else _PLAYBACK_FRAMES
        self.lingering = 2.5  # the larger, the more of the playback goes to the race's start

    @property
    def race(self) -> Race:
        """As far as it has got. It has no heats at first, and after a stop the last iterates."""
        return self._now()

    @property
    def fully_shown(self) -> bool:
        return self._frame >= _PLAYBACK_FRAMES

    def run(self, job: Job, run: RaceRun, phase: str = "") -> None:
        """`phase` replaces the race's own words for what it is doing."""
        run.use_clock(CLOCK)
        self._now = run.progress
        try:
            while not run.done:
                job.phase = phase or run.phase
                job.checkpoint()
                run.advance(TURN_SECONDS)
                self._frame += _LIVE_FRAMES_PER_TURN * run.phase.startswith("Racing")
                job.showing = job.showing or self._has_curve()
        finally:
            run.cancel()
            ended = run.finish()
            self._now = lambda: ended  # which lets go of the problem

    def play_back(self, job: Job) -> None:
        job.phase = "Playing the race back slowly, with its true times"
        if not self._has_curve() or job.company > _MOST_PLAYBACKS:
            self._frame = _PLAYBACK_FRAMES
        while not self.fully_shown:
            job.rest(_FRAME_SECONDS)
            self._frame += 1

    def shown(self, axis: str) -> Race:
        """The race up to the point of `axis` that the playback has reached. It starts slowly."""
        race = self.race
        if self.fully_shown or not race.heats:
            return race
        end = max(entry.last(axis) for entry in race.entries.values())
        horizon = end * (self._frame / _PLAYBACK_FRAMES) ** self.lingering
        entries = {name: entry.up_to(axis, horizon) for name, entry in race.entries.items()}
        return replace(race, heats=(replace(race.heats[0], entries=entries),))

    def _has_curve(self) -> bool:
        return any(len(entry.history["seconds"]) > 1 for entry in self.race.entries.values())

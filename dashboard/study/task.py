"""What the Study page asks for, as a call of the library, and the job that makes it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from cdlab.dashboard.jobs.job import CLOCK, Job
from cdlab.dashboard.jobs.pool import TURN_SECONDS
from cdlab.dashboard.race.settings import read_spec
from cdlab.dashboard.race.spec import with_own_rule
from cdlab.dashboard.ui.exports import call_text
from cdlab.dashboard.ui.link_settings import LinkSettings
from cdlab.datasets import FAMILIES
from cdlab.solvers import Study, StudyRun, start_study


@dataclass(frozen=True)
class StudySpec:
    family: str
    axes: tuple[tuple[str, tuple[float, ...]], ...]  # each varied parameter, and its values
    methods: tuple[str, ...]
    fixed: tuple[tuple[str, float], ...]  # by the names that `study` and a race's link share
    budget: int
    rule: str = ""  # the formula of My rule, if that is among the methods

    def start(self, checkpoint: Callable[[], object]) -> StudyRun:
        return start_study(
            self.family, *self._arguments(), **self._keywords(), checkpoint=checkpoint
        )

    def race_link(self, point: dict[str, float]) -> dict[str, str]:
        """The Race page's parameters for the runs at one point."""
        numbers = {name: f"{value:.10g}" for name, value in (*self.fixed, *point.items())}
        rule = {"rule": self.rule} if self.rule else {}
        return {"problem": self.family, "methods": ",".join(self.methods), **rule, **numbers}

    def snippet(self, measure: str) -> str:
        arguments = self._arguments(as_code=True)
        call = call_text("solvers.study", self.family, *arguments, **self._keywords())
        return (
            "from cdlab import datasets, solvers\n"
            "from cdlab.dashboard import plot\n\n"
            f"study = {call}\n"
            "print(study)\n"
            f"plot(study, y={measure!r}).show()\n"
        )

    def _arguments(self, *, as_code: bool = False) -> tuple[Any, Any, Any]:
        names, values = [name for name, _ in self.axes], [list(each) for _, each in self.axes]
        methods = with_own_rule(list(self.methods), self.rule, as_code=as_code)
        return (names[0], values[0], methods) if len(names) == 1 else (names, values, methods)

    def _keywords(self) -> dict[str, Any]:
        return {**dict(self.fixed), "budget": self.budget}


@dataclass
class StudyTask:
    key: StudySpec
    study: Study | None = None  # as far as it has got

    @property
    def title(self) -> str:
        varied = " and ".join(name.replace("_", " ") for name, _ in self.key.axes)
        return f"{FAMILIES[self.key.family].title}: a sweep of {varied}"

    @property
    def megabytes(self) -> float:
        """That of the largest race."""
        largest = self.key.race_link({name: max(values) for name, values in self.key.axes})
        race = read_spec(LinkSettings(urlencode(largest)))
        assert race
        return race.megabytes

    def run(self, job: Job) -> None:
        run = self.key.start(job.checkpoint)
        run.use_clock(CLOCK)
        try:
            while not run.done:
                self.study, job.phase = run.progress(), run.phase
                job.has_result = len(self.study.trials) > 2 * len(self.key.methods)
                job.checkpoint()
                run.advance(TURN_SECONDS)
        finally:
            run.cancel()
            self.study = run.finish()

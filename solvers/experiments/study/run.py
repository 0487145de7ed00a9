"""The study itself: one run after another.

Every value is run for one seed before any is for the next, so a study that ends early loses seeds
and not values. All methods at one value and seed share one problem.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from cdlab.solvers.core.clock import Stopwatch
from cdlab.solvers.core.driver import Status, Stepwise
from cdlab.solvers.core.progress import ProgressBar
from cdlab.solvers.experiments.endings import setback_of
from cdlab.solvers.experiments.race.kinds import KINDS, Options, classify
from cdlab.solvers.experiments.study.families import Source
from cdlab.solvers.experiments.study.result import Study, Trial
from cdlab.solvers.nqp.custom.api import CustomMethod
from cdlab.solvers.nqp.methods import method_factory
from cdlab.solvers.nqp.textbook.own_rule import ScoreRule


class StudyRun(Stepwise):
    """A study that can be advanced a little at a time, looked at and cancelled, as a `Run` can.

    `start_study` makes one. `cancel`, `progress`, `phase` and `done` may be used from any thread.

    Attributes
    ----------
    done : bool
        Whether the study has ended.
    phase : str
        What it is doing, in words, such as "Run 3 of 30, at n = 16".

    Examples
    --------
    >>> from cdlab.solvers import start_study
    >>> run = start_study("gaussian", "n", [10, 20, 40], ["cyclic"])
    >>> while not run.progress().trials:
    ...     run.step()
    >>> run.cancel()
    >>> [row["n"] for row in run.finish().rows]
    [10]
    """

    def __init__(
        self,
        source: Source,
        axes: dict[str, list[float]],
        methods: dict[str, Options],
        seeds: range,
        fixed: Options,
        budget: float,
        verbose: bool,
        arguments: Options | None = None,
    ) -> None:
        super().__init__(verbose)
        self._source, self._axes, self._methods, self._fixed = source, axes, methods, fixed
        self._budget = budget
        self._spent, self._cancelled, self.phase = Stopwatch(), False, "Starting"
        rules = frozenset(n for n, own in methods.items() if isinstance(own["method"], ScoreRule))
        values = tuple(np.array(each) for each in axes.values())
        unaffected = frozenset(
            (method, parameter)
            for method, own in methods.items()
            for parameter in axes
            if source.is_solver_option(parameter) and _ignores(own, parameter)
        )
        self._study = Study(
            tuple(axes),
            values,
            tuple(methods),
            tuple(seeds),
            untimed=rules,
            unaffected=unaffected,
            arguments=arguments,
        )
        self._work = self._trials()

    @property
    def done(self) -> bool:
        """Whether the study has ended."""
        return self._study.status is not None

    def use_clock(self, now: Callable[[], float]) -> None:
        """Time the runs and the budget by another clock. Call it before the first step.

        Parameters
        ----------
        now : callable
            Returns the time in seconds, as `time.thread_time` does.
        """
        self._spent.now = now

    def cancel(self) -> None:
        """End the study at its next step. The run that is under way is left out."""
        self._cancelled = True

    def step(self) -> None:
        """Do one slice of one run, unless the study has ended."""
        if self.done:
            return
        if self._cancelled or self._spent.seconds >= self._budget:
            self._end(Status.CANCELLED if self._cancelled else Status.LIMIT)
        else:
            with self._workers, self._spent:
                self._cancelled |= next(self._work, True) is True  # exhausted by an error
            if len(self._study.trials) == self._study.planned:
                self._end(Status.CONVERGED)
        if self._bar and (self.done or self._bar.is_due()):
            self._show(self._bar)

    def progress(self) -> Study:
        """The `Study` so far."""
        return self._study

    def finish(self) -> Study:
        """Run to the end and return the `Study`."""
        self.advance(np.inf)
        return self._study

    def _show(self, bar: ProgressBar) -> None:
        made, planned = len(self._study.trials), self._study.planned
        if self.done:
            text = f"{made:,} of {planned:,} runs"
            bar.finish(text, self._study.verdict(), complete=not self._cancelled)
        else:
            bar.show(max(made / planned, self._spent.seconds / self._budget), self.phase)

    def _end(self, status: Status) -> None:
        self._workers.close()
        self._study, self._work = replace(self._study, status=status), iter(())

    def _trials(self) -> Iterator[None]:
        for seed in self._study.seeds:
            for place in np.ndindex(self._study.shape):
                yield from self._at(place, seed)

    def _at(self, place: tuple[int, ...], seed: int) -> Iterator[None]:
        point = {name: each[i] for (name, each), i in zip(self._axes.items(), place, strict=True)}
        own, options = self._source.split(self._fixed | point, seed)
        kind, data, options = classify(self._source.make(own), options)
        if "n" in point and self._source.is_described:
            self._correct_size(place, data[0].shape[1])
        start = KINDS[kind].prepare(data, options)
        where = ", ".join(f"{name} = {value:,.6g}" for name, value in point.items())
        for method, method_options in self._methods.items():
            self.phase = f"Run {len(self._study.trials) + 1} of {self._study.planned}, at {where}"
            run = start(None, **{**options, **method_options})
            run.use_clock(self._spent.now)
            slices = 0
            while not run.done:
                yield
                run.step()
                slices += 1
            result = run.finish()
            trial = Trial(place, method, seed, result.status, result.epochs, result.seconds)
            past, shortfall = self._study, run.ending.shortfall if run.ending else ""
            setbacks = past.setbacks
            if word := setback_of(result.status, shortfall):
                setbacks = (*setbacks, (len(past.trials), word, result.message))
            self._study = replace(
                past, trials=(*past.trials, trial), slices=(*past.slices, slices), setbacks=setbacks
            )
            yield

    def _correct_size(self, place: tuple[int, ...], n: int) -> None:
        """A family on a grid rounds n, and slopes must be fitted to the true one."""
        axis, values = list(self._axes).index("n"), [each.copy() for each in self._study.values]
        values[axis][place[axis]] = n
        self._study = replace(self._study, values=tuple(values))


def _ignores(own: Options, option: str) -> bool:
    """Whether a method, given by its own options, runs the same whatever the study sets this to."""
    if option in own or (option == "relaxation" and isinstance(own["method"], CustomMethod)):
        return True
    # A selection rule has no such attribute, and its coordinate steps are always relaxed.
    return option == "relaxation" and not getattr(method_factory(own["method"]), "relaxes", True)

"""The race itself: for each seed, a reference optimum and then the methods in turns.

The methods take short turns, so that all curves grow together on a page and a change in the
machine's load falls on all alike. Each is timed only during its own steps.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any, TypeAlias

from cdlab.solvers.core.driver import Run, Stepwise, Verdict
from cdlab.solvers.core.history import History
from cdlab.solvers.core.progress import ProgressBar
from cdlab.solvers.core.validation import as_number, require_choice
from cdlab.solvers.experiments.comparison import Reference, as_reference
from cdlab.solvers.experiments.race.kinds import KINDS, Options, Starter, classify
from cdlab.solvers.experiments.race.result import Entry, Heat, Race, Setup
from cdlab.solvers.nqp.methods import method_factory, refuse_custom
from cdlab.solvers.nqp.options import bounded_factory
from cdlab.solvers.nqp.textbook.own_rule import ScoreRule

Observer: TypeAlias = Callable[[str, Run[Any]], object]

_TURN_SECONDS = 0.02  # long enough that a method finds its own data in the cache
_REFERENCE_TIME = 2  # times `time_limit`, since it solves to a tighter tolerance than the methods
_QUICK_SECONDS = 0.02  # if the optimum takes longer, first calls are little of a method's time
_WARM_UP_STEPS, _WARM_UP_SECONDS = 8, 0.005  # enough to reach a method's kernels, and no delay


class RaceRun(Stepwise):
    """A race that can be advanced a little at a time, looked at and cancelled, as a `Run` can.

    `start_race` makes one. `cancel`, `progress`, `phase` and `done` may be used from any thread.

    Attributes
    ----------
    done : bool
        Whether the race has ended.
    phase : str
        What it is doing, in words, such as "Racing (seed 2 of 3)".

    Examples
    --------
    >>> from cdlab.datasets import make_nqp
    >>> from cdlab.solvers import start_race
    >>> run = start_race(make_nqp("gaussian", 50), ["greedy", "cyclic"])
    >>> while not run.done:
    ...     run.advance(0.1)
    ...     so_far = run.progress()
    >>> list(so_far.results)
    ['greedy', 'cyclic']
    """

    def __init__(
        self,
        make: Callable[[int], Any],
        methods: dict[str, Options],
        seeds: range,
        options: Options,
        observer: Observer | None,
        verbose: bool,
        arguments: Options | None = None,
    ) -> None:
        self._arguments = arguments
        super().__init__(verbose)
        self._make, self._methods, self._seeds, self._options = make, methods, seeds, options
        self._observer = observer
        self._clock: Callable[[], float] = time.perf_counter
        self._cancelled = self._done = False
        self._setups: dict[str, Setup] = {}
        self.phase = "Starting"
        # The heats that have ended and the one under way, replaced as one for other threads' sake.
        self._state: tuple[tuple[Heat, ...], tuple[Heat, dict[str, Run[Any]]] | None] = (), None
        self._work = self._heats(*self._prepared(seeds[0]))

    @property
    def done(self) -> bool:
        """Whether the race has ended."""
        return self._done

    def use_clock(self, now: Callable[[], float]) -> None:
        """Time the methods by another clock. Call it before the first step.

        Parameters
        ----------
        now : callable
            Returns the time in seconds, as `time.thread_time` does.
        """
        self._clock = now

    def cancel(self) -> None:
        """End the race at its next step. The results are the last iterates."""
        self._cancelled = True

    def step(self) -> None:
        """Do one slice of one method's work, unless the race has ended."""
        if self.done:
            return
        with self._workers:
            if self._cancelled or next(self._work, True):
                self._end_heat()
                self._work, self._done = iter(()), True
        if self._bar and (self.done or self._bar.is_due()):
            self._show(self._bar)

    def progress(self) -> Race:
        """The `Race` so far."""
        heats, present = self._state
        if present:
            heat, runs = present
            endings = {name: run.ending for name, run in runs.items()}  # before the histories
            entries = {
                name: _entry(self._with_more_columns(run.history, heat.reference), endings[name])
                for name, run in runs.items()
            }
            heats = (*heats, replace(heat, entries=entries))
        rules = (n for n, own in self._methods.items() if isinstance(own["method"], ScoreRule))
        return Race(self._kind, heats, frozenset(rules), dict(self._setups), self._arguments)

    def finish(self) -> Race:
        """Run to the end and return the `Race`."""
        self.advance(math.inf)
        return self.progress()

    def _show(self, bar: ProgressBar) -> None:
        race, (heats, present) = self.progress(), self._state
        if self.done:
            ending = "The race was stopped" if self._cancelled else "The race has ended"
            bar.finish(ending, race.verdict, complete=not self._cancelled)
            return
        text, share = self.phase, 0.0
        if present:
            share = fmean(run.share_done for run in present[1].values())
            entries = race.heats[-1].entries
            now = ", ".join(f"{name} {e.last(race.measure):.3g}" for name, e in entries.items())
            text += f". {race.measure.replace('_', ' ').capitalize()}: {now}"
        bar.show((len(heats) + share) / len(self._seeds), text)

    def _prepared(self, seed: int) -> tuple[Starter, Options]:
        self._kind, data, options = classify(self._make(seed), self._options)
        kind = KINDS[self._kind]
        for own in self._methods.values():
            if kind.reference:
                (method_factory if kind.constrained else bounded_factory)(own["method"])
            else:
                refuse_custom(own["method"], "a factorization")
                require_choice(own["method"], "method", kind.methods)
        return kind.prepare(data, options), options

    def _heats(self, start: Starter, options: Options) -> Iterator[None]:
        for count, seed in enumerate(self._seeds, 1):
            which = f" (seed {count} of {len(self._seeds)})" if len(self._seeds) > 1 else ""
            if count > 1:
                self.phase = f"Making the problem{which}"
                del start  # or two problems would be in memory at once
                yield
                start, options = self._prepared(seed)
            yield from self._heat(start, {**options, "seed": seed}, which)
            self._end_heat()

    def _heat(self, start: Starter, options: Options, which: str) -> Iterator[None]:
        reference, is_quick = None, False
        if asked := KINDS[self._kind].reference:
            self.phase = f"Finding the optimum to measure against{which}"
            limit = options.get("time_limit")
            limit = (
                None
                if limit is None
                else _REFERENCE_TIME * as_number(limit, "time_limit", finite=False)
            )
            best = self._timed(start(None, **asked, time_limit=limit))
            while not best.done:
                yield
                best.step()
            found = best.finish()
            accurate = KINDS[self._kind].is_accurate(start, found)
            reference = as_reference(found, componentwise=accurate)
            is_quick = best.seconds < _QUICK_SECONDS
            del best

        self.phase = f"Racing{which}"
        runs = {}
        for name, own in self._methods.items():
            yield
            if is_quick and not self._state[0] and isinstance(own["method"], str):
                _warm_up(start(reference, **{**options, **own, "callback": None}))
            runs[name] = self._timed(start(reference, **{**options, **own}))
            self._setups.setdefault(name, _setup({**options, **own}))
            self._observe(name, runs[name])
        self._state = self._state[0], (Heat(options["seed"], reference, {}), runs)
        while unfinished := [(name, run) for name, run in runs.items() if not run.done]:
            for name, run in unfinished:
                deadline = time.perf_counter() + _TURN_SECONDS
                while True:
                    run.step()
                    self._observe(name, run)
                    yield
                    # A custom method keeps the turn until it records, or two would run at once.
                    if run.done or (time.perf_counter() >= deadline and not self._workers.busy):
                        break

    def _end_heat(self) -> None:
        heats, present = self._state
        if not present:
            return
        (heat, runs), results = present, {}
        for name, run in runs.items():
            interrupted = not run.done
            run.cancel()
            results[name] = run.finish()
            self._with_more_columns(results[name].history, heat.reference)
            if interrupted:
                self._observe(name, run)
        entries = {name: _entry(each.history, runs[name].ending) for name, each in results.items()}
        self._state = (*heats, replace(heat, entries=entries, results=results)), None

    def _timed(self, run: Run[Any]) -> Run[Any]:
        run.use_clock(self._clock)
        return run

    def _observe(self, name: str, run: Run[Any]) -> None:
        if self._observer and not self._state[0]:
            self._observer(name, run)

    def _with_more_columns(self, history: History, reference: Reference | None) -> History:
        history.update(KINDS[self._kind].more_columns(history, reference))
        return history


def _warm_up(run: Run[Any]) -> None:
    """Take the first steps of a run that is then thrown away.

    The clock leaves out the loading of a kernel, but its first call still takes a millisecond or
    more. On a tiny problem that would decide the race against whichever method comes first.
    """
    for _ in range(_WARM_UP_STEPS):
        if run.seconds < _WARM_UP_SECONDS:
            run.step()


def _entry(history: History, ending: Verdict | None) -> Entry:
    return Entry(history, *ending) if ending else Entry(history, None)


def _setup(options: Options) -> Setup:
    method = options["method"]
    return Setup(method if isinstance(method, str) else None, float(options.get("relaxation", 1)))

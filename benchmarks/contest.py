"""One row of a table: cdlab and its peers on the same problems, to the same accuracy."""

import multiprocessing
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.measure import print_row, timed
from benchmarks.rivals import Answer
from cdlab.dashboard.charts.style import seconds_text
from cdlab.datasets import Problem
from cdlab.solvers.core.arrays import Array

_GIVE_UP_SECONDS = 35
_QUICK_SECONDS = 0.3  # of repeats for each contestant, in `compare_once`
_CONTENDER_RATIO = 3  # a peer further behind the fastest one is timed on the first seed only


@dataclass(frozen=True)
class Elsewhere:
    """A peer in an environment of its own. Its script times itself, so start-up is not counted."""

    python: str
    script: str

    def timed(self, problem: Problem, tol: float) -> tuple[float, Answer]:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "arrays.npz"
            np.savez(file, *problem.data, tol=tol)
            subprocess.run([self.python, Path(__file__).with_name(self.script), file], check=True)
            with np.load(file) as answer:
                return float(answer["seconds"]), (answer["x"], np.zeros(0))


Solver = Callable[[Problem, float], Answer]
Rival = Solver | Elsewhere


def adelie() -> dict[str, Rival]:
    """That peer under its name, if it can be run."""
    python = os.environ.get("CDLAB_ADELIE_PYTHON")
    if not python:
        print("adelie is left out: set CDLAB_ADELIE_PYTHON to a Python that has it.\n")
    return {"adelie": Elsewhere(python, "adelie_peer.py")} if python else {}


def _error(problem: Problem, answer: Answer) -> float:
    """The length of a proximal gradient step, over its length at zero.

    Unlike δ, it allows an interior-point method's 1e-12 for a zero. A path, whose answers are
    the rows of x, has the error of its worst one.
    """
    arrays, (x, y) = problem.arrays, answer
    if x.ndim == 2:
        return max(
            _error(Problem("lasso", arrays | {"l1": l1}), (row, y))
            for l1, row in zip(problem.l1, x, strict=True)
        )
    lb = arrays.get("lb", -np.inf if problem.kind == "lasso" else 0.0)
    ub, l1 = arrays.get("ub", np.inf), arrays.get("l1", 0.0)

    def step(x: Array, gradient: Array) -> float:
        point = x - gradient
        soft = np.sign(point) * np.maximum(np.abs(point) - l1, 0)
        return float(np.linalg.norm(x - np.clip(soft, lb, ub)))

    x = np.clip(x, lb, ub)
    if problem.kind == "nqp":
        return step(x, problem.P @ x + problem.d) / step(0 * x, problem.d)
    if problem.kind == "lasso":
        d = -problem.b @ problem.A
        unit = step(0 * x, d) or float(np.linalg.norm(d))  # at λmax, zero is the solution
        return step(x, (problem.A @ x - problem.b) @ problem.A) / unit
    Q, c, A, b = problem.data
    primal = float(np.linalg.norm(A @ x - b) / np.linalg.norm(b))
    return max(primal, step(x, Q @ x + c + y @ A) / float(np.linalg.norm(c)))


def _tolerances(target: float) -> Array:
    """Those that a rival is tried at, from the loosest on."""
    return target * 10.0 ** np.arange(1.5, -5, -0.5)


def compare_once(
    label: str, problem: Problem, target: float, ours: Solver, peers: dict[str, Rival | None]
) -> None:
    """A quicker `compare`, for one problem and peers that all arrive soon. None is left out."""

    def seconds(solve: Rival, tolerances: Iterable[float]) -> float:
        if isinstance(solve, Elsewhere):
            return at_loosest(solve, problem, target)
        for tol in tolerances:
            if _error(problem, solve(problem, tol)) <= target:
                return timed(partial(solve, problem, tol), budget=_QUICK_SECONDS)[0]
        return np.inf

    own = seconds(ours, [target])
    times = [seconds(solve, _tolerances(target)) if solve else None for solve in peers.values()]
    cells = [
        "left out" if s is None else "not accurate" if s == np.inf else seconds_text(s)
        for s in (own, *times)
    ]
    print_row((label, *cells, f"{min(s for s in times if s is not None) / own:.1f}×"))


def at_loosest(rival: Rival, problem: Problem, target: float) -> float:
    """The time at the loosest of the rival's own tolerances that meets the target."""
    for tol in _tolerances(target):
        if isinstance(rival, Elsewhere):
            seconds, answer = rival.timed(problem, tol)
        else:
            seconds, answer = timed(partial(rival, problem, tol), budget=0.0)
        if _error(problem, answer) <= target:
            again = seconds < 1 and not isinstance(rival, Elsewhere)
            return timed(partial(rival, problem, tol))[0] if again else seconds
    return np.inf


def _first_try(rival: Rival, problem: Problem, target: float) -> float | None:
    """In a child process, which can be killed. None if even one solve takes too long."""
    if isinstance(rival, Elsewhere):
        return at_loosest(rival, problem, target)
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def reporting(problem: Problem, tol: float) -> Answer:
        answer = rival(problem, tol)
        sender.send(None)
        return answer

    child = context.Process(target=lambda: sender.send(at_loosest(reporting, problem, target)))
    child.start()
    seconds = None
    while seconds is None and receiver.poll(_GIVE_UP_SECONDS):
        seconds = receiver.recv()
    child.kill()
    child.join()
    return seconds


def compare(
    label: str,
    make: Callable[..., Problem],
    seeds: int,
    target: float,
    ours: Solver,
    peers: dict[str, Rival],
) -> None:
    first = {name: _first_try(rival, make(seed=0), target) for name, rival in peers.items()}
    fastest = min((seconds for seconds in first.values() if seconds), default=np.inf)
    close = [name for name, s in first.items() if s and s <= _CONTENDER_RATIO * fastest]
    times: dict[str, list[float]] = {name: [] for name in ("cdlab", *close)}
    ours(make(seed=0), target)  # compiles
    for seed in range(seeds):
        problem = make(seed=seed)
        seconds, answer = timed(partial(ours, problem, target))
        times["cdlab"].append(seconds if _error(problem, answer) <= target else np.inf)
        for name in close:
            times[name].append(at_loosest(peers[name], problem, target))
    cells = [
        seconds_text(median(times[name]))
        if name in close
        else f"over {_GIVE_UP_SECONDS} s"
        if seconds is None
        else "not accurate"
        if seconds == np.inf
        else f"{seconds_text(seconds)} †"
        for name, seconds in first.items()
    ]
    own, best = median(times["cdlab"]), min((median(times[name]) for name in close), default=None)
    print_row((label, seconds_text(own), *cells, f"{best / own:.1f}×" if best else "none arrives"))

"""The work of `cdlab race`."""

from collections.abc import Callable, Sequence
from typing import Any

from cdlab.dashboard.cli.flags import Flags
from cdlab.dashboard.cli.race import TIME_LIMIT
from cdlab.dashboard.cli.runs import samples
from cdlab.dashboard.cli.runs.output import Output, tell_notes
from cdlab.dashboard.cli.runs.problems import Task, load
from cdlab.dashboard.cli.runs.solving import description, require_fitting_limit
from cdlab.dashboard.constraints.solution import own_objective
from cdlab.dashboard.faces.fitting.models import MODELS
from cdlab.dashboard.faces.saved_file import saved_arrays
from cdlab.dashboard.ui.exports import history_csv
from cdlab.datasets import save_npz
from cdlab.solvers import InputError, Race, Status, formula_rule, race

_METHODS = ("greedy", "cyclic", "random", "permuted", "fista")  # as on the Race page
_INNER_METHODS = ("auto", "greedy", "cyclic")  # of a problem with constraints
_RULE = "rule"  # the name under which a formula races


def run(flags: Flags) -> Output:
    options = {"time_limit": TIME_LIMIT, **flags.take("tol", "time_limit", "seed", "seeds")}
    verbose = not flags.pop("quiet", False)
    names = [name for word in flags.pop("methods", ()) for name in word.split(",") if name]
    begin = _of_factorizations if "rank" in flags else _of_solvers
    return begin(flags, names, options, verbose)


def _of_solvers(flags: Flags, names: list[str], options: dict[str, Any], verbose: bool) -> Output:
    options |= flags.take("max_epochs", "max_iter", "relaxation")
    rule = {_RULE: {"method": formula_rule(flags.pop("rule"))}} if "rule" in flags else {}
    task = load(flags, options.get("seed", 0), verbose)
    require_fitting_limit(task, options)
    if task.has_constraints and "relaxation" in options:
        raise InputError(f"--relaxation cannot be used with {task.title}.")
    tell_notes(task.problem.notes)
    usual = _INNER_METHODS if task.has_constraints else _METHODS
    methods: dict[str, dict[str, Any]] = {name: {} for name in names or usual}
    problem = task.make if task.make and "seeds" in options else task.transformed or task.problem
    result = race(problem, methods | rule, **options, verbose=verbose)
    optimum, best = None, result.reference
    if best and best.certified:
        optimum = own_objective(task.problem, best.objective) + 0.0
    heading = f"Racing on {description(task)}."
    if optimum is not None:
        which = " of the first seed" * (problem is task.make)
        heading += (
            f" The {'maximum' if task.problem.maximize else 'minimum'}{which} is {optimum:.10g}."
        )
    report = {"problem": problem, "notes": task.problem.notes, "path": task.validation}
    facts = {"optimum": optimum, "notes": task.problem.notes}
    return _output(result, heading, facts, lambda: task.saved(_answers(task, result)), report)


def _of_factorizations(
    flags: Flags, names: Sequence[str], options: dict[str, Any], verbose: bool
) -> Output:
    options |= flags.take("max_iter")
    job = samples.load(flags)
    data, methods = job.samples, names or MODELS[job.model].default_methods
    tell_notes(data.notes)
    result = race(job.data, methods, rank=job.rank, **job.options, **options, verbose=verbose)
    heading = f"Racing on {data.description}, at rank {job.rank}."

    def npz() -> bytes:
        return save_npz(saved_arrays(data, result.results))

    return _output(result, heading, {"notes": data.notes}, npz, {"problem": data})


def _output(
    result: Race,
    heading: str,
    facts: dict[str, Any],
    npz: Callable[[], bytes],
    report: dict[str, Any],
) -> Output:
    runs = [(name, heat.seed, run) for heat in result.heats for name, run in heat.results.items()]
    converged = all(run.status is Status.CONVERGED for _, _, run in runs)
    seeds = len(result.counted)
    document = {
        "converged": converged,
        "verdict": result.verdict,
        "kind": result.kind,
        "seeds": [heat.seed for heat in result.heats],
        "scoreboard": result.scoreboard,
    }
    return Output(
        converged=converged,
        text=[
            heading + f" The figures are medians over {seeds} seeds." * (seeds > 1),
            result.scoreboard.cells(),
            result.verdict,
        ],
        document=lambda: document | facts,
        csv=lambda: history_csv([(name, seed, run.history) for name, seed, run in runs]),
        npz=npz,
        report={"result": result, **report},
    )


def _answers(task: Task, result: Race) -> dict[str, Any]:
    answers: dict[str, Any] = {}
    for name, run in result.results.items():
        answers |= {f"x_{name}": run.x, f"y_{name}": getattr(run, "y", None)}
        if task.transformed and run.status is not Status.DIVERGED:
            x, intercept = task.transformed.coefficients(run.x)
            answers |= {f"coefficients_{name}": x, f"intercept_{name}": intercept}
    return answers

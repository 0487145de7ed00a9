"""The work of `cdlab solve`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cdlab import solvers
from cdlab.dashboard.cli.flags import Flags, with_flags
from cdlab.dashboard.cli.runs.output import Output, Table, by_name, fields, tell_notes, work
from cdlab.dashboard.cli.runs.problems import Task, load
from cdlab.dashboard.constraints import solution
from cdlab.dashboard.ui.exports import INTERCEPT, to_csv
from cdlab.solvers import InputError, Status

_MOST_ROWS = 25  # of a table, which then fits on a screen with the lines above it
_NO_SOLUTION = (Status.INFEASIBLE, Status.UNBOUNDED)
_MEASURES = ("residual", "primal_residual", "dual_residual", "duality_gap", "iterations", "epochs")


def run(flags: Flags) -> Output:
    verbose = not flags.pop("quiet", False)
    settings = flags.take("method", "tol", "max_epochs", "max_iter", "time_limit", "seed")
    task = load(flags, settings.get("seed", 0), verbose)
    require_fitting_limit(task, settings)
    problem, settings = task.problem, settings | task.model
    tell_notes(problem.notes)
    solve = getattr(solvers, f"solve_{problem.kind}")
    result = solve(*problem.data, **problem.options, **settings, verbose=verbose)
    method = settings.get("method", "auto")
    return Output(
        converged=result.status is Status.CONVERGED,
        text=_text(task, result),
        document=lambda: _document(task, result, method),
        csv=lambda: _csv(task, result),
        npz=lambda: task.saved(_answers(task, result, method)),
        report={
            "result": result,
            "problem": problem,
            "settings": settings,
            "path": task.validation,
        },
    )


def require_fitting_limit(task: Task, settings: dict[str, Any]) -> None:
    """Problems with constraints count outer iterations, and the others epochs."""
    wrong, right = ("max_epochs", "max_iter")[:: 1 if task.has_constraints else -1]
    if wrong in settings:
        raise InputError(f"{wrong} cannot be used with {task.title}. Use {right} instead.")


def description(task: Task) -> str:
    target = f" for {task.problem.target}" if task.problem.target not in ("", "b") else ""
    return f"{task.title}{target}, in {task.problem.n:,} variable{'s' * (task.problem.n != 1)}"


def _objective(task: Task, result: Any) -> float | None:
    if result.status in _NO_SOLUTION:
        return None
    return solution.own_objective(task.problem, result.objective) + 0.0  # which turns −0 into 0


def _text(task: Task, result: Any) -> list[str | Table]:
    converged = result.status is Status.CONVERGED
    head = {"Problem": description(task), "Status": str(result.status)}
    if (objective := _objective(task, result)) is not None:
        sense = "maximum" if task.problem.maximize else "minimum"
        head["Objective"] = f"{objective:.10g} ({sense if converged else 'at the last iterate'})"
    head["Work"] = work(result.epochs, "epochs", result.seconds)
    if result.status not in _NO_SOLUTION:
        heading = "Value" if converged else "Last iterate"
        return [fields(head), with_flags(result.message), *_variables(task, result, heading)]
    if not task.has_constraints or result.certificate is None:
        return [fields(head), with_flags(result.message)]
    # The solver's message says the same, but of its own arrays and of a minimum.
    word, why, table = solution.explain_certificate(task.problem, result)
    more = f"These are the {_MOST_ROWS} largest of {len(table):,}." * (len(table) > _MOST_ROWS)
    notes = with_flags(" ".join(result.notes))
    return [fields(head), f"{word} {why}", solution.as_text(table[:_MOST_ROWS]), more, notes]


def _variables(task: Task, result: Any, heading: str) -> list[str | Table]:
    """All variables if they are few, and otherwise the largest, in the file's order."""
    x, names = result.x, task.names
    shown, remark = np.arange(len(x)), ""
    if len(x) > _MOST_ROWS:
        count = np.count_nonzero(x)
        shown = np.sort(np.argsort(-np.abs(x), kind="stable")[: min(count, _MOST_ROWS)])
        remark = f"{count:,} of the {len(x):,} variables are not zero."
        if count > _MOST_ROWS:
            remark += f" These are the {_MOST_ROWS} largest; --json and --out give all."
    rows = _intercept(task, result) + [(names[j], x[j]) for j in shown]
    return [[{"Variable": name, heading: f"{value + 0.0:.8g}"} for name, value in rows], remark]


def _intercept(task: Task, result: Any) -> list[tuple[str, float]]:
    return [(INTERCEPT, result.intercept)] if task.model.get("intercept") else []


def _document(task: Task, result: Any, method: str) -> dict[str, Any]:
    problem = task.problem
    document = {
        "status": result.status,
        "message": with_flags(result.message),
        "kind": problem.kind,
        "method": method,
        "objective": _objective(task, result),
        "maximize": problem.maximize,
        "x": by_name(task.names, result.x.tolist()),
    }
    if problem.kind == "lasso":
        document |= {"intercept": result.intercept, "l1": problem.l1, "target": problem.target}
    if task.has_constraints and result.status not in _NO_SOLUTION:
        rows = solution.constraints_table(
            problem, result, solution.equality_misses(problem, result)
        )
        document["constraints"] = by_name(
            (str(row["Constraint"]) for row in rows), map(_constraint, rows)
        )
    measures = {name: getattr(result, name) for name in _MEASURES if hasattr(result, name)}
    return document | measures | {"seconds": result.seconds, "notes": problem.notes}


def _constraint(row: Mapping[str, Any]) -> dict[str, Any]:
    """A row of the page's table, without its wording: to a script, the text "no" would be true."""
    words = row["Binds"].replace(",", "").split()
    return {
        "binds": words[0] not in ("no", "violated"),
        "violated": words[0] == "violated",
        "side": next((side for side in ("upper", "lower") if side in words), None),
        "slack": row["Slack"] or 0.0,
        "price": row["Price"],
    }


def _csv(task: Task, result: Any) -> str:
    heading = "value" if result.status is Status.CONVERGED else f"last iterate ({result.status})"
    rows = [*_intercept(task, result), *zip(task.names, result.x.tolist(), strict=True)]
    return to_csv(("name", heading), rows)


def _answers(task: Task, result: Any, method: str) -> dict[str, Any]:
    answers = {"x": result.x, "converged": result.status is Status.CONVERGED}
    if task.transformed:
        return answers | {"intercept": result.intercept}
    return answers | {f"x_{method}": result.x, f"y_{method}": getattr(result, "y", None)}

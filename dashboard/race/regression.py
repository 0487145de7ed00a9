"""What the Race page makes of an uploaded lasso: its cross-validation, files and Python."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cdlab.dashboard.defaults import folds_for
from cdlab.dashboard.jobs.budget import checkpoint, compute
from cdlab.dashboard.ui.exports import INTERCEPT, Code, call_text, to_csv
from cdlab.dashboard.ui.problem_upload.lasso import LassoRecipe
from cdlab.solvers import CrossValidation, PathResult, lasso_path, start_cross_validation
from cdlab.solvers.core.arrays import Array

# For the path and its folds: the longest that a tab may keep a user waiting.
VALIDATION_SECONDS = 30
_MEGABYTES_PER_ENTRY = 40e-6  # the transformed matrix for all rows and for a fold, and their copies
_MOST_CSV_COLUMNS = 16_000  # a spreadsheet has 16,384


def validated_path(lasso: LassoRecipe) -> tuple[PathResult, CrossValidation | None]:
    """The path, and its cross-validation unless there is only one row. λ has no effect on them."""
    table = lasso.table
    options = {**lasso.model, **table.options, **_folds(lasso), "time_limit": VALIDATION_SECONDS}
    if np.ptp(table.l1):
        options["penalty_factors"] = table.l1

    def work() -> tuple[PathResult, CrossValidation | None]:
        if "folds" not in options:
            return lasso_path(table.A, table.b, **options), None
        run = start_cross_validation(table.A, table.b, **options)
        while not run.done:  # and not by a callback, which would get a copy of the path each time
            run.step()
            checkpoint()
        found = run.finish()
        return found.path, found

    key = "validated path", lasso.identity, lasso.intercept, lasso.standardize
    return compute(work, key=key, megabytes=_MEGABYTES_PER_ENTRY * table.A.size)


def _folds(lasso: LassoRecipe) -> dict[str, Any]:
    rows = len(lasso.table.b)
    return {"folds": folds_for(rows)} if rows > 1 else {}


def in_given_units(lasso: LassoRecipe, z: Array) -> tuple[tuple[str, ...], Array]:
    """The names and values of the model at the solvers' point z. An intercept comes first."""
    x, intercept = lasso.transformed.coefficients(z)
    return ((INTERCEPT, *lasso.names), np.r_[intercept, x]) if lasso.intercept else (lasso.names, x)


def report_options(lasso: LassoRecipe) -> dict[str, Any]:
    """What `report` needs to state the race's model in the file's units, and to show its path."""
    path, found = validated_path(lasso)
    table, weight = lasso.table, {} if lasso.l1 is None else {"l1": lasso.l1}
    problem = replace(
        table, arrays=table.arrays | weight, notes=table.notes + lasso.transformed.notes
    )
    return {"problem": problem, "settings": lasso.model, "path": found or path}


def coefficients_csv(lasso: LassoRecipe, points: Mapping[str, Array]) -> str:
    """A row for each coefficient, and a column for each of these named points."""
    models = [in_given_units(lasso, z) for z in points.values()]
    columns = (values.tolist() for _, values in models)
    return to_csv(("name", *points), zip(models[0][0], *columns, strict=True))


def path_csv(lasso: LassoRecipe) -> str:
    """A row for each weight. Those that the run did not reach have only their status."""
    path, found = validated_path(lasso)
    wide = len(path.x) > _MOST_CSV_COLUMNS
    kept = np.flatnonzero(path.x.any(axis=1)) if wide else np.arange(len(path.x))
    curve, choices = np.full((2, len(path.l1s)), np.nan), {}
    if found:
        curve[:] = found.mean, found.standard_error
        choices = {"best": found.best_index, "one_se": found.one_se_index}
    model = np.where(
        np.isfinite(path.objectives), np.vstack([path.intercepts, path.x[kept]]), np.nan
    )
    rows = (
        (
            float(l1),
            _status(path, found, k),
            " ".join(name for name, index in choices.items() if index == k),
            *(
                "" if np.isnan(value) else value
                for value in np.r_[curve[:, k], model[:, k]].tolist()
            ),
        )
        for k, l1 in enumerate(path.l1s)
    )
    names = lasso.names
    header = ("l1", "status", "choice", "cv_error", "cv_standard_error", INTERCEPT)
    return to_csv((*header, *(names[j] for j in kept)), rows)


def _status(path: PathResult, found: CrossValidation | None, k: int) -> str:
    """Weight k's status on all rows, and how many folds fell short of converging."""
    short = np.count_nonzero(found.statuses[:, k] != "converged") if found else 0
    return f"{path.statuses[k]}" + f"; not converged in {short} folds" * bool(short)


def problem_code(lasso: LassoRecipe) -> str:
    """The lines that follow `data = `, and end with the `problem` that is raced."""
    more = ", **data.options" * bool(lasso.table.options)
    l1 = Code("data.l1") if lasso.l1 is None else lasso.l1
    return (
        f"{lasso.code}\n"
        f"model = dict(intercept={lasso.intercept}, standardize={lasso.standardize}{more})\n"
        f"problem = solvers.LassoProblem(data.A, data.b, {l1!r}, labels=data.labels, **model)"
    )


def results_code(lasso: LassoRecipe) -> str:
    """The lines after the race, which print the coefficients and cross-validate the weight."""
    lines = [
        "\nx, intercept = problem.coefficients(race.reference.x)  # in the file's units",
        f"print({INTERCEPT!r}, intercept)",
        "for name, value in zip(data.labels or range(data.n), x):",
        "    if value:",
        "        print(name, value)",
    ]
    if options := _folds(lasso):
        options |= {"penalty_factors": Code("data.l1")} if np.ptp(lasso.table.l1) else {}
        call = call_text("solvers.cross_validate_lasso", Code("data.A"), Code("data.b"), **options)
        lines += [
            f"\nfound = {call[:-1]}, **model)",
            'print("best", found.best, "one_se", found.one_se, found.message)',
            "plot(found).show()",
            "plot(found.path, chosen=found.best, labels=data.labels).show()",
        ]
    return "\n".join(lines) + "\n"

"""A result in words and tables: whether it is optimal, what binds, and what conflicts.

A constraint's "price" is its Lagrange multiplier, or shadow price. All text is plain, for the page
and for reports alike. A report may lack the problem, and then gets what the result alone tells.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from cdlab.dashboard.charts.base import labels_or_indices
from cdlab.dashboard.charts.style import count_text, labeller, number_text, seconds_text
from cdlab.datasets import Problem
from cdlab.solvers import ConstrainedResult, QpResult, Race, Status
from cdlab.solvers.core.arrays import Array
from cdlab.solvers.experiments.comparison import relative_gaps

Result: TypeAlias = ConstrainedResult | QpResult
Table: TypeAlias = list[dict[str, str | float]]

ABOUT_METHOD = (
    "Each outer iteration minimises F(x) + yᵀ(Ax − b) + ½β‖Ax − b‖² within the bounds, then sets "
    "y ← y + β(Ax − b)."
)
ABOUT_PRICES = (
    "A price is a Lagrange multiplier: how fast the optimum improves as a binding inequality or "
    "bound is loosened, or as the right side of an equality rises."
)
NOT_FINAL = "This run has not converged, so these are not final."
NOT_VERIFIED = "This x is not a verified solution."
ALL_HOLD = "All three KKT conditions hold, so x is optimal within the tolerance."
_VIOLATED, _WITHIN_TOLERANCE = "violated", "over, within tolerance"
_SIDES = ("upper side", "lower side")  # of a ranged row, in the order that G has them
# The names of the rows of generated problems, by an array that only that kind of problem has.
_KNOWN_ROWS = {
    "mean": ("Weights sum to 1", "Required return, standardised"),
    "classes": ("Σ yᵢxᵢ = 0",),
}


class Check(NamedTuple):
    """A question about x. `holds` is None if its answer is a number."""

    question: str
    holds: bool | None
    evidence: str


def variable_labels(problem: Problem | None, result: Result) -> Sequence[str]:
    return labels_or_indices(problem.labels if problem else (), len(result.x))


def row_labels(problem: Problem | None, result: Result) -> Sequence[str]:
    """The names of the inequalities, and then of the equalities."""
    counts = {"G": len(result.z) if isinstance(result, QpResult) else 0, "A": len(result.y)}
    if problem:
        known = next((rows for name, rows in _KNOWN_ROWS.items() if name in problem.arrays), ())
        if len(names := problem.row_labels or known) == sum(counts.values()):
            return names
    return [f"Row {i} of {matrix}" for matrix, count in counts.items() for i in range(count)]


def variables_table(problem: Problem | None, result: Result) -> Table:
    """Each variable's value, the bound that it is at, and that bound's price."""
    names, x = variable_labels(problem, result), result.x
    if (bounds := _bounds(problem, result)) is None:
        header = "Variable", "Value", "Multiplier of its bounds"
        return _table(header, names, x.tolist(), result.z_box.tolist())
    lb, ub = bounds
    places = np.select((lb == ub, x == lb, x == ub), ("fixed", "lower", "upper"), "")
    prices = np.where(lb == ub, result.z_box, np.abs(result.z_box))
    columns = names, x.tolist(), places.tolist(), prices.tolist()
    return _table(("Variable", "Value", "At a bound", "Price"), *columns)


def constraints_table(
    problem: Problem | None, result: Result, misses: Array | None = None
) -> Table:
    """A row for each constraint: the violated first, then those that bind, the dearest on top.

    A ranged row is listed once. `misses` is from `equality_misses`.
    """
    z, slack = (result.z, result.slack) if isinstance(result, QpResult) else np.zeros((2, 0))
    names, cells = row_labels(problem, result), list[tuple[str, str, str | float, float]]()
    for name, sides in _sides_by_name(names[: len(z)]).items():
        # Of a ranged row, show a violated side, or else the dearer one, or else the nearer one.
        k = max(sides, key=lambda k: (slack[k] < 0, z[k], -slack[k]))
        side = _SIDES[sides.index(k)] if len(sides) > 1 else ""
        if slack[k] < 0:
            binds = _WITHIN_TOLERANCE if result.feasible else _VIOLATED
            binds += f", {side}" if side else ""
        else:
            # Before convergence, a row can have a price and yet be far from its limit.
            priced = z[k] > 0 and result.status is Status.CONVERGED
            binds = (side or "yes") if slack[k] == 0 or priced else "no"
        price = z[k] - sum(z[other] for other in sides if other != k)
        cells.append((name, binds, float(slack[k]), float(price)))
    if misses is None:
        misses = np.zeros(len(result.y))
    for name, miss, y in zip(names[len(z) :], misses.tolist(), result.y.tolist(), strict=True):
        cells.append(
            (name, f"{_VIOLATED} equality", miss, y) if miss else (name, "equality", "", y)
        )
    cells.sort(key=lambda row: (not row[1].startswith(_VIOLATED), row[1] == "no", -abs(row[3])))
    return [dict(zip(("Constraint", "Binds", "Slack", "Price"), row, strict=True)) for row in cells]


def equality_misses(problem: Problem, result: Result) -> Array:
    """b − Ax, but 0 where that is rounding error, and everywhere if x meets the tolerance."""
    if result.feasible or not len(result.y):
        return np.zeros(len(result.y))
    A, b, x = problem.A, np.ravel(problem.b), result.x
    misses = b - A @ x
    # The usual bound on the rounding error of a sum of n products.
    allowance = len(x) * np.finfo(float).eps * (abs(A) @ np.abs(x) + np.abs(b))
    return np.where(np.abs(misses) > allowance, misses, 0.0)


def _sides_by_name(names: Sequence[str]) -> dict[str, list[int]]:
    """The rows of G under each name: one, or the upper and the lower side of a ranged row."""
    sides: dict[str, list[int]] = {}
    for k, name in enumerate(names):
        while len(sides.get(name, ())) == len(_SIDES):  # a file saved by 0.2.0 may repeat a name
            name += "′"
        sides.setdefault(name, []).append(k)
    return sides


def _with_sides(names: Sequence[str], inequalities: int) -> list[str]:
    """The names, with which side is meant after those of ranged rows."""
    told = list(names)
    for name, sides in _sides_by_name(names[:inequalities]).items():
        if len(sides) > 1:
            for k, side in zip(sides, _SIDES, strict=True):
                told[k] = f"{name}, {side}"
    return told


def explain_certificate(problem: Problem | None, result: Result) -> tuple[str, str, Table]:
    """Why there is no solution, in a word and in full, and the rows or variables to blame."""
    found, variables = result.certificate, variable_labels(problem, result)
    assert found is not None
    if result.status is Status.UNBOUNDED:
        text = (
            "Move the variables in these proportions, as far as you like: every constraint keeps "
            "holding, and the objective keeps improving. A limit is missing."
        )
        return "Unbounded.", text, _non_zero("Variable", "Direction", variables, np.asarray(found))
    rows = row_labels(problem, result)
    if isinstance(found, np.ndarray):
        total = number_text(float(np.ravel(problem.b) @ found)) if problem else "negative"
        text = (
            "no x ≥ 0 satisfies Ax = b. Add up these rows with these weights. The left side has no "
            f"negative coefficient, so it cannot fall below 0, yet the right side is {total}."
        )
        return "Infeasible:", text, _non_zero("Constraint", "Weight", rows, found)
    if known := _bounds(problem, result):
        lows, highs = ([*map(number_text, side)] for side in known)
    else:
        lows, highs = ([f"its {side} bound"] * len(variables) for side in ("lower", "upper"))
    bounds = [
        f"{name} ≤ {high}" if weight > 0 else f"{name} ≥ {low}"
        for name, weight, low, high in zip(variables, found.z_box, lows, highs, strict=True)
    ]
    text = (
        "these constraints cannot all hold. Write each inequality with ≤, and add them up with "
        f"these weights: every variable cancels, and 0 ≤ {number_text(found.total)} is left. "
        "At least one of them must be loosened."
    )
    names = [*_with_sides(rows, len(found.z)), *bounds]
    weights = np.r_[found.z, found.y, np.abs(found.z_box)]
    return "Infeasible:", text, _non_zero("Constraint", "Weight", names, weights)


def kkt_checks(problem: Problem | None, result: Result) -> list[Check]:
    """The three KKT conditions and the duality gap."""
    x, general = result.x, isinstance(result, QpResult)
    inside, held = True, "The solver keeps it there."
    if bounds := _bounds(problem, result):
        lb, ub = bounds
        inside = bool(((lb <= x) & (x <= ub)).all())
        count = np.count_nonzero((x == lb) | (x == ub))
        where = "at a bound" if general else "exactly zero"
        held = f"{count:,} of the {len(x):,} variables are {where}."
    primal, row = size_text(result.primal_residual), size_text(result.row_error)
    dual, variable = size_text(result.dual_residual), size_text(result.variable_error)
    checks = [
        Check("Is x within its bounds?" if general else "Is x ≥ 0?", inside, held),
        Check(
            "Do the constraints hold?" if general else "Does Ax = b hold?",
            bool(result.feasible),
            f"The primal residual is {primal}, and the worst relative violation is {row}.",
        ),
        Check(
            "Is x stationary for the Lagrangian?",
            bool(result.stationary),
            f"The dual residual is {dual}, and the worst relative violation is {variable}.",
        ),
    ]
    if not np.isnan(result.duality_gap):  # version 0.2.0 did not record it
        gap = f"The duality gap is {size_text(result.duality_gap)}."
        checks.append(Check("How far is the objective from that of the dual problem?", None, gap))
    return checks


def outcome(result: Result) -> str:
    """Why the run ended: its message, less the notes that follow in it."""
    return result.message.removesuffix(" ".join(result.notes)).rstrip()


def caveat(result: Result) -> str:
    """What a reader of x must know: why the run fell short, or the solver's notes."""
    if result.status is Status.CONVERGED:
        return " ".join(result.notes)
    # The message names the solver's keywords, and the page has controls instead.
    reason = re.sub(r"max_iter = (\d+)", r"the limit of \1 outer iterations", result.message)
    return re.sub(r"\btol\b", "tolerance", reason)


def optimum_text(problem: Problem, objective: float, digits: int) -> str:
    """In the file's own terms: with its constant, and as a maximum if it asks for one."""
    value = number_text(own_objective(problem, objective), digits)
    return f"The {'maximum' if problem.maximize else 'minimum'} is {value}"


def own_objective(problem: Problem, objective: float) -> float:
    """The file's own objective, from the solver's."""
    return (objective + problem.constant) * (-1 if problem.maximize else 1)


def reference_text(problem: Problem | None, race: Race) -> str:
    """What a race's errors are measured against, or why there is no optimum."""
    best = race.reference
    assert best
    if best.certified:
        value = best.objective
        optimum = optimum_text(problem, value, 10) if problem else f"F* = {number_text(value, 10)}"
        return (
            f"{optimum}. Auto found it beforehand, with a residual of {size_text(best.residual)}."
        )
    if best.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return f"This problem is {best.status}, so it has no optimum."
    return f"No optimum is known to measure against. Auto said: {best.message}"


def scoreboard(race: Race, running: bool = False) -> list[dict[str, str]]:
    """A row for each inner solver, as in the paper's Table I. The errors are relative."""
    rows, best = [], race.reference
    for row, (name, entry) in zip(race.scoreboard, race.entries.items(), strict=True):
        known = best is not None and best.certified
        error = relative_gaps(entry.history.objective, best.objective)[-1] if best else 0.0
        rows.append(
            {
                "Inner solver": labeller(race.entries)(name),
                "Status": row["status"] if entry.status or running else "stopped",
                "Objective error": size_text(error) if known else "–",
                "Primal residual": size_text(entry.last("primal_residual")),
                "Time": seconds_text(entry.last("seconds")),
                "Outer iterations": count_text(entry.last("iterations")),
                "Inner epochs": count_text(entry.last("epochs")),
            }
        )
    return rows


def verdict(race: Race, x: str) -> str:
    """Outer iterations say nothing of an inner solver's cost, so they rank nobody."""
    return race.renamed(labeller(race.entries)).verdict_for(
        "epochs" if x == "iterations" else x, "relative"
    )


def as_text(table: Table) -> list[dict[str, str]]:
    return [
        {name: cell if isinstance(cell, str) else number_text(cell) for name, cell in row.items()}
        for row in table
    ]


def size_text(error: float) -> str:
    """An error or residual, to two digits."""
    return f"{error:.1e}" if error else "0"


def _bounds(problem: Problem | None, result: Result) -> tuple[Array, Array] | None:
    """lb and ub as full vectors, if known. The standard form has x ≥ 0, and a QP may have none."""
    general, zeros = isinstance(result, QpResult), np.zeros(len(result.x))
    if general and not problem:
        return None
    arrays = problem.arrays if problem else {}
    return zeros + arrays.get("lb", -np.inf if general else 0), zeros + arrays.get("ub", np.inf)


def _non_zero(kind: str, measure: str, names: Sequence[str], values: Array) -> Table:
    """A table of the entries of `values` that are not zero, the largest first."""
    order = np.argsort(-np.abs(values), kind="stable")[: np.count_nonzero(values)]
    return _table((kind, measure), [names[k] for k in order], values[order].tolist())


def _table(header: Sequence[str], *columns: Sequence[str | float]) -> Table:
    return [dict(zip(header, row, strict=True)) for row in zip(*columns, strict=True)]

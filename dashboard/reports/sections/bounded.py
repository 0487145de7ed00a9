"""Races and solutions of problems with bounds and ℓ1 weights."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cdlab.dashboard.charts.races import race_chart
from cdlab.dashboard.charts.solutions import values_chart
from cdlab.dashboard.charts.style import (
    BLUE,
    count_text,
    label_of,
    number_text,
    seconds_text,
    styles_of,
)
from cdlab.dashboard.constraints.solution import own_objective
from cdlab.dashboard.jobs.budget import checkpoint
from cdlab.dashboard.race import wording
from cdlab.dashboard.race.tabs.why_charts import picks_chart, spectrum_chart
from cdlab.dashboard.race.task import goal_text
from cdlab.dashboard.reports.blocks import Block, Bullets, Chart, Figures, Findings, Table, Text
from cdlab.dashboard.reports.given import Given, another_problem
from cdlab.dashboard.reports.sections import common
from cdlab.datasets import Problem
from cdlab.solvers import (
    NqpResult,
    Race,
    Status,
    diagnose,
    kkt_report,
    solve_lasso,
    solve_nnls,
    solve_nqp,
)
from cdlab.solvers.core.arrays import Array

KINDS = {"nqp": "Quadratic program", "nnls": "Least squares", "lasso": "Lasso"}
_SOLVERS: dict[str, Any] = {"nqp": solve_nqp, "nnls": solve_nnls, "lasso": solve_lasso}
_DIAGNOSIS_SECONDS = 16  # of which the estimates take at most half, since the optimum is known
_DEFAULT_TOL = 1e-8  # that of `kkt_report` and of the solvers
# Two evaluations of F at one point agree far better than this, relative to F there or at the start.
_SAME_OBJECTIVE = 1e-6
_ABOUT_RATES = (
    "The support is the variables that end off their bounds, and off zero under an ℓ1 weight. "
    "Rates count digits of F − F* per epoch, once a method has found it. An update is wasted if it "
    "leaves x as it was."
)


def of_race(race: Race, given: Given) -> Findings:
    best, method = race.reference, common.chosen_method(race, given)
    assert best
    problem = given.problem([race.kind], len(best.x))
    if problem:
        _require_objective(problem, best.x, best.objective)
    labelled, result, first = race.renamed(label_of), race.results[method], common.first_seed(race)
    figure = race_chart(race, **given.axes)
    band = " Each line is the median of the seeds, in a band from the best to the worst."
    caption = "The methods' work, as medians." if first else "The methods' work."
    caption += f" {first}{wording.reference_text(race)}"
    name, colour = f"x from {label_of(method)}", styles_of(race.entries)[method].colour
    optimum = best.x if best.certified else None
    sections = {
        "Problem": problem_blocks(problem),
        "The race": [
            Chart(figure, common.axes_text(figure) + band * (len(race.counted) > 1)),
            common.scoreboard(race, labelled.scoreboard.cells(), caption),
        ],
        "Diagnosis": _diagnosis(race, problem) if problem else [],
        f"{_heading(result)} from {label_of(method)}": [
            Text(first + result.message),
            *_values(result.x, name, colour, given, problem, optimum),
            *_optimality(result, problem, given),
        ],
    }
    return Findings(
        f"Race · {KINDS[race.kind]}, n = {len(best.x):,}",
        common.race_title(race),
        labelled.verdict_for(**given.axes),
        sections,
        warning=common.fell_short(race),
        settings=common.race_settings(race),
    )


def of_solution(result: NqpResult, given: Given) -> Findings:
    n = len(result.x)
    problem = given.problem(list(KINDS), n)
    if problem:
        _require_objective(problem, result.x, result.objective)
    objective = own_objective(problem, result.objective) if problem else result.objective
    figures = {
        "Objective": number_text(objective, 8),
        "Relative residual": f"{result.residual:.1e}",
        "Not zero": f"{np.count_nonzero(result.x):,} of {n:,}",
        "Epochs": count_text(result.epochs),
        "Time": seconds_text(result.seconds),
    }
    sections = {
        "Problem": problem_blocks(problem),
        _heading(result): _values(result.x, "x", BLUE, given, problem),
        "Is it optimal?": _optimality(result, problem, given),
        "The run": common.run_blocks(result, given),
    }
    return Findings(
        "Solution",
        f"{KINDS[problem.kind] if problem else 'A problem'} in {n:,} variable{'s' * (n != 1)}",
        result.message,
        sections,
        warning=result.status is not Status.CONVERGED,
        figures=figures,
    )


def problem_blocks(problem: Problem | None, goal: str = "") -> list[Block]:
    if problem is None:
        return []
    roles = dict(zip("Pd" if problem.kind == "nqp" else "Ab", problem.data, strict=False))
    goal = goal or goal_text(problem).replace("All minimise", "Minimise")
    return common.problem_blocks(goal, roles | problem.options)


def _heading(result: NqpResult) -> str:
    return "Solution" if result.status is Status.CONVERGED else "Last iterate"


def _require_objective(problem: Problem, x: Array, objective: float) -> None:
    """Refuse a problem whose objective at x is not the one that the result records."""
    if not (np.isfinite(x).all() and np.isfinite(objective)):
        return
    options = problem.options | ({"assume_convex": True} if problem.kind == "nqp" else {})
    here, start = (
        _SOLVERS[problem.kind](*problem.data, **options | {"x0": x0}, max_epochs=0).objective
        for x0 in (x, None)
    )
    if abs(here - objective) > _SAME_OBJECTIVE * max(abs(here), abs(objective), abs(start)):
        raise another_problem(
            f"its objective is {objective:.7g}, and this problem's is {here:.7g} there. Give any "
            "bounds and weights that the solver got in the problem, or in settings"
        )


def _values(
    x: Array,
    name: str,
    colour: str,
    given: Given,
    problem: Problem | None,
    optimum: Array | None = None,
) -> list[Block]:
    """x as a chart, a table and a file."""
    if not np.isfinite(x).all():
        return [Text("Some entries of x are not finite, so it is not shown.", style="warning")]
    labels = given.labels(len(x))
    signal = problem.arrays.get("signal") if problem else None
    vectors = {"signal": signal} if signal is not None and signal.shape == x.shape else {}
    figure = values_chart(x, name, colour, problem.labels if problem else (), optimum, vectors)
    return [
        Chart(figure, f"Each variable's value. {np.count_nonzero(x == 0):,} are exactly zero."),
        *values_table(labels, x),
        *common.attached_csv("x.csv", {"variable": labels, "x": x}, "All of x, to every digit."),
    ]


def values_table(labels: Sequence[str], x: Array) -> list[Block]:
    """All of a short x in order. Of a long one, the entries that are largest in size."""
    order, caption = np.arange(len(x)), "The variables."
    if len(x) > common.MOST_ROWS:
        order = np.argsort(-np.abs(x), kind="stable")[: np.count_nonzero(x)]
        caption = "The variables that are not zero, from the largest in size."
    rows = [{"Variable": labels[j], "Value": number_text(x[j])} for j in order[: common.MOST_ROWS]]
    return common.long_table(rows, caption, len(order))


def _optimality(result: NqpResult, problem: Problem | None, given: Given) -> list[Block]:
    """The KKT conditions, recomputed from the data."""
    if problem is None or result.status is Status.DIVERGED or not np.isfinite(result.x).all():
        return []
    tol = given.settings.get("tol", _DEFAULT_TOL)
    conditions = kkt_report(problem, result.x, tol=tol)
    which = f"The tolerance is {tol:g}" + ", the solvers' default" * ("tol" not in given.settings)
    return [
        Text(f"{which}.", lead=wording.kkt_verdict(conditions)),
        Table(wording.kkt_rows(conditions, problem.labels), wording.ABOUT_KKT),
    ]


def _diagnosis(race: Race, problem: Problem) -> list[Block]:
    setups = (race.setups or {}).values()
    # Cyclic's rate is known only at the relaxation of the diagnosis, and the others' at any.
    relaxation = next((each.relaxation for each in setups if each.method == "cyclic"), 1.0)
    diagnosis = diagnose(
        problem,
        relaxation=relaxation,
        reference=race.reference,
        time_limit=_DIAGNOSIS_SECONDS,
        assume_convex=True,
        checkpoint=checkpoint,
    )
    explanation = diagnosis.explain(race, label_of)
    blocks: list[Block] = [Text(first)] if (first := common.first_seed(race)) else []
    blocks += [
        Bullets(explanation.sentences),
        Figures(diagnosis.figures()),
        common.scoreboard(race, explanation.cells(), _ABOUT_RATES),
    ]
    if spectrum := spectrum_chart(diagnosis):
        blocks.append(Chart(spectrum, "The eigenvalues, whose spread sets the rates."))
    if not diagnosis.spectrum.exact:
        blocks.append(Text(wording.estimate_text(diagnosis), style="aside"))
    if picks := picks_chart(race, diagnosis):
        blocks.append(Chart(picks, wording.ABOUT_PICKS))
    return blocks

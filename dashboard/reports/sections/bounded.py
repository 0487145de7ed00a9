"""Races and solutions of problems with bounds and ℓ1 weights."""

from dataclasses import replace

import numpy as np

from cdlab.dashboard.charts.races import race_chart
from cdlab.dashboard.charts.solutions import values_chart
from cdlab.dashboard.charts.style import (
    BLUE,
    count_text,
    labeller,
    number_text,
    seconds_text,
    styles_of,
)
from cdlab.dashboard.constraints.solution import own_objective
from cdlab.dashboard.jobs.budget import checkpoint
from cdlab.dashboard.race import wording
from cdlab.dashboard.race.tabs.why_charts import picks_chart, spectrum_chart
from cdlab.dashboard.reports.blocks import Block, Bullets, Chart, Figures, Findings, Table, Text
from cdlab.dashboard.reports.given import Given, another_problem
from cdlab.dashboard.reports.sections import common
from cdlab.dashboard.reports.sections.bounded_problem import (
    KINDS,
    MODEL,
    BoundedProblem,
    as_lasso,
    bounded_problem,
)
from cdlab.datasets import Problem
from cdlab.solvers import NqpResult, Race, Status, diagnose, kkt_report
from cdlab.solvers.core.arrays import Array

_DEFAULT_TOL = 1e-8  # that of `kkt_report` and of the solvers
_ABOUT_RATES = (
    "The support is the variables that end off their bounds, and off zero under an ℓ1 weight. "
    "Rates count digits of F − F* per epoch, once a method has found it. An update is wasted if it "
    "leaves x as it was."
)


def of_race(race: Race, given: Given) -> Findings:
    best, method = race.reference, common.chosen_method(race, given)
    assert best
    problem, opening = _checked(bounded_problem(given, [race.kind]), best.x, best.objective)
    labelled, result, first = (
        race.renamed(labeller(race.entries)),
        race.results[method],
        common.first_seed(race),
    )
    figure = race_chart(race, **given.axes)
    band = " Each line is the median of the seeds, in a band from the best to the worst."
    caption = (
        f"The methods' work{', as medians' * bool(first)}. {first}{wording.reference_text(race)}"
    )
    name, colour = (
        f"x from {labeller(race.entries)(method)}",
        styles_of(race.entries)[method].colour,
    )
    x, intercept = _in_given_units(problem, result.x)
    optimum = _in_given_units(problem, best.x)[0] if best.certified else None
    sections: dict[str, list[Block]] = {
        "Problem": opening,
        "The race": [
            Chart(figure, common.axes_text(figure) + band * (len(race.counted) > 1)),
            common.scoreboard(race, labelled.scoreboard.cells(), caption),
        ],
        "Diagnosis": _diagnosis(race, problem.solved) if problem else [],
        f"{_heading(result)} from {labeller(race.entries)(method)}": [
            Text(first + result.message),
            *_values(x, intercept, name, colour, given, problem, optimum),
            *_optimality(result, result.x, problem, given, method),
        ],
    }
    if problem and problem.lasso:  # the raced arrays hold the model already
        held = (*MODEL, "l1", "l2", "lb", "ub", "x0")
        given = replace(given, settings={k: v for k, v in given.settings.items() if k not in held})
    return Findings(
        f"Race · {KINDS[race.kind]} in {common.counted(len(x), 'variable')}",
        common.race_title(race),
        labelled.verdict_for(**given.axes),
        sections,
        warning=common.fell_short(race),
        settings=common.race_settings(race),
        notes=common.shortfalls(race, but=method),
        call=common.race_call(race, problem and problem.solved, given),
    )


def of_solution(result: NqpResult, given: Given) -> Findings:
    intercept: float | None = getattr(result, "intercept", None)  # only `solve_lasso` gives one
    x = z = result.x
    if intercept is not None:
        given = as_lasso(given, bool(intercept))
    problem = bounded_problem(given, list(KINDS) if intercept is None else ["lasso"])
    if problem and intercept is not None:
        if len(x) != (n := problem.lasso.n if problem.lasso else problem.solved.n):
            raise another_problem(f"it has {len(x):,} variables, and this one has {n:,}")
        z = problem.solver_point(x, intercept)
    problem, opening = _checked(problem, z, result.objective)
    if intercept is None:
        x, intercept = _in_given_units(problem, z)
    objective = own_objective(problem.solved, result.objective) if problem else result.objective
    figures = {
        "Objective": number_text(objective, 8),
        "Relative residual": f"{result.residual:.1e}",
        "Not zero": f"{np.count_nonzero(x):,} of {len(x):,}",
        "Epochs": count_text(result.epochs),
        "Time": seconds_text(result.seconds),
    }
    sections: dict[str, list[Block]] = {
        "Problem": opening,
        _heading(result): _values(x, intercept, "x", BLUE, given, problem),
        "Is it optimal?": _optimality(result, z, problem, given),
        "The run": common.run_blocks(result, given),
    }
    kind = KINDS[problem.solved.kind] if problem else "Lasso" * hasattr(result, "intercept")
    return Findings(
        "Solution",
        f"{kind or 'A problem'} in {common.counted(len(x), 'variable')}",
        result.message,
        sections,
        warning=result.status is not Status.CONVERGED,
        figures=figures,
        call=common.solver_call(problem.original if problem else None, given),
    )


def _checked(
    problem: BoundedProblem | None, z: Array, objective: float
) -> tuple[BoundedProblem | None, list[Block]]:
    """The problem if the result is its own, and the blocks that state it or say that it is not."""
    if problem is None:
        return None, []
    objection = problem.objection(z, objective)
    return (None, [objection]) if objection else (problem, problem.blocks())


def _in_given_units(problem: BoundedProblem | None, z: Array) -> tuple[Array, float]:
    """The coefficients and the intercept at a point in the solvers' variables."""
    if problem and problem.lasso and np.isfinite(z).all():
        return problem.lasso.coefficients(z)
    return z, 0.0


def _heading(result: NqpResult) -> str:
    return "Solution" if result.status is Status.CONVERGED else "Last iterate"


def _values(
    x: Array,
    intercept: float,
    name: str,
    colour: str,
    given: Given,
    problem: BoundedProblem | None,
    optimum: Array | None = None,
) -> list[Block]:
    """x as a chart, a list and a file."""
    if not np.isfinite(x).all():
        return [Text("Some entries of x are not finite, so it is not shown.", style="warning")]
    labels = given.labels(len(x))
    signal = problem.solved.arrays.get("signal") if problem else None
    vectors = {"signal": signal} if signal is not None and signal.shape == x.shape else {}
    scales = problem.lasso.scales if problem and problem.lasso else np.ones(len(x))
    if scaled := bool((scales != 1).any()):  # a column's unit says nothing of its effect
        optimum = None if optimum is None else optimum * scales
    figure = values_chart(x * scales, name, colour, given.own_labels(len(x)), optimum, vectors)
    names, values = common.with_intercept(labels, x, intercept)
    return [
        Chart(figure, f"Each variable's value{wording.TIMES_DEVIATION * scaled}."),
        *common.values_blocks(labels, x, intercept, "The variables", scales),
        common.attached_csv("x.csv", {"name": names, "x": values}, "All of x, to every digit."),
    ]


def _optimality(
    result: NqpResult, z: Array, problem: BoundedProblem | None, given: Given, method: str = ""
) -> list[Block]:
    """The KKT conditions, recomputed from the data. In a race, `method` may have its own `tol`."""
    if problem is None or result.status is Status.DIVERGED or not np.isfinite(z).all():
        return []
    methods = given.settings.get("methods")
    settings = {**given.settings, **(methods.get(method, {}) if isinstance(methods, dict) else {})}
    tol = settings.get("tol", _DEFAULT_TOL)
    conditions = kkt_report(problem.solved, z, tol=tol)
    text = f"The tolerance is {tol:g}{', the default' * ('tol' not in settings)}."
    if result.status is Status.CONVERGED and any(each.broken for each in conditions):
        text += " The solver converged, so it had a tolerance or bounds that are not known here."
    return [
        Text(text, lead=wording.kkt_verdict(conditions)),
        Table(wording.kkt_rows(conditions, problem.solved.labels), wording.ABOUT_KKT),
    ]


def _diagnosis(race: Race, problem: Problem) -> list[Block]:
    setups = (race.setups or {}).values()
    # Cyclic's rate is known only at the relaxation of the diagnosis, and the others' at any.
    relaxation = next((each.relaxation for each in setups if each.method == "cyclic"), 1.0)
    diagnosis = diagnose(
        problem,
        relaxation=relaxation,
        reference=race.reference,
        time_limit=wording.DIAGNOSIS_SECONDS,
        assume_convex=True,
        checkpoint=checkpoint,
    )
    explanation = diagnosis.explain(race, labeller(race.entries))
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

"""Races and solutions of problems with constraints, and efficient frontiers."""

from dataclasses import replace
from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import series
from cdlab.dashboard.charts.races import race_chart
from cdlab.dashboard.charts.solutions import values_chart
from cdlab.dashboard.charts.style import BLUE, count_text, labeller, number_text, seconds_text
from cdlab.dashboard.constraints import solution
from cdlab.dashboard.constraints.figures import X_AXES, progress_chart, solution_chart
from cdlab.dashboard.constraints.pictures import picture_of, risk_chart
from cdlab.dashboard.constraints.solution import Result
from cdlab.dashboard.jobs.budget import checkpoint
from cdlab.dashboard.reports.blocks import Block, Chart, Checks, Findings, Text
from cdlab.dashboard.reports.given import Given, another_problem
from cdlab.dashboard.reports.sections import common
from cdlab.datasets import Problem
from cdlab.solvers import InputError, QpResult, Race, Status

KINDS = {"constrained": "Quadratic program in standard form", "qp": "Quadratic program"}
# What a portfolio, an SVM and a projection hold for their pictures, with a row for each variable.
_PICTURED = (("mean", "risk"), ("classes", "points"), ("point",))
_SAME_OBJECTIVE = 1e-6  # relative to the sizes of its terms, and far above their rounding error
_LARGEST_HOLDINGS = 3  # assets that a row of the frontier's table names


def of_race(race: Race, given: Given) -> Findings:
    method, first = common.chosen_method(race, given), common.first_seed(race)
    result, x = race.results[method], given.axes.get("x", "iterations")
    problem, opening = _problem(result, given)
    if given.axes.get("y", "panels") != "panels":
        figure = race_chart(race, **given.axes)
        chart = Chart(figure, common.axes_text(figure))
        verdict = race.renamed(labeller(race.entries)).verdict_for(**given.axes)
    elif x in X_AXES:
        caption = f"{first}{solution.ABOUT_METHOD} Errors and residuals are relative."
        chart, verdict = Chart(progress_chart(race, x), caption), solution.verdict(race, x)
    else:
        raise InputError(f"x must be one of {', '.join(X_AXES)}, not {x!r}.")
    caption = first + solution.reference_text(problem, race)
    heading, answer = _answer(problem, result, method)
    sections: dict[str, list[Block]] = {
        "Problem": opening,
        "The race": [chart, common.scoreboard(race, solution.scoreboard(race), caption)],
        f"{heading} from {labeller(race.entries)(method)}": [
            Text(first + solution.outcome(result)),
            *answer,
        ],
    }
    return Findings(
        f"Race · {KINDS[race.kind]} with {common.counted(len(result.x), 'variable')}",
        common.race_title(race),
        verdict,
        sections,
        warning=common.fell_short(race),
        settings=common.race_settings(race),
        notes=[*result.notes, *common.shortfalls(race, but=method)],
        call=common.race_call(race, problem, given),
    )


def of_solution(result: Result, given: Given) -> Findings:
    (problem, opening), n = _problem(result, given), len(result.x)
    objective = solution.own_objective(problem, result.objective) if problem else result.objective
    figures = {"Objective": number_text(objective, 8)} if result.certificate is None else {}
    figures |= {
        "Primal residual": solution.size_text(result.primal_residual),
        "Dual residual": solution.size_text(result.dual_residual),
        "Outer iterations": count_text(result.iterations),
        "Time": seconds_text(result.seconds),
    }
    heading, answer = _answer(problem, result, given.settings.get("method"))
    return Findings(
        "Solution",
        f"{KINDS[_kind(result)]} with {common.counted(n, 'variable')}",
        solution.outcome(result),
        {
            "Problem": opening,
            heading: answer,
            "The run": common.run_blocks(result, given),
        },
        warning=result.status is not Status.CONVERGED,
        figures=figures,
        notes=result.notes,
        call=common.solver_call(problem, given),
    )


def of_frontier(frontier: Any, given: Given) -> Findings:
    count, n = frontier.weights.shape
    labels, risks, means = given.labels(n), frontier.risk, frontier.mean
    rows = []
    for weights, risk, mean in zip(frontier.weights, risks, means, strict=True):
        held = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights > 0)]
        largest = ", ".join(f"{labels[j]} {weights[j]:.0%}" for j in held[:_LARGEST_HOLDINGS])
        cells = {"Mean return": number_text(mean, 4), "Risk": number_text(risk, 4)}
        rows.append(cells | {"Assets held": f"{len(held):,}", "Largest weights": largest})
    line = series("Efficient frontier", risks, means, BLUE, mode="lines+markers")
    columns = [("mean", means), ("risk", risks), *zip(labels, frontier.weights.T, strict=True)]
    blocks: list[Block] = [
        Chart(risk_chart([line], 400), "The least risk at which each mean return can be had."),
        *common.long_table(rows, "The portfolios, from the least risky."),
        common.attached_csv("frontier.csv", columns, "Every weight of every portfolio."),
    ]
    goal = "For each mean return, minimise the variance xᵀΣx over weights x ≥ 0 that sum to 1."
    return Findings(
        "Efficient frontier",
        f"{common.counted(count, 'portfolio')} of {common.counted(n, 'asset')}",
        f"The least risky portfolio has a mean return of {rows[0]['Mean return']} at a risk of "
        f"{rows[0]['Risk']}. The highest mean return is {rows[-1]['Mean return']}, at a risk of "
        f"{rows[-1]['Risk']}.",
        {"Problem": [Text(goal, style="formula")], "The frontier": blocks},
    )


def _kind(result: Result) -> str:
    return "qp" if isinstance(result, QpResult) else "constrained"


def _problem(result: Result, given: Given) -> tuple[Problem | None, list[Block]]:
    """The problem if it is the result's, and the blocks that state it.

    It loses the arrays that a picture could misread, since a file may hold any.
    """
    x, kind = result.x, _kind(result)
    if (problem := given.problem([kind], len(x))) is None:
        return None, []
    arrays = dict(problem.arrays)
    for group in _PICTURED:
        if any(np.shape(arrays.get(name, ()))[:1] != x.shape for name in group):
            arrays = {name: array for name, array in arrays.items() if name not in group}
    rows = sum(np.size(arrays.get(name, ())) for name in "hb")
    if rows != len(result.y) + len(getattr(result, "z", ())):
        raise another_problem("the number of its constraints differs")
    P, q = problem.data[0], np.ravel(problem.data[1])
    here, size = x @ (P @ x) / 2 + q @ x, abs(x) @ (abs(P) @ abs(x)) + abs(q) @ abs(x)
    if abs(here - result.objective) > _SAME_OBJECTIVE * size:
        return None, [common.mismatch(result.objective, here)]
    return replace(problem, arrays=arrays), _problem_blocks(problem)


def _problem_blocks(problem: Problem) -> list[Block]:
    goal = "Minimise F(x) = ½xᵀQx + cᵀx subject to Ax = b and x ≥ 0."
    if problem.kind == "qp":
        named = {"G": "Gx ≤ h", "A": "Ax = b", "lb": "x ≥ lb", "ub": "x ≤ ub"}
        rows = ", ".join(
            text for name, text in named.items() if np.size(problem.arrays.get(name, ()))
        )
        goal = f"Minimise F(x) = ½xᵀPx + qᵀx {f'subject to {rows}' if rows else 'over all x'}."
    blocks = common.problem_blocks(goal, problem)
    if problem.constant or problem.maximize:
        own = f"F(x) + {number_text(problem.constant, 10)}".replace("+ −", "− ")
        own = own if problem.constant else "F(x)"
        own = f"maximises −({own})" if problem.maximize else f"minimises {own}"
        blocks.append(Text(f"The file {own}, and its optimum is stated in those terms."))
    return blocks


def _answer(problem: Problem | None, result: Result, method: object) -> tuple[str, list[Block]]:
    """A heading, and x with its multipliers, or else the proof that there is no solution."""
    if result.certificate is not None:
        word, text, table = solution.explain_certificate(problem, result)
        return "No solution", [Text(text, lead=word), *_table(table, "The proof.", "proof.csv")]
    solved, x = result.status is Status.CONVERGED, result.x
    blocks: list[Block] = [] if solved else [Text("", solution.NOT_VERIFIED, "warning")]
    blocks.append(Checks(solution.kkt_checks(problem, result)))
    if solved:
        optimum = f" {solution.optimum_text(problem, result.objective, 6)}." if problem else ""
        blocks.append(Text(solution.ALL_HOLD + optimum))
    figure = (
        solution_chart(problem, x, method)
        if problem and isinstance(method, str)
        else values_chart(x, "x", BLUE, problem.labels if problem else ())
    )
    blocks.append(Chart(figure, "Each variable's value."))
    if solved and problem and (picture := picture_of(problem, x, result.objective, checkpoint)):
        blocks.append(Chart(picture.figure, picture.caption))
    misses = solution.equality_misses(problem, result) if problem else None
    about = solution.ABOUT_PRICES if solved else solution.NOT_FINAL
    variables = solution.variables_table(problem, result)
    constraints = solution.constraints_table(problem, result, misses)
    order = ""
    if len(variables) > common.MOST_ROWS:
        variables = [variables[j] for j in np.argsort(-np.abs(x), kind="stable")]
        order = ", from the largest in size"
    blocks += _table(variables, f"The variables{order}.", "variables.csv")
    blocks += _table(constraints, f"The constraints. {about}", "constraints.csv")
    return "Solution" if solved else "Last iterate", blocks


def _table(table: solution.Table, caption: str, file_name: str) -> list[Block]:
    if not table:
        return []
    columns = {name: [row[name] for row in table] for name in table[0]}
    return [
        *common.long_table(solution.as_text(table[: common.MOST_ROWS]), caption, len(table)),
        common.attached_csv(file_name, columns, "The whole table, to every digit."),
    ]

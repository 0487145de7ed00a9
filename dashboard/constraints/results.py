"""The Constraints page once its run has ended: one method's solution, and the downloads."""

import streamlit as st

from cdlab.dashboard.charts.style import number_text
from cdlab.dashboard.constraints import solution
from cdlab.dashboard.constraints.figures import solution_chart
from cdlab.dashboard.constraints.solution import Result, Table
from cdlab.dashboard.constraints.task import ConstraintsTask
from cdlab.dashboard.reports.download import report_download
from cdlab.dashboard.ui.controls import ask_tab, ask_whose
from cdlab.dashboard.ui.exports import history_csv, race_snippet, to_csv, vectors_csv
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.take_away import Download, take_away
from cdlab.dashboard.ui.text import plain, show_table
from cdlab.dashboard.ui.views import chart
from cdlab.datasets import Problem, save_npz
from cdlab.solvers import Status
from cdlab.solvers.core.arrays import Array

_TABS = {"chart": "Chart", "prices": "Values and prices"}
_MOST_ROWS = 100  # a longer Markdown table is slow to draw; a search box finds the other rows
_ROWS_WITHOUT_SCROLLING, _TABLE_PIXELS = 9, 360  # the box is about as high as that many rows
_ANSWERS = {
    True: ":green[:material/check_circle:] Yes. ",
    False: ":orange[:material/cancel:] Not yet. ",
    None: "",
}


def show_solution(settings: Settings, task: ConstraintsTask) -> str:
    """Show one method's answer or certificate, and return that method's name."""
    results: dict[str, Result] = task.live.race.results
    problem = task.vectors
    assert problem is not None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader(_heading(list(results.values())), anchor=False, width="stretch")
        names = list(results)
        if task.key.uploaded:  # so that it opens on a run that got somewhere
            names.sort(key=lambda name: results[name].status in (Status.LIMIT, Status.CANCELLED))
        lone = len(names) == 1 and task.key.uploaded
        method = names[0] if lone else ask_whose(settings, "From", names)
    result = results[method]
    if result.certificate is None:
        _show_checks(problem, result)
        _show_answer(settings, task, problem, method)
    else:
        word, text, table = solution.explain_certificate(problem, result)
        st.markdown(f"**{word}** {text}")
        _show_rows("proof", table)
    return method


def _heading(results: list[Result]) -> str:
    if all(result.certificate is not None for result in results):
        return "No solution"
    solved = any(result.status is Status.CONVERGED for result in results)
    return "Solution" if solved else "Last iterate"


def _show_checks(problem: Problem, result: Result) -> None:
    """Any caveat, the optimum if the run has converged, and the KKT conditions."""
    solved = result.status is Status.CONVERGED
    if caveat := plain(solution.caveat(result)):
        st.warning(caveat if solved else f"**{solution.NOT_VERIFIED}** {caveat}")
    lines = [
        f"- **{question}** {_ANSWERS[holds]}{evidence}"
        for question, holds, evidence in solution.kkt_checks(problem, result)
    ]
    if solved:
        optimum = solution.optimum_text(problem, result.objective, 6)
        lines.insert(0, f"**{optimum}.** {solution.ALL_HOLD}\n")
    st.markdown("\n".join(lines))


def _show_answer(settings: Settings, task: ConstraintsTask, problem: Problem, method: str) -> None:
    """Two tabs: the charts, and the tables of values and prices."""
    result = task.live.race.results[method]
    tab, panel = ask_tab(settings, dict(reversed(_TABS.items())) if task.key.uploaded else _TABS)
    with panel:
        if tab == "prices":
            _show_prices(problem, result, task.misses.get(method))
        else:
            _show_charts(task, problem, result, method)


def _show_prices(problem: Problem, result: Result, misses: Array | None) -> None:
    left, right = st.columns(2)
    with left:
        _show_rows("variables", solution.variables_table(problem, result))
    with right:
        _show_rows("constraints", solution.constraints_table(problem, result, misses))
    solved = result.status is Status.CONVERGED
    st.caption(solution.ABOUT_PRICES if solved else solution.NOT_FINAL)


def _show_charts(task: ConstraintsTask, problem: Problem, result: Result, method: str) -> None:
    columns = st.columns(2 if task.picture else 1)
    with columns[0]:
        chart("constraints-solution", solution_chart(problem, result.x, method), revision=task.key)
        if "classes" in problem.arrays and len(result.y) == 1:
            bias = number_text(result.y[0], 4)
            st.caption(f"The multiplier of Σ yᵢxᵢ = 0 is the classifier's bias: {bias}.")
    if task.picture:
        with columns[1]:
            chart(f"constraints-{task.picture.key}", task.picture.figure, revision=task.key)
            st.caption(task.picture.caption)


def _show_rows(key: str, table: Table) -> None:
    """A table. A long one scrolls, and can be searched by its first column."""
    long = len(table) > _ROWS_WITHOUT_SCROLLING
    if long:
        label = f"Find a name among the {len(table):,}"
        wanted = st.text_input(
            label, key=f"find-{key}", placeholder=label, label_visibility="collapsed"
        ).casefold()
        table = [row for row in table if wanted in str(next(iter(row.values()))).casefold()]
    with st.container(
        height=_TABLE_PIXELS if long else "content", border=False, key=f"table-{key}"
    ):
        show_table(solution.as_text(table[:_MOST_ROWS]))
        if len(table) > _MOST_ROWS:
            st.caption(f"And {len(table) - _MOST_ROWS:,} more. Find one by name, or download all.")
        elif long and not table:
            st.caption("No name has those letters.")


def offer_downloads(settings: Settings, task: ConstraintsTask, method: str, x: str) -> None:
    """Offer all methods' solutions, and the tables of `method`. `x` is the chart's axis."""
    spec, results, problem = task.key, task.live.race.results, task.vectors
    assert problem is not None
    result, general = results[method], problem.kind == "qp"
    xs, ys, *zs = (
        {f"{field}_{name}": getattr(each, field) for name, each in results.items()}
        for field in ("x", "y", "z", "z_box")[: 4 if general else 2]
    )
    runs = [(name, spec.seed, each.history) for name, each in results.items()]

    def table() -> str:
        proved = result.certificate is not None
        rows = (
            solution.explain_certificate(problem, result)[-1]
            if proved
            else solution.constraints_table(problem, result, task.misses.get(method))
        )
        return to_csv(list(rows[0]) if rows else [], [list(row.values()) for row in rows])

    def saved() -> bytes:
        answers = {name: vector for group in (xs, ys, *zs) for name, vector in group.items()}
        return save_npz(spec.recipe.again(), answers)

    if result.certificate is not None:
        second = Download("Proof (CSV)", "proof.csv", table, "The whole of the table above.")
    elif general:
        second = Download("Prices (CSV)", "prices.csv", table, "Every constraint, by name.")
    else:
        second = Download("y (CSV)", "y.csv", lambda: vectors_csv(ys), "The multipliers of Ax = b.")
    history = Download(
        "History (CSV)",
        "constraints-history.csv",
        lambda: history_csv(runs),
        "A row per outer iteration.",
    )
    downloads = [
        Download("x (CSV)", "x.csv", lambda: vectors_csv(xs, problem.labels), "The solutions."),
        second,
        history,
        Download("Problem and solution (NPZ)", "constraints.npz", saved, "It opens again here."),
    ]
    methods = task.methods if any(task.methods.values()) else spec.methods
    code = race_snippet(spec.recipe.code, "data", methods, spec.options, x=x, y="panels")
    shown = {"settings": {"methods": methods, **spec.options}, "method": method, "x": x}
    report = report_download(settings, task, task.live.race, spec.recipe, code=code, **shown)
    take_away([report, *downloads], code)

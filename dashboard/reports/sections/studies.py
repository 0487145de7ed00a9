"""Studies of one parameter or two."""

from cdlab.dashboard.charts.style import labeller
from cdlab.dashboard.reports.blocks import Block, Call, Chart, Findings, Table, Text
from cdlab.dashboard.reports.given import Given
from cdlab.dashboard.reports.sections import common
from cdlab.dashboard.study.figures import MEASURES, about_chart, study_chart
from cdlab.datasets import FAMILIES
from cdlab.solvers import InputError, Status, Study


def of_study(study: Study, given: Given) -> Findings:
    """Both measures. The verdict at the top is that of the one that the view asks for."""
    if not study.trials:
        raise InputError("The study has made no run yet.")
    labelled, main = study.renamed(labeller(study.methods)), given.axes.get("y", "epochs")
    if main not in MEASURES:
        raise InputError(f"y must be {' or '.join(MEASURES)}, not {main!r}.")
    about = about_chart(study, list(MEASURES))
    sections: dict[str, list[Block]] = {}
    for measure in filter(study.compared, dict.fromkeys((main, *MEASURES))):
        blocks: list[Block] = [] if measure == main else [Text(labelled.verdict(measure))]
        caption = f"The same in {measure}." if sections else about
        sections[f"{MEASURES[measure]} to tolerance"] = [
            *blocks,
            Chart(study_chart(study, measure), caption),
            Table(labelled.cells(measure), f"Median {measure} to tolerance."),
        ]
    rows = study.rows
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    [*sections.values()][-1].append(common.attached_csv("study.csv", columns, "Every run."))
    varied = dict(zip(study.parameters, (each.tolist() for each in study.values), strict=True))
    settings = {**varied, "methods": list(study.methods), "seeds": len(study.seeds)}
    recorded = common.recorded_arguments(study)
    family = FAMILIES.get(recorded.get("family", ""))
    settings = {"family": ..., **settings, "seed": study.seeds[0]} | {
        name: value for name, value in recorded.items() if name not in ("parameter", "values")
    }
    sweep = f"sweep of {' and '.join(name.replace('_', ' ') for name in study.parameters)}"
    return Findings(
        f"Study · {len(study.trials):,} runs",
        f"{family.title}: a {sweep}" if family else f"A {sweep}",
        labelled.verdict(main),
        {"Problem": [Text(family.about)] if family else [], **sections},
        warning=study.status is not Status.CONVERGED,
        settings=settings,
        call=Call("study", given.settings) if recorded else None,
    )

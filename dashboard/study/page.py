"""The Study page: how the work grows with one parameter, and who wins over two."""

import numpy as np
import streamlit as st

from cdlab.dashboard.charts.style import label_of
from cdlab.dashboard.jobs.job import Job
from cdlab.dashboard.race.spec import OWN
from cdlab.dashboard.reports.download import report_download
from cdlab.dashboard.server.navigation import pages
from cdlab.dashboard.study.figures import MEASURES, about_chart, study_chart
from cdlab.dashboard.study.settings import ask_spec
from cdlab.dashboard.study.task import StudySpec, StudyTask
from cdlab.dashboard.ui.controls import ask_axis
from cdlab.dashboard.ui.exports import to_csv
from cdlab.dashboard.ui.live import open_job, watch
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.take_away import Download, take_away
from cdlab.dashboard.ui.text import show_table, show_verdict
from cdlab.dashboard.ui.views import chart, view
from cdlab.solvers import Study

_PICKED, _LEAVING = "study/picked", "study/leaving"  # each holds a race's link
_HEIGHT = 350  # with which the verdict is in view at 1280 × 720
_UNTIMED = " My rule runs in Python, so it is compared by epochs and left out of the seconds."


def show() -> None:
    settings = Settings("study")
    if link := st.session_state.pop(_LEAVING, None):
        st.switch_page(pages()["race"], query_params=link)
    with st.container():
        found = open_job("study", lambda: ask_spec(settings), StudyTask)
    if found:
        job, task = found
        ended, measures = not job.busy, _measures(task.key)
        with st.container():
            if len(task.key.axes) == 1 and len(measures) > 1:
                quiet = {"label_visibility": "collapsed"}
                measures = [ask_axis(settings, "y", "Show", MEASURES, "", **quiet)]
        watch(job, lambda: _draw(job, task, measures))
        if ended and _PICKED in st.session_state:
            view("../study/leave", "study-leave", {}, _leave)
        if ended and task.study and task.study.trials:
            _show_results(settings, task, task.study, measures)
    settings.publish()


def _measures(spec: StudySpec) -> list[str]:
    """Without My rule, a curve of seconds needs one more method, and a map of winners two."""
    others = len(spec.methods) - 1
    return ["epochs"] if OWN in spec.methods and others < len(spec.axes) else list(MEASURES)


def _leave(_: int) -> None:
    """Only once the browser has a page that does not poll: a late poll would blank the next one."""
    st.session_state[_LEAVING] = st.session_state.pop(_PICKED, None)


def _draw(job: Job, task: StudyTask, measures: list[str]) -> None:
    if (study := task.study) is None:
        return
    labelled = study.renamed(label_of)

    def pick(index: int) -> None:
        if 0 <= index < np.prod(study.shape):
            st.session_state[_PICKED] = _race_link(task, study, index)
            job.stop()

    for measure, column in zip(measures, st.columns(len(measures), gap="medium"), strict=True):
        with column:
            is_map = len(study.parameters) > 1
            chart(
                f"study-{measure}" if is_map else "study-chart",
                study_chart(study, measure, _HEIGHT),
                revision=(task.key, measure),
                downloads=True,
                description=f"Who wins. {labelled.verdict(measure)}" if is_map else "",
                on_pick=pick,
            )
            if not job.busy:
                show_verdict(labelled.verdict(measure))
    with st.container():
        if job.busy:
            st.progress(len(study.trials) / study.planned)
    mark, about = "point" if len(study.parameters) == 1 else "cell", about_chart(study, measures)
    st.caption(f"Click a {mark} to open its race. {about}{_UNTIMED * bool(study.untimed)}")


def _show_results(settings: Settings, task: StudyTask, study: Study, measures: list[str]) -> None:
    with st.expander("The numbers, and each race"):
        for measure, column in zip(measures, st.columns(len(measures)), strict=True):
            with column:
                st.caption(f"Median {measure} to tolerance")
                show_table(study.renamed(label_of).cells(measure))
        points = [study.point(place) for place in np.ndindex(study.shape)]
        names = [", ".join(f"{key} = {value:,.10g}" for key, value in p.items()) for p in points]
        with st.container(horizontal=True, vertical_alignment="bottom"):
            index = st.selectbox(
                "Race at",
                range(len(names)),
                format_func=names.__getitem__,
                width=280,
                help="The same as a click on the chart.",
            )
            st.page_link(
                pages()["race"],
                label="Open this race",
                query_params=_race_link(task, study, index),
                help="With this study's methods, seeds and limits.",
            )
    runs = Download(
        "Runs (CSV)",
        "study.csv",
        lambda: _runs_csv(study),
        "Each run's values, method, seed, status, epochs and seconds, and whether it stalled.",
    )
    code, rule = task.key.snippet(measures[-1]), {"My rule": task.key.rule} if task.key.rule else {}
    report = report_download(settings, task, study, None, settings=rule, code=code, y=measures[0])
    take_away([report, runs], code)


def _runs_csv(study: Study) -> str:
    runs = zip(study.rows, map(study.ending, study.trials), strict=True)
    return to_csv([*study.rows[0], "ending"], ([*row.values(), ending] for row, ending in runs))


def _race_link(task: StudyTask, study: Study, index: int) -> dict[str, str]:
    place = tuple(map(int, np.unravel_index(index, study.shape)))
    return task.key.race_link(study.point(place))

"""The tab "Is it optimal?": the KKT conditions at one method's last iterate."""

import numpy as np
import streamlit as st

from cdlab.dashboard.charts.style import label_of
from cdlab.dashboard.race import wording
from cdlab.dashboard.race.task import RaceTask
from cdlab.dashboard.ui.controls import ask_whose
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.text import plain, show_table, show_verdict
from cdlab.solvers import Status, kkt_report


def show_optimality(settings: Settings, task: RaceTask) -> None:
    spec, results = task.key, task.live.race.results
    method = ask_whose(settings, "From", results)
    x = results[method].x
    if not np.isfinite(x).all() or results[method].status is Status.DIVERGED:
        st.markdown(plain(f"No: {label_of(method)} diverged."))
        return
    key = ("kkt", spec.tol, hash(x.tobytes()))
    report = spec.computed(lambda problem: kkt_report(problem, x, tol=spec.tol), key)
    show_verdict(wording.kkt_verdict(report))
    show_table(wording.kkt_rows(report, task.labels))
    st.caption(wording.ABOUT_KKT)

"""Further fits that a view asks for. They run as jobs, and so share the server's cores."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import streamlit as st

from cdlab.dashboard.jobs.job import Job, State
from cdlab.dashboard.ui.live import ensure_job, watch
from cdlab.solvers import Run

Finding = TypeVar("Finding")


@dataclass
class AnalysisTask(Generic[Finding]):
    """A job's task, whose `work` yields its findings one by one.

    `title` names the job's slot. Findings are reused for as long as `key` stays the same.
    """

    title: str
    key: Hashable
    megabytes: float
    work: Callable[[Job], Iterable[Finding]]
    findings: list[Finding] = field(default_factory=list)

    def run(self, job: Job) -> None:
        work, self.work = self.work, lambda _: ()  # or a finished job would keep the data alive
        for finding in work(job):
            self.findings = [*self.findings, finding]

    def show(self, draw: Callable[[list[Finding], bool], None]) -> None:
        """Start the work unless it is known, and `draw` the findings, saying if they are all."""
        slot = f"faces-{self.title}"
        found = ensure_job(slot, self)
        assert found
        job, running = found
        st.session_state[f"{slot}/latest"] = running
        if job.state in (State.ABANDONED, State.FAILED):
            st.button(
                "Try again", on_click=st.session_state.update, args=({f"{slot}/again": True},)
            )
        watch(job, lambda: draw(running.findings, job.state is State.FINISHED))

    def known(self) -> list[Finding]:
        """The findings so far, without starting anything."""
        latest: AnalysisTask[Finding] | None = st.session_state.get(f"faces-{self.title}/latest")
        return latest.findings if latest and latest.key == self.key else []


def run_in_job(job: Job, phase: str, run: Run[Finding]) -> Finding:
    """Advance `run` to its end within the job, which shows `phase` meanwhile and can stop it."""
    job.phase = phase
    job.run_in_turns([run])
    return run.finish()

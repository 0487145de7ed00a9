"""The one way a page runs a job and watches it."""

import time
from collections.abc import Callable
from typing import TypeVar, cast

import streamlit as st

from cdlab.dashboard.jobs.job import Job, State, Task
from cdlab.dashboard.ui.text import plain, show_error
from cdlab.dashboard.ui.views import view
from cdlab.solvers.clock import is_compiling

SomeTask = TypeVar("SomeTask", bound=Task)

_UPDATE_SECONDS = 0.15
_UPDATES_A_SECOND = 14  # for all tabs together, since each takes the GIL from the jobs
_HEARTBEAT_SECONDS = 2.0  # shows that the tab is still open, also while it is hidden or paused


def _jobs() -> dict[str, Job]:
    return cast(dict[str, Job], st.session_state.setdefault("jobs", {}))


def drop_jobs(keep: Callable[[str], bool]) -> None:
    """End the unfinished jobs that are out of sight. They start afresh when they are next shown."""
    for slot, job in list(_jobs().items()):
        if job.active and not keep(slot):
            job.stop()
            del _jobs()[slot]


def ensure_job(slot: str, task: SomeTask | None) -> tuple[Job, SomeTask] | None:
    """The slot's job, started anew if `task` is other work or Run was pressed.

    Without a task, as after bad input, the previous job stays.
    """
    job, again = _jobs().get(slot), st.session_state.pop(f"{slot}/again", False)
    if task is not None and (job is None or again or job.task.key != task.key):
        if job:
            job.stop()
        job = _jobs()[slot] = Job(task)
    return (job, cast(SomeTask, job.task)) if job else None


def heading(slot: str, job: Job, title: str, *, can_run: bool) -> None:
    """The job's own title, so that it always matches the curves, with Run, Pause and Stop."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(plain(title), anchor=False, width="stretch")
        with st.container(horizontal=True, width="content", wrap=False):
            st.button(
                "Run",
                icon=":material/replay:",
                type="primary",
                disabled=not can_run,
                on_click=st.session_state.update,
                args=({f"{slot}/again": True},),
                help="Start again with the present settings.",
            )
            paused = job.state is State.PAUSED
            st.button(
                "Resume" if paused else "Pause",
                key=f"{slot}-pause",
                disabled=not job.active,
                icon=":material/play_arrow:" if paused else ":material/pause:",
                on_click=job.resume if paused else job.pause,
                help="The methods' clocks wait too.",
            )
            st.button(
                "Stop",
                icon=":material/stop:",
                disabled=not job.active,
                on_click=job.stop,
                help="End the run, and keep what it has found.",
            )


def watch(job: Job, draw: Callable[[], None]) -> None:
    """Show the job's state and call `draw`, again and again until the job has ended."""
    was_busy = job.busy

    @st.fragment(run_every=_HEARTBEAT_SECONDS if was_busy else None)
    def poll() -> None:
        job.touch()
        if was_busy and not job.busy:
            st.rerun()  # the whole page, which stops the polling and shows the results
        with st.container():
            if job.state is State.FAILED:
                show_error(job.error)
            else:
                st.caption(_status(job))
        with st.container():
            draw()
        if was_busy and job.state is not State.PAUSED:
            _ask_for_next_update(job)

    poll()


def _ask_for_next_update(job: Job) -> None:
    """The browser reruns the fragment when it has drawn this update, and not before."""
    seconds = max(_UPDATE_SECONDS, job.company / _UPDATES_A_SECOND)
    props = {"beat": time.monotonic(), "seconds": min(seconds, _HEARTBEAT_SECONDS)}
    view("pulse", "pulse", props, lambda _: job.on_screen.set())


def _status(job: Job) -> str:
    if job.state is not State.RUNNING:
        return {
            State.PAUSED: ":material/pause_circle: Paused.",
            State.FINISHED: ":material/check_circle: Finished.",
            State.STOPPED: ":material/stop_circle: Stopped.",
            State.ABANDONED: ":material/stop_circle: Stopped, because this tab was out of sight.",
        }[job.state]
    if job.waiting:
        return ":material/hourglass_top: Waiting for its turn: the server is busy with other runs."
    if is_compiling() and not job.resting:
        return ":material/build: Compiling the solvers for this machine. This happens only once…"
    sharing = ", in turns with other runs" if job.rivals and not job.resting else ""
    return f":material/progress_activity: {job.phase}{sharing}…"

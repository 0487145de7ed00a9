"""The one way in which a page runs a job and watches it.

A page calls `open_job`, which draws its controls, starts the job that they ask for, and draws the
heading with Run, Pause and Stop. It then calls `watch`, which redraws the results in a Streamlit
fragment on a timer. Each such redraw is a "poll", and also tells the job that someone is watching.
When the job's state changes, the whole page is run again.

A tab keeps each job in a "slot", a name that begins with the name of its page.
"""

import time
from collections.abc import Callable
from typing import TypeVar, cast
from weakref import WeakKeyDictionary

import streamlit as st

from cdlab.dashboard.jobs.job import Job, State, Task
from cdlab.dashboard.ui.text import plain, show_error
from cdlab.solvers.core.clock import is_compiling

Spec = TypeVar("Spec")
SomeTask = TypeVar("SomeTask", bound=Task)

_FASTEST_POLL_SECONDS = 0.15  # for up to two jobs on the server; curves then seem to grow smoothly
_SLOWEST_POLL_SECONDS = 2.0  # often enough to keep the job from being abandoned
# Changing the interval reruns the page, in all tabs of a crowded server at once. So it changes no
# more often than this, and only by at least this factor, or back to the fastest.
_STEADY_SECONDS, _LEAST_CHANGE = 3.0, 3
_STOP_WAIT_SECONDS = 0.25  # most jobs end within it, which spares the page a second rerun

# Each job's state when its page last began to draw it. The buttons and results rest on that state.
_state_drawn: WeakKeyDictionary[Job, tuple[State, bool]] = WeakKeyDictionary()


def _jobs() -> dict[str, Job]:
    """This tab's jobs, by slot."""
    return cast(dict[str, Job], st.session_state.setdefault("jobs", {}))


def drop_jobs(keep: Callable[[str], bool]) -> None:
    """End the unfinished jobs whose slots `keep` rejects. They start afresh when next shown."""
    for slot, job in list(_jobs().items()):
        if job.active and not keep(slot):
            job.stop()
            del _jobs()[slot]


def is_stopping() -> bool:
    """Whether this tab has stopped a job, and has yet to show its end."""
    stopped = (job for job in _jobs().values() if job.state is State.STOPPED)
    return any(_state_drawn.get(job) != (State.STOPPED, False) for job in stopped)


def ensure_job(slot: str, task: SomeTask | None) -> tuple[Job, SomeTask] | None:
    """The slot's job and its task. The job is new if `task` is other work or Run was pressed.

    Without a task, as after bad input, the previous job stays, but it is stopped.
    """
    job, again = _jobs().get(slot), st.session_state.pop(f"{slot}/again", False)
    st.session_state[f"{slot}/current"] = task is not None
    if task is not None and (job is None or again or job.task.key != task.key):
        if job:
            job.stop()
        job = _jobs()[slot] = Job(task)
    elif task is None and job and job.active:
        job.stop(_STOP_WAIT_SECONDS)
    if job is None:
        return None
    _state_drawn[job] = job.state, job.busy
    return job, cast(SomeTask, job.task)


def is_current(slot: str) -> bool:
    """Whether the slot's job is the one that the controls ask for, and not an earlier one."""
    return bool(st.session_state.get(f"{slot}/current"))


def open_job(
    slot: str, ask: Callable[[], Spec | None], make: Callable[[Spec], SomeTask]
) -> tuple[Job, SomeTask] | None:
    """Draw the top of a solver page, and return its job and task, if it has any yet.

    `ask` draws the controls, and returns what they ask for, or None if that cannot be run. `make`
    turns it into a task.
    """
    with st.container():  # one element however much it holds, so that what follows keeps its place
        spec = ask()
    found = ensure_job(slot, None if spec is None else make(spec))
    if found:
        st.session_state["title"] = found[1].title  # for the charts that are saved
        _heading(slot, found[0], can_run=spec is not None)
    return found


def _heading(slot: str, job: Job, *, can_run: bool) -> None:
    """The job's own title, so that it always matches the curves, with Run, Pause and Stop."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(plain(job.task.title), anchor=False, width="stretch")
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
                args=(_STOP_WAIT_SECONDS,),
                help="End the run, and keep what it has found.",
            )


def watch(job: Job, draw: Callable[[], None]) -> None:
    """Show the job's state and call `draw`, again and again until the job has ended.

    The job must come from `open_job` or `ensure_job` in the same run of the page.
    """
    interval, steady_until = poll_seconds(job), time.monotonic() + _STEADY_SECONDS
    drawn = _state_drawn[job]
    page_has_run = False  # the page's own run calls `poll` once, and must not wait in it

    def rerun_if_stale() -> None:
        """The job has a thread of its own, so it can change at any point of a page's run."""
        if (job.state, job.busy) != drawn:
            st.rerun()

    def show() -> None:
        with st.container():
            if job.state is State.FAILED:
                show_error(job.error)
            else:
                st.caption(_status(job))
        draw()

    def poll() -> None:
        job.touch()
        # A first curve that just misses a slow poll would otherwise wait for the whole interval.
        if page_has_run and interval:
            job.wait_for_result(interval - _FASTEST_POLL_SECONDS)
        with job.pool.drawing_a_page(urgent=job.state is State.STOPPED):
            show()
        rerun_if_stale()
        wanted = poll_seconds(job)
        # Only a rerun of the whole page can change the interval, or stop the polling.
        if wanted is None or (
            _is_large_change(interval, wanted) and time.monotonic() > steady_until
        ):
            st.rerun()

    if interval is None:
        with st.container():  # in the fragment's place, so that the charts stay mounted
            show()
        rerun_if_stale()
    else:
        # On a busy server, a late poll can make Streamlit drop the rest of the page that it has
        # just run. It ignores polls for a fragment that is gone, and knows fragments by name.
        poll.__qualname__ += f"_{time.monotonic_ns()}"
        st.fragment(poll, run_every=interval)()
        page_has_run = True


def _is_large_change(interval: float | None, wanted: float) -> bool:
    """Whether the wanted interval differs enough from the present one to be worth a rerun."""
    if interval is None or wanted == _FASTEST_POLL_SECONDS:
        return wanted != interval
    return not interval / _LEAST_CHANGE < wanted < _LEAST_CHANGE * interval


def poll_seconds(job: Job) -> float | None:
    """The time between two polls of a job, or None if it has ended.

    It doubles whenever the number of jobs does, so that all polls together take a bounded share of
    the GIL.
    """
    if not job.busy:
        return None
    if job.state is State.PAUSED:
        return _SLOWEST_POLL_SECONDS
    doublings = max((job.unpaused_jobs - 1).bit_length() - 1, 0) if job.active else 0
    return min(_FASTEST_POLL_SECONDS * (1 << doublings), _SLOWEST_POLL_SECONDS)


def _status(job: Job) -> str:
    """One line of Markdown on what the job is doing."""
    if job.state is State.STOPPED and job.busy:
        return ":material/progress_activity: Stopping, at the end of this step…"
    if job.state is not State.RUNNING:
        return {
            State.PAUSED: ":material/pause_circle: Paused.",
            State.FINISHED: ":material/check_circle: Finished.",
            State.STOPPED: ":material/stop_circle: Stopped.",
            State.ABANDONED: ":material/stop_circle: Stopped, because this tab was out of sight.",
        }[job.state]
    if is_compiling() and not job.idle:
        return ":material/build: Compiling the solvers for this machine. This happens only once…"
    if job.waiting:
        return ":material/hourglass_top: Waiting for its turn: the server is busy with other runs."
    sharing = ", in turns with other runs" if job.competing_jobs and not job.idle else ""
    return f":material/progress_activity: {job.phase}{sharing}…"

"""The pool's promises. Waits are generous bounds against a hang, not timings."""

import threading
import time
from dataclasses import dataclass, field

import pytest

from cdlab.dashboard.jobs import job as job_module
from cdlab.dashboard.jobs import pool as pool_module
from cdlab.dashboard.jobs.job import Job, State
from cdlab.dashboard.jobs.pool import Claim, Pool
from cdlab.dashboard.ui.live import poll_seconds
from cdlab.solvers import InputError


@dataclass
class Counting:
    until: float = float("inf")
    megabytes: float = 0
    key: str = "counting"
    count: int = 0
    inside: set = field(default_factory=set)
    most_inside: int = 0

    def run(self, job):
        while self.count < self.until:
            self.inside.add(job)
            time.sleep(0.002)
            self.most_inside = max(self.most_inside, len(self.inside))
            self.inside.discard(job)
            self.count += 1
            job.checkpoint()


def eventually(condition):
    deadline = time.monotonic() + 10
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def ended(job):
    job.thread.join(10)
    assert not job.busy
    return job.state


def test_pause_holds_the_work_and_frees_the_core():
    pool = Pool(1)
    job = Job(Counting(), pool)
    eventually(lambda: job.task.count > 3)
    job.pause()
    eventually(lambda: pool.free_cores == 1)
    held = job.task.count
    assert ended(Job(Counting(20), pool)) is State.FINISHED
    assert job.task.count == held
    job.resume()
    eventually(lambda: job.task.count > held)
    job.pause()
    job.stop()
    assert ended(job) is State.STOPPED
    assert (pool.free_cores, pool.jobs, pool.queue) == (1, set(), [])


def test_endless_jobs_starve_no_one_and_never_exceed_the_cores():
    pool, inside = Pool(2), set()
    endless = [Job(Counting(inside=inside), pool) for _ in range(5)]
    assert ended(Job(Counting(60, inside=inside), pool)) is State.FINISHED
    eventually(lambda: all(job.task.count > 30 for job in endless))
    for job in endless:
        job.stop()
    assert {ended(job) for job in endless} == {State.STOPPED}
    assert max(job.task.most_inside for job in endless) == 2


def test_a_job_that_has_had_much_time_does_not_starve_behind_newer_ones(monkeypatch):
    monkeypatch.setattr(pool_module, "SMALL_SECONDS", 0.0)
    monkeypatch.setattr(pool_module, "HALF_LIFE_SECONDS", 0.02)
    pool = Pool(1)
    old = Job(Counting(), pool)
    eventually(lambda: old.task.count > 500)
    newer = Job(Counting(250), pool)
    eventually(lambda: newer.task.count)
    before = old.task.count
    ended(newer)
    assert old.task.count - before > 50
    old.stop(10)


def test_the_order_of_turns(monkeypatch):
    pool, order = Pool(1), []

    def queue(name, seconds, showing):
        claim = Claim(pool)
        claim.has_result = showing
        with monkeypatch.context() as patch:
            patch.setattr(claim, "_turn", lambda: seconds)
            claim.release()
        order.append((claim.rank, name))

    queue("has a curve", 1.0, True)
    queue("large, with nothing to show", 5.0, False)
    queue("small and early", 0.5, True)
    queue("small and late", 0.1, True)
    queue("small, with nothing to show", 0.6, False)
    assert [name for _, name in sorted(order)] == [
        "small, with nothing to show",
        "small and early",
        "small and late",
        "large, with nothing to show",
        "has a curve",
    ]


@pytest.mark.parametrize("small_seconds", [0.0, 1000.0])
@pytest.mark.parametrize("crowd", [1, 2])
def test_only_in_a_crowd_do_jobs_with_a_curve_stand_aside_for_a_page(
    monkeypatch, crowd, small_seconds
):
    monkeypatch.setattr(pool_module, "SMALL_SECONDS", small_seconds)
    monkeypatch.setattr(pool_module, "DEFER_SECONDS", 1000.0)
    pool = Pool(1)
    jobs = [Job(Counting(), pool) for _ in range(crowd)]
    for job in jobs:
        job.has_result = True
    with pool.drawing_a_page():
        eventually(lambda: len(pool.running) == (crowd == 1))
        assert ended(Job(Counting(5), pool)) is State.FINISHED
        before = [job.task.count for job in jobs]

        def advanced():
            return [job.task.count > count for job, count in zip(jobs, before, strict=True)]

        if crowd == 1:
            eventually(lambda: all(advanced()))
        else:
            time.sleep(0.1)
            assert not any(advanced())
    monkeypatch.setattr(pool_module, "SMALL_SECONDS", 0.0)  # or the older would keep the core
    eventually(lambda: all(advanced()))
    for job in jobs:
        job.stop(10)


def test_a_job_waits_for_memory_and_says_so_while_small_ones_pass():
    pool = Pool(2, megabytes=1000)
    first = Job(Counting(megabytes=700), pool)
    eventually(lambda: first.task.count)
    second = Job(Counting(5, megabytes=700), pool)
    eventually(lambda: second.waiting)
    assert ended(Job(Counting(5, megabytes=1), pool)) is State.FINISHED
    assert second.task.count == 0
    first.stop()
    assert ended(second) is State.FINISHED


@pytest.mark.parametrize("paused", [False, True])
def test_a_job_that_nobody_watches_ends_itself(monkeypatch, paused):
    monkeypatch.setattr(job_module, "ABANDONED_SECONDS", 0.2)
    job = Job(Counting(), Pool(1))
    if paused:
        job.pause()
    assert ended(job) is State.ABANDONED


@pytest.mark.parametrize(
    ("error", "words"), [(InputError("P is odd."), "P is odd."), (MemoryError(), "MemoryError")]
)
def test_a_failing_job_leaves_a_message_and_a_working_pool(error, words):
    class Failing(Counting):
        def run(self, job):
            raise error

    pool = Pool(1)
    job = Job(Failing(), pool)
    assert ended(job) is State.FAILED
    assert words in job.error
    assert ended(Job(Counting(2), pool)) is State.FINISHED


def test_tabs_poll_slower_in_a_crowd_and_not_at_all_after_the_end():
    pool, jobs = Pool(1), []
    for count in range(1, 25):
        jobs.append(Job(Counting(), pool))
        interval = poll_seconds(jobs[0])
        assert count / interval < 14  # polls a second, over all tabs
        assert (interval <= 0.25) is (count <= 2)
        assert interval < job_module.ABANDONED_SECONDS / 5
    for job in jobs:
        job.stop(wait_seconds=10)
    assert {poll_seconds(job) for job in jobs} == {None}


def test_a_full_server_refuses_with_a_message():
    pool, threads = Pool(1, most_jobs=1), threading.active_count()
    first, second = Job(Counting(), pool), Job(Counting(), pool)
    assert second.state is State.FAILED
    assert "full" in second.error
    assert threading.active_count() <= threads + 1
    first.stop()
    ended(first)


@pytest.mark.parametrize(
    "news", [lambda job: setattr(job, "has_result", True), Job.stop, Job.pause]
)
def test_the_wait_for_a_first_result_ends_with_any_news(news):
    job = Job(Counting(), Pool(1))
    waiting = threading.Thread(target=job.wait_for_result, args=(1000,), daemon=True)
    waiting.start()
    job.wait_for_result(0.01)
    assert waiting.is_alive()
    news(job)
    eventually(lambda: not waiting.is_alive())
    job.stop(10)

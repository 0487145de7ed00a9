import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from cdlab.solvers import factorize
from cdlab.solvers.core.machine import usable_cores
from cdlab.solvers.core.threads import borrowed_cores, map_blocks

M = np.random.default_rng(0).random((700, 600))
two_cores = pytest.mark.skipif(usable_cores() < 2, reason="needs two cores")


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def within_a_limit_of_one():
    with threadpool_limits(1):
        return blas_threads()


@pytest.fixture(autouse=True)
def two_blas_threads():
    """Without a `with` around the test, which would make this thread the only one in control."""
    before = max(blas_threads())

    def allow(count):
        threadpool_limits(count, user_api="blas")
        within_a_limit_of_one()  # leaving a block gives up control

    allow(2)
    yield
    allow(before)


def test_overlapping_calls_agree_and_leave_the_limits_as_they_were_and_working():
    def fit(_):
        return factorize(M, 20, method="cyclic", max_iter=5).X

    with ThreadPoolExecutor(3) as pool:
        others = pool.map(fit, range(6))
        own = fit(0)
        for X in others:
            np.testing.assert_allclose(X, own, atol=1e-10)
        assert blas_threads() == {2}
        assert pool.submit(within_a_limit_of_one).result() == {1}
        assert within_a_limit_of_one() == {1}
    assert blas_threads() == {2}


def test_a_limit_set_during_another_threads_call_works_and_is_undone():
    inside, go_on = threading.Event(), threading.Event()

    def wait(_):
        inside.set()
        go_on.wait(30)

    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(map_blocks, wait, [0])
        inside.wait(30)
        with threadpool_limits(1):
            go_on.set()
            call.result()
            assert blas_threads() == {1}
    assert blas_threads() == {2}


@two_cores
def test_blocks_run_at_once_on_one_blas_thread_each_even_if_one_fails():
    both = threading.Barrier(2, timeout=30)
    assert map_blocks(lambda _: (both.wait(), blas_threads())[1], [0, 1]) == [{1}, {1}]
    with pytest.raises(ZeroDivisionError):
        map_blocks(lambda block: 1 / block, [1, 0])
    assert blas_threads() == {2}


def test_the_users_limit_bounds_the_threads():
    with threadpool_limits(1), borrowed_cores() as threads:
        assert threads == 1


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system has no affinity")
def test_so_does_the_affinity():
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(before)})
    try:
        with borrowed_cores() as threads:
            assert threads == 1
    finally:
        os.sched_setaffinity(0, before)

"""Pages take turns. Waits are generous bounds against a hang, not timings."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from cdlab.dashboard.jobs.budget import compute
from cdlab.dashboard.jobs.page_queue import PageQueue
from cdlab.dashboard.jobs.pool import Pool
from tests.dashboard.jobs.test_jobs import eventually

ENDLESS = 1000.0


def draws_another_page(pool, **options):
    """Whether one gets drawn while this thread waits."""
    drawn = threading.Event()

    def draw():
        with pool.drawing_a_page(**options):
            drawn.set()

    threading.Thread(target=draw, daemon=True).start()
    return drawn.wait(10)


def pool_with_turns_of(seconds):
    pool = Pool(1)
    pool.page_queue = PageQueue(seconds)
    return pool


def test_pages_are_drawn_one_at_a_time_in_order_of_arrival():
    queue, events = PageQueue(ENDLESS), []

    def draw(number):
        with queue.turn():
            events.append(number)
            time.sleep(0.002)
            events.append(number)

    with ThreadPoolExecutor(5) as threads, queue.turn():
        for number in range(5):
            last = queue._last
            threads.submit(draw, number)
            eventually(lambda last=last: queue._last is not last)
        assert events == []
    assert events == [0, 0, 1, 1, 2, 2, 3, 3, 4, 4]


def test_a_page_that_overruns_its_turn_holds_up_no_other():
    pool = pool_with_turns_of(0.01)
    with pool.drawing_a_page():
        assert draws_another_page(pool)


def test_nor_does_one_that_waits_for_heavy_work():
    pool = pool_with_turns_of(ENDLESS)
    with pool.drawing_a_page():
        assert compute(lambda: draws_another_page(pool), pool=pool)


def test_nor_does_one_that_fails_in_a_fragment():
    pool = pool_with_turns_of(ENDLESS)
    with pytest.raises(KeyError), pool.drawing_a_page(), pool.drawing_a_page():
        raise KeyError
    assert draws_another_page(pool)


def test_an_urgent_page_waits_for_no_other():
    pool = pool_with_turns_of(ENDLESS)
    with pool.drawing_a_page():
        assert draws_another_page(pool, urgent=True)

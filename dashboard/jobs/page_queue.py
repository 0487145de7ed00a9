"""Let pages be drawn one at a time, in order of arrival.

Drawing a page is pure Python, so the GIL lets only one advance at a time anyway. Left to share it,
thirty pages all end last, and the switching between their threads makes that later still.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# Several times what a page takes. One that takes longer is waiting for something, or is an
# exception that should not hold up the others, so the next one starts beside it.
LONGEST_TURN_SECONDS = 0.3


class _Turn:
    def __init__(self) -> None:
        self.started, self.ended = threading.Event(), threading.Event()
        self.deadline = 0.0

    def start(self, seconds: float) -> None:
        self.deadline = time.perf_counter() + seconds
        self.started.set()

    def wait_for_end(self) -> None:
        self.started.wait()
        self.ended.wait(max(self.deadline - time.perf_counter(), 0))


class PageQueue:
    """A first-in, first-out lock that is held for at most `seconds`."""

    def __init__(self, seconds: float = LONGEST_TURN_SECONDS) -> None:
        self._seconds = seconds
        self._lock = threading.Lock()
        self._last: _Turn | None = None
        self._this_thread = threading.local()

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait for the threads that came earlier. Each waits only for the one before it."""
        mine = self._this_thread.turn = _Turn()
        with self._lock:
            previous, self._last = self._last, mine
        try:
            if previous:
                previous.wait_for_end()
            mine.start(self._seconds)
            yield
        finally:
            mine.ended.set()
            mine.started.set()

    def give_way(self) -> None:
        """End this thread's turn early, if it has one."""
        if turn := getattr(self._this_thread, "turn", None):
            turn.ended.set()

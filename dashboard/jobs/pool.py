"""Share the server's cores and memory among all tabs' work, by cooperative scheduling.

Each piece of work has a thread and a `Claim`. It computes only while the pool has given it a core,
and calls `Claim.checkpoint` between slices, where it may have to give the core up.

The policy is least attained service, also called foreground-background scheduling (surveyed by
Nuyens and Wierman, Performance Evaluation 65, 2008): the work that has had the least time goes
next. That lets small jobs pass large ones without knowing their sizes. It departs from the plain
policy in five ways, each for a fault seen with many tabs on two cores:

- Service decays exponentially. Otherwise a large job starves behind a stream of small ones.
- Small work goes in order of arrival. Otherwise thirty equal jobs share the cores and all end last.
- First curves come first. Work with no result to show yet leads the small work, and later counts
  its service at a tenth. When there are more jobs than cores, those that have a result also wait
  while pages are drawn.
- Quick work, such as a lesson's figure, starts at once, even if every core is taken.
- Work that cannot reach a checkpoint, such as compiling or reading a large file, stops counting
  against the cores. Otherwise two such steps freeze every other job.

The times below are choices about how long a person waits, not derived values. The classroom
benchmark, `python -m benchmarks.classroom`, measures their effect. Times are read from
`perf_counter`, because on Windows `monotonic` may tick only every 16 ms and miss a short turn.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Self

from cdlab.dashboard.jobs.page_queue import PageQueue
from cdlab.dashboard.limits import MAX_SERVER_MEGABYTES
from cdlab.solvers.core.machine import usable_cores

# The time slice. A third of the fastest poll, so that each redraw has something new to show.
TURN_SECONDS = 0.05
# Work that has gone ten slices without a checkpoint is taken to be unable to reach one.
STUCK_SECONDS = 0.5
# How often waiting work wakes, to check whether it is still wanted and whether others are stuck.
_RECHECK_SECONDS = 0.5
HALF_LIFE_SECONDS = 5.0  # of attained service
SMALL_SECONDS = 0.7  # work that has had less service is small: it is likely to end soon
_HAS_RESULT_WEIGHT = 10  # multiplies the service of work that has something to show
DEFER_SECONDS = 2.0  # the longest that a job waits for pages to be drawn
_MOST_JOBS = 200  # each has a thread, so even waiting jobs must be bounded
_SMALL_MEMORY_SHARE = 0.01  # of the pool's memory: work that needs less is always admitted

_this_thread = threading.local()


class Pool:
    """The cores and the memory, and the claims that hold them or wait for them."""

    def __init__(
        self, cores: int, megabytes: float = MAX_SERVER_MEGABYTES, most_jobs: int = _MOST_JOBS
    ) -> None:
        self.cores, self.megabytes, self.most_jobs = cores, megabytes, most_jobs
        self.lock = threading.RLock()
        self.jobs: set[Claim] = set()  # every job whose thread is alive
        self.queue: list[Claim] = []  # those that want a core, in order of arrival
        self.running: set[Claim] = set()  # those that hold a core
        self.admitted: set[Claim] = set()  # those whose memory is reserved
        self.held: dict[object, float] = {}  # megabytes that outlast the work that made them
        self._pages: dict[int, float] = {}  # when each thread began to draw one
        self.page_queue = PageQueue()

    @property
    def free_cores(self) -> int:
        """Negative when quick work has oversubscribed the cores. Stuck work frees its core."""
        running = self.running.copy()
        stuck = sum(claim.is_stuck for claim in running)
        return self.cores - len(running) + min(stuck, self.cores)

    @property
    def held_megabytes(self) -> float:
        """The memory of uploads and results, which outlast the work that made them."""
        return sum(self.held.copy().values())

    @property
    def small_megabytes(self) -> float:
        """Work that needs less than this is never kept out for its memory."""
        return _SMALL_MEMORY_SHARE * self.megabytes

    @contextmanager
    def drawing_a_page(self, *, urgent: bool = False) -> Iterator[None]:
        """Wait for the pages that came earlier, and have jobs defer to this thread's page.

        A job with short steps runs mostly Python, and would take half of the page's time with the
        GIL. An `urgent` page waits for no other.
        """
        thread = threading.get_ident()
        if thread in self._pages:  # a fragment inside its page
            yield
            return
        self._pages[thread] = time.perf_counter()
        try:
            with nullcontext() if urgent else self.page_queue.turn():
                yield
        finally:
            del self._pages[thread]
            self.dispatch()

    def defers(self, claim: "Claim") -> bool:
        """Whether `claim` should wait for pages to be drawn. It does only when cores are short."""
        if not claim.has_result or len(self.jobs) <= self.cores:
            return False
        # A page that takes longer is waiting for something, such as a file to be read.
        now = time.perf_counter()
        return any(now - began < DEFER_SECONDS for began in self._pages.copy().values())

    def dispatch(self) -> None:
        """Give the free cores to the waiting claims, in order of rank.

        Only the chosen threads are woken. Waking all would keep the GIL busy on a crowded server.
        """
        with self.lock:
            for claim in sorted(self.queue, key=lambda each: each.rank):
                if not claim.quick and self.free_cores <= 0:
                    break
                if self.defers(claim) and claim.waited < DEFER_SECONDS:
                    continue
                if (
                    not claim.paused
                    and self._has_quick_slot_for(claim)
                    and self._has_memory_for(claim)
                ):
                    self.queue.remove(claim)
                    self.admitted.add(claim)
                    self.running.add(claim)
                    claim.woken.set()

    def _has_quick_slot_for(self, claim: "Claim") -> bool:
        """Quick work needs no free core, but at most one piece for each core runs at a time.

        Other work gives way to it at its next checkpoint.
        """
        return not claim.quick or sum(other.quick for other in self.running) < self.cores

    def _has_memory_for(self, claim: "Claim") -> bool:
        """Whether `claim` fits. Work too large for the pool runs as the only large work."""
        small = self.small_megabytes
        if claim in self.admitted or claim.megabytes < small:
            return True
        others = [other.megabytes for other in self.admitted]
        taken = sum(others) + self.held_megabytes
        return max(others, default=0) < small or taken + claim.megabytes <= self.megabytes


POOL = Pool(usable_cores())


class Claim:
    """One thread's share of the pool. Inside `with`, it has its memory and, in turns, a core.

    `megabytes` estimates the memory that the work needs. `quick` marks work of about a tenth of a
    second, which goes before all other work.
    """

    def __init__(self, pool: Pool, megabytes: float = 0.0, *, quick: bool = False) -> None:
        self.pool, self.megabytes, self.quick = pool, megabytes, quick
        self.served = 0.0  # attained service: the seconds that it has held a core
        self.has_result = False  # whether its user has a first result to look at
        self._born = time.perf_counter()
        self._recent, self._recent_at = 0.0, self._born  # the decayed service, and its date
        self.woken = threading.Event()
        self.queued_at: float | None = None
        self._turn_began: float | None = None
        self._slice_began = 0.0

    @property
    def paused(self) -> bool:
        return False

    @property
    def is_stuck(self) -> bool:
        """Whether it holds a core and has gone too long without a checkpoint."""
        return self._turn() > 0 and time.perf_counter() - self._slice_began > STUCK_SECONDS

    @property
    def waited(self) -> float:
        """The seconds for which it has been in the queue, or 0 if it is not waiting."""
        since = self.queued_at
        return 0.0 if since is None else time.perf_counter() - since

    @property
    def is_small(self) -> bool:
        return self.served < SMALL_SECONDS

    @property
    def rank(self) -> tuple[bool, float, bool, float]:
        """The sort key of the queue: quick work, then small work, then least service.

        Small work goes by age, after any that has no result yet.
        """
        usage = self._recent_seconds() * (_HAS_RESULT_WEIGHT if self.has_result else 1)
        return not self.quick, 0.0 if self.is_small else usage, self.has_result, self._born

    def check_wanted(self) -> None:
        """Raise if the work is to end early. A `Job` overrides this."""

    def __enter__(self) -> Self:
        self.pool.page_queue.give_way()  # a page that waits for heavy work holds up no other
        try:
            self.acquire()
        except BaseException:
            self.__exit__()
            raise
        _this_thread.claim = self
        return self

    def __exit__(self, *error: object) -> None:
        _this_thread.claim = None
        with self.pool.lock:
            if self in self.pool.queue:
                self.pool.queue.remove(self)
            self.pool.admitted.discard(self)
            self.release()

    def checkpoint(self) -> None:
        """Give way to other work, wait out a pause, and raise if the work is no longer wanted."""
        self.check_wanted()
        pool, self._slice_began = self.pool, time.perf_counter()
        oversubscribed = pool.free_cores < 0 and not self.quick
        wanted_by_others = pool.queue and self._turn() > TURN_SECONDS
        if self.paused or oversubscribed or wanted_by_others or pool.defers(self):
            self.acquire()

    def acquire(self) -> None:
        """Queue for a core, giving up the one that is held."""
        with self.pool.lock:
            self.pool.queue.append(self)
            self.queued_at = time.perf_counter()
            self.release()
        while self not in self.pool.running:
            self.wait()
        self._slice_began = self._turn_began = time.perf_counter()
        self.queued_at = None
        self.check_wanted()

    def release(self) -> None:
        """Give up the core, and add the turn to this claim's service."""
        with self.pool.lock:
            turn = self._turn()
            self.served += turn
            self._recent, self._recent_at = self._recent_seconds() + turn, time.perf_counter()
            self._turn_began = None
            self.pool.running.discard(self)
            self.pool.dispatch()

    def wait(self) -> None:
        """Sleep until something changes for this claim, or for a moment."""
        self.check_wanted()
        if not self.woken.wait(_RECHECK_SECONDS):
            self.pool.dispatch()
        self.woken.clear()

    def _recent_seconds(self) -> float:
        """The attained service, with each second halved every `HALF_LIFE_SECONDS`."""
        return self._recent * math.exp2((self._recent_at - time.perf_counter()) / HALF_LIFE_SECONDS)

    def _turn(self) -> float:
        """The seconds for which it has held its core, or 0 if it holds none."""
        return 0.0 if self._turn_began is None else time.perf_counter() - self._turn_began


def current_claim() -> Claim | None:
    """The claim under which this thread is working, if any."""
    return getattr(_this_thread, "claim", None)

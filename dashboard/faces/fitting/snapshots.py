"""Snapshots of one method's bases, which the gallery's scrubber replays."""

from typing import NamedTuple

import numpy as np

from cdlab.dashboard.charts.sheets import Greys, to_greys
from cdlab.dashboard.limits import MAX_SNAPSHOT_BYTES, MAX_SNAPSHOTS
from cdlab.solvers import Progress, as_parts


class Snapshot(NamedTuple):
    """The bases after one iteration."""

    iteration: int
    error: float
    bases: Greys  # (r, pixels) in the factors' order, each scaled to its own brightest pixel


class SnapshotRecorder:
    """Keeps snapshots at geometrically spaced iterations, within the limit on their memory.

    `record` is the solver's callback. With None for `bytes_each`, only the `latest` is kept.
    """

    def __init__(self, max_iter: int, bytes_each: int | None) -> None:
        count = (
            max(1, min(MAX_SNAPSHOTS, MAX_SNAPSHOT_BYTES // bytes_each - 1)) if bytes_each else 0
        )
        self._due = sorted({round(k) - 1 for k in np.geomspace(1, max_iter + 1, count)})
        self.snapshots: list[Snapshot] = []
        self.latest: Progress | None = None
        self._last: Snapshot | None = None

    def record(self, now: Progress) -> None:
        self.latest = now
        if self._due and now.iterations >= self._due[0]:
            self._due = [k for k in self._due if k > now.iterations]
            self.snapshots.append(_snapshot_of(now))

    def last(self) -> Snapshot | None:
        """The snapshot of the latest iteration, which is made on demand and then kept."""
        now = self.latest
        if now and (self._last is None or self._last.iteration != now.iterations):
            self._last = _snapshot_of(now)
        return self._last


def _snapshot_of(now: Progress) -> Snapshot:
    parts = as_parts(now)
    bases = to_greys(parts.bases.T)[np.argsort(parts.order)]
    return Snapshot(now.iterations, now.relative_error, bases)

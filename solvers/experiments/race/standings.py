"""How each method fared in a race, and the table of that. With several seeds, they are medians."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from cdlab.solvers.core.driver import Status
from cdlab.solvers.core.history import History
from cdlab.solvers.core.printing import printable_repr
from cdlab.solvers.core.summary import html_block, html_table
from cdlab.solvers.experiments.cost import HOPELESS, Cost, cost_to_tolerance, median_cost
from cdlab.solvers.experiments.text import count_text, seconds_text, table_text

_STATUS_TEXT = {None: "running", Status.CANCELLED: "stopped", Status.LIMIT: "limit reached"}


@dataclass(frozen=True)
class Standing:
    """One method's runs, one for each seed. It is not `timed` if it runs in Python."""

    histories: Sequence[History]
    statuses: Sequence[Status | None]
    timed: bool
    shortfalls: Sequence[str]
    messages: Sequence[str]

    @property
    def counted(self) -> bool:
        """Is its work known? A custom method may return an x without recording any epochs."""
        return not any("epochs" in h and math.isnan(h.epochs[-1]) for h in self.histories)

    @property
    def endings(self) -> list[str]:
        """How each run ended, in a word or two."""
        return [
            shortfall or _STATUS_TEXT.get(status) or str(status)
            for status, shortfall in zip(self.statuses, self.shortfalls, strict=True)
        ]

    @property
    def status_text(self) -> str:
        endings = self.endings
        if len(endings) > 1 and (len(set(endings)) > 1 or Status.CONVERGED in endings):
            return f"{endings.count(Status.CONVERGED)} of {len(endings)} converged"
        return endings[0]

    def final(self, column: str) -> float:
        """The median of the column's last values."""
        return median(float(history[column][-1]) for history in self.histories)

    def cost(self, column: str) -> Cost:
        """The epochs, iterations or seconds to the tolerance."""
        spent = (float(history[column][-1]) for history in self.histories)
        return median_cost(map(cost_to_tolerance, spent, self.statuses, self.shortfalls))

    def cost_to_level(self, column: str, measure: str, level: float) -> Cost:
        """The same until `measure` first falls to `level`. A run that stalled above never will."""

        def of_run(history: History, status: Status | None) -> Cost:
            first = float(min(history[column][history[measure] <= level], default=math.inf))
            cut_off = first == math.inf and status is not Status.CONVERGED
            return Cost(float(history[column][-1]) if cut_off else first, first)

        return median_cost(map(of_run, self.histories, self.statuses))


@printable_repr
class Scoreboard(list[dict[str, Any]]):
    """A list with a dictionary for each method. It prints as a table, and suits `pandas.DataFrame`.

    Each has the `method`, its `status`, its `epochs` or `iterations`, its `seconds`, the final
    value of the race's measure and, where updates are counted, `seconds_per_update`. If a method
    has `arrived`, which is to converge for most seeds, its epochs and seconds are those to the
    tolerance, and a seed that fell short counts as the longest. If not, they are what it has spent.
    It is `hopeless` if more would not have helped. `timed` is False for a rule that runs in Python,
    and the epochs are NaN for a custom method that recorded none.
    """

    def cells(self) -> list[dict[str, str]]:
        """The rows as text, under the headings that the pages show."""
        return [_cells(row) for row in self]

    def __repr__(self) -> str:
        return table_text(self.cells())

    def _repr_html_(self) -> str:
        return html_block(html_table(self.cells()))


def scoreboard(standings: Mapping[str, Standing], work: str, measure: str) -> Scoreboard:
    rows = Scoreboard()
    for method, standing in standings.items():
        cost = standing.cost("seconds")
        arrived = cost.arrived
        row = {"method": method, "status": standing.status_text, "arrived": arrived}
        for column in (work, "seconds"):
            row[column] = standing.cost(column).most if arrived else standing.final(column)
        if not standing.counted:
            row[work] = math.nan
        if "updates" in standing.histories[0]:
            each = [h.seconds[-1] / h.updates[-1] for h in standing.histories if h.updates[-1]]
            row["seconds_per_update"] = float(median(each)) if each else math.nan
        row[measure] = standing.final(measure)
        rows.append({**row, "timed": standing.timed, "hopeless": cost.hopeless})
    return rows


def _cells(row: dict[str, Any]) -> dict[str, str]:
    cells = {"Method": row["method"], "Status": row["status"]}
    if "iterations" in row:
        measure = "divergence" if "divergence" in row else "relative_error"
        return cells | {
            "Iterations": count_text(row["iterations"]),
            "Time": seconds_text(row["seconds"]),
            measure.replace("_", " ").capitalize(): f"{row[measure]:.5g}",
        }
    hopeless = row.get("hopeless", row["status"] in HOPELESS)  # version 0.2.0 saved no such key
    short = "" if row["arrived"] else "over "
    time = short + seconds_text(row["seconds"]) if row["timed"] else "not comparable"
    epochs = "not recorded" if math.isnan(row["epochs"]) else short + count_text(row["epochs"])
    cells["Epochs to tolerance"] = "never" if hopeless else epochs
    cells["Time to tolerance"] = "never" if hopeless else time
    if (cost := row.get("seconds_per_update")) is not None:
        cells["Cost per update"] = seconds_text(cost) if cost >= 0 and row["timed"] else "–"
    return cells | {"Residual": f"{row['residual']:.1e}"}

"""A race's standings, as a table and in words. With several seeds, the figures are medians."""

import math
from collections.abc import Sequence
from statistics import median
from typing import TYPE_CHECKING, Any

from cdlab.solvers.core.driver import Status
from cdlab.solvers.experiments.comparison import count_text, seconds_text

if TYPE_CHECKING:
    from cdlab.solvers.experiments.race.result import Entry, Race

# Repeated timings of one run differ by about this much, so a smaller lead is no win.
CLOSE = {"epochs": 1.02, "seconds": 1.15}
_AS_GOOD = 1.01  # a factorization's error, against the lowest
_STATUS_TEXT = {None: "running", Status.CANCELLED: "stopped", Status.LIMIT: "limit reached"}
_NO_OPTIMUM = {
    Status.UNBOUNDED: "Nobody wins: this problem is unbounded, so it has no minimum to reach.",
    Status.INFEASIBLE: "Nobody wins: this problem is infeasible, so it has no solution to reach.",
}


class Scoreboard(list[dict[str, Any]]):
    """A row for each method. `pandas.DataFrame(scoreboard)` works, and it prints as a table.

    If a method has `arrived`, as it did for most seeds, its epochs and seconds are those to the
    tolerance. If not, they are what it has spent.
    """

    def cells(self) -> list[dict[str, str]]:
        """The rows as text, under the headings that the pages show."""
        return [_cells(row) for row in self]

    def __repr__(self) -> str:
        return table_text(self.cells())


def table_text(rows: Sequence[dict[str, str]]) -> str:
    lines = [list(rows[0]), *(list(row.values()) for row in rows)] if rows else []
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def scoreboard(race: "Race") -> Scoreboard:
    rows = Scoreboard()
    for method, entries in _runs(race).items():
        arrived = _cost(entries, race.work) < math.inf
        row = {"method": method, "status": _status_text(entries), "arrived": arrived}
        for column in (race.work, "seconds"):
            row[column] = _cost(entries, column) if arrived else _typical(entries, column)
        if "updates" in entries[0].history:
            costs = [e.last("seconds") / e.last("updates") for e in entries if e.last("updates")]
            row["seconds_per_update"] = median(costs) if costs else math.nan
        row[race.measure] = _typical(entries, race.measure)
        rows.append({**row, "timed": method not in race.untimed})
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
    hopeless = row["status"] in (Status.DIVERGED, *_NO_OPTIMUM)
    short = "" if row["arrived"] else "over "
    time = short + seconds_text(row["seconds"]) if row["timed"] else "not comparable"
    cells["Epochs to tolerance"] = "never" if hopeless else short + count_text(row["epochs"])
    cells["Time to tolerance"] = "never" if hopeless else time
    if (cost := row.get("seconds_per_update")) is not None:
        cells["Cost per update"] = seconds_text(cost) if cost >= 0 and row["timed"] else "–"
    return cells | {"Residual": f"{row['residual']:.1e}"}


def verdict(race: "Race") -> str:
    """Who won by each measure."""
    if not race.heats or not race.counted[0].complete:
        return "There is no verdict, because the race has not been run to its end."
    runs = _runs(race)
    if race.reference is None:
        return _best_fit(runs, race.measure)
    statuses = {e.status for entries in runs.values() for e in entries} | {race.reference.status}
    for status, sentence in _NO_OPTIMUM.items():
        if status in statuses:
            return sentence
    diverged = [name for name, entries in runs.items() if _status_text(entries) == Status.DIVERGED]
    rest = {name: entries for name, entries in runs.items() if name not in diverged}
    sentences = [_winners(rest, race.untimed, len(runs))] if rest else []
    if diverged:
        sentences.append(f"{' and '.join(diverged)} diverged, though the problem is convex.")
    return " ".join(sentences)


def _winners(runs: dict[str, list["Entry"]], untimed: frozenset[str], starters: int) -> str:
    arrived = {name: e for name, e in runs.items() if _cost(e, "epochs") < math.inf}
    if not arrived:
        residual, closest = min((_typical(e, "residual"), name) for name, e in runs.items())
        return (
            f"No method reached the tolerance; {closest} came closest, "
            f"with a residual of {residual:.1e}."
        )
    epochs = sorted((_cost(entries, "epochs"), name) for name, entries in arrived.items())
    seconds = sorted((_cost(e, "seconds"), n) for n, e in arrived.items() if n not in untimed)
    if epochs[-1][0] == 0:
        return "The start already meets the tolerance, so there was nothing to race for."
    if len(arrived) == 1:
        alone = " was the only method to reach" if starters > 1 else " reached"
        time = f" and {seconds_text(seconds[0][0])}" if seconds else ""
        return f"{epochs[0][1]}{alone} the tolerance, in {count_text(epochs[0][0])} epochs{time}."
    first, by_epochs = _clause(epochs, "epochs", "needed the fewest epochs")
    if len(seconds) < 2:
        return f"{by_epochs}."
    fastest, by_time = _clause(seconds, "seconds", "took the least time")
    if fastest == first == {epochs[0][1]}:
        return f"{by_epochs} and {by_time.removeprefix(epochs[0][1]).lstrip()}."
    return f"{by_epochs}, {'and' if fastest <= first else 'but'} {by_time}."


def _clause(ranking: Sequence[tuple[float, str]], column: str, feat: str) -> tuple[set[str], str]:
    """The leaders, and the words that say so."""
    (best, winner), (second, runner_up) = ranking[:2]
    text = count_text if column == "epochs" else seconds_text
    if second <= CLOSE[column] * best:
        measure = "epochs" if column == "epochs" else "time"
        level = f"were about level on {measure} ({text(best)} and {text(second)})"
        return {winner, runner_up}, f"{winner} and {runner_up} {level}"
    return {winner}, f"{winner} {feat} ({text(best)} against {runner_up}'s {text(second)})"


def _best_fit(runs: dict[str, list["Entry"]], measure: str) -> str:
    """Factorizations stall at different errors, so who stops first says little."""
    lowest, best = min((_typical(entries, measure), name) for name, entries in runs.items())
    reached = f"{best} reached the lowest {measure.replace('_', ' ')}, {lowest:.4g}"
    if len(runs) == 1:
        return f"{reached.replace('the lowest', 'its final')}."

    def time_to_match(entry: "Entry") -> float:
        matching = entry.history["seconds"][entry.history[measure] <= _AS_GOOD * lowest]
        return float(matching.min(initial=math.inf))

    seconds, first = min((median(map(time_to_match, es)), name) for name, es in runs.items())
    if seconds == math.inf:
        return f"{reached}."
    who = "and" if first == best else f"but {first}"
    return f"{reached}, {who} was the first within 1% of it, after {seconds_text(seconds)}."


def _runs(race: "Race") -> dict[str, list["Entry"]]:
    heats = race.counted
    return {name: [heat.entries[name] for heat in heats] for name in race.entries}


def _status_text(entries: Sequence["Entry"]) -> str:
    statuses = [entry.status for entry in entries]
    if len(entries) > 1 and (len(set(statuses)) > 1 or Status.CONVERGED in statuses):
        return f"{statuses.count(Status.CONVERGED)} of {len(entries)} converged"
    return _STATUS_TEXT.get(statuses[0]) or str(statuses[0])


def _typical(entries: Sequence["Entry"], column: str) -> float:
    return median(entry.last(column) for entry in entries)


def _cost(entries: Sequence["Entry"], column: str) -> float:
    return median(e.last(column) if e.status is Status.CONVERGED else math.inf for e in entries)

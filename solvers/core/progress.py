"""What `verbose=True` shows, on standard error.

On a terminal and in a notebook it is a tqdm bar. A file or a pipe would keep every redrawing of a
bar, so it gets plain lines instead, and the verdict as the last of them.
"""

import math
import os
import sys
import time
from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

from cdlab.solvers.core.printing import printable

_SECONDS_BETWEEN_FRAMES = 0.1  # of a bar, as tqdm has by default
_SECONDS_BETWEEN_LINES = 1.0  # slow enough to be read
# The time that is left is not shown, since a solver's progress is far from uniform. The last
# spaces set off whatever else is printed meanwhile, such as the notice of a compilation.
_BAR_FORMAT = "{percentage:3.0f}%|{bar:16}| {elapsed}  {desc}  "
# For a notebook, and for a terminal that reports no size, on which tqdm would draw nothing.
_USUAL_COLUMNS, _USUAL_ROWS = 100, 24
# Of a history's columns, those that say how far a run has come. More would not fit on a line.
_SHOWN_COLUMNS = (
    *("solved", "refits", "iterations", "epochs"),
    *("residual", "primal_residual", "dual_residual", "relative_error", "divergence"),
)


class ProgressBar:
    """The progress of a solve, a race or a study. Nothing is written before the first `show`."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._share = 0.0
        self._next = 0.0

    def is_due(self) -> bool:
        """Is it time to `show` again? Asking first saves measuring."""
        return time.perf_counter() >= self._next

    def show(self, share: float, text: str) -> None:
        """`share` is the part of the work that is done. The bar never moves back."""
        self._share = min(max(self._share, share), 1.0)
        if drawn := self._bar is not None or _shows_a_bar():
            self._draw(text)
        else:
            _write(f"{self._share:4.0%}  {text}")
        wait = _SECONDS_BETWEEN_FRAMES if drawn else _SECONDS_BETWEEN_LINES
        self._next = time.perf_counter() + wait

    def finish(self, text: str, verdict: str, *, complete: bool) -> None:
        """Show the last state. The bar is full unless the work was cut short."""
        self.show(float(complete), text)
        if self._bar is None:
            _write(verdict)
        self.close()

    def close(self) -> None:
        """End the bar's line, so that a traceback or a prompt starts on a new one."""
        bar, self._bar = self._bar, None
        if bar is not None:
            bar.close()

    def _draw(self, text: str) -> None:
        line = _one_line(text)
        if self._bar is None:
            self._bar = _new_bar(self._share, line)
        else:
            self._bar.n = self._share
            self._bar.set_description_str(line)


def row_text(row: Mapping[str, float]) -> str:
    """The main measurements in a row of a history."""
    shown = [name for name in _SHOWN_COLUMNS if name in row] or row
    return ", ".join(f"{name.replace('_', ' ')} {_number_text(row[name])}" for name in shown)


def share_of_digits(residual: float, tolerance: float) -> float:
    """How far a relative residual has come from 1 to its tolerance, on a logarithmic scale."""
    if not (0 < tolerance < 1 and residual < 1):
        return 0.0
    return math.log(max(residual, tolerance)) / math.log(tolerance)


def _number_text(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _in_notebook() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel.")


def _shows_a_bar() -> bool:
    try:
        return _in_notebook() or sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is no standard error, or it is closed
        return False


def _new_bar(share: float, text: str) -> Any:
    # `tqdm.auto` would warn in a notebook without ipywidgets, where the text bar works as well.
    as_widget = _in_notebook() and find_spec("ipywidgets") is not None
    base: Any
    if as_widget:
        from tqdm.notebook import tqdm as base
    else:
        from tqdm import tqdm as base

    class Bar(base):  # type: ignore[misc]
        monitor_interval = 0  # or tqdm starts a thread that outlives the bar

    return Bar(
        total=1.0,
        initial=share,
        desc=text,
        bar_format=_BAR_FORMAT.replace(":16", "") if as_widget else _BAR_FORMAT,
        ncols=None if as_widget else _columns() - 1,  # a full line would wrap
        nrows=_USUAL_ROWS,
        file=sys.stderr,
    )


def _columns() -> int:
    try:
        reported = 0 if _in_notebook() else os.get_terminal_size(sys.stderr.fileno()).columns
    except (AttributeError, OSError, ValueError):
        reported = 0
    return reported or _USUAL_COLUMNS


def _one_line(text: str) -> str:
    """Without control characters, which a user's name for a method could send to the terminal."""
    return printable("".join(each if each.isprintable() else " " for each in text))


def _write(text: str) -> None:
    if sys.stderr is not None:
        encoding = getattr(sys.stderr, "encoding", None) or "utf-8"
        line = _one_line(text).encode(encoding, "backslashreplace").decode(encoding)
        print(line, file=sys.stderr, flush=True)

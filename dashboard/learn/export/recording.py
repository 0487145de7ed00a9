"""Run a lesson's `compute` at every position of its controls, and pack the results into files.

The settings form a grid with one axis for each control, and each has a flat index in row-major
order. A file holds the figures of consecutive indices, since a file for each would make 15,000. It
is a script, because a page that was opened from a disk may load scripts but may not fetch.
`recorded.js` reads it.
"""

import base64
import gzip
import itertools
import json
import platform
import re
import subprocess
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from importlib import metadata
from pathlib import Path
from typing import Any, TypeAlias

from cdlab.dashboard.learn.lesson import ATTEMPT, Control, Lesson

Setting: TypeAlias = Mapping[str, float | str]

_JSON_BYTES_PER_FILE = 400_000  # about 100 KB when compressed, which keeps up with a slider
_DECIMALS = 10  # so that 3 × 0.1 is the 0.3 that a slider sends


@dataclass(frozen=True)
class Recording:
    """One lesson's figures."""

    opening: dict[str, Any]  # the data at the default settings, which the page itself holds
    axes: dict[str, list[float]]  # the recorded values of each control
    per_file: int  # figures in each file
    files: dict[str, str]  # by name
    recorded_on: str  # a sentence about the machine, if the lesson shows times


def axes_of(lesson: Lesson) -> dict[str, list[float]]:
    """The values that each control can be given, by its slider or by the lesson's prediction."""

    def values(control: Control) -> list[float]:
        if control == ATTEMPT:
            return [control.default]  # an exported page cannot measure again
        steps = int(round((control.most - control.least) / control.step, _DECIMALS))
        grid = {round(control.least + k * control.step, _DECIMALS) for k in range(steps + 1)}
        shown = lesson.prediction.shown_by.get(control.name, control.default)
        return sorted(grid | {control.default, float(shown)})

    return {c.name: values(c) for c in lesson.controls if c.name not in lesson.free_controls}


def settings_of(lesson: Lesson) -> list[Setting]:
    """Every point of the lesson's grid, in the order of their flat indices."""
    axes = axes_of(lesson)
    return [dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values())]


def record(
    lesson: Lesson, settings: Iterable[Setting], on_figure: Callable[[], object]
) -> Recording:
    """Compute the figure at these points of the lesson's grid, and call `on_figure` after each."""
    axes, timed = axes_of(lesson), ATTEMPT in lesson.controls
    if timed:
        _data(lesson, {ATTEMPT.name: 1})  # a first run is slower, so this one is not kept
    opening = _data(lesson, {})
    per_file = max(_JSON_BYTES_PER_FILE // len(_as_json(opening)), 1)
    indexed = sorted((_flat_index(axes, setting), dict(setting)) for setting in settings)
    files = {}
    for file_index, group in itertools.groupby(indexed, lambda each: each[0] // per_file):
        figures = {}
        for index, setting in group:
            # Measuring again would give the opening figure other times when a slider comes back.
            is_opening = setting.items() <= opening["values"].items()
            figures[index] = opening if is_opening else _data(lesson, setting)
            on_figure()
        packed = base64.b64encode(gzip.compress(_as_json(figures).encode(), mtime=0)).decode()
        files[f"{lesson.slug}-{file_index}.js"] = (
            f'document.currentScript.dataset.gzip = "{packed}";\n'
        )
    return Recording(opening, axes, per_file, files, _recorded_on() if timed else "")


def _data(lesson: Lesson, setting: Setting) -> dict[str, Any]:
    """What the app's server would answer."""
    return lesson.data({name: str(value) for name, value in setting.items()})


def _flat_index(axes: Mapping[str, list[float]], setting: Setting) -> int:
    index = 0
    for name, values in axes.items():
        index = index * len(values) + values.index(float(setting[name]))
    return index


def _as_json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def _recorded_on() -> str:
    return (
        f"These times are a recording. They were measured on {date.today()}, on "
        f"{_processor()} under {platform.system()}, with cdlab {metadata.version('cdlab')}."
    )


def _processor() -> str:
    """The processor's model, which `platform` gives only on Windows."""
    name = ""
    with suppress(OSError):
        if platform.system() == "Darwin":
            ask = ["sysctl", "-n", "machdep.cpu.brand_string"]
            name = subprocess.run(ask, capture_output=True, text=True, check=False).stdout
        elif found := re.search(r"model name\s*:(.*)", Path("/proc/cpuinfo").read_text()):
            name = found[1]
    return " ".join(name.split()) or platform.processor() or f"an {platform.machine()} processor"

"""Write the Python that repeats a result, with the data in it or in a file beside it.

A solver's result records neither its data nor its settings, so a call that is put together from
what the caller gave may lack something. A quick run is therefore repeated, and its script is shown
only if the result is the same. A slow one gets a script only if its settings were given.
"""

import inspect
import io
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cdlab import solvers
from cdlab.dashboard.reports.blocks import Attachment, Block, Call, Listing, Text
from cdlab.datasets import Problem
from cdlab.solvers import CrossValidation, Gram, InputError, Race, Study

_QUICK_SECONDS, _CHECK_SECONDS = 1.0, 5.0  # a run that is repeated, and the limit on repeating it
# The order of floating-point sums may depend on memory layout, and a run amplifies the difference.
_SAME = 1e-6
_MOST_WRITTEN = 64  # entries of an array that is written out, which take up to 15 lines
_MOST_ATTACHED_BYTES = 5_000_000  # of the other arrays, as much again as the rest of the page
_FILE = "data.npz"
_WATCHERS = ("callback", "checkpoint", "observer", "verbose")  # they do not change the iterates
_ANSWERS = ("x", "X", "weights", "epochs", "iterations", "mean")  # fields that identify a run


class NoScriptError(Exception):
    """There can be no script, for the reason in the message."""


def script_blocks(call: Call, result: Any, *, settings_known: bool) -> list[Block]:
    """The script and its data. Raises `NoScriptError` unless it can be trusted to repeat it."""
    function, writer = getattr(solvers, call.function), _Writer(_MOST_WRITTEN)
    arguments = {name: value for name, value in call.arguments.items() if name not in _WATCHERS}
    lines = writer.keywords(arguments)
    if writer.saved:  # since a file is needed, the short arrays go into it too
        writer = _Writer(0)
        lines = writer.keywords(arguments)
    try:
        inspect.signature(function).bind(**arguments)
    except TypeError:
        raise NoScriptError(f"the settings are not all keywords of {call.function}") from None
    if checked := not isinstance(result, Study) and _seconds(result) < _QUICK_SECONDS:
        _require_same(function, arguments, result)
    elif not settings_known:
        raise NoScriptError("a result does not record its settings, and none were given")

    body = "\n".join([f"result = solvers.{call.function}(", *lines, ")", "print(result)\n"])
    # Importing `datasets` is also what lets a study find a family by its name.
    needs_datasets = call.function in ("race", "study")
    head = [
        *sorted(writer.imports),
        f"from cdlab import {'datasets, ' * needs_datasets}solvers",
        "",
    ]
    head += [f'data = np.load("{_FILE}")'] * bool(writer.saved)
    blocks: list[Block] = [Listing("\n".join([*head, body]))]
    if writer.saved:
        buffer = io.BytesIO()
        np.savez_compressed(buffer, **writer.saved)
        blocks.append(Attachment(_FILE, buffer.getvalue(), "The data, which this script reads."))
    if checked:
        blocks.append(Text("This call was run again, and gave the same result.", style="aside"))
    return blocks


def _runs(result: Any) -> list[Any]:
    if isinstance(result, Race):
        return [run for heat in result.heats for run in heat.results.values()]
    return [result, result.path] if isinstance(result, CrossValidation) else [result]


def _seconds(result: Any) -> float:
    return float(sum(run.seconds for run in _runs(result)))


def _require_same(function: Any, arguments: dict[str, Any], result: Any) -> None:
    given = arguments.get("time_limit")
    try:
        limit = _CHECK_SECONDS if given is None else min(given, _CHECK_SECONDS)
        again = function(**arguments | {"time_limit": limit})
    except (InputError, TypeError) as error:
        raise NoScriptError(f"the settings cannot be run again: {str(error).rstrip('.')}") from None
    runs, repeats = _runs(result), _runs(again)
    if len(runs) != len(repeats) or not all(map(_is_same, runs, repeats)):
        raise NoScriptError(
            "running the problem again with the settings known here gives another result"
        )


def _is_same(run: Any, repeat: Any) -> bool:
    for name in filter(lambda name: hasattr(run, name), _ANSWERS):
        first, second = np.asarray(getattr(run, name)), np.asarray(getattr(repeat, name))
        close = _SAME * np.abs(first[np.isfinite(first)]).max(initial=0)
        if first.shape != second.shape or not np.allclose(first, second, 0, close, equal_nan=True):
            return False
    return bool(run.status is repeat.status)


class _Writer:
    """Turns values into Python. Arrays with more entries than `most_written` go into `saved`."""

    def __init__(self, most_written: int) -> None:
        self._most_written = most_written
        self.saved: dict[str, Any] = {}
        self.imports: set[str] = set()

    def keywords(self, arguments: Mapping[str, Any]) -> list[str]:
        """A line for each argument of a call."""
        if not all(isinstance(name, str) and name.isidentifier() for name in arguments):
            raise NoScriptError("the settings are not all keywords")
        return [f"    {name}={self.source(value, name)}," for name, value in arguments.items()]

    def source(self, value: Any, name: str) -> str:
        """`name` is what the value is called, in the file and in an error."""
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return f'float("{value}")'
        if isinstance(value, str | int | float | None):
            return repr(value)
        if isinstance(value, list | tuple):
            entries = ", ".join(self.source(each, name) for each in value)
            return f"[{entries}]" if isinstance(value, list) else f"({entries}{',' * bool(value)})"
        if isinstance(value, Mapping):
            pairs = (
                f"{str(key)!r}: {self.source(each, key if str(key).isidentifier() else name)}"
                for key, each in value.items()
            )
            return f"{{{', '.join(pairs)}}}"
        if isinstance(value, Problem):
            return f"datasets.Problem({value.kind!r}, {self.source(value.arrays, name)})"
        if isinstance(value, Gram):
            return f"solvers.Gram({self.source(value.A, name)})"
        if hasattr(value, "tocsr"):
            return self._sparse(value.tocsr(), name)
        if hasattr(value, "__array__") and (array := np.asarray(value)).dtype.kind in "biuf":
            return self._dense(array, name)
        raise NoScriptError(f"its {name} cannot be written out from what the result holds")

    def _sparse(self, matrix: Any, name: str) -> str:
        self.imports.add("import scipy.sparse")
        parts = ("data", "indices", "indptr")
        arrays = ", ".join(self._dense(getattr(matrix, part), f"{name}_{part}") for part in parts)
        return f"scipy.sparse.csr_array(({arrays}), shape={tuple(map(int, matrix.shape))})"

    def _dense(self, array: Any, name: str) -> str:
        self.imports.add("import numpy as np")
        if not array.ndim:
            return self.source(array.item(), name)
        if 0 < array.size <= self._most_written:
            kind = f', "{array.dtype}"' * (array.dtype not in (float, int, bool))
            return f"np.array({self.source(array.tolist(), name)}{kind})"
        if array.nbytes + sum(each.nbytes for each in self.saved.values()) > _MOST_ATTACHED_BYTES:
            raise NoScriptError("the data are too large to attach to this page")
        while name in self.saved or name in ("file", "allow_pickle"):  # keywords of `savez`
            name += "_"
        self.saved[name] = array
        return f'data["{name}"]'

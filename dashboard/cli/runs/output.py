"""What a command has to show, and how that reaches the terminal and the files of `--out`."""

import json
import math
import os
import secrets
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cdlab import dashboard
from cdlab.dashboard.cli import console
from cdlab.dashboard.cli.flags import Flags
from cdlab.solvers import InputError
from cdlab.solvers.experiments.text import seconds_text, table_text, work_text

Table = Sequence[Mapping[str, str]]

_FORMATS = {".csv": "csv", ".npz": "npz", ".html": "html", ".htm": "html"}
_LONGEST_CELL = 60  # characters, so that one long label does not push a table off the screen


@dataclass(frozen=True)
class Output:
    """A result in each of its forms. Those that may be large are made only on demand."""

    converged: bool
    text: Sequence[str | Table]  # paragraphs, each of which is some lines or a table
    document: Callable[[], Mapping[str, Any]]
    csv: Callable[[], str]
    npz: Callable[[], bytes]
    report: Mapping[str, Any]  # the arguments of `report`


class Destination:
    """Where the output goes. Its paths are checked at once, and not after the work."""

    def __init__(self, flags: Flags) -> None:
        self._as_json, self._command = flags.pop("json", False), flags.line
        self._paths = {name: _checked(name, flags.files) for name in flags.pop("out", ())}

    def deliver(self, output: Output) -> None:
        """The result is printed first, so that a file that cannot be written does not lose it."""
        if self._as_json:
            text = json.dumps(_plain(output.document()), indent=2, allow_nan=False)
        else:
            text = "\n\n".join(_paragraph(each) for each in output.text if each)
        try:
            console.show(text)
        except OSError as error:
            raise InputError(f"the result cannot be printed: {error.strerror}.") from None
        for name, path in self._paths.items():
            content = self._content(output, _FORMATS[Path(name).suffix.lower()])
            try:
                _write_whole(path, content)
            except OSError as error:
                raise InputError(f"{name} cannot be written: {error.strerror}.") from None
            console.tell(f"Wrote {name}.")

    def _content(self, output: Output, form: str) -> bytes:
        if form == "npz":
            return output.npz()
        if form == "csv":
            return output.csv().encode(errors="backslashreplace")
        notes = [*output.report.get("notes", ()), f"The command was: {self._command}"]
        return dashboard.report(**{**output.report, "notes": notes}).encode(errors="replace")


def tell_notes(notes: Iterable[str]) -> None:
    for note in notes:
        console.tell(f"note: {note}")


def fields(texts: Mapping[str, str]) -> str:
    """A line for each name and its text."""
    width = max(map(len, texts))
    return "\n".join(f"{name:<{width}}  {text}" for name, text in texts.items())


def work(count: float, unit: str, seconds: float) -> str:
    """As in "28 epochs in 3 ms"."""
    return f"{work_text(count, unit)} in {seconds_text(seconds)}"


def by_name(names: Iterable[str], values: Iterable[Any]) -> dict[str, Any]:
    """A name that recurs gets a number, so that no value is lost."""
    named: dict[str, Any] = {}
    repeats: dict[str, int] = {}
    for name, value in zip(names, values, strict=True):
        key = name
        while key in named:
            repeats[name] = repeats.get(name, 1) + 1
            key = f"{name} ({repeats[name]})"
        named[key] = value
    return named


def _paragraph(content: str | Table) -> str:
    if isinstance(content, str):
        return "\n".join(console.fit_for(sys.stdout, line) for line in content.split("\n"))
    return table_text([{_cell(name): _cell(text) for name, text in r.items()} for r in content])


def _cell(text: str) -> str:
    short = text if len(text) <= _LONGEST_CELL else f"{text[: _LONGEST_CELL - 3]}..."
    return console.fit_for(sys.stdout, short)


def _plain(value: Any) -> Any:
    """Only JSON's own types. It has no NaN or infinity, so those become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _checked(name: str, inputs: Sequence[str]) -> Path:
    """The file to replace, which for a link is the one that it points to."""
    if Path(name).suffix.lower() not in _FORMATS:
        raise InputError(f"--out must end in .csv, .npz or .html, and {name} does not.")
    try:
        path = Path(os.path.realpath(os.path.expanduser(name)))  # noqa: PTH111 (it never raises)
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise InputError(f"{name} cannot be written: it is read-only, or no ordinary file.")
        if path.exists() and any(Path(file).exists() and path.samefile(file) for file in inputs):
            raise InputError(f"--out {name} would replace the input. Choose another name.")
        with _temporary(path) as trial:
            trial.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"{name} cannot be written: {error.strerror}.") from None
    return path


@contextmanager
def _temporary(path: Path) -> Iterator[Path]:
    """In the same folder, since a file can be renamed in one step only within its file system."""
    temporary = path.with_name(f".cdlab-{secrets.token_hex(4)}.tmp")
    with console.uninterrupted():
        try:
            yield temporary
        finally:
            temporary.unlink(missing_ok=True)


def _write_whole(path: Path, content: bytes) -> None:
    """Either the whole file is written, or any earlier one stays as it was."""
    with _temporary(path) as temporary:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            temporary.chmod(path.stat().st_mode)  # a private file stays private
        temporary.replace(path)

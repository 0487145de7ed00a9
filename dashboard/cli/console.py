"""What the commands do alike at the shell: exit codes, messages and Ctrl-C.

Results go to standard output, and all else to standard error. The library is imported only inside
functions, so that `--help` answers at once.
"""

import argparse
import errno
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from types import FrameType
from typing import Any, TextIO

from cdlab.dashboard.cli.flags import Flags

CONVERGED, NOT_CONVERGED, BAD_INPUT = 0, 1, 2  # argparse also exits with 2
FAILED = 1  # of a command that solves nothing
_FAULT = 70  # EX_SOFTWARE. Python's own code for an exception would mean "not converged"
_BY_SIGNAL = 128  # shells add the signal's number to this
INTERRUPTED = _BY_SIGNAL + signal.SIGINT
_SIGPIPE = 13  # which Windows lacks
_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)  # the second is how Windows reports one
_STOPPING = (signal.SIGINT, signal.SIGTERM)
# The signs in messages, for a terminal that lacks them. Other characters get Python's escapes.
# The library's `printable` would also respell them, and users' labels, where they can be shown.
_IN_ASCII = dict(zip("×−–“”µ▸", 'x--""u>', strict=True)) | {"≤": "<=", "≥": ">=", "…": "..."}
_SECONDS_BETWEEN_FRAMES, _SECONDS_BETWEEN_LOGGED_FRAMES = 0.1, 5.0  # a log keeps every one


def run_command(parser: argparse.ArgumentParser, arguments: list[str], module: str) -> int:
    """Parse the flags, and give them to `run` in this module of `runs`. Return the exit code."""
    try:
        flags = Flags(parser, arguments)
        with signals_to(_stop), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            return _run(flags, module)
    except BrokenPipeError:  # of standard error, while progress was shown
        _discard(sys.stderr)
        return _BY_SIGNAL + _SIGPIPE
    except Exception:
        traceback.print_exc()
        return _FAULT
    finally:
        with suppress(OSError):
            _write(sys.stdout, "")  # the help may still be in its buffer


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C waits for the end of this block, so that no temporary file is left behind."""
    waiting: list[int] = []
    try:
        with signals_to(lambda sign, _: waiting.append(sign)):
            yield
    finally:
        if waiting:
            signal.raise_signal(waiting[0])


@contextmanager
def signals_to(handler: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    """Handle Ctrl-C and termination. An ignored signal stays so, as for a job in the background."""
    heeded = (sign for sign in _STOPPING if signal.getsignal(sign) is not signal.SIG_IGN)
    earlier = {sign: signal.signal(sign, handler) for sign in heeded}
    try:
        yield
    finally:
        for sign, own in earlier.items():
            signal.signal(sign, own)


def show(text: str) -> None:
    """Print a result. A reader that has had enough, such as `head`, is no error."""
    _write(sys.stdout, f"{text}\n")


def tell(line: str) -> None:
    """Print a note or a message."""
    with suppress(OSError):
        _write(sys.stderr, f"{fit_for(sys.stderr, line)}\n")


def fail(command: str, message: str, code: int) -> int:
    """Say why the command ends, and return its exit code."""
    tell(f"{command}: {message}")
    return code


def progress_bar(total: int, things: str) -> Any:
    """A tqdm bar that counts these things. They differ too much in cost to tell the time left."""
    from tqdm import tqdm

    layout = "{l_bar}{bar}| {n_fmt}/{total_fmt} " + things + ", {elapsed}"
    pause = _SECONDS_BETWEEN_FRAMES if sys.stderr.isatty() else _SECONDS_BETWEEN_LOGGED_FRAMES
    return tqdm(total=total, bar_format=layout, mininterval=pause, miniters=1)


def fit_for(stream: TextIO | None, line: str) -> str:
    """One line that the stream can encode, without control characters from a user's labels."""
    line = "".join(
        char if char.isprintable() else " " if char.isspace() else ascii(char)[1:-1]
        for char in line
    )
    encoding = getattr(stream, "encoding", None) or "utf-8"
    line = "".join(c if c.encode(encoding, "ignore") else _IN_ASCII.get(c, c) for c in line)
    return line.encode(encoding, "backslashreplace").decode(encoding)


def _run(flags: Flags, module: str) -> int:
    from cdlab.dashboard.cli.runs.output import Destination
    from cdlab.solvers import InputError

    try:
        destination = Destination(flags)
        output = import_module(f"{__package__}.runs.{module}").run(flags)
        destination.deliver(output)
    except InputError as error:
        tell(f"{flags.command}: {flags.reworded(getattr(error, 'cause', str(error)))}")
        for line in flags.advice(getattr(error, "answers", {})):
            tell(line)
        return BAD_INPUT
    except MemoryError:
        return fail(flags.command, "there is not enough memory for this problem.", BAD_INPUT)
    return CONVERGED if output.converged else NOT_CONVERGED


def _stop(sign: int, _: FrameType | None) -> None:
    """Exit on the spot. An exception could be swallowed or rewrapped by an import or by Numba."""
    with suppress(OSError):
        os.write(2, b"\ncdlab: interrupted.\n")
    os._exit(_BY_SIGNAL + sign)


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        _discard(stream)
        if error.errno not in _CLOSED_PIPE:
            raise


def _discard(stream: TextIO) -> None:
    """Otherwise Python would fail once more on the stream's buffer as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())

"""Where in a user's code something went wrong, in words."""

import linecache
import os
import sys
import sysconfig
import traceback
from collections.abc import Iterable
from types import FrameType

_LONGEST_QUOTE = 200  # characters of an exception's text or of a source line, within a verdict


def describe_error(error: BaseException) -> str:
    """As in `KeyError (3) at lab.py, line 7, in solve: “y = table[i]”`."""
    try:
        text = _shortened(str(error)).rstrip(".")
    except Exception:  # the text of a user's exception is the user's code too
        text = ""
    place = _place([*traceback.walk_tb(error.__traceback__)][::-1])
    return f"{type(error).__name__}{f' ({text})' * bool(text)}{place}"


def calling_place() -> str:
    """The same for the line that this thread is at."""
    return _place(traceback.walk_stack(sys._getframe()))


def _place(innermost_first: Iterable[tuple[FrameType, int]]) -> str:
    """The innermost line outside the installed libraries, or else the function's own."""
    frames = [
        (frame, line)
        for frame, line in innermost_first
        if not str(frame.f_globals.get("__name__")).startswith(("cdlab.", "threading"))
    ]
    if not frames:
        return ""
    frame, line = next((each for each in frames if not _is_library(each[0])), frames[-1])
    code = frame.f_code
    source = _shortened(linecache.getline(code.co_filename, line, frame.f_globals))
    place = f" at {_file_name(code.co_filename)}, line {line}, in {code.co_name}"
    return place + f": “{source}”" * bool(source)


def _is_library(frame: FrameType) -> bool:
    file = frame.f_code.co_filename
    return (
        file.startswith((sysconfig.get_path("stdlib") + os.sep, "<frozen "))
        or file.endswith((".pyx", ".pxd"))  # Cython's frames have relative paths
        or "site-packages" in file
        or "dist-packages" in file
    )


def _file_name(file: str) -> str:
    """A notebook's cell is named as IPython's own tracebacks name it, as in `Cell In[3]`."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    name_of = getattr(getattr(shell, "compile", None), "format_code_name", None)
    cell = name_of(file) if name_of else None
    return " ".join(cell) if cell else file.replace(os.sep, "/").rpartition("/")[2]


def _shortened(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _LONGEST_QUOTE else f"{line[:_LONGEST_QUOTE]}…"

"""The files that a command was given."""

import glob
import os
import sys
from collections.abc import Collection
from pathlib import Path

from cdlab.dashboard.cli.flags import Flags
from cdlab.datasets import MAX_FILE_BYTES, Source

File = Path | Source


def given_files(flags: Flags) -> list[File]:
    """Patterns such as *.png are expanded, since the shells of Windows do not do that."""
    files: list[File] = []
    for name in flags.files:
        if name == "-":
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b""
            files.append(Source("input", data))
        elif os.path.lexists(name):
            files.append(Path(name))
        else:
            files += map(Path, sorted(glob.glob(name)) or [name])  # noqa: PTH207 (may be absolute)
    return files


def built_in(flags: Flags, names: Collection[str]) -> str | None:
    """The one of these names that stands in place of a file, unless there is such a file."""
    name = flags.files[0]
    return name if len(flags.files) == 1 and name in names and not os.path.lexists(name) else None

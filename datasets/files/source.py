"""Get a file's bytes from a path, an open file or an archive, within the limits on size."""

import bz2
import gzip
import io
import os
import re
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeAlias

from cdlab.datasets.files.errors import listed, located, parsing
from cdlab.datasets.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, require_at_most
from cdlab.solvers import InputError
from cdlab.solvers.core.printing import printable_repr

GZIP_SIGNATURE, ZIP_SIGNATURE = b"\x1f\x8b", b"PK\x03\x04"
_BZIP2_SIGNATURE = re.compile(rb"BZh\d1AY&SY")
_CHUNK_BYTES = 2**24  # what is held in memory while a compressed stream is measured
_SHOWN_PATH_CHARACTERS = 200  # a whole table may have been passed in place of a path


@printable_repr
@dataclass(frozen=True)
class Source:
    """A file in memory, with its name. Every reader takes one in place of a path.

    Parameters
    ----------
    name : str
        The file's name. It appears in messages, and names an array that has no name of its own.
    data : bytes
        The file's content.

    Attributes
    ----------
    stem : str
        The name without its folders and extensions.

    Examples
    --------
    >>> from cdlab.datasets import Source, read_nqp
    >>> read_nqp([Source("P.csv", b"2 0\\n0 2"), Source("d.csv", b"-1 3")]).d.tolist()
    [-1.0, 3.0]
    """

    name: str
    data: bytes

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name.replace("\\", "/")).name.split(".")[0] or "data"


FileLike: TypeAlias = str | os.PathLike[str] | IO[Any] | bytes | Source
Files: TypeAlias = FileLike | Iterable[FileLike]


def each_file(files: Files) -> list[FileLike]:
    """One file or several, as a list."""
    if isinstance(files, str | bytes) or hasattr(files, "read") or not isinstance(files, Iterable):
        return [files]  # type: ignore[list-item]
    return list(files)


def files_in(folder: Path, notes: list[str]) -> list[Path]:
    """Those directly in it. A folder that holds nothing but one other stands for that."""
    try:
        entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder} cannot be opened: {error.strerror}.") from error
    if len(entries) == 1 and entries[0].is_dir() and not entries[0].is_symlink():
        return files_in(entries[0], notes)
    if inner := [path.name for path in entries if path.is_dir()]:
        notes.append(f"Skipped the folder{'s' * (len(inner) > 1)} {listed(inner)}.")
    return [path for path in entries if path.is_file()]


def open_source(file: FileLike) -> Source:
    """Read a path or an open file, and undo gzip or bzip2."""
    source = _read(file)
    require_at_most(len(source.data), MAX_FILE_BYTES, f"bytes in {source.name}")
    with located(source.name):
        if source.data.startswith(GZIP_SIGNATURE):
            return Source(source.name, _unpacked(gzip.GzipFile(fileobj=io.BytesIO(source.data))))
        if _BZIP2_SIGNATURE.match(source.data):
            return Source(source.name, _unpacked(bz2.BZ2File(io.BytesIO(source.data))))
    return source


def open_zip(data: bytes) -> zipfile.ZipFile:
    """Python never unpacks more of a member than it declares, so the declarations can be summed."""
    with parsing():
        archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(member.file_size for member in archive.infolist())
    require_at_most(size, MAX_UNPACKED_BYTES, "bytes when unpacked")
    if any(member.flag_bits & 1 for member in archive.infolist()):  # the bit for encryption
        raise InputError("the archive has a password. Pack it again without one.")
    return archive


def read_member(archive: zipfile.ZipFile, member: str | zipfile.ZipInfo) -> bytes:
    with parsing():
        return archive.read(member)


def _unpacked(stream: io.BufferedIOBase) -> bytes:
    """A compressed stream does not declare its size, so it is measured before it is kept."""
    size = 0
    with parsing():
        while chunk := stream.read(_CHUNK_BYTES):
            size += len(chunk)
            require_at_most(size, MAX_UNPACKED_BYTES, "bytes when unpacked")
        stream.seek(0)
        return stream.read()


def _read(file: FileLike) -> Source:
    if isinstance(file, Source):
        return file
    if isinstance(file, bytes):
        return Source("data", file)
    is_path = isinstance(file, str | os.PathLike)
    if not is_path and not hasattr(file, "read"):
        raise InputError(f"Expected a path or an open file, not {type(file).__name__}.")
    path = Path(file if isinstance(file, str | os.PathLike) else str(getattr(file, "name", "data")))
    try:
        return Source(path.name, _read_path(path) if is_path else _read_stream(file))
    except InputError:
        raise
    except (OSError, ValueError, EOFError) as error:
        cause = getattr(error, "strerror", None) or error
        shown = str(path)[:_SHOWN_PATH_CHARACTERS]
        raise InputError(f"{shown} cannot be opened: {cause}.") from error


def _read_path(path: Path) -> bytes:
    require_at_most(path.stat().st_size, MAX_FILE_BYTES, f"bytes in {path.name}")
    with path.open("rb") as stream:
        return stream.read(MAX_FILE_BYTES + 1)


def _read_stream(stream: Any) -> bytes:
    if getattr(stream, "seekable", bool)():
        stream.seek(0)
    data: str | bytes = stream.read(MAX_FILE_BYTES + 1)
    return data.encode() if isinstance(data, str) else data

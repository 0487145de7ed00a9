"""Get a file's bytes, from wherever it comes, within the limits."""

import bz2
import gzip
import io
import os
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeAlias

from cdlab.datasets.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, require_at_most
from cdlab.solvers import InputError

_CHUNK_BYTES = 2**24


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name.replace("\\", "/")).name.split(".")[0] or "data"


FileLike: TypeAlias = str | os.PathLike[str] | IO[Any] | bytes | Source
Files: TypeAlias = FileLike | Iterable[FileLike]


def each_file(files: Files) -> list[FileLike]:
    if isinstance(files, str | bytes) or hasattr(files, "read") or not isinstance(files, Iterable):
        return [files]  # type: ignore[list-item]
    return list(files)


def open_source(file: FileLike) -> Source:
    """Read a path or an open file, and undo gzip or bzip2."""
    source = _read(file)
    require_at_most(len(source.data), MAX_FILE_BYTES, f"bytes in {source.name}")
    if source.data.startswith(b"\x1f\x8b"):
        with explained(source.name):
            return Source(source.name, read_bounded(gzip.GzipFile(fileobj=io.BytesIO(source.data))))
    if re.match(rb"BZh\d1AY&SY", source.data):
        with explained(source.name):
            return Source(source.name, read_bounded(bz2.BZ2File(io.BytesIO(source.data))))
    return source


def read_bounded(stream: io.BufferedIOBase) -> bytes:
    """A compressed stream does not declare its size, so it is measured before it is kept."""
    size = 0
    while chunk := stream.read(_CHUNK_BYTES):
        size += len(chunk)
        require_at_most(size, MAX_UNPACKED_BYTES, "bytes when unpacked")
    stream.seek(0)
    return stream.read()


def open_zip(data: bytes) -> zipfile.ZipFile:
    """Python never unpacks more of a member than it declares, so the declarations can be summed."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(member.file_size for member in archive.infolist())
    require_at_most(size, MAX_UNPACKED_BYTES, "bytes when unpacked")
    return archive


@contextmanager
def explained(name: str) -> Iterator[None]:
    """Put the file's name on any failure. Parsers of damaged files raise all kinds of error."""
    try:
        yield
    except InputError as error:
        error.args = (f"{name}: {error}",)
        raise
    except Exception as error:
        cause = str(error).strip()[:200] or type(error).__name__
        raise InputError(f"{name} is damaged or incomplete ({cause}). Save it again.") from error


def _read(file: FileLike) -> Source:
    if isinstance(file, Source):
        return file
    if isinstance(file, bytes):
        return Source("data", file)
    if isinstance(file, str | os.PathLike):
        path = Path(file)
        try:
            require_at_most(path.stat().st_size, MAX_FILE_BYTES, f"bytes in {path.name}")
            with path.open("rb") as stream:
                return Source(path.name, stream.read(MAX_FILE_BYTES + 1))
        except (OSError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{str(path)[:200]} cannot be opened: {cause}.") from error
    if not hasattr(file, "read"):
        raise InputError(f"Expected a path or an open file, not {type(file).__name__}.")
    name = Path(str(getattr(file, "name", "data"))).name
    with explained(name):
        if getattr(file, "seekable", bool)():
            file.seek(0)
        data = file.read(MAX_FILE_BYTES + 1)
    return Source(name, data.encode() if isinstance(data, str) else data)

"""Put a course's files into a folder: all of them or none, and without harming any other file.

Each file ends in a comment with a checksum of its path and its contents. So a later export can tell
the files that it may replace from those that someone else has written, edited or renamed.
"""

import hashlib
import tempfile
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

_CHECKSUM_COMMENTS = {".html": "<!-- cdlab course {} -->\n", ".js": "// cdlab course {}\n"}
_EXPORT_GLOBS = "*.html", "figures-*/*.js"  # where an earlier export's files can be
_MOST_LISTED = 5  # conflicting files that an error names, to keep it short


class FolderError(Exception):
    """The folder cannot take the course. The message says why."""


def check_folder(folder: Path, names: Collection[str]) -> None:
    """Raise `FolderError` or `OSError` unless files of these names can be written there."""
    nearest = _nearest_existing(folder)
    if not nearest.is_dir():
        raise FolderError(f"{nearest} is not a folder.")
    conflicts = [
        name for name in names if _exists(folder / name) and not _is_unedited_export(folder, name)
    ]
    subfolders = {folder / Path(name).parent for name in names} - {folder}
    conflicts += [path.name for path in subfolders if _exists(path) and not path.is_dir()]
    if conflicts:
        more = " and others" if len(conflicts) > _MOST_LISTED else ""
        listed = ", ".join(conflicts[:_MOST_LISTED]) + more
        raise FolderError(
            f"{folder} holds {listed}, which cdlab did not write, or which someone has edited "
            "since. Choose another folder, or move what is in the way."
        )
    with _staging_folder(folder):
        pass  # making it is the test of write permission


def write_folder(folder: Path, files: Mapping[str, str]) -> int:
    """Write the files in order, delete an earlier export's other files, and count the bytes."""
    check_folder(folder, files)
    with _staging_folder(folder) as staging:
        new, old, size = Path(staging, "new"), Path(staging, "old"), 0
        for name, text in files.items():
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            size += (new / name).write_bytes(_with_checksum(name, text.encode()))
        if folder.exists():
            _replace_export(folder, new, old, list(files))
        else:
            folder.parent.mkdir(parents=True, exist_ok=True)
            new.rename(folder)
    return size


def _replace_export(folder: Path, new: Path, old: Path, names: list[str]) -> None:
    """Move the new files in and the earlier ones out, and undo that if anything interrupts it."""
    found = (
        path.relative_to(folder).as_posix()
        for pattern in _EXPORT_GLOBS
        for path in folder.glob(pattern)
    )
    earlier = {name for name in found if _is_unedited_export(folder, name)}
    moves = []
    for name in [*names, *earlier.difference(names)]:
        if name in earlier:
            moves.append((folder / name, old / name))
        if (new / name).exists():
            moves.append((new / name, folder / name))
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            target.parent.mkdir(parents=True, exist_ok=True)
            source.rename(target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():  # the last move may not have happened
                target.rename(source)
        raise
    finally:
        for subfolder in {(folder / name).parent for name in (*names, *earlier)} - {folder}:
            with suppress(OSError):  # rmdir removes only the folders that are left empty
                subfolder.rmdir()


def _staging_folder(folder: Path) -> tempfile.TemporaryDirectory[str]:
    """A hidden folder on the same disk, from which a file moves into place in one step."""
    return tempfile.TemporaryDirectory(prefix=".cdlab-course-", dir=_nearest_existing(folder))


def _nearest_existing(folder: Path) -> Path:
    return next(path for path in (folder, *folder.absolute().parents) if _exists(path))


def _exists(path: Path) -> bool:
    """Unlike `Path.exists`, true for a broken link, which would also be in the way."""
    return path.is_symlink() or path.exists()


def _with_checksum(name: str, body: bytes) -> bytes:
    checksum = hashlib.sha256(name.encode(errors="replace") + b"\n" + body).hexdigest()
    return body + _CHECKSUM_COMMENTS[Path(name).suffix.lower()].format(checksum).encode()


def _is_unedited_export(folder: Path, name: str) -> bool:
    """Whether the file ends in the right checksum of its name and the rest of its contents."""
    path = folder / name
    if path.is_symlink() or not path.is_file():
        return False
    try:
        content = path.read_bytes()
    except PermissionError:
        return False
    comment_length = len(_with_checksum(name, b""))
    return content == _with_checksum(name, content[:-comment_length])

"""Tell a file's format from its content, and hand it to that format's reader.

The file's name decides only where the content cannot, or where the content is too broken to tell
and the format's own reader gives the better message.
"""

import os
import re
import zipfile
from pathlib import Path, PurePosixPath

from cdlab.datasets.files.errors import loading, located
from cdlab.datasets.files.formats import numpy_files, unreadable
from cdlab.datasets.files.formats.encoding import decode
from cdlab.datasets.files.formats.json_arrays import is_json, read_json
from cdlab.datasets.files.formats.libsvm import is_libsvm, read_libsvm
from cdlab.datasets.files.formats.literals import read_text
from cdlab.datasets.files.formats.matlab.variables import read_mat
from cdlab.datasets.files.formats.matrix_market import is_matrix_market, read_matrix_market
from cdlab.datasets.files.formats.models.lp import is_lp, read_lp
from cdlab.datasets.files.formats.models.mps import is_mps, read_mps
from cdlab.datasets.files.formats.name_lists import read_name_list
from cdlab.datasets.files.formats.workbook import WORKBOOK_PART, read_workbook
from cdlab.datasets.files.found import Found, Hints, require_usable
from cdlab.datasets.files.source import (
    ZIP_SIGNATURE,
    FileLike,
    Files,
    Source,
    each_file,
    files_in,
    open_source,
    open_zip,
    read_member,
)
from cdlab.datasets.limits import MAX_ARRAYS, MAX_UNPACKED_BYTES, require_at_most
from cdlab.solvers import InputError

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MATLAB_USER_BLOCK = 512  # bytes of MATLAB's own header, before the HDF5 file in version 7.3
# What systems, editors and authors leave in a folder of data.
_BESIDE_THE_DATA = re.compile(
    r"(?:\.|~\$|readme|licen[cs]e).*|thumbs\.db|.*(?:~|\.(?:ini|lnk|url|bak|pdf|docx?|png|jpe?g))",
    re.IGNORECASE,
)
_MARKDOWN_FENCE = re.compile(r"(\s*)```\w*(\n.*)```\s*", re.DOTALL)


def read_all(files: Files, hints: Hints, found: Found) -> None:
    """Add all that some files and folders hold to `found`."""
    given: list[FileLike] = []
    for file in each_file(files):
        if isinstance(file, str | os.PathLike) and os.path.isdir(file):  # noqa: PTH112 (never raises)
            paths = files_in(Path(file), found.notes)
            require_at_most(len(paths), MAX_ARRAYS, "files in the folder")
            given += [path for path in paths if not _is_skipped(path.name, found)]
        else:
            given.append(file)
    with_names = any(_is_mtx(file) for file in given)
    for file in given:
        _read_source(open_source(file), hints, found, with_names=with_names)


def _is_mtx(file: FileLike) -> bool:
    name = file if isinstance(file, str | os.PathLike) else getattr(file, "name", "")
    return unreadable.suffix_of(str(name)) == ".mtx"


def _is_skipped(name: str, found: Found) -> bool:
    if beside := _BESIDE_THE_DATA.fullmatch(PurePosixPath(name.replace("\\", "/")).name):
        found.notes.append(f"Skipped {name}.")
    return bool(beside)


def _read_source(
    source: Source, hints: Hints, found: Found, *, with_names: bool, in_archive: bool = False
) -> None:
    """Add all that one file holds. `with_names`: a text may be a list of names for a matrix."""
    data, suffix, failed = source.data, unreadable.suffix_of(source.name), set(found.failures)
    before, tables = len(found.arrays), set(found.tables)
    with located(source.name):
        unreadable.refuse_known_binary(data)
        if not data or data.isspace():
            raise InputError("the file is empty.")
        if data.startswith(numpy_files.SIGNATURE):
            numpy_files.read_npy(data, source.stem, found)
        elif data.startswith(ZIP_SIGNATURE):
            _read_zip(open_zip(data), source, hints, found, in_archive)
        elif any(data.startswith(_HDF5_SIGNATURE, start) for start in (0, _MATLAB_USER_BLOCK)):
            with loading("h5py", "HDF5 and MAT files of version 7.3"):
                from cdlab.datasets.files.formats.hdf5 import read_hdf5

            read_hdf5(data, found)
        elif data.startswith(b"MATLAB 5") or (suffix == ".mat" and 0 in data[:4]):
            read_mat(data, found)  # version 4 has no signature, but starts with an integer
        else:
            text = decode(data, hints.get("encoding"), found.notes)
            may_be_names = with_names and suffix != ".mtx" and not is_json(text)
            if not (may_be_names and read_name_list(text, source, found)):
                _read_text(text, source, hints, found)
        if len(found.arrays) == before:  # then a part that failed is what the file was given for
            for name in found.failures:
                if name not in failed:
                    require_usable(found, name)
    for name in found.tables.keys() - tables:
        found.tables[name].locate(source.name)


def _read_zip(
    archive: zipfile.ZipFile, source: Source, hints: Hints, found: Found, in_archive: bool
) -> None:
    members = archive.namelist()
    require_at_most(len(members), MAX_ARRAYS, "files in the archive")
    if WORKBOOK_PART in members:
        read_workbook(archive, source.data, source.stem, hints, found)
    elif all(member.endswith(".npy") for member in members):
        numpy_files.read_npz(archive, source.data, source.stem, found)
    elif in_archive or "mimetype" in members or "[Content_Types].xml" in members:
        raise InputError("this kind of document or archive cannot be read. Use XLSX or CSV.")
    else:
        unpacked, with_names = 0, any(map(_is_mtx, members))
        for member in members:
            if not _is_skipped(member, found) and not member.endswith("/"):
                inner = open_source(Source(member, read_member(archive, member)))
                unpacked += len(inner.data)
                require_at_most(unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
                _read_source(inner, hints, found, with_names=with_names, in_archive=True)


def _read_text(text: str, source: Source, hints: Hints, found: Found) -> None:
    if fenced := _MARKDOWN_FENCE.fullmatch(text):
        text = fenced[1] + fenced[2]
    suffix = unreadable.suffix_of(source.name)
    if is_matrix_market(text):
        read_matrix_market(text, source.stem, found)
        return
    if is_mps(text):
        read_mps(text, found)
        return
    unreadable.refuse_known_text(text, source.name)
    if suffix == ".mtx":
        raise InputError("line 1 should start with %%MatrixMarket.")
    if is_lp(text) or suffix == ".lp":
        read_lp(text, found)
    elif suffix in (".mps", ".qps"):
        read_mps(text, found)
    elif is_libsvm(text):
        read_libsvm(text, found)
    elif is_json(text) or suffix == ".json":
        read_json(text, source.stem, hints, found)
    else:
        read_text(text, source, hints, found)

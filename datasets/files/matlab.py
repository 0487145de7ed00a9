"""MAT files: versions 4 to 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import io
import struct
import zlib
from typing import Any

import h5py
import numpy as np
import scipy.io
from scipy import sparse

from cdlab.datasets.files.found import Found
from cdlab.datasets.limits import MAX_UNPACKED_BYTES, Budget, require_at_most
from cdlab.solvers import InputError

_HEADER_BYTES = 128
_COMPRESSED = 15


def read_mat(data: bytes, found: Found) -> None:
    _check_unpacked_size(data)
    declared = Budget()
    stream: Any = io.BytesIO(data)
    for name, shape, _ in scipy.io.whosmat(stream):
        declared.claim(shape, name)
    for name, value in scipy.io.loadmat(stream).items():
        if not name.startswith("__"):
            _collect(name, value, found)


def _collect(name: str, value: Any, found: Found) -> None:
    """The fields of a struct, such as quadprog's `problem`, count as arrays of their own."""
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            inner = value[field].item()
            if hasattr(inner, "dtype"):
                _collect(field, inner, found)
    else:
        found.budget.claim(value.shape, name)
        found.add(name, value)


def _check_unpacked_size(data: bytes) -> None:
    """A struct's header does not say how much is inside, so inflate it once without keeping it."""
    order = {b"IM": "<", b"MI": ">"}.get(data[_HEADER_BYTES - 2 : _HEADER_BYTES])
    place, total = _HEADER_BYTES, 0
    while order and place + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, place)
        place += 8
        if kind == _COMPRESSED:
            inflater = zlib.decompressobj()
            for start in range(place, place + size, 2**15):
                total += len(inflater.decompress(data[start : min(start + 2**15, place + size)]))
                require_at_most(total, MAX_UNPACKED_BYTES, "bytes when unpacked")
        place += size


def read_hdf5(data: bytes, found: Found) -> None:
    with h5py.File(io.BytesIO(data), "r") as file:
        _collect_group(file, found, from_matlab=data.startswith(b"MATLAB"), depth=0)


def _collect_group(group: Any, found: Found, from_matlab: bool, depth: int) -> None:
    for name in group:
        if name.startswith("#"):  # MATLAB's store for the contents of cells
            continue
        item = _inside(group, name)
        found.budget.claim((), name)
        if "MATLAB_sparse" in item.attrs:
            found.add(name, _sparse(item, name, found.budget))
        elif isinstance(item, h5py.Group) and depth < 3:
            _collect_group(item, found, from_matlab, depth + 1)
        elif isinstance(item, h5py.Group) or item.attrs.get("MATLAB_class") in (b"char", b"cell"):
            found.skip(name)
        elif item.attrs.get("MATLAB_empty"):
            found.add(name, np.zeros((0, 0)))
        else:
            values = _values(item, name, found.budget)
            found.add(name, values.T if from_matlab else values)  # MATLAB stores by column


def _inside(group: Any, name: str) -> Any:
    """HDF5 can point at other files on this machine, which an upload has no business reading."""
    if isinstance(group.get(name, getlink=True), h5py.HardLink):
        item = group[name]
        if isinstance(item, h5py.Group) or not (item.external or item.is_virtual):
            return item
    raise InputError(f"{name} is a link to other data. Save the array itself.")


def _values(dataset: Any, name: str, budget: Budget) -> Any:
    budget.claim(dataset.shape, name)
    Budget().claim(dataset.chunks or (), name)
    require_at_most(dataset.nbytes, MAX_UNPACKED_BYTES, f"bytes in {name}")
    return np.asarray(dataset[()])


def _sparse(group: Any, name: str, budget: Budget) -> Any:
    parts = {key: _values(_inside(group, key), name, Budget()).ravel() for key in group}
    shape = int(group.attrs["MATLAB_sparse"]), len(parts["jc"]) - 1
    budget.claim(shape, name)
    if "data" not in parts:
        return np.zeros(shape)
    return sparse.csc_array(
        (parts["data"], parts["ir"].astype(int), parts["jc"].astype(int)), shape
    )

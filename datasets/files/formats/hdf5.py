"""HDF5 files, among them MAT files of version 7.3. Groups are read as structs are.

A group with `data`, `indices` and `indptr` is one sparse matrix. 10x Genomics stores its counts so,
by column, and AnnData by row or by column, as an attribute says.
"""

import io
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np
from scipy import sparse

from cdlab.datasets.files.errors import parsing
from cdlab.datasets.files.formats.matlab.variables import as_text, flattened, refuse_object
from cdlab.datasets.files.found import Found
from cdlab.datasets.limits import MAX_ARRAYS, MAX_UNPACKED_BYTES, Budget, require_at_most
from cdlab.solvers import InputError

_DEEPEST = 4  # levels of groups. A group can contain itself, so the descent needs an end
_MATLAB_VALUES = {"MATLAB_sparse", "MATLAB_object_decode"}  # mark a group that is one value
_COMPRESSED_PARTS = ("data", "indices", "indptr")
# Where 10x Genomics keeps the names, within the matrix's group. Symbols are preferred to ids.
_ROW_NAMES = ("features/name", "gene_names", "features/id", "genes")
_COLUMN_NAMES = ("barcodes",)


def read_hdf5(data: bytes, found: Found) -> None:
    """h5py reads on demand, so each access to the file may meet damage."""
    with parsing():
        file = h5py.File(io.BytesIO(data), "r")
    with file:
        with parsing():
            require_at_most(len(file), MAX_ARRAYS, "arrays")
            trees = {str(key): _leaves(file, key, str(key), 1) for key in _keys(file)}
            leaves = flattened(trees, found)
        for name, item in leaves:
            with found.reading(name):
                with parsing():
                    value = _value(name, item, data.startswith(b"MATLAB"), found.budget)
                if isinstance(value, str):
                    refuse_object(name, value, found)
                elif value is None:
                    found.skip(name)
                else:
                    found.add(name, value)
                    with parsing():
                        _add_labels(name, item, file, found)


def _value(name: str, item: Any, from_matlab: bool, budget: Budget) -> Any:
    """An array, or the class of a MATLAB object, or None if the item holds neither."""
    if item is None:
        raise InputError(f"{name} is a link to other data. Save the array itself.")
    kind = as_text(item.attrs.get("MATLAB_class", ""))
    if "MATLAB_object_decode" in item.attrs or kind in ("char", "cell"):
        return kind
    if "MATLAB_sparse" in item.attrs:
        return _sparse_matrix(item, name)
    if _is_compressed(item):
        return _compressed_matrix(item, name)
    if not isinstance(item, h5py.Dataset) or item.shape is None:
        return None
    if np.any(item.attrs.get("MATLAB_empty")):
        return np.zeros((0, 0))
    values = _dense_array(item, name, budget)
    return values.T if from_matlab else values  # MATLAB stores by column


def _keys(group: Any) -> Iterator[Any]:
    """Without MATLAB's own stores, such as #refs# for the contents of cells."""
    return (key for key in group if not str(key).startswith("#"))


def _leaves(group: Any, key: Any, path: str, depth: int) -> Iterator[tuple[str, Any]]:
    item = _member(group, key)
    is_struct = isinstance(item, h5py.Group) and not item.attrs.keys() & _MATLAB_VALUES
    if (
        is_struct
        and not _is_compressed(item)
        and depth < _DEEPEST
        and (inner_keys := list(_keys(item)))
    ):
        for inner in inner_keys:
            yield from _leaves(item, inner, f"{path}.{inner}", depth + 1)
    else:
        yield path, item


def _member(group: Any, key: Any) -> Any:
    """None for a link. It can point at other files on this machine, which must not be read."""
    if not isinstance(group.get(key, getlink=True), h5py.HardLink):
        return None
    item = group[key]
    return None if isinstance(item, h5py.Dataset) and (item.external or item.is_virtual) else item


def _dense_array(dataset: Any, name: str, budget: Budget) -> Any:
    budget.claim(dataset.shape, name)
    Budget().claim(dataset.chunks or (), name)
    require_at_most(dataset.nbytes, MAX_UNPACKED_BYTES, f"bytes in {name}")
    return np.asarray(dataset[()])


def _sparse_matrix(group: Any, name: str) -> Any:
    """MATLAB's CSC form: `jc` is indptr, `ir` is indices, and the attribute counts the rows."""
    keys = [key for key in ("data", "ir", "jc") if isinstance(group, h5py.Group) and key in group]
    members = {key: _member(group, key) for key in keys}
    complete = keys in (["jc"], ["ir", "jc"], ["data", "ir", "jc"])
    if not complete or not all(isinstance(member, h5py.Dataset) for member in members.values()):
        raise InputError(f"{name} is a sparse matrix with a part missing. Save it again.")
    parts = {key: _dense_array(member, name, Budget()).ravel() for key, member in members.items()}
    shape = int(group.attrs["MATLAB_sparse"]), len(parts["jc"]) - 1
    if "data" not in parts:
        return sparse.coo_array(shape)
    if parts["data"].dtype.names:  # the real and imaginary parts
        return parts["data"]
    return sparse.csc_array(
        (parts["data"], parts["ir"].astype(int), parts["jc"].astype(int)), shape
    )


def _below(group: Any, path: str) -> Any:
    """What lies at a path below the group, if it is reached without a link, or else None."""
    item = group
    for key in path.split("/"):
        item = _member(item, key) if isinstance(item, h5py.Group) and key in item else None
    return item


def _dataset(group: Any, path: str) -> Any:
    item = _below(group, path)
    return item if isinstance(item, h5py.Dataset) and item.shape is not None else None


def _is_compressed(item: Any) -> bool:
    return all(_dataset(item, part) is not None for part in _COMPRESSED_PARTS)


def _compressed_matrix(group: Any, name: str) -> Any:
    data, indices, indptr = (
        _dense_array(group[part], name, Budget()).ravel() for part in _COMPRESSED_PARTS
    )
    shape = group.attrs.get("shape", group.attrs.get("h5sparse_shape", ()))
    if (stored := _dataset(group, "shape")) is not None:
        shape = _dense_array(stored, name, Budget())
    shape = np.ravel(shape)
    if len(shape) != 2 or any(part.dtype.kind not in "iu" for part in (shape, indices, indptr)):
        raise InputError(f"{name} is a sparse matrix without a shape and indices in whole numbers.")
    if data.dtype.kind not in "biuf":
        return data
    said = (group.attrs.get(key, "") for key in ("encoding-type", "h5sparse_format", "format"))
    form = "".join(map(as_text, said))[:3]
    by_row = form == "csr" or (form != "csc" and len(indptr) - 1 != shape[1])
    build = sparse.csr_array if by_row else sparse.csc_array
    return build((data.astype(np.float64), indices, indptr), tuple(shape.tolist()))


def _add_labels(name: str, item: Any, file: Any, found: Found) -> None:
    """The names that 10x Genomics or AnnData keeps for this array's rows and columns."""
    if (array := found.arrays.get(name)) is None or array.ndim != 2:
        return
    if item.name in ("/X", "/raw/X") or item.name.startswith("/layers/"):
        frames = "obs", "raw/var" if item.name == "/raw/X" else "var"
        places = [(file, _index_paths(file, frame)) for frame in frames]
    else:
        places = [(item, _ROW_NAMES), (item, _COLUMN_NAMES)]
    rows, columns = (_names(*place, n) for place, n in zip(places, array.shape, strict=True))
    if rows:
        found.margins[name] = {"": rows}
    if columns:
        found.labels[name] = columns


def _index_paths(file: Any, frame: str) -> tuple[str, ...]:
    """Where AnnData keeps the index of a data frame, whose name is in an attribute."""
    group = _below(file, frame)
    index = "_index" if group is None else as_text(group.attrs.get("_index", "_index"))
    return f"{frame}/{index}", f"{frame}/{index}/values"


def _names(group: Any, paths: tuple[str, ...], count: int) -> tuple[str, ...]:
    for path in paths:
        if (names := _dataset(group, path)) is not None and names.shape == (count,):
            return tuple(map(as_text, _dense_array(names, path, Budget())))
    return ()

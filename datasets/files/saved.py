"""The NPZ in which a problem and its solutions are taken away, and which opens again.

It holds `cdlab_format`, the problem's arrays under the solvers' names for them, and each method's
answer as `x_<method>` and so on. Format 2 adds what a reader of format 1 would miss or misread:
bounds, weights, inequalities, a constant, labels, and a sparse P as `P.data`, `P.indices`,
`P.indptr` and `P.shape`. Format 3 adds a P that is a `Gram(A)`, saved as its A under the name
`P.gram`. A reader of format 2 would take that array for P itself, or solve the problem with P = 0.

A file states the lowest format that holds it, so that earlier versions open all that they can.
"""

import io
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from cdlab.datasets.files.errors import parsing
from cdlab.datasets.files.found import GRAM_KEY, Contents, Found
from cdlab.datasets.problem import Problem
from cdlab.solvers import Gram, InputError

FORMAT_VERSION = 3
VERSION_KEY = "cdlab_format"
_NAMES_OF_FORMAT_2 = {
    "q",
    "G",
    "lb",
    "ub",
    "l1",
    "l2",
    "constant",
    "maximize",
    "labels",
    "row_labels",
    "target",
}
_CSR_PARTS = ("data", "indices", "indptr", "shape")


def save_npz(problem: Problem | Mapping[str, Any], answers: Mapping[str, Any] = {}) -> bytes:
    """Save a problem and its solutions as the bytes of an NPZ file.

    The file opens with `numpy.load`, with the readers of this package, and as an upload.

    Parameters
    ----------
    problem : Problem or mapping of str to array_like
        The problem, or any named arrays. Matrices may be sparse, and P may be a `Gram`.
    answers : mapping of str to array_like, optional
        More arrays to save, such as ``{"x_greedy": result.x}``.

    Returns
    -------
    bytes
        The file's content, which holds no pickle.

    Examples
    --------
    >>> from cdlab.datasets import make_nqp, read_problem, save_npz
    >>> data = save_npz(make_nqp("chain", 2), {"x_greedy": [1.0, 1.0]})
    >>> read_problem(data).x_greedy.tolist()
    [1.0, 1.0]
    """
    if isinstance(problem, Problem):
        extras = {
            key: getattr(problem, key)
            for key in ("labels", "row_labels", "constant", "maximize", "target")
        }
        problem = problem.arrays | {key: value for key, value in extras.items() if value}
    stored: dict[str, Any] = {}
    named = {**problem, **answers}
    if isinstance(named.get("P"), Gram):
        named[GRAM_KEY] = named.pop("P").A
    for name, value in named.items():
        if hasattr(value, "tocsr"):
            matrix = value.tocsr()
            stored |= {f"{name}.{part}": getattr(matrix, part) for part in _CSR_PARTS}
        elif value is not None:
            stored[name] = value
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **{VERSION_KEY: _lowest_format(stored), **stored})
    return buffer.getvalue()


def _lowest_format(names: Collection[str]) -> int:
    if any(name.removesuffix(".indptr") == GRAM_KEY for name in names):
        return 3
    return 2 if any(n in _NAMES_OF_FORMAT_2 or n.endswith(".indptr") for n in names) else 1


def with_gram(contents: Contents) -> Contents:
    """The contents of a saved file, with the `Gram` that it may hold as P."""
    if not (contents.saved and GRAM_KEY in contents.arrays):
        return contents
    others = dict(contents.arrays)
    return replace(contents, arrays={"P": Gram(others.pop(GRAM_KEY)), **others})


def restored(stored: dict[str, Any], found: Found) -> dict[str, Any]:
    """The arrays of a saved file, with its sparse matrices whole and its labels set aside."""
    version = stored.pop(VERSION_KEY)
    if version is None or version.shape != () or version.dtype.kind not in "iuf":
        raise InputError(f"its {VERSION_KEY} should be one whole number.")
    if version.tolist() not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"it was saved in cdlab's format {version:g}, and this version "
            f"reads formats up to {FORMAT_VERSION}. Upgrade cdlab to open it."
        )
    found.saved = True
    stored.pop("allow_pickle", None)  # NumPy before 2.2 stored this keyword of `savez` as an array
    for name in [key.removesuffix(".indptr") for key in stored if key.endswith(".indptr")]:
        data, indices, indptr, shape = (stored.pop(f"{name}.{part}", None) for part in _CSR_PARTS)
        if any(part is None for part in (data, indices, shape)):
            raise InputError(f"{name} is a sparse matrix with a part missing. Save it again.")
        with parsing():
            stored[name] = sparse.csr_array((data, indices, indptr), tuple(np.ravel(shape)))
    if "labels" in stored:
        matrix = next((name for name in "PQA" if name in stored), "P" if GRAM_KEY in stored else "")
        found.labels[matrix] = tuple(map(str, np.ravel(stored.pop("labels"))))
    if "target" in stored and stored["target"] is not None and stored["target"].dtype.kind == "U":
        found.labels["b"] = (str(stored.pop("target")),)
    if "row_labels" in stored:
        rows = tuple(map(str, np.ravel(stored.pop("row_labels"))))
        cut = np.size(stored.get("h", ()))
        found.margins |= {"G": {"": rows[:cut]}, "A": {"": rows[cut:]}}
    return stored

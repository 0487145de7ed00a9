"""The variables of a MAT file, through SciPy, with the fields of structs as arrays of their own."""

import io
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import scipy  # which loads scipy.io only when it is used
from scipy import sparse

from cdlab.datasets.files.errors import parsing
from cdlab.datasets.files.formats.matlab.layout import check_layout
from cdlab.datasets.files.found import Found
from cdlab.datasets.limits import MAX_ARRAYS, Budget, require_at_most


def read_mat(data: bytes, found: Found) -> None:
    check_layout(data)
    stream: Any = io.BytesIO(data)
    wanted = _variables_that_fit(stream, found)
    with parsing(), warnings.catch_warnings(action="ignore"):  # of objects that it has no name for
        variables = scipy.io.loadmat(stream, spmatrix=False, variable_names=wanted)
    trees = {name: _leaves(name, value) for name, value in variables.items() if name[:2] != "__"}
    for name, value in flattened(trees, found):
        if isinstance(value, scipy.io.matlab.MatlabOpaque):
            refuse_object(*_name_and_class(value, name), found)
        elif not hasattr(value, "dtype"):  # SciPy gives a message in place of such a variable
            found.refuse(name, "is damaged. Save it again")
        else:
            with found.reading(name):
                if not sparse.issparse(value):
                    found.budget.claim(value.shape, name)
                found.add(name, value)


def flattened(trees: dict[str, Iterator[tuple[str, Any]]], found: Found) -> list[tuple[str, Any]]:
    """The arrays in all the variables, each of which yields its own under paths such as "s.P".

    The fields of a struct, such as quadprog's `problem`, count as arrays of their own, and go by
    their own names unless another has the same. The smallest variables are taken first, so that a
    struct with more fields than the limit allows is left out alone.
    """
    require_at_most(len(trees), MAX_ARRAYS, "arrays")
    leaves = {name: list(islice(tree, MAX_ARRAYS + 1)) for name, tree in trees.items()}
    room = MAX_ARRAYS
    for name in sorted(leaves, key=lambda name: len(leaves[name])):
        room -= len(leaves[name])
        if room < 0:
            found.refuse(name, f"has too many fields for the limit of {MAX_ARRAYS:,} arrays")
            del leaves[name]
    return _shortened(leaf for own in leaves.values() for leaf in own)


def refuse_object(name: str, kind: str, found: Found) -> None:
    """Go on without a variable of this MATLAB class. Text and options are never needed."""
    if kind in ("char", "cell", "string", "function_handle") or name == "options":
        found.skip(name)
    else:
        export = "table2array" if kind.endswith("table") else "double"
        found.refuse(name, f"is a MATLAB {kind}. Export its numbers with {export}")


def _variables_that_fit(stream: Any, found: Found) -> list[str] | None:
    """The variables whose declared shapes are within the limit. None stands for all."""
    declared, listing = Budget(), []
    with parsing(), suppress(TypeError):  # SciPy cannot list a file that holds a MATLAB object
        listing = scipy.io.whosmat(stream)
    require_at_most(len(listing), MAX_ARRAYS, "arrays")
    for name, shape, kind in listing:
        with found.reading(name):
            declared.claim(() if kind in ("sparse", "logical") else shape or (), name)
    fitting = [name for name, _, _ in listing if name not in found.failures]
    return fitting if len(fitting) < len(listing) else None


def _name_and_class(value: Any, name: str) -> tuple[str, str]:
    """Of a MATLAB object, such as a string or a table."""
    if "_Class" in value.dtype.names:  # from SciPy 1.18 on
        return name, as_text(value["_Class"].item())
    own_name, _, kind, _ = value.item()  # the second is its type system, and the last its data
    return as_text(own_name) or name, as_text(kind)


def as_text(word: object) -> str:
    return word.decode(errors="replace") if isinstance(word, bytes) else str(word)


def _leaves(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    fields = getattr(getattr(value, "dtype", None), "names", None)
    if not fields or value.size != 1 or isinstance(value, scipy.io.matlab.MatlabOpaque):
        yield path, value
        return
    for field in fields:
        if hasattr(inner := value[field].item(), "dtype"):
            yield from _leaves(f"{path}.{field}", inner)


def _shortened(leaves: Iterable[tuple[str, Any]]) -> list[tuple[str, Any]]:
    named = [(path, path.rpartition(".")[2], value) for path, value in leaves]
    uses = Counter(name for _, name, _ in named)
    return [(name if uses[name] == 1 else path, value) for path, name, value in named]

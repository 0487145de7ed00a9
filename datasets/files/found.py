"""What a reader is told (`Hints`), and what it has found (`Contents`)."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypedDict

import numpy as np
from scipy.sparse import csr_array, issparse

from cdlab.datasets.files.errors import AmbiguityError, curable, damaged, parsing, plain_words
from cdlab.datasets.files.tables.kinds import Column, Table
from cdlab.datasets.limits import MAX_LINES, Budget
from cdlab.solvers import InputError
from cdlab.solvers.core.printing import printable_repr

Labels: TypeAlias = tuple[str, ...]

GRAM_KEY = "P.gram"  # in a saved file, the A of a P that is `Gram(A)`


class Hints(TypedDict, total=False):
    """The keywords that say how a file is written. `read_files` describes each."""

    decimal: str | None
    separator: str | None
    comments: bool | None
    header: bool | None
    index: bool | int | None
    encoding: str | None
    missing: str
    orient: str | None
    sparse: bool
    mixed: bool


@printable_repr
@dataclass
class Contents:
    """The arrays in one or more files, as `read_files` gives them.

    Attributes
    ----------
    arrays : dict of str to ndarray or scipy.sparse.csr_array
        Each array of numbers as float64, under its name in the file.
    labels : dict of str to tuple of str
        For each array that has a header, the names of its columns.
    margins : dict of str to dict
        For each array, the columns of labels that were left out of it, such as dates, ids or
        class names. Each is a tuple of its cells, under its heading.
    notes : list of str
        Whatever was skipped or assumed.
    unusable : dict of str to str
        Why a variable or sheet could not be read, under its name. That is an error only for a
        caller who needs it.
    saved : bool
        Whether the file came from `save_npz`, so that every name has this package's meaning.
    budget : Budget
        The count of numbers and arrays so far, against the limits on size.
    name_lists : dict of str to tuple of str
        Each variable that is a list of text, and each list of names beside a Matrix Market file.
    tables : dict of str to Table
        For each array that was read from cells, what `columns` needs of the other cells.

    Examples
    --------
    >>> from cdlab.datasets import read_files
    >>> contents = read_files(b"town,rain,sun\\nAyr,1.5,4\\nEly,0.5,6")
    >>> contents.labels["data"], contents.row_labels("data")
    (('rain', 'sun'), ('Ayr', 'Ely'))
    """

    arrays: dict[str, Any] = field(default_factory=dict)
    labels: dict[str, tuple[str, ...]] = field(default_factory=dict)
    margins: dict[str, dict[str, tuple[str, ...]]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unusable: dict[str, str] = field(default_factory=dict)
    saved: bool = False
    budget: Budget = field(default_factory=Budget, repr=False)
    name_lists: dict[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    tables: dict[str, Table] = field(default_factory=dict, repr=False, compare=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an earlier version lacks the later fields."""
        vars(self).update(vars(type(self)()) | state)

    def columns(self, name: str | None = None) -> list[Column]:
        """List the columns of a table, those of text included, as for choosing a target.

        Parameters
        ----------
        name : str, optional
            The table's name. It is needed if there are several arrays.

        Returns
        -------
        list of Column
            In the file's order. It is empty unless the array is a table or a dense matrix.
        """
        name = next(iter(self.arrays)) if name is None and len(self.arrays) == 1 else name
        array = self.arrays.get(name or "")
        if name is None or not isinstance(array, np.ndarray) or array.ndim != 2:
            return []
        return table_of(self, name).columns(array)

    def row_labels(self, name: str) -> tuple[str, ...]:
        """Give the first column of labels beside an array.

        Parameters
        ----------
        name : str
            The array's name.

        Returns
        -------
        tuple of str
            A label for each row, or () if it has none.
        """
        return next(iter(self.margins.get(name, {}).values()), ())


@printable_repr
@dataclass
class Found(Contents):
    """`Contents` with the methods by which the readers of the formats fill it."""

    keep_sparse: bool = False
    target: str | int | None = None  # the column that the caller wants as b, so it is no label
    excluded: tuple[str, ...] = ()  # the columns that the caller leaves out
    list_files: set[str] = field(default_factory=set)  # those `name_lists` that are whole files
    lenient: bool = False  # whether a table may have gaps and words among its numbers
    # By name, the errors of those unusable parts that may be the very data that the user means.
    failures: dict[str, InputError] = field(default_factory=dict, repr=False, compare=False)

    def add(self, name: str, value: Any) -> None:
        """Keep a sparse matrix, or a dense array whose shape has been claimed from the budget."""
        if name in self.arrays:
            raise InputError(f"two arrays are called {name}. Rename or leave out one of them.")
        value = value if issparse(value) else np.asarray(value)
        if value.dtype.kind == "c" or value.dtype.names == ("real", "imag"):
            self.refuse(name, "is complex. Save its real part")
        elif value.dtype.kind not in "biuf":
            self.skip(name)
            if names := _as_name_list(value):
                self.name_lists[name] = names
        elif issparse(value):
            self.arrays[name] = self._sparse_or_dense(name, value)
        else:
            with np.errstate(invalid="ignore", over="ignore"):  # NaN and inf are refused later
                self.arrays[name] = value.astype(np.float64, order="C")

    def skip(self, name: str) -> None:
        self.notes.append(skipped(name))

    def refuse(self, name: str, why: str) -> None:
        """Go on without a variable of a type that cannot be read."""
        self.unusable[name] = f"{name} {why}."
        self.notes.append(f"Skipped: {self.unusable[name]}")

    @contextmanager
    def reading(self, name: str) -> Iterator[None]:
        """Read one variable or sheet among several. If that fails, the others can still be used."""
        try:
            yield
        except AmbiguityError:
            raise
        except InputError as error:
            self.failures[name], self.unusable[name] = error, plain_words(error)
            self.notes.append(f"Skipped: {self.unusable[name]}")
            # The traceback would keep the file's data alive for as long as the contents.
            error.__traceback__ = error.__cause__ = error.__context__ = None

    def _sparse_or_dense(self, name: str, matrix: Any) -> Any:
        keep = self.keep_sparse and matrix.ndim == 2 and min(matrix.shape) > 1
        keep = keep or name == GRAM_KEY
        try:
            if keep:
                self.budget.claim((matrix.nnz + sum(matrix.shape),), f"The sparse form of {name}")
            else:
                self.budget.claim(matrix.shape, name)
        except InputError as error:
            if self.keep_sparse or keep:
                raise
            raise curable(str(error), "It is sparse: keep it so with sparse=True.") from None
        if hasattr(matrix, "check_format"):
            with parsing():
                matrix.check_format(full_check=True)  # bad indices would crash the conversion
            if (np.diff(matrix.indptr) < 0).any():  # which SciPy skips if indptr ends at 0 or less
                raise damaged(f"the index pointers of {name} decrease")
        matrix = matrix.astype(np.float64)
        return csr_array(matrix) if keep else matrix.toarray(order="C")


def skipped(name: str) -> str:
    return f"Skipped {name}, which is not an array of numbers."


def table_of(contents: Contents, name: str) -> Table:
    """A dense matrix that was not read from cells counts as a table of numbers alone."""
    if name in contents.tables:
        return contents.tables[name]
    return Table.of_numbers(contents.arrays[name].shape, contents.labels.get(name, ()))


def require_numbers(contents: Contents, names: Iterable[str]) -> None:
    """Raise for the first gap or word among the numbers of these tables."""
    for name in names:
        if name in contents.tables and (fault := contents.tables[name].fault):
            raise _copy(fault)


def require_usable(contents: Contents, name: str | None) -> None:
    """Raise if `name` could not be read. None stands for the only array in the files."""
    for failed, error in contents.failures.items() if isinstance(contents, Found) else ():
        if name in (failed, None):
            raise _copy(error)
    if name in contents.unusable:
        raise InputError(contents.unusable[name])


def _copy(error: InputError) -> InputError:
    """A kept error is never raised itself, since its traceback would keep the caller's data."""
    return type(error)(*error.args, **vars(error))


def _as_name_list(value: Any) -> tuple[str, ...]:
    """The entries of a vector of strings, or of MATLAB's cell array of them. Otherwise ()."""
    if issparse(value) or not 1 < value.size == max(value.shape, default=0) <= MAX_LINES:
        return ()
    cells = [
        cell.item() if isinstance(cell, np.ndarray) and cell.size == 1 else cell
        for cell in value.flat
    ]
    if not all(isinstance(cell, str | bytes) for cell in cells):
        return ()
    return tuple((c.decode(errors="replace") if isinstance(c, bytes) else c).strip() for c in cells)

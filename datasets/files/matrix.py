"""Read a matrix or a tensor with its labels, for a factorization."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from cdlab.datasets.files import axes
from cdlab.datasets.files.arrays import gather, warn_of_unknown_hints
from cdlab.datasets.files.errors import curable, first_answers, listed, question
from cdlab.datasets.files.found import Contents, Hints, Labels, require_usable, skipped
from cdlab.datasets.files.problems.checks import size_of
from cdlab.datasets.files.source import Files
from cdlab.datasets.files.tables import selection as select
from cdlab.datasets.files.tables.kinds import Column, Table
from cdlab.datasets.files.tables.measurements import measurements
from cdlab.datasets.files.tables.selection import Selection, as_names
from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.printing import printable_repr
from cdlab.solvers.core.validation import require_choice

# An array with this many times the entries of any other is the data, and they only describe it.
_FAR_LARGER = 100


@printable_repr
@dataclass(frozen=True, eq=False)
class Matrix:
    """A matrix or a tensor with its labels, as `read_matrix` gives it.

    Attributes
    ----------
    values : ndarray or scipy.sparse.csr_array
        The numbers as float64, in the file's own units, with two or three modes.
    labels : tuple of tuple of str
        For each mode, its labels, or () if the file has none.
    mode_names : tuple of str
        For each mode, what the file calls it, such as "wavelength", or "".
    name : str
        The array's name in the file.
    notes : tuple of str
        Whatever was skipped or assumed.

    Examples
    --------
    >>> from cdlab.datasets import read_matrix
    >>> spectra = read_matrix(b"sample,400,410,420\\nwine,0.1,0.5,0.2\\nbeer,0.3,0.2,0.4")
    >>> spectra.row_labels, spectra.axis(1).tolist()
    (('wine', 'beer'), [400.0, 410.0, 420.0])
    """

    values: Any
    labels: tuple[Labels, ...]
    mode_names: tuple[str, ...]
    name: str = ""
    notes: tuple[str, ...] = ()

    @property
    def row_labels(self) -> Labels:
        """The labels of the first mode, or () if it has none."""
        return self.labels[0]

    @property
    def column_labels(self) -> Labels:
        """The labels of the second mode, or () if it has none."""
        return self.labels[1]

    def axis(self, mode: int) -> Array | None:
        """Give a mode's labels as numbers, over which curves can be drawn.

        Parameters
        ----------
        mode : int
            0 for the rows, 1 for the columns, or 2 for the slices of a tensor.

        Returns
        -------
        ndarray or None
            None unless the labels are numbers that rise or fall. They may share a unit.
        """
        return axes.positions(self.labels[mode])


def read_matrix(
    file: Files | Contents,
    *,
    name: str | None = None,
    exclude: Collection[str] = (),
    na_values: Collection[str] = (),
    **hints: Unpack[Hints],
) -> Matrix:
    """Read a matrix, or a tensor with three modes, with the labels of its rows and columns.

    The values are not scaled or transposed, and a matrix that is stored sparse stays sparse.

    Parameters
    ----------
    file : path, open file, bytes or Source, an iterable of these, or Contents
        A table, a file of arrays, or a Matrix Market file with its lists of names, which may be
        in a ZIP or a folder. Or what `read_files` made of these.
    name : str, optional
        The variable or sheet to take. It is needed if there are several matrices, unless one has
        a hundred times the entries of any other.
    exclude : collection of str, optional
        The headings of columns to leave out.
    na_values : collection of str, optional
        Further spellings of a gap in a table, such as "n.d." or "-999".
    **hints
        Those of `read_files`. `sparse` is true by default, and `missing` may also be "drop", which
        leaves out the rows that have gaps.

    Returns
    -------
    Matrix
        With `values`, `row_labels`, `column_labels` and `notes`.

    Raises
    ------
    AmbiguityError
        If it is not clear which array is meant, or the file can be read in several ways.
    InputError
        If the file cannot be read, holds no matrix, or has gaps.

    Examples
    --------
    >>> from cdlab.datasets import read_matrix
    >>> counts = read_matrix(b"term,d1,d2\\napple,1,0\\npear,0,3")
    >>> counts.values.tolist(), counts.row_labels, counts.column_labels
    ([[1.0, 0.0], [0.0, 3.0]], ('apple', 'pear'), ('d1', 'd2'))
    """
    missing = hints.pop("missing", None) or "raise"
    require_choice(missing, "missing", ("raise", "nan", "drop"))
    selection = Selection(as_names(exclude), as_names(na_values), missing)
    if isinstance(file, Contents):
        warn_of_unknown_hints(hints)
        contents = file
    else:
        contents = gather(file, {"sparse": True, **hints}, lenient=True, exclude=selection.exclude)
    notes = list(contents.notes)
    name = _choose(contents, name, notes)
    if name in contents.tables:
        matrix = _from_columns(contents, name, selection, notes)
        axes.ask_about_axes(matrix.values, matrix.labels, contents.tables[name].settled)
    else:
        matrix = _selected(_from_array(contents, name, notes), selection)
    _require_finite(matrix, allow_gaps=missing == "nan")
    return matrix


def _choose(contents: Contents, name: str | None, notes: list[str]) -> str:
    """The name of the array that the caller means."""
    if name is not None:
        require_usable(contents, name)
    sizes = {key: size_of(array) for key, array in contents.arrays.items() if size_of(array)}
    if name in sizes:
        return name
    matrices = [key for key in sizes if sum(n > 1 for n in contents.arrays[key].shape) > 1]
    names = sorted(matrices or sizes, key=sizes.__getitem__, reverse=True)
    if not names:
        raise InputError("The file holds only empty arrays.")
    if name is None and contents.saved and "M" in names:
        return "M"
    if name is None and (len(names) == 1 or sizes[names[0]] >= _FAR_LARGER * sizes[names[1]]):
        require_usable(contents, None)  # what could not be read may be what was meant
        if len(sizes) > 1:
            notes.append(f"Took {names[0]}, the largest of {listed(list(sizes))}.")
        return names[0]
    shown = {key: f"{key} ({' × '.join(map(str, contents.arrays[key].shape))})" for key in names}
    absent = "" if name is None else f"There is no matrix {name}. "
    raise question(
        f"{absent}The file holds {listed(list(shown.values()))}. Choose one of them.",
        first_answers({title: {"name": key} for key, title in shown.items()}),
        f"For example, use name={names[0]!r}.",
    )


def _from_array(contents: Contents, name: str, notes: list[str]) -> Matrix:
    """With the labels that its format gives it, or that lie beside it."""
    values = contents.arrays[name]
    if values.ndim > 2 and 1 in values.shape:
        values = values.squeeze()
    if values.ndim > 3:
        raise InputError(f"{name} has {values.ndim} modes, and at most three can be read.")
    values = values.reshape(-1, 1) if values.ndim < 2 else values
    labels = [contents.row_labels(name), contents.labels.get(name, ()), ()][: values.ndim]
    labels = [own if len(own) == n else () for own, n in zip(labels, values.shape, strict=True)]
    mode_names = [""] * values.ndim
    wanted = [mode for mode, own in enumerate(labels) if not own]
    # The vectors in a saved file are results, such as shares, which fall but are no axis.
    beside = {} if contents.saved else {k: v for k, v in contents.arrays.items() if k != name}
    others = replace(contents, arrays=beside)
    for mode, (source, own) in axes.labels_beside(others, values.shape, wanted, notes).items():
        labels[mode], mode_names[mode] = own, source if source in contents.arrays else ""
    used = {skipped(source) for source, own in contents.name_lists.items() if own in labels}
    notes = [note for note in notes if note not in used]
    return Matrix(values, tuple(labels), tuple(mode_names), name, _condensed(notes))


def _selected(matrix: Matrix, selection: Selection) -> Matrix:
    """A matrix that is no table, without the columns and rows that the caller leaves out."""
    values, names_some = matrix.values, bool(selection.exclude or selection.na_values)
    is_plain = isinstance(values, np.ndarray) and values.ndim == 2
    if names_some and not is_plain:
        raise InputError("Columns and gaps can be named only in a table or a dense matrix.")
    if not (is_plain and (names_some or selection.missing == "drop")):
        return matrix
    table, notes = Table.of_numbers(values.shape, matrix.column_labels), list(matrix.notes)
    columns = select.without_excluded(table.columns(values, selection.na_values), selection, notes)
    if not columns:
        raise InputError(f"Every column of {matrix.name} is left out.")
    rows = select.complete_rows(columns, table, selection, notes)
    return replace(
        matrix,
        values=np.column_stack([column.values[rows] for column in columns]),
        labels=(
            tuple(compress(matrix.row_labels, rows)),
            tuple(column.name for column in columns if matrix.column_labels),
        ),
        notes=tuple(notes),
    )


def _condensed(notes: list[str]) -> tuple[str, ...]:
    """One note for all that is not numbers, of which an AnnData file has dozens of parts."""
    before, after = skipped("\0").split("\0")
    own = [note for note in notes if note.startswith(before) and note.endswith(after)]
    if len(own) < 2:
        return tuple(notes)
    names = listed([note[len(before) : -len(after)] for note in own])
    others = (note for note in notes if note not in own)
    return (f"Skipped what is not an array of numbers: {names}.", *others)


def _from_columns(contents: Contents, name: str, selection: Selection, notes: list[str]) -> Matrix:
    """The columns of numbers, with the rows labelled by an axis among them or by another column."""
    table = contents.tables[name]
    notes = select.notes_without_labels(notes, table)
    columns = table.columns(contents.arrays[name], selection.na_values)
    columns = select.without_excluded(columns, selection, notes)
    for column in columns:
        if column.kind == "mixed":
            raise select.mixed_column(column, table, selection, is_target=False)
    numeric = [column for column in columns if column.kind == "numbers"]
    if not numeric:
        raise InputError(f"{name} has no column of numbers.")
    rows = select.complete_rows(numeric, table, selection, notes)
    labelling = _labelling_column(columns, rows, may_be_numeric="index" not in table.settled)
    numeric = [column for column in numeric if column is not labelling]
    if unused := [c.name for c in columns if c.kind != "numbers" and c is not labelling]:
        notes.append(f"Left out the columns that hold no measurements: {listed(unused)}.")
    if labelling or "index" not in table.settled:  # index=False says that all of it is data
        numeric = measurements(numeric, columns, rows, notes)
    notes += select.notes_on_fractions(numeric)
    row_labels, row_name = Labels(), ""
    if labelling:
        row_labels = labelling.cells_in(rows)
        row_name = labelling.name if labelling.name in table.headings else ""
        notes.append(f"Took the labels of the rows from {labelling.name}.")
    column_labels = tuple(column.name for column in numeric) if name in contents.labels else ()
    values = np.column_stack([column.values[rows] for column in numeric])
    return Matrix(values, (row_labels, column_labels), (row_name, ""), name, tuple(notes))


def _labelling_column(
    columns: list[Column], rows: NDArray[np.bool_], may_be_numeric: bool
) -> Column | None:
    """Names or dates come first, then an axis at either end, then ids, and then a category."""
    labels = [column for column in columns if column.kind in ("labels", "dates")]
    numeric = [column for column in columns if column.kind == "numbers"]
    ends = (numeric[0], numeric[-1]) if may_be_numeric and len(numeric) > 1 else ()
    candidates = [
        *(column for column in labels if column.words),
        *(column for column in ends if axes.is_named_axis(column.values[rows], column.name)),
        *labels,
        *(column for column in columns if column.kind == "category"),
    ]
    return candidates[0] if candidates else None


def _require_finite(matrix: Matrix, allow_gaps: bool) -> None:
    entries = matrix.values if isinstance(matrix.values, np.ndarray) else matrix.values.data
    if infinite := np.count_nonzero(np.isinf(entries)):
        raise InputError(f"{infinite:,} of the entries of {matrix.name} are infinite.")
    if not allow_gaps and (gaps := np.count_nonzero(np.isnan(entries))):
        raise curable(
            f"{gaps:,} of the entries of {matrix.name} are missing (NaN).",
            'To keep them as NaN, use missing="nan".',
        )

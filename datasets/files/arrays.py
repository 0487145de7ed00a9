"""Read files into named arrays. The readers of problems, matrices and returns all start here."""

import warnings
from collections.abc import Collection, Mapping
from typing import Any, Unpack

from scipy.sparse import csr_array

from cdlab.datasets.files.errors import first_answers, listed, question
from cdlab.datasets.files.formats.detection import read_all
from cdlab.datasets.files.found import Contents, Found, Hints, require_numbers, require_usable
from cdlab.datasets.files.source import Files
from cdlab.solvers import InputError
from cdlab.solvers.core.validation import as_count, require_choice


def read_files(files: Files, **hints: Unpack[Hints]) -> Contents:
    """Read every array in one or more files, with its labels and with notes on what was skipped.

    The format is told from the content. The hints are needed only where a file is ambiguous or a
    guess is wrong, and None for any of them means that it is worked out.

    Parameters
    ----------
    files : path, open file, bytes or Source, or an iterable of these
        An array that has no name in its file is called after the file. A folder stands for the
        files in it.
    **hints
        decimal : {".", ","}, optional
            The decimal mark.
        separator : str, optional
            The character between cells. A space stands for any run of white space.
        comments : bool, optional
            Whether lines that start with #, % or // are comments: all of them, or none.
        header : bool, optional
            Whether a table's first row names its columns.
        index : bool or int, optional
            Whether a table's first column labels its rows, or how many columns do.
        encoding : str, optional
            That of a text without a byte-order mark, by Python's name for it.
        missing : {"raise", "nan"}, default "raise"
            Whether an empty cell or NA is refused, or read as NaN.
        orient : {"columns", "index"}, optional
            What the outer keys of a table in JSON name.
        sparse : bool, default False
            Keep a matrix that is stored sparse so, in CSR form. Only its non-zeros, rows and
            columns then count against the limit on size.
        mixed : bool, default False
            Let a table have gaps and columns of text anywhere, as a table for a regression may.
            Its array has NaN for those cells, and `Contents.columns` tells what each column holds.

    Returns
    -------
    Contents
        The arrays as float64, by name.

    Raises
    ------
    AmbiguityError
        If a file can be read in several ways. It lists the hints that settle the question.
    InputError
        If a file is broken, too large, or of an unknown format. It names the place and the cure.

    Examples
    --------
    >>> from cdlab.datasets import read_files
    >>> contents = read_files(b"P = [2 1; 1 2]; d = [-1; 1]")
    >>> {name: array.shape for name, array in contents.arrays.items()}
    {'P': (2, 2), 'd': (2, 1)}
    """
    return gather(files, hints)


def read_array(file: Files, *, name: str | None = None, **hints: Unpack[Hints]) -> Any:
    """Read the one array in a file, or the one with a given name.

    Parameters
    ----------
    file : path, open file, bytes or Source, or an iterable of these
        The file to read.
    name : str, optional
        The variable, sheet or section to take, if there are several.
    **hints
        `decimal`, `separator`, `comments`, `header`, `index`, `encoding`, `missing`, `orient` and
        `sparse`, as in `read_files`.

    Returns
    -------
    ndarray or scipy.sparse.csr_array
        The numbers as float64. A table is 2-D, without its titles, header and labels, which
        `read_files` gives. With `sparse=True`, a matrix is in CSR form however it was stored.

    Raises
    ------
    AmbiguityError
        If there are several arrays and no `name`, or the file can be read in several ways.
    InputError
        If the file is broken, too large, or of an unknown format.

    Examples
    --------
    >>> from cdlab.datasets import read_array
    >>> read_array(b"town;rain;sun\\nAyr;1,5;4\\nEly;0,5;6").tolist()
    [[1.5, 4.0], [0.5, 6.0]]
    """
    contents = read_files(file, **hints)
    array = contents.arrays[choose_array(contents, name)]
    return csr_array(array) if hints.get("sparse") and array.ndim == 2 else array


def choose_array(contents: Contents, name: str | None) -> str:
    """The name of the array that the caller means."""
    require_usable(contents, name)
    names = list(contents.arrays)
    name = names[0] if name is None and len(names) == 1 else name
    if name is None or name not in names:
        raise question(
            f"The file holds {listed(names)}. Choose one of them.",
            first_answers({name: {"name": name} for name in names}),
            f"For example, use name={names[0]!r}.",
        )
    require_numbers(contents, [name])
    return name


def gather(
    files: Files,
    hints: Hints,
    *,
    lenient: bool = False,
    target: str | int | None = None,
    exclude: Collection[str] = (),
) -> Found:
    """`read_files`, for a reader that knows what it wants of a table. `Found` has the keywords."""
    _check_hints(hints)
    found = Found(
        keep_sparse=bool(hints.get("sparse")),
        target=target,
        excluded=tuple(exclude),
        lenient=lenient or bool(hints.get("mixed")),
    )
    read_all(files, hints, found)
    if not found.arrays:
        raise InputError(" ".join(("No numbers were found.", *found.notes)))
    return found


def warn_of_unknown_hints(hints: Mapping[str, object], stacklevel: int = 3) -> None:
    """For a reader that is given `Contents`. Release 0.2.0 let these pass, so they are no error."""
    for name in _unknown(hints):
        warnings.warn(f"There is no option {name}, so it was ignored.", stacklevel=stacklevel)


def _unknown(hints: Mapping[str, object]) -> list[str]:
    return [name for name in hints if name not in Hints.__annotations__]


def _check_hints(hints: Hints) -> None:
    for name in _unknown(hints):
        raise InputError(f"There is no option {name}. Try {', '.join(Hints.__annotations__)}.")
    require_choice(hints.get("missing", "raise"), "missing", ("raise", "nan"))
    if hints.get("decimal") not in (None, ".", ","):
        raise InputError('decimal must be "." or ",".')
    require_choice(hints.get("orient") or "columns", "orient", ("columns", "index"))
    if len(hints.get("separator") or " ") != 1:
        raise InputError("separator must be one character.")
    if hints.get("index") not in (None, True, False):
        as_count(hints.get("index"), "index")

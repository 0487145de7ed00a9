"""The public readers of problems. Each reads the files' arrays, and then gives them their roles."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from typing import Any, Unpack, cast

from scipy.sparse import csr_array

from cdlab.datasets.files.arrays import gather, warn_of_unknown_hints
from cdlab.datasets.files.found import Contents, Hints, require_numbers
from cdlab.datasets.files.problems.candidates import candidates, require_needed_parts
from cdlab.datasets.files.problems.general_qp import assemble_qp
from cdlab.datasets.files.problems.leftovers import Choices, left_out
from cdlab.datasets.files.problems.names import guess_kind
from cdlab.datasets.files.problems.roles import assemble
from cdlab.datasets.files.source import Files
from cdlab.datasets.files.tables.selection import as_names
from cdlab.datasets.problem import ROLES, Kind, Problem
from cdlab.solvers import Gram, InputError
from cdlab.solvers.core.validation import require_choice


class ProblemOptions(Hints, total=False):
    """`Hints`, and the keywords that say what the arrays mean. `read_problem` describes each."""

    roles: Mapping[str, str] | None
    ignore: Collection[str]
    symmetrize: str | None
    target: str | int | None
    max_variables: int
    exclude: Collection[str]
    categorical: Collection[str]
    na_values: Collection[str]


def read_nqp(files: Files, **options: Unpack[ProblemOptions]) -> Problem:
    """Read the problem of minimising ½x'Px + d'x over x ≥ 0.

    Parameters
    ----------
    files : path, open file, bytes or Source, or an iterable of these
        One table [P | d], or arrays named P, Q or H and d, q, c or f, in one file or a file each.
    **options
        `roles`, `ignore`, `symmetrize` and `max_variables`, as in `read_problem`, and the hints of
        `read_files`.

    Returns
    -------
    Problem
        With `P` and `d`, which are its `data` for `solve_nqp`.

    Raises
    ------
    InputError
        If a file cannot be read, P is not positive semidefinite, or there are other bounds or
        constraints, which `data` would drop. `read_problem` and `read_qp` take those.

    Examples
    --------
    >>> from cdlab.datasets import read_nqp
    >>> problem = read_nqp(b"2,1,-3\\n1,2,1")
    >>> problem.P.tolist(), problem.d.tolist()
    ([[2.0, 1.0], [1.0, 2.0]], [-3.0, 1.0])
    """
    return _read(files, "nqp", dict(options))


def read_nnls(files: Files, **options: Unpack[ProblemOptions]) -> Problem:
    """Read the problem of minimising ½‖Ax − b‖² over x ≥ 0.

    Parameters
    ----------
    files : path, open file, bytes or Source, or an iterable of these
        One table of data, whose last column is b unless `target` names another, a file in LIBSVM's
        format, or arrays named A and b, in one file or a file each.
    **options
        `target`, `missing`, `exclude`, `categorical`, `na_values`, `roles`, `ignore` and
        `max_variables`, as in `read_problem`, and the hints of `read_files`.

    Returns
    -------
    Problem
        With `A` and `b`, which are its `data` for `solve_nnls`, and the `labels` of A's columns.

    Raises
    ------
    InputError
        If a file cannot be read, or has bounds or weights, which `data` would drop.
        `read_problem` takes those.

    Examples
    --------
    >>> from cdlab.datasets import read_nnls
    >>> problem = read_nnls(b"price,area,age\\n3.5,1.5,4\\n5.5,2.5,1", target="price")
    >>> problem.labels, problem.b.tolist()
    (('area', 'age'), [3.5, 5.5])
    """
    return _read(files, "nnls", dict(options))


def read_constrained(files: Files, **options: Unpack[ProblemOptions]) -> Problem:
    """Read the problem of minimising ½x'Qx + c'x subject to Ax = b and x ≥ 0.

    Parameters
    ----------
    files : path, open file, bytes or Source, or an iterable of these
        One table with [Q | c] above [A | b], or the arrays of `read_nqp` together with A and b, or
        Aeq and beq.
    **options
        `roles`, `ignore`, `symmetrize` and `max_variables`, as in `read_problem`, and the hints of
        `read_files`.

    Returns
    -------
    Problem
        With `Q`, `c`, `A` and `b`, which are its `data` for `solve_constrained`.

    Raises
    ------
    InputError
        If a file cannot be read, Q is not positive semidefinite, or there are inequalities or
        other bounds. `read_qp` takes those.

    Examples
    --------
    >>> from cdlab.datasets import read_constrained
    >>> problem = read_constrained(b"2,0,-1\\n0,2,0\\n1,1,5")
    >>> problem.A.tolist(), problem.b.tolist()
    ([[1.0, 1.0]], [5.0])
    """
    return _read(files, "constrained", dict(options))


def read_qp(files: Files, **options: Unpack[ProblemOptions]) -> Problem:
    """Read the problem of minimising ½x'Px + q'x subject to Gx ≤ h, Ax = b and lb ≤ x ≤ ub.

    Parameters
    ----------
    files : path, open file, bytes or Source, or an iterable of these
        A model in the LP, MPS or QPS format, or arrays named as for qpsolvers, OSQP, or MATLAB's
        quadprog or lsqlin.
    **options
        `roles`, `ignore`, `symmetrize` and `max_variables`, as in `read_problem`, and the hints of
        `read_files`.

    Returns
    -------
    Problem
        Its `data` are the arguments of `solve_qp`, with None for those that the file lacks. The
        file's own objective is the solver's plus `constant`, negated if `maximize` is true.

    Raises
    ------
    AmbiguityError
        If A and b may be either equalities or inequalities.
    InputError
        If a file cannot be read, or the problem is not convex or has integer variables.

    Examples
    --------
    >>> from cdlab.datasets import read_qp
    >>> problem = read_qp(b"Maximize\\n x + 2 y\\nSubject To\\n room: x + y <= 4\\nEnd")
    >>> problem.maximize, problem.q.tolist(), problem.labels, problem.row_labels
    (True, [-1.0, -2.0], ('x', 'y'), ('room',))
    """
    return _read(files, "qp", dict(options))


def read_problem(
    files: Files | Contents,
    kind: Kind | None = None,
    *,
    l1: float | None = None,
    **options: Unpack[ProblemOptions],
) -> Problem:
    """Read whatever problem the files hold, with its bounds and weights.

    In a table for a lasso, a column of text with few values becomes an indicator column for each
    value but the first in sorted order. Other text and dates are left out, with a note.

    Parameters
    ----------
    files : path, open file, bytes or Source, an iterable of these, or Contents
        The files, or what `read_files` made of them.
    kind : {"nqp", "nnls", "lasso", "constrained", "qp"}, optional
        The kind of problem. By default `guess_kind` tells it.
    l1 : float, optional
        The ℓ1 weight, in place of the file's. A lasso that has neither gets a tenth of the weight
        that makes x zero.
    **options
        The hints of `read_files`, and these.

        roles : mapping of str to str, optional
            The name of the array that plays a role, as in ``{"P": "hessian"}``.
        ignore : collection of str, optional
            The names of bounds or constraints to go on without. None is dropped unasked.
        symmetrize : {"mirror", "average"}, optional
            Mirror a P that is one triangle, or average P with its transpose.
        target : str or int, optional
            The column of a table of data that is b: its heading, or its place among the columns
            of data, from 0. By default it is the last. Two class names become −1 and 1.
        missing : {"raise", "drop"}, default "raise"
            Whether a row of a table of data that has a gap is refused, or left out.
        exclude : collection of str, optional
            The headings of columns to leave out.
        categorical : collection of str, optional
            The headings of columns to take as categories whatever they hold, such as codes.
        na_values : collection of str, optional
            Further spellings of a gap, such as "n.d." or "-999".
        max_variables : int, optional
            Refuse a larger problem before the work of checking that it is convex.

    Returns
    -------
    Problem
        Solve it with the solver of its `kind`, as in
        ``solve_nqp(*problem.data, **problem.options)``. Its `notes` say what was assumed.

    Raises
    ------
    AmbiguityError
        If the files can be read in several ways, or hold constraints that this kind lacks.
    InputError
        If a file cannot be read, the shapes do not fit, or the problem is not convex.

    Warns
    -----
    UserWarning
        If an array was left out because its role is unknown.

    Examples
    --------
    >>> from cdlab.datasets import read_problem
    >>> problem = read_problem(b"P = [2 0; 0 1]; d = [-1; -2]; ub = 1")
    >>> problem.kind, problem.options["ub"].tolist()
    ('nqp', [1.0, 1.0])
    """
    if kind is not None:
        require_choice(kind, "kind", ROLES)
    return _read(files, kind, {**options, "l1": l1}, keep_terms=True)


def _read(
    files: Files | Contents, kind: Kind | None, options: dict[str, Any], keep_terms: bool = False
) -> Problem:
    """`keep_terms` keeps the file's bounds and weights, which are otherwise refused."""
    own = [field.name for field in fields(Choices) if keep_terms or field.name != "l1"]
    given = {name: options.pop(name, None) for name in own}
    given["ignore"] = as_names(given["ignore"])
    choices = Choices(**{name: value for name, value in given.items() if value is not None})
    require_choice(choices.missing, "missing", ("raise", "drop", "nan"))
    if isinstance(files, Contents):
        warn_of_unknown_hints(options, stacklevel=4)
        contents = files
    else:
        hints = {"mixed": kind == "lasso" or choices.selects} | options
        contents = gather(
            files,
            cast(Hints, hints),
            lenient=kind in (None, "nnls", "lasso"),
            target=choices.target,
            exclude=choices.selection.exclude,
        )
    contents = candidates(contents, choices)
    require_needed_parts(contents, choices)
    if (
        kind is None
        and len(contents.arrays) == 1
        and (choices.selects or choices.target is not None)
    ):
        kind = "nnls"
    kind = kind or guess_kind(contents)
    if choices.l1 is not None and kind in ("qp", "constrained"):
        raise InputError("A problem with constraints takes no l1.")
    if kind == "qp":
        require_numbers(contents, contents.arrays)
        problem = assemble_qp(contents, choices)
    else:
        problem = assemble(contents, kind, choices, keep_terms)
    unused = [
        name
        for name, array in contents.arrays.items()
        if left_out(name) in problem.notes and array.size > 1 and name not in choices.ignore
    ]
    if unused and not isinstance(files, Contents):
        warnings.warn(f"Left out {', '.join(unused)}, whose role is unknown.", stacklevel=3)
    if options.get("sparse"):
        matrices = (name for name in "PQGA" if name in problem.arrays)
        held = (name for name in matrices if not isinstance(problem.arrays[name], Gram))
        stored = {name: csr_array(problem.arrays[name]) for name in held}
        problem = replace(problem, arrays=problem.arrays | stored)
    return problem

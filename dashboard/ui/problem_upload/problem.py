"""Upload a problem, see what was understood, and correct it."""

import re
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import streamlit as st

from cdlab.dashboard.defaults import kernel_for, suggests_svm
from cdlab.dashboard.jobs.recipe import Recipe
from cdlab.dashboard.limits import MAX_VARIABLES
from cdlab.dashboard.ui.exports import Code, call_text
from cdlab.dashboard.ui.problem_upload.lasso import ask_lasso
from cdlab.dashboard.ui.problem_upload.table import (
    TABLE_OPTIONS,
    ask_selection,
    ask_sheet,
    ask_target,
    has_started,
    plain_predictors,
    show_first_rows,
    summary,
    target_option,
)
from cdlab.dashboard.ui.take_away import Download, download_button
from cdlab.dashboard.ui.text import plain, show_notes
from cdlab.dashboard.ui.upload_panel import ask_which_files, show_understood, upload_panel
from cdlab.dashboard.ui.uploads import (
    CONTROL_WIDTH,
    UNDECIDED,
    Upload,
    answers,
    ask_hints,
    correction,
    files_text,
    read_upload,
    remembered,
    uploader,
    working_megabytes,
)
from cdlab.datasets import (
    Column,
    Contents,
    Problem,
    guess_kind,
    make_svm,
    read_files,
    read_problem,
)
from cdlab.datasets.files.found import GRAM_KEY
from cdlab.solvers import Gram, InputError

Place: TypeAlias = AbstractContextManager[object]

_KINDS = {
    "nqp": "P and d",
    "nnls": "A and b",
    "lasso": "Data for a lasso",
    "svm": "Data for an SVM",
}
_MODELS = {"lasso": "Lasso", "nnls": "Least squares, x ≥ 0", "svm": "SVM", "nqp": "None: P and d"}
_BY_LEAST_SQUARES = "by least squares with x ≥ 0, without an intercept or standardizing"
_CONSTRAINED_KINDS = {"constrained": "Ax = b, x ≥ 0", "qp": "A general QP"}
_ROLES = {"nqp": "Pd", "constrained": "QcAb", "qp": ""}  # every other kind has A and b
_FORMATS = "CSV, TSV, text, XLSX, NPY, NPZ, MAT, Matrix Market, JSON, LIBSVM, LP, MPS or QPS"
# The name of a file that holds one array of a problem.
_ONE_ARRAY = re.compile(r"[A-Za-z]|[Ab]_?(?:eq|ineq)|[lu]b|l1|x0")
_MOST_WITHOUT_A_DENSE_P = 1_000_000  # variables, as in the largest generated families
_ENTRIES_PER_POINT = 25  # from which a race estimates its vectors: see `RaceSpec.megabytes`
_MEGABYTES_PER_ENTRY = 16e-6  # of a dense P, and of its factor in the check of convexity


def problem_upload(
    slot: str, *, constrained: bool, layout: str, sample: str, aside: Place | None = None
) -> Recipe[Problem] | None:
    """None until there is a sound problem. `layout` says what to upload, as `sample` shows.

    A lasso's controls go `aside`, if there is such a place, where they outlast the panel's folding.
    """

    def ask() -> Upload | None:
        help = f"{_FORMATS}. One file, or one for each array."
        upload = uploader(
            slot, "Files, such as LP or MPS" if constrained else "Files", help=help, paste=True
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(layout, width="stretch")
            download_button(
                Download("Sample file", "sample.csv", lambda: sample, "A small example.")
            )
        help = "One problem may come as a file for each array."
        return ask_which_files(slot, upload, _make_one_problem, help)

    def read(upload: Upload) -> tuple[Recipe[Problem] | None, Sequence[str]]:
        return _read(slot, upload, constrained, aside)

    return upload_panel(slot, "Your problem", ask, read)


def _make_one_problem(upload: Upload) -> bool:
    if any(_ONE_ARRAY.fullmatch(source.stem) for source in upload.sources):
        return True
    try:
        upload.check_size()
        contents = read_files(upload.sources, sparse=True)
        if len(contents.arrays) > len(upload.sources):
            return False
        read_problem(contents, max_variables=MAX_VARIABLES)
    except InputError:
        return False
    return True


def _read(
    slot: str, upload: Upload, constrained: bool, aside: Place | None
) -> tuple[Recipe[Problem] | None, Sequence[str]]:
    """Draw the controls and the preview, and give the problem with the notes to keep in view."""
    model_row, preview = st.container(horizontal=True, vertical_alignment="bottom"), st.container()
    with st.container(horizontal=True):
        hints = ask_hints(upload, slot)
    contents = read_upload(slot, upload, hints | {"sparse": True, "mixed": not constrained})
    hints |= {"mixed": True} if contents.tables and not constrained else {}

    def columns_of(name: str) -> list[Column]:
        key = upload.identity, repr(hints), name
        needed = working_megabytes(contents.arrays[name])
        return remembered(f"{slot}/columns", key, lambda: contents.columns(name), megabytes=needed)

    sheets = [] if constrained else _tables_of_data(upload, contents, columns_of)
    with model_row:
        kind = _ask_kind(slot, upload, contents, constrained, is_data=bool(sheets))
        if kind not in _ROLES and not sheets:  # the user says that a lone table is data after all
            sheets = [name for name in contents.arrays if _is_lone_table(contents, name)]
        sheet = ask_sheet(slot, upload, sheets) if sheets and kind not in _ROLES else None
        options = _answers_that_apply(slot, upload, contents, kind) | hints
        columns, target = [], None
        if sheet is None:
            options |= _ask_arrays(slot, upload, contents, kind, options.get("roles", {}))
        else:
            columns = columns_of(sheet)
            target = ask_target(slot, upload, columns)
            options |= ask_selection(slot, upload, columns, target)
        svm = _ask_svm(slot, upload, contents) if kind == "svm" else None
    if sheet is not None:
        if target is None:
            with preview:
                st.caption("Choose the column to predict. These are the table's first rows.")
                show_first_rows(columns)
            return None, ()
        options["target"] = target_option(contents, sheet, columns, target)
        if others := [name for name in contents.arrays if name != sheet]:
            options["ignore"] = others
    own_l1 = kind == "lasso" and guess_kind(contents, False) == "lasso"
    if kind == "lasso" and not own_l1:
        options["l1"] = 0.0  # the reader would choose one for the columns as they are
    names = plain_predictors(columns, target, options.get("exclude", ()))
    try:
        recipe, problem = _recipe(slot, upload, contents, kind, options, svm, names)
    except InputError:
        with preview:
            if columns:
                show_first_rows(columns)
            else:
                show_understood(slot, contents.arrays, contents.notes, sound=False)
        raise
    notes, model = problem.notes, _by_svm(svm) if svm else _BY_LEAST_SQUARES * (kind == "nnls")
    if kind == "lasso":
        with aside or model_row:
            recipe = lasso = ask_lasso(slot, recipe, upload.identity, own_l1=own_l1)
        notes, model = notes + lasso.transformed.notes, f"by a lasso {lasso.manner}"
    if target is None:
        notes += (f"Fitted {model}.",) * bool(model)
        with preview:
            given = {k: v for k, v in problem.arrays.items() if k != "l1" or k not in options}
            show_understood(slot, given, notes)
        return recipe, notes
    fitted = summary(problem, len(target.values), target, model)
    with preview:
        if not (started := has_started(slot, upload)):
            st.markdown(plain(fitted))
        show_notes(notes)
    more = f" The panel has {len(notes)} notes." * (len(notes) > 1)
    return (recipe, [fitted + more]) if started else (None, ())


def _recipe(
    slot: str,
    upload: Upload,
    contents: Contents,
    kind: str,
    options: dict[str, Any],
    svm: dict[str, Any] | None,
    names: tuple[str, ...],
) -> tuple[Recipe[Problem], Problem]:
    """The recipe for what is raced, and the problem as it was read. They differ for an SVM.

    The variables get these `names` if the file has no headings.
    """
    sparse = any(hasattr(array, "nnz") for array in contents.arrays.values())
    options |= {"kind": "nnls" if kind == "svm" else kind} | ({"sparse": True} if sparse else {})
    roomy = kind not in _CONSTRAINED_KINDS and (
        sparse or kind in ("lasso", "svm") or GRAM_KEY in contents.arrays
    )

    def assemble() -> tuple[Problem, Problem]:
        most = _MOST_WITHOUT_A_DENSE_P if roomy else MAX_VARIABLES
        problem = read_problem(contents, max_variables=most, **options)
        if not problem.labels and len(names) == problem.n:
            problem = replace(problem, labels=names)
        if svm is None:
            return problem, problem
        _require_room_for_points(len(problem.b), svm["kernel"])
        return problem, replace(make_svm(problem.A, problem.b, **svm), notes=problem.notes)

    key = upload.identity, repr(options), repr(svm)
    side = max((max(array.shape, default=1) for array in contents.arrays.values()), default=1)
    numbers = sum(array.size for array in contents.arrays.values())
    megabytes = _MEGABYTES_PER_ENTRY * max(min(side, MAX_VARIABLES) ** 2, 2 * numbers)
    read, problem = remembered(f"{slot}/problem", key, assemble, "Checking the problem…", megabytes)
    code = call_text("datasets.read_problem", files_text(upload), **options)
    if svm is not None:
        code = call_text("datasets.make_svm", Code(f"*{code}.data"), **svm)
    matrix = problem.data[0]
    stored = (
        matrix.A.size + _ENTRIES_PER_POINT * problem.n if isinstance(matrix, Gram) else matrix.size
    )
    entries = max(stored, min(problem.n, MAX_VARIABLES) ** 2)
    title = f"{upload.title}, n = {problem.n:,}"
    return Recipe(title, code, entries, lambda *_: problem, key), read


def _answers_that_apply(slot: str, upload: Upload, contents: Contents, kind: str) -> dict[str, Any]:
    """Answers about the arrays lapse when the user chooses another kind of problem or reading."""
    given, now = answers(upload, slot), (kind, tuple(contents.arrays))
    if st.session_state.get(f"{slot}/answered-for", now) != now:
        given.pop("roles", None)
        given.pop("ignore", None)
    st.session_state[f"{slot}/answered-for"] = now
    return {name: value for name, value in given.items() if name not in TABLE_OPTIONS}


def _is_lone_table(contents: Contents, name: str) -> bool:
    array = contents.arrays[name]
    return len(contents.arrays) == 1 and isinstance(array, np.ndarray) and array.ndim == 2


def _tables_of_data(
    upload: Upload, contents: Contents, columns_of: Callable[[str], list[Column]]
) -> list[str]:
    """The arrays that look like tables of data, and not like [P | d] or the parts of a problem."""
    arrays = contents.arrays
    if len(arrays) == 1 and _is_lone_table(contents, name := next(iter(arrays))):
        if guess_kind(contents, False) != "nqp":
            return [name]
        columns = columns_of(name) if name in contents.tables else []
        return [name] * any(column.kind == "category" for column in columns)
    headed = [name for name in contents.tables if contents.labels.get(name)]
    heights = {arrays[name].shape[0] for name in headed}
    has_vector = any(array.size in heights and array.size > 1 for array in arrays.values())
    is_workbook = len(upload.sources) == 1 and not any(map(_ONE_ARRAY.fullmatch, arrays))
    return headed if is_workbook and not has_vector else []


def _ask_kind(
    slot: str, upload: Upload, contents: Contents, constrained: bool, *, is_data: bool
) -> str:
    if is_data:
        help = (
            "The lasso is a linear model that keeps only the columns that matter. An SVM tells two "
            "classes apart."
        )
        return correction(upload, slot, "Model", _MODELS, help, "lasso")
    guess: str = guess_kind(contents, constrained)
    if constrained:
        help = "A general QP has the file's own bounds and inequalities, and is otherwise free."
        return correction(upload, slot, "It holds", _CONSTRAINED_KINDS, help, guess)
    if guess == "nnls" and suggests_svm(contents.arrays.get("b")):
        guess = "svm"
    help = (
        "P and d: minimise ½xᵀPx + dᵀx. A and b: minimise ½‖Ax − b‖². Both keep x ≥ 0, unless the "
        "file has lb and ub. Data has a row for each sample, and a target or class."
    )
    return correction(upload, slot, "It holds", _KINDS, help, guess)


def _ask_arrays(
    slot: str, upload: Upload, contents: Contents, kind: str, given: dict[str, str]
) -> dict[str, Any]:
    """Which column is b, or which array plays which role, where there is a choice."""
    roles, names = _ROLES.get(kind, "Ab"), list(contents.arrays)
    if len(names) == 1 and roles == "Ab":  # a sparse [A | b], which has no columns to list
        ends = {-1: "The last column", 0: "The first column"}
        return {"target": correction(upload, slot, "Target", ends, "Which one is b.", -1)}
    if kind == "qp" and {"A", "b"} <= {*names} and not contents.saved:
        return _ask_meaning_of_a(slot, upload, names, given)
    if len(names) <= max(len(roles), 1) or contents.saved:
        return {}
    options = {"": UNDECIDED} | {name: name for name in names}
    chosen = {
        role: correction(upload, slot, f"Array for {role}", options, f"Which one is {role}.", "")
        for role in roles
    }
    chosen = given | {role: name for role, name in chosen.items() if name}
    return {"roles": chosen} if chosen else {}


def _ask_meaning_of_a(
    slot: str, upload: Upload, names: list[str], given: dict[str, str]
) -> dict[str, Any]:
    """A and b may be either, unless other arrays are the inequalities or the equalities."""
    if any(re.fullmatch(r"G|A_?(?:eq|in|ineq|ub)", name) for name in names):
        return {}
    meanings = {"": UNDECIDED, "Gh": "Ax ≤ b", "Ab": "Ax = b"}
    help = "They are inequalities in MATLAB's quadprog, and equalities in qpsolvers."
    if not (roles := correction(upload, slot, "A and b mean", meanings, help, "")):
        return {}
    others = {role: name for role, name in given.items() if name not in ("A", "b")}
    return {"roles": others | dict(zip(roles, "Ab", strict=True))}


def _ask_svm(slot: str, upload: Upload, contents: Contents) -> dict[str, Any]:
    kernels = {"gaussian": "Gaussian", "linear": "Linear"}
    rows = max((array.shape[0] for array in contents.arrays.values() if array.ndim), default=0)
    help = f"How two points are compared. Over {MAX_VARIABLES:,} points need the linear kernel."
    kernel = correction(upload, slot, "Kernel", kernels, help, kernel_for(rows))
    options = {"kernel": kernel} | ({"implicit": True} if kernel == "linear" else {})
    help = "The price of a point on the wrong side of its margin. Left empty, it is 1."
    return options | _ask_number(slot, upload, "C", "Penalty C", help)


def _by_svm(options: dict[str, Any]) -> str:
    kernel = "linear" if options["kernel"] == "linear" else "Gaussian"
    return (
        f"by an SVM with the {kernel} kernel and C = {options.get('C', 1):g}, without "
        "standardizing. Its dual problem is raced, with a variable for each row"
    )


def _require_room_for_points(points: int, kernel: str) -> None:
    if points > (_MOST_WITHOUT_A_DENSE_P if kernel == "linear" else MAX_VARIABLES):
        raise InputError(
            f"There are {points:,} points. The page takes {MAX_VARIABLES:,} with the Gaussian "
            f"kernel, and {_MOST_WITHOUT_A_DENSE_P:,} with the linear one."
        )


def _ask_number(slot: str, upload: Upload, name: str, label: str, help: str) -> dict[str, float]:
    """The option `name`, unless the field is left empty."""
    value = st.number_input(
        label,
        min_value=0.0,
        value=None,
        format="%g",
        help=help,
        key=f"{slot}-{name}-{hash(upload.identity)}",
        persist_state="session",
        width=CONTROL_WIDTH,
    )
    return {} if value is None else {name: value}

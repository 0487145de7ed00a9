"""Read a model file with the parser of HiGHS, and keep it as the arrays that OSQP would take.

The model is to minimise ½x'Px + q'x + constant subject to l ≤ Ax ≤ u and lb ≤ x ≤ ub. `mps` and
`lp` prepare the text of their formats for it.
"""

import re
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from cdlab.datasets.files.errors import listed, loading
from cdlab.datasets.files.found import Found
from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array

_SMALLEST_ENTRY = 1e-12  # HiGHS drops smaller entries of a matrix, and allows no lower setting
# A line of the log. The LP parser gives the place on the next line, as in "--> model.lp:4:10".
_MESSAGE = re.compile(r"^(ERROR|WARNING):\s*(.{0,200}).*(?:\n\s*--> .*:(\d+):\d+$)?", re.MULTILINE)
# Warnings after which HiGHS goes on without a part of the model.
_PART_DROPPED = re.compile(r"not defined|duplicate|same name|undefined|is ignored", re.IGNORECASE)
# Crossed bounds are refused later, by the variable's name. The others concern HiGHS alone.
_NOT_FOR_USERS = re.compile(r"inconsistent bounds|under development")


@dataclass
class Model:
    """A model as its file states it. The objective has not been negated for a maximum."""

    P: Any
    q: Array
    constant: float
    maximize: bool
    A: Any
    row_lower: Array
    row_upper: Array
    lb: Array
    ub: Array
    variables: list[str]
    rows: list[str]


def parse(
    pieces: Iterable[str], suffix: str, restore: Callable[[str], str], notes: list[str]
) -> Model:
    """Parse the text that these pieces make up. The `suffix`, "lp" or "mps", names its format.

    `restore` turns the names in that text back into the user's, wherever they occur in a string.
    """
    model, failed, log = _run_parser(pieces, suffix)
    faults = []
    for level, words, line in _MESSAGE.findall(restore(log)):
        text = f"Line {line}: " * bool(line) + re.sub(r"`([^`]*)`", r"“\1”", words)
        if level == "ERROR" or _PART_DROPPED.search(words):
            faults.append(text.removesuffix(": ignored").replace("is ignored", "is not allowed"))
        elif "|value" in words and words.endswith("ignored"):
            notes.append(f"Matrix entries of {_SMALLEST_ENTRY:g} or less in size were dropped.")
        elif not _NOT_FOR_USERS.search(words):
            notes.append(f"The {suffix.upper()} parser says: {text}.")
    if faults or failed:
        cause = faults[0] if faults else "It cannot be parsed"
        raise InputError(f"this {suffix.upper()} file cannot be read. {cause}.")
    lp, hessian, n = model.lp_, model.hessian_, model.lp_.num_col_
    if not n:
        raise InputError("the model has no variables.")
    variables = list(map(restore, lp.col_names_))
    if integers := [v for v, kind in zip(variables, lp.integrality_, strict=False) if int(kind)]:
        raise InputError(
            f"it has integer or semi-continuous variables: {listed(integers)}. Only continuous "
            "ones can be solved for. Remove those declarations to solve the relaxation."
        )
    triangle = _csc(hessian, (n, n)) if hessian.dim_ else sparse.csc_array((n, n))
    return Model(
        P=triangle + sparse.tril(triangle, -1).T,
        q=np.array(lp.col_cost_),
        constant=lp.offset_,
        maximize=lp.sense_.name == "kMaximize",
        A=_csc(lp.a_matrix_, (lp.num_row_, n)),
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        lb=np.array(lp.col_lower_),
        ub=np.array(lp.col_upper_),
        variables=variables,
        rows=list(map(restore, lp.row_names_)),
    )


def add_model(model: Model, found: Found) -> None:
    """Keep the model as a minimisation, which negates the objective of a maximum."""
    for j in np.flatnonzero(model.lb > model.ub)[:1]:
        default = " A lower bound is 0 unless the file gives one." * bool(model.lb[j] == 0)
        raise InputError(
            f"{model.variables[j]} has the lower bound {model.lb[j]:g}, which is above its upper "
            f"bound {model.ub[j]:g}.{default} Change one of them."
        )
    sign = -1.0 if model.maximize else 1.0
    arrays = {
        "P": sign * model.P,
        "q": sign * model.q + 0.0,  # adding 0 turns −0 into 0
        "constant": sign * model.constant + 0.0,
        "maximize": model.maximize,
        "A": model.A,
        "l": model.row_lower,
        "u": model.row_upper,
        "lb": model.lb,
        "ub": model.ub,
    }
    for name, value in arrays.items():
        found.add(name, value)
    found.labels["P"], found.margins["A"] = tuple(model.variables), {"": tuple(model.rows)}
    # Both formats declare a variable by using it, so a misspelt name makes a new one.
    uses = abs(model.A).sum(axis=0) + abs(model.P).sum(axis=0) + abs(model.q)
    if unused := [model.variables[j] for j in np.flatnonzero(uses == 0)]:
        found.notes.append(
            f"Neither the objective nor any row uses {listed(unused)}. Check the spelling."
        )


def _run_parser(pieces: Iterable[str], suffix: str) -> tuple[Any, bool, str]:
    """HiGHS's model, whether reading failed, and the log. It reads and reports by files only."""
    with loading("highspy", "LP and MPS files"):
        import highspy

    with tempfile.TemporaryDirectory() as folder:
        path, log = Path(folder, f"model.{suffix}"), Path(folder, "log")
        with path.open("w", encoding="utf-8", newline="\n") as stream:
            stream.writelines(pieces)
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", str(log))
        highs.setOptionValue("small_matrix_value", _SMALLEST_ENTRY)
        highs.setOptionValue("large_matrix_value", np.inf)
        status = highs.readModel(str(path))
        highs.setOptionValue("log_file", "")
        report = log.read_text("utf-8", "replace").replace(str(path), "the file")
    return highs.getModel(), status.name == "kError", report


def _csc(matrix: Any, shape: tuple[int, int]) -> Any:
    data, indices = np.array(matrix.value_, float), np.array(matrix.index_, int)
    return sparse.csc_array((data, indices, np.array(matrix.start_)), shape)

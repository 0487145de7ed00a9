"""Give named arrays their roles in a problem of any kind but the general QP, and check them."""

from typing import Any

import numpy as np

from cdlab.datasets.files.found import Contents
from cdlab.datasets.files.problems import checks, names
from cdlab.datasets.files.problems.label_order import in_label_order
from cdlab.datasets.files.problems.leftovers import Choices, companions, sort_leftovers
from cdlab.datasets.files.problems.one_table import cut_table
from cdlab.datasets.files.saved import with_gram
from cdlab.datasets.limits import require_at_most
from cdlab.datasets.problem import Kind, Problem
from cdlab.solvers import Gram, InputError
from cdlab.solvers.core.validation import as_number

# As a share of the least weight at which x = 0. It is the default of the lasso family too.
_DEFAULT_L1_SHARE = 0.1


def assemble(contents: Contents, kind: Kind, choices: Choices, keep_terms: bool) -> Problem:
    """A problem that the solvers accept. Bounds and weights are kept, or else refused."""
    contents, notes = with_gram(contents) if kind == "nqp" else contents, list(contents.notes)
    if len(contents.arrays) == 1:
        arrays, labels, rows, target = cut_table(contents, kind, choices, notes)
        rest = {}
    else:
        roles = _roles(contents, kind, choices, keep_terms)
        arrays, headers = in_label_order(contents, roles, notes)
        labels, rows, target = headers[names.required_roles(kind)[0]], (), ""
        if kind in ("nnls", "lasso"):
            rows, headings = contents.row_labels(roles["A"]), headers["b"]
            target = headings[0] if len(headings) == 1 else ""
        notes += names.renamings(roles)
        rest = {k: v for k, v in names.non_empty(contents).items() if k not in roles.values()}
        if kind == "constrained" and {*roles.values()} >= {"H", "f", "A"}:
            notes.append("A and b were taken as equalities. In MATLAB's quadprog they mean Ax ≤ b.")
    constant, maximize = _take_objective_terms(rest, notes)
    why, advice = _limits_of(kind, keep_terms)
    others = sort_leftovers(rest, contents.saved, choices.ignore, notes, why=why, advice=advice)
    n = _check_arrays(arrays, kind, choices, notes)
    lb, ub = _check_terms(arrays, kind, n, choices.l1, notes)
    arrays |= companions(others, contents.saved, n, notes)
    if "x0" in arrays:
        arrays["x0"] = checks.start_within(arrays["x0"], lb, ub, choices.ignore)
    labels = labels if len(labels) == n else ()
    return Problem(kind, arrays, tuple(notes), labels, rows, constant, maximize, target)


def _take_objective_terms(rest: dict[str, Any], notes: list[str]) -> tuple[float, bool]:
    """Remove a model file's constant and sense from `rest`. It may have no rows, and be an NQP."""
    constant, maximize = (
        float(rest.pop(name).item()) if name in rest and checks.size_of(rest[name]) == 1 else 0.0
        for name in ("constant", "maximize")
    )
    if maximize:
        notes.append(names.MAXIMUM_NOTE)
    if constant:
        own = -constant if maximize else constant
        notes.append(f"F, which the solver minimises, leaves out the file's constant, {own:g}.")
    return constant, bool(maximize)


def _limits_of(kind: Kind, keep_terms: bool) -> tuple[str, str]:
    """What this kind of problem can impose, and which reader takes more."""
    if kind == "constrained":
        return (
            "Only Ax = b and x ≥ 0 can be imposed here, while a general QP takes more.",
            "read_qp reads one.",
        )
    if keep_terms:
        return (
            "Only bounds can be imposed here. The Constraints page takes constraints too.",
            "So does read_qp.",
        )
    return (
        "Only x ≥ 0 can be imposed here.",
        "read_qp takes bounds and constraints, and read_problem bounds and weights.",
    )


def _roles(contents: Contents, kind: Kind, choices: Choices, keep_terms: bool) -> dict[str, str]:
    """The name of the array for each role."""
    if choices.target is not None:
        raise InputError("target= names a column of one table. Among arrays, use roles=.")
    if choices.selects:
        raise InputError("Rows and columns can be left out only of a single table of data.")
    roles = {**names.guess_roles(contents, kind), **choices.roles}
    for role in names.required_roles(kind):
        if roles.get(role) not in contents.arrays:
            raise names.which_array(role, contents.arrays, names.NAMES[role], choices.roles)
    allowed = [role for role in names.TERMS if role != "l2" or kind == "lasso"]
    allowed = allowed if keep_terms and kind != "constrained" else []
    row_bounds = names.row_bounds(contents.arrays.keys() - roles.values())
    for role in allowed:
        taken = {*roles.values(), *choices.ignore, *row_bounds}
        free = sorted((k for k in names.non_empty(contents) if k not in taken), key=role.__ne__)
        if name := next(filter(names.TERMS[role].fullmatch, free), None):
            roles.setdefault(role, name)
    for role, name in roles.items():
        if role not in (*names.required_roles(kind), *allowed) or name not in contents.arrays:
            raise InputError(f"roles cannot make {name} the {role} of this problem.")
    return roles


def _check_arrays(arrays: dict[str, Any], kind: Kind, choices: Choices, notes: list[str]) -> int:
    """Bring the required arrays to their shapes, in place, and give the number of variables."""
    matrix, vector = names.required_roles(kind)[:2]
    is_gram = isinstance(arrays[matrix], Gram)
    values = arrays[matrix] if is_gram else checks.matrix_of(arrays[matrix], matrix)
    n: int = values.shape[1]
    require_at_most(n, choices.max_variables, "variables")
    arrays[vector] = checks.vector_for(values, matrix, arrays[vector], vector)
    if kind == "constrained":
        arrays["A"] = checks.rows_of(arrays["A"], "A", n)
        arrays["b"] = checks.vector_for(arrays["A"], "A", arrays["b"], "b")
    symmetric = matrix != "A" and not is_gram
    arrays[matrix] = (
        checks.convex(values, matrix, choices.symmetrize, notes) if symmetric else values
    )
    return n


def _check_terms(
    arrays: dict[str, Any], kind: Kind, n: int, l1: float | None, notes: list[str]
) -> tuple[Any, Any]:
    """Check the bounds and weights, in place. Give the bounds, with the solver's defaults."""
    if l1 is not None:
        arrays["l1"] = np.array(as_number(l1, "l1"))
    elif kind == "lasso" and "l1" not in arrays:
        arrays["l1"] = np.array(_DEFAULT_L1_SHARE * np.abs(arrays["b"] @ arrays["A"]).max())
        notes.append(f"Chose l1 = {arrays['l1']:.4g}, a tenth of the weight that makes x zero.")
    for weight in names.named(arrays, ("l1", "l2")):
        arrays[weight] = arrays[weight].squeeze()
    floor = -np.inf if kind == "lasso" else 0.0
    lb, ub = checks.bounds(
        n, arrays.get("lb", floor), arrays.get("ub", np.inf), arrays.get("l1", 0.0)
    )
    if kind != "lasso" and "lb" not in arrays and names.named(arrays, ("ub", "l1")):
        arrays["lb"] = lb
        notes.append("The file has no lower bound, so x ≥ 0 holds.")
    arrays |= {role: bound for role, bound in (("lb", lb), ("ub", ub)) if role in arrays}
    return lb, ub

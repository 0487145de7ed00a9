"""A general QP from named arrays, as qpsolvers, OSQP, quadprog and lsqlin have them.

Each convention is brought to the form of `solve_qp`: minimise ½x'Px + q'x subject to Gx ≤ h,
Ax = b and lb ≤ x ≤ ub. Model files arrive here too, as OSQP's arrays with l ≤ Ax ≤ u.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from cdlab.datasets.files.errors import curable, first_answers, question
from cdlab.datasets.files.found import Contents
from cdlab.datasets.files.problems import checks, names
from cdlab.datasets.files.problems.label_order import in_label_order
from cdlab.datasets.files.problems.leftovers import Choices, companions, sort_leftovers
from cdlab.datasets.limits import Budget, require_at_most
from cdlab.datasets.problem import Problem
from cdlab.solvers import InputError
from cdlab.solvers.core.validation import as_vector, require_choice

# For each role, the usual names of its array.
_USUAL = {
    "P": names.QUADRATIC,
    "q": names.LINEAR,
    "G": ("G", "Aineq", "A_ineq", "Ain", "A_in", "A_ub"),
    "h": ("h", "bineq", "b_ineq", "bin", "b_in", "b_ub"),
    **names.EQUALITIES,
    "constant": ("constant", "r", "offset", "c0"),
    "maximize": ("maximize",),
}
_LEAST_SQUARES = {"C": ("C", "R"), "d": ("d", "s")}
_TWO_SIDED = {"rows": ("A",), "l": ("l", "lbA", "lba"), "u": ("u", "ubA", "uba")}
_Rows = tuple[Any, Any, list[str]]  # a matrix, its right-hand side and its labels


def assemble_qp(contents: Contents, choices: Choices) -> Problem:
    notes = list(contents.notes)
    roles = _roles(contents, choices)
    given, headers = in_label_order(contents, roles, notes)
    notes += names.renamings({role: name for role, name in roles.items() if role != "rows"})
    rest = {k: v for k, v in names.non_empty(contents).items() if k not in roles.values()}
    others = sort_leftovers(
        rest,
        contents.saved,
        choices.ignore,
        notes,
        why="A general QP has no further role for them.",
        advice="To use them in place of others, pass roles=.",
    )
    P, q, constant = _objective(given, choices, notes)
    n = len(q)
    arrays = {"P": P, "q": q}
    below, equal = _constraints(given, roles, contents, n)
    for matrix, vector, blocks in (("G", "h", below), ("A", "b", equal)):
        if any(len(side) for _, side, _ in blocks):
            parts, sides, _ = zip(*blocks, strict=True)
            arrays[matrix] = _stacked(parts)
            arrays[vector] = np.concatenate(sides)
    if roles.get("A") == "A" and "G" not in roles and not contents.saved:
        notes.append("A and b were taken as equalities, Ax = b.")
    lb, ub = checks.bounds(n, given.get("lb", -np.inf), given.get("ub", np.inf))
    arrays |= {role: bound for role, bound in (("lb", lb), ("ub", ub)) if role in given}
    if "lb" not in given:
        notes.append("The file has no lb, so x may be negative.")
    arrays |= companions(others, contents.saved, n, notes)
    if "x0" in arrays:
        start = as_vector(arrays["x0"], "x0", n, f"there are {n} variables")
        arrays["x0"] = np.clip(start, lb, ub)
        if (arrays["x0"] != start).any():
            notes.append("x0 lies outside the bounds, and was moved to the nearest point within.")
    labels = headers.get("P") or headers.get("C", ())
    rows = tuple(label for _, _, block in below + equal for label in block)
    maximize = bool(np.any(given.get("maximize", False)))
    if maximize:
        notes.append(names.MAXIMUM_NOTE)
    return Problem("qp", arrays, tuple(notes), labels, rows, constant, maximize)


def _roles(contents: Contents, choices: Choices) -> dict[str, str]:
    """The name of the array for each role. "rows" is the matrix that l and u bound."""
    roles, arrays = dict(choices.roles), names.non_empty(contents)
    for role, name in roles.items():
        require_choice(role, "A role", [*_USUAL, *_LEAST_SQUARES, *_TWO_SIDED, "lb", "ub"])
        require_choice(name, f"The array for {role}", arrays)

    def free() -> list[str]:
        return [name for name in arrays if name not in {*roles.values(), *choices.ignore}]

    def assign(usual: Mapping[str, tuple[str, ...]]) -> None:
        for role, spellings in usual.items():
            candidates = [] if role in roles else names.named(free(), spellings)
            if len(candidates) > 1:
                raise names.which_array(role, candidates, spellings, choices.roles)
            if candidates:
                roles[role] = candidates[0]

    if "P" not in roles and not names.named(arrays, names.QUADRATIC):
        assign(_LEAST_SQUARES if "C" in roles or names.named(arrays, "CR") else {})
    assign({k: v for k, v in _USUAL.items() if "C" not in roles or k not in ("P", "q")})
    if "A" in free() and "b" not in arrays:
        assign(_TWO_SIDED if names.named(free(), _TWO_SIDED["l"] + _TWO_SIDED["u"]) else {})
    if "A" in free() and "b" in free():
        matrix, vector = "Ab" if _means_equalities(contents, roles, choices) else "Gh"
        if matrix not in roles:
            roles |= {matrix: "A", vector: "b"}
    assign({role: tuple(filter(names.TERMS[role].fullmatch, arrays)) for role in ("lb", "ub")})
    if not names.named(roles, ("P", "q", "C")):
        raise names.which_array("P", arrays, names.QUADRATIC, choices.roles)
    _require_pairs(roles, free(), choices)
    return roles


def _require_pairs(roles: dict[str, str], free: list[str], choices: Choices) -> None:
    """A matrix needs its right-hand side, and the other way round."""
    for pair in ("Gh", "Ab", "Cd"):
        if len(present := names.named(roles, pair)) == 1:
            name, absent = roles[present[0]], pair.replace(present[0], "")
            answers: dict[str, dict[str, Any]] = {}
            if name not in choices.roles.values() and pair != "Cd":
                answers[f"Solve without {name}"] = {"ignore": [*choices.ignore, name]}
            answers |= {f"{k} is {absent}": {"roles": {**choices.roles, absent: k}} for k in free}
            raise curable(
                f"The file has {name}, but no {absent} to go with it. Add it.",
                f'Or name it, with roles={{"{absent}": …}}.',
                first_answers(answers),
            )


def _means_equalities(contents: Contents, roles: dict[str, str], choices: Choices) -> bool:
    """Do A and b mean Ax = b? The other arrays' names tell whose convention it is."""
    if "A" in roles or names.named(contents.arrays, names.EQUALITIES["A"]):
        return False
    if "G" in roles or contents.saved or (roles.get("P"), roles.get("q")) == ("P", "q"):
        return True
    meanings = {"Ax ≤ b": {"G": "A", "h": "b"}, "Ax = b": {"A": "A", "b": "b"}}
    uses = (f"roles={meant} for {title}" for title, meant in meanings.items())
    raise question(
        "A and b mean Ax ≤ b in MATLAB's quadprog and lsqlin, but Ax = b in qpsolvers.",
        {title: {"roles": {**choices.roles, **meant}} for title, meant in meanings.items()},
        f"Say which: {', or '.join(uses)}.",
    )


def _objective(given: dict[str, Any], choices: Choices, notes: list[str]) -> tuple[Any, Any, float]:
    """P, q and the constant."""
    constant = float(as_vector(given.get("constant", 0.0), "constant", 1, "it is a number")[0])
    first = names.named(given, ("C", "P", "q"))[0]
    matrix = checks.matrix_of(given[first], first)
    n = checks.size_of(matrix) if first == "q" else matrix.shape[1]
    require_at_most(n, choices.max_variables, "variables")
    if first == "q" or (first == "C" and not sparse.issparse(matrix)):
        Budget().claim((n, n), "P")
    if first == "C":
        d = checks.vector_for(matrix, "C", given["d"], "d")
        notes.append("The objective is ½‖Cx − d‖², as in lsqlin.")
        return matrix.T @ matrix, -(d @ matrix), constant + float(d @ d) / 2
    P = matrix if first == "P" else np.zeros((n, n))
    notes += [
        f"The file has no {role}, which was taken as 0." for role in "Pq" if role not in given
    ]
    q = checks.vector_for(P, "P", given.get("q", np.zeros(n)), "q")
    upper_as_in_osqp = "rows" in given and not sparse.tril(sparse.coo_array(P), -1).count_nonzero()
    symmetrize = choices.symmetrize or ("mirror" if upper_as_in_osqp else None)
    return checks.convex(P, "P", symmetrize, notes), q, constant


def _constraints(
    given: dict[str, Any], roles: dict[str, str], contents: Contents, n: int
) -> tuple[list[_Rows], list[_Rows]]:
    """The blocks of G and of A. A ranged row is two rows of G: its upper side comes first."""
    below: list[_Rows] = []
    equal: list[_Rows] = []
    uses = Counter[str]()
    for role, lower, upper in (("G", "", "h"), ("A", "b", "b"), ("rows", "l", "u")):
        if role not in given:
            continue
        matrix = checks.rows_of(given[role], roles[role], n)
        m = matrix.shape[0]
        low, high = (
            _side(given[side], roles[side], m) if side in given else np.full(m, absent)
            for side, absent in ((lower, -np.inf), (upper, np.inf))
        )
        # A row may move, be doubled or be dropped, so it needs a label to be traced by.
        numbered = [f"Row {i} of {roles[role]}" for i in range(m)]
        labels = contents.row_labels(roles[role]) or (() if contents.saved else numbered)
        labels = labels if contents.saved else _distinct(labels, uses)
        for i in np.flatnonzero((low == np.inf) | (high == -np.inf))[:1]:
            raise InputError(f"{labels[i] if labels else numbered[i]} is asked to be infinite.")
        fixed = low == high
        for blocks, chosen, sign, side in (
            (equal, fixed, 1, high),
            (below, ~fixed & (high < np.inf), 1, high),
            (below, ~fixed & (low > -np.inf), -1, low),
        ):
            rows = np.flatnonzero(chosen)
            own = [labels[i] for i in rows] if labels else []
            blocks.append((sign * matrix[rows], sign * side[rows] + 0.0, own))
    return below, equal


def _distinct(labels: Sequence[str], uses: Counter[str]) -> list[str]:
    """Number the labels that recur, so that only the two sides of a ranged row share one."""
    distinct = []
    for label in labels:
        name = label
        while uses[name]:
            uses[label] += 1
            name = f"{label} ({uses[label]})"
        uses[name] += 1
        distinct.append(name)
    return distinct


def _stacked(parts: Sequence[Any]) -> Any:
    if any(map(sparse.issparse, parts)):
        return sparse.vstack([sparse.csr_array(part) for part in parts], format="csr")
    return np.vstack(parts)


def _side(value: Any, name: str, rows: int) -> Any:
    """A right-hand side, which may have infinite entries."""
    side = checks.with_infinities(value, name)
    as_vector(np.where(np.isinf(side), 0, side), name, rows, f"its matrix has {rows} rows")
    return side.ravel()

"""The problem that `solve` and `race` were given, with the defaults that the pages have."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import labels_or_indices
from cdlab.dashboard.cli.flags import HINTS, Flags
from cdlab.dashboard.cli.runs.files import File, built_in, given_files
from cdlab.dashboard.defaults import L1_SHARE, folds_for, kernel_for, suggests_svm
from cdlab.dashboard.ui.exports import INTERCEPT, lasso_arrays
from cdlab.datasets import (
    FAMILIES,
    AmbiguityError,
    Contents,
    Problem,
    guess_kind,
    make_nqp,
    make_portfolio,
    make_svm,
    read_files,
    read_problem,
    read_returns,
    save_npz,
)
from cdlab.solvers import CrossValidation, InputError, LassoProblem, cross_validate_lasso

KINDS = {
    "nqp": "a quadratic program with bounds",
    "nnls": "non-negative least squares",
    "lasso": "a lasso",
    "constrained": "a quadratic program with Ax = b, x ≥ 0",
    "qp": "a general quadratic program",
}
_OF_A_TABLE = ("target", "exclude", "categorical", "na_values", "missing")
_OFFERED_TARGETS = 12  # columns that a question lists
_OFFERED_RANK = 5  # only an example, which `solve` does not show as it has no --rank
# The arrays of a saved file that belong to its result, and not to its problem.
_RESULT = re.compile(r"converged|intercept|[xy]|(?:x|y|coefficients|intercept)_\w+")


@dataclass(frozen=True)
class Task:
    """A problem in the file's own units, and what is done to it before it is solved."""

    problem: Problem
    title: str  # such as "a lasso"
    make: Callable[[int], Problem] | None = None  # a family's problem for each seed
    model: dict[str, bool] = field(default_factory=dict)  # a lasso's intercept and standardize
    transformed: LassoProblem | None = None  # the lasso as the solvers see it, if that differs
    validation: CrossValidation | None = None  # by which its weight was chosen

    @property
    def names(self) -> list[str]:
        return labels_or_indices(self.problem.labels, self.problem.n)

    @property
    def has_constraints(self) -> bool:
        return self.problem.kind in ("constrained", "qp")

    def saved(self, answers: dict[str, Any]) -> bytes:
        """The problem that the solvers saw, so that the file gives the same answer again."""
        problem = self.problem
        arrays = {k: v for k, v in problem.arrays.items() if self.make or not _RESULT.fullmatch(k)}
        if lasso := self.transformed:
            arrays = lasso_arrays(lasso)
            unit = " (standardized)" * self.model["standardize"]
            ones = [INTERCEPT] * (arrays["A"].shape[1] > problem.n)
            problem = replace(problem, labels=(*(name + unit for name in self.names), *ones))
        return save_npz(replace(problem, arrays=arrays), answers)


def load(flags: Flags, seed: int, verbose: bool) -> Task:
    """Take the flags that describe the problem. The caller must have taken all others."""
    if family := built_in(flags, FAMILIES):
        return _from_family(family, flags, seed)
    _refuse_unknown_family(flags)
    files, hints, kind = given_files(flags), flags.take(*HINTS), flags.pop("kind")
    if kind == "portfolio":
        return _portfolio(files, hints, flags)
    options = hints | flags.take(*_OF_A_TABLE, "ignore", "symmetrize")
    options |= {"roles": dict(flags.pop("roles"))} if "roles" in flags else {}
    target, own_l1 = options.get("target"), False
    # The reader does best to get the files themselves, as it then never takes the target for ids.
    source: list[File] | Contents = files
    if target is None or "name" in flags:
        source = _only(read_files(files, **hints, sparse=True, mixed=True), flags.pop("name"))
        own_l1 = guess_kind(source, False) == "lasso"
        kind = kind or (_guess(source, flags) if target is None else None)
    if target is not None and _is_a_place(target, source, hints):
        options["target"] = int(target)
    kind = kind or "lasso"
    if kind == "lasso" and not own_l1:
        options["l1"] = 0.0  # the reader would choose one for the columns as they are
    elif kind in ("nqp", "nnls"):
        options["l1"] = flags.pop("l1")
        if isinstance(options["l1"], str):
            raise InputError("Only a lasso's weight can be chosen by cross-validation.")
    form: Any = "nnls" if kind == "svm" else kind
    problem = read_problem(source, form, **options, mixed=True)
    if kind == "lasso":
        return _lasso(problem, flags, own_l1, seed, verbose)
    if kind == "svm":
        return _svm(problem, flags)
    flags.require_all_taken(KINDS[kind])
    return Task(problem, KINDS[kind])


def _refuse_unknown_family(flags: Flags) -> None:
    name = flags.files[0]
    if built_in(flags, ["orl"]):
        raise InputError("The ORL faces are for cdlab factorize, or for cdlab race with --rank.")
    if re.fullmatch(r"\w+", name) and not os.path.lexists(name):
        raise InputError(f"{name} is no file, and none of the families {', '.join(FAMILIES)}.")


def _from_family(name: str, flags: Flags, seed: int) -> Task:
    family, options = FAMILIES[name], flags.take("start")
    n = flags.pop("n", int(family.size.default))
    for parameter, text in flags.pop("set", ()):
        if parameter not in family.parameters:
            known = ", ".join(family.parameters) or "none"
            raise InputError(f"The family {name} has no parameter {parameter}. It has {known}.")
        try:
            options[parameter] = float(text)
        except ValueError:
            raise InputError(f"{parameter} must be a number, not {text!r}.") from None
    flags.require_all_taken(f"the family {name}")

    def make(seed: int) -> Problem:
        return make_nqp(name, n, seed=seed, **options)

    return Task(make(seed), f"the family {name}", make)


def _is_a_place(target: str, source: list[File] | Contents, hints: dict[str, Any]) -> bool:
    """A whole number counts the columns, unless it is the heading of one."""
    if not re.fullmatch(r"-?\d{1,9}", target):
        return False
    if not isinstance(source, Contents):
        source = read_files(source, **{"index": False, **hints}, sparse=True, mixed=True)
    return all(target not in headings for headings in source.labels.values())


def _only(contents: Contents, name: str | None) -> Contents:
    if name is None:
        return contents
    if name not in contents.arrays:
        why = contents.unusable.get(name, f"The file holds only {', '.join(contents.arrays)}.")
        raise InputError(f"--name {name} cannot be used. {why}")
    return replace(contents, arrays={name: contents.arrays[name]}, unusable={})


def _guess(contents: Contents, flags: Flags) -> str:
    """The kind of problem. A table's target is asked for, since a wrong guess is easily missed."""
    kind, columns = guess_kind(contents), contents.columns()
    is_square = bool(columns) and len(set(next(iter(contents.arrays.values())).shape)) == 1
    if kind != "nnls" and not (is_square and _has_headings_of_data(contents)):
        return kind
    if columns and _has_headings_of_data(contents):
        offered = [column.name for column in columns if column.kind in ("numbers", "mixed")]
        half = _OFFERED_TARGETS // 2
        more = f" It may be any of the {len(offered):,}." * (len(offered) > _OFFERED_TARGETS)
        offered[half:-half] = []
        answers = {f"Predict {name} by a lasso": {"target": name} for name in offered}
        others: dict[str, dict[str, Any]] = {
            "It is [A | b], with x ≥ 0": {"kind": "nnls"},
            "None: factorize the table": {"rank": _OFFERED_RANK},
        }
        raise AmbiguityError(
            f"This is a table of data. Which column is to be predicted?{more}", answers | others
        )
    if "intercept" in flags or "standardize" in flags or "l1" in flags:
        return "lasso"
    if len(contents.arrays) == 1:
        contents.notes.append("The table was taken for [A | b], with x ≥ 0. --kind overrules that.")
        return "nnls"
    if suggests_svm(contents.arrays.get("b")) and not contents.saved:
        contents.notes.append("The targets are all −1 or 1, so this was taken for an SVM.")
        return "svm"
    return kind


def _has_headings_of_data(contents: Contents) -> bool:
    """Not those of [A | b], nor those of a P, whose rows and columns have the same names."""
    (name,) = contents.arrays
    headings = contents.labels.get(name, ())
    return bool(headings) and headings[-1] != "b" and {*headings} != {*contents.row_labels(name)}


def _lasso(table: Problem, flags: Flags, own_l1: bool, seed: int, verbose: bool) -> Task:
    """A file with its own weight states a whole problem, so by default nothing is added to it."""
    model: dict[str, Any] = {
        name: flags.pop(name, not own_l1) for name in ("intercept", "standardize")
    }
    l1, found = flags.pop("l1", table.l1 if own_l1 else None), None
    flags.require_all_taken(KINDS["lasso"])
    lasso = LassoProblem(table.A, table.b, table.l1, labels=table.labels, **model, **table.options)
    notes = [
        f"The lasso has {'an' if model['intercept'] else 'no'} intercept, and its columns are "
        f"{'' if model['standardize'] else 'not '}standardized. The coefficients are in the "
        "file's units.",
        *lasso.notes,
    ]
    if l1 is None:
        l1 = L1_SHARE * lasso.l1_max()
        notes.append(f"Chose l1 = {l1:.6g}, a tenth of the weight that makes x zero.")
    elif isinstance(l1, str):
        folds = folds_for(len(table.b))
        options = {**model, **table.options, "folds": folds, "seed": seed, "verbose": verbose}
        found = cross_validate_lasso(table.A, table.b, **options)
        rule = "the least error" if l1 == "cv" else "the one-standard-error rule"
        l1 = found.best if l1 == "cv" else found.one_se
        notes.append(f"Chose l1 = {l1:.6g} by {rule} in {folds}-fold cross-validation.")
        notes.append(f"The cross-validation: {found.message}")
    lasso = lasso.with_l1(l1)
    arrays = table.arrays | {"l1": np.asarray(l1, float)}
    table = replace(table, arrays=arrays, notes=(*table.notes, *notes))
    return Task(table, KINDS["lasso"], None, model, lasso if any(model.values()) else None, found)


def _svm(table: Problem, flags: Flags) -> Task:
    kernel = flags.pop("kernel", kernel_for(len(table.b)))
    options = flags.take("C")
    flags.require_all_taken("an SVM")
    problem = make_svm(table.A, table.b, kernel=kernel, implicit=kernel == "linear", **options)
    note = (
        f"x solves the SVM's dual, with the {kernel} kernel and the bias folded into it, so it has "
        "an entry for each row. The columns are not standardized."
    )
    return Task(replace(problem, notes=(*table.notes, note), labels=table.row_labels), "an SVM")


def _portfolio(files: list[File], hints: dict[str, Any], flags: Flags) -> Task:
    reading, options = flags.take("name", "prices", "oldest_first"), flags.take("ambition", "cap")
    flags.require_all_taken("a portfolio")
    returns = read_returns(files, **hints, **reading)
    problem = make_portfolio(returns.values, **options)
    return Task(replace(problem, labels=returns.labels, notes=returns.notes), "a portfolio")

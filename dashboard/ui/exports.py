"""What a user takes away: tables as CSV, and Python that repeats a run."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cdlab.solvers import History, LassoProblem

INTERCEPT = "(intercept)"  # in brackets, so that it is not taken for a column of that name


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table as CSV text that is safe to open in a spreadsheet."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_as_cell(value) for value in row] for row in (header, *rows))
    return buffer.getvalue()


def _as_cell(value: object) -> object:
    """Quote text that starts like a formula, which a spreadsheet would run."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def history_csv(runs: Sequence[tuple[str, int, History]]) -> str:
    """One long table of the runs, each of which is a method, a seed and a history."""
    rows = (
        (method, seed, *row)
        for method, seed, history in runs
        for row in zip(*(column.tolist() for column in history.values()), strict=True)
    )
    return to_csv(("method", "seed", *runs[0][2]), rows)


def vectors_csv(vectors: Mapping[str, Any], labels: Sequence[str] = ()) -> str:
    """A row per entry and a column per method."""
    columns = [vector.tolist() for vector in vectors.values()]
    names = labels or range(len(columns[0]))
    return to_csv(("index", *vectors), zip(names, *columns, strict=True))


def lasso_arrays(lasso: LassoProblem) -> dict[str, Any]:
    """The lasso as the solvers see it. A sparse A is not centred, but gains a column of ones."""
    return dict(zip(("A", "b", "l1"), lasso.data, strict=True)) | lasso.options


class Code(str):
    """An argument of `call_text` that is Python already, and so gets no quotes."""

    def __repr__(self) -> str:
        return str(self)


def call_text(function: str, *arguments: object, **options: object) -> str:
    """The Python source of a call, with each argument written as its `repr`."""
    parts = [*map(repr, arguments), *(f"{name}={value!r}" for name, value in options.items())]
    return f"{function}({', '.join(parts)})"


def race_snippet(
    data: str,
    problem: str,
    methods: Sequence[object] | Mapping[str, Mapping[str, object]],
    options: Mapping[str, object],
    **view: object,
) -> str:
    """A script that gets `data`, races on the expression `problem`, and draws this `view` of it."""
    listed = dict(methods) if isinstance(methods, Mapping) else list(methods)
    return (
        "from cdlab import datasets, solvers\n"
        "from cdlab.dashboard import plot\n\n"
        f"data = {data}\n"
        f"race = {call_text('solvers.race', Code(problem), listed, **options)}\n"
        "print(race)\n"
        f"{call_text('plot', Code('race'), **view)}.show()\n"
    )

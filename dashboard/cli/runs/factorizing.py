"""The work of `cdlab factorize`."""

from typing import Any

import numpy as np

from cdlab.dashboard.cli.flags import Flags, with_flags
from cdlab.dashboard.cli.runs.output import Output, Table, fields, tell_notes, work
from cdlab.dashboard.cli.runs.samples import Factorization, load
from cdlab.dashboard.faces.factor_tables import FactorTable, factor_tables
from cdlab.dashboard.faces.fitting.models import MODELS, Fit, start_fit
from cdlab.dashboard.faces.saved_file import saved_arrays
from cdlab.dashboard.faces.wording import labelled_message
from cdlab.dashboard.ui.exports import to_csv
from cdlab.datasets import save_npz
from cdlab.solvers import Parts, Status, as_parts

_MOST_ROWS = 25  # of the table, which then fits on a screen with the lines above it
_LARGEST = 3  # entries that are named for each basis of a table. A curve has its peak alone


def run(flags: Flags) -> Output:
    verbose = not flags.pop("quiet", False)
    settings = flags.take("method", "tol", "max_iter", "time_limit", "seed")
    job = load(flags)
    samples, settings = job.samples, settings | job.options
    tell_notes(samples.notes)
    fit = start_fit(job.model, job.data, job.rank, **settings, verbose=verbose).finish()
    parts, method = as_parts(fit), settings.get("method", "auto")
    tables = factor_tables(samples, parts)
    return Output(
        converged=fit.status is Status.CONVERGED,
        text=_text(job, fit, parts, tables),
        document=lambda: _document(job, fit, method) | _factors(parts, tables),
        csv=lambda: _csv(tables),
        npz=lambda: save_npz(saved_arrays(samples, {method: fit})),
        report={"result": fit, "problem": samples, "settings": settings},
    )


def _text(
    job: Factorization, fit: Fit, parts: Parts, tables: list[FactorTable]
) -> list[str | Table]:
    head = {
        "Data": job.samples.description,
        "Model": f"{MODELS[job.model].label}, at rank {job.rank}",
        "Status": str(fit.status),
        "Relative error": f"{fit.relative_error:.6g}",
    }
    if (divergence := getattr(fit, "divergence", None)) is not None:
        head["Divergence"] = f"{divergence:.6g}"
    head["Work"] = work(fit.iterations, "iterations", fit.seconds)
    rows = []
    for k, share in enumerate(parts.shares[:_MOST_ROWS]):
        row = {"Basis": str(k + 1), "Share": f"{share:.1%}"}
        for table in tables[:-1] if job.samples.kind != "images" else ():
            if job.samples.kind == "curves":
                row[f"Peak ({table.header[0]})"] = _largest(table, k, 1)
            else:
                row[f"Largest ({table.header[0]})"] = _largest(table, k, _LARGEST)
        rows.append(row | {"Most used by": _largest(tables[-1], k, 1)})
    more = f"These are the first {_MOST_ROWS} bases; --json and --out give all."
    message = with_flags(labelled_message(fit, job.samples))
    return [fields(head), message, rows, more * (job.rank > _MOST_ROWS)]


def _largest(table: FactorTable, basis: int, count: int) -> str:
    values = table.values[:, basis]
    order = np.argsort(-values, kind="stable")[:count]
    return ", ".join(str(table.labels[0][row]) for row in order if values[row] > 0)


def _labels(table: FactorTable) -> list[object]:
    """One for each row. A pixel's is its row and its column."""
    if len(table.labels) == 1:
        return list(table.labels[0])
    return [f"row {row}, column {column}" for row, column in zip(*table.labels, strict=True)]


def _document(job: Factorization, fit: Fit, method: str) -> dict[str, Any]:
    return {
        "status": fit.status,
        "message": with_flags(labelled_message(fit, job.samples)),
        "model": job.model,
        "method": method,
        "rank": job.rank,
        "relative_error": fit.relative_error,
        "divergence": getattr(fit, "divergence", None),
        "iterations": fit.iterations,
        "seconds": fit.seconds,
        "notes": job.samples.notes,
    }


def _factors(parts: Parts, tables: list[FactorTable]) -> dict[str, Any]:
    factors = [{"name": t.name, "labels": _labels(t), "values": t.values} for t in tables]
    return {"shares": parts.shares, "factors": factors}


def _csv(tables: list[FactorTable]) -> str:
    """The page's tables in one file, with each one's name in the first column."""
    bases = (f"Basis {k + 1}" for k in range(tables[0].values.shape[1]))
    rows = (
        (table.name, label, *values)
        for table in tables
        for label, values in zip(_labels(table), table.values.tolist(), strict=True)
    )
    return to_csv(("factor", "label", *bases), rows)

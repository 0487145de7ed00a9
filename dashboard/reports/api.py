"""The public way to make a report."""

import platform
from collections.abc import Iterable, Mapping
from datetime import datetime
from importlib.metadata import version
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from cdlab.dashboard.reports.blocks import Block, Bullets, Findings, Link, Listing, Terms, Text
from cdlab.dashboard.reports.given import Given
from cdlab.dashboard.reports.rendering import rendered
from cdlab.dashboard.reports.scripts import NoScriptError, script_blocks
from cdlab.dashboard.reports.sections import common, regression
from cdlab.dashboard.reports.sections.index import findings_of
from cdlab.datasets import ImageSet, Samples
from cdlab.solvers import CrossValidation, InputError, PathResult, Race, Status, Study

_VIEW = ("x", "y", "shape", "colours")
_PACKAGES = {"cdlab": "cdlab", "NumPy": "numpy", "SciPy": "scipy", "Numba": "numba"}
_MOST_NOTES = 200  # a file can give a note for each of its rows
_MOST_LISTED = 20  # entries of a setting that are written out
_NO_PROBLEM = "This report was made from the result alone, without the problem's data."
_WHAT_VARIES = (
    "Times differ from run to run, and so does the end of a run that was stopped or that reached "
    "a time limit."
)


def report(
    result: object,
    problem: object = None,
    *,
    title: str | None = None,
    author: str | None = None,
    settings: Mapping[str, Any] | None = None,
    notes: Iterable[str] = (),
    code: str | None = None,
    link: str | None = None,
    method: str | None = None,
    path: PathResult | CrossValidation | None = None,
    **view: Any,
) -> str:
    """Write a result up as one HTML page, which works offline and prints. It needs no Streamlit.

    The page has the verdict, the charts and tables, and the versions. A result does not hold its
    data, so the problem, the diagnosis and the variables' names come from `problem`. What is
    neither given nor recorded is said to be unknown, and is never guessed.

    Parameters
    ----------
    result : Race, Study or a solver's result
        A race or a study; a solution, a lasso's path or cross-validation, or an efficient
        frontier; or a factorization.
    problem : Problem, LassoProblem, Matrix, Samples, ImageSet, Returns or array_like, optional
        What was solved or factorized. For a race with several seeds it is the first seed's
        problem, or the function that made them. Its `notes` are listed.
    title : str, optional
        The heading. By default it describes the result.
    author : str, optional
        A name to put under the heading.
    settings : mapping, optional
        The keywords that the solver was given, such as `{"method": "greedy", "tol": 1e-6}`. A race
        and a study record their own.
    notes : iterable of str, optional
        Remarks to list after those on what the reader of a file dropped or guessed.
    code : str, optional
        The Python that made the result. It is shown as it is, and never run. By default a script
        is written from the problem and the settings, where they are enough to repeat the result.
    link : str, optional
        The http or https address of the app's page that repeats the run.
    method : str, optional
        In a race, the method whose solution or components are shown. By default it is the one that
        converged with the least work, or else came nearest.
    path : PathResult or CrossValidation, optional
        For a lasso's race or solution: the path of the same data, to show after it.
    **view
        `x` and `y` choose the main chart's axes, as for `plot`. For a factorization of images,
        `shape=(height, width)` gives the gallery, and `colours` is "grey", "ink", "viridis" or
        "magma".

    Returns
    -------
    str
        The page, of about 5 MB, most of which is Plotly. Save it as UTF-8.

    Raises
    ------
    InputError
        If `result` is none of these, if the problem has another kind or size, or for a bad option.

    Examples
    --------
    >>> from cdlab.dashboard import report
    >>> from cdlab.datasets import make_nqp
    >>> from cdlab.solvers import race
    >>> problem = make_nqp("gaussian", 50)
    >>> page = report(race(problem, ["greedy", "cyclic"]), problem, title="Lab 1")
    >>> "<h1>Lab 1</h1>" in page, "Greedy needed the fewest epochs" in page
    (True, True)
    """
    if unknown := view.keys() - _VIEW:
        raise TypeError(f"report() got an unexpected keyword argument {min(unknown)!r}")
    if link and urlsplit(link).scheme not in ("http", "https"):
        raise InputError(f"link must begin with http:// or https://, and is {link!r}.")
    if callable(problem) and isinstance(result, Race) and result.heats:
        problem = problem(result.heats[0].seed)
    recorded = common.recorded_arguments(result)
    given = Given(problem, recorded | dict(settings or {}), method, view)
    found = findings_of(result, given)

    sections = dict(found.sections)
    remarks = [*given.notes, *found.notes]
    if path is not None:
        sections |= regression.sections_beside(path, given)
        remarks += [path.message] * (path.status is not Status.CONVERGED)
    opening = [*sections.pop("Problem", ())]
    known = {**(found.settings or {}), **(settings or {})}
    if texts := {name: _text(value) for name, value in known.items() if value is not None}:
        opening.append(Terms(texts, "Settings"))
    if isinstance(problem, ImageSet | Samples) and problem.credit:
        opening.append(Text(problem.credit, style="aside"))
    if problem is None and not isinstance(result, Study):
        opening.append(Text(_NO_PROBLEM, style="aside"))
    remarks += [notes] if isinstance(notes, str) else notes
    repeating = [Text("In the app:"), Link(link)] if link else list[Block]()
    repeating += _python(code, found, result, settings_known=bool(recorded) or settings is not None)
    sections = {
        "Problem and settings": opening,
        "Notes": _notes(remarks),
        **sections,
        "To repeat it": [*repeating, _versions()],
    }
    return rendered(
        {heading: blocks for heading, blocks in sections.items() if blocks},
        title=title or found.title,
        author=author,
        found=found,
        made=datetime.now().astimezone(),
    )


def _text(setting: Any) -> str:
    """A setting's value. Of a long array, its size."""
    if setting is ...:
        return "not recorded"
    if hasattr(setting, "shape") and np.ndim(setting):
        return common.shape_text(setting)
    if isinstance(setting, Mapping):
        return ", ".join(_entry_text(name, value) for name, value in setting.items())
    if isinstance(setting, list | tuple):
        more = [f"… ({len(setting):,} in all)"] * (len(setting) > _MOST_LISTED)
        return ", ".join([*map(_text, setting[:_MOST_LISTED]), *more])
    return f"{setting:.10g}" if isinstance(setting, float) else str(setting)


def _entry_text(name: str, value: object) -> str:
    """One option, or a method with the options that are its own."""
    if isinstance(value, Mapping):
        return f"{name} ({_text(value)})" if value else name
    return "user-defined" if name == "method" and value is ... else f"{name} = {_text(value)}"


def _notes(remarks: list[str]) -> list[Block]:
    distinct = list(dict.fromkeys(remarks))
    more = [f"And {len(distinct) - _MOST_NOTES:,} more."] * (len(distinct) > _MOST_NOTES)
    return [Bullets([*distinct[:_MOST_NOTES], *more])] if distinct else []


def _python(code: str | None, found: Findings, result: Any, *, settings_known: bool) -> list[Block]:
    """The caller's code, or a script that is written here, or else why there is none."""
    try:
        if code:
            blocks: list[Block] = [Listing(code)]
        elif found.call:
            blocks = script_blocks(found.call, result, settings_known=settings_known)
        else:
            raise NoScriptError("this report does not know all that the result was made from")
    except NoScriptError as reason:
        return [Text(f"No Python is shown, because {reason}.", style="aside")]
    return [Text("In Python:"), *blocks, Text(_WHAT_VARIES, style="aside")]


def _versions() -> Terms:
    """Those that make the report. A result that was loaded from a file does not tell its own."""
    versions = {name: version(package) for name, package in _PACKAGES.items()}
    system = f"{platform.system()} {platform.machine()}"
    return Terms(versions | {"Python": platform.python_version(), "System": system}, "Versions")

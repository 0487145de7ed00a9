"""The public way to make a report."""

import platform
from collections.abc import Iterable, Mapping
from datetime import datetime
from importlib.metadata import version
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from cdlab.dashboard.reports.blocks import Block, Bullets, Link, Listing, Terms, Text
from cdlab.dashboard.reports.given import Given
from cdlab.dashboard.reports.rendering import rendered
from cdlab.dashboard.reports.sections.common import shape_text
from cdlab.dashboard.reports.sections.index import findings_of
from cdlab.solvers import InputError, Race

_VIEW = ("x", "y", "shape", "colours")
_PACKAGES = {"cdlab": "cdlab", "NumPy": "numpy", "SciPy": "scipy", "Numba": "numba"}
_MOST_NOTES = 200  # a file can give a note for each of its rows
_MOST_LISTED = 20  # entries of a setting that are written out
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
    **view: Any,
) -> str:
    """Write a result up as one HTML page, which works offline and prints. It needs no Streamlit.

    The page has the verdict, the charts and tables, and the versions. A result does not hold its
    data, so the problem, the diagnosis and the variables' names come from `problem`. What is
    neither given nor recorded is said to be unknown, and is never guessed.

    Parameters
    ----------
    result : Race, Study or a solver's result
        A race or a study; a solution, a lasso's path or an efficient frontier; or a factorization.
    problem : Problem, ImageSet or Returns, optional
        What was solved. For a race with several seeds it is the first seed's problem, or the
        function that made them. Its `notes` are listed.
    title : str, optional
        The heading. By default it describes the result.
    author : str, optional
        A name to put under the heading.
    settings : mapping, optional
        The keywords that the solver was given, such as `{"method": "greedy", "tol": 1e-6}`.
    notes : iterable of str, optional
        Remarks to list after those on what the reader of a file dropped or guessed.
    code : str, optional
        The Python that made the result. It is shown as it is, and never run.
    link : str, optional
        The http or https address of the app's page that repeats the run.
    method : str, optional
        In a race, the method whose solution or components are shown. By default it is the one that
        came nearest.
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
        If `result` is none of these, if it belongs to another problem, or for a bad option.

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
    found = findings_of(result, Given(problem, settings or {}, method, view))

    sections = dict(found.sections)
    opening = [*sections.pop("Problem", ())]
    if known := {**(found.settings or {}), **(settings or {})}:
        opening.append(Terms({name: _text(value) for name, value in known.items()}, "Settings"))
    if credit := getattr(problem, "credit", ""):
        opening.append(Text(credit, style="aside"))
    remarks = [*getattr(problem, "notes", ()), *found.notes]
    remarks += [notes] if isinstance(notes, str) else notes
    sections = {
        "Problem and settings": opening,
        "Notes": _notes(remarks),
        **sections,
        "To repeat it": _repeating(code, link),
    }
    return rendered(
        {heading: blocks for heading, blocks in sections.items() if blocks},
        title=title or found.title,
        author=author,
        found=found,
        made=datetime.now().astimezone(),
    )


def _text(setting: object) -> str:
    """A setting's value. Of a long array, its size."""
    if hasattr(setting, "shape") and np.ndim(setting):
        return shape_text(setting)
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
    return f"{name} = {_text(value)}"


def _notes(remarks: list[str]) -> list[Block]:
    distinct = list(dict.fromkeys(remarks))
    more = [f"And {len(distinct) - _MOST_NOTES:,} more."] * (len(distinct) > _MOST_NOTES)
    return [Bullets([*distinct[:_MOST_NOTES], *more])] if distinct else []


def _repeating(code: str | None, link: str | None) -> list[Block]:
    blocks: list[Block] = []
    if link:
        blocks += [Text("In the app:"), Link(link)]
    if code:
        blocks += [Text("In Python:"), Listing(code)]
    unknown = "This report was not given the code that made the result."
    blocks.append(Text(_WHAT_VARIES if blocks else unknown, style="aside"))
    versions = {name: version(package) for name, package in _PACKAGES.items()}
    system = f"{platform.system()} {platform.machine()}"
    versions |= {"Python": platform.python_version(), "System": system}
    return [*blocks, Terms(versions, "Versions that made this report")]

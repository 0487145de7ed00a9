"""Find the pins of every release. The tests beside this file run on all of them.

Each folder v<major>_<minor> holds what that release added, and is never edited afterwards. A new
release gets a new folder, with those of these modules that it needs:

    signatures   its new or extended functions and classes, as stubs
    names        the other exports, and a call of each function
    examples     one of each result, which pickles/ holds as that release wrote it
    iterates     runs of the named methods and generators, whose numbers iterates.json holds
    files        the contents of its saved files
    app          links, routes and uploads
    commands     flags, and runs with their exit codes and JSON keys

With the new release installed, this writes its pickles/ and iterates.json, unless they exist:

    python -m tests.release.releases v0_3
"""

import json
import pickle
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).parent


def modules(name):
    """The module of this name, by release."""
    releases = sorted(path.parent.name for path in FOLDER.glob(f"v*/{name}.py"))
    assert releases, name
    return {release: import_module(f"tests.release.{release}.{name}") for release in releases}


def for_each(module, table):
    """Run a test on every entry of a table, in each release that has that table.

    The test gets the release's module as `pins`. `entry` is a dict's key, a list's item or a
    string's word.
    """
    cases = [
        pytest.param(pins, entry, id=f"{release}-{entry}")
        for release, pins in modules(module).items()
        for entry in _entries(getattr(pins, table, ()))
    ]
    assert cases, table
    return pytest.mark.parametrize(("pins", "entry"), cases)


def _entries(table):
    return table.split() if isinstance(table, str) else table


def folder_of(pins):
    return Path(pins.__file__).parent


def beside(pins, name):
    """Another module of the same release."""
    return import_module(f"{pins.__package__}.{name}")


def numbers(case):
    """All that one of the `CASES` of iterates returns, as a vector."""
    return np.concatenate([np.ravel(part) for part in case()])


def _record(release):
    if not (folder := FOLDER / release / "pickles").exists():
        folder.mkdir()
        for name, make in modules("examples")[release].EXAMPLES.items():
            (folder / f"{name}.pickle").write_bytes(pickle.dumps(make(), protocol=4))
    if not (file := FOLDER / release / "iterates.json").exists():
        lines = (
            f"{json.dumps(name)}: [{', '.join(f'{value:.10g}' for value in numbers(case))}]"
            for name, case in modules("iterates")[release].CASES.items()
        )
        file.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    _record(sys.argv[1])

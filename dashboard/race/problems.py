"""The menu of problems, and the controls that the table of families describes."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import streamlit as st

from cdlab.dashboard.jobs.recipe import Recipe
from cdlab.dashboard.ui.controls import ask_parameter, ask_seed, generated
from cdlab.dashboard.ui.menus import menu
from cdlab.dashboard.ui.settings import Settings
from cdlab.datasets import FAMILIES, Problem, make_nqp

UPLOAD = "upload"
_TITLES = {**{name: family.title for name, family in FAMILIES.items()}, UPLOAD: "Upload my own"}
_STARTS = {"zero": "Zero", "random": "Random", "ones": "All ones"}
# About how many numbers a problem and its P hold, where that is not n².
_ENTRIES: dict[str, Callable[[int, Mapping[str, float]], float]] = {
    "face": lambda n, given: 2 * n * (10 * given["blur"] + 1) ** 2,
    "membrane": lambda n, _: 100 * n,
    "cluster": lambda n, _: 25 * n,
    "sparse_matrix": lambda n, given: 4 * given["density"] * n * n,
    "lasso": lambda n, given: n * (n + given["rows"]),
}


def ask_problem(settings: Settings) -> str:
    groups: dict[str, dict[str, str]] = {}
    for name, title in _TITLES.items():
        groups.setdefault(FAMILIES[name].group if name in FAMILIES else "My data", {})[name] = title

    def as_menu(_: str, *, key: str, **__: object) -> None:
        present = st.session_state[key]

        def choose(name: str) -> None:
            if name != present:  # one family's sizes mean little to another
                for own in ("n", "start", *(FAMILIES[name].parameters if name in FAMILIES else ())):
                    settings.take(own)
            settings.set("problem", name)

        menu("race-problems", f"Problem: **{_TITLES[present]}**", groups, choose)

    return settings.choice("problem", "", _TITLES, "gaussian", help="", widget=as_menu)


def wants_upload(settings: Settings) -> bool:
    """Whether the link or the menu asks for an upload."""
    return settings.stored("problem") == UPLOAD


def ask_family(settings: Settings, name: str) -> tuple[Recipe[Problem], int]:
    family, size = FAMILIES[name], FAMILIES[name].size
    settings.note(family.about)
    with settings.row():
        least, most = map(int, size.usual)
        n = settings.number(
            "n", size.title, least, most, int(size.default), step=size.step, help=size.about
        )
        seed = ask_seed(settings)
    given = {key: ask_parameter(settings, key, each) for key, each in family.parameters.items()}
    start = settings.choice(
        "start",
        "Start from",
        _STARTS,
        family.start,
        widget=st.segmented_control,
        help="All methods start from the same point, moved within the bounds. Random is uniform "
        "between 0 and 1.",
    )
    details = [f"{key.replace('_', ' ')} {value:g}" for key, value in given.items()]
    title = ", ".join((family.title, f"n = {n:,}", *details[:1]))
    recipe = generated(title, make_nqp, name, n, seed, start=start, **given)
    if name in _ENTRIES:
        recipe = replace(recipe, entries=int(_ENTRIES[name](n, given)))
    return recipe, seed

"""The Study page's sidebar: which family, what to vary, which methods, and when to stop."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import streamlit as st

from cdlab.dashboard.limits import MAX_SECONDS, MAX_SEEDS
from cdlab.dashboard.race.settings import ask_rule
from cdlab.dashboard.race.spec import OWN
from cdlab.dashboard.study.presets import PRESETS
from cdlab.dashboard.study.ranges import first_range, fixed_size
from cdlab.dashboard.study.task import StudySpec
from cdlab.dashboard.ui.controls import (
    ask_parameter,
    ask_seed,
    ask_time_limit,
    ask_tolerance,
)
from cdlab.dashboard.ui.settings import Settings
from cdlab.datasets import FAMILIES, Parameter
from cdlab.solvers import NQP_METHODS

_MOST_POINTS, _MOST_POINTS_OF_A_MAP = 20, 8
_RELAXATION = Parameter(
    "Relaxation",
    "Multiplies the length of each step. It does not apply to Accelerated, FISTA and Auto.",
    default=1.0,
    least=0.05,
    most=1.95,
    usual=(0.05, 1.95),
    step=0.05,
)
_ABOUT_METHODS = "As on Race. **My rule** goes by a score that you type, and is compared by epochs."
_LOG_SPACED_FROM = 4  # the factor that a range must span for its points to be spaced on a log scale


def ask_spec(settings: Settings) -> StudySpec | None:
    """None while there is nothing to run."""
    with st.sidebar:
        settings.presets(PRESETS)
        return read_spec(settings)


def read_spec(settings: Settings) -> StudySpec | None:
    name = _ask_family(settings)
    family = FAMILIES[name]
    settings.note(family.about)
    parameters = {"n": family.size, **family.parameters, "relaxation": _RELAXATION}
    axes = _ask_axes(settings, name, parameters)
    methods = settings.methods((*NQP_METHODS, OWN), ("cyclic", "random"), help=_ABOUT_METHODS)
    rule = ask_rule(settings) if OWN in methods else ""
    with st.expander("What stays fixed"):
        fixed = {
            key: _ask_fixed(settings, name, key, parameter)
            for key, parameter in parameters.items()
            if key not in axes
        }
    with st.expander("Seeds and limits"):
        fixed |= _ask_limits(settings)
    budget = settings.number(
        "budget",
        "Budget (s)",
        1,
        MAX_SECONDS,
        30,
        step=10,
        help="For the whole study. Every value is run for one seed before any is for the "
        "next, so a study that runs out loses its bands first.",
    )
    if not methods or rule is None:
        return None
    return StudySpec(name, tuple(axes.items()), methods, tuple(fixed.items()), budget, rule)


def _ask_family(settings: Settings) -> str:
    def as_select(label: str, *, key: str, on_change: Callable[[], None], **more: Any) -> None:
        def change() -> None:
            """One family's ranges and sizes mean little to another, so they start afresh."""
            on_change()
            for name in ("n", *FAMILIES[st.session_state[key]].parameters):
                for suffix in ("", "_from", "_to"):
                    settings.take(name + suffix)

        st.selectbox(label, key=key, on_change=change, **more)

    titles = {name: family.title for name, family in FAMILIES.items()}
    about = "Race's problems. Each comes with ranges that suit it."
    return settings.choice("problem", "Family", titles, "correlated", help=about, widget=as_select)


def _ask_axes(
    settings: Settings, family: str, parameters: Mapping[str, Parameter]
) -> dict[str, tuple[float, ...]]:
    titles = {key: parameter.title for key, parameter in parameters.items()}
    first = settings.choice("vary", "Vary", titles, "n", help="What the work is drawn against.")
    first_row = st.container()
    others = {"none": "Nothing else"} | {key: text for key, text in titles.items() if key != first}
    second = settings.choice(
        "and", "And", others, "none", help="A second parameter gives a map of who wins."
    )
    most = _MOST_POINTS if second == "none" else _MOST_POINTS_OF_A_MAP
    with first_row:
        axes = {first: _ask_values(settings, family, first, parameters[first], most)}
    if second != "none":
        axes[second] = _ask_values(settings, family, second, parameters[second], most)
    return axes


def _ask_values(
    settings: Settings, family: str, key: str, parameter: Parameter, most: int
) -> tuple[float, ...]:
    """Within what Race allows, so that every point can be opened there."""
    number = int if isinstance(parameter.step, int) else float
    least, largest = map(number, parameter.usual)
    usual = first_range(family, key, parameter)
    about, form = f"From {least:,.10g} to {largest:,.10g}.", "%d" if number is int else "%g"
    with settings.row():
        low, high = sorted(
            settings.number(
                f"{key}_{end}",
                end.title(),
                least,
                largest,
                number(default),
                help=about,
                format=form,
            )
            for end, default in zip(("from", "to"), usual, strict=True)
        )
        count = settings.number(
            f"{key}_points",
            "Points",
            2,
            most,
            5,
            help="Evenly spaced: on a log scale, if the range spans a factor of 4 or more.",
        )
    wide = key != "relaxation" and 0 < _LOG_SPACED_FROM * low <= high
    spaced = (np.geomspace if wide else np.linspace)(low, high, count)
    neat = (round(value) if number is int else float(f"{value:.3g}") for value in spaced)
    return tuple(dict.fromkeys(neat))


def _ask_fixed(settings: Settings, family: str, key: str, parameter: Parameter) -> float:
    if key != "n":
        return ask_parameter(settings, key, parameter)
    least, most, default = map(int, (*parameter.usual, fixed_size(family)))
    return settings.number(key, parameter.title, least, most, default, help=parameter.about)


def _ask_limits(settings: Settings) -> dict[str, float]:
    limits: dict[str, float] = {}
    with settings.row():
        about = "How many problems to draw for each value. Bands go from the best to the worst."
        limits["seeds"] = settings.number("seeds", "Seeds", 1, MAX_SEEDS, 3, help=about)
        limits["seed"] = ask_seed(settings)
    limits["tol"] = ask_tolerance(
        settings,
        range(-2, -13, -2),
        1e-6,
        help="As on Race. The work is counted up to it.",
    )
    with settings.row():
        limits["max_epochs"] = settings.number(
            "max_epochs", "Epoch limit", 1, 100_000, 100_000, step=1000, help="For each run."
        )
        limits["time_limit"] = ask_time_limit(settings)
    return limits

"""Controls that mean the same on several pages."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from cdlab.dashboard.charts.style import label_of
from cdlab.dashboard.jobs.budget import compute
from cdlab.dashboard.jobs.recipe import Recipe
from cdlab.dashboard.limits import MAX_SECONDS, MAX_SEED
from cdlab.dashboard.ui.exports import call_text
from cdlab.dashboard.ui.settings import Settings
from cdlab.datasets import Parameter, Problem

_USUAL_SECONDS = 20  # about as long as a user watches one method before changing something
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def powers_of_ten(exponents: Iterable[int]) -> dict[float, str]:
    """Options for a slider: each power of ten, with its label."""
    return {
        float(f"1e{k}"): "10" + str(k).translate(_SUPERSCRIPTS) if k else "1" for k in exponents
    }


def ask_seed(settings: Settings) -> int:
    return settings.number("seed", "Seed", 0, MAX_SEED, 0, help="The same seed gives the same run.")


def ask_tolerance(settings: Settings, exponents: range, default: float, help: str) -> float:
    """A slider over the powers of ten that have these exponents."""
    options = powers_of_ten(exponents)
    return settings.choice("tol", "Tolerance", options, default, widget=st.select_slider, help=help)


def ask_time_limit(settings: Settings) -> int:
    return settings.number(
        "time_limit",
        "Time limit (s)",
        1,
        MAX_SECONDS,
        _USUAL_SECONDS,
        help="For each method, on its own clock.",
    )


def ask_parameter(settings: Settings, key: str, parameter: Parameter) -> float:
    """The control for a family's parameter. One without a step gets powers of ten."""
    title, about, step = parameter.title, parameter.about, parameter.step
    number = int if isinstance(step, int) else float
    low, high, default = map(number, (*parameter.usual, parameter.default))
    if step is not None:
        return settings.number(
            key, title, low, high, default, help=about, widget=st.slider, step=step
        )
    # A link, such as a study's, may hold a value between two powers.
    linked = float(f"{settings.peek_number(key, low, high, default):.10g}")
    powers = powers_of_ten(range(round(math.log10(low)), round(math.log10(high)) + 1))
    options = dict(sorted({linked: f"{linked:.3g}", **powers}.items()))
    return settings.choice(key, title, options, linked, help=about, widget=st.select_slider)


def ask_axis(
    settings: Settings,
    key: str,
    label: str,
    axes: Mapping[str, str],
    help: str,
    default: str = "",
    **more: Any,
) -> str:
    """A choice of what a chart draws. Without a `default`, the first of `axes` is chosen."""
    help += " Switching does not solve again."
    return settings.choice(
        key,
        label,
        axes,
        default or next(iter(axes)),
        help=help,
        widget=st.segmented_control,
        **more,
    )


def ask_whose(settings: Settings, label: str, methods: Iterable[str]) -> str:
    """A choice of the method whose result is shown."""
    options = {method: label_of(method) for method in methods}
    return settings.choice(
        "show",
        label,
        options,
        next(iter(options)),
        widget=st.segmented_control,
        help="The method whose result is shown.",
    )


def ask_tab(settings: Settings, tabs: Mapping[str, str]) -> tuple[str, Any]:
    """The name of the open tab, and its container. Only that one need be filled."""
    panels: dict[str, Any] = {}
    names, state = {label: name for name, label in tabs.items()}, f"{settings.page}-tabs"

    def as_tabs(_: str, *, key: str, on_change: Callable[[], None], **__: object) -> None:
        """Streamlit's tabs keep their label as their state, and links need a fixed name."""
        st.session_state[state] = tabs[st.session_state[key]]

        def change() -> None:
            st.session_state[key] = names[st.session_state[state]]
            on_change()

        panels.update(zip(tabs, st.tabs(list(names), key=state, on_change=change), strict=True))

    name = settings.choice("tab", "", tabs, next(iter(tabs)), help="", widget=as_tabs)
    return name, panels[name]


def generated(
    title: str, make: Callable[..., Problem], family: str, n: int, seed: int, **options: object
) -> Recipe[Problem]:
    """The recipe for `make(family, n, seed=seed, **options)`.

    Tabs that ask for the same problem share it. Those of further seeds are made anew each time.
    """
    code = call_text(f"datasets.{make.__name__}", family, n, seed=seed, **options)

    def made(offset: int, checkpoint: Callable[[], object]) -> Problem:
        work = partial(make, family, n, seed=seed + offset, checkpoint=checkpoint, **options)
        return work() if offset else compute(work, key=code)

    return Recipe(title, code, n * n, made)

"""The Race page's sidebar: which problem, which methods, and when to stop."""

from collections.abc import Callable

import streamlit as st

from cdlab.dashboard.jobs.recipe import Recipe
from cdlab.dashboard.limits import MAX_SEEDS
from cdlab.dashboard.race.presets import OWN_EXAMPLE, PRESETS
from cdlab.dashboard.race.problems import UPLOAD, ask_family, ask_problem
from cdlab.dashboard.race.spec import OWN, RaceSpec
from cdlab.dashboard.ui.controls import ask_seed, ask_time_limit, ask_tolerance
from cdlab.dashboard.ui.problem_upload.problem import Place, problem_upload
from cdlab.dashboard.ui.settings import Settings
from cdlab.datasets import Problem
from cdlab.solvers import NQP_METHODS, InputError, formula_rule

_SAMPLE = "x1,x2,x3,d\n3,1,0,-4\n1,2,0.5,1\n0,0.5,1,-2\n"
_LAYOUT = (
    "A table of data, a table [P | d], or arrays named P and d (also Q, H, q, c, f) or A and b, "
    "with lb, ub and l1 if you like."
)
_ABOUT_METHODS = """**One variable at a time.** Greedy updates the one that lowers F most, and the \
two Largest rules go by the projected gradient or the step. Cyclic goes in order, Random draws \
with replacement, Permuted reshuffles each epoch, and Weighted draws in proportion to Pᵢᵢ. \
Accelerated adds momentum to Random.

**All at once.** Jacobi makes every coordinate's update together, and may diverge. Projected \
gradient takes safe gradient steps, and FISTA accelerates them.

**Auto** adds Newton-type steps to Greedy. **My rule** goes by a score that you type."""
_ABOUT_RULE = """The variable with the highest score is updated next. A score may use:

- `x`, `grad`, `slope` (the projected gradient) and `diag` (Pᵢᵢ)
- `step` and `decrease`, of an exact update
- `age` (the updates since its last pick), `noise` (random, from 0 to 1) and `n`
- `+ - * / ^`, comparisons, and `abs sqrt log exp sign min max`

So `decrease` is Greedy, `age` is Cyclic, and `noise` is Random."""
_LONGEST_RULE = 200  # as `formula_rule` allows


def ask_spec(settings: Settings) -> RaceSpec | None:
    """None while there is nothing sound to run."""
    page = st.container()

    def upload(aside: Place) -> Recipe[Problem] | None:
        with page:
            return problem_upload(
                "race", constrained=False, sample=_SAMPLE, layout=_LAYOUT, aside=aside
            )

    with st.sidebar:
        settings.presets(PRESETS)
        return read_spec(settings, upload)


def read_spec(
    settings: Settings, upload: Callable[[Place], Recipe[Problem] | None] | None = None
) -> RaceSpec | None:
    name = ask_problem(settings)
    aside = st.container() if upload and name == UPLOAD else None
    recipe, seed = (None, ask_seed(settings)) if name == UPLOAD else ask_family(settings, name)
    methods = settings.methods(
        (*NQP_METHODS, OWN),
        ("greedy", "cyclic", "random", "permuted", "fista"),
        help=_ABOUT_METHODS,
    )
    rule = ask_rule(settings) if OWN in methods else ""
    relaxation = settings.number(
        "relaxation",
        "Relaxation",
        0.05,
        1.95,
        1.0,
        step=0.05,
        widget=st.slider,
        help="Multiplies the length of each step. With Cyclic, more than 1 is successive "
        "over-relaxation. It does not apply to Accelerated, FISTA and Auto.",
    )
    tol = ask_tolerance(
        settings,
        range(-2, -13, -2),
        1e-8,
        help="A method stops when δ, the size of the projected gradient, has fallen to this share "
        "of its value at x = 0, and each variable's is small against that variable's own terms.",
    )
    with settings.row():
        max_epochs = settings.number(
            "max_epochs",
            "Epoch limit",
            1,
            100_000,
            300,
            step=100,
            help="An epoch is n coordinate updates, or one full gradient step.",
        )
        time_limit = ask_time_limit(settings)
    seeds = settings.number(
        "seeds",
        "Repeat over seeds",
        1,
        MAX_SEEDS,
        1,
        widget=st.slider,
        help="With more than one, curves are medians, shaded from the best seed to the worst.",
    )
    if upload and aside:
        recipe = upload(aside)
    if recipe is None or not methods or rule is None:
        return None
    limits = tol, max_epochs, time_limit
    return RaceSpec(recipe, methods, *limits, seed, seeds, relaxation, rule, settings.query())


def ask_rule(settings: Settings) -> str | None:
    """None after a mistake."""
    text = settings.text("rule", "My rule's score", OWN_EXAMPLE, _LONGEST_RULE, help=_ABOUT_RULE)
    try:
        formula_rule(text)
    except InputError as error:
        settings.warn(str(error))
        return None
    return text

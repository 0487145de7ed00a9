"""The Constraints page's sidebar: which problem, which inner solvers, and the penalty."""

import math
from dataclasses import replace
from typing import Any

import streamlit as st

from cdlab.dashboard.constraints.task import ConstraintsSpec
from cdlab.dashboard.jobs.recipe import Recipe
from cdlab.dashboard.limits import MAX_ASSETS, MAX_CONSTRAINTS, MAX_VARIABLES
from cdlab.dashboard.ui.controls import (
    ask_seed,
    ask_time_limit,
    ask_tolerance,
    generated,
    powers_of_ten,
)
from cdlab.dashboard.ui.exports import Code, call_text
from cdlab.dashboard.ui.problem_upload import problem_upload, returns_upload
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.text import show_error
from cdlab.dashboard.ui.upload_panel import upload_button
from cdlab.datasets import FAMILIES, Problem, make_constrained, make_portfolio, make_svm
from cdlab.solvers import InputError

_PROBLEMS = {
    "gaussian": "Gaussian",
    "portfolio": "Portfolio",
    "simplex": "Projection onto the simplex",
    "svm": "SVM with its bias",
    "returns": "Portfolio from my returns",
    "upload": "Upload my own",
}
# The default and the largest number of variables of each generated family.
_SIZES = {
    "gaussian": (300, MAX_VARIABLES),
    "portfolio": (30, MAX_ASSETS),
    "simplex": (40, 2000),
    "svm": (200, 2000),
}
# The solver gives each inequality a slack variable, so those count towards an upload's size.
_MOST_WITH_SLACKS = MAX_VARIABLES + MAX_CONSTRAINTS
_GROWTHS = {
    None: "When progress is slow",
    1.0: "Never",
    2.0: "× 2 each time",
    10.0: "× 10 each time",
}
_TABLE_I = {"methods": ("greedy",), "absolute": True, "tol": 1e-3, "time_limit": 120}
PRESETS: dict[str, dict[str, object]] = {
    "The opening problem": {},
    "A small β stalls": {"beta": 1e-3, "growth": 1.0, "x": "iterations"},
    "A large β slows the inner solver": {"beta": 1e3, "growth": 1.0, "x": "iterations"},
    "A portfolio with capped weights": {"problem": "portfolio", "cap": 0.1},
    "Paper, Table I: m = 200, n = 1000": {**_TABLE_I, "m": 200, "n": 1000},
    "Paper, Table I: m = 1000, n = 5000": {**_TABLE_I, "m": 1000, "n": 5000},
}
_VARIABLES_PER_ROW = 5  # the default shape of A, as in the paper's Table I
_SAMPLE = "x1,x2,x3,c and b\n2,0,0,-1\n0,2,1,0\n0,1,2,-3\n1,1,1,1\n"


def ask_spec(settings: Settings) -> ConstraintsSpec | None:
    """Draw the controls, and return what they ask for, or None if that cannot be run yet."""
    with st.sidebar:
        settings.presets(PRESETS)
        family = settings.choice(
            "problem",
            "Problem",
            _PROBLEMS,
            "gaussian",
            help="Each minimises a convex quadratic subject to Ax = b and bounds on x. An upload "
            "may have inequalities too.",
        )
        recipe, seed = (
            _ask_family(settings, family) if family in _SIZES else (None, ask_seed(settings))
        )
        portfolio_options = _ask_portfolio_options(settings) if family == "returns" else {}
        methods = settings.methods(
            ("greedy", "cyclic", "random", "permuted", "fista", "auto"),
            ("auto",) if family == "upload" else ("greedy", "cyclic", "fista"),
            help="The solver of each inner problem. With Greedy this is the paper's Algorithm 2. "
            "Auto also scales the rows and chooses β itself.",
        )
        beta = settings.choice(
            "beta",
            "First penalty β",
            {k: f"{v} ×" for k, v in powers_of_ten(range(-4, 5)).items()},
            1.0,
            widget=st.select_slider,
            help="As a multiple of the β that balances β·AᵀA against Q. A small β needs many outer "
            "iterations, and a large one makes each of them hard.",
        )
        growth = settings.choice(
            "growth", "β grows", _GROWTHS, None, help="What happens to β after an outer iteration."
        )
        tol = ask_tolerance(
            settings,
            range(-2, -10, -1),
            1e-6,
            help="On the primal residual ‖Ax − b‖ / ‖b‖ and on the dual residual. Each row and "
            "each variable is also tested alone, so that large ones cannot hide a small one.",
        )
        absolute = settings.toggle(
            "absolute",
            "The paper's stopping rule",
            help="Solve each inner problem to δ ≤ 0.001, and stop when "
            "‖Ax − b‖ itself is within the tolerance.",
        )
        time_limit = ask_time_limit(settings)
    if family == "returns":
        recipe = _portfolio_from_upload(portfolio_options)
    elif family == "upload":
        recipe = _ask_upload()
    if recipe is None or not methods:
        return None
    return ConstraintsSpec(
        recipe, methods, beta, growth, tol, absolute, time_limit, seed, family == "upload"
    )


def offer_upload(settings: Settings) -> None:
    """The way to one's own problem. It resets the settings, so that Auto solves whatever comes."""
    if settings.in_use("problem") in _SIZES:
        about = "Solve a quadratic or linear program of your own."
        upload_button("constraints-upload", lambda: settings.load({"problem": "upload"}), about)


def _ask_family(settings: Settings, family: str) -> tuple[Recipe[Problem], int]:
    """Draw a generated family's controls, and return its recipe and seed."""
    default, most = _SIZES[family]
    with st.container(horizontal=True, wrap=False):
        n = settings.number("n", "Variables n", 2, most, default, step=10, help=f"Up to {most:,}.")
        seed = ask_seed(settings)
    title, options = f"{_PROBLEMS[family]}, n = {n:,}", dict[str, object]()
    if family == "gaussian":
        options["m"] = m = settings.number(
            "m",
            "Constraints m",
            1,
            MAX_CONSTRAINTS,
            max(1, n // _VARIABLES_PER_ROW),
            step=10,
            help="The rows of A. A random point x ≥ 0 satisfies them all.",
        )
        title += f", m = {m:,}"
    if family == "portfolio":
        options |= _ask_portfolio_options(settings, n)
    if family == "svm":
        return _ask_svm(settings, title, n, seed), seed
    return generated(title, make_constrained, family, n, seed, **options), seed


def _ask_svm(settings: Settings, title: str, n: int, seed: int) -> Recipe[Problem]:
    about = FAMILIES["svm"].parameters["C"]
    C = settings.choice(
        "C",
        about.title,
        powers_of_ten(range(-2, 4)),
        1.0,
        widget=st.select_slider,
        help=about.about,
    )
    options: dict[str, Any] = {"C": C, "gamma": 1.0, "bias": "equality", "seed": seed}
    code = call_text("datasets.make_svm", n, **options)
    return Recipe(title, code, n * n, lambda _, pause: make_svm(n, checkpoint=pause, **options))


def _ask_upload() -> Recipe[Problem] | None:
    """Draw the uploader, and return the recipe of its file if that is not too large."""
    recipe = problem_upload(
        "constraints",
        constrained=True,
        sample=_SAMPLE,
        layout="An LP, MPS or QPS file. Or one table with [Q | c] above [A | b]. Or named arrays: "
        "Q, c, A, b for Ax = b and x ≥ 0, or those of qpsolvers, OSQP, quadprog or lsqlin.",
    )
    if recipe is None:
        return None
    problem = recipe.again()
    size = problem.n + (problem.h.size if "h" in problem.arrays else 0)
    if size > _MOST_WITH_SLACKS:
        show_error(
            f"This problem's variables and inequalities come to {size:,}, and the page takes "
            f"{_MOST_WITH_SLACKS:,}. In Python, cdlab.solvers.solve_qp takes more."
        )
        return None
    return replace(recipe, entries=max(recipe.entries, size**2))


def _ask_portfolio_options(settings: Settings, assets: int = MAX_ASSETS) -> dict[str, float]:
    """The options of a portfolio. The cap cannot go so low that the weights fall short of 1."""
    ambition = settings.number(
        "ambition",
        "Required return",
        0.0,
        1.0,
        0.5,
        widget=st.slider,
        step=0.05,
        help="From the assets' average (0) to the best that the cap allows (1). "
        "The variance is then minimised.",
    )
    cap = settings.number(
        "cap",
        "Cap on each weight",
        math.ceil(100 / assets) / 100,  # 1 / assets, rounded up to the slider's step
        1.0,
        1.0,
        widget=st.slider,
        step=0.01,
        help="The largest share of one asset. At 1 there is no cap.",
    )
    return {"ambition": ambition, "cap": cap} if cap < 1 else {"ambition": ambition}


def _portfolio_from_upload(portfolio_options: dict[str, Any]) -> Recipe[Problem] | None:
    """Draw the uploader of returns, and return the recipe of their portfolio problem."""
    if (found := returns_upload("returns")) is None:
        return None
    returns, title, reading, identity = found
    try:
        problem = replace(
            make_portfolio(returns.values, **portfolio_options), labels=returns.labels
        )
    except InputError as error:
        show_error(error)
        return None
    code = call_text("datasets.make_portfolio", Code(f"{reading}.values"), **portfolio_options)
    return Recipe(f"Portfolio from {title}", code, problem.n**2, lambda *_: problem, identity)

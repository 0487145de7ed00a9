"""The Faces page's sidebar: which data, which methods, and the rank."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from cdlab.dashboard.faces.fitting.models import MODELS, models_for
from cdlab.dashboard.faces.fitting.task import FacesSpec
from cdlab.dashboard.faces.inputs import built_in, uploaded
from cdlab.dashboard.limits import MAX_RANK
from cdlab.dashboard.ui.controls import ask_seed, ask_time_limit, ask_tolerance
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.text import show_error
from cdlab.dashboard.ui.upload_panel import upload_button
from cdlab.datasets import Samples
from cdlab.datasets.files.errors import plain_words
from cdlab.solvers import InputError

_DEFAULT_RANK, _DEFAULT_TOL = 25, 1e-6
# Each component of curves or a table takes a whole row of the gallery, and few are usual.
_DEFAULT_MATRIX_RANK, _DEFAULT_TENSOR_RANK = 5, 3
# The page opens with these. On the ORL faces they give local parts, and all methods converge.
_OPENING_RANK, _OPENING_L1, _OPENING_TOL = 49, 0.3, 1e-4

_FIGURE_2 = {"methods": ("greedy", "greedy_unscaled", "block_pivot", "altpg"), "x": "seconds"}
_SYNTHETIC = {**_FIGURE_2, "data": "product", "inner_tol": 1e-3}
PRESETS: dict[str, dict[str, object]] = {
    "The parts of a face": {"opening": True},
    "The plain fit, with no sparsity weight": {"tol": 1e-4},
    "Recover known parts": {"data": "cartoons", "methods": ("auto", "multiplicative")},
    "Lee and Seung's loss": {"model": "kl", "side": 38, "tol": 1e-4, "y": "excess"},
    "Faces as a tensor": {
        "model": "tensor",
        "rank": 49,
        "tol": 1e-4,
        "y": "excess",
        "tab": "model",
        "view": "tensor",
    },
    "Swimmers: does a tensor remove the ghost?": {"data": "swimmers", "tab": "model"},
    "Paper, Figure 2 left: 1000 × 1000, rank 50": {**_SYNTHETIC, "size": 1000},
    "Paper, Figure 2 middle: 5000 × 5000, rank 100": {**_SYNTHETIC, "size": 5000, "time_limit": 60},
    "Paper, Figure 2 right: CBCL, rank 30": {**_FIGURE_2, "data": "cbcl", "inner_tol": 0.1},
}
_INNER = {None: "Adaptive", 0.1: "δ ≤ 0.1", 1e-3: "δ ≤ 0.001"}
_L1 = {weight: f"{weight:g}" for weight in (0.0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)}


def is_opening(settings: Settings) -> bool:
    """Whether to use the opening's defaults, which show parts, instead of the plain fit's.

    That is so for a visit with no link parameters. They are defaults and not values, so that other
    images still get a rank and a sparsity weight that suit them.
    """
    if "faces/visited" not in st.session_state:
        st.session_state["faces/visited"] = True
        if not st.query_params:
            settings.set("opening", True)
    return bool(settings.peek_number("opening", 0, 1, 0))


def ask_source(settings: Settings) -> str:
    """The presets, and the choice of data, as a key of `SOURCES`."""
    with st.sidebar:
        settings.presets(PRESETS)
        return settings.choice(
            "data",
            "Data",
            built_in.SOURCES,
            "orl",
            help="Each image or other sample is a column of M, which is factorized as M ≈ XYᵀ with "
            "X, Y ≥ 0.",
        )


def offer_upload(settings: Settings) -> None:
    """The way to one's own data. It resets the settings, so that they suit whatever comes."""
    about = "Factorize your own images, spectra, table of counts or tensor."
    upload_button("faces-upload", lambda: settings.load({"data": "matrix"}), about)


def ask_spec(settings: Settings, source: str, opening: bool) -> FacesSpec | None:
    """The run that the sidebar describes, or None while data or methods are lacking."""
    with st.sidebar:
        side = built_in.ask_side(settings) if source in ("orl", "images") else 0
        size = _ask_size(settings) if source == "product" else 0
    # An upload is read first, since what it holds decides which models and ranks suit it.
    data = (
        _or_error(lambda: uploaded.ask_upload(settings, source, side))
        if source in built_in.UPLOADS
        else None
    )
    own = data.samples if data else None
    opening = opening and (own is None or own.kind == "images")
    shows_parts = opening and source == "orl"
    with st.sidebar:
        models = models_for(own) if own else list(MODELS)
        model = settings.choice(
            "model",
            "Model",
            {name: MODELS[name].label for name in models},
            models[0],
            help="NMF minimises squared errors, or the Kullback-Leibler divergence, which suits "
            "counts. In the tensor, each basis is the product of a profile in each mode, such as "
            "an image's rows and its columns.",
        )
        usual = _OPENING_RANK if shows_parts else _default_rank(source, size, own)
        rank = settings.number(
            "rank", "Rank", 1, MAX_RANK, usual, widget=st.slider, help="The number of bases."
        )
        methods = settings.methods(
            MODELS[model].methods,
            ("greedy", "cyclic", "random")
            if opening and model == "nmf"
            else MODELS[model].default_methods,
            help=f"All start from the same factors. {MODELS[model].about_methods}",
        )
        options: dict[str, Any] = {"loss": "kl"} if model == "kl" else {}
        if model == "nmf":
            options["l1"] = settings.choice(
                "l1",
                "Sparsity weight",
                _L1,
                _OPENING_L1 if shows_parts else 0.0,
                widget=st.select_slider,
                help="A penalty on the sum of the bases, which makes them more local. It is a "
                "share of white, or of the largest entry of other data.",
            )
        with st.expander("Start and stopping"):
            options |= _ask_start_and_stopping(
                settings, model, _OPENING_TOL if opening else _DEFAULT_TOL
            )
    if source not in built_in.UPLOADS:
        data = _or_error(lambda: _built_in(source, side, size, options["seed"]))
    if data is None or not methods:
        return None
    keywords = tuple((_in_own_units(options, own, model) if own else options).items())
    kind, rows = (own.kind, sum(own.matrix.shape)) if own else ("images", 0)
    return FacesSpec(source, data.recipe, data.fitted, model, rank, methods, keywords, kind, rows)


def _ask_size(settings: Settings) -> int:
    sizes = {size: f"{size} × {size}, rank {rank}" for size, rank in built_in.PRODUCTS.items()}
    return settings.choice("size", "Size", sizes, 200, help="Its factors are max(0, randn).")


def _default_rank(source: str, size: int, own: Samples | None) -> int:
    if own and own.is_tensor:
        return _DEFAULT_TENSOR_RANK
    if own and own.kind != "images":
        return min(_DEFAULT_MATRIX_RANK, max(1, min(own.matrix.shape) - 1))
    return built_in.PRODUCTS.get(size) or built_in.DEFAULT_RANKS.get(source, _DEFAULT_RANK)


def _in_own_units(options: dict[str, Any], own: Samples, model: str) -> dict[str, Any]:
    """The solver's options for an upload. The controls are for data whose `scale` is 1."""
    scaled = dict(options)
    if options.get("l1"):
        scaled["l1"] *= own.scale
    if options.get("inner_tol"):  # a gradient: the data, times all factors but one
        scaled["inner_tol"] *= own.scale * own.scale ** (1 - 1 / (3 if model == "tensor" else 2))
    return scaled | ({"missing": "ignore"} if own.missing else {})


def _or_error(get: Callable[[], built_in.Data | None]) -> built_in.Data | None:
    try:
        return get()
    except InputError as error:
        show_error(plain_words(error))
        return None


def _ask_start_and_stopping(settings: Settings, model: str, default_tol: float) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if model != "tensor":
        options["init"] = settings.choice(
            "init",
            "Start",
            {"random": "Random", "nndsvd": "NNDSVD"},
            "random",
            help="NNDSVD builds the start from M's singular vectors.",
        )
    options["seed"] = ask_seed(settings)
    options["tol"] = ask_tolerance(
        settings,
        range(-3, -9, -1),
        default_tol,
        help="A method has converged when it gains less than this share per iteration.",
    )
    options["max_iter"] = settings.number(
        "max_iter",
        "Iteration limit",
        1,
        10_000,
        200,
        step=50,
        help="An iteration updates each factor once.",
    )
    options["time_limit"] = ask_time_limit(settings)
    if model != "kl":
        options["inner_tol"] = settings.choice(
            "inner_tol",
            "Each small problem ends at",
            _INNER,
            None,
            help="For Greedy, Cyclic and Random. The paper fixes a tolerance.",
        )
    return options


def _built_in(source: str, side: int, size: int, seed: int) -> built_in.Data | None:
    if source == "cbcl":
        return built_in.cbcl()
    if source == "swimmers":
        return built_in.swimmers()
    if source == "product":
        return built_in.product(size, seed)
    return built_in.orl(side) if source == "orl" else built_in.cartoons(seed)

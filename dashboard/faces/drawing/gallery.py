"""The gallery as a Plotly figure or as a PNG, laid out and numbered as on the page."""

import io
import math

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from cdlab.dashboard.charts.base import Figure, figure, numbers
from cdlab.dashboard.charts.sheets import palette, to_greys
from cdlab.dashboard.faces.drawing.profiles import profiles_figure
from cdlab.dashboard.faces.fitting.models import Fit
from cdlab.datasets import Samples
from cdlab.solvers import InputError, Parts, TensorResult, as_parts

_WIDTH = 700  # Plotly's default, in pixels
_ASPECT = 1.3  # the gallery's width over its height, which suits its place beside the chart
_GAP_SHARE, _CAPTION_SHARE = 1 / 30, 1 / 4  # of a tile's longer side, in the Plotly figure
_PRINT_WIDTH, _DOTS_PER_INCH = 2400, 300  # the PNG's least width, which then prints at 20 cm
_FONT_SHARE = 1 / 8  # of a cell's width, at which the longest caption fits
_LARGEST_FONT = 50  # pixels, which print as 12 points
_BACKGROUND = (200, 200, 200)  # unlike both ends of every colour map


def gallery_columns(rank: int, shape: tuple[int, ...]) -> int:
    """How many tiles of this (height, width) go in a row."""
    return min(rank, math.ceil(math.sqrt(_ASPECT * rank * shape[0] / shape[1])))


def gallery_captions(parts: Parts) -> list[str]:
    """Each basis's number, counted from 1, and its share."""
    return [f"{k} · {share:.1%}" for k, share in enumerate(parts.shares, 1)]


def gallery_image(parts: Parts, shape: tuple[int, ...], colour_map: str, title: str = "") -> bytes:
    """The gallery as a PNG to print. Tiles are enlarged by a whole factor, to stay sharp."""
    rank = len(parts.shares)
    columns = gallery_columns(rank, shape)
    rows, cell = math.ceil(rank / columns), math.ceil(_PRINT_WIDTH / columns)
    # Thin, upright images fill the page's height before they fill their cells.
    zoom = math.ceil(min(cell / shape[1], _PRINT_WIDTH / (rows * shape[0])))
    height, width = shape[0] * zoom, shape[1] * zoom
    font_size = min(_LARGEST_FONT, math.ceil(_FONT_SHARE * cell))
    gap = font_size // 2 + 1
    across, down = max(width, cell) + gap, height + font_size + 2 * gap
    head = gap + 2 * _LARGEST_FONT * bool(title)
    sheet = Image.new("RGB", (columns * across + gap, rows * down + head), _BACKGROUND)
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(font_size)
    pen.text((gap, gap), " ".join(title.split()), "black", ImageFont.load_default(_LARGEST_FONT))
    for k, caption in enumerate(gallery_captions(parts)):
        greys = to_greys(parts.bases[:, k]).reshape(shape).repeat(zoom, axis=0).repeat(zoom, axis=1)
        left, top = gap + k % columns * across, head + k // columns * down
        sheet.paste(Image.fromarray(palette(colour_map)[greys]), (left, top))
        pen.text((left, top + height + gap // 2), caption, "black", font)
    buffer = io.BytesIO()
    sheet.save(buffer, "PNG", dpi=(_DOTS_PER_INCH, _DOTS_PER_INCH))
    return buffer.getvalue()


def gallery(
    fit: Fit, shape: tuple[int, ...] | None = None, samples: Samples | None = None
) -> Figure:
    """The components as a figure, for `plot`: drawn as suits the `samples` that were fitted.

    Without those they are images of this `shape`, which a tensor of three modes does not need.
    """
    parts = as_parts(fit)
    pixels, rank = parts.bases.shape
    if samples is not None:
        _require_fit_of(samples, fit, parts)
        if samples.kind != "images":
            names = [f"Basis {caption}" for caption in gallery_captions(parts)]
            return profiles_figure(samples, parts.bases, names, weights=parts.weights)
        shape = samples.shape
    if shape is None and isinstance(fit, TensorResult) and len(fit.factors) == 3:
        shape = len(fit.factors[1]), len(fit.factors[2])
    if shape is None or len(shape) != 2 or math.prod(shape) != pixels:
        raise InputError(
            f"shape must be the images' (height, width), with {pixels:,} pixels, not {shape}."
        )
    (height, width), columns = shape, gallery_columns(rank, shape)
    rows, gap = math.ceil(rank / columns), 1 + int(_GAP_SHARE * max(shape))
    down = height + gap + math.ceil(_CAPTION_SHARE * max(shape))
    sheet = np.full((rows, down, columns, width + gap), np.nan)
    for k, basis in enumerate(parts.bases.T):
        sheet[k // columns, :height, k % columns, :width] = basis.reshape(shape)
    flat = sheet.reshape(rows * down, -1)
    trace = {
        "type": "heatmap",
        "z": numbers(flat, 3),
        "colorscale": [[0, "#000000"], [1, "#ffffff"]],
        "zmin": 0,
        "zmax": 1,
        "showscale": False,
        "hoverinfo": "skip",
    }
    y = {"visible": False, "autorange": "reversed", "scaleanchor": "x"}
    tall = min(_WIDTH, round(_WIDTH * flat.shape[0] / flat.shape[1]))
    margin = dict.fromkeys("lrtb", 5)
    captions = [
        {
            "text": caption,
            "x": k % columns * (width + gap) + (width - 1) / 2,
            "y": k // columns * down + height - 0.5,  # a heatmap's cells are centred on integers
            "yanchor": "top",
            "borderpad": 0,
            "showarrow": False,
            "font": {"size": 10},
        }
        for k, caption in enumerate(gallery_captions(parts))
    ]
    layout = {"margin": margin, "plot_bgcolor": "rgba(0,0,0,0)", "annotations": captions}
    return figure([trace], {"visible": False}, y, tall, **layout)


def _require_fit_of(samples: Samples, fit: Fit, parts: Parts) -> None:
    if not isinstance(samples, Samples):
        raise InputError(f"samples must come from as_samples, not be a {type(samples).__name__}.")
    if (fitted := (len(parts.bases), len(parts.weights))) != samples.matrix.shape:
        raise InputError(
            f"The fit is of {fitted[1]:,} samples with {fitted[0]:,} values each, but samples has "
            f"{samples.description}."
        )
    if samples.is_tensor and not isinstance(fit, TensorResult):
        raise InputError("Samples with two modes need a fit from factorize_tensor(samples.stack).")

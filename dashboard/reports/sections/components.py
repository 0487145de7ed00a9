"""A factorization's components, drawn as suits the data: as images, curves or top labels."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from cdlab.dashboard.charts.sheets import COLOUR_MAPS
from cdlab.dashboard.faces.drawing.gallery import gallery_captions, gallery_image
from cdlab.dashboard.faces.drawing.profiles import profiles_figure
from cdlab.dashboard.faces.factor_tables import factor_tables
from cdlab.dashboard.faces.fitting.models import Fit
from cdlab.dashboard.reports.blocks import Block, Chart, Picture, Text
from cdlab.dashboard.reports.given import Given, another_problem
from cdlab.dashboard.reports.sections import common
from cdlab.datasets import ImageSet, Matrix, Mode, Samples, as_samples
from cdlab.solvers import InputError, Parts, TensorResult, as_parts

# Components in one figure, which must fit a printed page. It is also the number of their colours.
_ROWS, _ROWS_OF_LABELS = 8, 6


def factors_of(fit: Fit) -> list[Any]:
    return fit.factors if isinstance(fit, TensorResult) else [fit.X, fit.Y]


def sizes_of(fit: Fit) -> tuple[int, ...]:
    """The shape of what was factorized."""
    return tuple(map(len, factors_of(fit)))


def factorized(fit: Fit, data: Any) -> Any:
    """The array of the caller's `data` that has the fit's shape, or None if there are no data.

    Of samples, the first ones may have been fitted and the others held out.
    """
    if data is None:
        return None
    tensor, sizes = isinstance(fit, TensorResult), sizes_of(fit)
    if isinstance(data, ImageSet | Samples):
        samples = _first(data, sizes[0 if tensor else 1])
        array = samples.stack if tensor else samples.matrix
    else:
        array = data.values if isinstance(data, Matrix) else data
    if np.shape(array) != sizes:
        raise another_problem(
            f"it is a fit of shape {sizes}, and these data have {np.shape(array)}"
        )
    return array if hasattr(array, "tocsr") else np.asarray(array, float)


def component_blocks(fit: Fit, given: Given) -> list[Block]:
    parts, colours = as_parts(fit), given.view.get("colours", "grey")
    if colours not in COLOUR_MAPS:
        raise InputError(f"colours must be one of {', '.join(COLOUR_MAPS)}, not {colours!r}.")
    if len(sizes_of(fit)) > 3:
        return _modes_apart(fit, parts)
    samples = _samples(fit, parts, given)
    blocks: list[Block]
    if samples.kind == "images":
        caption = "The bases, each scaled to its own brightest pixel, with its share of the fit."
        blocks = [Picture(gallery_image(parts, samples.shape, colours), caption)]
    else:
        blocks = _profiles(samples, parts.bases, parts, parts.weights)
    for table in factor_tables(samples, parts):
        about = f"{table.title}, with a column for each basis."
        blocks.append(common.attached(f"{table.name}.csv", table.values.size, table.csv, about))
    return blocks


def _first(data: ImageSet | Samples, count: int) -> Samples:
    return (data if isinstance(data, Samples) else as_samples(data)).first(count)


def _samples(fit: Fit, parts: Parts, given: Given) -> Samples:
    """What the modes mean. Of a plain array that is not known, so its entries are only numbered."""
    data, shape, pixels = given.data, given.view.get("shape"), len(parts.bases)
    tensor, sizes = isinstance(fit, TensorResult), sizes_of(fit)
    if isinstance(data, ImageSet | Samples):
        samples = _first(data, len(parts.weights))
        if samples.is_tensor and not tensor:  # flattened, so a basis is no outer product
            modes = samples.modes[0], Mode("Row", pixels)
            samples = replace(samples, modes=modes, kind="curves")
    else:
        names = [f"Mode {k + 1}" for k in range(len(sizes))] if tensor else ["Row", "Column"]
        own = [Mode(name, size) for name, size in zip(names, sizes, strict=True)]
        if hasattr(data, "columns") and not tensor:  # a data frame
            own = list(as_samples(data, "table", sample_axis=1, negative="clip").modes[::-1])
        elif isinstance(data, Matrix):
            own = [
                Mode(data.mode_names[k] or mode.name, mode.size, data.labels[k], data.axis(k))
                for k, mode in enumerate(own)
            ]
        ordered = tuple(own if tensor else own[::-1])  # the samples' mode comes first
        named = any(mode.labels and mode.positions is None for mode in ordered[1:])
        blank = np.broadcast_to(0.0, (pixels, len(parts.weights)))  # the charts use only the modes
        samples = Samples(blank, "table" if named else "curves", ordered)
    if shape is None:
        return samples
    if np.shape(shape) != (2,) or math.prod(shape) != pixels:
        raise InputError(
            f"shape must be the images' (height, width), with {pixels:,} pixels, not {shape}."
        )
    images = samples.modes[0], Mode("Row", shape[0]), Mode("Column", shape[1])
    return replace(samples, kind="images", modes=images)


def _profiles(samples: Samples, bases: Any, parts: Parts, weights: Any = None) -> list[Block]:
    captions = [f"Basis {caption}" for caption in gallery_captions(parts)]
    step, blocks = _ROWS_OF_LABELS if samples.kind == "table" else _ROWS, list[Block]()
    for start in range(0, len(captions), step):
        rows = slice(start, start + step)
        beside = None if weights is None else weights[:, rows]
        figure = profiles_figure(samples, bases[:, rows], captions[rows], weights=beside)
        for trace in figure["data"]:  # they are named by their rows in this figure
            trace["name"] = ""
        caption = "Each basis with its share of the fit. Every profile is scaled to its largest."
        blocks.append(Chart(figure, "The bases, continued." if start else caption))
    return blocks


def _modes_apart(fit: Fit, parts: Parts) -> list[Block]:
    """More than three modes do not fit side by side."""
    blocks: list[Block] = []
    for k, factor in enumerate(factors_of(fit), 1):
        modes = Mode("", 1), Mode(f"Mode {k}", len(factor))
        samples = Samples(factor[:, :1], "curves", modes)
        blocks += [Text("", f"Mode {k}"), *_profiles(samples, factor[:, parts.order], parts)]
    return blocks

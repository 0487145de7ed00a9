"""The Python side of the page's scripts: tiles.js, map.js and mixer.js."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import streamlit as st

from cdlab.dashboard.charts.base import Figure, numbers
from cdlab.dashboard.charts.sheets import Greys, packed, palette, to_greys
from cdlab.dashboard.ui.views import chart, view
from cdlab.solvers import Parts
from cdlab.solvers.core.arrays import Array

# The image under the map is kept within these greys, since black and white take no tint.
_DARKEST, _GREY_RANGE = 0.12, 0.76
_TALLEST, _SCROLLING_HEIGHT = 1000, 700  # pixels: a taller chart scrolls within the second


def tall_chart(key: str, figure: Figure, **options: Any) -> None:
    """A chart that grows with the rank. A very tall one scrolls, to keep the tabs near."""
    scrolls = figure["layout"]["height"] > _TALLEST
    with st.container(height=_SCROLLING_HEIGHT if scrolls else "content", border=scrolls):
        chart(key, figure, **options)


def tiles(
    key: str,
    images: Greys,
    shape: tuple[int, ...],
    captions: Sequence[str] = (),
    *,
    colour_map: str = "grey",
    columns: int | None = None,
    size: int = 110,
    earlier: Sequence[Greys] = (),
    steps: Sequence[str] = (),
    names: Sequence[str] = (),
    selected: int | None = None,
    on_pick: Callable[[int], None] | None = None,
    mapped: bool = False,
    unstable: Sequence[int] = (),
) -> None:
    """A grid of images, each at most `size` pixels wide.

    `steps` names the `earlier` frames and the last, which get a scrubber. Tiles that can be picked
    need `names`. `mapped` ones carry their colour in the map of the parts, and `unstable` ones get
    a dashed outline.
    """
    props = {
        "frames": [packed(frame) for frame in (*earlier, images)],
        "shape": shape,
        "captions": list(captions) or [""] * len(images),
        "palette": packed(palette(colour_map)),
        "columns": columns,
        "size": size,
        "steps": list(steps),
        "names": list(names) if on_pick else [],
        "selected": selected,
        "mapped": mapped,
        "unstable": list(unstable),
    }
    view("../faces/scripts/tiles", key, props, on_pick)


def parts_map(parts: Parts, image: Array, selected: int, on_pick: Callable[[int], None]) -> None:
    """The image, with each pixel in the colour of the basis that adds most to it."""
    owners, _ = parts.owners()
    stretched = (image - image.min()) / (np.ptp(image) or 1.0)
    props = {
        "shape": image.shape,
        "owners": packed(np.asarray(owners + 1, np.uint8)),
        "face": packed(to_greys(_DARKEST + _GREY_RANGE * stretched)),
        "selected": selected,
    }
    view("../faces/scripts/map", "parts-map", props, on_pick)


def mixer(
    rest: Array,
    bases: Array,
    weights: Array,
    names: Sequence[str],
    shape: tuple[int, ...],
    white: float,
) -> None:
    """An image as `rest` plus the weighted columns of `bases`, with a slider for each."""
    props = {
        "shape": shape,
        "rest": numbers(rest, 3),
        "white": white,
        "parts": packed(to_greys(bases.T)),
        "names": list(names),
        "weights": numbers(weights),
    }
    view("../faces/scripts/mixer", "face-mixer", props)

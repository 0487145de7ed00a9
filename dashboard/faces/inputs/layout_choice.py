"""Previews to click, for how a user's matrix holds its images."""

from collections.abc import Hashable, Sequence

import numpy as np
import streamlit as st

from cdlab.dashboard.charts.sheets import Greys, to_greys
from cdlab.dashboard.faces.drawing.views import tiles
from cdlab.datasets import Layout
from cdlab.solvers.core.arrays import Array

_PREVIEWS = 4
_CELL = 64  # pixels, for each of a preview's four images
_SIZE = 116  # of a preview on the page
_MOST_ELONGATION = 8  # a longer image is so thin in its preview that it shows nothing
_SAMPLE_PLACES = np.array([0.1, 0.37, 0.61, 0.88])  # of the previewed images, along the set
_MID_GREY = 128


def ask_layout(identity: Hashable, matrix: Array, layouts: Sequence[Layout]) -> tuple[Layout, bool]:
    """The layout, and whether to invert. Both start afresh when `identity` changes."""
    key, tones_key = f"layout-{hash(identity)}", f"tones-{hash(identity)}"
    left, right = st.columns((5, 3), gap="medium")
    with left:
        st.caption("Click the layout that shows your images. The smoothest come first.")
        previews = st.container()
        chosen = st.selectbox(
            "Layout",
            range(len(layouts)),
            format_func=lambda k: _describe(matrix, layouts[k], ", "),
            key=key,
            persist_state="session",
            width=4 * _SIZE,
            label_visibility="collapsed",
        )
        strips = [
            k for k, (shape, *_) in enumerate(layouts) if max(shape) > _MOST_ELONGATION * min(shape)
        ]
        best = layouts[: max(2, min([_PREVIEWS, *strips]))]
        with previews:
            _clickable_previews(
                "layouts",
                [_preview(matrix, layout) for layout in best],
                [_describe(matrix, layout, "\n") for layout in best],
                key,
                chosen,
            )
    with right:
        st.caption("Invert them if they look like negatives.")
        inverted = st.session_state.get(tones_key, 0)
        versions = [_preview(matrix, layouts[chosen], invert=invert) for invert in (False, True)]
        _clickable_previews("tones", versions, ["As they are", "Inverted"], tones_key, inverted)
    return layouts[chosen], bool(inverted)


def _clickable_previews(
    view: str, previews: list[Greys], captions: list[str], key: str, chosen: int
) -> None:
    tiles(
        view,
        np.array(previews),
        (2 * _CELL, 2 * _CELL),
        captions,
        size=_SIZE,
        names=[caption.replace("\n", ", ") for caption in captions],
        selected=chosen,
        on_pick=lambda index: st.session_state.update({key: min(index, len(previews) - 1)}),
    )


def pixel_order(by_column: bool) -> str:
    return "column by column" if by_column else "row by row"


def _describe(matrix: Array, layout: Layout, separator: str) -> str:
    (height, width), count = layout.shape, len(matrix) if layout.in_rows else matrix.shape[-1]
    if matrix.ndim == 3:
        order = f"along the {'last' if layout.by_column else 'first'} axis"
    else:
        order = pixel_order(layout.by_column)
        if matrix.shape[0] == matrix.shape[1]:
            order += f"{separator}one in each {'row' if layout.in_rows else 'column'}"
    return f"{count:,} of {height} × {width}{separator}{order}"


def _preview(matrix: Array, layout: Layout, *, invert: bool = False) -> Greys:
    """Four images from across the set, each fitted into a quarter of a square."""
    images = layout.cut(matrix)
    sample = images[(_SAMPLE_PLACES * len(images)).astype(int)]
    zoom = (_CELL - 2) / max(layout.shape)
    rows, columns = (
        (np.arange(max(1, int(side * zoom))) / zoom).astype(int) for side in layout.shape
    )
    fitted = to_greys(sample[:, rows][:, :, columns], sample.max() or 1.0)
    cells = np.full((4, _CELL, _CELL), _MID_GREY, np.uint8)
    top, left = (_CELL - len(rows)) // 2, (_CELL - len(columns)) // 2
    cells[:, top : top + len(rows), left : left + len(columns)] = 255 - fitted if invert else fitted
    return np.block([[cells[0], cells[1]], [cells[2], cells[3]]])

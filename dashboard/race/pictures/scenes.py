"""How an iterate and its updates are drawn, for the problems that have a picture."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cdlab.dashboard.charts.base import numbers
from cdlab.dashboard.charts.sheets import Greys, packed, palette, signed_greys, to_greys
from cdlab.dashboard.charts.solutions import extremes
from cdlab.datasets import Problem, svm_decision
from cdlab.solvers.core.arrays import Array

_CONTACT = (213, 94, 0)  # orange, which the membrane's colour map does not hold
_WINDOW = 64  # nodes, each way, that the picture of a cluster shows
_FIELD = 32  # points, each way, at which a classifier is evaluated
_MOST_POINTS = 600  # of a classifier's, beyond which they hide its boundary
_BORDER = 0.06  # of the points' extent, on each side of them
_DECISION_REACH = 2.0  # the decision values that one byte spans, either way: twice the margin
_HEADROOM = 1.2  # of the coefficients' picture, over the largest true one
_STEMS_PER_PIXEL = 4  # that picture is a wide strip, with this many stems for each pixel of `side`
_RANK_POWER = 0.25  # PageRank falls fast from the source, and its fourth root shows the tail
_FAINTEST = 0.01  # the shade of the rarest update, which must differ from none
_SPREAD = 3.0  # the updates' shades reach so many doublings to either side of the average


class Scene(NamedTuple):
    """How one problem is pictured.

    `props` is what the browser needs once. `paint` turns an iterate into one byte for each pixel,
    and `gather` reduces a count for each variable to the same resolution.
    """

    props: dict[str, Any]
    paint: Callable[[Array], Greys]
    gather: Callable[[Array], Array]

    def shades(self, picks: Array) -> Greys:
        """0 where nothing was picked, and 128 for the average of the rest."""
        counts = self.gather(picks.astype(float))
        used = counts > 0
        levels = np.zeros(counts.shape)
        if used.any():
            doublings = np.log2(counts[used] / counts[used].mean())
            levels[used] = np.clip(0.5 + doublings / (2 * _SPREAD), _FAINTEST, 1)
        return to_greys(levels)


def scene_of(problem: Problem, side: int) -> Scene | None:
    """No picture has more than about side² pixels. Uploads qualify by their arrays too."""
    n = problem.n

    def has(**shapes: tuple[int, ...]) -> bool:
        found = {name: problem.arrays.get(name) for name in shapes}
        dense = {name: a for name, a in found.items() if isinstance(a, np.ndarray)}
        return {name: a.shape for name, a in dense.items() if np.isfinite(a).all()} == shapes

    if problem.kind == "lasso":
        return _coefficients(
            problem, _STEMS_PER_PIXEL * side, problem.signal if has(signal=(n,)) else None
        )
    if has(classes=(n,), points=(n, 2)):
        return _classifier(problem)
    if not has(shape=(2,)):
        return None
    shape = int(problem.shape[0]), int(problem.shape[1])
    if min(shape) < 1 or shape[0] * shape[1] != n:
        return None
    if has(blurred=(n,), signal=(n,)):
        return _face(problem, shape, side)
    if has(source=(), community=(n,)) and 0 <= problem.source < n:
        return _cluster(problem, shape, side)
    return _membrane(problem, shape, side) if has(ub=(n,)) else None


def thinned(image: Array, side: int, *, peaks: bool = False) -> Array:
    """Blocks' averages, or with `peaks` their largest values, so that one pixel is not lost."""
    scale = min(1.0, side / max(image.shape))
    for dimension, extent in enumerate(image.shape):
        edges = np.linspace(0, extent, max(1, round(extent * scale)) + 1).astype(int)
        image = (np.maximum if peaks else np.add).reduceat(image, edges[:-1], dimension)
        if not peaks:
            image = image / np.expand_dims(np.diff(edges), 1 - dimension)
    return image


def _grid(
    paint: Callable[[Array], Greys],
    shape: tuple[int, int],
    side: int,
    colours: Greys,
    legend: str,
    given: dict[str, Array],
) -> Scene:
    def gather(counts: Array) -> Array:
        return thinned(counts.reshape(shape), side, peaks=True)

    blank = np.zeros(shape).ravel()
    props = {
        "kind": "grid",
        "shape": paint(blank).shape,
        "picksShape": gather(blank).shape,
        "palette": packed(colours),
        "legend": legend,
        "given": [{"label": label, "x": packed(paint(x))} for label, x in given.items()],
    }
    return Scene(props, paint, gather)


def _face(problem: Problem, shape: tuple[int, int], side: int) -> Scene:
    def paint(x: Array) -> Greys:
        return to_greys(thinned(x.reshape(shape), side))

    given = {"Blurred data": problem.blurred, "True face": problem.signal}
    return _grid(paint, shape, side, palette("grey"), "Above: each method's face.", given)


def _membrane(problem: Problem, shape: tuple[int, int], side: int) -> Scene:
    roof, colours = problem.ub, palette("viridis").copy()
    colours[255] = _CONTACT

    def paint(x: Array) -> Greys:
        height = to_greys(thinned(x.reshape(shape), side), np.max(roof) or 1.0)
        touching = thinned((x == roof).reshape(shape).astype(float), side) >= 0.5
        return np.where(touching, 255, np.minimum(height, 254)).astype(np.uint8)

    legend = "Above: the membrane's height, in orange where it touches the roof."
    return _grid(paint, shape, side, colours, legend, {})


def _cluster(problem: Problem, shape: tuple[int, int], side: int) -> Scene:
    centre = np.unravel_index(int(problem.source), shape)
    window = tuple(slice(max(at - _WINDOW // 2, 0), at + _WINDOW // 2) for at in centre)

    def paint(x: Array) -> Greys:
        sizes = thinned(np.abs(x.reshape(shape)[window]), side, peaks=True)
        return to_greys((sizes / (sizes.max() or 1.0)) ** _RANK_POWER)

    legend = "Above: the PageRank of the nodes, which lie on a grid."
    if max(shape) > _WINDOW:
        legend = f"Above: the PageRank of the {_WINDOW} × {_WINDOW} nodes around the source. "
        legend += "The lower pictures show the whole graph."
    given = {"True community": problem.community}
    return _grid(paint, shape, side, palette("magma"), legend, given)


def _classifier(problem: Problem) -> Scene:
    points, shown = problem.points, slice(None, None, -(-problem.n // _MOST_POINTS))
    spans = np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1.0)
    low, spans = points.min(axis=0) - _BORDER * spans, (1 + 2 * _BORDER) * spans
    rows, columns = np.indices((_FIELD, _FIELD)).reshape(2, -1) / (_FIELD - 1)
    field = low + spans * np.column_stack((columns, 1 - rows))

    def paint(x: Array) -> Greys:
        decision = signed_greys(svm_decision(problem, x, field), _DECISION_REACH)
        return np.concatenate((decision, x[shown] > 0), dtype=np.uint8)

    props = {
        "kind": "points",
        "shape": (_FIELD, _FIELD),
        "points": packed(to_greys((points[shown] - low) / spans)),
        "classes": packed(to_greys(problem.classes[shown])),
        "legend": "Above: the boundary, with the support vectors drawn solid.",
    }
    return Scene(props, paint, lambda counts: counts[shown])


def _coefficients(problem: Problem, most: int, signal: Array | None) -> Scene:
    truth = signal if signal is not None and signal.any() else None

    def gather(values: Array) -> Array:
        return np.asarray(values[extremes(values, most)])

    def paint(x: Array) -> Greys:
        return signed_greys(gather(x), _HEADROOM * np.abs(x if truth is None else truth).max())

    props: dict[str, Any] = {"kind": "stems", "legend": "Above: each method's coefficients."}
    if truth is not None:
        props["truth"] = numbers(gather(truth) / (_HEADROOM * np.abs(truth).max()), 2)
        props["legend"] = "Above: each method's coefficients, against rings for the true ones."
    return Scene(props, paint, gather)

"""The pages' charts as Plotly figures, for notebooks and scripts."""

from functools import singledispatch
from importlib import import_module
from pathlib import Path
from typing import Any

from plotly import graph_objects

from cdlab.dashboard.charts.base import Figure, literal
from cdlab.dashboard.charts.lasso import path_chart, validation_chart
from cdlab.dashboard.charts.races import race_chart, result_chart
from cdlab.dashboard.charts.solutions import targets_chart
from cdlab.dashboard.faces.drawing.gallery import gallery
from cdlab.solvers import CrossValidation, InputError, NmfResult, PathResult, Race, TensorResult

_PAPER = {
    "template": "plotly_white",
    "margin": {"l": 10, "r": 10, "t": 40, "b": 10},
    "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
}
# With `automargin`, a title in the container gets room of its own above the legend.
_TITLE = {"x": 0.5, "y": 1, "yanchor": "top", "automargin": True, "pad": {"t": 12}}


def plot(thing: object, *, title: str = "", **view: Any) -> graph_objects.Figure:
    """Draw a race, a study or a solver's result as the app's pages do. It needs no Streamlit.

    Parameters
    ----------
    thing : Race, Study, a solver's result, or a lasso's path or cross-validation
        A race gives each method's curve, or with several seeds their median in a band from the
        best seed to the worst. A study gives the work against its parameter, or for two a map of
        who wins. A result gives its residual or error, and a path its 40 largest coefficients.
        A cross-validation gives its error curve, with the best and one-standard-error weights.
        Least squares with many targets gives each variable's value from target to target.
    title : str, optional
        A heading, which a saved picture of the figure keeps.
    **view
        `x` and `y` name columns of the history for a race or a result, as in `x="seconds"`. A race
        also takes `y="relative"`, with constraints `y="panels"`, and of factorizations
        `y="excess"`. A study takes `y="epochs"` or `y="seconds"`. For a factorization of images,
        `shape=(height, width)` gives the gallery of its bases; a tensor of three modes needs no
        shape. With `samples` from `as_samples`, the bases are drawn as images, curves or top
        labels. A path or a cross-validation takes `chosen`, a weight to mark. A path also takes
        `labels`, the columns' names, and `standardized=True` for the standardized coefficients.

    Returns
    -------
    plotly.graph_objects.Figure
        To `show()`, or to save with `write_html`.

    Raises
    ------
    InputError
        If `thing` is none of these, or its history has no such column.

    Examples
    --------
    >>> from cdlab.dashboard import plot
    >>> from cdlab.datasets import make_nqp
    >>> from cdlab.solvers import race
    >>> figure = plot(race(make_nqp("gaussian", 50), ["greedy", "cyclic"]), x="seconds")
    >>> [trace.name for trace in figure.data]
    ['Greedy', 'Cyclic']
    """
    for path in Path(__file__).parent.glob("*/plots.py"):
        import_module(f"{__package__}.{path.parent.name}.plots")
    drawn = figure_of(thing, **view)
    heading = {"title": {"text": literal(title), **_TITLE}} if title else {}
    return graph_objects.Figure(drawn["data"], {**_PAPER, **drawn["layout"], **heading})


@singledispatch
def figure_of(thing: Any, **view: Any) -> Figure:
    """A page's folder adds a type of its own with `@figure_of.register`, in its plots.py."""
    if not hasattr(thing, "history"):
        raise InputError(
            f"plot takes a race, a study or a solver's result, not a {type(thing).__name__}."
        )
    if hasattr(thing, "statuses") and not view:
        return targets_chart(thing.x)
    return result_chart(thing.history, **view)


figure_of.register(Race, race_chart)
figure_of.register(PathResult, path_chart)
figure_of.register(CrossValidation, validation_chart)


@figure_of.register
def _factorization(fit: NmfResult | TensorResult, **view: Any) -> Figure:
    images = isinstance(fit, TensorResult) and len(fit.factors) == 3 and not view
    components = images or "shape" in view or "samples" in view
    return gallery(fit, **view) if components else result_chart(fit.history, **view)

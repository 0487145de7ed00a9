"""Factorizations of a matrix or a tensor, and races of them."""

import math
from typing import Any

import numpy as np

from cdlab.dashboard.charts.races import race_chart
from cdlab.dashboard.charts.style import count_text, labeller, number_text, seconds_text
from cdlab.dashboard.faces.drawing.figures import X_AXES, Y_AXES, error_chart
from cdlab.dashboard.faces.fitting.models import Fit
from cdlab.dashboard.faces.wording import labelled_message
from cdlab.dashboard.reports.blocks import Block, Call, Chart, Findings, Terms, Text
from cdlab.dashboard.reports.given import Given
from cdlab.dashboard.reports.sections import common
from cdlab.dashboard.reports.sections.components import (
    component_blocks,
    factorized,
    factors_of,
    sizes_of,
)
from cdlab.datasets import Samples
from cdlab.solvers import NmfResult, Race, Status, TensorResult, as_parts

# Two evaluations of a relative error agree better than this, even by way of its square.
_SAME_ERROR = 1e-6
_BLOCK_ENTRIES = 2**20  # of the fit that are formed at a time, which take 8 MB


def of_race(race: Race, given: Given) -> Findings:
    method, first = common.chosen_method(race, given), common.first_seed(race)
    fit, labelled = race.results[method], race.renamed(labeller(race.entries))
    x, y = given.axes.get("x", "iterations"), given.axes.get("y", "error")
    if x in X_AXES and y in Y_AXES and (not first or y == "excess"):
        figure = error_chart(race, x, y)
    else:
        figure = race_chart(race, x, None if y == "error" else y)
    caption = "Where each method ended" + ", as medians over the seeds" * bool(first)
    array, opening = _problem(fit, given)
    sections: dict[str, list[Block]] = {
        "Problem": opening,
        "The race": [
            Chart(figure, common.axes_text(figure)),
            common.scoreboard(race, labelled.scoreboard.cells(), f"{caption}."),
        ],
        f"Components from {labeller(race.entries)(method)}": [
            Text(first + _message(fit, given)),
            *component_blocks(fit, given),
        ],
    }
    return Findings(
        f"Race · {_title(fit)}",
        common.race_title(race),
        labelled.verdict,
        sections,
        warning=race.heats[0].has_status(Status.CANCELLED),
        settings=common.race_settings(race) | {"rank": _rank(fit)},
        call=common.race_call(race, array, given),
    )


def of_fit(fit: Fit, given: Given) -> Findings:
    figures = {"Relative error": _measured(fit.relative_error)}
    if isinstance(fit, NmfResult) and fit.divergence is not None:
        figures["Divergence"] = _measured(fit.divergence)
    figures |= {"Iterations": count_text(fit.iterations), "Time": seconds_text(fit.seconds)}
    (array, opening), call = _problem(fit, given), None
    if array is not None and isinstance(fit, TensorResult):
        call = Call("factorize_tensor", {"T": array, "rank": _rank(fit), **given.settings})
    elif array is not None and isinstance(fit, NmfResult):
        loss = {} if fit.divergence is None else {"loss": "kl"}
        call = Call("factorize", {"M": array, "rank": _rank(fit), **loss, **given.settings})
    sections = {
        "Problem": opening,
        "The run": common.run_blocks(fit, given),
        "Components": component_blocks(fit, given),
    }
    return Findings(
        "Factorization",
        _title(fit),
        _message(fit, given),
        sections,
        warning=fit.status is not Status.CONVERGED,
        figures=figures,
        settings={"rank": _rank(fit)},
        call=call,
    )


def _message(fit: Fit, given: Given) -> str:
    return labelled_message(fit, given.data) if isinstance(given.data, Samples) else fit.message


def _rank(fit: Fit) -> int:
    return int(factors_of(fit)[0].shape[1])


def _title(fit: Fit) -> str:
    size = " × ".join(f"{extent:,}" for extent in sizes_of(fit))
    return (
        f"A {size} {'tensor' if isinstance(fit, TensorResult) else 'matrix'} at rank {_rank(fit)}"
    )


def _measured(value: float) -> str:
    return "not measured" if math.isnan(value) else number_text(value, 5)


def _problem(fit: Fit, given: Given) -> tuple[Any, list[Block]]:
    """The array that was factorized, if it was given, and the blocks that state the problem."""
    columns = common.counted(_rank(fit), "column")
    if isinstance(fit, TensorResult):
        products = common.counted(_rank(fit), "outer product")
        goal = f"Fit T by a sum of {products} of non-negative vectors."
    else:
        loss = "the squared error" if fit.divergence is None else "the Kullback-Leibler divergence"
        goal = f"Fit M ≈ XYᵀ with X, Y ≥ 0 of {columns} each, by {loss}."
    blocks: list[Block] = [Text(goal, style="formula")]
    if (array := factorized(fit, given.data)) is None:
        return None, blocks
    facts = {"T" if isinstance(fit, TensorResult) else "M": common.shape_text(array)}
    if isinstance(given.data, Samples):
        facts["from"] = given.data.description
    blocks.append(Terms(facts, "Data"))
    error = _relative_error(fit, array)
    if abs(error - fit.relative_error) > _SAME_ERROR:
        text = (
            f"The fit's relative error is {_measured(fit.relative_error)}, but on these data it is "
            f"{_measured(error)}. Only their labels are used."
        )
        return None, [*blocks, Text(text, "These are not the data that were fitted.", "warning")]
    return array, blocks


def _relative_error(fit: Fit, array: Any) -> float:
    """Over the observed entries, a block of rows at a time, so that no second array is made."""
    parts = as_parts(fit)
    left, right = parts.bases, parts.weights
    if isinstance(fit, TensorResult):
        array, left, right = array.reshape(len(array), -1), right, left
    if hasattr(array, "tocsr"):  # ‖M − XYᵀ‖² = ‖M‖² − 2⟨MY, X⟩ + ⟨XᵀX, YᵀY⟩
        total = float(array.astype(float).power(2).sum())
        squares = total - 2 * np.vdot(array @ right, left) + np.vdot(left.T @ left, right.T @ right)
    else:
        step = max(1, _BLOCK_ENTRIES // array.shape[1])
        blocks = [slice(start, start + step) for start in range(0, len(array), step)]
        total = sum(np.nansum(array[rows] ** 2) for rows in blocks)
        squares = sum(np.nansum((array[rows] - left[rows] @ right.T) ** 2) for rows in blocks)
    return math.sqrt(max(squares, 0) / total) if 0 < total < math.inf else math.nan

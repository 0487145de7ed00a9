"""Factorizations of a matrix or a tensor, and races of them."""

import math
from typing import Any, TypeAlias

from cdlab.dashboard.charts.races import race_chart
from cdlab.dashboard.charts.sheets import COLOUR_MAPS
from cdlab.dashboard.charts.solutions import targets_chart
from cdlab.dashboard.charts.style import count_text, label_of, number_text, seconds_text
from cdlab.dashboard.faces.drawing.figures import X_AXES, Y_AXES, error_chart
from cdlab.dashboard.faces.drawing.gallery import gallery, gallery_image
from cdlab.dashboard.reports.blocks import Block, Chart, Findings, Picture, Text
from cdlab.dashboard.reports.given import Given
from cdlab.dashboard.reports.sections import common
from cdlab.datasets import ImageSet, Samples
from cdlab.solvers import InputError, NmfResult, Race, Status, TensorResult, as_parts

Fit: TypeAlias = NmfResult | TensorResult


def of_race(race: Race, given: Given) -> Findings:
    method, first = common.chosen_method(race, given), common.first_seed(race)
    fit, labelled = race.results[method], race.renamed(label_of)
    x, y = given.axes.get("x", "iterations"), given.axes.get("y", "error")
    if x in X_AXES and y in Y_AXES and (not first or y == "excess"):
        figure = error_chart(race, x, y)
    else:
        figure = race_chart(race, x, None if y == "error" else y)
    caption = "Where each method ended" + ", as medians over the seeds" * bool(first)
    sections = {
        "Problem": _problem_blocks(fit),
        "The race": [
            Chart(figure, common.axes_text(figure)),
            common.scoreboard(race, labelled.scoreboard.cells(), f"{caption}."),
        ],
        f"Components from {label_of(method)}": [
            Text(first + fit.message),
            *_components(fit, given),
        ],
    }
    return Findings(
        f"Race · {_title(fit)}",
        common.race_title(race),
        labelled.verdict,
        sections,
        warning=race.heats[0].has_status(Status.CANCELLED),
        settings=common.race_settings(race) | {"rank": _rank(fit)},
    )


def of_fit(fit: Fit, given: Given) -> Findings:
    figures = {"Relative error": _measured(fit.relative_error)}
    if isinstance(fit, NmfResult) and fit.divergence is not None:
        figures["Divergence"] = _measured(fit.divergence)
    figures |= {"Iterations": count_text(fit.iterations), "Time": seconds_text(fit.seconds)}
    sections = {
        "Problem": _problem_blocks(fit),
        "Components": _components(fit, given),
        "The run": common.run_blocks(fit, given),
    }
    return Findings(
        "Factorization",
        _title(fit),
        fit.message,
        sections,
        warning=fit.status is not Status.CONVERGED,
        figures=figures,
        settings={"rank": _rank(fit)},
    )


def _factors(fit: Fit) -> list[Any]:
    return fit.factors if isinstance(fit, TensorResult) else [fit.X, fit.Y]


def _rank(fit: Fit) -> int:
    return int(_factors(fit)[0].shape[1])


def _title(fit: Fit) -> str:
    size = " × ".join(f"{len(factor):,}" for factor in _factors(fit))
    return (
        f"A {size} {'tensor' if isinstance(fit, TensorResult) else 'matrix'} at rank {_rank(fit)}"
    )


def _measured(value: float) -> str:
    return "not measured" if math.isnan(value) else number_text(value, 5)


def _problem_blocks(fit: Fit) -> list[Block]:
    if isinstance(fit, TensorResult):
        goal = f"Fit T by a sum of {_rank(fit)} outer products of non-negative vectors."
    else:
        loss = "the squared error" if fit.divergence is None else "the Kullback-Leibler divergence"
        goal = f"Fit M ≈ XYᵀ with X, Y ≥ 0 of {_rank(fit)} columns each, by {loss}."
    return [Text(goal, style="formula")]


def _components(fit: Fit, given: Given) -> list[Block]:
    parts, images = (
        as_parts(fit),
        given.data if isinstance(given.data, ImageSet | Samples) else None,
    )
    if isinstance(images, Samples) and images.kind != "images":
        caption = "Each basis with its share of the fit and its weights, scaled to their largest."
        return [Chart(gallery(fit, samples=images.first(len(parts.weights))), caption)]
    shape, colours = (
        given.view.get("shape") or (images and images.shape),
        given.view.get("colours", "grey"),
    )
    if colours not in COLOUR_MAPS:
        raise InputError(f"colours must be one of {', '.join(COLOUR_MAPS)}, not {colours!r}.")
    blocks: list[Block]
    if shape:
        caption = "The bases, each scaled to its own brightest pixel, with its share of the fit."
        blocks = [Picture(gallery_image(parts, shape, colours), caption)]
    else:
        blocks = [Chart(targets_chart(parts.bases.T), "The bases.")]
    return blocks

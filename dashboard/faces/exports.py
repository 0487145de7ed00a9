"""The Faces page's exports, all of which number the bases as the gallery does."""

from functools import partial
from typing import Any

from cdlab.dashboard.faces.drawing.gallery import gallery_image
from cdlab.dashboard.faces.factor_tables import factor_tables
from cdlab.dashboard.faces.fitting.models import Fit
from cdlab.dashboard.faces.saved_file import saved_arrays
from cdlab.dashboard.faces.shown_fit import ShownFit
from cdlab.dashboard.jobs.budget import compute
from cdlab.dashboard.reports.download import report_download
from cdlab.dashboard.ui.exports import history_csv, race_snippet
from cdlab.dashboard.ui.take_away import Download, take_away
from cdlab.dashboard.ui.text import plain
from cdlab.datasets import save_npz
from cdlab.solvers import Status


def offer_downloads(shown: ShownFit, x: str, y: str) -> None:
    """The download buttons, and the Python. `x` and `y` are the chart's axes."""
    task = shown.task

    def npz() -> bytes:
        return save_npz(saved_arrays(task.fitted, task.results))

    runs = [(name, task.key.seed, result.history) for name, result in task.results.items()]
    downloads = [
        Download(
            f"{plain(table.title)} (CSV)",
            f"{table.name}-{shown.method}.csv",
            table.csv,
            "A labelled row for each entry, and a column for each basis, in the gallery's order.",
        )
        for table in factor_tables(task.fitted, shown.parts)
    ]
    if shown.has_images:
        draw = partial(gallery_image, shown.parts, shown.samples.shape, shown.colours, task.title)
        about = "The bases as they are shown above, large enough to print."
        downloads.append(Download("Gallery (PNG)", f"bases-{shown.method}.png", draw, about))
    downloads += [
        Download(
            "Factors (NPZ)",
            "faces.npz",
            lambda: compute(npz, megabytes=task.megabytes),
            "M, and each method's factors in the gallery's order. It opens again as an upload.",
        ),
        Download(
            "History (CSV)", "faces-history.csv", lambda: history_csv(runs), "The error curves."
        ),
    ]
    spec, code = task.key, _snippet(shown, x, y)
    view = {"method": shown.method, "colours": shown.colours, "x": x, "y": y}
    report = report_download(
        shown.settings, task, task.live.race, spec.recipe, settings=spec.options, code=code, **view
    )
    take_away([report, *downloads], code)


def _snippet(shown: ShownFit, x: str, y: str) -> str:
    spec = shown.task.key
    data = "data" if spec.fitted == shown.samples.count else f"data.first({spec.fitted})"
    own_options = {
        name: {**spec.method_options[name], **_same_end(fit, spec.options["max_iter"])}
        for name, fit in shown.task.results.items()
    }
    methods = own_options if any(own_options.values()) else list(own_options)
    problem = f"{data}.{'stack' if spec.model == 'tensor' else 'matrix'}"
    race = race_snippet(
        spec.recipe.code, problem, methods, {"rank": spec.rank, **spec.options}, x=x, y=y
    )
    return (
        f"{race}\nfit = race.results[{shown.method!r}]\n"
        "parts = solvers.as_parts(fit)  # the page's basis k is parts.bases[:, k - 1]\n"
        f"plot(fit, samples={data}).show()\n"
    )


def _same_end(fit: Fit, max_iter: int) -> dict[str, Any]:
    """Options that end a run where Stop or the clock did, which would not happen again."""
    if fit.status is Status.CONVERGED or fit.iterations == max_iter:
        return {}
    return {"max_iter": fit.iterations, "time_limit": None}

"""The finished factorization that the gallery shows, and that the tabs and exports use."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cdlab.dashboard.charts.sheets import signed_greys, to_greys
from cdlab.dashboard.faces.drawing.modes import samples_chart
from cdlab.dashboard.faces.drawing.profiles import profiles_figure
from cdlab.dashboard.faces.drawing.views import tall_chart, tiles
from cdlab.dashboard.faces.fitting.models import Fit
from cdlab.dashboard.faces.fitting.task import FacesTask
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.views import chart
from cdlab.datasets import Samples
from cdlab.solvers import Parts, as_parts
from cdlab.solvers.core.arrays import Array

_SAMPLE_FOR_WHITE = 50  # images: enough for a scale, and quick on every rerun


@dataclass(frozen=True)
class ShownFit:
    """One method's result in a task that has ended, with the means to draw its kind of data."""

    settings: Settings
    task: FacesTask
    samples: Samples
    method: str
    colours: str

    @property
    def fit(self) -> Fit:
        return self.task.results[self.method]

    @cached_property
    def parts(self) -> Parts:
        return as_parts(self.fit)

    @property
    def has_images(self) -> bool:
        return self.samples.kind == "images"

    @property
    def white(self) -> float:
        """The value that is drawn as white. A random product exceeds the usual one."""
        return max(self.samples.scale, float(self.samples.stack[:_SAMPLE_FOR_WHITE].max()))

    def row(
        self,
        key: str,
        samples: Sequence[Array] | Array,
        captions: Sequence[str],
        size: int,
        *,
        cumulative: bool = False,
    ) -> None:
        """Draw some samples on one scale: images side by side, each `size` wide, or a chart."""
        vectors = np.array(samples).reshape(len(captions), -1)
        if self.has_images:
            tiles(key, to_greys(vectors, self.white), self.samples.shape, captions, size=size)
        else:
            figure = samples_chart(self.samples, vectors, captions, cumulative=cumulative)
            chart(
                f"{key}-chart", figure, revision=(self.task.key.recipe, *captions), downloads=True
            )

    def bases(self, key: str, bases: Array, size: int, *, signed: bool = False) -> None:
        """Draw the columns of `bases`: as images in the chosen colour map, or else as profiles."""
        if not self.has_images:
            numbers = [str(k + 1) for k in range(bases.shape[1])]
            figure = profiles_figure(self.samples, bases, numbers)
            tall_chart(f"{key}-chart", figure, revision=self.task.key)
        elif signed:
            greys = signed_greys(bases.T, np.abs(bases).max(axis=0)[:, None])
            tiles(key, greys, self.samples.shape, colour_map="signed", size=size)
        else:
            tiles(key, to_greys(bases.T), self.samples.shape, colour_map=self.colours, size=size)

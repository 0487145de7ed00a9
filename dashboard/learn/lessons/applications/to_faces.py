"""One of the small NQPs inside an NMF, the weights of one image, on cartoons and on photographs."""

from functools import cache, lru_cache
from typing import Any

import numpy as np

from cdlab.dashboard.charts.base import numbers
from cdlab.dashboard.charts.sheets import packed, to_greys
from cdlab.dashboard.learn import reading
from cdlab.dashboard.learn.lesson import Control, Lesson, Link, Prediction, styled
from cdlab.datasets import ImageSet, load_faces, make_cartoons
from cdlab.solvers import Parts, as_parts, factorize, trace_nqp
from cdlab.solvers.core.arrays import Array

RANK, CARTOONS = 12, 150  # the cartoons are drawn from 12 parts
SEED = 1  # of the random start, from which all 12 are found
UPDATES, TOLERANCE = 2 * RANK, 1e-3  # of the run that is animated
# The values of the control `images`. With only 12 bases, the Faces page's weight of 0.3 leaves
# several of them face-like.
CHOICES = ("Cartoons", "Photographs", "Photographs, with a sparsity weight")
SPARSITY_WEIGHTS = (0.0, 0.0, 1.0)
FACES = 20  # on the slider
PHOTOS_PER_PERSON = 10
LIT = 0.1  # a pixel counts as lit above this share of its basis's brightest
# Every state of the controls is exported, so images are small and have only 64 greys.
PHOTO_SIDE, GREY_STEP = 28, 4


@cache
def image_set(photographs: bool) -> ImageSet:
    return load_faces("orl").reduced(PHOTO_SIDE) if photographs else make_cartoons(CARTOONS)


@lru_cache(maxsize=128)
def bases_after(iterations: int, images: int = 0) -> tuple[Parts, float]:
    """The factors after so many iterations, and their relative error."""
    fit = factorize(
        image_set(images > 0).matrix,
        RANK,
        method="greedy",
        l1=SPARSITY_WEIGHTS[images],
        max_iter=iterations,
        tol=0,
        seed=SEED,
    )
    return as_parts(fit), fit.relative_error


def _picture(pixels: Array) -> str:
    return packed(to_greys(pixels) // GREY_STEP * GREY_STEP)


def compute(images: int, iterations: int, face: int) -> dict[str, Any]:
    """The bases, each with a brightest pixel of 1, and greedy's run on one image's weights."""
    parts, error = bases_after(iterations, images)
    image = image_set(images > 0).images[(face - 1) * (PHOTOS_PER_PERSON if images else 1)]
    trace = trace_nqp(*parts.weight_problem(image), updates=UPDATES, tol=TOLERANCE)
    return {
        "choices": CHOICES,
        "shape": image.shape,
        "face": _picture(image),
        "bases": [_picture(basis) for basis in parts.bases.T],
        "run": styled("greedy", coordinate=trace.coordinate.tolist(), x=numbers(trace.x, 3)),
        "error": error,
        "lit": float(np.mean(parts.bases > LIT)),
    }


LESSON = Lesson(
    slug="to-faces",
    title="From one problem to faces",
    question="What has all this to do with faces?",
    set_up=r"""
We rebuild each of many faces as a mix of 12 shared images, the **[bases](glossary:basis)**, with
non-negative weights. Each **[iteration](glossary:iteration)** improves both, to lower the
**[relative error](glossary:relative-error)**, $\|\text{faces} - \text{mixes}\| / \|\text{faces}\|$.
One can add a [lasso](glossary:lasso) penalty on the bases' pixels, whose $\lambda$ is called the
**[sparsity weight](glossary:sparsity-weight)**.
""",
    prediction=Prediction(
        question="On cartoons, the bases become parts of a face. What do they mostly become on "
        "photographs?",
        choices=("Parts", "Whole faces", "Noise"),
        answer="Whole faces",
        because="Adding without subtracting allows parts, but does not force them. Photographs "
        "are not sums of a few fixed parts, and broad bases fit them better.",
        shown_by={"images": 1},
    ),
    try_this="After 30 iterations, compare the photographs with and without the sparsity weight. "
    "What does it gain, and what does it cost?",
    worked_answer=r"""
Without it, a basis lights 62% of the pixels on average, and most look like ghostly faces. With it,
that falls to 20%, and you can name the bases: a forehead, a cheek, the hair, the background.

The cost is a worse fit. The relative error rises from 0.16 to 0.21. The parts appear because the
penalty asks for them, and not because they describe the photographs best.
""",
    text=r"""
Write each image as a column $m_j$ of pixels, and put these into a matrix $M$. Finding $X, Y \ge 0$
with $M \approx XY^\top$ is non-negative matrix factorization, or **[NMF](glossary:nmf)**. The
columns of $X$ are the bases, and their number is the **[rank](glossary:rank)**. Row $j$ of $Y$
holds the weights of image $j$.

Finding both at once is not a [convex](glossary:convex) problem. But with $X$ fixed, each image's
weights $y$ solve

$$\min_{y \ge 0} \tfrac12\|Xy - m_j\|^2, \qquad P = X^\top X, \quad d = -X^\top m_j \tag{15.1}$$

That is our [NQP](glossary:nqp), with 12 variables, and the figure plays greedy's first updates on
it. With $Y$ fixed, each row of $X$, which belongs to one pixel, solves another such NQP. So an
iteration on 150 cartoons of 1024 pixels works on 1174 small NQPs.

The cartoons were drawn as sums of 12 parts, four in each. Lower the iterations to 0 to see the
random start: within 20, the bases turn into those very parts.

**Photographs are different.** On these 400, from the ORL collection of AT&T Laboratories Cambridge,
plain NMF gives mostly whole faces. The sparsity weight charges for the total brightness of each
basis. As in lesson 12, that sets weak pixels exactly to zero, and local parts are left. The
figure's sparsity weight is 1.
""",
    remember="NMF is many small NQPs. It finds parts when the data are made of parts, or when a "
    "sparsity weight asks for them.",
    shows="Twelve bases, one face beside its mix of them, and bars of the weights in that mix.",
    names="Solving for X and Y in turn is alternating non-negative least squares, or block "
    "coordinate descent with two blocks.",
    reading=(reading.HSIEH_DHILLON, reading.WU_XU),
    compute=compute,
    controls=(
        Control("images", 0, len(CHOICES) - 1, 0),
        Control("iterations", 0, 30, 30, 1, "Iterations", "How far the bases have been improved"),
        Control("face", 1, FACES, 1, 1, "Face", "The image whose weights are sought"),
    ),
    link=Link(
        "faces",
        "Go on to the Faces page",
        "It opens with 49 bases and a sparsity weight of 0.3, which makes them local. Set that "
        "to 0, and they spread over the face.",
        {"opening": "1"},
    ),
)

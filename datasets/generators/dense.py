"""Dense problems over x ≥ 0, each made to show one property of P."""

import numpy as np
import scipy  # which loads scipy.fft only when it is used

from cdlab.datasets.generators.family import Draw, Parameter, family, share, variables
from cdlab.datasets.problem import Problem
from cdlab.solvers.core.arrays import Array, Sparse

GROUP = "Test matrices"
# With fewer variables, a square B often has a null vector so near x ≥ 0 that nothing converges.
_FEWEST_FOR_A_SQUARE_B = 50
_SUPPORT = 0.8  # most variables are free at the optimum, so that all of P's conditioning matters
_CHAIN_DIAGONAL = 2.1  # the eigenvalues then lie between 0.1 and 4.1, whatever n is
_MOST_RATIO = 1e14  # beyond this, P's small eigenvalues are lost in the rounding of its entries


@family(
    "Gaussian",
    GROUP,
    "P = BᵀB/n and d are drawn from the normal distribution.",
    variables(500, 5000),
)
def gaussian(draw: Draw) -> Problem:
    rows = draw.n if draw.n >= _FEWEST_FOR_A_SQUARE_B else 2 * draw.n
    return Problem("nqp", {"P": draw.wishart(rows), "d": draw.rng.standard_normal(draw.n)})


@family(
    "Equally correlated",
    GROUP,
    "P = (1 − w)·I + w·E, with E all ones, and d = −10. It starts from a random point, because "
    "zero is an unusually easy start.",
    variables(500, 5000),
    start="random",
    weight=Parameter(
        "Weight w",
        "The correlation between any two variables. The paper uses 0.9.",
        default=0.9,
        least=0.0,
        most=1.0,
        usual=(0.0, 0.99),
        step=0.01,
    ),
)
def correlated(draw: Draw, weight: float) -> Problem:
    P = np.full((draw.n, draw.n), weight)
    np.fill_diagonal(P, 1.0)
    return Problem("nqp", {"P": P, "d": np.full(draw.n, -10.0)})


def _ratio(title: str, about: str) -> Parameter:
    return Parameter(title, about, default=1e3, least=1.0, most=_MOST_RATIO, usual=(1.0, 1e12))


@family(
    "Chosen condition number",
    GROUP,
    "P's eigenvalues are spread evenly on a log scale.",
    variables(300),
    condition=_ratio("Condition number", "P's largest eigenvalue over its smallest."),
)
def conditioned(draw: Draw, condition: float) -> Problem:
    """Geometrically spaced eigenvalues, mixed by random signs and cosine transforms."""
    P = np.diag(draw.rng.permutation(np.geomspace(1, 1 / condition, draw.n)))
    for _ in range(2):  # an orthogonal mixing in O(n² log n), where a random rotation takes O(n³)
        signs = draw.rng.choice([-1.0, 1.0], draw.n)
        for _ in ("rows", "columns"):
            P = scipy.fft.dct(P * signs, norm="ortho").T
            draw.checkpoint()
    P = (P + P.T) / 2
    return Problem("nqp", {"P": P, "d": plant_optimum(draw, P, _SUPPORT)})


@family(
    "Badly scaled",
    GROUP,
    "An easy problem, with its variables in very different units.",
    variables(300),
    spread=_ratio("Spread of units", "The largest unit over the smallest."),
)
def scaled(draw: Draw, spread: float) -> Problem:
    P, units = draw.wishart(2 * draw.n), np.geomspace(1, spread, draw.n)
    d = plant_optimum(draw, P, _SUPPORT)
    return Problem("nqp", {"P": P * np.outer(units, units), "d": d * units})


@family(
    "Chain",
    GROUP,
    "Each variable is tied to its two neighbours, and none ends at zero.",
    variables(300),
    start="random",
)
def chain(draw: Draw) -> Problem:
    """The optimum is all ones."""
    P = _CHAIN_DIAGONAL * np.eye(draw.n) - np.eye(draw.n, k=1) - np.eye(draw.n, k=-1)
    return Problem("nqp", {"P": P, "d": -P.sum(axis=1)})


@family(
    "Rank-deficient",
    GROUP,
    "P is singular, yet the problem has a minimum.",
    variables(400),
    rank_share=share("Rank, as a share of n", "The rest of P's eigenvalues are zero.", 0.25),
)
def rank_deficient(draw: Draw, rank_share: float) -> Problem:
    rank = max(1, round(rank_share * draw.n))
    P = draw.wishart(rank)
    # With half as many non-zeros as the rank, P is definite on the optimum's free variables.
    return Problem("nqp", {"P": P, "d": plant_optimum(draw, P, 0.5 * rank / draw.n)})


def plant_optimum(draw: Draw, P: Array | Sparse, support: float) -> Array:
    """A d for which a random x, with about this share of non-zeros, is optimal.

    The gradient Px + d is zero where x > 0 and positive elsewhere, which are the KKT conditions.
    So the problem has a minimum even if P is singular.
    """
    x = draw.support(support)
    return np.asarray(np.where(x > 0, 0.0, draw.rng.random(draw.n) * P.diagonal()) - P @ x)

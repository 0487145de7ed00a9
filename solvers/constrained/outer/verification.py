"""Check a named method's answer against `auto`'s, off the method's clock.

A textbook method can only see its residuals, and those may be small far from the optimum. So when
they are, `auto` solves the problem from that point. If x is too far from the result, the method
goes on. If `auto` finds a certificate, that ends the run. The method's iterates are never changed.

"Too far" needs a length, and |x| alone would excuse any error far from the origin. So a variable
must be within three limits:

    10·tol    of the largest variable in its block
    300·tol   of its own size, or of the block's lower quartile if that is more
    100·tol   of its distance from a bound or from its unconstrained minimum, or of the block's
              median if that is more. This length does not depend on the origin
"""

import numpy as np

from cdlab.solvers.constrained.inner.penalty_schedule import Parameters
from cdlab.solvers.constrained.outer.augmented_lagrangian import OuterLoop
from cdlab.solvers.constrained.outer.termination import Shortfall
from cdlab.solvers.constrained.standard_form.problem import StandardForm
from cdlab.solvers.constrained.standard_form.residuals import Point, evaluate
from cdlab.solvers.constrained.standard_form.scaling import Scaling, blocks_of
from cdlab.solvers.core.arrays import Array, Indices
from cdlab.solvers.core.driver import Status, Verdict
from cdlab.solvers.linalg.slices import Sliced

# Times tol. When greedy and cyclic descent meet tol on the generated families, their errors are at
# most a third of these limits, so such runs end without delay.
_OF_LARGEST, _OF_SIZE, _OF_DISTANCE = 10.0, 300.0, 100.0
_OF_LEAST_LENGTH = 1e4  # where a block's solution is 0: ten times the least length in its data
_LEAST_TOL = 1e-11  # `auto`'s own answer is not reliably closer than ten times this
_DISTINCT = 1e-12  # a difference below this share of its terms is rounding, and gives no length
_MOST_ITERATIONS = 500  # of `auto`, which otherwise ends by its own stall detection


class Verifier:
    """A `Check` for the outer loop."""

    def __init__(self) -> None:
        self._optimum: Array | None = None
        self._allowed = np.zeros(0)
        self._checks = 0

    def __call__(self, loop: OuterLoop) -> Sliced[Shortfall | None]:
        self._checks += 1
        # If the optimum is not unique, the method may be nearing another. So it is found anew at
        # every check whose number is a power of two.
        if self._checks.bit_count() == 1:
            yield from self._solve(loop)
        if self._optimum is None or loop.ending:
            return None
        distances = np.abs(loop.point.x[: len(self._optimum)] - self._optimum)
        if (distances <= self._allowed).all():
            return None
        j = int(np.argmax(distances / self._allowed))
        return Shortfall("{} is still {:.2g} from the optimum that auto finds", j, distances[j])

    def _solve(self, loop: OuterLoop) -> Sliced[None]:
        tol, start = max(loop.parameters.tol, _LEAST_TOL), (loop.point.x, loop.point.y)
        auto = OuterLoop(
            loop.formulation, start, "auto", Parameters(tol=tol), 0, scaling=loop.inner.scaling
        )
        for _ in auto.run():
            if auto.ending or auto.iterations >= _MOST_ITERATIONS:
                break
            yield
        loop.notes = auto.notes
        if auto.ending and auto.ending.status is Status.CONVERGED:
            self._optimum = auto.point.x[: loop.formulation.n]
            self._allowed = tol * _lengths(auto.problem, auto.inner.scaling, auto.point)
        elif auto.ending and auto.certificate is not None:
            loop.ending, loop.certificate, loop.point = auto.ending, auto.certificate, auto.point
        else:
            loop.ending = Verdict(
                Status.LIMIT,
                f"The answer could not be confirmed: {loop.describe()}, but from there auto does "
                "not converge. The problem may be too ill-conditioned for double precision.",
            )


def _lengths(problem: StandardForm, scaling: Scaling, optimum: Point) -> Array:
    """For each of the user's variables, the error that is allowed when tol is 1."""
    n, x, bounds = problem.n - problem.slacks, optimum.x, problem.bounds
    at_zero_y = evaluate(problem, x, np.zeros(len(optimum.y)), compensated=True)
    assert at_zero_y.magnitudes is not None
    gradient = np.abs(at_zero_y.reduced_costs)
    curved = (gradient > _DISTINCT * at_zero_y.magnitudes[: problem.n]) & (problem.curvature > 0)
    to_minimum = np.divide(gradient, problem.curvature, out=np.zeros(problem.n), where=curved)
    to_bound = np.minimum(x - bounds.lb, bounds.ub - x)
    to_bound[(to_bound == np.inf) | (to_bound <= _DISTINCT * np.abs(x))] = 0.0
    distance = np.maximum(to_minimum, to_bound)[:n]
    size = np.where(np.abs(x) > scaling.least_lengths, np.abs(x), 0.0)[:n]
    blocks = _blocks(problem, scaling)[:n]
    largest = _block_quantiles(size, blocks, 1.0)
    size = np.maximum(size, _block_quantiles(size, blocks, 0.25))
    typical_distance = _block_quantiles(distance, blocks, 0.5)
    distance = np.where(typical_distance > 0, np.maximum(distance, typical_distance), np.inf)
    lengths = np.minimum.reduce([_OF_LARGEST * largest, _OF_SIZE * size, _OF_DISTANCE * distance])
    return np.where(largest > 0, lengths, _OF_LEAST_LENGTH * scaling.least_lengths[:n])


def _blocks(problem: StandardForm, scaling: Scaling) -> Indices:
    """A full first row of Q shows at once that a dense problem is one block."""
    Q, n = problem.stored_Q, problem.n - problem.slacks
    if scaling.blocks.any() or (isinstance(Q, np.ndarray) and Q[0, :n].all()):
        return scaling.blocks
    return blocks_of(problem)


def _block_quantiles(values: Array, blocks: Indices, quantile: float) -> Array:
    """For each entry, a quantile of the positive values in its block, or 0 if there is none."""
    positive = np.flatnonzero(values > 0)
    ordered = np.append(values[positive[np.lexsort((values[positive], blocks[positive]))]], 0.0)
    counts = np.bincount(blocks[positive], minlength=blocks.max(initial=0) + 1)
    chosen = np.cumsum(counts) - counts + (quantile * (counts - 1)).astype(int)
    return np.asarray(ordered[np.where(counts > 0, chosen, -1)][blocks])

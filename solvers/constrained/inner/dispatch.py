"""Which inner solver runs.

    a named method                                    `dense_penalty.py`, as in the paper
    `auto` with beta or one of the paper's options    `dense_penalty.py`, with scaled rows
    `auto`, if the KKT matrix has a cheap factor      `sparse_newton.py`
    `auto` otherwise                                  `dense_penalty.py`, with scaled rows

In the last case, `auto` switches to `sparse_newton.py` if it stalls and a factor can be afforded.
And it begins with `smo.py` if there is just one equality, as for an SVM with its bias.
"""

import numpy as np

from cdlab.solvers.constrained.inner.dense_penalty import DensePenaltySolver
from cdlab.solvers.constrained.inner.interface import InnerSolver
from cdlab.solvers.constrained.inner.penalty_schedule import Parameters, PenaltySchedule
from cdlab.solvers.constrained.inner.sparse_newton import FIRST_GROWTH, SparseNewtonSolver
from cdlab.solvers.constrained.standard_form.inputs import MAX_SIZE
from cdlab.solvers.constrained.standard_form.problem import StandardForm
from cdlab.solvers.constrained.standard_form.scaling import Scaling, scaling_of
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.linalg.ordering import MOST_WORK, analyse
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.methods import MethodLike, method_factory

_LITTLE_WORK = 2e7  # a factorization of some tens of milliseconds is always cheap
# A dense Cholesky factor takes n³/3 operations, which BLAS does ten times as fast as a CSR kernel.
_DENSE_ADVANTAGE = 30
_MOST_DENSE_NODES = 4000  # a denser KKT matrix exceeds MOST_WORK, so it is not even copied to CSR


class Dispatcher:
    """`solver` is None until `choose` has run, if the choice needs an ordering."""

    def __init__(
        self,
        problem: StandardForm,
        method: MethodLike,
        parameters: Parameters,
        seed: int,
        scaling: Scaling | None = None,
    ) -> None:
        self._problem, self._parameters, self._seed = problem, parameters, seed
        self._make_method, self._is_auto = method_factory(method), method == "auto"
        small_enough = len(problem.b) > 0 or problem.n <= MAX_SIZE
        self._may_factor = self._is_auto and not parameters.follows_paper and small_enough
        self.scaling = scaling or scaling_of(problem, by_blocks=problem.suits_csr)
        prefers_factor = self._may_factor and problem.suits_csr and len(problem.b) > 0
        self.solver: InnerSolver | None = None if prefers_factor else self._dense_solver()

    @property
    def is_sparse_newton(self) -> bool:
        return not isinstance(self.solver, DensePenaltySolver)

    @property
    def beta(self) -> float:
        return self.solver.beta if self.solver else FIRST_GROWTH * self.scaling.penalties.max()

    def choose(self) -> Sliced[InnerSolver]:
        if self.solver is None:
            worthwhile = max(_LITTLE_WORK, self._problem.n**3 / _DENSE_ADVANTAGE)
            solver = yield from self._sparse_solver(min(worthwhile, MOST_WORK))
            self.solver = solver or self._dense_solver()
        return self.solver

    def switch_to_sparse_newton(self) -> Sliced[bool]:
        """False if that has been tried, or cannot be afforded."""
        problem, allowed, self._may_factor = self._problem, self._may_factor, False
        if self.is_sparse_newton or not allowed:
            return False
        if not problem.suits_csr:
            if problem.n + len(problem.b) > _MOST_DENSE_NODES:
                return False
            self.scaling = scaling_of(problem, by_blocks=True)
        self.solver = (yield from self._sparse_solver(MOST_WORK)) or self.solver
        return self.is_sparse_newton

    def _sparse_solver(self, most_work: float) -> Sliced[InnerSolver | None]:
        symbolic = yield from analyse(self._problem.kkt_matrix, most_work)
        return SparseNewtonSolver(self._problem, self.scaling, symbolic) if symbolic else None

    def _dense_solver(self) -> InnerSolver:
        problem = self._problem
        if len(problem.b) and problem.n > MAX_SIZE:
            raise InputError(
                f"The variables and the inequalities come to {problem.n:,}. Above {MAX_SIZE:,} "
                "only method auto with its own penalties can be used, and only on a problem whose "
                "factor stays sparse."
            )
        schedule = PenaltySchedule(
            problem, self._parameters, self.scaling if self._is_auto else None
        )
        rng = np.random.default_rng(self._seed)
        return DensePenaltySolver(
            problem, self.scaling, schedule, self._make_method, rng, self._may_factor
        )

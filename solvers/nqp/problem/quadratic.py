"""The problem min ½x'Px + d'x + a separable term, and what can be measured at a point."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from cdlab.solvers.core.arrays import EPS, Array, Indices, Sparse, is_nonzero, norm, read_only
from cdlab.solvers.linalg import slices
from cdlab.solvers.linalg.csr import CsrIndices, as_csr
from cdlab.solvers.linalg.gram import Form
from cdlab.solvers.linalg.products import LastProduct, absolute_product
from cdlab.solvers.linalg.slices import Sliced
from cdlab.solvers.nqp.problem.separable import Separable
from cdlab.solvers.nqp.problem.storage import ImplicitGram, Storage

CURVATURE_ROUNDING = 4 * EPS  # of v'Pv, relative to |v|'|P||v|: a few roundings of a sum
# Where P is flat to within ε, a bounded problem can still fall at a relative rate of √ε = 1.5e-8.
# A ray must fall clearly faster.
_LEAST_DESCENT = 1e-7
# Just below λmax, δ at zero is what is left when a gradient and its ℓ1 weight cancel. It counts as
# at least this share of that gradient, or the default tol would ask for less than its rounding.
_LEAST_UNIT = 1e-5


class Quadratic:
    """A checked problem. P is symmetric, semidefinite, C-ordered or CSR, and never written to.

    `term` is the separable term, by default x ≥ 0. `notes` are the input checks' remarks.
    """

    known_bounded = False  # F is known to have a minimum, so no ray need be sought

    def __init__(
        self,
        P: Array | Sparse,
        d: Array,
        notes: tuple[str, ...] = (),
        term: Separable | None = None,
    ) -> None:
        self._P = read_only(P) if isinstance(P, np.ndarray) else P
        self._times_P = LastProduct(self._P, symmetric=True)
        self.d = self.linear = d  # `linear` leaves out any −A'b, which no ray can gain from
        self.n = len(d)
        self.notes = notes
        self.term = term or Separable.nonnegative(self.n)
        self.curvature: Array = np.maximum(P.diagonal(), 0.0)
        self.form: Form = "dense" if isinstance(P, np.ndarray) else "sparse"

    @property
    def P(self) -> Array | Sparse:
        return self._P

    @property
    def dense_P(self) -> Array:
        """For the code that runs only when `form` is dense."""
        P = self.P
        assert isinstance(P, np.ndarray)
        return P

    def prepare(self) -> Iterator[None]:
        """Whatever `storage` needs that takes long, in slices."""
        yield from ()

    @cached_property
    def storage(self) -> Storage:
        """P as the kernels take it."""
        P = self.P
        return P if isinstance(P, np.ndarray) else as_csr(P)

    @property
    def entries_per_update(self) -> int:
        """How many entries an update reads, on average."""
        P = self.P
        return max(self.n if isinstance(P, np.ndarray) else P.nnz // self.n, 1)

    def column_lengths(self) -> CsrIndices | None:
        """How many entries the update of each variable reads, or None if the storage is dense."""
        stored = self.storage.columns if isinstance(self.storage, ImplicitGram) else self.storage
        return None if isinstance(stored, np.ndarray) else np.diff(stored.indptr)

    @cached_property
    def scale(self) -> Array:
        """1/√P_ii, which gives P a unit diagonal, or 0 for a variable that P does not involve."""
        root = np.sqrt(self.curvature)
        return np.divide(1.0, root, out=np.zeros(self.n), where=root > 0)

    def times(self, vector: Array) -> Array:
        """P·vector."""
        return np.asarray(self.P @ vector)

    def block(self, variables: Indices) -> Array | Sparse:
        """A new copy of these rows and columns of P."""
        P = self.P
        return (
            P[np.ix_(variables, variables)]
            if isinstance(P, np.ndarray)
            else P[variables][:, variables]
        )

    def dense_block(self, variables: Indices) -> Sliced[Array]:
        """The same as a dense matrix, in slices. Never write to it."""
        return (yield from densified(self.block(variables)))

    def gradient(self, x: Array) -> Array:
        """Px + d. Never write to it."""
        return self._times_P(x) + self.d

    def maintained(self, x: Array) -> Array:
        """The vector that a kernel updates along with x: see `storage.py`."""
        return self.gradient(x)

    def objective(self, x: Array, g: Array) -> float:
        """F(x), in O(n) from its gradient."""
        return 0.5 * float(x @ (g + self.d)) + self.term.value(x)

    def delta(self, x: Array, g: Array) -> float:
        """The norm of the projected gradient."""
        return self.term.delta(x, g)

    def scaled_margin(self, x: Array, g: Array) -> Array:
        """`Separable.margin` on a unit diagonal, which makes the variables comparable."""
        far = np.full(self.n, np.inf)
        np.multiply(self.term.margin(x, g), self.scale, out=far, where=self.scale > 0)
        return far

    def residual_unit(self, x0: Array) -> float:
        """What δ is divided by: its value nearest to 0, or failing that another gradient's size."""
        term = self.term
        origin = x0 if term.contains_zero and not is_nonzero(x0) else term.origin()
        g = self.d if term.contains_zero else self.gradient(origin)
        delta = self.delta(origin, g)
        if delta and term.weighted and delta < _LEAST_UNIT * norm(g):
            cancelling = norm(g[term.projected_gradient(origin, g) != 0])
            return max(delta, _LEAST_UNIT * cancelling)
        return delta or norm(g) or norm(self.gradient(x0)) or 1.0

    def gradient_sizes(self, x: Array, rows: Indices) -> Array:
        """|P|·|x| + |d| in these rows: the size of the terms that the gradient sums."""
        return absolute_product(self.P, x, rows) + np.abs(self.d[rows])

    def distance(self, x: Array, optimum: Array) -> Array:
        """For each variable, the relative distance between x and `optimum`."""
        root = np.sqrt(self.curvature)
        return relative_changes(np.abs(x - optimum) * root, (np.abs(x) + np.abs(optimum)) * root)

    def is_descent_ray(self, direction: Array) -> bool:
        """Does F fall without end along `direction`, which meets no bound?"""
        if self.known_bounded or not direction.any():
            return False
        direction = direction / np.abs(direction).max()
        weight = self.term.value(direction)
        size = np.abs(self.linear) @ np.abs(direction) + weight
        falls = self.linear @ direction + weight < -_LEAST_DESCENT * size
        return bool(falls) and self.is_flat(direction)

    def is_flat(self, direction: Array) -> bool:
        """Is direction'·P·direction no more than rounding in P's entries can explain?"""
        P, sizes = self.P, np.abs(direction)
        curvature = float(direction @ (P @ direction))
        if curvature > CURVATURE_ROUNDING * float(np.sqrt(np.abs(P.diagonal())) @ sizes) ** 2:
            return False  # decided by a cheap upper bound on the sum below
        rows = np.flatnonzero(direction)
        terms = float(sizes[rows] @ absolute_product(P, sizes, rows))
        return curvature <= CURVATURE_ROUNDING * terms


def relative_changes(changes: Array, sizes: Array) -> Array:
    """changes / sizes. A size below the median counts as that, since a zero has no scale."""
    present = sizes[sizes > 0]
    typical = np.quantile(present, 0.5, method="lower") if len(present) else 1.0
    return np.asarray(changes / np.maximum(sizes, typical))


def densified(matrix: Array | Sparse) -> Sliced[Array]:
    """The matrix if it is dense, or a dense copy that is filled in slices."""
    if isinstance(matrix, np.ndarray):
        return matrix
    height = max(slices.most_sparse_entries() // max(matrix.shape[1], 1), 1)
    if matrix.shape[0] <= height:
        return matrix.toarray()
    out = np.empty(matrix.shape)
    for at in range(0, len(out), height):
        yield
        matrix[at : at + height].toarray(out=out[at : at + height])
    return out

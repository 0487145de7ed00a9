"""The standard form: minimise ½x'Qx + c'x subject to Ax = b and lb ≤ x ≤ ub.

With multipliers y, its KKT conditions are one linear system and the bounds:

    [Q  A'] [x]   [ c]   [reduced costs]
    [A  0 ] [y] + [−b] = [      0      ]

A reduced cost is 0 for a free variable, ≥ 0 at a lower bound and ≤ 0 at an upper one. Many vectors
in this package have one entry for each equation of the system: first the variables, then the rows.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from cdlab.solvers.core.arrays import Array, Indices, LastValue, Sparse
from cdlab.solvers.core.generators import run_to_end
from cdlab.solvers.linalg import csr
from cdlab.solvers.linalg.compensated import CompensatedSum
from cdlab.solvers.linalg.csr import Csr, Stored
from cdlab.solvers.linalg.kernel_matrix import KernelRows
from cdlab.solvers.linalg.products import LastProduct, absolute_product
from cdlab.solvers.nqp.problem.separable import Separable

Matrix: TypeAlias = Array | Sparse

# Below this many non-zeros in the KKT matrix, the overhead of calling BLAS outweighs its speed.
_FEW_NONZEROS = 25_000
# A CSR kernel spends roughly ten times as long on an entry as BLAS does.
SPARSE_DENSITY = 0.1


def transposed(matrix: Matrix) -> Matrix:
    return matrix.T if isinstance(matrix, np.ndarray) else matrix.T.tocsr()


@dataclass(frozen=True)
class StandardForm:
    """The last `slacks` variables are those of as many last rows, which have a −1 for them."""

    stored_Q: Stored | KernelRows
    c: Array
    stored_A: Stored
    b: Array
    bounds: Separable
    notes: tuple[str, ...] = ()
    slacks: int = 0

    @property
    def n(self) -> int:
        return len(self.c)

    @property
    def formed_Q(self) -> Stored:
        """A kernel's rows are all computed, so the methods below are better where they will do."""
        Q = self.stored_Q
        return run_to_end(Q.formed()) if isinstance(Q, KernelRows) else Q

    @cached_property
    def Q(self) -> Matrix:
        return csr.as_operand(self.formed_Q, self.n)

    def rows_of_Q(self, variables: Indices) -> Matrix:
        Q = self.stored_Q
        return Q.rows(variables) if isinstance(Q, KernelRows) else self.Q[variables]

    @cached_property
    def A(self) -> Matrix:
        return csr.as_operand(self.stored_A, self.n)

    @cached_property
    def curvature(self) -> Array:
        """The diagonal of Q."""
        Q = self.stored_Q
        return np.maximum(Q.diagonal if isinstance(Q, KernelRows) else csr.diagonal(Q), 0.0)

    @property
    def csr_A(self) -> Csr:
        """Not cached, because for a dense A it is a large copy."""
        return csr.from_stored(self.stored_A)

    @cached_property
    def column_norms(self) -> Array:
        A = self.stored_A
        if isinstance(A, np.ndarray):
            return np.asarray(np.sqrt(np.einsum("ij,ij->j", A, A)))
        return np.sqrt(np.bincount(A.indices, A.data**2, self.n))

    @cached_property
    def suits_csr(self) -> bool:
        """Is the problem small or sparse enough for CSR kernels to be faster than dense algebra?"""
        if isinstance(self.stored_Q, KernelRows):
            return False
        nonzeros = csr.nonzeros(self.stored_Q) + 2 * csr.nonzeros(self.stored_A)
        return nonzeros <= max(_FEW_NONZEROS, SPARSE_DENSITY * self.n**2)

    @cached_property
    def kkt_matrix(self) -> Csr:
        return csr.kkt_matrix(self._csr_Q, self.csr_A)

    @cached_property
    def kkt_constant(self) -> Array:
        """(c, −b)."""
        return np.concatenate((self.c, -self.b))

    @cached_property
    def times_Q(self) -> LastValue:
        if isinstance(Q := self.stored_Q, KernelRows):
            return LastValue(Q.times)
        return LastProduct(self.Q, symmetric=True)

    @cached_property
    def times_A(self) -> LastProduct:
        return LastProduct(self.A)

    @cached_property
    def times_A_transposed(self) -> LastProduct:
        return LastProduct(transposed(self.A))

    def kkt_sums(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Qx, and the left side of the KKT system: Qx + c + A'y, followed by Ax − b."""
        if self.suits_csr:
            product = csr.product(self.kkt_matrix, np.concatenate((x, y)))[0]
            return csr.product(self._csr_Q, x)[0], product + self.kkt_constant
        Qx = self.times_Q(x)
        product = np.concatenate((Qx + self.times_A_transposed(y), self.times_A(x)))
        return Qx, product + self.kkt_constant

    def compensated_kkt_sums(self, x: Array, y: Array) -> tuple[Array, Array, Array, Array]:
        """The same in twice the precision, then the magnitudes of those sums and of Qx + c."""
        if self.suits_csr:
            matrix, constant = self._kkt_and_gradient
            total = CompensatedSum(constant).add_product(matrix, np.concatenate((x, y)))
            values, magnitudes, size = total.values, total.magnitudes, len(x) + len(y)
            return values[size:] - self.c, values[:size], magnitudes[:size], magnitudes[size:]
        (weights, Q), A, total = self._terms_of_Qx(x), self.stored_A, CompensatedSum(self.c)
        total = total.add_product(Q, x) if isinstance(Q, Csr) else total.add_rows(weights, Q)
        Qx, of_gradient = total.values - self.c, total.magnitudes.copy()
        if isinstance(A, Csr):
            total.add_product(csr.transposed(A, self.n), y)
        else:
            total.add_rows(y, A)
        rows = CompensatedSum(-self.b).add_product(A, x)
        of_sums = np.concatenate((total.magnitudes, rows.magnitudes))
        return Qx, np.concatenate((total.values, rows.values)), of_sums, of_gradient

    def absolute_kkt_product(self, x: Array, y: Array) -> Array:
        """|KKT matrix| @ |(x, y)|."""
        if self.suits_csr:
            return np.asarray(csr.product(self.kkt_matrix, np.concatenate((x, y)))[1])
        weights, Q = self._terms_of_Qx(x)
        dual = csr.absolute_transposed_product(Q, weights, self.n)
        dual = dual + csr.absolute_transposed_product(self.stored_A, y, self.n)
        return np.concatenate((dual, absolute_product(self.A, x)))

    def _terms_of_Qx(self, x: Array) -> tuple[Array, Stored]:
        """Weights and rows, such that Qx = weights @ rows."""
        Q = self.stored_Q
        return Q.terms(x) if isinstance(Q, KernelRows) else (x, Q)

    @cached_property
    def _kkt_and_gradient(self) -> tuple[Csr, Array]:
        """The KKT equations with Qx + c below them, so that one call computes both."""
        matrix = csr.stacked(self.kkt_matrix, self._csr_Q)
        return matrix, np.concatenate((self.kkt_constant, self.c))

    @cached_property
    def _csr_Q(self) -> Csr:
        return csr.from_stored(self.formed_Q)

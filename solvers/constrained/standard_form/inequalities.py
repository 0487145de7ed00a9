"""The problem of `solve_qp` in the standard form: Gx ≤ h, Ax = b and lb ≤ x ≤ ub.

An inequality g'x ≤ h becomes the row g'x − s = 0, whose slack variable has the bound s ≤ h. A row
and its negative are one ranged row, and share a slack variable with two bounds. Such pairs are
found by hashing.
"""

from typing import Any

import numpy as np

from cdlab.solvers.constrained.results import Conflict, QpResult
from cdlab.solvers.constrained.standard_form.certificates import farkas_weights
from cdlab.solvers.constrained.standard_form.formulation import Formulation, combination
from cdlab.solvers.constrained.standard_form.inputs import (
    ConvexityCheck,
    checked_kernel,
    checked_objective,
    checked_rows,
    require_range,
    require_size,
)
from cdlab.solvers.constrained.standard_form.problem import StandardForm
from cdlab.solvers.constrained.standard_form.residuals import (
    ROUNDING,
    Point,
    rounding_magnitudes,
    term_magnitudes,
)
from cdlab.solvers.constrained.standard_form.scaling import Scaling
from cdlab.solvers.core.arrays import Array, Indices, MatrixLike
from cdlab.solvers.core.compiled import kernel
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_floats, as_vector
from cdlab.solvers.linalg import csr
from cdlab.solvers.linalg.csr import Csr, CsrIndices, Stored
from cdlab.solvers.linalg.kernel_matrix import KernelMatrix, KernelRows
from cdlab.solvers.nqp.problem.separable import Separable, as_separable
from cdlab.solvers.nqp.process import describe_ray

Given = MatrixLike | None

_WITHOUT_SIGN = 0x7FFFFFFFFFFFFFFF  # the bits of a double other than its sign
# Any odd multiplier and mid-word shift that mix the bits will do: equal hashes are then compared.
_MULTIPLIER, _FOLD = 0x2545F4914F6CDD1D, 29


class InequalityForm(Formulation[QpResult]):
    def __init__(
        self,
        P: Given,
        q: MatrixLike,
        inequalities: tuple[Given, Given],
        equalities: tuple[Given, Given],
        bounds: tuple[Given, Given],
        check: ConvexityCheck,
    ) -> None:
        Q: Stored | KernelRows
        if isinstance(P, KernelMatrix) and inequalities[0] is None:
            Q, c, notes = checked_kernel(P, q)
        else:
            Q, c, notes = checked_objective(P, q, "Pq", check)
        n = len(c)
        G, h = _checked_side(*inequalities, "Gh", n)
        A, b = _checked_side(*equalities, "Ab", n)
        box = as_separable(n, _bound(bounds[0], -np.inf), _bound(bounds[1], np.inf), 0.0)
        rows = csr.from_stored(G)
        self._h, self._equalities = h, len(b)
        self._upper, self._lower = upper, lower = _slack_rows(rows, h)
        k = len(upper)
        require_size(n, len(b) + k)
        if k:
            assert not isinstance(Q, KernelRows)
            zeros = np.zeros(k)
            Q, c, b = csr.padded(Q, k), np.concatenate((c, zeros)), np.concatenate((b, zeros))
            A = csr.with_slacks(csr.from_stored(A), rows, upper, n)
            limits = np.where(lower < 0, -np.inf, -h[lower]), h[upper], zeros
            box = Separable(*np.concatenate((box.table, limits), axis=1) + 0.0)
        super().__init__(StandardForm(Q, c, A, b, box, notes, k))

    def name(self, equation: int) -> str:
        if equation < self.n:
            return f"x[{equation}]"
        row = equation - self.problem.n
        if 0 <= row < self._equalities:
            return f"row {row} of A"
        return f"row {self._upper[row - self._equalities if row >= 0 else equation - self.n]} of G"

    def variables(self, point: Point) -> dict[str, Any]:
        multipliers = self._multipliers(point.y, point.projected_gradient - point.reduced_costs)
        return {"x": point.x[: self.n].copy(), **multipliers}

    def infeasible(self, y: Array) -> tuple[str, Conflict]:
        weights, bounds = farkas_weights(self.problem, y)
        total = float(self.problem.b @ y - weights @ bounds)
        found = Conflict(**self._multipliers(y, 0.0 - weights), total=total)
        terms = {f"row {i} of A": found.y[i] for i in np.flatnonzero(found.y)}
        terms |= {f"row {i} of G": found.z[i] for i in np.flatnonzero(found.z)}
        for j in np.flatnonzero(found.z_box):
            side = "upper" if found.z_box[j] > 0 else "lower"
            terms[f"the {side} bound of x[{j}]"] = abs(found.z_box[j])
        message = (
            f"Infeasible: no x satisfies all the constraints. Take {combination(terms)} (rows "
            f"count from 0). Every variable cancels, which leaves 0 ≤ {total:.3g}."
        )
        return message, found

    def unbounded(self, ray: Array) -> tuple[str, Array]:
        ray = ray[: self.n] / np.abs(ray[: self.n]).max()
        return describe_ray(ray) + " The constraints keep holding along the way.", ray

    def result(self, point: Point, scaling: Scaling, **fields: Any) -> QpResult:
        slack = self._slack(point, scaling, fields["feasible"])
        return QpResult(**self.variables(point), slack=slack, **fields)

    def _slack(self, point: Point, scaling: Scaling, feasible: bool) -> Array:
        """h − Gx, made exactly 0 where a row binds. A violation beyond rounding always shows."""
        slack = np.full(len(self._h), np.inf)
        if not self.problem.slacks:
            return slack
        # Gx = s + violation, and the lower side of a ranged row has the opposite sign.
        h, ranged = self._h, np.flatnonzero(self._lower >= 0)
        rows = np.concatenate((self._upper, self._lower[ranged]))
        # Counted from the end, these index both the slack variables and their rows.
        slacks = np.concatenate((np.arange(len(self._upper)), ranged)) - self.problem.slacks
        signs = np.ones(len(rows))
        signs[len(self._upper) :] = -1
        room = h[rows] - signs * point.x[slacks]
        exact = room - signs * point.residuals[slacks]
        if feasible:
            magnitudes = rounding_magnitudes(scaling, term_magnitudes(self.problem, scaling, point))
            rounding = np.minimum(ROUNDING * magnitudes, scaling.floors) + scaling.noise
            exact[((room == 0) | (exact < 0)) & (exact >= -rounding[slacks])] = 0.0
        slack[rows] = exact
        return slack

    def _multipliers(self, y: Array, of_bounds: Array) -> dict[str, Array]:
        """An inequality's multiplier is that of its slack's bound."""
        z, of_slacks = np.zeros(len(self._h)), of_bounds[self.n :]
        z[self._upper] = np.maximum(of_slacks, 0.0)
        z[self._lower[of_slacks < 0]] = -of_slacks[of_slacks < 0]
        return {"y": y[: self._equalities].copy(), "z": z, "z_box": of_bounds[: self.n]}


def _bound(value: Given, default: float) -> MatrixLike:
    """An empty array means no bound, as it does in MATLAB's quadprog."""
    is_empty = (isinstance(value, list | tuple) and not value) or getattr(value, "size", 1) == 0
    return default if value is None or is_empty else value


def _checked_side(matrix: Given, right: Given, names: str, n: int) -> tuple[Stored, Array]:
    """`names` has a letter for each of the two. Only h may hold +inf, which is no limit."""
    if (matrix is None) != (right is None):
        given, missing = tuple(names if right is None else names[::-1])
        raise InputError(f"{given} is given, but {missing} is None. Pass both, or neither.")
    if matrix is None or right is None:
        return csr.zeros(0), np.zeros(0)
    rows, values = checked_rows(matrix, names[0], "P", n), as_floats(right, names[1])
    count = csr.row_count(rows)
    because = f"{names[0]} has {count} rows"
    open_ended = (values == np.inf) & (names == "Gh")
    vector = as_vector(np.where(open_ended, 0.0, values), names[1], count, because)
    require_range(vector, names[1])
    vector[open_ended.ravel()] = np.inf
    return rows, vector


def _slack_rows(G: Csr, h: Array) -> tuple[Indices, Indices]:
    """The rows that get a slack, and for each the row that is its negative, or −1."""
    keys, partners = np.zeros(len(h), np.int64), np.full(len(h), -1)
    if len(h) > 1:
        _hash_rows(G.indptr, G.indices, G.data.view(np.int64), keys)
        _pair_opposites(G, h, keys, np.argsort(np.abs(keys), kind="stable"), partners)
    upper = np.flatnonzero((h < np.inf) & ((partners < 0) | (partners > np.arange(len(h)))))
    return upper, partners[upper]


@kernel
def _hash_rows(indptr: CsrIndices, indices: CsrIndices, bits: Indices, keys: Indices) -> None:
    """A hash of each row, which changes its sign when the row does."""
    for i in range(len(keys)):
        for at in range(indptr[i], indptr[i + 1]):
            mixed = ((bits[at] & _WITHOUT_SIGN) + indices[at]) * _MULTIPLIER
            mixed = (mixed ^ (mixed >> _FOLD)) * _MULTIPLIER
            keys[i] += -mixed if bits[at] < 0 else mixed


@kernel
def _pair_opposites(G: Csr, h: Array, keys: Indices, order: Indices, partners: Indices) -> None:
    """Two sides that contradict each other stay apart, so that a certificate can name both."""
    indptr, indices, values = G
    for at in range(len(order) - 1):
        i, k = order[at], order[at + 1]
        length = indptr[i + 1] - indptr[i]
        opposite = keys[i] == -keys[k] and length == indptr[k + 1] - indptr[k]
        if opposite and partners[i] < 0 and 0 <= h[i] + h[k] < np.inf:
            for entry in range(length):
                a, b = indptr[i] + entry, indptr[k] + entry
                opposite &= indices[a] == indices[b] and values[a] == -values[b]
            if opposite:
                partners[i], partners[k] = k, i

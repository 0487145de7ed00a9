"""Merge the columns of a sparse matrix whose only entry is in the same row, and likewise the rows.

In text, most terms occur in a single document: 29,672 of the 41,681 in the Classic collection. Each
costs an NQP in every iteration. But such columns of one row are multiples of each other, so their
best coefficients are too. With v the entries of a group, let E have the column v/‖v‖ for that
group, and a column of the identity for every other column of M. Then E'E = I and MEE' = M, so

    ‖M − X(EZ)'‖ = ‖ME − XZ'‖,

and no Y fits better than EE'Y. So `auto` factorizes the smaller ME, and takes Y = EZ, which is
non-negative with Z. Nothing is approximated. Empty columns are left out, and get zeros.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cdlab.solvers.core.arrays import Array, Floats, Indices
from cdlab.solvers.core.compiled import kernel
from cdlab.solvers.nmf.auto.extrapolation import Extrapolated
from cdlab.solvers.nmf.losses.frobenius import Frobenius
from cdlab.solvers.nmf.methods.base import NmfMethod, Setup
from cdlab.solvers.nmf.turns import Turns, pause_if_large

# Merging costs a few passes over the data, and each iteration a pass over the whole factor. So it
# must save so many rows of a factor, and this share of those of both factors. Neither is tuned.
_LEAST_SAVED, _LEAST_SAVED_SHARE = 500, 0.2


class _Groups(NamedTuple):
    """The matrix E, whose row j has the one entry `weights[j]` in the column `labels[j]`."""

    labels: Indices
    weights: Array

    def matrix(self) -> Any:
        """With 32-bit indices, which its products inherit, and which the kernels take."""
        indptr = np.arange(len(self.labels) + 1, dtype=np.int32)
        return sparse.csr_array((self.weights, self.labels.astype(np.int32), indptr))

    def expanded(self, factor: Floats) -> Floats:
        """E·factor, in the factor's precision."""
        rows = np.empty((len(self.labels), factor.shape[1]), factor.dtype)
        _expand(np.ascontiguousarray(factor), self.labels, self.weights, rows)
        return rows


class Merged(NmfMethod):
    """`Extrapolated` on the merged matrix. Its `factors` are those of the whole one."""

    refines_fit = True

    def __init__(self, setup: Setup, method: Extrapolated, groups: list[_Groups | None]) -> None:
        super().__init__(setup)
        self._method, self._groups = method, groups

    def iteration(self) -> Turns[None]:
        yield from self._method.iteration()
        self.fit = self._method.fit
        self.factors = [
            groups.expanded(factor) if groups else factor
            for groups, factor in zip(self._groups, self._method.factors, strict=True)
        ]


def merged(setup: Setup) -> Turns[Merged | None]:
    """The method on the merged matrix, or None if merging does not apply or saves too little."""
    objective, target = setup.objective, setup.objective.target
    if type(objective) is not Frobenius or objective.l1 or target.is_dense:
        return None
    least_saved = max(_LEAST_SAVED, _LEAST_SAVED_SHARE * sum(target.shape))
    values: Any = target.values
    factors = list(setup.factors)
    groups: list[_Groups | None] = [None, None]
    for mode in (1, 0):
        groups[mode] = found = _column_groups(values if mode else values.T, least_saved)
        yield from pause_if_large(values.nnz)
        if found:
            E = found.matrix()
            values, factors[mode] = (values @ E if mode else E.T @ values), E.T @ factors[mode]
            yield from pause_if_large(values.nnz)
    if not any(groups):
        return None
    smaller = Frobenius(replace(target, values=values.tocsr()))
    return Merged(setup, Extrapolated(replace(setup, objective=smaller, factors=factors)), groups)


def _column_groups(matrix: Any, least_saved: float) -> _Groups | None:
    entries = matrix.tocoo()
    counts = np.bincount(entries.col, minlength=matrix.shape[1])
    is_kept = counts > 1
    kept = np.count_nonzero(is_kept)
    if not entries.nnz or len(counts) - kept < least_saved:
        return None
    alone = np.flatnonzero(counts[entries.col] == 1)
    columns, values = entries.col[alone], entries.data[alone]
    has_group = np.bincount(entries.row[alone]) > 0
    group = (np.cumsum(has_group) - 1)[entries.row[alone]]
    if len(counts) - kept - np.count_nonzero(has_group) < least_saved:
        return None
    norms = np.sqrt(np.bincount(group, values**2))[group]
    labels, weights = np.zeros(len(counts), np.int64), is_kept.astype(float)
    labels[is_kept], labels[columns] = np.arange(kept), kept + group
    weights[columns] = values / np.where(norms > 0, norms, np.inf)
    return _Groups(labels, weights)


@kernel
def _expand(factor: Floats, labels: Indices, weights: Array, out: Floats) -> None:
    """NumPy is slow to broadcast over rows as short as a rank."""
    for i in range(len(out)):
        label, weight = np.uint64(labels[i]), out.dtype.type(weights[i])
        for k in range(out.shape[1]):
            out[i, k] = weight * factor[label, k]

"""A factorization read as parts: which bases matter, where they lie, and how they add up.

`analysis.components.as_parts` makes them. Pickles name this module, so the class stays here.
"""

from dataclasses import dataclass

import numpy as np

from cdlab.solvers.core.arrays import Array, Indices, Mask
from cdlab.solvers.core.summary import summary, summary_html
from cdlab.solvers.nmf.coefficients import fit_coefficients


@dataclass(frozen=True)
class Parts:
    """A factorization M ≈ bases @ weights.T in a standard order and scale, from `as_parts`.

    Attributes
    ----------
    bases : ndarray, shape (m, r)
        One basis in each column, with a largest entry of 1. The largest share comes first.
    weights : ndarray, shape (n, r)
        Each sample's weight for each basis.
    shares : ndarray, shape (r,)
        Each part's share of the sum of the reconstruction's entries.
    order : ndarray of int, shape (r,)
        Each part's column in the factors of the result.

    Examples
    --------
    >>> import numpy as np
    >>> from cdlab.solvers import as_parts, factorize
    >>> parts = as_parts(factorize(np.diag([1.0, 3.0]), 2))
    >>> parts.weights.round(6).tolist()
    [[0.0, 1.0], [3.0, 0.0]]
    >>> parts.owners()[0].tolist()
    [1, 0]
    """

    bases: Array
    weights: Array
    shares: Array
    order: Indices

    def __repr__(self) -> str:
        return summary(self)

    _repr_html_ = summary_html

    @property
    def sparsity(self) -> Array:
        """Hoyer's measure (√m − ‖x‖₁/‖x‖₂)/(√m − 1) of each basis x: 0 if flat, 1 for one spike.

        It is from P. O. Hoyer, "Non-negative matrix factorization with sparseness constraints",
        Journal of Machine Learning Research 5, 1457-1469, 2004.
        """
        root, lengths = np.sqrt(len(self.bases)), np.linalg.norm(self.bases, axis=0)
        spread = self.bases.sum(axis=0) / np.where(lengths > 0, lengths, 1.0)
        return np.asarray(np.minimum((root - spread) / (root - 1 or np.inf), 1.0))

    def owners(self) -> tuple[Indices, Array]:
        """Find the part that adds most to each row of M, such as a pixel.

        Returns
        -------
        owners : ndarray of int, shape (m,)
            That part, or -1 if none adds anything.
        shares : ndarray, shape (m,)
            Its share of the row's reconstruction, summed over the samples.
        """
        amounts = self.bases * self.weights.sum(axis=0)
        totals = amounts.sum(axis=1)
        shares = amounts.max(axis=1) / np.where(totals > 0, totals, 1.0)
        return np.where(totals > 0, amounts.argmax(axis=1), -1), shares

    def build_up(self, column: int) -> tuple[Indices, Array]:
        """Rebuild one sample part by part, the largest contribution first.

        Parameters
        ----------
        column : int
            The sample's column in M.

        Returns
        -------
        used : ndarray of int, shape (k,)
            The parts that the sample uses.
        sums : ndarray, shape (k, m)
            Their running sums. The last is the reconstruction.
        """
        amounts = self.weights[column] * self.bases.sum(axis=0)
        used = np.argsort(-amounts, kind="stable")[: np.count_nonzero(amounts)]
        return used, np.cumsum(self.bases[:, used] * self.weights[column, used], axis=1).T

    def weight_problem(self, sample: Array) -> tuple[Array, Array]:
        """Form the NQP whose solution is a sample's least-squares weights.

        Parameters
        ----------
        sample : ndarray
            Its m values, in any shape.

        Returns
        -------
        P : ndarray, shape (r, r)
        d : ndarray, shape (r,)
            The arguments for `solve_nqp`.
        """
        return self.bases.T @ self.bases, -self.bases.T @ sample.ravel()

    def project(self, sample: Array, hidden: Mask | None = None) -> Array:
        """Find the non-negative mix of the bases that is closest to a sample, by least squares.

        Parameters
        ----------
        sample : ndarray
            Its m values, in any shape.
        hidden : ndarray of bool, optional
            The entries to leave out of the fit, in the same shape. The mix predicts them.

        Returns
        -------
        ndarray
            The mix, in the sample's shape.
        """
        seen = sample if hidden is None else np.where(hidden, np.nan, sample)
        weights = fit_coefficients(self.bases, seen.ravel(), missing="ignore")
        return (self.bases @ weights).reshape(sample.shape)

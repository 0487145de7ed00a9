"""A matrix to factorize, with the meaning of its rows and columns."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cdlab.solvers.core.arrays import Array, Indices, Sparse, as_dense
from cdlab.solvers.core.printing import printable_repr

SampleKind: TypeAlias = Literal["images", "curves", "table"]

_NOUNS = {
    "images": ("image", "pixel"),
    "curves": ("curve", "point"),
    "table": ("sample", "feature"),
}


@printable_repr
@dataclass(frozen=True, eq=False)
class Mode:
    """One direction of the data, such as its samples, its wavelengths or its words.

    Parameters
    ----------
    name : str
        The title of its axis in a chart.
    size : int
        The number of its entries.
    labels : tuple of str, optional
        The file's name for each entry.
    positions : ndarray, optional
        Each entry's place on the file's own axis, such as its wavelength.

    Examples
    --------
    >>> from cdlab.datasets import Mode
    >>> Mode("Term", 3).label(0), Mode("Term", 2, ("flow", "wing")).label(1)
    ('1', 'wing')
    """

    name: str
    size: int
    labels: tuple[str, ...] = ()
    positions: Array | None = None

    def label(self, index: int) -> str:
        """Name one entry.

        Parameters
        ----------
        index : int
            Its place, from 0.

        Returns
        -------
        str
            Its label, or else its position, or else its number counted from 1.
        """
        if self.labels:
            return self.labels[index]
        return str(index + 1) if self.positions is None else f"{self.positions[index]:.15g}"


@printable_repr
@dataclass(frozen=True, eq=False)
class Samples:
    """Images, curves or the samples of a table, as `as_samples` arranges them.

    Parameters
    ----------
    matrix : ndarray or scipy.sparse.csr_array, shape (features, count)
        M for `factorize`, with a sample in each column, in the file's units. A sample with two
        modes, such as an image, is flattened row by row.
    kind : {"images", "curves", "table"}
        What the samples are, which decides how components are drawn.
    modes : tuple of Mode
        That of the samples, and then the one or two of each sample.
    scale : float, default 1
        The value of white for images, and otherwise the largest entry.
    by_column : bool, default False
        Whether the file holds each image column by column.
    notes : tuple of str, optional
        What was skipped, changed or guessed on the way from the file.
    credit : str, optional
        Whom to credit for a published set.

    Attributes
    ----------
    count : int
        The number of samples.
    shape : tuple of int
        The shape of one sample.
    stack : ndarray, shape (count, *shape)
        The samples as a dense array. With three modes, this is T for `factorize_tensor`.
    is_sparse : bool
        Whether `matrix` is sparse.
    is_tensor : bool
        Whether these are curves or a table with three modes, which only a tensor can model.
    missing : int
        The number of entries that are NaN, to be fitted with ``missing="ignore"``.
    file_order : ndarray of int, shape (features,)
        For each value of a sample as the file holds it, its row in `matrix`.
    nouns : tuple of str
        The words for one sample and for one of its entries, such as "image" and "pixel".
    description : str
        The number and the size of the samples, in words.

    Examples
    --------
    >>> from cdlab.datasets import as_samples
    >>> samples = as_samples([[1, 0, 2], [0, 3, 1]], "table", sample_axis=0)
    >>> samples.matrix.shape, samples.description
    ((3, 2), '2 samples of 3 features')
    """

    matrix: Array | Sparse
    kind: SampleKind
    modes: tuple[Mode, ...]
    scale: float = 1.0
    by_column: bool = False
    notes: tuple[str, ...] = ()
    credit: str = ""

    @property
    def count(self) -> int:
        return self.modes[0].size

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(mode.size for mode in self.modes[1:])

    @property
    def stack(self) -> Array:
        return as_dense(self.matrix).T.reshape(self.count, *self.shape)

    @property
    def is_sparse(self) -> bool:
        return not isinstance(self.matrix, np.ndarray)

    @property
    def is_tensor(self) -> bool:
        return self.kind != "images" and len(self.modes) > 2

    @property
    def missing(self) -> int:
        return int(np.isnan(self.matrix).sum()) if isinstance(self.matrix, np.ndarray) else 0

    @property
    def file_order(self) -> Indices:
        rows = np.arange(self.matrix.shape[0]).reshape(self.shape)
        return rows.ravel("F" if self.by_column else "C")

    @property
    def nouns(self) -> tuple[str, str]:
        return ("sample", "value") if self.is_tensor else _NOUNS[self.kind]

    @property
    def description(self) -> str:
        (sample, entry), size = self.nouns, " × ".join(f"{extent:,}" for extent in self.shape)
        return (
            f"{self.count:,} {sample}{'s' * (self.count != 1)} "
            f"of {size} {entry}{'s' * (size != '1')}"
        )

    def take(self, indices: ArrayLike) -> Array:
        """Give some of the samples, without making the others dense.

        Parameters
        ----------
        indices : array_like of int
            Their places, from 0.

        Returns
        -------
        ndarray, shape (len(indices), features)
            A flattened sample in each row.
        """
        return as_dense(self.matrix[:, np.asarray(indices, int)]).T

    def first(self, count: int) -> "Samples":
        """Leave out all but the first samples.

        Parameters
        ----------
        count : int
            How many to keep.

        Returns
        -------
        Samples
            Those samples, with their labels.
        """
        if count >= self.count:
            return self
        own = self.modes[0]
        positions = None if own.positions is None else own.positions[:count]
        kept = Mode(own.name, count, own.labels[:count], positions)
        return replace(self, matrix=self.matrix[:, :count], modes=(kept, *self.modes[1:]))

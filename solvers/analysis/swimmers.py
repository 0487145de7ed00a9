"""Whether a factorization of the swimmers separates the torso from the limbs.

The torso is in every image, so the factorization is not unique: any share of the torso can be
added to the four bases of one limb, and taken from its own basis, without changing the product.
Such a faint copy is called a ghost. Shashua and Hazan claim that a tensor factorization has none.
The measure here, with both of its thresholds, is this project's own.

References
----------
A. Shashua and T. Hazan, "Non-negative tensor factorization with applications to statistics and
computer vision", ICML 2005.
"""

from typing import NamedTuple

import numpy as np

from cdlab.solvers.core.arrays import MatrixLike
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.validation import as_matrix, as_number
from cdlab.solvers.nmf.parts import Parts


class TorsoSeparation(NamedTuple):
    """How cleanly some bases separate the part that all images have in common.

    Attributes
    ----------
    ghosts : int
        The number of bases that show both the torso and a limb.
    share : float
        The share of the reconstructed torso that comes from bases that show no limb. It is 1 for
        a perfect separation.
    """

    ghosts: int
    share: float


def torso_separation(M: MatrixLike, parts: Parts, *, visible: float = 0.1) -> TorsoSeparation:
    """Measure how much of the swimmers' torso has bases of its own.

    The torso is the set of pixels that are positive in every image. All others count as limbs.

    Parameters
    ----------
    M : array_like, shape (m, n)
        The images, one in each column, such as ``make_swimmers().matrix``.
    parts : Parts
        The result of `as_parts` for a factorization of these images, as a matrix or a tensor.
    visible : float, default 0.1
        A basis shows a pixel if it exceeds this share of the basis's brightest pixel.

    Returns
    -------
    TorsoSeparation
        The number of bases with a ghost, and the share of the torso that is drawn separately.

    Raises
    ------
    InputError
        If the bases do not have the images' size, or if the images have no torso or no limbs.

    References
    ----------
    A. Shashua and T. Hazan, "Non-negative tensor factorization with applications to statistics
    and computer vision", ICML 2005.

    Examples
    --------
    Two images share the first pixel. At rank 2, each basis must carry a copy of it.

    >>> from cdlab.solvers import as_parts, factorize, torso_separation
    >>> M = [[1, 1], [1, 0], [0, 1]]
    >>> torso_separation(M, as_parts(factorize(M, 2)))
    TorsoSeparation(ghosts=2, share=0.0)
    """
    torso = np.asarray((as_matrix(M, "M") > 0).all(axis=1))
    visible = as_number(visible, "visible")
    if not isinstance(parts, Parts):
        raise InputError(f"parts must come from as_parts, but it is a {type(parts).__name__}.")
    if len(torso) != len(parts.bases):
        raise InputError(
            f"M has {len(torso):,} rows, but the bases have {len(parts.bases):,} pixels. "
            "M needs one image in each column."
        )
    if torso.all() or not torso.any():
        raise InputError(
            f"{'Every' if torso.any() else 'No'} pixel is positive in all the images of M, so "
            "they cannot be divided into a torso and limbs."
        )
    shows_torso, shows_limb = (
        parts.bases[pixels].max(axis=0) > visible for pixels in (torso, ~torso)
    )
    drawn = parts.bases[torso].sum(axis=0) * parts.weights.sum(axis=0)
    share = float(drawn[~shows_limb].sum() / (drawn.sum() or 1.0))
    return TorsoSeparation(int((shows_torso & shows_limb).sum()), share)

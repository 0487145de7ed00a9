"""What the pages and the commands choose for a user's data, unless the user says otherwise."""

import numpy as np

from cdlab.dashboard.limits import MAX_VARIABLES

L1_SHARE = 0.1  # of λmax, as in the lasso family and in `read_problem`
_FOLDS = 10  # as in `cross_validate_lasso`
_FEWEST_POINTS = 5  # fewer targets may all be ±1 by chance, and do not suggest an SVM


def folds_for(rows: int) -> int:
    """The folds of a cross-validation, each of which needs a row."""
    return min(_FOLDS, rows)


def suggests_svm(b: object) -> bool:
    """Whether these targets are the classes −1 and 1."""
    return isinstance(b, np.ndarray) and b.size >= _FEWEST_POINTS and set(b.flat) == {-1, 1}


def kernel_for(points: int) -> str:
    """An SVM's kernel. The Gaussian one needs a dense P, with a variable for each point."""
    return "linear" if points > MAX_VARIABLES else "gaussian"

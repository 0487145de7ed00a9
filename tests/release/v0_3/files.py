"""Files as the pages, the commands and `save_npz` of version 0.3.0 wrote them."""

import numpy as np

from tests.release.v0_1.files import B, drawn
from tests.release.v0_2.files import BOX, CHAIN

NAMES = np.array(["oak", "elm", "ash", "yew"])


def in_csr_form(name):
    return {key.replace("P", name): part for key, part in CHAIN.items()}


def fit(features, samples):
    factors = drawn(X_auto=(features, 2), Y_auto=(samples, 2), shares_auto=2)
    return factors | {"order_auto": np.array([1, 0])}


# Each file's format, its kind of problem, the problem's arrays, and the other arrays.
FILES = {
    "gram.npz": (3, "nqp", {"P.gram": B, **BOX, **drawn(d=4)}, {"labels": NAMES}),
    "sparse-gram.npz": (3, "nqp", {**in_csr_form("P.gram"), **drawn(d=4)}, drawn(x_greedy=4)),
    "regression.npz": (
        2,
        "lasso",
        drawn(A=(5, 4), b=5, l1=()),
        {
            "labels": NAMES,
            "target": np.array("height"),
            "converged": np.array(True),
            **drawn(x=4, intercept=(), x_greedy=4, coefficients_greedy=4, intercept_greedy=()),
        },
    ),
    "images.npz": (
        1,
        None,
        {},
        {
            "M": 255 * drawn(M=(6, 4))["M"],
            "image_shape": np.array([2, 3]),
            "file_order": np.array([0, 3, 1, 4, 2, 5]),
            "column_names": NAMES,
            **fit(6, 4),
        },
    ),
    "counts.npz": (
        2,
        None,
        {},
        {
            **in_csr_form("M"),
            "M.data": abs(CHAIN["P.data"]),
            "is_curves": np.array(False),
            "row_names": NAMES,
            "column_names": NAMES[::-1],
            **fit(4, 4),
        },
    ),
    "spectra.npz": (
        1,
        None,
        {},
        {
            "is_curves": np.array(True),
            "slice_names": NAMES,
            **drawn(M=(5, 3, 4), weights_auto=2, U_auto=(5, 2), V_auto=(3, 2), W_auto=(4, 2)),
            **fit(12, 5),
        },
    ),
}

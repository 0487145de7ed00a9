"""Files as the pages and `save_npz` of version 0.2.0 wrote them."""

import numpy as np

from tests.release.v0_1.files import B, drawn

P = B.T @ B
BOX = {"lb": np.array([0, -1, -np.inf, 0]), "ub": np.array([1, 2, 3, np.inf])}
CHAIN = {  # a tridiagonal matrix
    "P.data": np.array([2.0, -1, -1, 2, -1, -1, 2, -1, -1, 2]),
    "P.indices": np.array([0, 1, 0, 1, 2, 1, 2, 3, 2, 3], np.int32),
    "P.indptr": np.array([0, 2, 5, 8, 10], np.int32),
    "P.shape": np.array([4, 4]),
}
MULTIPLIERS = drawn(x_greedy=4, y_greedy=1, z_greedy=0, z_box_greedy=4)

# Each file's format, its kind of problem, the problem's arrays, and the other arrays.
FILES = {
    "membrane.npz": (
        2,
        "nqp",
        {**CHAIN, **BOX, **drawn(d=4, x0=4)},
        {"shape": np.array([2, 2]), **drawn(x_greedy=4, x_cyclic=4)},
    ),
    "weighted.npz": (2, "nqp", {"P": P, **BOX, **drawn(d=4, l1=4)}, drawn(x_auto=4)),
    "lasso.npz": (
        2,
        "lasso",
        drawn(A=(3, 4), b=3, l1=(), x0=4),
        drawn(l1_max=(), signal=4, x_greedy=4),
    ),
    "svm-with-bias.npz": (
        2,
        "qp",
        {"P": P, **BOX, **drawn(q=4, A=(1, 4), b=1)},
        {"classes": np.array([1.0, -1, 1, -1]), **drawn(points=(4, 2), gamma=()), **MULTIPLIERS},
    ),
    "capped-portfolio.npz": (
        2,
        "qp",
        {"P": P, **BOX, **drawn(q=4, A=(1, 4), b=1)},
        {**drawn(mean=4, risk=4), **MULTIPLIERS},
    ),
    "model.npz": (
        2,
        "qp",
        {**CHAIN, **BOX, **drawn(q=4, G=(2, 4), h=2, A=(1, 4), b=1)},
        {
            "labels": np.array(["oak", "elm", "ash", "yew"]),
            "row_labels": np.array(["land", "water", "demand"]),
            "constant": np.array(2.5),
            "maximize": np.array(True),
        },
    ),
    "tensor.npz": (
        1,
        None,
        {},
        {
            "image_shape": np.array([2, 3]),
            **drawn(M=(6, 5), weights_greedy=2, U_greedy=(5, 2), V_greedy=(2, 2), W_greedy=(3, 2)),
        },
    ),
}
REAL_FILES = [f"0.2.0/{name}" for name in FILES if name not in ("weighted.npz", "model.npz")]

"""Files as the pages of version 0.1.0 saved them."""

import numpy as np

_rng = np.random.default_rng(0)
B = _rng.standard_normal((5, 4))


def drawn(**shapes):
    return {name: _rng.random(shape) for name, shape in shapes.items()}


# Each file's format, its kind of problem, the problem's arrays, and the other arrays.
FILES = {
    "race.npz": (1, "nqp", {"P": B.T @ B, **drawn(d=4, x0=4)}, drawn(x_greedy=4, x_fista=4)),
    "race-nnls.npz": (1, "nnls", drawn(A=(4, 4), b=4, x0=4), drawn(signal=4, x_greedy=4)),
    "constraints.npz": (
        1,
        "constrained",
        {"Q": B.T @ B, **drawn(c=4, A=(2, 4), b=2)},
        drawn(x_greedy=4, x_cyclic=4, y_greedy=2, y_cyclic=2),
    ),
    "faces.npz": (
        1,
        None,
        {},
        {
            "M": np.asfortranarray(_rng.random((6, 5))),
            "image_shape": np.array([2, 3]),
            **drawn(X_auto=(6, 2), Y_auto=(5, 2)),
        },
    ),
}
# Those that the release itself saved, by their paths in the folder of such files.
REAL_FILES = list(FILES)

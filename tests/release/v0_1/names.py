"""The names of version 0.1.0, with a call of each and the attributes of its result."""

import io

import numpy as np
from PIL import Image

from cdlab import datasets, solvers

P, d, A, b = [[2.0, 1.0], [1.0, 2.0]], [-3.0, 1.0], [[1.0, 1.0]], [1.0]
M = np.random.default_rng(0).random((6, 4))


def png():
    buffer = io.BytesIO()
    Image.fromarray(np.arange(12, dtype=np.uint8).reshape(4, 3)).save(buffer, "PNG")
    return buffer.getvalue()


OUTCOME = "status message seconds history"
NQP = f"{OUTCOME} x objective residual epochs"
CONSTRAINED = f"{OUTCOME} x y objective primal_residual dual_residual iterations epochs certificate"
NMF = f"{OUTCOME} X Y relative_error iterations"
RUN = "done status seconds history use_clock cancel step advance progress finish"
TRACE = "coordinate step x gradient scores violations objective delta"
PROBLEM = "kind arrays notes labels data n"
IMAGES = "images names notes credit shape matrix reduced"

# Each function's required arguments, the class of what it returns, and that one's attributes.
SOLVERS = {
    "solve_nqp": ((P, d), "NqpResult", NQP),
    "solve_nnls": ((P, d), "NqpResult", NQP),
    "solve_constrained": ((P, d, A, b), "ConstrainedResult", CONSTRAINED),
    "factorize": ((M, 2), "NmfResult", NMF),
    "start_nqp": ((P, d), "Run", RUN),
    "start_nnls": ((P, d), "Run", RUN),
    "start_constrained": ((P, d, A, b), "Run", RUN),
    "start_factorization": ((M, 2), "Run", RUN),
    "trace_nqp": ((P, d), "Trace", TRACE),
    "fit_coefficients": ((M[:, :2], M), None, "shape"),
}
DATASETS = {
    "make_nqp": (("gaussian", 3), "Problem", f"{PROBLEM} P d x0"),
    "make_constrained": (("gaussian", 5), "Problem", f"{PROBLEM} Q c A b"),
    "make_portfolio": ((M,), "Problem", f"{PROBLEM} Q c A b"),
    "make_product": ((4, 3, 2), None, "shape"),
    "make_cartoons": ((), "ImageSet", IMAGES),
    "load_faces": ((), "ImageSet", IMAGES),
    "images_from_matrix": ((M,), "ImageSet", IMAGES),
    "read_images": ((png(),), "ImageSet", IMAGES),
    "read_array": ((b"1,2\n3,5\n",), None, "shape"),
    "read_nqp": ((b"2,1,-3\n1,2,1\n",), "Problem", f"{PROBLEM} P d"),
    "read_nnls": ((b"2,1,-3\n1,2,1\n4,4,4\n",), "Problem", f"{PROBLEM} A b"),
    "read_constrained": ((b"2,1,-3\n1,2,1\n1,1,1\n",), "Problem", f"{PROBLEM} Q c A b"),
    "Problem": (("nqp", {"P": np.array(P), "d": np.array(d)}), "Problem", f"{PROBLEM} P d"),
    "ImageSet": ((M.reshape(2, 3, 4),), "ImageSet", IMAGES),
}
CALLS_WITH_FIELDS = SOLVERS | DATASETS
_CLASSES = "ConstrainedResult History InputError NmfResult NqpResult Progress Run Status Trace"
EXPORTS = {solvers: " ".join([*SOLVERS, _CLASSES]), datasets: " ".join(DATASETS)}
# Each solver's columns in its history, and the iterate that its progress has besides.
PROGRESS = {
    "solve_nqp": ("seconds updates moves epochs objective delta residual nonzeros", "x"),
    "solve_nnls": ("seconds updates moves epochs objective delta residual nonzeros", "x"),
    "solve_constrained": (
        "seconds iterations epochs inner_epochs beta objective primal_residual dual_residual",
        "x y",
    ),
    "factorize": ("seconds iterations relative_error", "X Y"),
}

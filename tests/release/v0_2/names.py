"""The names of version 0.2.0, with a call of each function."""

import numpy as np

from cdlab import datasets, solvers
from tests.release.v0_1.names import png
from tests.release.v0_2 import examples
from tests.release.v0_2.examples import PRICES, ROW, A, M, P, T, b, d

# Beside the functions of signatures.py.
EXPORTS = {
    solvers: "FACTORIZATION_METHODS NQP_METHODS ConstrainedResult Diagnosis History InputError "
    "NmfResult NqpResult Parts Progress QpResult Race RaceRun Run Stability Status Study StudyRun "
    "TensorResult Trace",
    datasets: "FAMILIES MAX_FILE_BYTES AmbiguityError Contents Family ImageSet Layout Parameter "
    "Problem Returns Source",
}

NQP_TABLE, TALL_TABLE = b"2,1,-3\n1,2,1\n", b"2,1,-3\n1,2,1\n1,1,1\n"
MPS = b"NAME T\nROWS\n N COST\n L CAP\nCOLUMNS\n X COST -1 CAP 1\nRHS\n RHS CAP 4\nENDATA\n"
SWEEP = ("correlated", "n", [4, 8], ["cyclic"])
# Each function's required arguments, and the class of what it returns.
CALLS = {
    "as_parts": (lambda: [examples.fit()], "Parts"),
    "basis_stability": (lambda: [M, examples.fit()], "Stability"),
    "diagnose": (lambda: [examples.nqp()], "Diagnosis"),
    "duality_gaps": (lambda: [solvers.trace_nqp(P, d, ub=2), 0.0, 2.0], "ndarray"),
    "efficient_frontier": (lambda: [P, [0.1, 0.2]], "Frontier"),
    "factorize": (lambda: [M, 2], "NmfResult"),
    "factorize_tensor": (lambda: [T, 1], "TensorResult"),
    "fit_coefficients": (lambda: [M[:, :2], M], "ndarray"),
    "formula_rule": (lambda: ["decrease"], "object"),
    "greedy_rule": (lambda: [lambda state: state.decrease], "object"),
    "held_out_errors": (lambda: [np.tile(M, (3, 3)), 1], "tuple"),
    "kkt_report": (lambda: [examples.nqp(), [1, 1]], "list"),
    "lasso_path": (lambda: [A, b], "PathResult"),
    "principal_components": (lambda: [M, 2], "tuple"),
    "race": (lambda: [examples.nqp(), ["cyclic"]], "Race"),
    "relative_error": (lambda: [M, M], "float"),
    "solve_constrained": (lambda: [P, d, ROW, [1]], "ConstrainedResult"),
    "solve_lasso": (lambda: [A, b, 0.5], "NqpResult"),
    "solve_nnls": (lambda: [A, b], "NqpResult"),
    "solve_nqp": (lambda: [P, d], "NqpResult"),
    "solve_qp": (lambda: [P, d], "QpResult"),
    "study": (lambda: SWEEP, "Study"),
    "trace_kink": (lambda: [[1, 1], 1.0, [-1, 0]], "Descent"),
    "trace_nqp": (lambda: [P, d], "Trace"),
    "trace_powell": (lambda: [[-1.1, 1.05, -1.025]], "Descent"),
    "update_costs": (lambda: [P, d], "UpdateCosts"),
    "start_basis_stability": (lambda: [M, examples.fit()], "Run"),
    "start_constrained": (lambda: [P, d, ROW, [1]], "Run"),
    "start_factorization": (lambda: [M, 2], "Run"),
    "start_lasso": (lambda: [A, b, 0.5], "Run"),
    "start_lasso_path": (lambda: [A, b], "Run"),
    "start_nnls": (lambda: [A, b], "Run"),
    "start_nqp": (lambda: [P, d], "Run"),
    "start_qp": (lambda: [P, d], "Run"),
    "start_race": (lambda: [examples.nqp(), ["cyclic"]], "RaceRun"),
    "start_study": (lambda: SWEEP, "StudyRun"),
    "start_tensor_factorization": (lambda: [T, 1], "Run"),
    "guess_kind": (lambda: [datasets.read_files(NQP_TABLE)], "str"),
    "has_cbcl": (list, "bool"),
    "image_layouts": (lambda: [M], "list"),
    "images_from_matrix": (lambda: [M], "ImageSet"),
    "load_faces": (list, "ImageSet"),
    "make_cartoons": (list, "ImageSet"),
    "make_constrained": (lambda: ["portfolio", 5], "Problem"),
    "make_nqp": (lambda: ["lasso", 4], "Problem"),
    "make_portfolio": (lambda: [M], "Problem"),
    "make_product": (lambda: [4, 3, 2], "ndarray"),
    "make_svm": (list, "Problem"),
    "make_swimmers": (list, "ImageSet"),
    "read_array": (lambda: [NQP_TABLE], "ndarray"),
    "read_constrained": (lambda: [TALL_TABLE], "Problem"),
    "read_files": (lambda: [NQP_TABLE], "Contents"),
    "read_images": (lambda: [png()], "ImageSet"),
    "read_nnls": (lambda: [TALL_TABLE], "Problem"),
    "read_nqp": (lambda: [NQP_TABLE], "Problem"),
    "read_problem": (lambda: [NQP_TABLE], "Problem"),
    "read_qp": (lambda: [datasets.Source("model.mps", MPS)], "Problem"),
    "read_returns": (lambda: [PRICES], "Returns"),
    "save_npz": (lambda: [examples.nqp()], "bytes"),
    "svm_decision": (lambda: [datasets.make_svm(4), np.ones(4)], "ndarray"),
    "plot": (lambda: [examples.nqp_race()], "Figure"),
}
_HINTS = dict.fromkeys(["decimal", "separator", "header", "index", "encoding", "orient"]) | {
    "missing": "raise",
    "sparse": False,
}
_ANSWERS = {"roles": None, "ignore": (), "symmetrize": None, "target": None, "max_variables": 9}
# What each function's `**options` took.
MORE_KEYWORDS = {
    **dict.fromkeys(["read_array", "read_files", "read_returns"], _HINTS),
    **dict.fromkeys(
        ["read_constrained", "read_nnls", "read_nqp", "read_problem", "read_qp"], _HINTS | _ANSWERS
    ),
    **{key: {"tol": 0.1, "max_epochs": 9, "relaxation": 1.1} for key in ["race", "start_race"]},
    **{key: {"weight": 0.5, "tol": 0.1, "time_limit": 9} for key in ["study", "start_study"]},
    **dict.fromkeys(["basis_stability", "start_basis_stability"], examples.BRIEF),
    "make_nqp": {"penalty": 0.2, "correlation": 0.1, "rows": 10},
    "plot": {"x": "seconds", "y": "delta", "height": 300},
}
UNCALLED = {"install_cbcl"}  # which would store a file
BUILT_BY_USERS = ["ImageSet", "Parameter", "Parts", "Problem", "Returns", "Source"]
_LAGRANGIAN = "seconds iterations epochs inner_epochs beta objective primal_residual dual_residual"
# The columns in the history of some of the examples, or of their method "cyclic".
HISTORIES = {
    "nqp": "seconds updates moves epochs objective delta residual nonzeros",
    "nnls-many": "seconds solved epochs",
    "lasso-path": "seconds solved epochs",
    "constrained": _LAGRANGIAN,
    "qp": _LAGRANGIAN,
    "nmf": "seconds iterations relative_error",
    "nmf-kl": "seconds iterations relative_error divergence",
    "tensor": "seconds iterations relative_error",
    "stability": "seconds refits",
    "race": "seconds updates moves epochs objective delta residual nonzeros error misplaced",
    "race-qp": f"{_LAGRANGIAN} error residual",
    "race-nmf": "seconds iterations relative_error",
}

"""The names that version 0.3.0 added or extended, with a call of each function."""

import numpy as np

from cdlab import dashboard, datasets, solvers
from tests.release.v0_2.examples import ROW, A, M, P, b, d, fit, nqp_race
from tests.release.v0_3.examples import GROWTH, PLOTS, SPECTRA, SWIMMERS, YEARS, one_step, parts

EXPORTS = {
    solvers: "CrossValidation Gram LassoProblem PathResult cross_validate_lasso custom_method "
    "start_cross_validation torso_separation",
    datasets: "Column Matrix Mode SampleGuess Samples as_samples guess_samples read_matrix",
    dashboard: "plot report",
}
# Each function's required arguments, and the class of what it returns.
CALLS = {
    "cross_validate_lasso": (lambda: [YEARS, GROWTH], "CrossValidation"),
    "custom_method": (lambda: [one_step], "CustomMethod"),
    "held_out_errors": (lambda: [np.tile(M, (3, 3)), 1], "tuple"),
    "lasso_path": (lambda: [A, b, [1.0]], "PathResult"),
    "solve_constrained": (lambda: [P, d, ROW, [1]], "ConstrainedResult"),
    "solve_lasso": (lambda: [A, b, 0.5], "LassoResult"),
    "solve_qp": (lambda: [P, d], "QpResult"),
    "torso_separation": (lambda: [SWIMMERS, parts()], "TorsoSeparation"),
    "start_constrained": (lambda: [P, d, ROW, [1]], "Run"),
    "start_cross_validation": (lambda: [YEARS, GROWTH], "Run"),
    "start_lasso": (lambda: [A, b, 0.5], "Run"),
    "start_lasso_path": (lambda: [A, b, [1.0]], "Run"),
    "start_qp": (lambda: [P, d], "Run"),
    "as_samples": (lambda: [M], "Samples"),
    "guess_samples": (lambda: [M], "SampleGuess"),
    "make_svm": (lambda: [4], "Problem"),
    "read_files": (lambda: [PLOTS], "Contents"),
    "read_matrix": (lambda: [SPECTRA], "Matrix"),
    "read_problem": (lambda: [PLOTS, "lasso"], "Problem"),
    "plot": (lambda: [nqp_race()], "Figure"),
    "report": (lambda: [fit()], "str"),
}
UNCALLED = set()
_HINTS = {"comments": False, "index": 1}
_BRIEFLY = {"l1s": [1.0], "folds": 3}
# What each function's `**options` took, and values in place of some defaults.
MORE_KEYWORDS = {
    **dict.fromkeys(["cross_validate_lasso", "start_cross_validation"], _BRIEFLY),
    "read_files": _HINTS | {"mixed": True},
    "read_matrix": _HINTS,
    "read_problem": {
        "target": "crop",
        "missing": "drop",
        "exclude": ["soil"],
        "categorical": ["rain"],
        "na_values": ["?"],
    },
    "report": {"x": "seconds", "y": "relative_error", "shape": (2, 2), "colours": "magma"},
}
BUILT_BY_USERS = ["Matrix", "Mode", "Problem", "Samples"]
HISTORIES = {
    "lasso": "seconds updates moves epochs objective delta residual nonzeros",
    "cross-validation": "seconds solved epochs",
}

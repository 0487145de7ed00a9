"""The named methods on a `Gram` and on the lasso's new models, as in version 0.3.0.

iterates.json holds what each of `CASES` returned under that version. `auto` is free to change.
"""

from functools import partial

import numpy as np
from scipy import sparse

from cdlab import datasets, solvers
from tests.release.v0_1.iterates import B, b, d, x0
from tests.release.v0_2.iterates import BRIEFLY, NAMED, TERM, checksum, nqp

THINNED = sparse.csr_array(B * (abs(B) > 1))
MODEL = {
    "l2": 0.5,
    "lb": -0.2,
    "ub": 0.3,
    "intercept": True,
    "standardize": True,
    "sample_weight": np.arange(len(b)) % 3,
}


def on_gram(A, method):
    return nqp(solvers.Gram(A), d, method=method, **TERM)


def lasso(A, method):
    fit = solvers.solve_lasso(A, b, 1.0, method=method, **MODEL, **BRIEFLY)
    return [fit.x, fit.intercept, fit.objective]


def path():
    found = solvers.lasso_path(
        B, b, [4.0, 1.0], penalty_factors=x0, method="cyclic", **MODEL, **BRIEFLY
    )
    return [found.x, found.intercepts]


def cross_validation():
    options = {"l1s": [4.0, 1.0], "folds": 3, "method": "cyclic"}
    found = solvers.cross_validate_lasso(B, b, **options, **MODEL, **BRIEFLY)
    return [found.folds, found.mean, found.standard_error]


def svm(**options):
    return [checksum(datasets.make_svm(B, b > 0, implicit=True, **options).P.toarray())]


CASES = {}
for m in NAMED:
    CASES[f"gram {m}"] = partial(on_gram, B, m)
    CASES[f"gram {m} sparse"] = partial(on_gram, THINNED, m)
for m in ("greedy", "cyclic"):
    CASES[f"lasso {m} standardized"] = partial(lasso, B, m)
    CASES[f"lasso {m} standardized and sparse"] = partial(lasso, THINNED, m)
CASES["lasso path with penalty factors"] = path
CASES["cross-validation"] = cross_validation
CASES["make svm as a gram"] = partial(svm, kernel="linear")
CASES["make svm with an implicit kernel"] = partial(svm, bias="equality")

IN_SINGLE_PRECISION = ()

"""The methods and generators that version 0.2.0 added give the numbers that they gave then.

iterates.json holds what each of `CASES` returned under that version. `auto` is free to change.
"""

from functools import partial

import numpy as np
from scipy import sparse

from cdlab import datasets, solvers
from tests.release.v0_1.iterates import INNER, RULES, X0, Y0, A, B, M, P, b, d, x0

NEW = ("weighted", "accelerated", "jacobi", "projected_gradient")
NAMED = (*RULES, "fista", *NEW)
RELAXED = (*RULES, "weighted", "jacobi", "projected_gradient")
FAMILIES = {
    "face": {"blur": 1.0, "smoothing": 0.01},
    "lasso": {"penalty": 0.3, "correlation": 0.2, "rows": 10},
    "membrane": {"force": 9.0},
    "cluster": {"threshold": 1e-3, "teleport": 0.05},
    "sparse_matrix": {"density": 0.1, "support": 0.5},
    "svm": {"C": 10.0, "gamma": 0.5, "overlap": 0.5},
    "linear_svm": {"C": 0.1, "overlap": 0.5},
}
SCORE_TERMS = ("x", "grad", "diag", "slope", "step", "decrease", "age", "noise")

_rng = np.random.default_rng(12)
TERM = {"lb": np.tile([-np.inf, -0.2, 0.0], 4), "ub": np.tile([0.5, np.inf], 6), "l1": 2 * x0}
BANDED = sparse.diags_array([-1.0, np.linspace(2, 5, 12), -1.0], offsets=[-1, 0, 1], shape=P.shape)
G = _rng.standard_normal((4, 12))
T = _rng.random((5, 4, 3))
GAPS = np.where(_rng.random(M.shape) < 0.15, np.nan, M)
THINNED = sparse.csr_array(M * (_rng.random(M.shape) < 0.8))
BRIEFLY = {"tol": 0, "max_epochs": 3, "seed": 3}


def checksum(array):
    """One number that changes with any entry. An infinite bound counts as a large finite one."""
    entries = np.ravel(array.toarray() if sparse.issparse(array) else array)
    return np.cos(np.arange(entries.size)) @ np.nan_to_num(entries, posinf=99, neginf=-99)


def solved(solve, *data, **options):
    result = solve(*data, **BRIEFLY, **options)
    return [result.x, result.objective, result.epochs]


def trace(method):
    found = solvers.trace_nqp(P, d, **TERM, method=method, relaxation=1.2, updates=14, seed=3)
    return [found.coordinate, found.x[-1], found.delta[-1], found.scores[-1]]


def qp(method, **options):
    data = P, d, G, G @ x0 + 0.1, A, A @ x0, TERM["lb"], x0 + 0.3
    result = solvers.solve_qp(*data, method=method, max_iter=3, seed=3, **options)
    return [result.x, result.y, result.z, result.epochs]


def constrained(method):
    result = solvers.solve_constrained(P, d, A, A @ x0, method=method, max_iter=3, seed=3)
    return [result.x, result.y, result.epochs]


def nmf(matrix, method, **options):
    fit = solvers.factorize(matrix, 3, method=method, tol=0, max_iter=4, seed=3, **options)
    return [fit.X[:2], fit.Y[:2], fit.relative_error]


def tensor(method, **options):
    fit = solvers.factorize_tensor(T, 2, method=method, tol=0, max_iter=4, seed=3, **options)
    return [fit.weights, *(factor[0] for factor in fit.factors), fit.relative_error]


def generated(make, *arguments, **options):
    problem = make(*arguments, **options)
    arrays = [*problem.data, *(problem.options[name] for name in sorted(problem.options))]
    return [checksum(array) for array in arrays if array is not None]


nqp = partial(solved, solvers.solve_nqp)
CASES = {}
for m in NEW:
    CASES[f"nqp {m}"] = partial(nqp, P, d, method=m)
    CASES[f"nnls {m}"] = partial(solved, solvers.solve_nnls, B, b, method=m, x0=x0)
for m in NAMED:
    CASES[f"nqp {m} with bounds and l1"] = partial(nqp, P, d, method=m, **TERM)
    CASES[f"nqp {m} sparse"] = partial(nqp, BANDED, d, method=m, **TERM)
    CASES[f"lasso {m}"] = partial(solved, solvers.solve_lasso, B, b, 1.0, l2=0.5, method=m)
for m in RELAXED:
    CASES[f"nqp {m} relaxed"] = partial(nqp, P, d, method=m, relaxation=0.7)
for m in (*RULES, "weighted"):
    CASES[f"trace {m} with bounds and l1"] = partial(trace, m)
for name in SCORE_TERMS:
    formula = solvers.formula_rule(f"abs({name}) * sign(decrease - 1e-9) + decrease / n")
    function = solvers.greedy_rule(lambda s, name=name: getattr(s, name) ** 2 * s.decrease)
    CASES[f"formula with {name}"] = partial(nqp, P, d, method=formula, x0=x0)
    CASES[f"own rule with {name}"] = partial(nqp, P, d, method=function, x0=x0)
for m in ("greedy", "cyclic"):
    CASES[f"lasso path {m}"] = partial(solved, solvers.lasso_path, B, b, [4.0, 1.0], method=m)
    CASES[f"nnls {m} of two columns"] = partial(
        solved, solvers.solve_nnls, B, np.c_[b, b[::-1]], method=m
    )
for m in INNER:
    CASES[f"constrained {m} with the default penalties"] = partial(constrained, m)
    CASES[f"qp {m}"] = partial(qp, m)
    CASES[f"qp {m} as in the paper"] = partial(
        qp, m, beta=2.0, beta_growth=1.5, inner_tol=0.1, outer_tol=1e-9
    )
for m in ("cyclic", "multiplicative"):
    CASES[f"kl {m}"] = partial(nmf, M, m, loss="kl")
    CASES[f"kl {m} sparse"] = partial(nmf, THINNED, m, loss="kl", init=(X0, Y0))
    CASES[f"kl {m} with gaps"] = partial(nmf, GAPS, m, loss="kl", missing="ignore")
for m in ("greedy", "cyclic", "random", "block_pivot", "multiplicative"):
    CASES[f"nmf {m} sparse"] = partial(nmf, THINNED, m)
    CASES[f"nmf {m} with gaps"] = partial(nmf, GAPS, m, missing="ignore")
    CASES[f"tensor {m}"] = partial(tensor, m)
CASES["kink"] = lambda: solvers.trace_kink([1, 2], 0.5, [-1, 0], updates=4)[:2]
CASES["powell"] = lambda: solvers.trace_powell([-1.1, 1.05, -1.025], updates=6)[:2]
for f, parameters in FAMILIES.items():
    CASES[f"make {f}"] = partial(generated, datasets.make_nqp, f, 36)
    CASES[f"make another {f}"] = partial(generated, datasets.make_nqp, f, 25, seed=2, **parameters)
CASES["make capped portfolio"] = partial(
    generated, datasets.make_constrained, "portfolio", 10, cap=0.3, seed=2
)
CASES["make portfolio from returns"] = partial(generated, datasets.make_portfolio, B, cap=0.5)
CASES["make svm with its bias"] = partial(generated, datasets.make_svm, 10, bias="equality")
CASES["make svm from points"] = partial(generated, datasets.make_svm, B, b > 0, kernel="linear")
CASES["make swimmers"] = lambda: [checksum(datasets.make_swimmers().images)]

IN_SINGLE_PRECISION = ("nmf", "kl", "tensor")

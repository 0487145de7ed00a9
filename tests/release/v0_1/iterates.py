"""The named methods and the generators give the numbers that they gave in version 0.1.0.

iterates.json holds what each of `CASES` returned under that version. `auto` is free to change.
"""

from functools import partial

import numpy as np

from cdlab import datasets, solvers

RULES = ("greedy", "cyclic", "random", "permuted", "largest_gradient", "largest_step")
INNER = ("greedy", "cyclic", "random", "permuted", "fista")
NMF = ("greedy", "cyclic", "random", "block_pivot", "altpg", "multiplicative")
FAMILIES = {
    "gaussian": {},
    "chain": {},
    "correlated": {"weight": 0.5},
    "scaled": {"spread": 10.0},
    "conditioned": {"condition": 100.0},
    "rank_deficient": {"rank_share": 0.75},
    "sparse": {"density": 0.5},
    "deblur": {"width": 1.5},
}

_rng = np.random.default_rng(11)
B, b = _rng.standard_normal((16, 12)) * np.linspace(0.5, 2, 12), _rng.standard_normal(16)
P, d, x0 = B.T @ B, -B.T @ (B @ _rng.standard_normal(12) + b), _rng.random(12)
A = _rng.standard_normal((3, 12))
M = _rng.random((9, 3)) @ _rng.random((3, 7)) + 0.3 * _rng.random((9, 7))
X0, Y0 = _rng.random((9, 3)), _rng.random((7, 3))


def nqp(method, **options):
    result = solvers.solve_nqp(P, d, method=method, seed=3, **options)
    return [result.x, result.objective, result.epochs]


def nnls(method):
    result = solvers.solve_nnls(B, b, method=method, x0=x0, tol=0, max_epochs=2, seed=3)
    return [result.x, result.objective]


def trace(method):
    found = solvers.trace_nqp(P, d, method=method, x0=x0, updates=14, seed=3)
    last = (found.gradient[-1], found.scores[-1], found.violations[-1])
    return [found.coordinate, found.objective[-1], found.delta[-1], *map(np.sum, last)]


def constrained(method):
    paper = {"beta": 2.0, "beta_growth": 1.5, "inner_tol": 0.1, "outer_tol": 1e-9}
    result = solvers.solve_constrained(P, d, A, A @ x0, method=method, max_iter=4, seed=3, **paper)
    return [result.x, result.y, result.epochs]


def nmf(method, **options):
    fit = solvers.factorize(M, 3, method=method, tol=0, max_iter=4, seed=3, **options)
    return [fit.X[:2], fit.Y[:2], fit.relative_error]


def generated(make, *arguments, **options):
    problem = make(*arguments, **options)
    return [np.cos(np.arange(array.size)) @ array.ravel() for array in problem.data]


CASES = {}
for m in (*RULES, "fista"):
    CASES[f"nqp {m}"] = partial(nqp, m, tol=0, max_epochs=3)
    CASES[f"nqp {m} to the paper's tolerance"] = partial(nqp, m, x0=x0, tol=0, atol=0.01)
    CASES[f"nnls {m}"] = partial(nnls, m)
for m in (*RULES, [3, 1, 3]):
    CASES[f"trace {m}"] = partial(trace, m)
for m in INNER:
    CASES[f"constrained {m}"] = partial(constrained, m)
for m in NMF:
    CASES[f"nmf {m}"] = partial(nmf, m)
    CASES[f"nmf {m} unscaled"] = partial(nmf, m, init=(X0, Y0), rescale=False)
CASES["nmf greedy to the paper's tolerance"] = partial(nmf, "greedy", inner_tol=0.01)
CASES["nmf greedy with l1"] = partial(nmf, "greedy", l1=0.1)
CASES["nmf cyclic from nndsvd"] = partial(nmf, "cyclic", init="nndsvd")
for f, parameter in FAMILIES.items():
    CASES[f"make {f}"] = partial(generated, datasets.make_nqp, f, 20)
    CASES[f"make another {f}"] = partial(generated, datasets.make_nqp, f, 9, seed=2, **parameter)
for f in ("gaussian", "portfolio", "simplex"):
    CASES[f"make constrained {f}"] = partial(generated, datasets.make_constrained, f, 10, seed=2)
CASES["make starts"] = lambda: [
    datasets.make_nqp("correlated", 3, start=start).x0 for start in (None, "zero", "random", "ones")
]
CASES["make product"] = lambda: [datasets.make_product(3, 3, 4, seed=2)]
CASES["make cartoons"] = lambda: [datasets.make_cartoons(5, seed=2).matrix.sum(axis=0)]

IN_SINGLE_PRECISION = ("nmf",)

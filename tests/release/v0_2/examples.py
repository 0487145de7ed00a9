"""One small example of every kind of result, made through the public calls of version 0.2.0.

The files in pickles/ are these examples as that version wrote them.
"""

import numpy as np

from cdlab import datasets, solvers
from cdlab.solvers.estimators import NMF

P, d = [[2.0, 1.0], [1.0, 2.0]], [-3.0, -2.5]
A, b = [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]], [2.0, -1.0, 1.0]
ROW = [[1.0, 1.0]]
M = np.array([[1.0, 2, 0], [2, 4, 1], [0, 1, 3], [1, 3, 3]])
T = np.arange(1.0, 13).reshape(2, 3, 2)
PRICES = b"date,Oak,Elm\n2020-01-01,10,20\n2020-01-02,11,19\n2020-01-03,12,21\n2020-01-06,11,22\n"
BRIEF = {"method": "cyclic", "max_iter": 2}


def nqp():
    return datasets.Problem("nqp", {"P": np.array(P), "d": np.array(d)})


def fit():
    return solvers.factorize(M, 2, **BRIEF)


def nqp_race(**options):
    return solvers.race(nqp(), ["greedy", "cyclic"], tol=1e-2, **options)


def qp_race():
    arrays = {"P": np.array(P), "q": np.array(d), "G": np.array(ROW), "h": np.ones(1)}
    return solvers.race(datasets.Problem("qp", arrays), ["cyclic"], max_iter=2)


def study(parameter, values, **fixed):
    found = solvers.study("correlated", parameter, values, ["cyclic", "random"], tol=0.1, **fixed)
    found.verdict()  # as anyone would have asked; it leaves cached tables in the pickle
    return found


def progress():
    run = solvers.start_nqp(P, d, method="cyclic")
    run.step()
    return run.progress()


EXAMPLES = {
    "nqp": lambda: solvers.solve_nqp(P, d, method="cyclic", max_epochs=2),
    "nnls-many": lambda: solvers.solve_nnls(A, [[2, 0], [-1, 1], [1, 1]]),
    "lasso-path": lambda: solvers.lasso_path(A, b, [1.0, 0.5]),
    "constrained": lambda: solvers.solve_constrained(P, d, ROW, [1], **BRIEF),
    "constrained-infeasible": lambda: solvers.solve_constrained(P, d, ROW, [-1]),
    "qp": lambda: solvers.solve_qp(P, d, ROW, [1], [[1, -1]], [0], [0, 0], [2, 2]),
    "qp-infeasible": lambda: solvers.solve_qp(P, d, ROW, [-1], lb=[0, 0]),
    "qp-unbounded": lambda: solvers.solve_qp([[1, 0], [0, 0]], d, [[1, 0]], [1]),
    "frontier": lambda: solvers.efficient_frontier(P, [0.1, 0.2], points=3),
    "nmf": fit,
    "nmf-kl": lambda: solvers.factorize(M, 2, loss="kl", **BRIEF),
    "tensor": lambda: solvers.factorize_tensor(T, 2, **BRIEF),
    "parts": lambda: solvers.as_parts(fit()),
    "stability": lambda: solvers.basis_stability(M, fit(), refits=2, **BRIEF),
    "estimator": lambda: NMF(2, random_state=0).fit(M),
    "estimator-kl": lambda: NMF(2, beta_loss="kullback-leibler", random_state=0).fit(M),
    "estimator-unfitted": lambda: NMF(2, solver="cd", random_state=0),
    "trace": lambda: solvers.trace_nqp(P, d, updates=2),
    "descent": lambda: solvers.trace_kink([1, 1], 1.0, [-1, 0], updates=2),
    "update-costs": lambda: solvers.update_costs(P, d, repeats=1),
    "kkt-report": lambda: solvers.kkt_report(nqp(), [1, 1]),
    "progress": progress,
    "race": lambda: nqp_race(seeds=2),
    "race-qp": qp_race,
    "race-nmf": lambda: solvers.race(M, ["cyclic"], rank=2, max_iter=2),
    "scoreboard": lambda: nqp_race().scoreboard,
    "study": lambda: study("n", [4, 8]),
    "study-grid": lambda: study(["n", "weight"], [[4, 8], [0.1, 0.5]]),
    "study-leads": lambda: study("n", [4, 8]).leads(),
    "diagnosis": lambda: solvers.diagnose(nqp()),
    "explanation": lambda: solvers.diagnose(nqp()).explain(nqp_race()),
    "problem": lambda: datasets.read_nqp(b"a,b,d\n2,1,-3\n1,2,1\n"),
    "problem-sparse": lambda: datasets.make_nqp("membrane", 9),
    "contents": lambda: datasets.read_files(datasets.Source("prices.csv", PRICES)),
    "returns": lambda: datasets.read_returns(PRICES),
    "images": lambda: datasets.images_from_matrix(M, (2, 2)),
    "layout": lambda: datasets.Layout((2, 2), False, False),
}
# Objects with released members that no example holds, and that are not promised as pickles.
UNPICKLED = {
    "families": lambda: datasets.FAMILIES,
    "source": lambda: datasets.Source("a.csv", b""),
    "work": lambda: study("n", [4, 8]).work("cyclic"),
}
# All that the pickles name, and all that they are allowed to load. Each class of cdlab's must stay
# importable from this module, under this name.
CLASSES = {
    "cdlab.datasets.faces.image_set": "ImageSet",
    "cdlab.datasets.faces.layouts": "Layout",
    "cdlab.datasets.files.found": "Found",
    "cdlab.datasets.files.returns": "Returns",
    "cdlab.datasets.limits": "Budget",
    "cdlab.datasets.problem": "Problem",
    "cdlab.solvers.constrained.frontier": "Frontier",
    "cdlab.solvers.constrained.results": "Conflict ConstrainedResult QpResult",
    "cdlab.solvers.core.driver": "Progress Status",
    "cdlab.solvers.core.history": "History",
    "cdlab.solvers.estimators": "NMF",
    "cdlab.solvers.experiments.comparison": "Reference",
    "cdlab.solvers.experiments.counterexamples": "Descent",
    "cdlab.solvers.experiments.diagnose.diagnosis": "Diagnosis Explanation",
    "cdlab.solvers.experiments.diagnose.observed": "Observation",
    "cdlab.solvers.experiments.diagnose.rates": "Prediction",
    "cdlab.solvers.experiments.diagnose.spectra": "Spectrum",
    "cdlab.solvers.experiments.optimality": "Condition",
    "cdlab.solvers.experiments.race.result": "Entry Heat Race",
    "cdlab.solvers.experiments.race.standings": "Scoreboard",
    "cdlab.solvers.experiments.study.result": "Lead Study Trial Work",
    "cdlab.solvers.nmf.parts": "Parts",
    "cdlab.solvers.nmf.process": "NmfResult",
    "cdlab.solvers.nmf.stability": "Stability",
    "cdlab.solvers.nqp.costs": "UpdateCosts",
    "cdlab.solvers.nqp.lasso": "PathResult",
    "cdlab.solvers.nqp.process": "NqpResult",
    "cdlab.solvers.nqp.series": "SeriesResult",
    "cdlab.solvers.nqp.trace": "Trace",
    "cdlab.solvers.tensor.process": "TensorResult",
    "numpy": "dtype ndarray",
    "numpy._core.multiarray": "_reconstruct",
    "scipy.sparse._csr": "csr_array",
}
PLOTTED = "nqp lasso-path constrained qp nmf nmf-kl race race-qp race-nmf study study-grid"

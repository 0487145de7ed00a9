"""One small example of each kind of result that version 0.3.0 added or extended.

The files in pickles/ are these examples as that version wrote them.
"""

import numpy as np

from cdlab import datasets, solvers
from tests.release.v0_2.examples import BRIEF, ROW, A, M, P, b, d, nqp, nqp_race, study

YEARS, GROWTH = [[2001.0], [2002.0], [2003.0]], [5.0, 7.0, 9.0]
MODEL = {"intercept": True, "standardize": True}
PLOTS = b"soil,rain,crop\nclay,1,3\nsand,2,4\nclay,3,7\nsand,4,NA\nclay,5,11\nsand,6,12\n"
SPECTRA = b"sample,400,410,420\nwine,0.1,0.5,0.2\nbeer,0.3,0.2,0.4\n"
SWIMMERS = [[1, 1], [1, 0], [0, 1]]


def one_step(problem, record):
    """A solver of one's own, which returns short of the tolerance."""
    record(x=problem.x0 + 1, epochs=1)


def problem_of_a_custom_method():
    seen = []
    solvers.solve_nnls(A, b, method=solvers.custom_method(lambda problem, _: seen.append(problem)))
    return seen[0]


def cross_validation():
    return solvers.cross_validate_lasso(YEARS, GROWTH, l1s=[9.0, 0.0], folds=3, **MODEL)


def parts():
    return solvers.as_parts(solvers.factorize(SWIMMERS, 2))


def svm(**options):
    return datasets.make_svm(A, [1, -1, 1], implicit=True, **options)


def dominated(*shape):
    data = np.random.default_rng(0).random(shape)
    data[2] *= 1e5
    return data


EXAMPLES = {
    "lasso": lambda: solvers.solve_lasso(YEARS, GROWTH, 0.0, **MODEL),
    "lasso-path": lambda: solvers.lasso_path(YEARS, GROWTH, [4.0, 2.0], intercept=True),
    "cross-validation": cross_validation,
    "constrained": lambda: solvers.solve_constrained(P, d, ROW, [1], **BRIEF),
    "qp": lambda: solvers.solve_qp(P, d, ROW, [1], lb=[0, 0]),
    "nmf-stalled": lambda: solvers.factorize(dominated(4, 3), 1, method="cyclic"),
    "tensor-stalled": lambda: solvers.factorize_tensor(dominated(4, 3, 2), 1, method="cyclic"),
    "torso": lambda: solvers.torso_separation(SWIMMERS, parts()),
    "race": lambda: solvers.race(nqp(), ["cyclic", solvers.custom_method(one_step)], tol=1e-2),
    "curves": lambda: nqp_race(seeds=2).curves(points=3),
    "study": lambda: study("n", [4, 8]),
    "power-law": lambda: study("n", [4, 8]).power_law("cyclic"),
    "diagnosis": lambda: solvers.diagnose(nqp()),
    "problem-gram": lambda: svm(kernel="linear"),
    "problem-kernel": lambda: svm(gamma=1.0, bias="equality"),
    "problem-table": lambda: datasets.read_problem(PLOTS, "lasso", target="crop", missing="drop"),
    "contents": lambda: datasets.read_files(PLOTS, mixed=True),
    "columns": lambda: datasets.read_files(PLOTS, mixed=True).columns(),
    "matrix": lambda: datasets.read_matrix(SPECTRA),
    "samples": lambda: datasets.as_samples(datasets.read_matrix(SPECTRA), "curves", sample_axis=0),
    "sample-guess": lambda: datasets.guess_samples(M),
}
# Objects with released members that no example holds, and that are not promised as pickles.
UNPICKLED = {
    "lasso-problem": lambda: solvers.LassoProblem(A, b, 0.5, **MODEL),
    "custom-method": lambda: solvers.custom_method(one_step),
    "custom-problem": problem_of_a_custom_method,
    "gram": lambda: solvers.Gram(np.array(A)),
}
# What the pickles name, beside the classes that those of version 0.2.0 do.
CLASSES = {
    "builtins": "Ellipsis",
    "cdlab.datasets.files.errors": "OptionError",
    "cdlab.datasets.files.matrix": "Matrix",
    "cdlab.datasets.files.tables.kinds": "Column Table",
    "cdlab.datasets.samples.data": "Mode Samples",
    "cdlab.datasets.samples.guess": "SampleGuess",
    "cdlab.solvers.analysis.swimmers": "TorsoSeparation",
    "cdlab.solvers.experiments.diagnose.rates": "Theory",
    "cdlab.solvers.experiments.race.curves": "Curve",
    "cdlab.solvers.experiments.race.result": "Setup",
    "cdlab.solvers.experiments.study.power_law": "Objection PowerLaw",
    "cdlab.solvers.linalg.kernel_matrix": "KernelMatrix",
    "cdlab.solvers.nqp.lasso": "LassoResult",
    "cdlab.solvers.nqp.problem.gram": "Gram",
    "cdlab.solvers.nqp.regression.cross_validation": "CrossValidation",
}
PLOTTED = "lasso lasso-path cross-validation constrained qp race study"

"""Coordinate descent solvers, and experiments that compare them. Arrays go in, results come out.

Quadratic programs
    solve_nqp            ½x'Px + d'x with bounds and ℓ1 weights; by default, x ≥ 0
    Gram                 A'A as its P, without forming it
    solve_nnls           least squares with bounds and ℓ1 weights; by default, x ≥ 0
    solve_lasso          the lasso and the elastic net; lasso_path for a range of weights
    cross_validate_lasso the weight that predicts best
    LassoProblem         a lasso with an intercept or standardized columns, to race or diagnose
    solve_qp             any convex QP, with inequalities, equalities and bounds
    solve_constrained    the standard form: Ax = b and x ≥ 0
    efficient_frontier   the portfolios of least risk

Non-negative factorizations
    factorize            M ≈ XY' with X, Y ≥ 0; factorize_tensor for a tensor
    fit_coefficients     the best Y for a given X
    as_parts, basis_stability, held_out_errors, principal_components, relative_error
                         ways to read and to judge a factorization
    estimators.NMF       the same solvers with scikit-learn's interface; import it separately

Experiments
    race, study          compare methods on one problem, or over the values of a parameter
    diagnose             the rates that theory predicts for a problem
    kkt_report, duality_gaps
                         how near a point is to the optimum
    greedy_rule, formula_rule
                         a selection rule of your own, to pass as `method`
    custom_method        a solver of your own, to pass as `method`
    trace_nqp, trace_kink, trace_powell, update_costs
                         single coordinate updates, and what they cost

Each solver takes a `method`. The default, "auto", is greedy coordinate descent with whatever else
makes it fast and reliable, and its iterates may change between releases. The others, which
NQP_METHODS and FACTORIZATION_METHODS list, are textbook methods whose iterates stay as they are.

A result has a `status`, a `message`, its `seconds` and a `history`. Check the status: a solver that
stops early returns its last iterate, and raises nothing. Bad input raises `InputError`. Each solver
has a `start_` twin, such as `start_nqp`, that returns a `Run` to step through or to cancel.

The first call of a solver compiles its inner loops, which are then cached on disk.
`cdlab.datasets` generates and reads problems, and `cdlab.dashboard.plot` draws results.

Examples
--------
>>> from cdlab.solvers import solve_nqp
>>> result = solve_nqp([[2, 1], [1, 2]], [-3, 1])
>>> print(result.status, result.x.round(6).tolist())
converged [1.5, 0.0]
"""

from cdlab.solvers.analysis.baselines import held_out_errors, principal_components, relative_error
from cdlab.solvers.analysis.components import as_parts
from cdlab.solvers.analysis.refits import basis_stability, start_basis_stability
from cdlab.solvers.analysis.swimmers import torso_separation
from cdlab.solvers.constrained.api import solve_constrained, solve_qp, start_constrained, start_qp
from cdlab.solvers.constrained.frontier import efficient_frontier
from cdlab.solvers.constrained.results import ConstrainedResult, QpResult
from cdlab.solvers.core.driver import Progress, Run, Status
from cdlab.solvers.core.entry import shorten_signatures as _shorten_signatures
from cdlab.solvers.core.errors import InputError
from cdlab.solvers.core.history import History
from cdlab.solvers.experiments.counterexamples import trace_kink, trace_powell
from cdlab.solvers.experiments.diagnose.api import diagnose
from cdlab.solvers.experiments.diagnose.diagnosis import Diagnosis
from cdlab.solvers.experiments.duality import duality_gaps
from cdlab.solvers.experiments.formula import formula_rule
from cdlab.solvers.experiments.optimality import kkt_report
from cdlab.solvers.experiments.race.api import race, start_race
from cdlab.solvers.experiments.race.result import Race
from cdlab.solvers.experiments.race.run import RaceRun
from cdlab.solvers.experiments.study.api import start_study, study
from cdlab.solvers.experiments.study.result import Study
from cdlab.solvers.experiments.study.run import StudyRun
from cdlab.solvers.nmf.api import factorize, start_factorization
from cdlab.solvers.nmf.choices import FACTORIZATION_METHODS
from cdlab.solvers.nmf.coefficients import fit_coefficients
from cdlab.solvers.nmf.parts import Parts
from cdlab.solvers.nmf.process import NmfResult
from cdlab.solvers.nmf.stability import Stability
from cdlab.solvers.nqp.api import solve_nnls, solve_nqp, start_nnls, start_nqp
from cdlab.solvers.nqp.costs import update_costs
from cdlab.solvers.nqp.custom.api import custom_method
from cdlab.solvers.nqp.lasso import (
    PathResult,
    lasso_path,
    solve_lasso,
    start_lasso,
    start_lasso_path,
)
from cdlab.solvers.nqp.methods import NQP_METHODS
from cdlab.solvers.nqp.problem.gram import Gram
from cdlab.solvers.nqp.process import NqpResult
from cdlab.solvers.nqp.regression.cross_validation import (
    CrossValidation,
    cross_validate_lasso,
    start_cross_validation,
)
from cdlab.solvers.nqp.regression.lasso_problem import LassoProblem
from cdlab.solvers.nqp.textbook.own_rule import greedy_rule
from cdlab.solvers.nqp.trace import Trace, trace_nqp
from cdlab.solvers.tensor.api import factorize_tensor, start_tensor_factorization
from cdlab.solvers.tensor.process import TensorResult

__all__ = [
    "FACTORIZATION_METHODS",
    "NQP_METHODS",
    "ConstrainedResult",
    "CrossValidation",
    "Diagnosis",
    "Gram",
    "History",
    "InputError",
    "LassoProblem",
    "NmfResult",
    "NqpResult",
    "Parts",
    "PathResult",
    "Progress",
    "QpResult",
    "Race",
    "RaceRun",
    "Run",
    "Stability",
    "Status",
    "Study",
    "StudyRun",
    "TensorResult",
    "Trace",
    "as_parts",
    "basis_stability",
    "cross_validate_lasso",
    "custom_method",
    "diagnose",
    "duality_gaps",
    "efficient_frontier",
    "factorize",
    "factorize_tensor",
    "fit_coefficients",
    "formula_rule",
    "greedy_rule",
    "held_out_errors",
    "kkt_report",
    "lasso_path",
    "principal_components",
    "race",
    "relative_error",
    "solve_constrained",
    "solve_lasso",
    "solve_nnls",
    "solve_nqp",
    "solve_qp",
    "start_basis_stability",
    "start_constrained",
    "start_cross_validation",
    "start_factorization",
    "start_lasso",
    "start_lasso_path",
    "start_nnls",
    "start_nqp",
    "start_qp",
    "start_race",
    "start_study",
    "start_tensor_factorization",
    "study",
    "torso_separation",
    "trace_kink",
    "trace_nqp",
    "trace_powell",
    "update_costs",
]

_shorten_signatures(globals()[name] for name in __all__)

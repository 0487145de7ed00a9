"""The functions that version 0.3.0 added or extended, and the members that it added to classes.

A default of `...` stands for a function.
"""

from math import inf


# fmt: off
def cross_validate_lasso(A, b, *, l1s=None, folds=10, penalty_factors=1.0, l2=0.0, lb=-inf, ub=inf,
                         intercept=False, standardize=False, sample_weight=None, method="auto",
                         relaxation=1.0, x0=None, tol=1e-8, atol=0.0, max_epochs=100_000,
                         time_limit=None, seed=0, callback=None, verbose=False): ...
def custom_method(solve, name="mine"): ...
def held_out_errors(M, rank, *, loss="frobenius", seed=0, checkpoint=...): ...
def lasso_path(A, b, l1s=None, *, penalty_factors=1.0, l2=0.0, lb=-inf, ub=inf, intercept=False,
               standardize=False, sample_weight=None, method="auto", relaxation=1.0, x0=None,
               tol=1e-8, atol=0.0, max_epochs=100_000, time_limit=None, seed=0, callback=None,
               verbose=False): ...
def solve_constrained(Q, c, A, b, *, method="auto", x0=None, initvals=None, tol=1e-6, beta=None,
                      beta_growth=None, inner_tol=None, outer_tol=None, max_iter=500,
                      time_limit=None, seed=0, assume_convex=False, callback=None,
                      verbose=False): ...
def solve_lasso(A, b, l1, *, l2=0.0, lb=-inf, ub=inf, intercept=False, standardize=False,
                sample_weight=None, method="auto", relaxation=1.0, x0=None, tol=1e-8, atol=0.0,
                max_epochs=100_000, time_limit=None, seed=0, callback=None, verbose=False): ...
def solve_qp(P, q, G=None, h=None, A=None, b=None, lb=None, ub=None, *, method="auto", x0=None,
             initvals=None, tol=1e-6, beta=None, beta_growth=None, inner_tol=None, outer_tol=None,
             max_iter=500, time_limit=None, seed=0, assume_convex=False, callback=None,
             verbose=False): ...
def torso_separation(M, parts, *, visible=0.1): ...

def as_samples(data, kind=None, *, sample_axis=None, negative=None, shape=None, by_column=False,
               invert=False, max_side=None): ...
def guess_samples(data, kind=None): ...
def make_svm(points=200, labels=None, *, kernel="gaussian", C=1.0, gamma=None, bias="folded",
             implicit=False, overlap=0.25, seed=0, checkpoint=...): ...
def read_files(files, **hints): ...
def read_matrix(file, *, name=None, exclude=(), na_values=(), **hints): ...
def read_problem(files, kind=None, *, l1=None, **options): ...

def plot(thing, *, title="", **view): ...
def report(result, problem=None, *, title=None, author=None, settings=None, notes=(), code=None,
           link=None, method=None, path=None, **view): ...


class Column:
    fields = "name kind place values words codes"
    properties = "gaps cells levels"
    def cells_in(self, rows): ...
class ConstrainedResult:
    fields = "duality_gap notes"
class Contents:
    fields = "name_lists"
    def columns(self, name=None): ...
class CrossValidation:
    fields = ("status message seconds history l1s mean standard_error best one_se path errors "
              "statuses folds")
    properties = "best_index one_se_index"
class Curve:
    fields = "x y low high"
class CustomMethod:
    fields = "solve name"
class CustomProblem:
    fields = "n P d lb ub l1 x0 A b l2 rng"
class Diagnosis:
    fields = "theory"
class Entry:
    fields = "message shortfall"
class Gram:
    properties = "A shape ndim"
    def __init__(self, A): ...
    def diagonal(self): ...
    def toarray(self): ...
class Heat:
    def has_status(self, status): ...
class KernelMatrix:
    properties = "shape"
    def toarray(self): ...
class LassoProblem:
    properties = "kind data options n has_intercept scales labels notes"
    def __init__(self, A, b, l1=0.0, *, x0=None, labels=(), l2=0.0, lb=-inf, ub=inf,
                 intercept=False, standardize=False, sample_weight=None): ...
    def with_l1(self, l1): ...
    def l1_max(self, penalty_factors=1.0): ...
    def coefficients(self, z): ...
class LassoResult:
    fields = "intercept"
class Matrix:
    fields = "values labels mode_names name notes"
    properties = "row_labels column_labels"
    def axis(self, mode): ...
class Mode:
    fields = "name size labels positions"
    def label(self, index): ...
class NmfResult:
    fields = "dominant_slice"
class PathResult:
    fields = "intercepts scales labels"
class PowerLaw:
    fields = "slope coefficient margin span objection"
    properties = "interval text"
class Problem:
    fields = "kind arrays notes labels row_labels constant maximize target"
class QpResult:
    fields = "duality_gap notes"
class Race:
    fields = "setups arguments"
    properties = "certified"
    def axes(self, x=None, y=None): ...
    def curves(self, x=None, y=None, *, points=80): ...
    def verdict_for(self, x=None, y=None): ...
class Run:
    properties = "ending share_done"
class SampleGuess:
    fields = "kind sample_axis reason"
class Samples:
    fields = "matrix kind modes scale by_column notes credit"
    properties = "count shape stack is_sparse is_tensor missing file_order nouns description"
    def take(self, indices): ...
    def first(self, count): ...
class Setup:
    fields = "method relaxation"
class Study:
    fields = "unaffected slices arguments setbacks"
    def ending(self, trial): ...
    def power_law(self, method, measure="epochs"): ...
class TensorResult:
    fields = "dominant_slice"
class TorsoSeparation:
    fields = "ghosts share"
# fmt: on


start_constrained, start_qp = solve_constrained, solve_qp
start_cross_validation = cross_validate_lasso
start_lasso, start_lasso_path = solve_lasso, lasso_path

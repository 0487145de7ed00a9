import numpy as np
import pytest

from cdlab.datasets import make_svm
from cdlab.solvers import InputError, solve_nqp, trace_nqp
from cdlab.solvers.experiments.duality import duality_gaps


def test_the_gap_is_primal_minus_dual_and_bounds_the_error():
    svm = make_svm(30, kernel="linear", C=0.7)
    trace = trace_nqp(*svm.data, ub=0.7, updates=200)
    rows = svm.classes[:, None] * np.column_stack([svm.points, np.ones(30)])
    w = trace.x @ rows
    primal = (w**2).sum(axis=1) / 2 + 0.7 * np.maximum(1 - w @ rows.T, 0).sum(axis=1)
    gaps = duality_gaps(trace, 0, 0.7)
    np.testing.assert_allclose(gaps, primal + trace.objective, atol=1e-10)
    assert (gaps >= trace.objective - solve_nqp(*svm.data, ub=0.7).objective - 1e-12).all()
    for ub, words in ((np.inf, "finite"), (0.1, "leaves")):
        with pytest.raises(InputError, match=words):
            duality_gaps(trace, 0, ub)


def test_an_l1_weight_and_bounds_of_another_length_are_refused():
    with pytest.raises(InputError, match="ℓ1 weight"):
        duality_gaps(trace_nqp(np.eye(2), [-0.5, -2], ub=1, l1=0.3), 0, 1)
    with pytest.raises(InputError, match="2 entries"):
        duality_gaps(trace_nqp(np.eye(2), [-0.5, -2], ub=1), np.zeros(3), 1)

"""Large iterations are cut into turns. Here the turns are made small instead."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from cdlab.solvers import FACTORIZATION_METHODS, start_factorization, start_tensor_factorization
from cdlab.solvers.nmf import turns


@pytest.fixture(autouse=True, params=[1, 2])
def threads(request):
    """A turn's length depends on their number, which must not be the machine's."""
    with threadpool_limits(request.param):
        yield


def start(kind, method):
    data = np.random.default_rng(0).random((130, 12, 11))
    if kind == "tensor":
        return start_tensor_factorization(data, 4, method=method, max_iter=3)
    return start_factorization(data.reshape(130, -1), 4, loss=kind, method=method, max_iter=3)


def arrays(fit):
    return fit.factors if hasattr(fit, "factors") else [fit.X, fit.Y]


@pytest.mark.parametrize(
    ("kind", "method"),
    [(kind, name) for kind, names in FACTORIZATION_METHODS.items() for name in names],
)
def test_turns_change_no_iterate_and_a_stop_between_them_loses_nothing(kind, method, monkeypatch):
    whole = start(kind, method)
    whole.step()
    first, last = whole.progress(), whole.finish()
    assert first.iterations == 1
    monkeypatch.setattr(turns, "_LEAST_BLOCK_WORK", 1)
    monkeypatch.setattr(turns, "_LEAST_BLOCK_ROWS", 2)
    monkeypatch.setattr(turns, "_MOST_BLOCK_WORK", 1000)
    np.testing.assert_allclose(
        start(kind, method).finish().history.relative_error, last.history.relative_error
    )

    run = start(kind, method)
    while not run.progress().iterations:
        run.step()
    for _ in range(3):
        run.step()
    run.cancel()
    stopped = run.finish()
    assert (stopped.status, stopped.iterations) == ("cancelled", 1)
    assert stopped.relative_error == pytest.approx(first.relative_error)
    for found, expected in zip(arrays(stopped), arrays(first), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-9)

"""Results and estimators that a release pickled still load, and have every later member too.

Its examples.py says how each file in its pickles/ was made, and `python -m pickletools` lists one.
"""

import dataclasses
import io
import pickle

import numpy as np
import pytest

from cdlab import solvers
from cdlab.dashboard import plot
from tests.release.members import objects_in, use_every_member
from tests.release.releases import folder_of, for_each, modules
from tests.release.v0_2.examples import M, T

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")

EXAMPLES = modules("examples")
LISTED = {
    (module, name)
    for pins in EXAMPLES.values()
    for module, names in pins.CLASSES.items()
    for name in names.split()
}


class ListedClassesOnly(pickle.Unpickler):
    def find_class(self, module, name):
        assert (module, name) in LISTED, f"{module}.{name} is not listed"
        return super().find_class(module, name)


def load(name, pins=EXAMPLES["v0_2"]):
    data = (folder_of(pins) / "pickles" / f"{name}.pickle").read_bytes()
    return ListedClassesOnly(io.BytesIO(data)).load()


@for_each("examples", "EXAMPLES")
def test_a_pickle_loads_prints_and_keeps_its_members(pins, entry):
    loaded = load(entry, pins)
    assert isinstance(pins.EXAMPLES[entry](), type(loaded))
    assert repr(pickle.loads(pickle.dumps(loaded))) == repr(loaded)
    for value in objects_in(loaded):
        for attribute, stored in getattr(value, "__dict__", {}).items():
            if not attribute.startswith("_"):
                assert getattr(value, attribute) is stored, attribute
        if dataclasses.is_dataclass(value):  # a newer field needs a default on the class
            assert [f.name for f in dataclasses.fields(value) if not hasattr(value, f.name)] == []
        use_every_member(value)


@for_each("examples", "PLOTTED")
def test_a_loaded_result_can_be_plotted(pins, entry):
    assert plot(load(entry, pins)).data


def test_loaded_solutions_hold_their_numbers():
    nqp, qp = load("nqp"), load("qp")
    assert (nqp.status, nqp.x.tolist(), nqp.epochs) == (solvers.Status.LIMIT, [1.25, 0.625], 2)
    assert nqp.history.objective[-1] == nqp.objective
    np.testing.assert_allclose([*qp.x, *qp.z, *qp.y], [0.5, 0.5, 1.25, 0.25], atol=1e-5)
    assert load("qp-infeasible").certificate.total < 0
    assert load("lasso-path").l1s.tolist() == [1.0, 0.5]
    assert load("problem-sparse").P.shape == (9, 9)


def test_loaded_factorizations_can_be_worked_with():
    fit = load("nmf")
    error = solvers.relative_error(M, fit.X @ fit.Y.T)
    assert error == pytest.approx(fit.relative_error, rel=1e-4)
    np.testing.assert_allclose(solvers.as_parts(fit).bases, load("parts").bases, atol=1e-6)
    assert solvers.basis_stability(M, fit, refits=2).scores.shape == (2,)
    weights, factors = tensor = load("tensor")
    error = solvers.relative_error(T, np.einsum("r,ir,jr,kr->ijk", weights, *factors))
    assert error == pytest.approx(tensor.relative_error, rel=1e-4)


@pytest.mark.parametrize(("name", "loss"), [("estimator", "frobenius"), ("estimator-kl", "kl")])
def test_a_loaded_estimator_transforms_under_its_own_loss(name, loss):
    model = load(name)
    expected = solvers.fit_coefficients(model.components_.T, M.T, loss=loss)
    np.testing.assert_allclose(model.transform(M), expected, atol=1e-6)
    assert model.get_feature_names_out().tolist() == ["nmf0", "nmf1"]


def test_loaded_experiments_give_their_standings():
    race = load("race")
    assert [row["method"] for row in race.scoreboard] == ["greedy", "cyclic"]
    assert list(load("diagnosis").explain(race).runs) == ["greedy", "cyclic"]
    assert load("study").work("cyclic").arrived.tolist() == [True, True]


def test_loaded_regressions_hold_their_intercepts():
    fit, path, found = (
        load(name, EXAMPLES["v0_3"]) for name in ("lasso", "lasso-path", "cross-validation")
    )
    assert [*fit.x, fit.intercept] == pytest.approx([2, -3997])
    assert path.intercepts == pytest.approx([7, -1995])
    assert (found.best, found.best_index) == (0, 1)
    assert load("lasso-path").intercepts.tolist() == [0, 0]  # of a version without them


def test_loaded_implicit_matrices_still_multiply():
    gram, kernel = (load(f"problem-{name}", EXAMPLES["v0_3"]).P for name in ("gram", "kernel"))
    np.testing.assert_allclose(gram @ np.array([1.0, 0, 0]), [2, -1, 2])
    np.testing.assert_allclose(kernel @ np.array([1.0, 0, 0]), [1, -np.exp(-2), np.exp(-1)])

"""A program written against any release finds its names, arguments, defaults and fields."""

import dataclasses
import inspect

import numpy as np
import pytest

from cdlab import dashboard, datasets, solvers
from tests.release.members import (
    SIGNATURES,
    assert_accepts_the_same_calls,
    descriptions_of,
    functions_of,
    names_of,
    objects_in,
    use_every_member,
)
from tests.release.releases import beside, for_each, modules
from tests.release.v0_1.names import A, P, d
from tests.release.v0_2 import examples
from tests.release.v0_2.examples import EXAMPLES, M

NAMES = modules("names")


def exported(name):
    (package,) = (each for each in (solvers, datasets, dashboard) if name in each.__all__)
    return getattr(package, name)


def stub_of(pins, name):
    return getattr(beside(pins, "signatures"), name)


def numbers_in(value):
    value = value.finish() if isinstance(value, solvers.Run) else value
    fields = (getattr(value, name, None) for name in ("x", "X", "images", "data"))
    return value if isinstance(value, np.ndarray) else next(f for f in fields if f is not None)


@pytest.mark.parametrize("release", NAMES)
def test_the_names_are_exported(release):
    for package, names in NAMES[release].EXPORTS.items():
        assert set(names.split()) <= set(package.__all__)
        assert [name for name in names.split() if not hasattr(package, name)] == []


@pytest.mark.parametrize(
    ("release", "name"),
    [(release, name) for release, stubs in SIGNATURES.items() for name in functions_of(stubs)],
)
def test_arguments_keep_their_places_and_defaults(release, name):
    assert_accepts_the_same_calls(exported(name), getattr(SIGNATURES[release], name))


@pytest.mark.parametrize("release", [name for name in NAMES if hasattr(NAMES[name], "CALLS")])
def test_every_released_function_is_called(release):
    pins = NAMES[release]
    assert pins.CALLS.keys() == functions_of(SIGNATURES[release]).keys() - pins.UNCALLED


@for_each("names", "CALLS_WITH_FIELDS")
def test_a_call_with_every_keyword_gives_what_the_bare_call_does(pins, entry):
    function, (arguments, kind, fields) = exported(entry), pins.CALLS_WITH_FIELDS[entry]
    parameters = inspect.signature(stub_of(pins, entry)).parameters.values()
    keywords = {each.name: each.default for each in parameters}
    keywords.update(zip(keywords.copy(), arguments, strict=False))
    bare, full = function(*arguments), function(**keywords)
    assert isinstance(full, exported(kind) if kind else np.ndarray)
    assert [field for field in fields.split() if not hasattr(full, field)] == []
    np.testing.assert_equal(numbers_in(full), numbers_in(bare))


@for_each("names", "CALLS")
def test_a_call_with_every_keyword_returns_the_same_class(pins, entry):
    arguments, kind = pins.CALLS[entry]
    parameters = inspect.signature(stub_of(pins, entry)).parameters.values()
    keywords = {
        p.name: p.default for p in parameters if p.default is not ... and p.default is not p.empty
    }
    keywords |= {p.name: lambda: None for p in parameters if p.name == "checkpoint"}
    keywords |= zip((p.name for p in parameters), arguments(), strict=False)
    value = exported(entry)(**keywords | pins.MORE_KEYWORDS.get(entry, {}))
    assert kind in [each.__name__ for each in type(value).__mro__]
    if kind.endswith("Run"):
        use_every_member(value)


@for_each("examples", "EXAMPLES")
def test_results_keep_their_fields_and_methods(pins, entry):
    value = pins.EXAMPLES[entry]()
    for each in objects_in(value.fit(M) if entry == "estimator-unfitted" else value):
        use_every_member(each)


@pytest.mark.parametrize("release", modules("examples"))
def test_the_examples_reach_every_released_class(release):
    pins = modules("examples")[release]
    others = [make() for make in pins.UNPICKLED.values()]
    found = objects_in([*(make() for make in pins.EXAMPLES.values()), *others])
    described = {each for each in vars(SIGNATURES[release]).values() if inspect.isclass(each)}
    missed = {each.__name__ for each in described.difference(*map(descriptions_of, found))}
    assert missed <= {"Run", "RaceRun", "StudyRun"}  # the start functions' test has these
    for each in objects_in(others):
        use_every_member(each)


@for_each("names", "BUILT_BY_USERS")
def test_a_class_that_users_build_keeps_the_order_of_its_fields(pins, entry):
    released, today = names_of(stub_of(pins, entry), "fields"), exported(entry)
    assert [field.name for field in dataclasses.fields(today)][: len(released)] == released
    inspect.signature(today).bind(*released)


@for_each("names", "PROGRESS")
def test_history_and_progress_keep_their_columns(pins, entry):
    seen, (columns, iterate) = [], pins.PROGRESS[entry]
    arguments = (P, [3, 2.5]) if entry == "solve_nnls" else pins.SOLVERS[entry][0]
    result = getattr(solvers, entry)(*arguments, callback=lambda now: seen.append(now) or True)
    assert isinstance(result.history, solvers.History)
    assert isinstance(result.history, dict)
    for column in columns.split():
        assert getattr(result.history, column) is result.history[column]
        assert len(result.history[column]) == len(result.history.seconds)
    assert isinstance(seen[0], solvers.Progress)
    assert set(f"{columns} {iterate}".split()) <= set(vars(seen[0]))


@for_each("names", "HISTORIES")
def test_histories_keep_their_columns(pins, entry):
    result = beside(pins, "examples").EXAMPLES[entry]()
    history = result.entries["cyclic"].history if entry.startswith("race") else result.history
    assert set(pins.HISTORIES[entry].split()) <= set(history)


def test_a_run_can_be_stepped_timed_and_cancelled():
    run = solvers.start_nqp(P, [-3, -2.5], method="cyclic", x0=[1, 1])
    run.use_clock(now=lambda: 0.0)
    run.step()
    assert (run.progress().x.tolist(), run.done, run.status) == ([1, 0.75], False, None)
    run.cancel()
    run.advance(seconds=1)
    assert (run.done, run.finish().status) == (True, "cancelled")


def test_statuses_and_errors():
    for name in ("converged", "limit", "unbounded", "infeasible", "cancelled"):
        assert solvers.Status[name.upper()] == name
    assert solvers.solve_nqp([[0]], [-1]).status == "unbounded"
    infeasible = solvers.solve_constrained(P, d, A, [-1])
    assert (infeasible.status, infeasible.certificate.tolist()) == ("infeasible", [1])
    assert issubclass(solvers.InputError, ValueError)
    with pytest.raises(solvers.InputError):
        solvers.solve_nqp(P, [1, 2, 3])
    assert datasets.make_cartoons(2).reduced(max_side=8).shape == (8, 8)


def test_the_tables_keep_their_entries():
    nqp = (
        "greedy cyclic random permuted weighted largest_gradient largest_step accelerated jacobi "
        "projected_gradient fista auto"
    )
    assert set(nqp.split()) <= set(solvers.NQP_METHODS)
    for model, methods in {
        "frobenius": "auto greedy cyclic random block_pivot altpg multiplicative",
        "kl": "auto cyclic multiplicative",
        "tensor": "auto greedy cyclic random block_pivot multiplicative",
    }.items():
        assert set(methods.split()) <= set(solvers.FACTORIZATION_METHODS[model])
    assert (solvers.Status.DIVERGED, solvers.Status.FAILED) == ("diverged", "failed")
    assert datasets.MAX_FILE_BYTES >= 600 * 2**20


def test_tables_of_experiments_keep_their_columns():
    scoreboard = "method status arrived epochs seconds seconds_per_update residual timed"
    assert set(scoreboard.split()) <= set(examples.nqp_race().scoreboard[0])
    assert {"n", "method", "seed", "status", "epochs", "seconds"} <= set(
        EXAMPLES["study"]().rows[0]
    )


def test_an_ambiguous_file_offers_its_answers():
    saved = datasets.save_npz({"u": np.ones(2), "v": np.zeros(2)})
    with pytest.raises(datasets.AmbiguityError) as caught:
        datasets.read_array(saved)
    assert isinstance(caught.value, solvers.InputError)
    assert caught.value.answers == {"u": {"name": "u"}, "v": {"name": "v"}}


def test_the_estimator_keeps_its_fitted_attributes():
    model = EXAMPLES["estimator"]()
    assert (model.components_.shape, model.n_components_, model.n_features_in_) == ((2, 3), 2, 3)
    assert model.n_iter_ > 0
    assert model.reconstruction_err_ < 1


def test_the_other_views_of_plot():
    assert dashboard.plot(examples.qp_race(), y="panels", x="epochs").data
    assert dashboard.plot(EXAMPLES["race-nmf"](), y="excess", x="seconds").data
    assert dashboard.plot(examples.fit(), shape=(2, 2)).data
    assert dashboard.plot(EXAMPLES["tensor"]()).data
    assert dashboard.plot(EXAMPLES["lasso-path"](), chosen=0.5).data
    assert dashboard.plot(EXAMPLES["study"](), y="seconds", height=300).data

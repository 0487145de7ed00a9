"""A user's own solver as a method: honest results, the place of each fault, and no thread left."""

import contextlib
import functools
import gc
import itertools
import pickle
import queue
import signal
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

from cdlab import solvers
from cdlab.dashboard import plot, report
from cdlab.datasets import Problem, make_nqp
from cdlab.solvers import Gram, InputError, custom_method, race, solve_nqp, start_nqp, study
from cdlab.solvers.core import worker

PROBLEM = make_nqp("gaussian", 12)
P, d = PROBLEM.data
RNG = np.random.default_rng(0)
A, b = RNG.standard_normal((30, 8)), RNG.standard_normal(30)


def threads():
    return [each for each in threading.enumerate() if each.name == "cdlab-custom-method"]


@pytest.fixture(autouse=True)
def _no_thread_is_left(monkeypatch):
    monkeypatch.setattr(worker, "_SLICE_SECONDS", 0.01)
    yield
    assert threads() == []


def sweep(problem, x):
    """One epoch of cyclic descent in place, by products alone so that every storage will do."""
    for i, curvature in enumerate(problem.P.diagonal()):
        point = x[i] - ((problem.P @ x)[i] + problem.d[i]) / curvature
        shrunk = np.sign(point) * max(abs(point) - problem.l1[i] / curvature, 0)
        x[i] = np.clip(shrunk, problem.lb[i], problem.ub[i])
    return x


def cyclic(problem, record):
    while True:
        record(sweep(problem, problem.x0))


MINE = custom_method(cyclic)


def solved(function, **options):
    return solve_nqp(P, d, method=custom_method(function), **options)


def test_a_loop_in_place_has_the_iterates_of_the_built_in_method():
    seen = []
    result = solved(cyclic, max_epochs=3, callback=lambda now: seen.append(now.x))
    trace = solvers.trace_nqp(P, d, method="cyclic", updates=36)
    np.testing.assert_allclose(seen, trace.x[12::12], atol=1e-13)
    assert (result.status, result.history.epochs.tolist()) == ("limit", [0, 1, 2, 3])


THIN = sparse.random_array((60, 20), density=0.1, rng=1) + sparse.eye_array(60, 20)
BANDED = sparse.diags_array([-1.0, 4.0, -1.0], offsets=[-1, 0, 1], shape=(30, 30))
CALLS = {
    "bounds": lambda **m: solve_nqp(P, d, lb=-0.1, ub=0.2, l1=0.3, **m),
    "sparse": lambda **m: solve_nqp(BANDED, np.cos(np.arange(30)), **m),
    "gram": lambda **m: solve_nqp(Gram(A), -A.T @ b, **m),
    "sparse gram": lambda **m: solve_nqp(Gram(THIN), np.cos(np.arange(20)), **m),
    "nnls": lambda **m: solvers.solve_nnls(A, b, **m),
    "sparse nnls": lambda **m: solvers.solve_nnls(THIN, np.cos(np.arange(60)), **m),
    "many targets": lambda **m: solvers.solve_nnls(A, np.c_[b, -b], **m),
    "elastic net": lambda **m: solvers.solve_lasso(A, b, 2.0, l2=3.0, **m),
    "intercept": lambda **m: solvers.solve_lasso(
        A + 1, b, 2.0, intercept=True, standardize=True, **m
    ),
    "path": lambda **m: solvers.lasso_path(A, b, [4.0, 1.0, 0.1], **m),
}


@pytest.mark.parametrize("name", CALLS)
def test_every_bounded_solver_takes_one(name):
    result, best = CALLS[name](method=MINE), CALLS[name]()
    assert result.status == "converged"
    np.testing.assert_allclose(result.x, best.x, atol=1e-6)


def test_a_wide_elastic_net_is_a_gram_with_its_ridge():
    wide, seen = np.random.default_rng(1).standard_normal((3, 4200)), []
    look = custom_method(lambda problem, _: seen.append(problem))
    solvers.solve_lasso(wide, b[:3], 0.1, l2=2.0, method=look)
    (problem,), v = seen, np.cos(np.arange(4200))
    assert isinstance(problem.P, Gram)
    np.testing.assert_allclose(problem.P @ v, wide.T @ (wide @ v) + 2 * v, atol=1e-9)
    np.testing.assert_array_equal(problem.A, wide)
    assert (problem.b.tolist(), problem.l2) == (b[:3].tolist(), 2.0)


def by_scipy(method, callback=lambda record: record, **options):
    def solve(problem, record):
        return optimize.minimize(
            lambda x: (0.5 * x @ problem.P @ x + problem.d @ x, problem.P @ x + problem.d),
            problem.x0,
            jac=True,
            method=method,
            bounds=optimize.Bounds(problem.lb, problem.ub),
            callback=callback(record),
            options=options,
        )

    return solve


@pytest.mark.parametrize(
    "solve",
    [
        by_scipy("L-BFGS-B", ftol=0, gtol=0),
        by_scipy("L-BFGS-B", lambda r: lambda intermediate_result: r(intermediate_result), ftol=0),
        by_scipy("SLSQP", ftol=1e-16),
        by_scipy("TNC", ftol=0, xtol=0, gtol=0),
    ],
)
def test_record_is_a_callback_for_scipy(solve):
    result = solved(solve, tol=1e-5)
    assert (result.status, result.epochs > 2) == ("converged", True)
    np.testing.assert_allclose(result.x, solve_nqp(P, d).x, atol=1e-3)


def test_record_takes_the_two_arguments_of_trust_constr():
    result = solved(by_scipy("trust-constr"), lb=-np.inf, max_epochs=3)
    assert (result.status, result.epochs) == ("limit", 3)


@pytest.mark.parametrize(
    "search",
    [
        lambda F, box, record: optimize.differential_evolution(F, box, callback=record, rng=0),
        lambda F, box, record: optimize.dual_annealing(F, box, callback=record, rng=0),
    ],
)
@pytest.mark.parametrize("epochs", [1, 2])
def test_what_else_scipy_passes_to_its_callback_is_not_counted_as_epochs(search, epochs):
    def solve(problem, record):
        callback = record if epochs == 1 else functools.partial(record, epochs=epochs)
        search(lambda x: x @ (0.5 * problem.P @ x + problem.d), [(0, 9)] * problem.n, callback)

    result = solved(solve, max_epochs=2 * epochs, tol=0)
    assert result.history.epochs.tolist() == [0, epochs, 2 * epochs]


def test_epochs_may_be_the_second_argument():
    assert solved(lambda problem, record: record(problem.x0, 2.5)).epochs == 2.5


@pytest.mark.parametrize(
    ("returned", "x"),
    [([1.5, 0], [1.5, 0]), (([1.5, 0], 7), [1.5, 0]), ([3.0], [1, 0]), (["a", "b"], [1, 0])],
)
def test_a_returned_list_is_the_last_iterate_if_it_can_be_one(returned, x):
    def solve(problem, record):
        record([1.0, 0.0])
        return returned

    result = solve_nqp([[2, 1], [1, 2]], [-3, 1], method=custom_method(solve))
    assert (result.status, result.x.tolist()) == ("converged" if x[0] == 1.5 else "limit", x)


def test_epochs_may_be_fractions():
    def by_updates(problem, record):
        record(problem.x0, epochs=0)
        while True:
            record(problem.x0, epochs=1 / problem.n)

    result = solved(by_updates, max_epochs=2)
    assert (result.epochs, len(result.history.epochs)) == (2, 26)


def test_its_word_counts_for_nothing():
    def boasts(problem, record):
        record(x := sweep(problem, problem.x0))
        return optimize.OptimizeResult(x=x, success=True)

    raced = race(PROBLEM, ["greedy", custom_method(boasts)])
    assert (raced.results["mine"].status, raced.results["mine"].epochs) == ("limit", 1)
    assert raced.scoreboard[1]["status"] == "returned early"
    assert "mine returned early. The function ended short of the tolerance" in raced.verdict


def test_a_function_that_never_records_wins_nothing_by_epochs():
    nnls = custom_method(lambda problem, _: optimize.nnls(problem.A, problem.b), "nnls")
    problem = Problem("nnls", {"A": A, "b": b})
    raced = race(problem, ["greedy", "cyclic", nnls])
    assert raced.results["nnls"].status == "converged"
    assert np.isnan(raced.results["nnls"].epochs)
    assert raced.scoreboard.cells()[2]["Epochs to tolerance"] == "not recorded"
    assert "nnls needed" not in raced.verdict
    assert "nnls recorded no epochs" in raced.verdict
    assert (len(plot(raced).data), len(plot(raced, x="epochs").data)) == (3, 2)
    assert "nan" not in f"{solvers.diagnose(problem).explain(raced)} {race(problem, nnls, seeds=2)}"
    assert "not recorded" in report(raced, problem)
    studied = study(lambda n: problem, "n", [1, 2], ["cyclic", nnls])
    assert (studied.compared("epochs"), len(studied.compared("seconds"))) == (["cyclic"], 2)


def gives(change):
    def solve(problem, record):
        record(x := sweep(problem, problem.x0))
        record(change(x))  # the faulty line

    return solve


def replaced(x, value):
    return np.r_[x[:2], value, x[3:]]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: replaced(x, np.nan), "x[2] is NaN. That was call 2 of record"),
        (lambda x: replaced(x, np.inf), "x[2] is inf"),
        (lambda x: replaced(x, -1e-6), "x[2] is -1e-06, which is 1e-06 below its lower bound of 0"),
        (lambda x: x[1:], "shape (11,), but it must be (12,)"),
        (lambda x: x[:, None], "shape (12, 1)"),
        (lambda x: None, "x is None"),
        (lambda x: x * 1j, "complex"),
    ],
)
def test_a_bad_iterate_is_reported_with_its_place_and_the_race_goes_on(change, words):
    raced = race(PROBLEM, [custom_method(gives(change)), "greedy"])
    mine, line = raced.results["mine"], gives(change).__code__.co_firstlineno + 2
    assert (mine.status, mine.epochs, raced.results["greedy"].status) == ("failed", 1, "converged")
    assert words in mine.message
    assert f"test_custom_method.py, line {line}, in solve: “record(change(x))" in mine.message
    assert f"mine failed. {mine.message}" in raced.verdict
    assert raced.scoreboard.cells()[0]["Epochs to tolerance"] == "never"


def test_an_exception_is_placed_in_the_users_code_and_not_in_a_library():
    def invert(matrix):
        return np.linalg.inv(0 * matrix)

    result = solved(lambda problem, _: invert(problem.P))
    line = invert.__code__.co_firstlineno + 1
    assert result.status == "failed"
    assert f"LinAlgError (Singular matrix) at test_custom_method.py, line {line}" in result.message


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda problem, record: None, "never called record"),
        (lambda problem, record: sys.exit(3), "SystemExit (3)"),
        (lambda problem, record: -1 - problem.x0, "what the function returned"),
        (lambda problem, record: ([[1], [1, 2]], 0), "what the function returned"),
        (lambda problem, record: record(problem.x0, epochs=-1), "epochs must be a number ≥ 0"),
    ],
)
def test_other_faults_are_named(function, words):
    result = solved(function)
    assert (result.status, words in result.message) == ("failed", True)


def test_a_function_for_dense_matrices_is_told_what_it_got():
    by_rows = custom_method(lambda problem, _: problem.P[0])
    assert "P is a Gram" in solve_nqp(Gram(A), -A.T @ b, method=by_rows).message


def test_rounding_beyond_a_bound_is_clipped_and_said():
    def rounds(problem, record):
        while True:
            record(sweep(problem, problem.x0) - 1e-15)

    result = solved(rounds)
    assert (result.status, result.x.min()) == ("converged", 0)
    assert "crossed a bound by up to 1e-15" in result.message


def test_rounding_short_of_a_bound_is_no_residual_but_a_small_entry_stays():
    """SciPy's SLSQP leaves entries such as 3e-17."""
    method = custom_method(lambda problem, record: record([1.0, 3e-17, 1e-12]))
    result = solve_nqp(np.eye(3), [-1.0, 1.0, -1e-12], method=method)
    assert (result.status, result.x.tolist()) == ("converged", [1.0, 0.0, 1e-12])
    assert "stopped short of a bound, or of 0, by up to 3e-17" in result.message


def test_growing_iterates_have_diverged():
    def overshoots(problem, record):
        for power in itertools.count(0, 30):
            record(np.full(problem.n, 10.0**power))

    result = solved(overshoots)
    assert (result.status, np.isfinite(result.objective)) == ("diverged", True)


@pytest.mark.parametrize("matrix", [P, BANDED.tocsr(), Gram(A), Gram(THIN)])
def test_it_cannot_change_the_problem_for_the_others(matrix):
    def vandal(problem, record):
        stored = problem.P.A if isinstance(problem.P, Gram) else problem.P
        entries = stored.data if sparse.issparse(stored) else stored
        for array in (entries, problem.d, problem.lb, problem.ub, problem.l1):
            array[...] = 0
        record(problem.x0)

    problem = Problem("nqp", {"P": matrix, "d": np.cos(np.arange(matrix.shape[0]))})
    alone = race(problem, "cyclic").results["cyclic"]
    raced = race(problem, [custom_method(vandal), "cyclic"])
    np.testing.assert_array_equal(raced.results["cyclic"].x, alone.x)
    assert raced.results["mine"].residual == 1


def silent(problem, record):
    record(problem.x0)
    while True:
        pass


def swallows(problem, record):
    while True:
        with contextlib.suppress(Exception):
            record(problem.x0)


def swallows_everything(problem, record):
    while True:
        try:  # noqa: SIM105
            record(problem.x0)
        except:  # noqa: E722
            pass


def silent_and_swallows_everything(problem, record):
    while True:
        try:
            while True:
                time.sleep(0.001)
        except BaseException:
            continue


@pytest.mark.parametrize(
    "function", [silent, swallows, swallows_everything, silent_and_swallows_everything]
)
def test_the_time_limit_holds_whatever_the_function_does(function):
    result = solved(function, time_limit=0.05)
    assert result.message == "Stopped at the time limit of 0.05 s."


def test_a_function_that_cannot_be_interrupted_is_said_to_be_left(monkeypatch):
    monkeypatch.setattr(worker, "_GRACE_SECONDS", 0.01)
    requests, replies = queue.SimpleQueue(), queue.SimpleQueue()

    def blocks(problem, record):
        # One call into C, within which no exception can be raised.
        list(itertools.chain(map(requests.put, [1]), map(replies.get, [True])))

    run = start_nqp(P, d, method=custom_method(blocks))
    while requests.empty():
        run.step()
    run.cancel()
    assert "could not be interrupted" in run.finish().message
    (thread,) = threads()
    replies.put(1)
    thread.join()


@pytest.fixture
def _ctrl_c_works():
    """A shell ignores Ctrl-C for its background jobs, and the tests may be one."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.skipif(sys.platform == "win32", reason="needs pthread_kill")
@pytest.mark.usefixtures("_ctrl_c_works")
@pytest.mark.parametrize("call", ["solve", "path", "race", "study"])
def test_ctrl_c_ends_every_function_through_its_finally_block(call):
    ended = []

    def interrupted(problem, record):
        try:
            record(problem.x0)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            while True:
                time.sleep(0.001)
        finally:
            ended.append(True)

    mine, waiting = custom_method(interrupted), custom_method(swallows, "waiting")
    calls = {
        "solve": lambda: solve_nqp(P, d, method=mine),
        "path": lambda: solvers.lasso_path(A, b, [1.0], method=mine),
        "race": lambda: race(PROBLEM, [waiting, mine]),
        "study": lambda: study("gaussian", "n", [8], mine),
    }
    with pytest.raises(KeyboardInterrupt):
        calls[call]()
    assert ended == [True]


def test_a_run_that_is_cancelled_leaves_no_thread():
    run = solvers.start_lasso_path(A, b, [1.0], method=MINE)
    while not threads():
        run.step()
    run.cancel()
    assert (run.finish().status, threads()) == ("cancelled", [])


@pytest.mark.parametrize("function", [swallows, silent])
def test_a_run_that_is_dropped_leaves_no_thread(function):
    run = solvers.start_race(PROBLEM, custom_method(function))
    while not threads():
        run.step()
    run.advance(0.05)
    (thread,) = threads()
    del run
    gc.collect()
    thread.join(30)


def test_only_its_own_work_is_on_its_clock():
    ticks = [0.0]

    def spends(problem, record):
        while True:
            ticks[0] += 1
            record(sweep(problem, problem.x0))

    def measures(_):
        ticks[0] += 1000

    run = start_nqp(P, d, method=custom_method(spends), max_epochs=4, callback=measures)
    run.use_clock(lambda: ticks[0])
    assert run.finish().history.seconds.tolist() == pytest.approx([0, 1, 2, 3, 4])


def test_two_functions_never_run_at_once():
    inside, most = [], [0]

    def slow(problem, record):
        while True:
            inside.append(1)
            time.sleep(0.05)  # longer than a turn
            most[0] = max(most[0], len(inside))
            inside.pop()
            record(problem.x0)

    race(PROBLEM, {"a": custom_method(slow), "b": custom_method(slow)}, max_epochs=2)
    assert most == [1]


def test_a_race_and_a_study_pickle_plot_and_judge():
    local = custom_method(lambda problem, record: cyclic(problem, record), "cyclic")
    raced = pickle.loads(pickle.dumps(race(PROBLEM, [local, MINE, "greedy"], seeds=2)))
    assert raced.verdict.startswith("greedy needed the fewest epochs")
    assert "not comparable" not in repr(raced)
    assert len({trace.line.color for trace in plot(raced).data if trace.line.color}) == 3
    assert not solvers.diagnose(PROBLEM).explain(raced).runs["cyclic"].prediction.kind

    def fails_when_large(problem, record):
        assert problem.n < 6, "too large"
        cyclic(problem, record)

    studied = study("gaussian", "n", [4, 8], [custom_method(fails_when_large), "cyclic"], seeds=2)
    studied = pickle.loads(pickle.dumps(studied))
    assert [row["mine"] == "never" for row in studied.cells()] == [False, True]
    assert "mine failed in 2 of its 4 runs, first at n = 8. The function" in studied.verdict()
    assert plot(studied).data
    assert "too large" in report(studied)


def test_the_seed_reaches_the_function():
    draws = []
    race(PROBLEM, custom_method(lambda problem, _: draws.append(problem.rng.random())), seeds=2)
    assert draws == [np.random.default_rng(seed).random() for seed in (0, 1)]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: race(PROBLEM, [MINE, custom_method(silent)]), "called 'mine'.*name="),
        (lambda: race(PROBLEM, [cyclic]), r"Pass custom_method\(f\)"),
        (lambda: solvers.solve_qp(P, d, np.ones((1, 12)), [1], method=MINE), "inequality"),
        (lambda: solvers.solve_qp(P, d, method=MINE), "works with solve_nqp"),
        (lambda: solvers.solve_constrained(P, d, np.ones((1, 12)), [1], method=MINE), "equality"),
        (lambda: race(abs(A), [MINE], rank=2), "cannot be used for a factorization"),
        (lambda: solvers.factorize(abs(A), 2, method=MINE), "must be one of.*custom_method"),
        (lambda: solvers.trace_nqp(P, d, method=MINE), "cannot be used for a trace"),
        (lambda: custom_method(lambda P, d, x0: x0), r"\(problem, record\), not \(P, d, x0\)"),
        (lambda: custom_method(lambda problem, record: (yield)), "cannot yield"),
        (lambda: custom_method("cyclic"), "must be a function"),
        (lambda: custom_method(cyclic, ""), "name must be"),
    ],
)
def test_where_it_cannot_apply_the_error_says_so(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_returned_array_of_another_library_is_the_last_iterate():
    def solve(problem, record):
        record([1.0, 0.0])
        return pd.Series([1.5, 0.0])

    result = solve_nqp([[2, 1], [1, 2]], [-3, 1], method=custom_method(solve))
    assert (result.status, result.x.tolist()) == ("converged", [1.5, 0])

"""A small problem does not wait for the compiler, and gets the answer that machine code gives."""

import io
import itertools
import os
import pickle
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.extending import intrinsic
from scipy import sparse

from cdlab import solvers
from cdlab.solvers.core import compiled, interpreted
from cdlab.solvers.core.clock import Stopwatch
from cdlab.solvers.core.compiled import helper, kernel, overloaded
from cdlab.solvers.linalg.compensated import _add_term


@pytest.fixture(autouse=True)
def as_for_a_user(monkeypatch):
    monkeypatch.delenv("CDLAB_ALWAYS_COMPILE", raising=False)
    monkeypatch.setattr(interpreted, "_seconds_spent", 0.0)


def call(function, *arguments, given=(), **options):
    """Call a kernel from inside a marked solver, whose input is `given` and `options`."""
    solve = interpreted.interpreted_if_small(lambda *_, **__: function(*arguments))
    return solve(*given, **options)


@overloaded
def first_of(values):
    return (lambda values: values[0]) if isinstance(values, numba.types.Array) else lambda v: v


@helper
def quotient(a, b):
    return a / b


def extremes(values, zero):
    one, nothing = 1.0, 0.0
    count = 0
    for value in values:
        count += value > 0
    return quotient(first_of(values), first_of(zero)), one / nothing, values[1] ** 2, count


@pytest.mark.filterwarnings("error")
def test_the_interpreter_agrees_with_machine_code_on_infinities_and_types():
    function, values = kernel(extremes), np.array([-1.0, 1e200])
    in_python = call(function, values, 0.0)
    assert not function.signatures
    assert in_python == function(values, 0.0) == (-np.inf, np.inf, np.inf, 1)
    assert list(map(type, in_python)) == [float, float, float, int]
    assert call(function, values, 0.0) == in_python
    assert len(function.signatures) == 1


def test_the_interpreter_keeps_the_rounding_error_of_a_product():
    a = 1 + 2.0**-30
    assert interpreted.as_python(_add_term.py_func)(0.0, 0.0, a, a) == (1 + 2.0**-29, 2.0**-60)


@pytest.mark.parametrize(
    ("given", "options", "size", "compiles"),
    [
        ((np.eye(50), [0] * 50, None), {"method": "auto", "callback": print}, 1, False),
        (([[1, 2], [3]],), {}, 1, False),
        ((), {"method": "greedy"}, 1, True),
        ((np.eye(80),), {}, 1, True),
        ((), {"A": sparse.eye_array(80)}, 1, True),
        (([0] * 101,), {}, 1, True),
        ((np.ones((2, 101)),), {}, 1, True),
        ((), {}, 100_001, True),
    ],
)
def test_only_auto_on_small_input_is_interpreted(given, options, size, compiles):
    length = kernel(lambda pair: len(pair[0]))
    assert call(length, (np.ones(size), 0), given=given, **options) == size
    assert bool(length.signatures) == compiles


def test_a_loop_of_small_problems_gets_machine_code_in_the_end(monkeypatch):
    ticks = itertools.count(step=interpreted._MOST_SECONDS / 16)
    monkeypatch.setattr(interpreted.time, "thread_time", lambda: next(ticks))
    doubled = kernel(lambda x: 2 * x)
    states = [(call(doubled, 1), len(doubled.signatures)) for _ in range(10)]
    assert states == [(2, 0)] * 8 + [(2, 1)] * 2


def test_the_environment_can_ask_for_machine_code(monkeypatch):
    monkeypatch.setenv("CDLAB_ALWAYS_COMPILE", "1")
    doubled = kernel(lambda x: 2 * x)
    assert (call(doubled, 1), len(doubled.signatures)) == (2, 1)


@intrinsic
def unchanged(_context, x):
    return x(x), lambda _context, _builder, _signature, arguments: arguments[0]


def test_a_kernel_that_python_cannot_run_is_compiled():
    assert call(kernel(lambda x: unchanged(x) + 1), 1) == 2


def test_interpreting_is_off_the_clock():
    now = np.zeros(1)
    watch = Stopwatch(lambda: now[0])

    @kernel
    def wait(now):
        now[0] += 100

    with watch:
        now += 1
        call(wait, now)
        now += 2
    assert (watch.seconds, now[0], wait.signatures) == (3, 103, [])


@pytest.mark.parametrize("terminal", [True, False])
def test_compiling_is_announced_once_and_only_on_a_terminal(monkeypatch, terminal):
    stream = type("Stream", (io.StringIO,), {"isatty": lambda self: terminal})()
    monkeypatch.setattr(sys, "stderr", stream)
    compiled._announce_compilation.cache_clear()
    doubled = kernel(lambda x: 2 * x)
    call(doubled, 1)
    assert not stream.getvalue()
    assert (doubled(1), doubled(1.5)) == (2, 3.0)
    assert stream.getvalue().count("compiling") == terminal


def small_problems():
    """Each has a unique solution. Half of them are sparse."""
    rng = np.random.default_rng(0)
    for n, stored in itertools.product((2, 7, 24), (np.asarray, sparse.csr_array)):
        A = np.eye(n + 3, n) + rng.standard_normal((n + 3, n)) * (rng.random((n + 3, n)) < 1 / n)
        P, d, b = stored(A.T @ A), rng.standard_normal(n), rng.standard_normal(n + 3)
        G, E = stored(A[: n // 2 + 1]), stored(np.ones((1, n)))
        yield "solve_nqp", (P, d), {}
        yield "solve_nqp", (P, d), {"lb": -1, "ub": 0.5, "l1": 0.1}
        yield "solve_nnls", (stored(A), b), {}
        yield "solve_qp", (P, d, G, G @ np.ones(n) / n, E, [1]), {"lb": -1}
        yield "solve_constrained", (P, d, E, [1]), {}
        yield "solve_lasso", (stored(A), b, 0.1), {"intercept": True}
        yield "lasso_path", (stored(A), b, [1, 0.3, 0.1]), {}
    for loss, stored in itertools.product(("frobenius", "kl"), (np.asarray, sparse.csr_array)):
        yield "factorize", (stored(rng.random((5, 4))), 2), {"loss": loss}


WITH_AN_EMPTY_CACHE = """
import pickle, sys
from cdlab import solvers
from cdlab.solvers.core import interpreted
interpreted._MOST_SECONDS = float("inf")
problems = pickle.load(sys.stdin.buffer)
results = [getattr(solvers, name)(*data, **options) for name, data, options in problems]
pickle.dump(results, sys.stdout.buffer)
"""


def test_the_solvers_compile_nothing_for_small_problems_and_agree(tmp_path, monkeypatch):
    problems = list(small_problems())
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", WITH_AN_EMPTY_CACHE],
        input=pickle.dumps(problems),
        env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
    )
    assert (done.returncode, done.stderr.decode()) == (0, "")
    assert not list(tmp_path.rglob("*.nb[ic]"))
    monkeypatch.setenv("CDLAB_ALWAYS_COMPILE", "1")
    for (name, data, options), result in zip(problems, pickle.loads(done.stdout), strict=True):
        expected = getattr(solvers, name)(*data, **options)
        assert result.status == expected.status == "converged"
        if name == "factorize":
            assert result.relative_error == pytest.approx(expected.relative_error, rel=1e-4)
        else:
            np.testing.assert_allclose(result.x, expected.x, atol=1e-9)

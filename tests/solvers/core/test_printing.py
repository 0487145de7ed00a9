"""Nothing is lost to a stream that lacks the library's signs, such as Windows's cp1252."""

import io
import os
import pickle
import sys
from dataclasses import replace

import pytest

from cdlab import datasets, solvers
from cdlab.dashboard import launcher
from cdlab.solvers.core.printing import printable, printable_repr
from tests.release.v0_2.examples import EXAMPLES, ROW, A, M, P, T, b, d, fit, nqp

pytestmark = pytest.mark.parametrize("encoding", ["cp1252", "ascii"])

METHODS = {"ω ≥ 1, 貪欲": {"method": "greedy"}, "cyclic": {}}
VERBOSE = {
    "nqp": lambda: solvers.solve_nqp(P, d, verbose=True),
    "lasso path": lambda: solvers.lasso_path(A, b, verbose=True),
    "infeasible": lambda: solvers.solve_constrained(P, d, ROW, [-1], verbose=True),
    "infeasible qp": lambda: solvers.solve_qp(P, d, ROW, [-1], lb=[0, 0], verbose=True),
    "nmf": lambda: solvers.factorize(M, 2, verbose=True),
    "tensor": lambda: solvers.factorize_tensor(T, 1, verbose=True),
    "stability": lambda: solvers.basis_stability(M, fit(), refits=2, verbose=True),
    "race": lambda: solvers.race(nqp(), METHODS, verbose=True),
    "study": lambda: solvers.study("correlated", "n", [4, 8], METHODS, verbose=True),
}
RESULTS = EXAMPLES | {
    "problem with notes": lambda: replace(nqp(), notes=("No lower bound, so x ≥ 0 holds.",)),
    "families": lambda: datasets.FAMILIES,
}


def narrow(encoding):
    return io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)


def as_stdout(monkeypatch, encoding, name="stdout"):
    """Make the standard output, or error, such a stream, and return a function that reads it."""
    monkeypatch.setattr(sys, name, stream := narrow(encoding))
    return lambda: stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("name", VERBOSE)
def test_a_verbose_run_returns_its_result(name, encoding, monkeypatch):
    written = as_stdout(monkeypatch, encoding, "stderr")
    result = VERBOSE[name]()
    assert written().strip()
    assert written().splitlines()[-1].endswith(printable(getattr(result, "message", "")))


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_prints_on_any_stream(name, encoding):
    result, stream = RESULTS[name](), narrow(encoding)
    print(result, [result], file=stream)
    written = stream.buffer.getvalue().decode(encoding).replace(os.linesep, "\n")
    assert written.startswith(str(result)[:20])


@pytest.mark.parametrize("name", ["race", "study"])
def test_an_experiment_prints_a_users_name_for_a_method(name, encoding, monkeypatch):
    written = as_stdout(monkeypatch, encoding)
    result = VERBOSE[name]()
    before = written()
    print(result, result.verdict if name == "race" else result.verdict())
    assert r"omega >= 1, \u8caa\u6b32" in written().removeprefix(before)


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_the_command_prints_its_help(flag, encoding, monkeypatch):
    written = as_stdout(monkeypatch, encoding)
    with pytest.raises(SystemExit, match="0"):
        launcher.main([flag])
    assert "cdlab" in written()


def test_a_message_keeps_its_signs_and_still_prints(encoding, monkeypatch):
    message = EXAMPLES["constrained-infeasible"]().message
    written = as_stdout(monkeypatch, encoding)
    print(message, f"{message}", sep="\n")
    assert "x ≥ 0" in message
    assert written().count("x >= 0") == 2
    assert type(pickle.loads(pickle.dumps(message))) is str


@pytest.mark.parametrize(
    ("text", "spelled"),
    [
        ("3 × 4, 0 ≤ −1 …", "3 x 4, 0 <= -1 ..."),
        ("½‖Ax − b‖² and AᵀA", "1/2||Ax - b||^2 and A'A"),
        ("−2·log₁₀(1 − ωλ/Σ Pᵢᵢ) to 10⁻¹²", "-2*log10(1 - omega*lambda/sum Pii) to 10^-12"),
        ("“δ” in 3 µs", '"delta" in 3 us'),
    ],
)
def test_signs_are_spelled_out(text, spelled, encoding, monkeypatch):
    as_stdout(monkeypatch, encoding)
    assert printable(text) == spelled


def test_a_users_words_are_escaped_only_where_they_must_be(encoding, monkeypatch):
    @printable_repr
    class Labelled:
        def __repr__(self):
            return "Maß ≥ Σύνολο"

    monkeypatch.setattr("locale.getpreferredencoding", lambda _: "utf-8")
    as_stdout(monkeypatch, "utf-8")
    assert repr(Labelled()) == "Maß >= Σύνολο"
    as_stdout(monkeypatch, encoding)
    start = {"cp1252": r"Maß >= \u03a3", "ascii": r"Ma\xdf >= \u03a3"}[encoding]
    assert repr(Labelled()).startswith(start)

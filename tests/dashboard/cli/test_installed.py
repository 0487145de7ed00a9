"""The commands as processes, from an installed wheel: what only a real shell can show."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from cdlab.dashboard.cli import COMMANDS

TABLE = "größe,面积,<script>,price\n1.5,2,a,3\n2.5,1,b,5.5\n4,7,a,7\n3,3.5,b,8\n5,1,a,9.5\n"
ENDLESS = ("chain", "--n", "2000", "--method", "cyclic", "--max-epochs", "1e12", "--tol", "0")
posix_only = pytest.mark.skipif(os.name == "nt", reason="it needs POSIX signals or limits")


@pytest.fixture(autouse=True)
def table(tmp_path):
    (tmp_path / "t.csv").write_text(TABLE, encoding="utf-8")


def imported(ended):
    lines = (line for line in ended.err.splitlines() if line.startswith("import time:"))
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}


@pytest.mark.parametrize("name", ["solve", "race", "factorize"])
def test_help_has_examples_and_does_not_wait_for_the_library(installed, name):
    ended = installed(name, "--help", PYTHONPROFILEIMPORTTIME="1")
    assert (ended.code, ended.out.isascii()) == (0, True)
    assert f"examples:\n  cdlab {name} " in ended.out
    assert "cdlab" in imported(ended)
    assert not imported(ended) & {"numpy", "numba", "streamlit"}


def test_plain_cdlab_lists_the_commands_beside_its_own_flags(installed):
    ended = installed("--help")
    assert all(word in ended.out for word in ("--port", *(f"cdlab {name}" for name in COMMANDS)))


@pytest.mark.parametrize(
    "arguments",
    [
        ("solve", "t.csv", "--target", "price"),
        ("race", "t.csv", "--target", "price", "--methods", "greedy", "cyclic"),
        ("factorize", "t.csv", "--rank", "1"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_every_output_on_an_ascii_terminal_without_streamlit(installed, tmp_path, arguments):
    files = ["o.csv", "o.html", "o.npz"]
    ended = installed(
        *arguments,
        *(f"--out={name}" for name in files),
        PYTHONPROFILEIMPORTTIME="1",
        PYTHONIOENCODING="ascii",
        PYTHONUTF8="0",
        PYTHONCOERCECLOCALE="0",
        LC_ALL="C",
    )
    assert ended.code == 0, ended.err[-2000:]
    assert "converged" in ended.out
    assert ("note: " in ended.err, "note: " in ended.out) == (True, False)
    assert "numba" in imported(ended)
    assert "streamlit" not in imported(ended)
    assert sorted(path.name for path in tmp_path.iterdir()) == [*files, "t.csv"]
    page = (tmp_path / "o.html").read_text(encoding="utf-8")
    assert "面积" in page or r"\u9762\u79ef" in page  # in a table, or in a chart's JSON
    assert "cdlab_format" in np.load(tmp_path / "o.npz")


def test_the_exit_codes_with_a_problem_from_standard_input(installed):
    solved = installed("solve", "-", "--json", input=b"2,1,-3\n1,2,1")
    assert (solved.code, solved.json["x"]) == (0, pytest.approx({"x[0]": 1.5, "x[1]": 0}))
    unbounded = installed("solve", "-", "--json", input=b"P = [0]; d = [-1]")
    assert (unbounded.code, unbounded.json["objective"]) == (1, None)
    bad = installed("solve", "-", "--json", input=b"2,1,-3\n1,two,1", PYTHONIOENCODING="cp1252")
    assert (bad.code, bad.out, bad.err.count("\n")) == (2, "", 1)
    assert "line 2, column 2" in bad.err


def test_a_closed_pipe_is_no_error_and_loses_no_file(start, tmp_path):
    process = start("solve", "t.csv", "--target", "price", "--json", "--out", "x.csv")
    process.stdout.close()
    errors = process.stderr.read()
    assert process.wait() == 0
    assert b"Error" not in errors
    assert (tmp_path / "x.csv").exists()


@posix_only
def test_a_closed_pipe_ends_a_run_that_shows_its_progress_there(start):
    process = start("solve", *ENDLESS, stderr=subprocess.STDOUT)
    process.stdout.close()
    assert process.wait(timeout=300) == 128 + signal.SIGPIPE


@posix_only
@pytest.mark.parametrize("moment", [b"numpy", b"%  "], ids=["importing", "solving"])
def test_ctrl_c_leaves_no_traceback_and_no_file(start, tmp_path, moment):
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # if it was ignored here
    process = start("solve", *ENDLESS, "--out", "x.csv", PYTHONPROFILEIMPORTTIME="1")
    signal.signal(signal.SIGINT, earlier)
    assert any(moment in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    rest = process.stderr.read()
    assert process.wait() == 130
    assert (b"interrupted" in rest, b"Traceback" in rest) == (True, False)
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the size of a process's files")
def test_a_write_that_fails_keeps_the_old_file_and_prints_the_result(start, tmp_path):
    import resource

    (tmp_path / "x.npz").write_text("old")
    process = start("solve", "-", "--out", "x.npz", PYTHONDONTWRITEBYTECODE="1")
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (200, 200))
    out, errors = process.communicate(b"2,1,-3\n1,2,1")
    assert (process.returncode, b"converged" in out) == (2, True)
    assert errors.endswith(b"x.npz cannot be written: File too large.\n")
    assert {p.name: p.read_text()[:3] for p in tmp_path.glob("[!t]*")} == {"x.npz": "old"}

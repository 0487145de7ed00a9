"""`verbose=True` draws a bar for a person, and writes plain lines to a file."""

import io
import os
import re
import sys
import threading

import pytest
from tqdm import tqdm

from cdlab import solvers
from cdlab.datasets import make_nqp
from cdlab.solvers.core import compiled, progress
from tests.solvers.core.test_printing import VERBOSE

PROBLEM = make_nqp("correlated", 20)


class Terminal(io.StringIO):
    encoding = "ascii"

    def isatty(self):
        return True


def as_terminal(monkeypatch):
    """Make standard error a terminal on which every step draws a frame."""
    monkeypatch.setattr(compiled, "_announce_compilation", lambda: None)  # a line of its own
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_FRAMES", 0.0)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    return terminal


def percentages(terminal):
    return [int(each) for each in re.findall(r"\r *(\d+)%\|", terminal.getvalue())]


@pytest.mark.parametrize("name", VERBOSE)
def test_a_terminal_gets_one_bar_that_fills(name, monkeypatch, capsys):
    if tqdm.monitor:  # the thread of another test's bar, such as a command's
        tqdm.monitor.exit()
    terminal = as_terminal(monkeypatch)
    VERBOSE[name]()
    shown = percentages(terminal)
    assert shown == sorted(shown)
    assert shown[-1] == 100
    assert terminal.getvalue().count("\n") == 1
    assert capsys.readouterr().out == ""
    assert not [each for each in threading.enumerate() if "tqdm" in type(each).__module__]


def test_the_bar_follows_the_digits_gained(monkeypatch):
    terminal = as_terminal(monkeypatch)
    run = solvers.start_nqp(*PROBLEM.data, method="cyclic", tol=1e-8, verbose=True)
    while run.progress().residual > 1e-4:
        run.step()
    assert percentages(terminal)[-1] == pytest.approx(50, abs=2)
    run.cancel()
    run.finish()
    assert percentages(terminal)[-1] < 60
    assert "cancelled: epochs" in terminal.getvalue().rpartition("\r")[2]


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_that_reports_no_size_gets_its_bar(monkeypatch):
    reader, writer = os.openpty()
    with os.fdopen(writer, "w", encoding="utf-8") as terminal, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        solvers.solve_nqp([[2]], [-1], verbose=True)
        print("end", file=terminal, flush=True)
        written = b""
        while b"end" not in written:
            written += os.read(reader, 4096)
    os.close(reader)
    assert b"100%|" in written


def test_ctrl_c_ends_the_line(monkeypatch):
    def interrupt(now):
        if now.epochs > 3:
            raise KeyboardInterrupt

    terminal = as_terminal(monkeypatch)
    with pytest.raises(KeyboardInterrupt):
        solvers.solve_nqp(*PROBLEM.data, method="cyclic", callback=interrupt, verbose=True)
    assert terminal.getvalue().endswith("\n")


def test_a_name_cannot_send_control_characters(monkeypatch):
    terminal = as_terminal(monkeypatch)
    solvers.race(PROBLEM, {"a\x1b[2J\n{b}": "greedy"}, verbose=True)
    assert "a [2J {b}" in terminal.getvalue()
    assert "\x1b" not in terminal.getvalue()


def test_a_file_gets_lines_and_needs_no_tqdm(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "tqdm", None)
    result = solvers.solve_nqp(*PROBLEM.data, method="cyclic", verbose=True)
    out, err = capsys.readouterr()
    assert (out, "\r" in err) == ("", False)
    assert err.splitlines()[-2].startswith("100%  converged: epochs")
    assert err.splitlines()[-1] == result.message


def test_a_process_without_standard_error_still_solves(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stderr", None)
    assert solvers.solve_nqp(*PROBLEM.data, verbose=True).status == "converged"
    assert capsys.readouterr().out == ""

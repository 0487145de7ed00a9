"""A shell script written against any release finds its flags, exit codes, JSON keys and files."""

import os
import re
import signal
import sys
from contextlib import redirect_stderr
from functools import reduce
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from tests.release.releases import for_each


@pytest.fixture
def inputs(pins, tmp_path):
    for name, data in pins.INPUTS.items():
        (tmp_path / name).write_bytes(data)


def value_at(document, path):
    def inside(value, key):
        return value[int(key) if isinstance(value, list) else key]

    return reduce(inside, path.split("."), document)


@for_each("commands", "FLAGS")
def test_a_command_takes_its_flags_and_their_values(pins, entry, cdlab):
    """The parser checks each value before it comes to `--help`, but skips an unknown flag."""
    flags = re.findall(r"(--\S+)(?: (?!--)(\S+))?", pins.FLAGS[entry])
    words = [word for flag, values in flags for v in values.split("|") for word in (flag, v)]
    ended = cdlab(*filter(None, [entry, *words]), "--help")
    assert ended.code == 0, ended.err
    assert ended.out.startswith(f"usage: cdlab {entry}")
    listed = re.findall(r"(?:^  |, )(--[\w-]+)", ended.out, re.MULTILINE)
    assert [flag for flag, _ in flags if flag not in listed] == []


@pytest.mark.usefixtures("inputs")
@for_each("commands", "RUNS")
def test_a_run_gives_its_exit_code_its_json_and_its_files(pins, entry, cdlab):
    code, keys, values, arrays, columns = pins.RUNS[entry]
    ended = cdlab(*entry.split(), "--json", "--quiet", "--out", "out.npz", "--out", "out.csv")
    assert ended.code == code, ended.err
    found = {path: value_at(ended.json, path) for path in [*keys.split(), *values]}
    assert {path: found[path] for path in values} == pytest.approx(values, abs=1e-5)
    with np.load("out.npz") as file:
        assert set(arrays.split()) <= set(file)
    assert Path("out.csv").read_text(encoding="utf-8-sig").startswith(columns)


@pytest.mark.usefixtures("inputs")
@for_each("commands", "BAD_INPUT")
def test_bad_input_exits_with_2_and_prints_no_result(pins, entry, cdlab):
    assert cdlab(*entry.split(), "--json")[:2] == (2, "")


@pytest.mark.parametrize(
    ("event", "code"), [(RuntimeError, 70), (signal.SIGINT, 130), (BrokenPipeError, 141)]
)
def test_the_exit_codes_of_a_fault_of_ctrl_c_and_of_a_closed_pipe(event, code, cdlab, monkeypatch):
    def read(_):
        if event is not signal.SIGINT:
            raise event
        signal.raise_signal(event)

    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=SimpleNamespace(read=read)))
    monkeypatch.setattr(os, "_exit", sys.exit)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # if it was ignored here
    try:
        with Path("messages").open("w") as messages, redirect_stderr(messages):
            assert cdlab("solve", "-").code == code
    finally:
        signal.signal(signal.SIGINT, earlier)

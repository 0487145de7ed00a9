"""The README's commands work, and the examples in the manual print what it shows."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
README = (ROOT / "README.md").read_text(encoding="utf-8")
MANUAL = (ROOT / "docs/command-line.md").read_text(encoding="utf-8")
FARM = re.search(r"(?s)```text\n(.*?)```", MANUAL)[1]
FILES = {"model.lp": FARM, "farm.lp": FARM, "triangle.csv": "2,1,-3\n0,2,1\n"}


@pytest.fixture
def typed(cdlab):
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    return lambda line: cdlab(*shlex.split(line, comments=True)[1:])


def test_the_commands_of_the_readme(typed):
    lines = re.findall(r"(?m)^cdlab (?:solve|race|factorize) .*", README)  # `course` takes minutes
    assert [typed(line).code for line in lines] == [0, 0, 0]
    assert "needed the fewest epochs" in Path("race.html").read_text(encoding="utf-8")


def test_the_examples_of_the_manual(typed):
    def steady(text):
        """Without the lines that have times and rounding errors."""
        return [line for line in text.splitlines() if not line.startswith(("Work", "Converged"))]

    examples = re.findall(r"(?s)```console\n\$ (.*?)\n(.*?)```", MANUAL)
    assert examples
    for line, shown in examples:
        ended = typed(line)
        assert steady(ended.err + ended.out) == steady(shown)

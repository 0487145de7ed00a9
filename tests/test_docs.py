"""The manual's examples run, and its links lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}


@pytest.mark.parametrize("name", [name for name, text in TEXTS.items() if "```python" in text])
def test_examples_run_and_print_what_they_say(name, tmp_path):
    """A page's blocks make one script. A comment after a print is its expected output."""
    script = "\n".join(re.findall(r"```python\n(.*?)```", TEXTS[name], re.DOTALL))
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", script],
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == re.findall(r"print\(.*\)  # (.*)", script)


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_to_files(name):
    prose = re.sub(r"`[^`\n]+`", "", TEXTS[name])  # what stands in code is no link
    targets = re.findall(r"\]\((?!http)([^)#]+)", prose)
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


def anchors(text):
    """Those that GitHub gives the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", re.sub(r"(?s)```.*?```", "", text))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", PAGES)
def test_anchors_lead_to_headings(name):
    links = re.findall(r"\]\((?:[./a-z]*/)?([\w-]+\.md)?#([^)]+)\)", TEXTS[name])
    assert [(page, to) for page, to in links if to not in anchors(TEXTS[page or name])] == []

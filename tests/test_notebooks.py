"""The notebooks run in an empty folder, without a warning, and show what their text says.

They are stored without outputs, so clear those before you commit one.
"""

import ast
import re
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "docs" / "notebooks"
PLOTLY = "application/vnd.plotly.v1+json"
# What a student may do after the lab's last cell.
LAB_CHECKS = {
    'check(worked_cyclic, "cyclic") + check(worked_greedy, "greedy")': "Correct.Correct.",
    'check(worked_cyclic, "greedy")': "After epoch 1, x[",
    'check(lambda problem, record: record(problem.x0), "cyclic")': "ended short of the tolerance",
    'check(lambda problem, record: problem.P[99], "cyclic")': "at Cell In[",
    'yours_or_worked(worked_cyclic, None, "cyclic").name': "my cyclic",
}


def read(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)


def run(name, folder, more=()):
    """The outputs of its cells and of `more`, in this Python whatever kernels are installed."""
    notebook = read(name)
    notebook.cells += map(nbformat.v4.new_code_cell, more)
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, km=kernel, resources={"metadata": {"path": folder}})
    client.execute(cleanup_kc=True)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    errors = "".join(each.text for each in outputs if each.get("name") == "stderr")
    # Standard error has the progress bars, unless ipywidgets draws them, and nothing else.
    assert [line for line in errors.splitlines() if line and not re.match(r" *\d+%\|", line)] == []
    return outputs


def shown(outputs, kind):
    return [each.data[kind] for each in outputs if kind in each.get("data", ())]


def printed(outputs):
    return "".join(each.text for each in outputs if each.get("name") == "stdout")


@pytest.mark.parametrize("name", [path.stem for path in sorted(FOLDER.glob("*.ipynb"))])
def test_a_notebook_is_stored_without_outputs(name):
    nbformat.validate(notebook := read(name))
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


def test_the_lab(tmp_path):
    outputs = run("lab", tmp_path, LAB_CHECKS)
    texts = shown(outputs, "text/plain")
    assert texts[:2] == ["'Not written yet.'"] * 2
    for text, words in zip(texts[-len(LAB_CHECKS) :], LAB_CHECKS.values(), strict=True):
        assert words in text
    (table,) = (html for html in shown(outputs, "text/html") if "<table" in html)
    assert table.count(">converged<") == 4
    assert [len(figure["data"]) for figure in shown(outputs, PLOTLY)] == [4, 4]
    assert "L-BFGS-B" in (tmp_path / "lab-report.html").read_text(encoding="utf-8")


def test_the_lasso_finds_the_planted_columns(tmp_path):
    outputs = run("lasso", tmp_path, ["kept"])
    kept = ast.literal_eval(shown(outputs, "text/plain")[-1])
    assert printed(outputs).startswith("295 rows")
    planted = {"area": 2, "age": -0.8, "district west": -40}
    assert kept.keys() == planted.keys()
    assert all(0.5 < kept[name] / planted[name] < 1 for name in planted)  # the lasso shrinks them


def test_the_faces(tmp_path):
    outputs = run("faces", tmp_path, ["fit.status == 'converged' and error < 0.3"])
    assert shown(outputs, "text/plain")[-1] == "True"
    assert len(shown(outputs, PLOTLY)) == 4

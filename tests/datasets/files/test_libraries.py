"""A format's library is loaded only when a file needs it, and its absence is explained."""

import subprocess
import sys

from tests.datasets.files.writing import mat73, workbook

_SCRIPT = """
import sys
sys.modules.update(h5py=None, highspy=None, python_calamine=None)  # importing them fails
from cdlab.datasets import read_array, read_problem
from cdlab.solvers import InputError

print(read_array(b"1,2").tolist())
for name in sys.argv[1:]:
    try:
        read_problem(name)
    except InputError as error:
        print(ascii(str(error)))
"""


def test_other_files_are_read_without_the_libraries(tmp_path):
    files = {
        "h5py": ("a.mat", mat73(lambda file: file.update(A=[[1.0]]))),
        "python-calamine": ("a.xlsx", workbook(A=[[1, 2]])),
        "highspy": ("a.lp", b"Minimize\n obj: x\nSubject To\n c: x >= 1\nEnd\n"),
    }
    for name, data in files.values():
        (tmp_path / name).write_bytes(data)
    command = [sys.executable, "-c", _SCRIPT, *(name for name, _ in files.values())]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    numbers, *errors = done.stdout.splitlines()
    assert numbers == "[[1.0, 2.0]]"
    for library, error in zip(files, errors, strict=True):
        assert f"pip install {library}" in error

"""Whose fault an error is, who needs to hear of it, and what a page may show of it."""

import gzip
import json
import re
import struct
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from cdlab.datasets import (
    read_array,
    read_files,
    read_matrix,
    read_problem,
    read_qp,
    read_returns,
    save_npz,
)
from cdlab.datasets.files import found
from cdlab.datasets.files.errors import OptionError, plain_words
from cdlab.datasets.files.formats.matlab import layout
from cdlab.solvers import InputError
from tests.datasets.files.writing import mat, mat73, npz, workbook, written, zipped

A = [[2.0, 1], [1, 3]]
MANY = {f"field{k}": k for k in range(1200)}


def hdf5_with(fill):
    def both(file):
        file["A"] = A
        fill(file)

    return mat73(both)


@pytest.mark.parametrize(
    "file",
    [
        mat(settings=MANY, A=A),
        mat(huge=sparse.eye_array(10**5).tocsc(), A=A),
        npz(A=A, extra=np.array({"seed": 1})),
        json.dumps({"settings": MANY, "A": A}).encode(),
        json.dumps({"ragged": [[1], [1, 2]], "A": A}).encode(),
        hdf5_with(lambda file: file.create_group("settings").update(MANY)),
        hdf5_with(lambda file: file.update(alias=h5py.SoftLink("/A"))),
        workbook(scratch=[[1, "#DIV/0!"]], A=A),
        workbook(scratch=[[1, 2], [3, "to do"]], A=A),
    ],
    ids=lambda _: "",
)
def test_an_unrelated_part_does_not_stop_the_reading(file):
    assert read_array(file, name="A").tolist() == A
    contents = read_files(file)
    (other,) = contents.unusable
    assert any(other in note for note in contents.notes)
    with pytest.raises(InputError, match=other):
        read_array(file, name=other)


def test_a_broken_sheet_is_not_replaced_by_another():
    file = workbook(data=[[1, 2], [3, "oops"]], scratch=A)
    for read in (read_array, read_problem):
        with pytest.raises(InputError, match="sheet data: line 2, column 2"):
            read(file)


def test_absent_parts_are_skipped_and_nothing_is_unpickled(monkeypatch):
    file = npz(P=A, q=[1, 1], G=None, h=None, lb=None)
    with monkeypatch.context() as patched:
        patched.delattr("pickle.load")
        assert list(read_files(file).arrays) == ["P", "q"]
    assert list(read_qp(file).arrays) == ["P", "q"]
    for held in (sparse.eye_array(2), [None, None], {"a": None}):
        with pytest.raises(InputError, match="G holds pickled"):
            read_qp(npz(P=A, q=[1, 1], G=np.array(held, object), h=[1, 1]))


FILES = {
    "npy": written(np.save, A),
    "npz": npz(A=A),
    "saved": save_npz({"A": sparse.csr_array(A), "labels": ["u", "v"]}),
    "mat": mat(A=A, s={"b": [1, 2]}),
    "mat73": hdf5_with(lambda file: None),
    "xlsx": workbook(A=A),
    "zip": zipped({"A.csv": "2,1\n1,3.5"}),
    "gzip": gzip.compress(b"2,1\n1,3.5"),
    "mtx": written(scipy.io.mmwrite, sparse.coo_array(A)),
    "json": b'{"columns": ["u", "v"], "index": [0, 1], "data": [[2, 1], [1, 3]]}',
}


@pytest.mark.parametrize("kind", FILES)
@pytest.mark.parametrize("fault", [AttributeError, KeyError, TypeError, ValueError])
def test_a_fault_of_the_reader_is_not_called_damage(kind, fault, monkeypatch):
    def faulty(*_):
        raise fault("ours")

    monkeypatch.setattr(found.Found, "add", faulty)
    with pytest.raises(fault, match="ours") as caught:
        read_files(FILES[kind])
    assert not isinstance(caught.value, InputError)


@pytest.mark.parametrize("kind", FILES)
def test_a_file_that_was_cut_short_is_bad_input(kind):
    data = FILES[kind]
    for size in np.linspace(10, len(data) - 10, 12).astype(int):
        with pytest.raises(InputError):
            # A MAT file may end between two variables, so ask for its last.
            read_array(data[:size], name="b" if kind == "mat" else None)


def compressed_without_checksum(data):
    """A MAT file of one variable, as it is when damage has hidden the end of its stream."""
    stream = zlib.compress(data[128:])[:-4]
    return data[:128] + struct.pack("=II", 15, len(stream)) + stream


def test_a_compressed_variable_is_checked_in_pieces(monkeypatch):
    monkeypatch.setattr(layout, "_CHUNK_BYTES", 3)
    data = compressed_without_checksum(mat(s={"A": A, "name": "abc", "b": [1, 2]}))
    assert read_array(data, name="A").tolist() == A
    monkeypatch.setattr(layout, "_MOST_ARRAYS", 3)
    with pytest.raises(InputError, match="Too many cells and fields"):
        read_files(data)


def test_damage_that_would_crash_scipy_is_refused():
    data = mat(A=A)
    flags, values = 128 + 16, data.index(np.float64(2).tobytes()) - 8
    for place, byte in ((values, 200), (values, 14), (flags, 99), (flags + 1, 8)):
        broken = data[:place] + bytes([byte]) + data[place + 1 :]
        for file in (broken + data[128:], compressed_without_checksum(broken)):
            with pytest.raises(InputError, match=r"damaged.*an array"):
                read_files(file)
    parts = {"data": [1.0], "indices": [0], "indptr": [0, 10**8, 0], "shape": [2, 2]}
    with pytest.raises(InputError, match="damaged"):
        read_files(npz(cdlab_format=2, **{f"P.{name}": part for name, part in parts.items()}))


PYTHON = re.compile(r"\w=(?:True|False|[\d\"'\[{])|\w=[.,)]|\bread_\w+|\bnp\.")
P2 = {"P": np.eye(2), "q": [1, 1]}


@pytest.mark.parametrize(
    ("read", "file"),
    [
        (read_problem, b"1,234;5\n6;7"),
        (read_problem, b"1,5;2,5"),
        (read_problem, b"-2\n3,5\n"),
        (read_problem, b"0,1,2\n1.5,2,3\n"),
        (read_problem, b"abc,2,3\n4,5,6\n7,8,9\n"),
        (read_problem, "–8,1,2\n–9,5,6\n".encode("mac_roman")),
        (read_problem, b'{"u": {"a": 1, "b": 2}, "v": {"a": 3, "b": 4}}'),
        (read_problem, b"k,u,v\n" + b"ill,1,2\nwell,3,4\n" * 3),
        (read_problem, b"2,1,-3\n0,2,1"),
        (read_problem, b"2,1,-3\n0.5,2,1"),
        (read_problem, npz(**P2, x0=[-1, 0])),
        (read_problem, npz(**P2, f=[2, 2])),
        (read_problem, npz(**P2, G=A)),
        (read_problem, npz(**P2, G=A, h=[1, 1], intcon=[1])),
        (read_problem, npz(H=np.eye(2), f=[1, 1], A=A, b=[1, 1])),
        (lambda file, **options: read_problem(file, "nqp", **options), npz(**P2, G=A, h=[1, 1])),
        (lambda file, **options: read_problem(file, "nqp", **options), b"7,2,0,1\n9,0,2,1"),
        (read_problem, workbook(scratch=[[1, 2], [3, "to do"]], data=[[2, 0, 1], [0, 2, 1]])),
        (read_array, npz(**P2)),
        (read_returns, b"t,u\n3,1.5\n2,2.5\n1,3.5"),
    ],
    ids=lambda _: "",
)
@pytest.mark.filterwarnings("ignore:Left out")
def test_a_page_gets_buttons_where_a_program_gets_advice(read, file):
    with pytest.raises(OptionError) as caught:
        read(file)
    error = caught.value
    assert PYTHON.search(str(error))
    assert not PYTHON.search(plain_words(error))
    assert error.answers
    for options in error.answers.values():  # each gets past this error
        try:
            read(file, **options)
        except InputError as later:
            assert str(later) != str(error)  # noqa: PT017


@pytest.mark.parametrize("file", [b"1,2\n3,\n4,5.5", npz(P=A, d=[1, 1], ub=-1)], ids=["gap", "ub"])
def test_faults_to_mend_in_the_file_have_no_python_for_a_page(file):
    with pytest.raises(InputError) as caught:
        read_problem(file)
    assert not PYTHON.search(plain_words(caught.value))


@pytest.mark.parametrize("file", [b"1,5\n2,25", b'{"0": {"0": 1, "1": 2}, "1": {"0": 3, "1": 4}}'])
def test_notes_have_no_python(file):
    notes = read_files(file).notes
    assert notes
    assert not PYTHON.search(" ".join(notes))


@pytest.mark.parametrize("read", [read_matrix, read_problem, read_returns])
def test_a_misspelt_keyword_is_never_passed_over_in_silence(read):
    file = b"date,a,b\n2024-01-01,0.02,0.01\n2024-02-01,0.01,-0.03\n2024-03-01,0.04,0.02"
    options = {"kind": "nnls", "target": "b"} if read is read_problem else {}
    with pytest.raises(InputError, match="no option exlude"):
        read(file, exlude=["a"], **options)
    with pytest.warns(UserWarning, match="no option exlude") as caught:
        read(read_files(file), exlude=["a"], decimal=".", **options)
    assert [each.filename for each in caught] == [__file__]

"""Binary formats, the roles of arrays, and the limits."""

import gzip
import json
import pickle
import tracemalloc

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
from scipy import sparse

from cdlab.datasets import read_array, read_constrained, read_files, read_nnls, read_nqp, save_npz
from cdlab.datasets.files import source
from cdlab.datasets.files.formats.matlab import layout
from cdlab.solvers import InputError, solve_nqp
from tests.datasets.files.writing import mat73, npz, workbook, written, zipped

P, d = np.array([[2, -0.5], [-0.5, 3]]), np.array([1.0, -1.0])
A, b = np.array([[1.0, 2.0], [3.0, 4.0], [5.0, 7.0]]), np.array([1.0, 2.0, 3.0])


def fill_dense(file):
    file["A"], file["b"] = A.T, b[None]
    file["title"] = np.array([104, 105], np.uint16)
    file["title"].attrs["MATLAB_class"] = np.bytes_("char")


def fill_sparse(file):
    stored, group = sparse.csc_array(A), file.create_group("A")
    group.attrs["MATLAB_sparse"] = 3
    group["data"], group["ir"], group["jc"] = stored.data, stored.indices, stored.indptr
    file["b"] = b[None]


def market(matrix):
    return written(scipy.io.mmwrite, matrix)


@pytest.mark.parametrize(
    "files",
    [
        written(np.save, np.c_[A, b]),
        written(np.save, np.asfortranarray(np.c_[A, b]).astype(">i4")),
        written(sparse.save_npz, sparse.csr_array(np.c_[A, b])),
        npz(A=A, b=b, title="hello"),
        written(np.savez, A, b),
        written(scipy.io.savemat, {"A": sparse.csc_array(A), "b": b}, do_compression=True),
        written(scipy.io.savemat, {"problem": {"A": A, "b": b, "solver": "lsq"}}),
        source.Source("old.mat", written(scipy.io.savemat, {"A": A, "b": b}, format="4")),
        mat73(fill_dense),
        mat73(fill_sparse),
        [
            source.Source("m.mtx.gz", gzip.compress(market(sparse.coo_array(A)))),
            source.Source("m_rhs1.mtx", market(b[:, None])),
        ],
        json.dumps(
            {"name": "fit", "problem": {"A": A.tolist(), "b": b.tolist(), "G": None}}
        ).encode(),
        workbook(data=[["Fit"], [], [None, "u", "v", "b"], *([None, *row] for row in np.c_[A, b])]),
        workbook(A=A.tolist(), b=[["1,0"], [2], [3]], notes=[["see the book"]]),
        zipped({"fit/A.csv": "1,2\n3,4\n5,7", "fit/b.txt": "1 2 3", "README.md": "hi"}),
        b"A = [1 2; 3 4; 5 7]; b = [1 2 3]';",
        b"A:\n1,2\n3,4\n5,7\n\nb:\n1,2,3\n",
        b"b,x1,x2\n1,1,2\n2,3,4\n3,5,7\n",
    ],
    ids=lambda _: "",
)
def test_one_problem_in_many_formats(files):
    problem = read_nnls(files)
    assert (problem.A.tolist(), problem.b.tolist()) == (A.tolist(), b.tolist())


@pytest.mark.parametrize(("matrix", "vector"), ["Pd", "Pq", "Qc", "Hf", "Qq", ("hessian", "slope")])
def test_the_usual_names_as_arrays_and_as_files(tmp_path, matrix, vector):
    paths = [tmp_path / f"{vector}.txt", tmp_path / f"{matrix}.csv"]
    np.savetxt(paths[0], d)
    np.savetxt(paths[1], P, delimiter=",")
    for problem in (read_nqp(npz(**{matrix: P, vector: d})), read_nqp(paths)):
        assert (problem.P.tolist(), problem.d.tolist()) == (P.tolist(), d.tolist())


def test_a_constrained_problem_by_name_and_as_one_table():
    by_name = npz(H=P, f=d, A=np.zeros((0, 0)), b=[], Aeq=A, beq=b, lb=[0, 0], ub=[np.inf] * 2)
    for file in (by_name, written(np.save, np.r_[np.c_[P, d], np.c_[A, b]])):
        for found, expected in zip(read_constrained(file).data, (P, d, A, b), strict=True):
            np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize(
    "extra",
    [{"lb": [-1, 0]}, {"ub": 5}, {"G": A, "h": b}, {"A": A, "b": b}, {"Aeq": A, "beq": b}],
)
def test_arrays_that_change_the_problem_are_not_dropped_in_silence(extra):
    file = npz(P=P, q=d, **extra)
    with pytest.raises(InputError, match=f"also has {', '.join(extra)}, which would change"):
        read_nqp(file)
    assert f"Left out {next(iter(extra))}." in read_nqp(file, ignore=list(extra)).notes


def test_inequalities_beside_equalities_and_arrays_of_unknown_role():
    with pytest.raises(InputError, match="also has A, b"):
        read_constrained(npz(H=P, f=d, A=A, b=b, Aeq=A, beq=b))
    with pytest.warns(UserWarning, match="Left out caps"):
        read_nqp(npz(P=P, d=d, caps=d))
    with pytest.raises(InputError, match="not clear which array is d"):
        read_nqp(npz(P=P, d=d, f=-d))
    assert read_nqp(npz(P=P, u1=d, u2=-d), roles={"d": "u2"}, ignore=["u1"]).d.tolist() == [-1, 1]


def test_triangles_are_mirrored_or_averaged_on_request():
    for half in (np.triu(P), np.tril(P)):
        with pytest.raises(InputError, match=r"one triangle.*mirror"):
            read_nqp(npz(P=half, d=d))
        assert read_nqp(npz(P=half, d=d), symmetrize="mirror").P.tolist() == P.tolist()
        assert read_nqp(npz(P=half, d=d), symmetrize="average").P[0, 1] == -0.25


def test_a_file_saved_under_an_older_numpy_has_no_extra_array():
    members = {"cdlab_format": 1, "allow_pickle": False, "X": P}
    file = zipped({f"{name}.npy": written(np.save, value) for name, value in members.items()})
    assert read_array(file).tolist() == P.tolist()


def test_format_1_opens_whole_and_a_later_format_is_refused():
    arrays = {"P": P, "d": d, "x0": np.ones(2), "x_greedy": np.array([0, 1 / 3])}
    for file in (save_npz(arrays), npz(cdlab_format=1, **arrays)):
        np.testing.assert_equal(read_nqp(file).arrays, arrays)
    with pytest.raises(InputError, match=r"format 4.*Upgrade"):
        read_nqp(npz(cdlab_format=4, **arrays))


def test_an_npy_file_that_was_copied_as_text_is_refused():
    mangled = written(np.save, P).replace(b"\n", b"\r\n")
    for file in (mangled, zipped({"P.npy": mangled})):
        with pytest.raises(InputError, match="line ends were converted"):
            read_array(file)


def test_arrays_saved_one_after_another_are_not_dropped_in_silence():
    assert not read_files(written(np.save, P)).notes
    contents = read_files(written(np.save, P) + written(np.save, d))
    np.testing.assert_equal(contents.arrays["data"], P)
    assert "only the first was read" in contents.notes[0]


def huge_npy():
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    return written(np.lib.format.write_array_header_1_0, header)


def far_cell():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    return written(book.save)


@pytest.mark.parametrize(
    "file",
    [
        huge_npy(),
        zipped({"P.npy": huge_npy()}),
        market(sparse.coo_array(([1.0], ([0], [0])), shape=(10**6, 10**6))),
        written(sparse.save_npz, sparse.coo_array(([1.0], ([0], [0])), shape=(10**6, 10**6))),
        written(scipy.io.savemat, {"P": sparse.eye_array(10**5).tocsc()}),
        written(scipy.io.savemat, {"s": {"P": sparse.eye_array(10**5).tocsc()}}),
        mat73(lambda file: file.create_dataset("P", (10**6, 10**6), float, chunks=(10, 10))),
        far_cell(),
    ],
    ids=lambda _: "",
)
def test_a_declared_shape_past_the_limit_is_refused_before_allocating(file):
    tracemalloc.start()
    with pytest.raises(InputError, match="past the limit of 50,000,000 numbers"):
        read_array(file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_file_and_unpacked_sizes_are_limited(monkeypatch):
    monkeypatch.setattr(source, "MAX_UNPACKED_BYTES", 10_000)
    monkeypatch.setattr(layout, "MAX_UNPACKED_BYTES", 10_000)
    zeros = np.zeros((100, 100))
    compressed = written(scipy.io.savemat, {"s": {"P": zeros}}, do_compression=True)
    for file in (gzip.compress(b"0," * 10_000), npz(P=zeros), compressed):
        with pytest.raises(InputError, match="Too many bytes when unpacked"):
            read_array(file)
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 100)
    with pytest.raises(InputError, match="Too many bytes in"):
        read_array(b"0," * 100)


def link_to_another_file(file):
    file["P"] = h5py.ExternalLink("other.h5", "/P")


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (pickle.dumps(P), "a pickle"),
        (written(np.save, np.array([{}], object)), "pickled Python objects"),
        (npz(P=P, d=np.array([None, 1])), "d holds pickled"),
        (npz(P=P * 1j, d=d), "P is complex"),
        (npz(P=P, d=b), "d has 3 entries, but P is 2 × 2"),
        (npz(P=[[1, 2], [2, 1]], d=d), r"smallest eigenvalue -1\)"),
        (npz(P=P, d=[1, np.nan]), r"d\[1\] is NaN"),
        (npz(P=P, d=d)[:-40], "damaged or incomplete"),
        (written(np.save, P)[:-8], "damaged or incomplete"),
        (written(np.save, P), "The last column, d, may be missing"),
        (mat73(link_to_another_file), "link to other data"),
        (workbook(s=[[1, 2], [3, "#DIV/0!"]]), "line 2, column 2 .cell B2.: “#DIV/0!”"),
        (workbook(s=[[], [1, 2, 3], [3, None, 4]]), "sheet s: line 3, column 2 has no value"),
        (b"%%MatrixMarket matrix array real general\n2 1\n1\nx\n", "Line 4"),
        (bytes(range(256)), "not text"),
        ("no/such/file.csv", "cannot be opened"),
        (3.5, "Expected a path"),
    ],
    ids=lambda _: "",
)
def test_refusals_name_the_cause(file, words):
    with pytest.raises(InputError, match=words):
        read_nqp(file)


def test_the_reference_inputs(reference_data):
    failures = {
        "bad_ragged.csv": "line 2 has 3 values where the others have 4",
        "bad_cell.csv": "line 2, column 2: “#DIV/0!”",
        "bad_indefinite.csv": r"not positive semidefinite \(smallest eigenvalue -1\)",
        "ask_triangular.csv": "one triangle",
    }
    paths = [
        path for path in (reference_data.parent / "inputs").glob("*.*") if path.suffix != ".md"
    ]
    if not paths:
        pytest.skip("there is no folder of inputs beside the reference data")
    for path in paths:
        if path.name in failures:
            with pytest.raises(InputError, match=failures[path.name]):
                read_nqp(path)
        if not path.name.startswith("bad_"):
            problem = read_nqp(path, symmetrize="mirror" if path.name in failures else None)
            np.testing.assert_allclose(solve_nqp(*problem.data).x, [9 / 31, 0, 52 / 31])

"""General QPs, sparse matrices, labelled data, and the files that save them."""

import csv
import io

import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import dump_svmlight_file

from cdlab.datasets import (
    AmbiguityError,
    make_nqp,
    make_svm,
    read_array,
    read_constrained,
    read_nnls,
    read_nqp,
    read_problem,
    read_qp,
    save_npz,
)
from cdlab.solvers import Gram, InputError, solve_qp
from tests.datasets.files.writing import mat, npz, written

QPS = """NAME farm
ROWS
 N cost
 L land
 G water
 E crew
COLUMNS
 oats cost -1 land 1
 oats water 2
 rye cost -4 land 3
 rye crew 5
RHS
 rhs cost -7 land 9
 rhs water 1 crew 10
RANGES
 span land 4
BOUNDS
 UP box oats 8
 MI box rye
QUADOBJ
 oats oats 2
 oats rye 0.5
 rye rye 6
ENDATA
"""
P, q = np.array([[2, 0.5], [0.5, 6]]), np.array([-1.0, -4])
G, h, A, b = [[1, 3], [-1, -3], [-2, 0]], [9, -5, -1], [[0, 5]], [10]
lb, ub = [0, -np.inf], [8, np.inf]


def dense(array):
    return array.toarray() if sparse.issparse(array) else array


def assert_same(found, expected):
    np.testing.assert_equal([dense(array) for array in found], [dense(a) for a in expected])


@pytest.mark.parametrize("as_sparse", [False, True])
def test_qps_with_ranges_bounds_and_a_constant(as_sparse):
    problem = read_qp(QPS.encode(), sparse=as_sparse)
    assert_same(problem.data, (P, q, G, h, A, b, lb, ub))
    assert sparse.issparse(problem.P) == sparse.issparse(problem.A) == as_sparse
    assert (problem.constant, problem.labels) == (7, ("oats", "rye"))
    assert problem.row_labels == ("land", "land", "water", "crew")


def test_a_maximum_is_negated():
    text = QPS[: QPS.index("QUADOBJ")].replace("ROWS", "OBJSENSE\n MAX\nROWS") + "ENDATA"
    problem = read_qp(text.encode())
    assert (problem.maximize, problem.constant, problem.q.tolist()) == (True, -7, [1, 4])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (" UP box oats 8", " BV box oats", "integer.*: oats"),
        (" rye crew 5", " rye crow 5", "crow.*not (defined|declared)"),
        (" rye rye 6", " rye rye 6\n rye oats 0.5", "both ways round"),
        (" rye rye 6", " rye rye -6", "not positive semidefinite"),
        ("ENDATA", "", "cut short"),
    ],
)
def test_faults_of_a_qps_file_are_named(old, new, words):
    with pytest.raises(InputError, match=words):
        read_qp(QPS.replace(old, new).encode())


@pytest.mark.parametrize(
    "file",
    [
        npz(P=P, q=q, G=G, h=h, A=A, b=b, lb=lb, ub=ub),
        mat(H=P, f=q, A=G, b=h, Aeq=A, beq=b, lb=lb, ub=ub, x0=[]),
        mat(
            problem={"H": P, "f": q, "Aineq": G, "bineq": h, "Aeq": A, "beq": b, "lb": lb, "ub": ub}
        ),
        mat(
            P=sparse.csc_array(np.triu(P)),
            q=q,
            A=[[1, 3], [2, 0], [0, 5]],
            l=[5, 1, 10],
            u=[9, 1e20, 10],
            lb=[0, -1e20],
            ub=[8, 1e30],
        ),
    ],
    ids=["qpsolvers", "quadprog", "struct", "osqp"],
)
def test_the_names_of_other_solvers(file):
    assert_same(read_qp(file).data, (P, q, G, h, A, b, lb, ub))
    for read in (read_nqp, read_constrained):
        with pytest.raises(InputError, match=r"read_qp|not clear"):
            read(file)


def test_rows_that_move_can_be_traced():
    problem = read_qp(npz(P=P, q=q, A=G, l=[2, -np.inf, 0], u=[2, np.inf, 1]))
    assert problem.row_labels == ("Row 2 of A", "Row 2 of A", "Row 0 of A")


def test_quadprogs_a_is_asked_about_and_lsqlin_keeps_its_value():
    C, d, x = np.array([[1.0, 2], [3, 4], [5, 7]]), np.array([1.0, 0, 2]), np.array([0.3, -2])
    file = mat(C=C, d=d, A=G, b=h)
    with pytest.raises(AmbiguityError, match="roles=") as caught:
        read_qp(file)
    below, equal = (read_qp(file, **options) for options in caught.value.answers.values())
    assert_same(below.data[2:], (G, h, None, None, None, None))
    assert_same(equal.data[2:], (None, None, G, h, None, None))
    value = x @ below.P @ x / 2 + below.q @ x + below.constant
    assert value == pytest.approx(np.sum((C @ x - d) ** 2) / 2)


@pytest.mark.parametrize("extra", [{"intcon": [1]}, {"G": G}, {"l1": 2}, {"lb": 9, "ub": 1}])
def test_read_qp_drops_nothing_that_matters(extra):
    with pytest.raises(InputError, match=next(iter(extra))):
        read_qp(npz(P=P, q=q, **extra))


@pytest.mark.parametrize("name", ["HS118", "QAFIRO", "QPTEST"])
def test_published_optima(reference_data, name):
    optima = dict(csv.reader((reference_data / "qps/optima.csv").read_text().splitlines()))
    problem = read_qp(reference_data / f"qps/{name}.QPS")
    value = solve_qp(*problem.data).objective + problem.constant
    assert value == pytest.approx(float(optima[name]), rel=1e-5)


def test_bounds_and_weights_are_kept_by_read_problem_alone():
    file = npz(P=P, d=q, ub=3, l1=0.5, x0=[1, 2])
    options = {"lb": [0, 0], "ub": [3, 3], "l1": 0.5, "x0": [1, 2]}
    np.testing.assert_equal(read_problem(file).options, options)
    with pytest.raises(InputError, match=r"also has ub, l1.*read_qp"):
        read_nqp(file)
    with pytest.raises(InputError, match=r"x0\[1\] is 4"):
        read_problem(npz(P=P, d=q, ub=3, x0=[1, 4]))


def test_a_large_sparse_matrix_needs_sparse_and_is_told_so():
    matrix = sparse.random_array((7000, 42000), density=1e-4, rng=0, format="csc")
    for file in (mat(X=matrix), written(sparse.save_npz, matrix), save_npz({"X": matrix})):
        with pytest.raises(InputError, match="sparse=True"):
            read_array(file)
        assert (read_array(file, sparse=True) != matrix).nnz == 0


@pytest.mark.parametrize("zero_based", [False, True])
def test_libsvm_as_scikit_learn_writes_it(zero_based):
    X, y = np.array([[0, 0, 0], [1.5, 0, -2e-9], [0, 4, 0]]), [1, -1, 1]
    file = io.BytesIO()
    dump_svmlight_file(X, y, file, zero_based=zero_based, comment="three points")
    assert_same(read_nnls(file, sparse=True).data, (X, y))
    with pytest.raises(InputError, match="line 2: “2=3”"):
        read_nnls(b"1 1:2 2:3\n-1 1:1 2=3\n")


def test_the_target_column():
    table = b"id,kind,u,v\n11,ill,1,2\n25,well,3,4\n13,ill,5,6\n47,ill,7,8\n15,well,9,9\n"
    with pytest.raises(AmbiguityError, match="target='kind'"):
        read_nnls(table)
    assert read_nnls(table, target="kind").b.tolist() == [-1, 1, -1, -1, 1]
    for target in ("u", 0):
        lasso = read_problem(table, "lasso", target=target)
        assert (lasso.b.tolist(), lasso.labels) == ([1, 3, 5, 7, 9], ("kind well", "v"))
        assert read_nnls(table, target=target).labels == ("v",)
        assert lasso.l1 == pytest.approx(0.1 * (2 + 12 + 30 + 56 + 81))


@pytest.mark.parametrize(
    "make",
    [
        *(
            lambda f=family: make_nqp(f, 36)
            for family in ("deblur", "membrane", "cluster", "lasso")
        ),
        lambda: make_svm(12),
        lambda: make_svm(12, bias="equality"),
        lambda: read_qp(QPS.encode(), sparse=True),
    ],
)
def test_a_saved_problem_opens_whole(make):
    problem = make()
    answers = {"x_greedy": np.ones(problem.n), "T": np.ones((2, 3, 4))}
    opened = read_problem(save_npz(problem, answers), sparse=sparse.issparse(problem.data[0]))
    for field in ("kind", "labels", "row_labels", "constant"):
        assert getattr(opened, field) == getattr(problem, field)
    for name, array in (problem.arrays | answers).items():
        np.testing.assert_array_equal(dense(opened.arrays[name]), dense(array), name)


def test_a_file_states_the_lowest_format_that_holds_it():
    def version(**arrays):
        return np.load(io.BytesIO(save_npz(arrays)))["cdlab_format"]

    assert version(P=P, d=q) == 1
    assert version(P=P, d=q, l1=1) == version(P=sparse.csr_array(P), d=q) == 2
    assert version(P=Gram(P), d=q) == version(P=Gram(sparse.csr_array(P)), d=q, l1=1) == 3


def test_a_start_that_is_moved_within_the_bounds_is_noted():
    for start, moved in ((-5, True), (0, False)):
        problem = read_qp(npz(P=np.eye(2), q=[1, 1], lb=[0, 0], x0=[start, 1]))
        assert problem.x0.tolist() == [0, 1]
        assert any("x0 lies outside" in note for note in problem.notes) == moved


def test_one_array_to_ignore_may_be_named_bare():
    problem = read_problem(npz(P=np.eye(2), d=[1, 1], ub=[1, 1], l=[-1, -1]), ignore="ub")
    assert ("ub" in problem.arrays, problem.lb.tolist()) == (False, [-1, -1])


def test_the_note_on_a_constant_has_the_files_own_sign():
    problem = read_problem(b"Maximize\n - x + 5\nSubject To\nEnd", "nqp")
    assert any(note.endswith("the file's constant, 5.") for note in problem.notes)


def test_a_weight_of_zero_is_not_said_to_be_a_bound():
    notes = read_qp(npz(P=np.eye(2), q=[1, 1], l1=0)).notes
    assert [note for note in notes if "l1" in note] == ["l1 is 0, so it has no effect."]

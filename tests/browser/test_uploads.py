"""The upload panel, on Race and on Constraints."""

import numpy as np
from playwright.sync_api import expect
from scipy import sparse

from tests.datasets.files.writing import mat


def test_labelled_data_and_a_sparse_problem_are_raced_and_the_panel_folds(visit, tmp_path):
    tab = visit("?problem=upload&methods=greedy,cyclic")
    paste = tab.page.get_by_role("textbox", name="Or type or paste")
    points = np.random.default_rng(0).standard_normal((30, 2))
    rows = [f"{u:.3f},{v:.3f},{'ripe' if u + v > 0 else 'green'}" for u, v in points]
    (tmp_path / "fruit.csv").write_text("\n".join(["size,hue,state", *rows]))
    tab.upload("fruit.csv", (tmp_path / "fruit.csv").read_bytes())
    tab.choose("Model", "SVM")
    tab.choose("Column to predict", "state")
    tab.sees("−1 for green and 1 for ripe")
    tab.press("Start the race")
    tab.finishes("fruit.csv, n = 30")
    expect(paste).to_be_hidden()
    tab.sees("Predicting state from 2 columns, on 30 rows, by an SVM")
    assert [line[1] for line in tab.snippet_output(tmp_path)[1:3]] == ["converged"] * 2

    tab.page.get_by_text("Your problem: fruit.csv").click()
    tab.choose("Model", "Lasso")
    tab.finishes("fruit.csv, n = 2")
    expect(paste).to_be_visible()  # it does not fold under the user's hands

    n = 20_000  # too large as a dense matrix
    tab.upload("chain.mat", mat(P=2 * sparse.eye_array(n).tocsc(), d=-4 * np.ones(n), ub=1))
    tab.finishes("chain.mat, n = 20,000")
    tab.sees("F* = −60000,")
    expect(paste).to_be_hidden()


def test_more_labelled_points_than_a_kernel_matrix_takes(visit, tmp_path):
    tab = visit("?problem=upload&methods=permuted,auto")
    # Each point has a feature of its own, so x = 1/4 everywhere and F* = −n/8.
    rows = [f"{(-1) ** i:+d} {i + 1}:2" for i in range(6000)]
    (tmp_path / "words.libsvm").write_text("\n".join(rows))
    tab.upload("words.libsvm", (tmp_path / "words.libsvm").read_bytes())
    tab.finishes("words.libsvm, n = 6,000")
    tab.sees("F* = −750,")
    tab.sees("Fitted by an SVM with the linear kernel and C = 1")
    assert [line[1] for line in tab.snippet_output(tmp_path)[1:3]] == ["converged"] * 2

    tab.page.get_by_text("Your problem: words.libsvm").click()
    tab.choose("Kernel", "Gaussian")
    tab.sees("The page takes 5,000 with the Gaussian kernel")


def test_quadprogs_a_is_asked_about(visit):
    tab = visit("constraints?problem=upload")
    tab.upload("model.mat", mat(H=np.eye(2), f=[-1, -1], A=[[1, 1]], b=1))
    tab.sees("but Ax = b in qpsolvers")
    tab.press("Ax ≤ b")
    tab.finishes("model.mat, n = 2")
    tab.sees("A as G")

    tab.upload("other.mat", mat(P=np.eye(3), q=np.ones(3), lb=0))  # replaces it, though both stay
    tab.finishes("other.mat, n = 3")


def test_a_maximum_with_a_ranged_row_and_a_pasted_lp(visit):
    tab = visit("constraints?problem=upload")
    tab.upload(
        "farm.mps",
        b"*SENSE:Maximize\nNAME\nROWS\n N gain\n L land\nCOLUMNS\n oats gain -2 land 1\n"
        b"RHS\n rhs land 9\nRANGES\n span land 4\nENDATA\n",
    )
    tab.finishes("farm.mps, n = 1")
    tab.sees("The maximum is −10.")
    rows = tab.page.locator("tr", has_text="land")
    expect(rows).to_have_count(1)
    expect(rows).to_contain_text("lower side")

    tab.page.get_by_text("Your problem: farm.mps").click()
    paste = tab.page.get_by_role("textbox", name="Or type or paste")
    paste.fill("Maximize\n x + 2 y\nSubject To\n room: x + y ≤ 4\nEnd")
    paste.blur()
    tab.sees("The maximum is 8.")


def test_questions_and_guesses_have_controls_and_no_python(visit):
    tab = visit("?problem=upload&methods=greedy")
    tab.upload("half.csv", b"name,u,v,d\nu,2,1,-3\n#v,0,2,-3\n")
    tab.sees("looks like one triangle")
    expect(tab.page.get_by_role("alert")).not_to_contain_text("=")
    tab.press("Mirror the triangle")
    tab.finishes("half.csv, n = 2")
    tab.sees("kept line 3 as data")
    tab.page.get_by_text("Your problem: half.csv").click()
    tab.choose("Marked lines", "Comments")
    tab.sees("Choose the column to predict")  # one row of three numbers is no [P | d]
    tab.shows(tab.table, [["u", "2", "1", "-3"]])

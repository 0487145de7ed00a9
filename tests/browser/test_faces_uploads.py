"""From an uploaded matrix to the downloaded factors, whose product must give it back."""

import csv
import io

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import sparse
from scipy.io import mmwrite, savemat

from cdlab.datasets import make_swimmers
from cdlab.solvers import relative_error


def as_mat(**arrays):
    buffer = io.BytesIO()
    savemat(buffer, arrays)
    return buffer.getvalue()


def factor(tab, name, label_columns=1):
    """The labels and the values of a downloaded factor."""
    _, *rows = csv.reader(io.StringIO(tab.download(f"{name} (CSV)").decode("utf-8-sig")))
    return [row[0] for row in rows], np.array([row[label_columns:] for row in rows], float)


def bumps(axis, centres, width):
    return np.exp(-(((axis[:, None] - centres) / width) ** 2))


def best_correlations(truth, found):
    return np.corrcoef(truth.T, found.T)[: len(truth.T), len(truth.T) :].max(axis=1)


def upload(tab, files):
    given = [{"name": name, "mimeType": "text/plain", "buffer": files[name]} for name in files]
    tab.page.locator("input[type=file]").set_input_files(given)


def replace_upload(tab, files):
    """Take the files of the open panel away, and give it others."""
    remove = tab.page.get_by_test_id("stFileChipDeleteBtn")
    for left in reversed(range(remove.count())):
        remove.first.click()
        expect(remove).to_have_count(left)
    tab.sees("Upload image files instead")
    upload(tab, files)


def test_spectra_and_then_a_tensor_give_back_their_profiles(visit):
    rng, shifts = np.random.default_rng(0), np.arange(200.0, 1400, 3)
    pure = bumps(shifts, [400, 700, 1100], 30)
    M = 900 * pure @ np.c_[np.eye(3), rng.random((3, 9))]
    lines = [["wavenumber", *"abcdefghijkl"], *np.c_[shifts, M].astype(str)]
    tab = visit("faces?data=cartoons&rank=2&max_iter=2")
    tab.press("Upload")
    tab.sees("A matrix of images")
    tab.upload("raman.csv", "\n".join(map(",".join, lines)).encode())
    tab.finishes("raman.csv, rank 5")
    tab.sees("12 curves of 400 points, in the file's units. Taken for curves, because")
    tab.waits_for(lambda: tab.curves("faces-components")[0]["x"] == shifts.tolist())
    (axis, bases), (names, weights) = factor(tab, "Bases"), factor(tab, "Weights")
    assert (axis[:2], "".join(names)) == (["200", "203"], "abcdefghijkl")
    assert relative_error(M, bases @ weights.T) < 1e-4
    assert best_correlations(pure, bases).min() > 0.99
    bars = tab.plot("faces-components").locator(".barlayer .trace").nth(1).locator(".point")
    bars.nth(int(weights[:, 1].argmax())).click(force=True)
    tab.waits_for(lambda: "basis=2" in tab.page.url)

    emission, excitation = np.arange(300.0, 360), np.arange(240.0, 270)
    amounts = rng.random((5, 3))
    profiles = bumps(emission, [315, 330, 345], 9), bumps(excitation, [262, 245, 255], 6)
    T = 500 * np.einsum("ir,jr,kr", amounts, *profiles) + rng.standard_normal((5, 60, 30))
    tab.page.get_by_text("Your matrix: ").click()
    replace_upload(tab, {"acids.mat": as_mat(X=T, EmAx=emission, ExAx=excitation)})
    tab.finishes("acids.mat, rank 3, as a tensor")
    tab.sees("were kept")
    found = [factor(tab, name) for name in ("Weights", "Profiles over EmAx", "Profiles over ExAx")]
    assert [labels[0] for labels, _ in found] == ["1", "300", "240"]
    error = relative_error(T, np.einsum("ir,jr,kr", *(values for _, values in found)))
    assert error == pytest.approx(float(tab.table()[0][2]), rel=1e-3)
    assert best_correlations(amounts, found[0][1]).min() > 0.999


def test_sparse_counts_keep_their_names_and_swimmers_their_number(visit):
    counts = np.array([[8, 4, 0, 0], [2, 1, 0, 0], [0, 0, 3, 6], [0, 0, 0, 0], [0, 0, 1, 2]])
    genes, cells = (
        ["<i>CD3</i>", "LYZ", "=MS4A1", "NKG7", "PPBP"],
        [f"AACCGGT{b}-1" for b in "ACGT"],
    )
    matrix = io.BytesIO()
    mmwrite(matrix, sparse.coo_array(counts))
    tab = visit("faces?data=matrix&model=kl&rank=2&methods=auto")
    files = {
        "matrix.mtx": matrix.getvalue(),
        "features.tsv": "".join(f"G{k}\t{gene}\tRNA\n" for k, gene in enumerate(genes)).encode(),
        "barcodes.tsv": "\n".join(cells).encode(),
    }
    tab.sees("A matrix of images")
    upload(tab, files)
    tab.sees("4 samples of 5 features, in the file's units, kept sparse")
    tab.finishes("and 2 more, rank 2, KL loss")
    expect(tab.plot("faces-components").locator(".textpoint").first).to_have_text(genes[0])
    (rows, bases), (columns, weights) = factor(tab, "Bases"), factor(tab, "Weights")
    assert (rows, columns) == ([gene.replace("=", "'=") for gene in genes], cells)
    np.testing.assert_allclose(bases @ weights.T, counts, atol=1e-3)
    tab.page.get_by_text("Your matrix: ").click()
    tab.pick("The 5 rows")
    tab.sees("5 samples of 4 features")

    swimmers = 255 * make_swimmers().images.mT.reshape(256, -1)  # in rows, as MATLAB flattens them
    replace_upload(tab, {"swimmers.mat": as_mat(X=swimmers)})
    tab.sees("256 images of 26 × 15 pixels")
    tab.page.set_viewport_size({"width": 1280, "height": 720})
    expect(tab.page.locator(".st-key-faces-gallery canvas").first).to_be_in_viewport(ratio=1)
    tab.choose("Model", "NMF")
    tab.waits_for(lambda: "model=nmf" in tab.page.url)
    tab.finishes("swimmers.mat, rank 2")
    (_, bases), (_, weights) = factor(tab, "Bases", 2), factor(tab, "Weights")
    error = relative_error(swimmers, weights @ bases.T)
    assert error == pytest.approx(float(tab.table()[0][2]), rel=1e-3)
    tab.pick("How do they make an image?")
    tab.pick("Fill in")
    tab.press("Hold out the last image, and fit again")
    tab.sees("Fitted: 255 images of 26 × 15 pixels. 1 more")
    tab.sees("error in the hidden ones")

"""`cdlab factorize`: what it reads, and that its factors multiply back to the file."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from PIL import Image
from scipy import sparse

from cdlab.dashboard.faces.saved_file import saved_arrays
from cdlab.datasets import as_samples, save_npz
from cdlab.solvers import factorize, factorize_tensor

COUNTS = np.array([[9, 0], [3, 1], [0, 7], [0, 2]]) @ np.array([[10, 0, 4], [0, 20, 5]])
TERMS = ["wing", "=flow", "cell", "gene"]


@pytest.fixture
def counts(cdlab):
    rows = (f"{term}\t" + "\t".join(map(str, row)) for term, row in zip(TERMS, COUNTS, strict=True))
    Path("c.tsv").write_text("\n".join(["term\ta\tb\tc", *rows]))
    return "c.tsv"


def factors(document):
    return {factor["name"]: np.array(factor["values"]) for factor in document["factors"]}


@pytest.mark.parametrize("loss", ["frobenius", "kl"])
def test_the_factors_multiply_back_to_the_table(cdlab, counts, loss):
    flags = f"--rank 2 --loss {loss} --sample-axis 1 --json --out f.csv --out f.npz"
    ended = cdlab("factorize", counts, *flags.split())
    found = factors(ended.json)
    assert [factor["labels"] for factor in ended.json["factors"]] == [TERMS, ["a", "b", "c"]]
    assert found["bases"] @ found["weights"].T == pytest.approx(COUNTS, abs=1e-3)
    header, *rows = csv.reader(Path("f.csv").read_text().splitlines())
    assert (header, rows[1][:2]) == (["factor", "label", "Basis 1", "Basis 2"], ["bases", "'=flow"])
    assert [list(map(float, row[2:])) for row in rows] == np.vstack([*found.values()]).tolist()
    again = cdlab("factorize", "f.npz", "--rank", 2, "--json").json
    assert [factor["labels"] for factor in again["factors"]] == [TERMS, ["a", "b", "c"]]


def test_the_table_names_each_basis_by_its_largest_entries(cdlab, counts):
    ended = cdlab("factorize", counts, "--rank", 2, "--sample-axis", 1)
    assert (ended.code, "cell, gene, =flow" in ended.out) == (0, True)
    assert cdlab("factorize", counts, "--rank", 2, "--max-iter", 1).code == 1


@pytest.mark.parametrize(("axis", "word"), [(0, "feature"), (1, "sample")])
def test_a_column_that_dwarfs_the_rest_is_named_as_in_the_file(cdlab, axis, word):
    table = np.random.default_rng(0).random((30, 4)) * [1, 1, 1e5, 1]
    np.savetxt("t.csv", table, delimiter=",", header="area,age,income,rooms")
    ended = cdlab("factorize", "t.csv", "--rank=1", "--method=cyclic", "--sample-axis", axis)
    assert f"{word} income dwarfs the rest" in ended.out


def test_a_folder_of_matrix_market_with_a_picture_beside_it(cdlab):
    Path("run").mkdir()
    scipy.io.mmwrite("run/matrix.mtx", sparse.coo_array(COUNTS))
    Path("run/genes.tsv").write_text("\n".join(TERMS))
    Image.new("L", (2, 2)).save("run/plot.png")
    ended = cdlab("factorize", "run", "--rank", 2, "--sample-axis", 1, "--json", "--out", "f.npz")
    assert ended.json["factors"][0]["labels"] == TERMS
    assert "M.indptr" in np.load("f.npz")


@pytest.mark.parametrize("given", ["photos", "photos/*.png", "photos.zip", "photos.tar.gz"])
def test_images_keep_their_names_and_their_size(cdlab, given):
    Path("photos").mkdir()
    for k in (1, 2, 3):
        Image.fromarray(np.outer([1, 2, 0], np.arange(200) % 40 * k).astype(np.uint8)).save(
            f"photos/p{k}.png"
        )
    for form in ("zip", "gztar"):
        shutil.make_archive("photos", form, "photos")
    bases, weights = cdlab("factorize", given, "--rank", 1, "--json").json["factors"]
    assert (len(bases["labels"]), bases["labels"][1]) == (600, "row 1, column 2")
    assert [Path(name).name for name in weights["labels"]] == ["p1.png", "p2.png", "p3.png"]


def test_a_tensor_multiplies_back(cdlab):
    tensor = np.einsum("i,j,k", [1.0, 2], [1, 0, 3], [4, 1, 2, 5])
    np.save("t.npy", tensor)
    flags = ("--rank", 1, "--read-as", "table", "--sample-axis", 0)
    second, third, first = factors(cdlab("factorize", "t.npy", *flags, "--json").json).values()
    assert np.einsum("ir,jr,kr->ijk", first, second, third) == pytest.approx(tensor)
    assert "--loss kl is for a matrix" in cdlab("factorize", "t.npy", *flags, "--loss=kl").err


def test_negative_entries_and_several_arrays_are_questions(cdlab):
    scipy.io.savemat("m.mat", {"X": COUNTS - 1, "Y": COUNTS})
    command = ["factorize", "m.mat", "--rank", 2]
    for flags in ("--name X", "--negative clip"):
        asked = cdlab(*command)
        assert (asked.code, f"  {flags}\n" in asked.err) == (2, True)
        command += flags.split()
    assert "set to zero" in cdlab(*command).err


def test_gaps_are_left_out_of_the_fit_unless_refused(cdlab):
    Path("g.csv").write_text("name,u,v,w\na,1.0,2,NA\nb,2,4,1\nc,4,8,2\n")
    flags = ("--rank", 1, "--sample-axis", 0)
    found = factors(cdlab("factorize", "g.csv", *flags, "--json").json)
    assert (found["weights"] @ found["bases"].T)[0, 2] == pytest.approx(0.5, 1e-3)
    assert cdlab("factorize", "g.csv", *flags, "--missing", "raise").code == 2


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "as in --rank 5"),
        ("--rank 0", "rank must be"),
        ("--rank 1 --tensor", "needs three modes"),
        ("--rank 1 --read-as table --invert", "--invert is for images only"),
        ("--rank 1 --shape 5x5", "25"),
        ("--rank 1 --loss kl --method greedy", "cyclic"),
    ],
)
def test_bad_input_is_named(cdlab, counts, flags, words):
    ended = cdlab("factorize", counts, *flags.split())
    assert (ended.code, ended.out, words in ended.err) == (2, "", True)


def test_a_race_of_factorizations(cdlab, counts):
    flags = "--rank 1 --methods greedy cyclic --json --out r.npz --out r.html"
    ended = cdlab("race", counts, *flags.split())
    best = np.linalg.norm(np.linalg.svd(COUNTS)[1][1:]) / np.linalg.norm(COUNTS)
    errors = [row["relative_error"] for row in ended.json["scoreboard"]]
    assert errors == pytest.approx([best, best], 1e-4)
    assert {"X_greedy", "Y_cyclic"} <= set(np.load("r.npz"))


@pytest.mark.parametrize("kind", ["images", "curves", "tensor"])
def test_a_saved_npz_is_read_again_as_what_it_was(cdlab, kind, tmp_path):
    if kind == "tensor":
        samples = as_samples(COUNTS.reshape(2, 2, 3), "table", sample_axis=0)
        fits = {"auto": factorize_tensor(samples.stack, 2, max_iter=2)}
    else:
        layout = {"shape": (2, 2), "by_column": True} if kind == "images" else {}
        samples = as_samples(COUNTS, kind, sample_axis=1, **layout)
        fits = {"auto": factorize(samples.matrix, 2, max_iter=2)}
    first, again = tmp_path / "a.npz", tmp_path / "b.npz"
    first.write_bytes(save_npz(saved_arrays(samples, fits)))
    cdlab("factorize", first, "--rank", 2, "--max-iter", 2, "--out", again)
    with np.load(first) as before, np.load(again) as after:
        for name in ("M", "image_shape" if kind == "images" else "is_curves"):
            np.testing.assert_array_equal(after[name], before[name])


def test_the_amino_acids(cdlab, reference_data):
    ended = cdlab("factorize", reference_data / "tensor/claus.mat", "--rank", 3, "--json")
    assert ended.json["relative_error"] == pytest.approx(0.02514, abs=1e-5)

import numpy as np
import pytest
from scipy import sparse
from sklearn import datasets as peer

from cdlab.datasets import guess_samples, load_faces, make_cartoons, make_swimmers, read_matrix
from cdlab.solvers import InputError


def peaks(rng, points, count, width=0.02):
    places = np.linspace(0, 1, points)[:, None, None] - rng.uniform(0.1, 0.9, (count, 3))
    return np.exp(-((places / width) ** 2)).sum(axis=2)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("noise", [0, 0.05])
def test_mixed_spectra_are_curves_whichever_way_they_lie(seed, noise):
    """Their lengths are squares, so they could be cut into images."""
    rng = np.random.default_rng(seed)
    M = peaks(rng, (400, 1024)[seed % 2], 4) @ rng.random((4, 36))
    M += noise * rng.standard_normal(M.shape)
    assert guess_samples(M)[:2] == ("curves", 1)
    assert guess_samples(1e-200 * M.T)[:2] == ("curves", 0)


@pytest.mark.parametrize(
    ("make", "kind", "axis"),
    [
        (lambda: make_cartoons(40).matrix, "images", 1),
        (lambda: make_cartoons(40).images, "images", 0),
        (lambda: make_swimmers().matrix.T, "images", 0),
        (lambda: peer.load_digits().data, "images", 0),
        (lambda: peer.load_digits().images, "images", 0),
        (lambda: load_faces().images[:40].transpose(1, 2, 0), "images", 2),
        (lambda: make_swimmers().images, "images", 0),
        (lambda: np.random.default_rng(0).poisson(3, (96, 21)), "table", 1),
        (lambda: np.random.default_rng(0).poisson(3, (20, 6, 30)), "table", 1),
        (lambda: sparse.random_array((30, 900), density=0.1, rng=0), "table", 0),
    ],
)
def test_generated_data(make, kind, axis):
    assert guess_samples(make())[:2] == (kind, axis)


@pytest.mark.parametrize("load", [peer.load_iris, peer.load_wine, peer.load_breast_cancer])
def test_a_data_frame_that_is_sorted_by_class_is_a_table_of_rows(load):
    data = load()
    lines = [data.feature_names, *data.data[np.argsort(data.target, kind="stable")].astype(str)]
    matrix = read_matrix("\n".join(map(",".join, lines)).encode())
    assert guess_samples(matrix)[:2] == ("table", 0)


def test_a_product_of_smooth_profiles_is_no_stack_of_images():
    rng = np.random.default_rng(0)
    T = np.einsum("ir,jr,kr", peaks(rng, 50, 3, 0.2), rng.random((60, 3)), peaks(rng, 40, 3, 0.2))
    assert guess_samples(T)[:2] == ("curves", 1)


def test_barcodes_name_the_samples_even_if_there_are_more_of_them():
    text = b"gene,AAACCTGA-1,AAACGGGT-1,AAAGATGC-1\nCD3,1,0,2\nLYZ,0,5,1"
    assert guess_samples(read_matrix(text))[:2] == ("table", 1)


def test_a_huge_sparse_matrix_is_refused_as_images_before_it_is_made_dense():
    with pytest.raises(InputError, match="Too many pixels"):
        guess_samples(sparse.eye_array(100_000), "images")


@pytest.mark.parametrize(
    ("path", "name", "kind", "axis"),
    [
        ("faces/Yale.mat", "X", "images", 0),
        ("faces/CBCL.mat", "X", "images", 1),
        ("faces/Swimmer.mat", "X", "images", 1),
        ("unmixing/RamanSMCR.mat", "W", "curves", 1),
        ("tensor/claus.mat", "X", "curves", 0),
        ("text/classic.mat", "X", "table", 0),
        ("genes/Prostate-GE.mat", "X", "table", 0),
    ],
)
def test_published_data(reference_data, path, name, kind, axis):
    matrix = read_matrix(reference_data / path, name=name)
    assert guess_samples(matrix)[:2] == guess_samples(matrix.values)[:2] == (kind, axis)

"""Saved files open whole. Each is written here key by key, and not by today's `save_npz`."""

import io

import numpy as np
import pytest
from scipy import sparse

from cdlab import datasets, solvers
from tests.release.releases import for_each, modules

PINS = modules("files")
CSR_PARTS = ("data", "indices", "indptr", "shape")


def saved(pins, name):
    version, _, problem, others = pins.FILES[name]
    buffer = io.BytesIO()
    np.savez(buffer, cdlab_format=version, **problem, **others)
    return buffer.getvalue()


def dense(array):
    return array.toarray() if sparse.issparse(array) else array


def arrays_in(path):
    """As NumPy alone reads them, with each sparse matrix made dense."""
    with np.load(path) as file:
        arrays = {name: file[name] for name in file if name != "cdlab_format"}
    for name in [key.removesuffix(".indptr") for key in arrays if key.endswith(".indptr")]:
        *parts, shape = (arrays.pop(f"{name}.{part}") for part in CSR_PARTS)
        arrays[name] = sparse.csr_array(tuple(parts), tuple(shape)).toarray()
    return arrays


def assert_opens_whole(pins, path):
    version, kind, roles, _ = pins.FILES[path.name]
    arrays = arrays_in(path)
    for name, array in arrays.items():
        if array.size and array.dtype.kind != "U":  # labels are checked by the tests below
            opened = datasets.read_array(path, name=name)
            np.testing.assert_array_equal(dense(opened), array, err_msg=name)
    if kind:
        readers = ["read_problem", f"read_{kind}"] if version == 1 else ["read_problem"]
        for problem in (getattr(datasets, reader)(path) for reader in readers):
            assert problem.kind == kind
            for role in {key.partition(".")[0] for key in roles}:
                opened = problem.arrays[role]
                if role not in arrays:
                    assert isinstance(opened, solvers.Gram)
                    opened, role = opened.A, f"{role}.gram"
                np.testing.assert_allclose(dense(opened), arrays[role], rtol=1e-15, err_msg=role)
        return
    np.testing.assert_array_equal(dense(datasets.read_matrix(path).values), arrays["M"])
    if "image_shape" in arrays and arrays["M"].max() <= 1:  # other units would be rescaled
        images = datasets.images_from_matrix(arrays["M"], tuple(arrays["image_shape"]))
        np.testing.assert_array_equal(images.matrix, arrays["M"])


@pytest.mark.filterwarnings("error")
@for_each("files", "FILES")
def test_a_saved_file_opens_whole(pins, entry, tmp_path):
    (tmp_path / entry).write_bytes(saved(pins, entry))
    assert_opens_whole(pins, tmp_path / entry)


@for_each("files", "REAL_FILES")
def test_a_file_that_the_release_itself_saved_opens_whole(pins, entry, reference_data):
    path = reference_data.parent / "released" / entry
    if not path.exists():
        pytest.skip(f"no released/{entry} beside the reference data")
    assert_opens_whole(pins, path)


def test_a_saved_model_keeps_its_names_and_its_objective():
    problem = datasets.read_qp(saved(PINS["v0_2"], "model.npz"))
    assert problem.labels == ("oak", "elm", "ash", "yew")
    assert problem.row_labels == ("land", "water", "demand")
    assert (problem.constant, problem.maximize) == (2.5, True)


def test_a_saved_gram_and_a_saved_regression_keep_their_names():
    names = ("oak", "elm", "ash", "yew")
    assert datasets.read_problem(saved(PINS["v0_3"], "gram.npz")).labels == names
    problem = datasets.read_problem(saved(PINS["v0_3"], "regression.npz"))
    assert (problem.labels, problem.target) == (names, "height")


@pytest.mark.parametrize("name", ["images.npz", "counts.npz", "spectra.npz"])
def test_the_data_of_a_saved_factorization_keep_their_names(name):
    arrays = PINS["v0_3"].FILES[name][3]
    labels = datasets.read_matrix(saved(PINS["v0_3"], name)).labels
    keys = ("row_names", "column_names", "slice_names")[: len(labels)]
    assert labels == tuple(tuple(arrays.get(key, ())) for key in keys)

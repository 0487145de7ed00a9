import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import sparse

from cdlab.datasets import AmbiguityError, as_samples, make_cartoons, read_images, read_matrix
from cdlab.solvers import InputError, factorize

SIGNED = np.array([[4.0, -1, 0], [0, 3, -2]])


@pytest.mark.parametrize("axis", range(3))
def test_a_tensor_has_its_samples_first_and_keeps_its_negative_entries(axis):
    T = np.random.default_rng(0).standard_normal((2, 3, 4))
    samples = as_samples(T, "curves", sample_axis=axis)
    np.testing.assert_array_equal(samples.stack, np.moveaxis(T, axis, 0))
    names = [f"Mode {k + 1}" for k in range(3) if k != axis]
    assert [mode.name for mode in samples.modes] == ["Sample", *names]
    assert f"{(T < 0).sum()} negative entries" in samples.notes[0]


@pytest.mark.parametrize("store", [np.array, sparse.csr_array, sparse.coo_matrix])
def test_each_answer_about_negative_entries_works_and_leaves_a_note(store):
    given = store(SIGNED)
    with pytest.raises(AmbiguityError, match=r"2 negative entries \(the smallest is -2\)") as asked:
        as_samples(given, "table", sample_axis=0)
    right = {"clip": np.maximum(SIGNED, 0), "shift": SIGNED + 2}
    assert len(asked.value.answers) == (2 if store is np.array else 1)
    for answer in asked.value.answers.values():
        samples = as_samples(given, "table", sample_axis=0, **answer)
        np.testing.assert_array_equal(samples.take([0, 1]), right[answer["negative"]])
        assert (samples.is_sparse, len(samples.notes)) == (store is not np.array, 1)
    assert given.min() == -2


def test_guesses_are_noted_and_labels_follow_their_side():
    matrix = read_matrix(b"term,first,second\napple,1,0\npear,0,3\nplum,2,2")
    samples = as_samples(matrix)
    assert [mode.labels for mode in samples.modes] == [matrix.column_labels, matrix.row_labels]
    assert "taken for a table" in samples.notes[-2]
    assert "in the columns" in samples.notes[-1]
    turned = as_samples(matrix, "table", sample_axis=0).first(2)
    assert (turned.modes[0].labels, turned.matrix.tolist()) == (("apple", "pear"), [[1, 0], [0, 3]])


def test_images_keep_the_units_and_the_order_of_their_matrix():
    images = np.round(255 * make_cartoons(20).images[:, :, 4:28])
    matrix = images.mT.reshape(20, -1)
    samples = as_samples(matrix)
    assert (samples.kind, samples.scale, samples.by_column) == ("images", 255, True)
    np.testing.assert_array_equal(samples.stack, images)
    np.testing.assert_array_equal(samples.matrix[samples.file_order], matrix.T)
    small = as_samples(matrix, "images", shape=(32, 24), by_column=True, invert=True, max_side=16)
    means = images.reshape(20, 16, 2, 12, 2).mean(axis=(2, 4))
    np.testing.assert_allclose(small.stack, 255 - means, atol=1e-3)
    assert "255 minus" in small.notes[0]
    assert "shrunk from 32 × 24 to 16 × 12" in small.notes[1]


def test_image_files_say_that_they_were_shrunk():
    buffer = io.BytesIO()
    Image.new("L", (20, 40)).save(buffer, "PNG")
    assert read_images(buffer.getvalue(), max_side=40).notes == ()
    assert "from 40 × 20 to 10 × 5" in read_images(buffer.getvalue(), max_side=10).notes[0]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([1, 2], {}, "two or three modes"),
        (np.ones((0, 3)), {}, "two or three modes"),
        ([[1, np.inf]], {}, "infinite"),
        ([[np.nan, np.nan]], {}, "Every entry"),
        ([[1, np.nan]], {"kind": "images"}, "NaN"),
        ([[1, 2]], {"kind": "text"}, "kind must be"),
        ([[1, 2]], {"sample_axis": 2}, "there are 2 modes"),
        ([[1, 2]], {"kind": "table", "invert": True}, "are for images"),
        (make_cartoons(2), {"max_side": 4}, "no further options"),
        (SIGNED, {"negative": "keep"}, "clip, shift, not"),
        (np.ones((6, 4)), {"shape": (5, 5)}, "25 pixels"),
    ],
)
def test_bad_input_is_refused_with_its_cause(data, options, message):
    with pytest.raises(InputError, match=message):
        as_samples(data, **options)


def test_a_small_sparsity_weight_recovers_the_raman_spectra(reference_data):
    W, H = (read_matrix(reference_data / "unmixing/RamanSMCR.mat", name=n).values for n in "WH")
    mixtures = as_samples(W @ H)
    fit = factorize(mixtures.matrix, 5, l1=0.001 * mixtures.scale, max_iter=200)
    assert np.corrcoef(W.T, fit.X.T)[:5, 5:].max(axis=1).min() > 0.999


def test_a_data_frame_keeps_its_labels_as_its_file_does():
    index = pd.Index(["wine", "beer"], name="drink")
    frame = pd.DataFrame([[1.5, 0, 2], [0, 3, 1]], index, [400, 410, 420])
    for data in (frame, read_matrix(frame.to_csv().encode())):
        drinks, wavelengths = as_samples(data, "curves").modes
        assert (drinks.name, drinks.labels) == ("drink", ("wine", "beer"))
        assert wavelengths.positions.tolist() == [400, 410, 420]
    tall = as_samples(pd.DataFrame({"rain": [1, 5, 2], "sun": [4, 0, 3]}))
    assert [mode.labels for mode in tall.modes] == [(), ("rain", "sun")]


def test_a_shape_that_contradicts_a_stack_of_images_is_refused():
    stack = np.ones((5, 6, 8))
    assert as_samples(stack, sample_axis=0, shape=(6, 8)).shape == (6, 8)
    with pytest.raises(InputError, match=r"these images are \(6, 8\)"):
        as_samples(stack, sample_axis=0, shape=(8, 6))

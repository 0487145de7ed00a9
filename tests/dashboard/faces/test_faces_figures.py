import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from cdlab.dashboard import plot
from cdlab.dashboard.faces.drawing.gallery import gallery, gallery_columns, gallery_image
from cdlab.dashboard.faces.fitting.snapshots import SnapshotRecorder
from cdlab.dashboard.faces.tabs.swimmers import Trial, verdict
from cdlab.dashboard.limits import MAX_SNAPSHOT_BYTES
from cdlab.datasets import make_cartoons
from cdlab.solvers import InputError, as_parts, factorize, factorize_tensor, race


def test_the_error_above_the_best_leaves_out_the_start_and_the_best_itself():
    raced = race(make_cartoons(30).matrix, ["auto", "multiplicative"], rank=5, max_iter=4, tol=0)
    best, other = (result.history.relative_error for result in raced.results.values())
    curves = plot(raced, y="excess").data
    assert [curve.x for curve in curves] == [(1, 2, 3), (1, 2, 3, 4)]
    np.testing.assert_allclose(curves[1].y, other[1:] - best[-1], rtol=1e-4)
    assert plot(raced, y="seconds").layout.yaxis.title.text.startswith("Seconds")


def test_a_start_that_was_never_measured_hides_no_other_curve():
    methods = {"auto": {"max_iter": 0}, "multiplicative": {"max_iter": 4}}
    raced = race(make_cartoons(30).matrix, methods, rank=5, tol=0)
    raced.entries["auto"].history["relative_error"][0] = np.nan
    assert [curve.x for curve in plot(raced, y="excess").data] == [(), (1, 2, 3)]


def test_the_gallery_starts_with_the_largest_part():
    faces = make_cartoons(30).images[:, :, 4:28]
    matrix_fit = factorize(faces.reshape(30, -1).T, 5, max_iter=10)
    for fit, shape in ((matrix_fit, (32, 24)), (factorize_tensor(faces, 5, max_iter=10), None)):
        sheet = np.array(gallery(fit, shape)["data"][0]["z"], float)
        np.testing.assert_allclose(sheet[:32, :24].ravel(), as_parts(fit).bases[:, 0], atol=1e-3)
        assert np.isfinite(sheet).sum() == 5 * 32 * 24
    with pytest.raises(InputError, match="768 pixels"):
        gallery(matrix_fit, (5, 5))


def test_the_figure_and_the_png_have_the_rows_and_the_numbers_of_the_page():
    faces = make_cartoons(30)
    fit = factorize(faces.matrix, 9, max_iter=10)
    shares = (fit.X.sum(axis=0) * fit.Y.sum(axis=0)) / (fit.X @ fit.Y.T).sum()
    order = np.argsort(-shares)
    assert gallery_columns(9, faces.shape) == 4
    captions = plot(fit, shape=faces.shape).layout.annotations
    assert [c.text for c in captions] == [f"{k} · {shares[j]:.1%}" for k, j in enumerate(order, 1)]
    assert [c.y for c in captions].count(captions[0].y) == 4

    sheet = Image.open(io.BytesIO(gallery_image(as_parts(fit), faces.shape, "grey")))
    assert sheet.width / sheet.info["dpi"][0] >= 8  # inches
    png, zoom = np.array(sheet)[..., 0], 19
    regions = ndimage.find_objects(ndimage.label(png != png[0, 0])[0])
    tiles = [region for region in regions if png[region].shape == (32 * zoom, 32 * zoom)]
    assert [rows.start for rows, _ in tiles].count(tiles[0][0].start) == 4
    for tile, basis in zip(tiles, fit.X.T[order], strict=True):
        pixels = png[tile][::zoom, ::zoom].ravel()
        np.testing.assert_allclose(pixels, 255 * basis / basis.max(), atol=0.6)


def test_snapshots_keep_to_their_budget_and_each_basis_to_its_place():
    recorder = SnapshotRecorder(20, bytes_each=MAX_SNAPSHOT_BYTES // 6)
    fit = factorize(make_cartoons(30).matrix, 5, max_iter=20, tol=0, callback=recorder.record)
    assert 3 <= len(recorder.snapshots) <= 5
    assert recorder.snapshots[-1].iteration == recorder.last().iteration == 20
    np.testing.assert_allclose(
        recorder.snapshots[-1].bases.T, 255 * fit.X / fit.X.max(axis=0), atol=0.6
    )


def test_the_verdict_follows_the_trials():
    ghosted, clean = [Trial(None, 0.0, 16, 0.0)] * 5, [Trial(None, 0.0, 0, 1.0)] * 5
    assert "claim holds" in verdict([ghosted, clean, clean, clean])
    assert "does not hold" in verdict([clean, clean, clean, clean])
    assert "does not hold" in verdict([ghosted, clean, clean, ghosted])

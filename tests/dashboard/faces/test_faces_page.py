"""The page's logic, run in this process. What it draws is left to the browser tests."""

import io

import numpy as np
import pytest
from PIL import Image
from plotly.graph_objects import Figure
from scipy import sparse
from scipy.io import savemat
from streamlit.testing.v1 import AppTest

from cdlab.dashboard.faces.drawing.figures import error_chart
from cdlab.dashboard.faces.saved_file import saved_arrays
from cdlab.dashboard.jobs.job import State
from cdlab.datasets import make_cartoons, save_npz
from cdlab.solvers import as_parts


def page():
    from cdlab.dashboard.faces.page import show

    show()


def opened(**link):
    app = AppTest.from_function(page, default_timeout=90)
    app.query_params.update({name: str(value) for name, value in link.items()})
    return app.run()


def settled(app):
    """The page once all its jobs have ended, with those that the ending starts."""
    while busy := [job for job in app.session_state["jobs"].values() if job.busy]:
        for job in busy:
            job.thread.join(0.1)
            job.touch()
        app.run()
    app.run()
    if any(job.busy for job in app.session_state["jobs"].values()):
        return settled(app)
    assert not app.exception
    assert not app.error
    return app


def with_file(name, content, **link):
    app = opened(data="matrix", **{"max_iter": 20, **link})
    app.file_uploader[0].upload(name, content)
    return app.run()


def click(app, label, value):
    next(group for group in app.get("button_group") if group.label == label).set_value(value)
    return app.run()


def with_matrix(matrix, kind=None, **link):
    buffer = io.BytesIO()
    np.save(buffer, matrix)
    app = with_file("mine.npy", buffer.getvalue(), **link)
    return settled(click(app, "Read it as", kind) if kind else app)


@pytest.mark.parametrize("source", ["cbcl", "images", "matrix"])
def test_a_run_ends_when_images_are_chosen_that_are_not_there_yet(source, tmp_path, monkeypatch):
    monkeypatch.setenv("CDLAB_CACHE", str(tmp_path))
    app = opened(rank=100, tol=1e-8, max_iter=10_000, time_limit=120)
    job = app.session_state["jobs"]["faces"]
    assert job.state is State.RUNNING
    app.selectbox(key="faces-data").set_value(source).run()
    assert job.state is State.STOPPED
    assert not app.subheader


@pytest.mark.parametrize(
    ("link", "rank", "l1", "methods"),
    [
        ({}, 49, 0.3, ("greedy", "cyclic", "random")),
        ({"seed": 1}, 25, 0.0, ("auto", "greedy")),
        ({"opening": 1, "data": "cartoons"}, 12, 0.0, ("greedy", "cyclic", "random")),
    ],
)
def test_only_the_opening_has_the_defaults_that_show_parts(link, rank, l1, methods):
    job = opened(**link).session_state["jobs"]["faces"]
    job.stop()
    spec = job.task.key
    assert (spec.rank, spec.options["l1"], spec.methods) == (rank, l1, methods)


@pytest.mark.parametrize(
    "link",
    [
        {"data": "product", "methods": "greedy,greedy_unscaled", "y": "excess"},
        {"data": "cartoons", "model": "kl"},
        {"data": "swimmers", "model": "tensor", "show": "random"},
    ],
)
def test_the_snippet_repeats_the_race_and_draws_its_chart_and_gallery(link, monkeypatch):
    app = opened(rank=4, max_iter=8, **link)
    app.session_state["snippet"] = True
    code, shown, names = settled(app).code[0].value, [], {}
    monkeypatch.setattr(Figure, "show", lambda figure: shown.append(figure))
    exec(code, names)
    on_the_page = app.session_state["jobs"]["faces"].task.live.race
    drawn = error_chart(on_the_page, "iterations", link.get("y", "error"))["data"]
    assert [list(curve.y) for curve in shown[0].data] == [curve["y"] for curve in drawn]
    assert shown[1].data[0].type == "heatmap"
    task = app.session_state["jobs"]["faces"].task
    saved = saved_arrays(task.fitted, task.results)
    method = link.get("show", next(iter(on_the_page.results)))
    np.testing.assert_allclose(names["parts"].bases, saved[f"X_{method}"], atol=1e-6)


def test_the_snippet_of_a_stopped_run_ends_where_that_did(monkeypatch):
    app = opened(data="cartoons", rank=9, methods="multiplicative", tol=1e-8, max_iter=10_000)
    job = app.session_state["jobs"]["faces"]
    while not (recorder := job.task.recorders.get("multiplicative")) or not recorder.snapshots[2:]:
        job.thread.join(0.01)
    job.stop()
    app.session_state["snippet"] = True
    code, names = settled(app).code[0].value, {}
    monkeypatch.setattr(Figure, "show", lambda figure: None)
    exec(code, names)
    stopped = job.task.results["multiplicative"]
    assert (stopped.status, stopped.iterations) == ("cancelled", names["fit"].iterations)
    np.testing.assert_allclose(names["parts"].bases, as_parts(stopped).bases, atol=1e-9)


@pytest.mark.parametrize("model", ["nmf", "kl", "tensor"])
def test_the_saved_factors_have_the_numbers_that_the_page_shows(model):
    app = settled(
        opened(
            data="cartoons",
            model=model,
            rank=6,
            max_iter=8,
            basis=2,
            show="cyclic",
            methods="auto,cyclic",
        )
    )
    task = app.session_state["jobs"]["faces"].task
    saved = saved_arrays(task.fitted, task.results)
    X, Y, M = saved["X_cyclic"], saved["Y_cyclic"], saved["M"]
    figures = {metric.label: metric.value for metric in app.metric}
    assert figures["Share"] == f"{X[:, 1].sum() * Y[:, 1].sum() / (X @ Y.T).sum():.1%}"
    assert figures["Share"] == f"{saved['shares_cyclic'][1]:.1%}"
    assert figures["Used by"] == f"{(Y[:, 1] > 0).mean():.0%}"
    for method, fit in task.results.items():
        X, Y, order = (saved[f"{name}_{method}"] for name in ("X", "Y", "order"))
        assert (X.max(axis=0) == 1).all()
        assert (np.diff(X.sum(axis=0) * Y.sum(axis=0)) < 0).all()
        assert np.linalg.norm(M - X @ Y.T) / np.linalg.norm(M) == pytest.approx(fit.relative_error)
        if model == "tensor":
            cp = (saved[f"{name}_{method}"] for name in ("weights", *"UVW"))
            components = np.einsum("k,nk,ik,jk->ijnk", *cp).reshape(*M.shape, -1)
            np.testing.assert_array_equal(saved[f"V_{method}"], fit.factors[1][:, order])
        else:
            components = np.einsum("ik,nk->ink", fit.X[:, order], fit.Y[:, order])
        np.testing.assert_allclose(components, np.einsum("ik,nk->ink", X, Y), atol=1e-12)


def test_a_weight_that_wipes_out_the_bases_says_so():
    app = with_matrix(0.01 * np.random.default_rng(0).random((16, 9)), "images", l1=1, rank=3)
    assert "wiped out every basis" in app.warning[0].value


@pytest.mark.parametrize(
    ("matrix", "kind", "model", "absent"),
    [
        (np.zeros((16, 9)), "images", "nmf", ""),
        (np.ones((1, 1)), "images", "tensor", ""),
        (np.eye(7), "images", "kl", ""),
        (np.zeros((4, 3)), "table", "kl", "fill photo tensor"),
        (np.ones((1, 1)), "curves", "nmf", "fill photo tensor"),
        (np.where(np.eye(5), np.nan, 1), "curves", "nmf", "fill photo tensor pca"),
        (-np.ones((2, 3, 2)), "table", "tensor", "fill photo tensor pca"),
    ],
)
def test_every_view_copes_with_degenerate_data(matrix, kind, model, absent):
    from cdlab.dashboard.faces.tabs.index import VIEWS

    app = with_matrix(matrix, kind, rank=2, model=model)
    assert app.session_state["jobs"]["faces"].task.key.model == model
    for tab, views in VIEWS.items():
        offered = views.keys() - {"ghost", *absent.split()}
        for view in offered:
            app.session_state["settings/faces"].update(tab=tab, view=view)
            settled(app.run())
            assert len(offered) == 1 or app.session_state["faces-view"] == view


@pytest.mark.parametrize(("spread", "warns"), [(0.3, False), (4, True)])
def test_the_choice_of_rank_warns_when_a_few_large_entries_decide_it(spread, warns):
    app = with_matrix(np.random.default_rng(0).lognormal(0, spread, (20, 4)), rank=1)
    app.session_state["settings/faces"].update(tab="model", view="ranks")
    assert any("Do not rely" in each.value for each in settled(app.run()).markdown) == warns


def task_of(app):
    return app.session_state["jobs"]["faces"].task


def test_negative_entries_wait_for_a_choice_and_the_page_says_what_it_did():
    app = with_file("mine.csv", b"gene,a,age,b\nx,1,70,-2\ny,0,45,3\nz,4,52,1")
    app.multiselect[0].select("age").run()
    click(app, "The samples are", 1)
    assert "1 negative entry" in app.warning[0].value
    assert not app.session_state["jobs"]
    settled(click(app, "Negative entries", "shift"))
    assert task_of(app).data.tolist() == [[3, 0], [2, 5], [6, 3]]
    assert any("2 was added to every entry" in caption.value for caption in app.caption)
    settled(click(app, "The samples are", 0))
    assert task_of(app).samples.modes[0].labels == ("x", "y", "z")


@pytest.mark.parametrize("model", ["nmf", "tensor"])
def test_the_settings_of_a_link_mean_the_same_in_any_units(model):
    images = np.round(255 * make_cartoons(12).images[:, ::2, ::2])
    link = {"rank": 3, "methods": "cyclic", "inner_tol": 0.1, "model": model}
    link |= {"l1": 0.1} if model == "nmf" else {}
    small, large = (
        as_parts(task_of(with_matrix(each, **link)).results["cyclic"])
        for each in (images / 255, images)
    )
    assert len(large.weights) == 12
    np.testing.assert_allclose(large.weights, 255 * small.weights, rtol=1e-6, atol=1e-6)


def saved_by_scipy(**arrays):
    buffer = io.BytesIO()
    savemat(buffer, arrays)
    return buffer.getvalue()


def test_the_page_says_which_of_several_arrays_it_took():
    app = settled(with_file("two.mat", saved_by_scipy(H=np.ones((2, 3)), W=np.eye(4)), rank=1))
    assert any("Took the array W" in caption.value for caption in app.caption)


_LARGE, _SMALL = b"1,2,3\n4,5,6\n7,8,0\n1,0,1", b"1,2\n3,0\n4,1"
_MATRIX_MARKET = b"%%MatrixMarket matrix coordinate real general\n3 2 3\n1 1 1\n2 2 5\n3 1 2\n"


@pytest.mark.parametrize(
    ("files", "title"),
    [
        ({"old.csv": _LARGE, "new.csv": _SMALL}, "new.csv,"),
        ({"broken.mat": b"MATLAB 5.0 MAT-file\0\1", "new.csv": _SMALL}, "new.csv,"),
        ({"m.mtx": _MATRIX_MARKET, "terms.txt": b"oak\nelm\nash\n"}, "m.mtx and 1 more"),
        ({"terms.txt": b"oak\nelm\nash\n", "m.mtx": _MATRIX_MARKET}, "terms.txt and 1 more"),
    ],
)
def test_a_further_matrix_replaces_the_first_and_its_labels_join_it(files, title):
    app = opened(data="matrix", rank=1, max_iter=2, methods="cyclic")
    for name, content in files.items():
        app.file_uploader[0].upload(name, content)
    task = settled(app.run()).session_state["jobs"]["faces"].task
    assert task.title.startswith(title)
    assert sorted(task.samples.matrix.shape) == [2, 3]
    assert ("terms.txt" in files) == any("elm" in mode.labels for mode in task.samples.modes)


_COUNTS = np.random.default_rng(0).poisson(2, (4, 4)).astype(float)


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("square.csv", b"term,a,b,c\nx,1,0,2\ny,0,,1\nz,4,1,1", "curves"),
        ("sparse.mat", saved_by_scipy(X=sparse.csc_array(_COUNTS)), "table"),
        ("cube.mat", saved_by_scipy(X=np.ones((4, 5, 6)), nm=np.arange(250, 255)), "curves"),
    ],
    ids=["gaps", "sparse", "tensor"],
)
def test_an_upload_is_repeated_by_its_snippet_and_by_its_saved_file(
    name, content, kind, tmp_path, monkeypatch
):
    """The rank is 4, so that the saved shares could be mistaken for the axis of a mode."""
    app = click(with_file(name, content, rank=4, methods="cyclic"), "Read it as", kind)
    app.session_state["snippet"] = True
    code, names, task = settled(app).code[0].value, {}, task_of(app)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Figure, "show", lambda figure: None)
    (tmp_path / name).write_bytes(content)
    exec(code, names)
    saved = saved_arrays(task.fitted, task.results)
    np.testing.assert_allclose(names["parts"].weights, saved["Y_cyclic"], atol=1e-9)
    first, again = task.samples, task_of(settled(with_file("faces.npz", save_npz(saved)))).samples
    assert (again.kind, again.is_sparse) == (kind, name == "sparse.mat")
    assert [mode.labels for mode in again.modes] == [mode.labels for mode in first.modes]
    np.testing.assert_array_equal(again.stack, first.stack)


def test_a_fit_that_a_large_column_stalls_is_not_said_to_be_improving():
    table, text = np.random.default_rng(0).random((30, 4)) * [1, 1, 1e5, 1], io.BytesIO()
    np.savetxt(text, table, delimiter=",", header="area,age,income,rooms")
    app = settled(with_file("t.csv", text.getvalue(), rank=1, methods="cyclic", max_iter=500))
    assert "income dwarfs the rest" in app.warning[0].value
    assert any("|Cyclic|stalled|" in each.value for each in app.markdown)


def test_an_image_that_was_given_as_a_matrix_need_not_be_uploaded_again():
    picture = io.BytesIO()
    Image.new("L", (3, 2), 51).save(picture, "PNG")
    app = with_file("me.png", picture.getvalue(), rank=1)
    assert "is an image" in app.error[0].value
    next(button for button in app.button if button.label == "Read this as image files").click()
    samples = task_of(settled(app.run())).samples
    assert (samples.modes[0].labels, samples.shape) == (("me.png",), (2, 3))

"""The page's logic, run in this process. What it draws is left to the browser tests."""

import io

import numpy as np
import pytest
from plotly.graph_objects import Figure
from streamlit.testing.v1 import AppTest

from cdlab.dashboard.faces.drawing.figures import error_chart
from cdlab.dashboard.faces.exports import saved_arrays
from cdlab.dashboard.jobs.job import State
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
    saved = saved_arrays(app.session_state["jobs"]["faces"].task)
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
    saved = saved_arrays(task)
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

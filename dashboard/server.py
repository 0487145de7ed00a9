"""What the server does besides running pages: static files, lesson data and start-up."""

import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import plotly
import streamlit as st
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

STATIC = Path(__file__).with_name("static")
# Two threads must not import the same packages at once, so others wait for this.
IMPORTED = threading.Event()


def _plotly(request: Request) -> Response:
    """The plotly package's own copy. Inlined in a component, it would go out with every update."""
    path = Path(plotly.__file__).with_name("package_data") / "plotly.min.js"
    # Compressing 5 MB delays the first chart by more than sending it does.
    headers = {"Cache-Control": "max-age=86400", "Content-Encoding": "identity"}
    return FileResponse(path, headers=headers)


def _lesson(request: Request) -> Response:
    """A figure fetches this as it is dragged, which is far quicker than a rerun of the page."""
    IMPORTED.wait()
    from cdlab.dashboard.lessons import LESSONS

    lesson = LESSONS.get(request.path_params["slug"])
    if lesson is None:
        return JSONResponse({"error": "There is no such lesson."}, 404)
    return JSONResponse(lesson.data(request.query_params))


ROUTES = [
    Route("/cdlab/plotly.min.js", _plotly),
    Route("/cdlab/lesson/{slug}", _lesson),
    Mount("/cdlab/static", StaticFiles(directory=STATIC)),
]


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    threading.Thread(target=_prepare, name="cdlab-warm-up", daemon=True).start()
    yield


def _prepare() -> None:
    """Import the solvers while the browser loads Streamlit, instead of before it can start."""
    try:
        from cdlab.dashboard.jobs.warm_up import limit_blas, warm_up

        limit_blas()
    finally:
        IMPORTED.set()
    warm_up()


def show_unexpected_error(error: Exception) -> bool:
    st.error(
        f"Something went wrong ({type(error).__name__}), and the server's log has the details. "
        "Change a setting or reload the page to go on."
    )
    return True

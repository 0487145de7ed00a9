"""What is served beside Streamlit's own files: the views' code, Plotly, and the lessons' data."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Route

from cdlab.dashboard.server.assets import REVALIDATE, serve_asset
from cdlab.dashboard.server.base_path import base_path
from cdlab.dashboard.server.internals import index_page
from cdlab.dashboard.server.middleware.bundles import IMMUTABLE
from cdlab.dashboard.server.plotly_script import plotly_script, plotly_version
from cdlab.dashboard.server.start_up import IMPORTED

# Lessons wait for a core on threads of their own, because Starlette's are needed to serve files.
# A figure has one request under way at a time, so this is enough for two classes of thirty.
_LESSON_THREADS = ThreadPoolExecutor(64, "cdlab-lesson")

_CHART_PAGES = ("/", "/study", "/faces", "/constraints")
# Naming each module spares the round trips in which the browser would discover them one by one.
_PRELOAD_TAGS = "".join(
    [
        '<script type="module" async src="cdlab/plotly.min.js" fetchpriority="high"></script>',
        *(
            f'<link rel="modulepreload" href="cdlab/static/{name}.js">'
            for name in ("mount", "dom", "chart", "address")
        ),
    ]
)


async def _chart_page(request: Request) -> Response:
    """Streamlit's page, which also loads Plotly while the browser would otherwise sit waiting."""
    page = index_page().replace("<title>Streamlit</title>", f"<title>cdlab</title>{_PRELOAD_TAGS}")
    return HTMLResponse(page, headers=REVALIDATE)


async def _plotly(request: Request) -> Response:
    """Plotly's script, which browsers keep for ever under an address that names its version.

    Inlined in a component, it would be sent again with every update of a chart.
    """
    if request.query_params.get("v") != plotly_version():
        return RedirectResponse(f"?v={plotly_version()}", headers=REVALIDATE)
    # Compressing 5 MB delays the first chart by more than sending it does.
    headers = {**IMMUTABLE, "Content-Encoding": "identity"}
    return Response(plotly_script(), headers=headers, media_type="text/javascript")


async def _lesson(request: Request) -> Response:
    """A lesson's data. Its figure fetches them as it is dragged, far quicker than a rerun."""
    slug, query = request.path_params["slug"], dict(request.query_params)
    loop = asyncio.get_running_loop()
    return await loop.run_in_executor(_LESSON_THREADS, _lesson_data, slug, query)


def _lesson_data(slug: str, query: dict[str, str]) -> Response:
    """Compute a lesson's data as quick work, once for all who ask with the same controls."""
    IMPORTED.wait()
    from cdlab.dashboard.jobs.budget import compute
    from cdlab.dashboard.learn.course import LESSONS

    if slug not in LESSONS:
        return JSONResponse({"error": "There is no such lesson."}, 404)
    key = "lesson", slug, frozenset(query.items())
    body = compute(lambda: JSONResponse(LESSONS[slug].data(query)).body, key=key, quick=True)
    return Response(body, headers=REVALIDATE, media_type="application/json")


def _glossary(request: Request) -> Response:
    """The glossary's HTML, which a page fetches when one of its terms is first clicked."""
    IMPORTED.wait()
    from cdlab.dashboard.learn.article import glossary

    return HTMLResponse(glossary(), headers=REVALIDATE)


ROUTES = [
    Route(base_path() + path, endpoint)
    for path, endpoint in (
        *((path, _chart_page) for path in _CHART_PAGES if index_page()),
        ("/cdlab/plotly.min.js", _plotly),
        ("/cdlab/lesson/{slug}", _lesson),
        ("/cdlab/glossary", _glossary),
        ("/cdlab/{path:path}", serve_asset),
    )
]

"""The files of an exported course: index.html, glossary.html, a page for each lesson, and figures.

A page holds its own scripts, styles, glossary and first figure, so it opens by itself. It
addresses everything else relative to itself.
"""

import hashlib
import json
from collections.abc import Mapping
from html import escape
from typing import Any
from urllib.parse import urlencode

from cdlab.dashboard.launcher import DEFAULT_PORT, url_of
from cdlab.dashboard.learn import article
from cdlab.dashboard.learn.course import CHAPTERS, LESSONS
from cdlab.dashboard.learn.export.recording import Recording
from cdlab.dashboard.learn.export.scripts import DASHBOARD, data_url, import_map
from cdlab.dashboard.learn.lesson import Lesson, Link

_TITLE = "A course on coordinate descent"
_MAIN = "learn/export/main.js"
_STYLES = (
    "static/views.css",
    "learn/drawing/learn.css",
    "learn/student/words.css",
    "learn/export/course.css",
)


def course_files(recordings: Mapping[str, Recording], server: str = "") -> dict[str, str]:
    """The text of each file, by its path. A file comes after those that it needs.

    `server` is the address of a running app, for the links to larger runs.
    """
    figures = {name: text for each in recordings.values() for name, text in each.files.items()}
    # Named by its contents, so that no cache can pair a new page with an earlier export's figures.
    folder = f"figures-{hashlib.sha256(json.dumps(figures).encode()).hexdigest()[:8]}"
    return {
        **{f"{folder}/{name}": text for name, text in figures.items()},
        "storage.html": _storage_page(),
        "glossary.html": _page("Glossary", article.glossary()),
        **{
            f"{slug}.html": _lesson_page(LESSONS[slug], recording, folder, server)
            for slug, recording in recordings.items()
        },
        "index.html": _page(_TITLE, _contents()),
    }


def page_names() -> list[str]:
    """The names of the pages, which are known before anything is computed."""
    return [f"{name}.html" for name in ("index", "glossary", "storage", *LESSONS)]


def _contents() -> str:
    """The body of index.html. `main.js` fills each `data-note` with the student's prediction."""

    def entry(lesson: Lesson) -> str:
        return (
            f'<li><a href="{lesson.slug}.html">{escape(lesson.title)}</a>'
            f'<span>{escape(lesson.question)}</span><span data-note="{lesson.slug}"></span></li>'
        )

    chapters = "".join(
        f'<section><h2>{escape(title)}</h2><ol start="{article.NUMBERS[lessons[0].slug]}">'
        f"{''.join(map(entry, lessons))}</ol></section>"
        for title, lessons in CHAPTERS.items()
    )
    return f"""
<p class="cd-lead">These {len(LESSONS)} short lessons are for a student who knows gradients,
matrices and eigenvalues. In each you predict what will happen, and a figure that you can play with
shows whether you were right. <a href="{next(iter(LESSONS))}.html">Start with lesson 1</a>.</p>
<div class="cd-chapters">{chapters}</div>
<p>A word with a dotted line under it opens its definition, and the
<a href="glossary.html">glossary</a> is also a page that you can print. <strong>My
predictions</strong>, at the top of every page, saves your answers as one page to hand in.</p>"""


def _lesson_page(lesson: Lesson, recording: Recording, folder: str, server: str) -> str:
    slugs = list(LESSONS)
    index = slugs.index(lesson.slug)
    neighbours = "".join(
        f'<a class="cd-button" rel="{rel}" href="{slugs[other]}.html">'
        f"{word}: {escape(LESSONS[slugs[other]].title)}</a>"
        for word, rel, other in (("Previous", "prev", index - 1), ("Next", "next", index + 1))
        if other in range(len(slugs))
    )
    text = article.article(lesson.slug).replace('href="#term-', 'href="glossary.html#term-')
    body = f"""<article>{text}</article>
<div class="cd-larger-run">{_link_to_app(lesson.link, server)}</div>
<nav class="cd-bar" aria-label="Neighbouring lessons">{neighbours}</nav>"""
    recorded = {
        "opening": recording.opening,
        "axes": list(recording.axes.items()),
        "perFile": recording.per_file,
        "filePrefix": f"{folder}/{lesson.slug}",
        "recordedOn": recording.recorded_on,
    }
    parts = {**article.interactive_parts(lesson), "recorded": recorded}
    return _page(lesson.question, body, article.numbered(lesson.slug), parts)


def _link_to_app(link: Link, server: str) -> str:
    """A link to the lecturer's server, or else the way to open the run on one's own machine."""
    page = "" if link.page == "race" else link.page  # the Race is the app's first page
    path = f"/{page}?{urlencode(link.query, safe=',')}"
    if server:
        address = escape(server.rstrip("/") + path)
        return f'<p><a href="{address}">{escape(link.label)}</a>. {escape(link.shows)}</p>'
    return f"""<p><strong>{escape(link.label)}.</strong> {escape(link.shows)}</p>
<p>That needs the app. Where cdlab is installed, run <code>cdlab</code> in a terminal, and then open
<code>{escape(url_of("127.0.0.1", DEFAULT_PORT) + path)}</code></p>"""


def _page(heading: str, body: str, title: str = "", lesson: dict[str, Any] | None = None) -> str:
    """A whole HTML page. `lesson` is the data from which `main.js` builds a lesson's figure."""

    def read(path: str) -> str:
        return (DASHBOARD / path).read_text(encoding="utf-8")

    modules = [_MAIN, f"learn/{lesson['script']}"] if lesson else [_MAIN]
    data = {"questions": article.questions(), "glossary": article.glossary(), "lesson": lesson}
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title or heading)} · cdlab</title>
<link rel="icon" href="{data_url("image/svg+xml", read("static/icon.svg"))}">
<style>{"".join(map(read, _STYLES))}</style>
<script type="importmap">{_script_json(import_map(*modules))}</script>
</head>
<body class="cd">
<header><a href="index.html">All lessons</a><span>{escape(title)}</span></header>
<main>
<h1>{escape(heading)}</h1>
<noscript><p>The figures and the predictions need JavaScript.</p></noscript>
{body}
</main>
<script type="module">import {{ start }} from "{_MAIN}"; start({_script_json(data)});</script>
</body>
</html>
"""


def _storage_page() -> str:
    """The hidden frame through which the pages share a student's predictions."""
    script = "learn/export/shared_storage.js"
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>cdlab</title>
<script type="importmap">{_script_json(import_map(script))}</script>
<script type="module">import {{ runStorageFrame }} from "{script}"; runStorageFrame();</script>
<p>This file keeps your predictions for <a href="index.html">the course</a>.</p>
</html>
"""


def _script_json(value: object) -> str:
    """JSON that cannot end the <script> that it is put into."""
    text = json.dumps(value, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return text.replace("</", "<\\/").replace("<!", "\\u003c!")

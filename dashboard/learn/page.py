"""The Learn page: one lesson at a time."""

from collections.abc import Callable

import streamlit as st

from cdlab.dashboard.learn.article import article, interactive_parts, questions
from cdlab.dashboard.learn.course import CHAPTERS, LESSONS
from cdlab.dashboard.learn.lesson import Lesson
from cdlab.dashboard.server.navigation import pages
from cdlab.dashboard.ui.settings import Settings
from cdlab.dashboard.ui.views import view

_SLUGS = list(LESSONS)


def show() -> None:
    settings = Settings("learn")

    def open_lesson(place: int) -> None:
        settings.set("lesson", _SLUGS[place % len(_SLUGS)])

    with st.sidebar:
        view("../learn/student/sidebar", "learn-tools", {"questions": questions()})
        lesson = _contents(settings)
    st.subheader(lesson.question, anchor=False)
    props = {"html": article(lesson.slug), **interactive_parts(lesson)}
    view("../learn/drawing/lesson", f"lesson-{lesson.slug}", props)
    _where_next(lesson, open_lesson)
    # This replaces `settings.publish`, which would wipe the figure's controls from the address.
    address = {"query": settings.query(), "slug": lesson.slug, "slugs": _SLUGS}
    view("../learn/drawing/history", "address", address, open_lesson)


def _contents(settings: Settings) -> Lesson:
    """Draw the list of lessons, and return the chosen one.

    It is one radio group, so that the arrow keys pass through it. `drawing/learn.css` draws the
    chapters' titles, from a variable that is set here on the first lesson of each.
    """
    chapter_at = {lessons[0].slug: title for title, lessons in CHAPTERS.items()}
    slug = settings.choice(
        "lesson",
        "Lessons",
        {slug: f"{k}\\. {LESSONS[slug].title}" for k, slug in enumerate(_SLUGS, 1)},
        _SLUGS[0],
        widget=st.radio,
        help="The browser's address holds the lesson and its controls, so you can copy it.",
    )
    titles = "".join(
        f".st-key-learn-lesson [role=radiogroup] > :nth-child({_SLUGS.index(slug) + 1})"
        f' {{ --chapter: "{title}"; margin-top: 1.7rem; }}'
        for slug, title in chapter_at.items()
    )
    st.html(f"<style>{titles}</style>")
    return LESSONS[slug]


def _where_next(lesson: Lesson, open_lesson: Callable[[int], None]) -> None:
    """Draw the link to a larger run, and the buttons that lead to the neighbouring lessons."""
    link, place = lesson.link, _SLUGS.index(lesson.slug)
    with st.container(gap=None):
        st.page_link(
            pages()[link.page],
            label=link.label,
            query_params=dict(link.query),
            help="Opens with matching settings.",
        )
        st.caption(link.shows)
    with st.container(horizontal=True):
        for word, icon, there in (("Previous", "back", place - 1), ("Next", "forward", place + 1)):
            if there in range(len(_SLUGS)):
                st.button(
                    f"{word}: {LESSONS[_SLUGS[there]].title}",
                    icon=f":material/arrow_{icon}:",
                    type="primary" if there > place else "secondary",
                    on_click=open_lesson,
                    args=(there,),
                    help=LESSONS[_SLUGS[there]].question,
                )

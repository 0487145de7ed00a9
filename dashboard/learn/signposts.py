"""What the solver pages show of the course: where a beginner starts, and links to the glossary."""

import streamlit as st

from cdlab.dashboard.learn.glossary import TERMS
from cdlab.dashboard.server.navigation import pages
from cdlab.dashboard.ui.views import view

# The terms that each page's controls and results use.
PAGE_TERMS = {
    "race": ("epoch", "update"),
    "study": ("epoch",),
    "faces": ("epoch",),
    "constraints": ("epoch",),
}


def show_welcome() -> None:
    """One line for the first screen: what this is, and where a beginner starts."""
    with st.container(key="welcome", horizontal=True, vertical_alignment="center", gap=None):
        st.caption(
            "cdlab races coordinate descent against other optimization methods, live.",
            width="content",
        )
        st.page_link(
            pages()["learn"],
            label="New to it? Start with lesson 1",
            query_params={"lesson": "one-coordinate"},
        )


def show_terms(page: str) -> None:
    """A line of links that open the glossary over a solver page, which goes on running."""
    if page in PAGE_TERMS:
        terms = [{"slug": slug, "name": TERMS[slug].name} for slug in PAGE_TERMS[page]]
        view("../learn/student/page_terms", "page-terms", {"terms": terms})

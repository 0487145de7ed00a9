"""What the solver pages show of the course: where a beginner starts, and links to the glossary."""

import streamlit as st

from cdlab.dashboard.learn.glossary import TERMS
from cdlab.dashboard.server.navigation import pages
from cdlab.dashboard.ui.views import view

_LINKS = "../learn/student/term_links"

# The main terms that each page's controls and results use.
PAGE_TERMS = {
    "race": ("greedy", "cyclic", "fista", "epoch", "optimal-value", "delta", "residual"),
    "study": ("family", "epoch", "tolerance", "condition-number", "power-law", "seed"),
    "faces": ("nmf", "basis", "rank", "relative-error", "sparsity-weight", "hals"),
    "constraints": ("qp", "augmented-lagrangian", "multiplier", "penalty", "primal-residual"),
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
        view(_LINKS, "welcome-glossary", {"lead": "", "terms": {"": "Glossary"}})


def show_terms(page: str) -> None:
    """A line of links that open the glossary over a solver page, which goes on running."""
    if page in PAGE_TERMS:
        terms = {slug: TERMS[slug].name for slug in PAGE_TERMS[page]} | {"": "Whole glossary"}
        view(_LINKS, "page-terms", {"lead": "Terms on this page:", "terms": terms})
